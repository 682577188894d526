"""The public names, signatures and flags are as recorded.

Run this module to record an addition. A line may be changed only if old programs keep working.
"""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import typer

import censoring as cs
from censoring import models
from censoring.cli import app
from censoring.internal import internal_names

RECORD = Path(__file__).with_name("interface.txt")
RETURNED = {
    "results.conjugate": "Conjugate",
    "results.exact": "Exact",
    "results.pivotal": "Pivotal",
    "checks.likelihood_ratio": "LikelihoodRatio",
    "checks.predictive": "Predictive",
    "schemes.sampling_law": "ExactLaw",
    "families.law": "OrderStatistic",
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
    for member in sorted(n for n in {*fields, *own} - internal_names(value) if n[0] != "_"):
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


def test_completion_offers_the_public_members_only():
    sample = cs.Sample([1.0, 2.0, 4.0])
    assert {"lower", "with_scheme"} <= set(dir(sample))
    assert not {"kinds", "source_rows"} & set(dir(sample))


if __name__ == "__main__":
    RECORD.write_text("\n".join(interface()) + "\n")
