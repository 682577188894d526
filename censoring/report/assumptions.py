"""What a report says of the rules of a test when it was told none."""

from censoring.errors import InputError
from censoring.features import BY_ROWS, has_only
from censoring.modelling.problem import Problem
from censoring.samples.risk_sets import is_inexact
from censoring.simulation.rig import rig_of

_START = "No scheme was given, and the estimates need none."


def assumed_scheme(problem: Problem) -> list[str]:
    """Return lines that say how the test is rerun, if the sample has no scheme."""
    if problem.sample.scheme is not None:
        return []
    if not has_only(BY_ROWS, problem):
        return [_START]
    try:
        implied = rig_of(problem)
        complete = not implied and rig_of(problem, or_complete=True)
    except InputError as error:
        return [f"{_START} {error}"]
    if implied:
        reason = "The table has a row for each failure, so checks and bootstraps assume this one."
        return [f"{_START} {reason}", *repr(implied.scheme).split("\n")]
    if complete:
        rule = "All units failed, so the checks assume a complete test, which waits for that."
    elif is_inexact(problem.sample):
        rule = "The checks assume that new units would be inspected as these were."
    else:
        rule = "The checks assume that new units would be withdrawn at times like those seen here."
    return [f"{_START} {rule}"]
