"""The checks of a report, each with a verdict in plain words."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from censoring.checks.goodness import goodness_of_fit
from censoring.checks.likelihood_ratio import LikelihoodRatio, likelihood_ratio
from censoring.checks.proportionality import OF_THE_BASELINE, proportionality
from censoring.checks.sensitivity import prior_doubts, prior_sensitivity
from censoring.errors import InputError, NoEstimateError, gathered, warn
from censoring.formulas.conditions import needed
from censoring.modelling.cells import by_condition
from censoring.modelling.model import Model
from censoring.results.posterior import Posterior
from censoring.results.result import Result
from censoring.samples.sample import Sample
from censoring.words import listing

GOOD, DOUBT, UNKNOWN = "OK", "Check", "Not checked"
_PROPORTIONAL = "Proportional hazards"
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
    if p < 0.05:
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


def _of_test(
    subject: str, test: "LikelihoodRatio | pd.Series[Any]", claim: str, advice: str
) -> Verdict:
    evidence = f"likelihood ratio {test.statistic:.3g} on {test.df} df, p = {test.p_value:.2g}"
    evidence += " by reruns" if test.by_reruns else ""
    if test.p_value < 0.05:
        return Verdict(subject, DOUBT, f"The data speak against {claim} ({evidence}). {advice}")
    return Verdict(subject, GOOD, f"No evidence against {claim} ({evidence}).")


def _common(result: Result, names: Sequence[str]) -> Verdict:
    test = likelihood_ratio(result.model, result.sample, names)
    advice = "The way of failing may change with the covariates. Try a formula for it too."
    return _of_test("Common shape", test, f"one {listing(names)} at all conditions", advice)


def _relation(result: Result, sample: Sample) -> Verdict:
    """Set the formulas against a value of their own at each condition that has failures."""
    model = result.model
    fixed = {name: value for name, value in model.fixed.items() if ":" not in name}
    wider = Model(model.family, shared=result.problem.map.common(), fixed=fixed)
    test = likelihood_ratio(wider, sample.of_groups(sample.tallies[1] > 0), null=model)
    advice = "Do not extend it beyond the data. Try another function of the stress."
    return _of_test("Formula", test, "the formula's relation between the conditions", advice)


def _proportional(result: Result) -> Verdict:
    with gathered() as notes:
        table = proportionality(result.model, result.sample)
    warn(*notes)
    whole, claim = table.iloc[-1], "hazard ratios that stay the same over time"
    terms = table[table["term"] != "all"].sort_values("p_value")["term"]
    worst = terms.iloc[0].partition(":")[2]
    advice = (
        f"That of {worst} changes most, so it is only an average. Compare the restricted means of"
        " groups that have laws of their own."
    )
    advice = next((note for note in notes if OF_THE_BASELINE in note), advice)
    return _of_test(_PROPORTIONAL, whole, claim, advice)._replace(table=table)


def _of_formulas(result: Result) -> list[Verdict]:
    problem, judged = result.problem, []
    if np.isin(problem.map.owners, problem.map.factors).any():
        return [_attempt(_PROPORTIONAL, partial(_proportional, result))]
    if problem.has_batches or len(problem.map.design.starts) > 1:
        return []
    free = [unknown.name for unknown in problem.unknowns if ":" not in unknown.name]
    if free and needed(problem.map.design):
        judged.append(_attempt("Common shape", partial(_common, result, free)))
    sample, coefficients = by_condition(problem), len(problem.unknowns) - len(free)
    moved = {column.parameter for column in problem.map.design.columns}
    if sample and (sample.tallies[1] > 0).sum() * len(moved) > coefficients:
        judged.append(_attempt("Formula", partial(_relation, result, sample)))
    return judged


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
    judged += _of_formulas(results[0])
    # The conjugate method has default priors of its own, so each posterior is judged.
    each = [_attempt("Priors", partial(_priors, r)) for r in results if isinstance(r, Posterior)]
    return judged + sorted(each, key=lambda verdict: verdict.mark != DOUBT)[:1]
