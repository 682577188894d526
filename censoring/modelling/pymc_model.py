"""The PyMC model of a problem."""

import math
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms
from pymc.distributions.shape_utils import change_dist_size
from pytensor import scan
from pytensor.gradient import disconnected_grad

from censoring.families.base import Family, Tensor
from censoring.families.units import depends_on_unit, moved_on_line, ties, time_scale
from censoring.modelling.anchors import quantile_name
from censoring.modelling.labels import batch_dimensions, variable_name
from censoring.modelling.likelihood import log_likelihood
from censoring.modelling.priors import NamedPrior
from censoring.modelling.problem import Problem
from censoring.modelling.pymc_cuts import distribution, starting_at
from censoring.modelling.regression import AT_CENTRE
from censoring.modelling.unknown import Unknown
from censoring.ranges import POSITIVE, REAL, Range, from_line


def _transform(within: Range) -> Any:
    if within in (REAL, POSITIVE):
        return transforms.log if within == POSITIVE else None
    return transforms.Interval(
        *(end if math.isfinite(end) else None for end in vars(within).values())
    )


def _to_line(value: Tensor, within: Range) -> Tensor:
    above = pt.log(value - within.low) if within.low > -math.inf else 0
    below = pt.log(within.high - value) if within.high < math.inf else 0
    return value if within == REAL else above - below


def _from_line(line: Tensor, within: Range) -> Tensor:
    if within.low == -math.inf:
        return line if within == REAL else within.high - pt.exp(-line)
    width = within.high - within.low
    return within.low + (pt.exp(line) if width == math.inf else width * pt.sigmoid(line))


def _register(
    model: Any, problem: Problem, name: str, unknowns: list[Unknown], dims: str | None = None
) -> Tensor:
    """Add one variable for `unknowns`, which have the same prior and range."""
    prior, support = unknowns[0].prior, unknowns[0].support
    size = (len(unknowns),) if dims else ()
    guess = float(from_line(unknowns[0].guess, unknowns[0].natural))
    start = guess if guess in support else float(from_line(0, support))
    law = distribution(prior, support, start)
    scaleless = depends_on_unit(problem.family) or problem.powers is None
    if unknowns[0].default and scaleless and support == prior.support == POSITIVE:
        assert isinstance(prior, NamedPrior)
        law = starting_at(prior, start)  # Such a law can overflow at a wide prior's mean.
    return model.register_rv(
        change_dist_size(law, size),
        name,
        dims=dims,
        default_transform=_transform(support),
    )


def _by_search(family: Family, probability: Tensor, *parameters: Tensor) -> Tensor:
    """Return a quantile by bisection. A last Newton step gives it the right derivatives."""
    positive, level = family.support == POSITIVE, pt.log1p(-probability)
    to_time, held = pt.exp if positive else pt.sinh, [disconnected_grad(x) for x in parameters]

    def halve(width: Tensor, line: Tensor, level: Tensor, *values: Tensor) -> Tensor:
        return line + pt.switch(family.logsf(to_time(line), *values) > level, width, -width)

    start = pt.zeros_like(level + sum(held), dtype="float64")
    widths = pt.constant(354 * 0.5 ** np.arange(52))
    lines = scan(halve, widths, start, [level, *held], return_updates=False)
    time = disconnected_grad(to_time(lines[-1]))
    return time + (family.logsf(time, *parameters) - level) * pt.exp(-family.loghazard(time, *held))


def _time_scale(family: Family, quantile: Tensor, probability: Tensor, others: list[Tensor]) -> Any:
    """Return the time scale that puts the quantile in its place, as `compiled.anchor` does."""
    scale = time_scale(family)
    assert scale is not None
    logged = family.parameters[scale.position].range == POSITIVE
    neutral = [pt.as_tensor_variable(value).astype("float64") for value in others]
    neutral.insert(scale.position, pt.constant(np.float64(logged)))
    invert = getattr(family, "quantile", partial(_by_search, family))
    standard = invert(pt.constant(np.asarray(probability, dtype=np.float64)), *neutral)
    if family.support != POSITIVE:
        return quantile - standard
    line = scale.power * (pt.log(quantile) - pt.log(standard))
    return pt.exp(line) if logged else line


