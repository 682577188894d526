"""Where a problem's priors go, and what the default ones are, so that they stay weak."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from censoring.compiler.layout import LOGCDF
from censoring.errors import InputError
from censoring.families import functions
from censoring.families.base import Family
from censoring.families.composed.base import nodes
from censoring.families.units import ties, time_scale
from censoring.modelling.anchors import anchor_row, released
from censoring.modelling.by_group import for_groups
from censoring.modelling.draft import Draft
from censoring.modelling.observations import SILENT, age_of_share, share_failed
from censoring.modelling.rates import beyond_the_unit
from censoring.modelling.unknown import Anchor
from censoring.priors.magnitudes import USUAL_WIDTH
from censoring.priors.named import NamedPrior, Prior
from censoring.priors.quantiles import probability_in
from censoring.ranges import POSITIVE, REAL, Range, from_line, to_line
from censoring.samples.rows import EXACT, RIGHT

_HEAVY = 0.2  # With less failed by the middle failure, the time scale lies outside the data.


def tie_rates(problem: Draft) -> None:
    """Start a rate whose unit depends on a shape where the shape's own start puts it."""
    for k, tie in ties(problem.family).items():
        for group, (j, driver) in enumerate(problem.map.slots[:, [k, tie.driver]].tolist()):
            if j < 0:
                continue
            unknown, shape = problem.inner[j], problem.map.fixed[group, tie.driver]
            if driver >= 0:
                shape = from_line(
                    problem.inner[driver].guess, problem.family.parameters[tie.driver].range
                )
            log_size, common = (math.log(problem.magnitudes[g].size) for g in (unknown.group, None))
            wide = problem.magnitudes[None].default_prior(POSITIVE, 2).arguments[1]
            kind = "normal" if unknown.natural == REAL else "lognormal"
            prior = NamedPrior(kind, (float(tie.power(shape)) * common, wide))
            problem.inner[j] = replace(
                unknown,
                prior=prior if unknown.default else unknown.prior,
                guess=float(tie.power(shape)) * log_size,
                follows=(problem.family.names[tie.driver], tie, log_size),
            )


def restate_rates(problem: Draft) -> None:
    """Put the default prior of such a rate on its value in the sample's unit of time.

    A rate that is bounded, or that has several shapes, has no one such value. Its prior is then so
    wide that a change of unit, which moves its log by a multiple of the shapes, is not felt.
    """
    for j, unknown in enumerate(problem.stated):
        if not (unknown.follows and unknown.default and isinstance(unknown.prior, NamedPrior)):
            continue
        groups, (centre, width) = (problem.map.slots == j).any(axis=1), unknown.prior.arguments
        plain = unknown.allowed == unknown.natural and not (
            problem.model.uncentred or problem.map.paced
        )
        if plain and problem.map.has_one_value(unknown.follows[1].driver, groups):
            prior = NamedPrior(unknown.prior.name, (0.0, width))
            problem.restate(j, prior, None, default=True, unit=problem.magnitudes[None].size)
        else:
            width = beyond_the_unit(width, unknown.follows[1], problem.magnitudes[None].size)
            prior = NamedPrior(unknown.prior.name, (centre, width))
            problem.stated[j] = replace(unknown, prior=prior, mode_of_log=prior.name == "lognormal")


def _has_one_quantile(problem: Draft, j: int) -> bool:
    """Tell whether all groups that have unknown `j` have one law."""
    groups = (problem.map.slots == j).any(axis=1)
    return not problem.model.uncentred and all(
        (table[groups] == table[groups][0]).all()
        for table in (problem.map.slots, problem.map.fixed)
    )


