"""The checks of a report, each with a verdict in plain words."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from censoring.checks.goodness import goodness_of_fit
from censoring.checks.sensitivity import prior_doubts, prior_sensitivity
from censoring.errors import InputError, NoEstimateError, gathered
from censoring.report.model_verdicts import model_checks
from censoring.report.verdict import DOUBT, GOOD, LEVEL, UNKNOWN, Verdict
from censoring.results.posterior import Posterior
from censoring.results.result import Result

_FEW_FAILURES = 30
_MOST_WORK = 3_000_000


def reruns_for(result: Result) -> int:
    """Return how many reruns of the test a report can afford, or refuse a test that is too long."""
    sample = result.sample
    work = len(sample) + sample.failures
    if work > _MOST_WORK // 100:
        raise InputError("The test is too large to rerun for a report. Call the check in Python.")
    return min(500, _MOST_WORK // work)


def _convergence(results: Sequence[Result]) -> Verdict:
    sampled = [r for r in results if isinstance(r, Posterior) and r.mixing]
    if not sampled:
        return Verdict(
            "Convergence", GOOD, "Every estimate shown was reached, and no chain was needed."
        )
    faults = [message for result in sampled for message in result.faults]
    if faults:
        return Verdict("Convergence", DOUBT, " ".join(faults))
    measures = [measure for result in sampled for measure in result.mixing]
    text = (
        f"The chains agree (R-hat at most {max(m.r_hat for m in measures):.3f}), and hold at least"
        f" {min(min(m.ess, m.tail_ess) for m in measures):,.0f} effective draws of each parameter."
    )
    return Verdict("Convergence", GOOD, text)


def _fit(results: Sequence[Result], seed: int) -> Verdict:
    sample, model, name = results[0].sample, results[0].model, results[0].model.family.name
    if results[0].problem.has_batches:
        raise InputError("There is no test for a random intercept. Look at the reruns' plot.")
    table = goodness_of_fit(model, sample, replicates=reruns_for(results[0]), seed=seed)
    tests = table[table["test"] == "anderson-darling"]
    p = min(float(tests["p_value"].min()) * len(tests), 1.0)
    evidence = (
        f"Anderson-Darling p = {p:.2g}{', allowing for the number of groups' * (len(tests) > 1)}"
    )
    if not math.isnan(resolution := table["resolution"].iloc[0]):
        evidence += f", allowing for times rounded to {resolution:g}"
    if model.family.cause_names:
        evidence += ", for the time to any failure"
    if p < LEVEL:
        text = f"The data depart from the {name} law ({evidence}). Compare other families."
        return Verdict("Fit", DOUBT, text, table)
    if any(isinstance(r, Posterior) and r.conflicts.contradicted for r in results):
        text = (
            f"The {name} law fits at its maximum likelihood estimate ({evidence}), but the"
            " posterior contradicts the data. See the priors."
        )
        return Verdict("Fit", DOUBT, text, table)
    text = f"No evidence against the {name} law ({evidence})."
    if sample.failures < _FEW_FAILURES * len(tests):
        text += f" With {sample.failures} failures, only a gross misfit would show."
    return Verdict("Fit", GOOD, text, table)


def _priors(posterior: Posterior) -> Verdict:
    table = prior_sensitivity(posterior)
    if doubts := prior_doubts(posterior, table):
        return Verdict("Priors", DOUBT, " ".join(doubts), table)
    text = "Making the priors a little weaker or stronger hardly moves the posterior."
    return Verdict("Priors", GOOD, text, table)


def _attempt(subject: str, check: Callable[[], Verdict]) -> Verdict:
    with gathered() as notes:
        try:
            verdict = check()
        except (InputError, NoEstimateError) as error:
            return Verdict(subject, UNKNOWN, str(error))
    # The fit's own warnings are shown with the estimates.
    return verdict._replace(
        text=" ".join([verdict.text, *(n for n in notes if "left out" in n or "chi-square" in n)])
    )


def verdicts(results: Sequence[Result], seed: int) -> list[Verdict]:
    """Judge the convergence, the fit, any formulas and, if there is a posterior, the priors."""
    judged = [_convergence(results), _attempt("Fit", lambda: _fit(results, seed))]
    judged += [_attempt(*check) for check in model_checks(results[0])]
    # The conjugate method has default priors of its own, so each posterior is judged.
    each = [_attempt("Priors", partial(_priors, r)) for r in results if isinstance(r, Posterior)]
    return judged + sorted(each, key=lambda verdict: verdict.mark != DOUBT)[:1]