def _parameter(model: Any, problem: Problem, k: int, others: dict[str, Tensor]) -> Tensor:
    """Add parameter `k`, and return its value for all groups or for each.

    If something else carries its prior, `others` are the parameters that it follows from.
    """
    family, slots = problem.family, problem.slots[:, k]
    name, unknowns = family.names[k], [problem.stated[slot] for slot in slots if slot >= 0]
    centre = "_at_centre" * any(
        unknown.label.endswith(AT_CENTRE) for unknown in problem.inner if unknown.name == name
    )
    name = unknowns[0].name + centre if unknowns else name

    def variable(own: list[Unknown], suffix: str = "") -> Tensor:
        dims, probabilities = "group" if len(own) > 1 else None, [u.probability for u in own]
        if not own[0].stands_in:
            return _register(model, problem, name + suffix, own, dims)
        group = int(np.argmax(slots == problem.stated.index(own[0])))
        given = {n: x if dims or not x.ndim else x[group] for n, x in others.items()}
        if (unit := own[0].unit) is not None:
            tie, rate = (
                ties(family)[k],
                _register(model, problem, f"{name}_restated{suffix}", own, dims),
            )
            shift = tie.power(given[family.names[tie.driver]]) * math.log(unit)
            value = moved_on_line(rate, shift, own[0].natural, pt.exp)
        else:
            title = (
                quantile_name(probabilities[0] or 0) if len(set(probabilities)) == 1 else "quantile"
            )
            quantile, levels = (
                _register(model, problem, title + centre + suffix, own, dims),
                probabilities,
            )
            value = _time_scale(family, quantile, levels if dims else levels[0], [*given.values()])
        return value if suffix else pm.Deterministic(name, value, dims=dims)

    if not unknowns:
        return problem.fixed[:, k]
    if unknowns[0].group is None:
        return variable(unknowns[:1])
    kinds = {(unknown.prior, unknown.support, unknown.stands_in) for unknown in unknowns}
    if len(unknowns) == len(slots) and len(kinds) == 1:
        return variable(unknowns)
    parts = [
        variable([problem.stated[slot]], f"_{g + 1}") if slot >= 0 else problem.fixed[g, k]
        for g, slot in enumerate(slots)
    ]
    return pm.Deterministic(name, pt.stack(parts), dims="group")


def _by_formulas(model: Any, problem: Problem, bases: dict[str, Tensor]) -> dict[str, Tensor]:
    """Add the coefficients, and return each parameter for each row, or each row and step."""
    regression, stated, found = problem.regression, problem.stated, dict(bases)
    assert regression
    design, dimensions = regression.design, batch_dimensions(problem)
    slopes = [
        _register(model, problem, variable_name(stated[j].name), [stated[j]]) if j >= 0 else fixed
        for j, fixed in zip(regression.slots, regression.fixed, strict=True)
    ]
    for k in regression.varying:
        name, within = problem.family.names[k], problem.family.parameters[k].range
        own, line = np.flatnonzero(regression.owners == k), bases[name]
        if k in regression.centred:
            line = _to_line(line, within)
            offset = sum(slopes[c] * regression.centres[c] for c in own)
            pm.Deterministic(f"{name}:intercept", line - offset)
        x = design.x[:, own] - regression.centres[own, None]
        x = x.transpose(2, 0, 1) if np.ptp(x, axis=0).any() else x[0].T
        line = line + pt.dot(x, pt.stack([slopes[c] for c in own])) if len(own) else line
        for b in np.flatnonzero(np.equal(regression.batch_owners, k)).tolist():
            spread, title = stated[regression.spreads[b]], f"{name}:{design.batches[b].column}"
            dimension, levels = dimensions[title]
            model.add_coord(dimension, levels)
            size = _register(model, problem, variable_name(spread.name), [spread])
            offsets = pm.Normal(variable_name(f"{title}_offset"), dims=dimension)
            effects = pm.Deterministic(variable_name(title), size * offsets, dims=dimension)
            line = line + effects[design.members[b] if x.ndim == 2 else design.members[b, :, None]]
        found[name] = _from_line(line, within)
    return found


def build(problem: Problem) -> Any:
    """Return the ``pm.Model``."""
    problem.require_usable_priors()
    groups, names = problem.sample.groups, problem.family.names
    anchored = {unknown.name for unknown in problem.stated if unknown.stands_in}
    coords = {"group": groups} if len(problem.slots) > 1 else None
    with pm.Model(coords=coords, model=None) as model:
        values: dict[str, Tensor] = {}
        for name in sorted(names, key=anchored.__contains__):
            values[name] = _parameter(model, problem, names.index(name), values)
        if problem.regression:
            by_row = _by_formulas(model, problem, {k: pt.sum(v) for k, v in values.items()})
        else:
            by_row = {k: v[problem.sample.group] if v.ndim else v for k, v in values.items()}
        pm.Potential("likelihood", log_likelihood(problem.family, problem.sample, **by_row))
    return model
