"""The checks of a report, each with a verdict in plain words."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from censoring.checks.goodness import goodness_of_fit
from censoring.checks.sensitivity import prior_sensitivity
from censoring.errors import InputError, NoEstimateError, gathered
from censoring.inference.posterior import Posterior
from censoring.inference.result import Result

GOOD, DOUBT, UNKNOWN = "OK", "Check", "Not checked"
_FEW_FAILURES = 30
_MOST_WORK = 3_000_000


class Verdict(NamedTuple):
    """The outcome of one check."""

    subject: str
    mark: str
    text: str
    table: pd.DataFrame | None = None


def reruns_for(result: Result) -> int:
    """Return how many reruns of the test a report can afford, or refuse a test that is too long."""
    sample = result.sample
    work = len(sample) + (sample.failures if sample.scheme or sample._layout else sample.units)
    if work > _MOST_WORK // 100:
        raise InputError("The test is too large to rerun for a report. Call the check in Python.")
    return min(500, _MOST_WORK // work)


def _convergence(results: Sequence[Result]) -> Verdict:
    sampled = [r for r in results if isinstance(r, Posterior) and r._mixing]
    if not sampled:
        return Verdict(
            "Convergence", GOOD, "Every estimate shown was reached, and no chain was needed."
        )
    faults = [message for result in sampled for message in result._faults]
    if faults:
        return Verdict("Convergence", DOUBT, " ".join(faults))
    measures = [measure for result in sampled for measure in result._mixing]
    text = (
        f"The chains agree (R-hat at most {max(m.r_hat for m in measures):.3f}), and hold at least"
        f" {min(min(m.ess, m.tail_ess) for m in measures):,.0f} effective draws of each parameter."
    )
    return Verdict("Convergence", GOOD, text)


def _fit(result: Result, seed: int) -> Verdict:
    sample, name = result.sample, result.model.family.name
    table = goodness_of_fit(result.model, sample, replicates=reruns_for(result), seed=seed)
    tests = table[table["test"] == "anderson-darling"]
    p = min(float(tests["p_value"].min()) * len(tests), 1.0)
    evidence = (
        f"Anderson-Darling p = {p:.2g}{', allowing for the number of groups' * (len(tests) > 1)}"
    )
    if p < 0.05:
        text = f"The data depart from the {name} law ({evidence}). Compare other families."
        return Verdict("Fit", DOUBT, text, table)
    text = f"No evidence against the {name} law ({evidence})."
    if sample.failures < _FEW_FAILURES * len(tests):
        text += f" With {sample.failures} failures, only a gross misfit would show."
    return Verdict("Fit", GOOD, text, table)


def _priors(posterior: Posterior) -> Verdict:
    table = prior_sensitivity(posterior)
    moved = [
        f"{unknown.label} ({diagnosis})"
        for unknown, diagnosis in zip(posterior._problem.unknowns, table["diagnosis"], strict=True)
        if diagnosis != "none"
    ]
    if not moved:
        return Verdict(
            "Priors",
            GOOD,
            "Making the priors a little weaker or stronger hardly moves the posterior.",
            table,
        )
    text = (
        f"The priors affect {', '.join(moved)}. Be sure that you believe them, or try weaker ones."
    )
    return Verdict("Priors", DOUBT, text, table)


def _attempt(subject: str, check: Callable[[], Verdict]) -> Verdict:
    with gathered() as notes:
        try:
            verdict = check()
        except (InputError, NoEstimateError) as error:
            return Verdict(subject, UNKNOWN, str(error))
    # The fit's own warnings are shown with the estimates.
    return verdict._replace(text=" ".join([verdict.text, *(n for n in notes if "reruns" in n)]))


def verdicts(results: Sequence[Result], seed: int) -> list[Verdict]:
    """Judge the convergence, the fit and, if there is a posterior, the priors."""
    found = [_convergence(results), _attempt("Fit", lambda: _fit(results[0], seed))]
    if posterior := next((r for r in results if isinstance(r, Posterior)), None):
        found.append(_attempt("Priors", lambda: _priors(posterior)))
    return found
