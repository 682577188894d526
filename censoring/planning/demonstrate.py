"""Find the fewest units, or the shortest time, that show a reliability."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import optimize

from censoring.arrays import as_number, as_probability, as_seed, as_whole
from censoring.errors import InputError, warn
from censoring.families.laws import Laws
from censoring.families.units import time_scale
from censoring.features import ONE_LAW_A_GROUP, Feature, require
from censoring.modelling.model import Model, as_model, model_at
from censoring.modelling.problem import Problem
from censoring.planning.binomial import OneUnknown, chance_of_failing, chance_of_passing
from censoring.planning.demonstration import Demonstration
from censoring.planning.sizing import least
from censoring.planning.truths import Belief, truths_of
from censoring.results.fit import Fit
from censoring.results.posterior import Posterior
from censoring.samples.sample import Sample
from censoring.schemes.scheme import Scheme
from censoring.words import listing

MOST_UNITS = 10**9
_LIKELY = 0.9
_MOST_ERROR, _LEAST_CHANCE = 0.003, 1e-5


class _Request(NamedTuple):
    """What is to be shown, and the test as far as it is given."""

    reliability: float
    at: float
    level: float
    failures: int
    units: int | None
    duration: float | None

    @property
    def claim(self) -> str:
        return f"a reliability of at least {self.reliability:.10g} at {self.at:g}"


class _Answer(NamedTuple):
    method: str
    units: int
    duration: float
    reached: float
    mcse: float
    passing: float
    under: str
    lines: list[str]
    notes: list[str]
    deserves: bool = True  # False if the truth is known to fall short.


def _problem(model: Model, at: float) -> Problem:
    """Return the model on one survivor so young that it says nothing, and bounds no parameter."""
    low = model.family.support.low
    blank = Sample([at if low == -math.inf else low + (at - low) * 1e-9], [0])
    return Problem(model, blank.amended(causes=model.family.cause_names))


def _lacking_priors(model: Model, lacking: list[str]) -> InputError:
    scale = time_scale(model.family)
    shapes = [n for n in lacking if not scale or n != model.family.names[scale.position]]
    if model.priors:
        return InputError(
            f"An assurance test needs a proper prior for every unknown, and {listing(lacking)} has"
            " none. Give one, or fix a value. For the binomial plan, fix all but the time scale and"
            " give no prior."
        )
    fixed = shapes if scale or not shapes[1:] else shapes[:-1]
    return InputError(
        f"What a test of one length shows at another time depends on {listing(shapes)}, which has"
        f" no value and no prior. Fix {listing(fixed)}, as in fixed={{'{fixed[0]}': ...}}, or give"
        f" proper priors for {listing(lacking)}, or let the duration equal the time at."
    )


def _binomial(model: Model, asked: _Request) -> _Answer:
    reliability, at, level, failures, units, duration = asked
    free = None
    if duration != at:  # At the mission's own length, the law does not matter.
        if not (unknown := [name for name in model.family.names if name not in model.fixed]):
            raise InputError(
                "Every parameter is fixed, so there is nothing to show. Free the scale."
            )
        if len(unknown) > 1:
            raise _lacking_priors(model, unknown)
        free = OneUnknown(model, *unknown)
    marginal = free.failing(1 - reliability, at) if free else None
    if duration is None:
        assert units
        assert marginal
        chance = chance_of_failing(units, failures, 1 - level)
        if not math.isfinite(duration := float(marginal.times(-math.log1p(-chance)))):
            fewest = _binomial(model, asked._replace(units=None, duration=at)).units
            raise InputError(
                f"No test of {units:,} units shows that, however long. One of {fewest:,} units for"
                f" {at:g} does."
            )
    else:
        chance = float(-np.expm1(marginal.logsf(duration))) if marginal else 1 - reliability
        risk = (1 - level) * (1 + 1e-12)
        units = least(
            failures + 1, MOST_UNITS, lambda n: bool(chance_of_passing(n, failures, chance) <= risk)
        )
        if chance_of_passing(units, failures, chance) > risk:
            nearest = free and _binomial(model, asked._replace(units=units, duration=None))
            mend = (
                f"So many need a duration of {nearest.duration:.6g}" if nearest else "Test longer"
            )
            raise InputError(f"That takes over {MOST_UNITS:,} units. {mend}.")
    passing, needed = (
        float(chance_of_passing(units, failures, chance)),
        1 - chance_of_failing(units, failures, _LIKELY),
    )
    lines = [f"A pass shows {asked.claim}, with {100 * (1 - passing):.4g}% confidence."]
    if free:
        free.require_order(at, duration)
        try:
            needed = float(np.exp(free.failing(1 - needed, duration).logsf(at)))
        except InputError:  # The parts that are fixed fail too often.
            needed = math.nan
    lines.append(
        f"With the fixed values, no product passes {_LIKELY:.0%} of the time."
        if math.isnan(needed)
        else f"To pass {_LIKELY:.0%} of the time, a product's reliability must be {_share(needed)}."
    )
    notes = ["Bounds play no part in a binomial plan."] if model.bounds else []
    if duration <= 0 < at:
        notes.append(
            f"The duration is not positive, since the {model.family.name} law lets units fail"
            " before 0. For lives, choose a law of positive times."
        )
    under = "a product that only just has the reliability"
    return _Answer("binomial", units, duration, 1 - passing, 0.0, passing, under, lines, notes)


def _share(reliability: float) -> str:
    """Write a reliability with three digits of its complement."""
    return f"{reliability:.{2 - math.floor(math.log10(max(1 - reliability, 1e-14)))}f}"


def _assurance(problem: Problem, asked: _Request, seed: int) -> _Answer:
    from censoring.planning.assurance import Assurance

    reliability, at, level, failures, units, duration = asked
    priors, notes = Assurance(problem, reliability, at, seed), []
    before = f"Before any test, the priors give that {100 * priors.before:.4g}%."
    if priors.before >= level:
        notes.append(
            f"The priors alone show {asked.claim} at this level. Check that they are fair."
        )
    if duration is None:
        assert units
        if notes:
            raise InputError(
                f"{notes[0]} To plan a test all the same, raise the level or the reliability."
            )
        size = units

        def surplus(time: float) -> float:
            outlook = priors.outlook(size, failures, priors.failing_by(time))
            return 1.0 if outlook.mcse == math.inf else outlook.assurance - level  # None passes.

        times = priors.times()
        k = least(1, len(times) - 1, lambda k: surplus(times[k]) >= 0)
        duration = times[k]
        if surplus(times[k - 1]) < 0 <= surplus(duration):
            near = abs(duration) * 1e-9 + 1e-300
            duration = optimize.brentq(surplus, times[k - 1], duration, xtol=near) + 4 * near
    failing = priors.failing_by(duration)
    units = units or least(
        failures + 1, MOST_UNITS, lambda n: priors.outlook(n, failures, failing).assurance >= level
    )
    outlook = priors.outlook(units, failures, failing)
    if outlook.assurance < level or outlook.passing < _LEAST_CHANCE or outlook.mcse > _MOST_ERROR:
        raise _out_of_reach(problem, asked, seed, before)
    if outlook.passing_if_short > 0.5 and not notes:
        notes.append(
            f"A product that falls just short passes {outlook.passing_if_short:.0%} of the time, so"
            " the assurance rests mostly on the priors. Check that they are fair."
        )
    lines = [
        *(f"Prior: {label} ~ {prior}" for label, prior in problem.priors().items()),
        f"Given a pass, {asked.claim} has a probability of {100 * outlook.assurance:.4g}%.",
        before,
    ]
    figures = outlook.assurance, outlook.mcse, outlook.passing
    return _Answer("assurance", units, float(duration), *figures, "the priors", lines, notes)


def _out_of_reach(problem: Problem, asked: _Request, seed: int, before: str) -> InputError:
    given = f"of {asked.units:,} units" if asked.units else f"that lasts {asked.duration:g}"
    text = f"No test {given} shows {asked.claim} with a chance of a pass of 1 in 100,000."
    if asked.duration != asked.at:
        try:
            other = _assurance(problem, asked._replace(units=None, duration=asked.at), seed)
        except InputError:
            pass
        else:
            return InputError(f"{text} One of {other.units:,} units for {asked.at:g} does.")
    return InputError(f"{text} {before} Lower the reliability, or check the priors.")


def _at_truth(model: Model, truth: Belief, asked: _Request, answer: _Answer) -> _Answer:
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
    lines = [*answer.lines, f"Under {under}, the reliability is {_share(true)}{short}."]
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
    asked = _Request(
        as_probability("reliability", reliability),
        mission,
        as_probability("level", level),
        failures,
        None if units is None else as_whole("units", units, failures + 1, MOST_UNITS),
        mission if units is None and duration is None else duration,
    )
    if model.priors:
        problem = _problem(model, mission)
        if lacking := [unknown.name for unknown in problem.stated if unknown.default]:
            raise _lacking_priors(model, lacking)
        answer = _assurance(problem, asked, as_seed(seed))
    else:
        answer = _binomial(model, asked)
    answer = answer if truth is None else _at_truth(model, truth, asked, answer)
    return _result(model, asked, answer, believed=truth is not None or answer.method == "assurance")


def _result(model: Model, asked: _Request, answer: _Answer, *, believed: bool) -> Demonstration:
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
