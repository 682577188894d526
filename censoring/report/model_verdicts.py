"""The verdicts on what a model says beside its law: formulas, shared parameters and causes."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from censoring.checks.causes import p_of_causes
from censoring.checks.likelihood_ratio import LikelihoodRatio, likelihood_ratio
from censoring.checks.nesting import measured, with_bends
from censoring.checks.proportionality import OF_THE_BASELINE, proportionality
from censoring.errors import InputError, NoEstimateError, gathered, warn
from censoring.formulas.conditions import needed
from censoring.formulas.variables import source_of
from censoring.methods.mle import maximum_likelihood
from censoring.modelling.cells import by_condition
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.report.verdict import DOUBT, GOOD, LEVEL, Verdict
from censoring.results.result import Result
from censoring.samples.sample import Sample
from censoring.words import listing

_PROPORTIONAL, _COMMON, _FORMULA = "Proportional hazards", "Common shape", "Formula"


def _of_test(
    subject: str, test: "LikelihoodRatio | pd.Series[Any]", claim: str, advice: str
) -> Verdict:
    evidence = f"likelihood ratio {test.statistic:.3g} on {test.df} df, p = {test.p_value:.2g}"
    evidence += " by reruns" if test.by_reruns else ""
    if test.p_value < LEVEL:
        return Verdict(subject, DOUBT, f"The data speak against {claim} ({evidence}). {advice}")
    return Verdict(subject, GOOD, f"No evidence against {claim} ({evidence}).")


def _common(result: Result, names: Sequence[str]) -> Verdict:
    test = likelihood_ratio(result.model, result.sample, names)
    advice = "The way of failing may change with the covariates. Try a formula for it too."
    return _of_test(_COMMON, test, f"one {listing(names)} at all conditions", advice)


def _shared(result: Result) -> Verdict:
    model = result.model
    apart = Model(model.family, fixed=model.fixed, bounds=model.bounds)
    test = likelihood_ratio(apart, result.sample, null=model)
    claim = f"one {listing(list(model.shared))} in all groups"
    return _of_test(_COMMON, test, claim, "Fit the groups without sharing that.")


def _advice_on_a_formula(problem: Problem) -> str:
    has_idle_groups = len(problem.sample.groups) > 1 and "group" not in problem.map.design.sources
    groups = ", or add + group, since it leaves the groups out" * has_idle_groups
    return f"Do not extend it beyond the data. Try another function of the covariate{groups}."


def _in_conditions(problem: Problem) -> Sample | None:
    """Return `by_condition`, in which a formula's "group" still means the sample's own groups."""
    if (sample := by_condition(problem)) is None or "group" not in problem.map.design.sources:
        return sample
    groups = source_of(problem.sample, "group").column
    return sample.amended(variables={**sample.variables, "group": groups})


def _without_failures(result: Result, sample: Sample) -> Verdict | None:
    """Doubt a formula that has to bend for a condition at which nothing failed."""
    if (failing := sample.tallies[1] > 0).all():
        return None
    laws = result.problem.map.laws(result.central(), np.arange(len(sample)))
    hazards = np.nan_to_num(laws.logsf(sample.entry) - laws.logsf(sample.last_seen))
    worst = np.where(failing, -1, np.bincount(sample.group, hazards * sample.count)).argmax()
    with contextlib.suppress(InputError, NoEstimateError), gathered():
        others = sample.of_groups(np.arange(len(failing)) != worst)
        whole, rest = (maximum_likelihood(result.model, each) for each in (sample, others))
        # If m failures are expected, none come with the chance exp(-m), and m is the loss in logs.
        if (p := len(failing) * math.exp(min(whole.loglik - rest.loglik, 0))) < LEVEL:
            text = f"Nothing failed at {sample.groups[worst]}, where the formula expects failures"
            advice = _advice_on_a_formula(result.problem)
            return Verdict(_FORMULA, DOUBT, f"{text} (p = {p:.2g}). {advice}")
    return None


def _relation(result: Result, sample: Sample) -> Verdict:
    """Set the formulas against a value of their own at each condition that has failures."""
    model = result.model
    fixed = {name: value for name, value in model.fixed.items() if ":" not in name}
    wider = Model(model.family, shared=result.problem.map.common(), fixed=fixed)
    test = likelihood_ratio(wider, sample.of_groups(sample.tallies[1] > 0), null=model)
    claim = "the formula's relation between the conditions"
    return _of_test(_FORMULA, test, claim, _advice_on_a_formula(result.problem))


def _bend(result: Result) -> Verdict:
    if result.problem.has_batches:
        raise InputError("There is no test with a random intercept. Look at the residuals' plot.")
    wider, bent = with_bends(result.problem)
    try:
        test = likelihood_ratio(wider, result.sample, null=result.model)
    except NoEstimateError:
        raise InputError("The failures are too few to show whether the relation bends.") from None
    claim = f"the formula's relation to {listing(bent)}, beside one that bends"
    return _of_test(_FORMULA, test, claim, _advice_on_a_formula(result.problem))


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


def _causes(result: Result) -> Verdict:
    with gathered():
        fit = maximum_likelihood(result.model, result.sample)
    by_cause = p_of_causes(fit.problem, fit.values)
    tests = len(by_cause) if len(by_cause) > 2 else 1  # Of two, one's excess is the other's lack.
    p = min(tests * min(by_cause.values()), 1.0)
    if p >= LEVEL:
        return Verdict("Causes", GOOD, f"No cause comes at other ages than expected (p = {p:.2g}).")
    names = listing([name for name, own in by_cause.items() if tests * own < LEVEL])
    text = (
        f"Failures by {names} come at other ages than their laws expect (p = {p:.2g}), so the"
        " figures of single causes are off. Try other laws for the causes."
    )
    return Verdict("Causes", DOUBT, text)


def _formula(result: Result, sample: Sample | None, *, by_conditions: bool) -> Verdict:
    if sample and (verdict := _without_failures(result, sample)):
        return verdict
    return _relation(result, sample) if sample and by_conditions else _bend(result)


def model_checks(result: Result) -> Iterator[tuple[str, Callable[[], Verdict]]]:
    """Yield the subject of each check that the model calls for, with the check itself."""
    problem, model = result.problem, result.model
    if problem.family.cause_names:
        yield "Causes", partial(_causes, result)
    elif model.shared and not problem.map.design.sources and len(problem.sample.groups) > 1:
        yield _COMMON, partial(_shared, result)
    has_ratios = bool(np.isin(problem.map.owners, problem.map.factors).any())
    is_plain = not (problem.has_batches or len(problem.map.design.starts) > 1)
    free = [unknown.name for unknown in problem.unknowns if ":" not in unknown.name]
    if has_ratios:
        yield _PROPORTIONAL, partial(_proportional, result)
    elif is_plain and free and needed(problem.map.design):
        yield _COMMON, partial(_common, result, free)
    sample = _in_conditions(problem) if is_plain and problem.map.design.columns else None
    moved = {column.parameter for column in problem.map.design.columns}
    own_values = (sample.tallies[1] > 0).sum() * len(moved) if sample and not has_ratios else 0
    by_conditions = bool(own_values > len(problem.unknowns) - len(free))
    if by_conditions or measured(problem):
        yield _FORMULA, partial(_formula, result, sample, by_conditions=by_conditions)
