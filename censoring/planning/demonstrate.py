"""Find the fewest units, or the shortest time, that show a reliability."""

import math
from collections.abc import Mapping

import numpy as np

from censoring.arrays import as_number, as_probability, as_seed, as_whole
from censoring.errors import InputError, warn
from censoring.families.laws import Laws
from censoring.features import ONE_LAW_A_GROUP, Feature, require
from censoring.modelling.model import Model, as_model, model_at
from censoring.modelling.problem import Problem
from censoring.planning.binomial import binomial_plan, chance_of_passing
from censoring.planning.claims import (
    MOST_UNITS,
    Finding,
    Request,
    lacking_priors,
    spelt_reliability,
)
from censoring.planning.demonstration import Demonstration
from censoring.planning.truths import Belief, truths_of
from censoring.results.fit import Fit
from censoring.results.posterior import Posterior
from censoring.samples.sample import Sample
from censoring.schemes.scheme import Scheme


def _problem(model: Model, at: float) -> Problem:
    """Return the model on one survivor so young that it says nothing, and bounds no parameter."""
    low = model.family.support.low
    blank = Sample([at if low == -math.inf else low + (at - low) * 1e-9], [0])
    return Problem(model, blank.amended(causes=model.family.cause_names))


def _at_truth(model: Model, truth: Belief, asked: Request, answer: Finding) -> Finding:
    """Return the answer with the chance of a pass at a truth, which need not be as assumed."""
    if isinstance(truth, Fit | Posterior):
        model = truth.model
        require(
            "A pilot", ONE_LAW_A_GROUP, model, advice="Give the parameters in use as the truth."
        )
    elif isinstance(truth, Mapping):
        fixed = {name: value for name, value in model.fixed.items() if name not in truth}
        model = Model(model.family, fixed=fixed)
    truths = truths_of(model, Scheme(1), truth)
    laws = Laws(truths.problem.family, truths.parameters())
    chances = chance_of_passing(
        answer.units, asked.failures, -np.expm1(laws.logsf(answer.duration))
    )
    true = float(np.exp(laws.logsf(asked.at)).mean())
    under = "the truth" if len(truths.values) == 1 else "the pilot's posterior"
    short = (
        ", which falls short, so the test ought to be failed" if true < asked.reliability else ""
    )
    lines = [*answer.lines, f"Under {under}, the reliability is {spelt_reliability(true)}{short}."]
    lacking = np.exp(laws.logsf(asked.at)) < asked.reliability
    risk = float(chances[lacking].mean()) if lacking.any() else 0.0
    if answer.method == "binomial" and risk > (1 - asked.level) * (1 + 1e-6):
        answer.notes.append(
            f"The confidence does not hold under {under}: a product that falls short passes with a"
            f" chance of {100 * risk:.3g}%. The law that the plan assumes flatters a test of this"
            " length. Fix the values that you expect, or let the duration equal the time at."
        )
    answer = answer._replace(deserves=not short)
    return answer._replace(passing=float(chances.mean()), under=under, lines=lines)


def _time(name: str, given: object, model: Model) -> float | None:
    if given is not None and as_number(name, given) not in model.family.support:
        raise InputError(f"{name} must be a time in {model.family.support}, not {given!r}.")
    return None if given is None else as_number(name, given)


def demonstrate(
    model: Model,
    *,
    reliability: float,
    at: float | None = None,
    level: float = 0.95,
    duration: float | None = None,
    units: int | None = None,
    failures: int = 0,
    truth: Belief | None = None,
    seed: int | None = 0,
) -> Demonstration:
    """Find the fewest units, or the shortest time, with which a pass shows a reliability.

    Without priors it is the binomial plan: a product that falls short passes with a chance of at
    most 1 - `level`. All parameters but one must then be fixed, unless the `duration` is `at`. With
    a proper prior for every unknown it is an assurance test: given a pass, the reliability holds
    with the probability `level`.

    Parameters
    ----------
    model : Model
        The family, with its fixed parameters and its priors.
    reliability : float
        The least chance of surviving to the time `at`.
    at : float, optional
        That time. By default the `duration`.
    level : float, default 0.95
        The confidence, or the probability given a pass.
    duration, units : float or int, optional
        Give one, and the other is found. By default the duration is `at`.
    failures : int, default 0
        The most failures with which the test is passed.
    truth : mapping, Fit or Posterior, optional
        The parameters at which to give the chance of passing, or a pilot test's result. They may
        differ from those that the model fixes.
    seed : int, default 0
        The seed of the integrals over the priors.

    Returns
    -------
    Demonstration

    Examples
    --------
    >>> import censoring as cs
    >>> model = cs.Model("weibull", fixed={"shape": 1.5})
    >>> cs.demonstrate(model, reliability=0.9, at=100, duration=48).units
    86
    """
    model = as_model(model) if truth is None else model_at(model, truth)
    require(
        "A demonstration", ONE_LAW_A_GROUP, model, advice="It is for one law. Drop the formula."
    )
    if Feature.CAUSES in model.features and not model.family.cause_names:
        raise InputError("With no data to name the causes, write competing(a=weibull, b=weibull).")
    at, duration = _time("at", at, model), _time("duration", duration, model)
    if units is not None and duration is not None:
        raise InputError("Give the units or the duration, and the other is found. Not both.")
    if (mission := duration if at is None else at) is None:
        raise InputError("Give at, the time at which the reliability is to hold.")
    failures = as_whole("failures", failures, 0, 10**6)
    asked = Request(
        as_probability("reliability", reliability),
        mission,
        as_probability("level", level),
        failures,
        None if units is None else as_whole("units", units, failures + 1, MOST_UNITS),
        mission if units is None and duration is None else duration,
    )
    if model.priors:
        from censoring.planning.assurance import assurance_test  # It loads scipy.stats.

        problem = _problem(model, mission)
        if lacking := [unknown.name for unknown in problem.stated if unknown.default]:
            raise lacking_priors(model, lacking)
        answer = assurance_test(problem, asked, as_seed(seed))
    else:
        answer = binomial_plan(model, asked)
    answer = answer if truth is None else _at_truth(model, truth, asked, answer)
    return _result(model, asked, answer, believed=truth is not None or answer.method == "assurance")


def _result(model: Model, asked: Request, answer: Finding, *, believed: bool) -> Demonstration:
    chance = f"{100 * answer.passing:.3g}% {'under' if believed else 'for'} {answer.under}"
    notes = answer.notes
    if believed and answer.passing < 0.5:
        notes.append(
            f"This test is more likely to be failed than passed: the chance of a pass is {chance}."
            + (
                " Allowing more failures takes more units, but a good product passes more often."
                if answer.deserves
                else " That product falls short, so no test will help."
            )
        )
    allowed = f"at most {asked.failures:,} of them fail" if asked.failures else "none fails"
    lines = (
        repr(model),
        f"Test {answer.units:,} units for {answer.duration:.6g}. It is passed if {allowed}.",
        *answer.lines,
        f"The chance of a pass is {chance}.",
    )
    test = {"units": answer.units, "duration": answer.duration, "failures": asked.failures}
    row = {"method": answer.method, **test, "reliability": asked.reliability, "at": asked.at}
    row |= {"level": asked.level, "reached": answer.reached, "mcse": answer.mcse}
    row |= {"pass_probability": answer.passing, "under": answer.under}
    warn(*notes)
    figures = answer.units, answer.duration, asked.failures, answer.passing
    return Demonstration(model, answer.method, *figures, lines, tuple(notes), row)
