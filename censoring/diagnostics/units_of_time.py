"""A warning of a model that says something else in another unit of time."""

from censoring.families.units import ties
from censoring.modelling.problem import Problem


def tied_to_the_unit(problem: Problem) -> list[str]:
    """Warn of each rate that units have in common although its unit differs between them.

    In exp(-lam * t^alpha), one lam for several alphas means that the laws cross at the time 1.
    """
    notes, laws, names = [], problem.map, problem.family.names
    for k, tie in ties(problem.family).items():
        rates, columns = laws.slots[:, k], laws.design.columns
        shared = any(not laws.has_one_value(tie.driver, rates == j) for j in set(rates) - {-1})
        terms = ({c.parts for c in columns if c.parameter == names[m]} for m in (tie.driver, k))
        if next(terms) - next(terms) or (shared and len(rates) > 1):
            notes.append(
                f"The unit of {names[k]} depends on {names[tie.driver]}, which differs between"
                f" units that have one {names[k]}. So this model, and its fit, change with the unit"
                " of time. Let the two differ alike, or write the law with a time scale."
            )
    return notes
