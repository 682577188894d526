"""The names of variables and dimensions, in a PyMC model and in a DataTree alike."""

from censoring.modelling.problem import Problem


def variable_name(name: str) -> str:
    """Return a name that a DataTree does not take for a path."""
    return name.replace("/", "\N{DIVISION SLASH}")


def batch_dimensions(problem: Problem) -> dict[str, tuple[str, tuple[str, ...]]]:
    """Return the dimension of each random intercept's effects, with its labels."""
    taken = {"chain", "draw", *problem.family.names, "likelihood"}
    return {
        f"{parameter}:{column}": (variable_name(column) + "_" * (column in taken), levels)
        for parameter, column, levels in problem.map.design.batches
    }