def state_quantile_priors(problem: Draft) -> None:
    """Let the quantiles that the user gave priors stand in for the time scales."""
    for name in problem.model.quantiles:
        scale, given = time_scale(problem.family), problem.model.priors[name]
        assert scale is not None  # The model has checked this.
        priors: list[Prior | None] = for_groups(
            f"The prior of {name}", given, problem.sample.groups
        )
        for j, prior in zip(problem.map.slots[:, scale.position].tolist(), priors, strict=True):
            if j < 0 or prior is None:
                continue
            if not _has_one_quantile(problem, j):
                raise InputError(
                    f"The groups share {problem.inner[j].name} but not their {name}, so that"
                    " cannot stand in for it. Put the prior on the parameter itself."
                )
            problem.restate(j, prior, Anchor(probability_in(name)), default=False)


def allow_for_censoring(problem: Draft) -> None:
    """Keep the default priors weak where most units survive.

    The time scale is then far beyond the data, by a distance that depends on the shape. So
    its prior goes on an anchor inside the data or, where that cannot be, is widened.
    """
    if nodes(problem.family)[1:]:
        _widen_for_parts(problem)
        return
    failed = problem.seen.kind != RIGHT
    halves = (
        failed[rows].sum() / 2 / problem.sample.count[rows].sum().clip(1)
        for rows in problem.members.values()
    )
    if min(halves) >= _HEAVY:  # The shares are at least these.
        return
    shares = {
        group: share_failed(problem.sample, problem.seen, rows)
        for group, rows in problem.members.items()
    }
    if min(shares.values()) >= _HEAVY:
        return
    scale, common = time_scale(problem.family), problem.magnitudes[None]
    for j, unknown in enumerate(problem.inner):
        k, share = problem.family.names.index(unknown.parameter), shares[unknown.group]
        if unknown.role or unknown.barrier or unknown.is_weight or not unknown.default:
            continue
        if _is_unitless(problem, k):
            _follow_the_level(problem, j, share)
        if k != scale.position if scale else _is_unitless(problem, k):
            continue
        prior, group = unknown.prior, unknown.group or 0
        assert isinstance(prior, NamedPrior)
        if scale and (problem.map.slots[group] >= 0).sum() == 1 and _has_one_quantile(problem, j):
            # With nothing else to estimate, the quantile is a known way from the scale.
            parameters, times = problem.map.fixed[group].copy(), problem.family.support
            parameters[k] = from_line(common.guess(times, 1)[0], times)
            value = released(problem.family, anchor_row(problem.family, Anchor(share)), parameters)
            if np.isfinite(centre := float(to_line(value, unknown.natural))):
                moved = NamedPrior(prior.name, (centre, prior.arguments[1]))
                problem.restate(j, moved, None, default=True)
        elif scale and unknown.allowed == unknown.natural and _has_one_quantile(problem, j):
            _anchor(problem, j, share)
        else:
            _widen(problem, j, share)


def _anchor(problem: Draft, j: int, share: float) -> None:
    """Put the prior of a time scale on what the test left to chance.

    A test that ended at a failure set the share, and found the age. One that ended at a time set
    the age, and found the share. A flat prior on the log of what was found gives the classical
    limits of a shape. The other would move the shape by as much as one failure does.
    """
    age = age_of_share(problem.seen, problem.members[problem.inner[j].group])
    if age is None:
        prior = problem.magnitudes[None].default_prior(problem.family.support, 1)
        problem.restate(j, prior, Anchor(share), default=True)
    else:
        prior = NamedPrior("lognormal", (math.log(share), USUAL_WIDTH))
        problem.restate(j, prior, Anchor(age=age), default=True)


def _widen(problem: Draft, j: int, share: float) -> None:
    prior = problem.inner[j].prior
    if isinstance(prior, NamedPrior) and prior.name != "uniform":
        (centre, width), distance = prior.arguments, -math.log(share)
        width = width * max(distance, 1) if problem.powers else max(distance, width)
        problem.restate(j, NamedPrior(prior.name, (centre, width)), None, default=True)


