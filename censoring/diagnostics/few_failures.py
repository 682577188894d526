"""A warning of each set of units whose own unknowns rest on next to no failures."""

from censoring.diagnostics.evidence import WHOLE, evidence
from censoring.modelling.problem import Problem

LEANS_ON_PRIORS = "The posterior leans on the priors, so choose them with care."
_COUNTS = (
    "is no failure, which says",
    "is only one failure, which says",
    "are only two failures, which say",
)


def few_failures(problem: Problem, consequence: str) -> list[str]:
    """Return the warnings, each with this consequence."""
    few = [each for each in evidence(problem) if each.failures < len(_COUNTS)]
    parts = [each for each in few if each.subject != WHOLE]
    return [
        f"There {_COUNTS[each.failures]} little about the law, {'for' if each.cause else 'in'}"
        f" {each.subject}. {consequence}"
        for each in parts or few
    ]
