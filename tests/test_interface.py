"""The public names, signatures and flags are as recorded, and imports flow one way.

Run this module to record an addition. A line may be changed only if old programs keep working.
"""

import ast
import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import typer

import censoring as cs
from censoring import models
from censoring.cli import app

RECORD, PACKAGE = Path(__file__).with_name("interface.txt"), Path(cs.__file__).parent
RETURNED = {
    "inference.conjugate": "Conjugate",
    "inference.limits": "Exact",
    "inference.pivotal": "Pivotal",
    "inference.likelihood_ratio": "LikelihoodRatio",
    "checks.predictive": "Predictive",
    "sampling_law": "ExactLaw",
    "order_statistics": "OrderStatistic",
    "schemes.check": "Outcome",
}


def signature(function):
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature([p for p in bare if p.name != "self"]))


def describe(name, value):
    if not inspect.isclass(value):
        yield name + (signature(value) if inspect.isfunction(value) else "")
        return
    made_by_users = name in ("Sample", "Scheme", "Model", "Law", "Parameter", "Range")
    yield name + (signature(value) if made_by_users else "")
    fields = [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    own = [n for base in value.__mro__ if "censoring" in base.__module__ for n in vars(base)]
    for member in sorted(n for n in {*fields, *own} if n[0] != "_"):
        found = getattr(value, member, None)
        is_method = inspect.isroutine(found) and callable(found)
        yield f"{name}.{member}{signature(found) if is_method else ''}"


def interface():
    for prefix, module in {
        "": cs,
        "plots.": cs.plots,
        "datasets.": cs.datasets,
        "families.": cs.families,
    }.items():
        for name in sorted(module.__all__):
            yield from describe(prefix + name, getattr(module, name))
    for module, name in RETURNED.items():
        yield from describe(name, getattr(import_module(f"censoring.{module}"), name))
    for paper in models.NAMES:
        module = import_module(f"censoring.models.{paper.replace('-', '_')}")
        for name in module.__all__:
            yield from describe(f"models.{paper}.{name}", getattr(module, name))
    for name in cs.families.NAMES:
        yield f"family {cs.families.get(name)}"
    for name, command in typer.main.get_command(app).commands.items():
        yield f"censoring {name}"
        yield from (f"censoring {name} {p.opts[0]} = {p.default}" for p in command.params)


def test_the_interface_is_as_recorded():
    assert list(interface()) == RECORD.read_text().splitlines()


# A module imports from its own layer and from those before it.
LAYERS = [
    "errors arrays ranges text notices progress methods storable files.atomic files.folder",
    "columns foreign priors families datasets schemes.notation schemes.clock schemes.scheme",
    "sample",
    "compiled pymc_priors pymc_cuts observations",
    "model schemes law order_statistics likelihood units anchors",
    "problem pymc_model simulation sampling_law",
    "inference",
    "checks studies planning",
    "files plots",
    "report",
    "cli __main__ __init__",
]
# Convenience methods that reach up, and import only when they are called.
DEFERRED = {
    ("storable", "files.store"),
    ("datasets", "files.reader"),
    ("schemes.scheme", "schemes.check"),
    ("priors", "pymc_priors"),
    ("model", "problem"),
    ("model", "pymc_model"),
}


def layer(module):
    places = {name: index for index, names in enumerate(LAYERS) for name in names.split()}
    return places[module if module in places else module.partition(".")[0]]


def imports(node, deferred=False):
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ImportFrom) and child.module.startswith("censoring"):
            for alias in child.names:
                yield child.module.partition(".")[2] or alias.name, deferred
        elif not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            yield from imports(child, deferred or isinstance(child, ast.FunctionDef))


def test_imports_flow_one_way():
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")
        for target, deferred in imports(ast.parse(path.read_text())):
            if target.startswith("models"):
                assert module.startswith("cli"), module
            elif not (deferred and (module, target) in DEFERRED):
                assert layer(target) <= layer(module), f"{module} imports {target}"


if __name__ == "__main__":
    RECORD.write_text("\n".join(interface()) + "\n")
