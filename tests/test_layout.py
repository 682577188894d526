"""Imports flow one way between folders, and no folder reaches into another's private members."""

import ast
import graphlib
import tomllib
from pathlib import Path

import censoring as cs
from censoring.methods.table import METHODS

PACKAGE = Path(cs.__file__).parent
# A folder imports from itself and from those before it. The first stands for the loose helpers.
ORDER = [
    *("", "formatting", "algebra", "samples", "compiler", "loops", "families", "schemes"),
    *("priors", "formulas", "modelling", "simulation", "quantities", "solvers", "to_pymc"),
    *("summaries", "diagnostics", "results", "methods", "checks", "studies", "planning"),
    *("forecasting", "reading", "datasets", "storage", "plots", "report", "models", "cli"),
]
CONVENIENCES = {"save", "pymc", "code", "with_scheme", "plot", "_rows_in_file"}
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text())
    for path in PACKAGE.rglob("*.py")
    if path.stem != "__main__"
}


def folder(module):
    return module.partition(".")[0] if module.partition(".")[0] in ORDER else ""


def imports(node, *, for_types=False):
    """Yield the package's modules that `node` needs at run time, or also for its types."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ImportFrom) and (child.module or "").startswith("censoring"):
            source = child.module.partition(".")[2]
            for alias in child.names:
                inner = f"{source}.{alias.name}".lstrip(".")
                yield inner if inner in TREES or not source else source
        elif isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING":
            yield from imports(child) if for_types else ()
        elif getattr(child, "name", "") not in CONVENIENCES:
            yield from imports(child, for_types=for_types)


def test_imports_flow_one_way():
    for module, tree in TREES.items():
        for target in imports(tree):
            assert ORDER.index(folder(target)) <= ORDER.index(folder(module)), (module, target)


def test_no_files_import_each_other_in_a_circle():
    graph = {module.removesuffix(".__init__"): set(imports(t)) for module, t in TREES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_no_files_of_one_folder_need_each_other_even_for_their_types():
    graph = {
        module.removesuffix(".__init__"): {
            target for target in imports(tree, for_types=True) if folder(target) == folder(module)
        }
        for module, tree in TREES.items()
    }
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_no_folder_has_over_twenty_files():
    for path in PACKAGE.glob("*/__init__.py"):
        assert len([*path.parent.glob("[!_]*.py")]) <= 20, path.parent.name


def test_few_files_know_whether_a_model_has_a_formula():
    signs = {"formulas", "varying", "FORMULA"}
    # The first means a typed law's formulas. The others only list features, and a target's fields.
    others = {"families.clauses", "features", "loops.nutpie_model"}
    knowing = {
        module
        for module, tree in TREES.items()
        if any(isinstance(node, ast.Attribute) and node.attr in signs for node in ast.walk(tree))
    }
    assert len(knowing - others) <= 10, sorted(knowing - others)


def test_nothing_probes_a_family():
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("hasattr", "getattr"):
                probes = ast.unparse(node.func) == "hasattr" or len(node.args) == 3
                assert not (probes and "family" in ast.unparse(node.args[0]).lower()), module


def test_every_folder_is_in_the_order_and_says_its_job():
    for path in PACKAGE.glob("*/__init__.py"):
        assert path.parent.name in ORDER
        assert ast.get_docstring(TREES[f"{path.parent.name}.__init__"])


def test_private_members_stay_in_their_folder():
    owners, uses = {}, set()
    of_named_tuples = {"_replace", "_asdict"}
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
                uses.add((node.attr, folder(module)))
            elif isinstance(node, ast.FunctionDef | ast.Name | ast.Attribute):
                name = getattr(node, "name", None) or getattr(node, "id", None) or node.attr
                owners.setdefault(name, set()).add(folder(module))
    private = {name for name in owners if name[0] == "_" != name[1:2]} - of_named_tuples
    assert [
        (name, user) for name, user in uses if name in private and user not in owners[name]
    ] == []


def test_the_command_studies_and_report_name_no_method():
    for module, tree in TREES.items():
        if folder(module) in ("cli", "studies", "report", "storage"):
            texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
            assert not texts & set(METHODS), module


def test_every_folder_is_packed_into_the_wheel():
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    folders = {".".join(("censoring", *module.split(".")[:-1])) for module in TREES}
    assert folders <= set(settings["tool"]["setuptools"]["packages"])