@lru_cache(maxsize=256)
def _power_in_the_level(family: Family, k: int) -> int:
    """Return p if the share that fails comes to be in proportion to parameter k to the power p.

    That is 1 or -1, and 0 stands for neither.
    """
    laws = np.tile([from_line(0.0, each.range) for each in family.parameters], (2, 1, 1))
    for power in (1, -1):
        laws[..., k] = np.array([[1e-8], [2e-8]]) ** power
        with np.errstate(invalid="ignore"):
            rises = np.diff(functions.values(family, LOGCDF, [1.7, 2.5], laws), axis=0)
        if np.allclose(rises, math.log(2), atol=0.01):
            return power
    return 0


def _follow_the_level(problem: Draft, j: int, share: float, cause: int = 0) -> None:
    """Centre the prior of a parameter that sets the level of the hazard on the share failed.

    A Gompertz or Lomax shape is one. Near 1, it lets so few units fail only at a constant hazard,
    so the usual prior would rule out every other. This one reaches 1 at two deviations.
    """
    unknown = problem.inner[j]
    k = problem.family.names.index(unknown.parameter)
    # Other causes would hide the share that fails by this one, so its law is taken alone.
    own = (n for n in nodes(problem.family, "") if n.cause == cause > 0 and k in n.places)
    law, k = next(((n.family, n.places.index(k)) for n in own), (problem.family, k))
    is_plain = unknown.natural == POSITIVE and share < _HEAVY
    if is_plain and (power := _power_in_the_level(law, k)):
        centre = power * math.log(share)
        prior = NamedPrior("lognormal", (centre, max(abs(centre) / 2, USUAL_WIDTH)))
        problem.stated[j] = replace(unknown, prior=prior, mode_of_log=True)


def _widen_for_parts(problem: Draft) -> None:
    """Widen the priors of each law that few units fail by, unless a cured share explains that."""
    leaves = (leaf for leaf in nodes(problem.family, "") if "cure" not in leaf.within)
    causes = {problem.family.names[k]: leaf.cause for leaf in leaves for k in leaf.places}
    for j, unknown in enumerate(problem.inner):
        usual = unknown.default and not (unknown.role or unknown.barrier or unknown.is_weight)
        if usual and (name := unknown.parameter) in causes:
            share = share_failed(
                problem.sample, problem.seen, problem.members[unknown.group], causes[name]
            )
            if _is_unitless(problem, problem.family.names.index(name)):
                _follow_the_level(problem, j, share, causes[name])
            elif share < _HEAVY:
                _widen(problem, j, share)


def _is_unitless(problem: Draft, k: int) -> bool:
    return problem.powers is not None and problem.powers[k] == 0 and k not in ties(problem.family)


def cut_default_priors_at_spikes(problem: Draft) -> None:
    """Cut default priors at two deviations where tied failures would drive them off to a spike.

    If a group's failures are all at its last time, the likelihood grows without end as the law
    narrows to that time. Each tie then moves a lognormal prior by a factor of 500.
    """
    sample, seen = problem.sample, problem.seen
    last = np.full(len(sample.groups), -np.inf)
    np.maximum.at(last, sample.group[seen.kind != SILENT], seen.time[seen.kind != SILENT])
    failed = (seen.kind != SILENT) & (seen.kind != RIGHT)
    tied = (seen.kind == EXACT) & (seen.time == last[sample.group])
    ties, others = (
        np.bincount(sample.group, sample.count * rows, len(last)) for rows in (tied, failed & ~tied)
    )
    for j, unknown in enumerate(problem.stated):
        groups, prior = slice(None) if unknown.group is None else unknown.group, unknown.prior
        spike = np.sum(ties[groups]) > 1 and not np.any(others[groups])
        ours = unknown.default and len(problem.family.names) > 1 and not unknown.is_weight
        if spike and ours and isinstance(prior, NamedPrior) and prior.name == "lognormal":
            centre, width = prior.arguments
            cut = unknown.allowed & Range(
                *np.exp([centre - 2 * width, centre + 2 * width]).tolist()
            )
            problem.stated[j] = replace(unknown, allowed=cut) if cut.low < cut.high else unknown
