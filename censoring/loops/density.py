"""The log likelihood or log posterior of a whole model, with derivatives, on the real line."""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inlined, inner, loop
from censoring.compiler.layout import GRADIENT, HESSIAN, KINDS, SLOTS, SUM, WIDTH, call, jet_size
from censoring.compiler.pointers import hand_over
from censoring.loops.anchor import POSITION, carry_back, release, release_with_jet

ADDRESS, WORK = range(2)
"""The first entries of `Target.formulas`: their function, and the length of its working space."""

PREVIOUS = 2
"""The last column of `Target.ranges`."""


class Target(NamedTuple):
    """A log density of P unknowns, for G groups of a family with K parameters."""

    kernels: Ints  # The family's table.
    terms: Floats  # (WIDTH, rows)
    spans: Ints  # (G, KINDS, 2): the first row and the number of rows of each kind of term.
    slots: Ints  # (G, K): the unknown that each parameter is, or -1 if it is fixed.
    fixed: Floats  # (G, K): the values of the fixed parameters.
    anchors: Floats  # (G, 5): what, if anything, stands in for each group's time scale.
    # (P, 3): the range that each unknown's line maps to, and the earlier unknown to which it is a
    # ratio, or -1. The two are then on log scales.
    ranges: Floats
    priors: Ints  # (P,): the address of each prior's kernel, or 0 for no prior.
    hyperparameters: Floats  # (P, any): the row that each prior's kernel reads.
    jacobian: bool  # Whether this is a density of the point on the line, as samplers need.
    formulas: Floats  # Empty, or see `formulas`. Then G is 1, however many groups have spans.


class Scratch(NamedTuple):
    """Working space for one evaluation at a time."""

    values: Floats  # (P,): the unknowns in their ranges.
    slopes: Floats  # (P, 2): the first two derivatives of those values.
    parameters: Floats  # (K,)
    out: Floats  # What a kernel writes.
    jet: Floats  # The derivatives of a time scale that follows from an anchor.
    row: Floats  # (WIDTH, 1)
    work: Floats  # For formulas.


def make_scratch(target: Target) -> Scratch:
    """Allocate the working space for `target`."""
    unknowns, parameters = len(target.ranges), target.slots.shape[1]
    return Scratch(
        np.empty(unknowns),
        np.empty((unknowns, 2)),
        np.empty(parameters),
        np.empty(jet_size(parameters)),
        np.empty(jet_size(parameters)),
        np.empty((WIDTH, 1)),
        np.empty(int(target.formulas[WORK]) if len(target.formulas) else 0),
    )


@inlined
def place(target: Target, j: int, line: float, scratch: Scratch) -> tuple[float, float, float]:
    """Set unknown `j` from its point on the line, as `ranges.from_line` does.

    Returns its log prior and, if wanted, log Jacobian, with two derivatives along the line.
    """
    low, high = target.ranges[j, 0], target.ranges[j, 1]
    if low == -math.inf and high == math.inf:
        value, slope, bend = line, 1.0, 0.0
        total, first, second = 0.0, 0.0, 0.0
    elif low == -math.inf or high == math.inf:
        sign = 1.0 if high == math.inf else -1.0
        slope = np.exp(sign * line)
        value, bend = low + slope if sign > 0 else high - slope, sign * slope
        total, first, second = sign * line, sign, 0.0
    else:
        up, down = 1 / (1 + np.exp(-line)), 1 / (1 + np.exp(line))
        value, slope = low + (high - low) * up, (high - low) * up * down
        bend = slope * (down - up)
        total, first, second = np.log(slope), down - up, -2 * up * down
    scratch.values[j], scratch.slopes[j, 0], scratch.slopes[j, 1] = value, slope, bend
    if target.ranges[j, PREVIOUS] >= 0:
        whole = value * scratch.values[int(target.ranges[j, PREVIOUS])]
        scratch.values[j], scratch.slopes[j, 0], scratch.slopes[j, 1] = whole, whole, whole
    if not low < value < high:
        return -math.inf, 0.0, 0.0
    if not target.jacobian:
        total, first, second = 0.0, 0.0, 0.0
    if target.priors[j] != 0:
        out = scratch.out
        scratch.parameters[0] = value
        call(target.priors[j], target.hyperparameters[j], 0, 1, scratch.parameters, out)
        total += out[0]
        first += out[1] * slope
        second += out[2] * slope * slope + out[1] * bend
    return total, first, second


@inlined
def gather(target: Target, group: int, values: Floats, parameters: Floats) -> None:
    """Fill `parameters` with those of one group, given the `values` of the unknowns."""
    for k in range(len(parameters)):
        slot = target.slots[group, k]
        parameters[k] = values[slot] if slot >= 0 else target.fixed[group, k]


@inlined
def group_loglik(target: Target, group: int, values: Floats, scratch: Scratch) -> float:
    """Return the log likelihood of one group, given the `values` of the unknowns."""
    gather(target, group, values, scratch.parameters)
    anchor, total = target.anchors[group], 0.0
    if anchor[POSITION] >= 0:
        release(target.kernels, anchor, scratch.parameters, scratch.row, scratch.out)
        if not abs(scratch.parameters[int(anchor[POSITION])]) < math.inf:
            return -math.inf
    if len(target.formulas):
        parts = target, values, scratch, values[:0], scratch.slopes[:0]
        return hand_over(int(target.formulas[ADDRESS]), parts)
    for kind in range(KINDS):
        start, count = target.spans[group, kind, 0], target.spans[group, kind, 1]
        if count:
            call(
                target.kernels[SLOTS * kind + SUM],
                target.terms,
                start,
                count,
                scratch.parameters,
                scratch.out,
            )
            total += scratch.out[0]
    return total


@inner
def log_density(target: Target, point: Floats, scratch: Scratch) -> float:
    """Return the log density at `point`, or minus infinity where it is not finite."""
    total = 0.0
    for j in range(len(point)):
        total += place(target, j, point[j], scratch)[0]
    for group in range(len(target.slots)):
        total += group_loglik(target, group, scratch.values, scratch)
    return total if math.isfinite(total) else -math.inf


@inlined
def add_derivatives(slots: Ints, scratch: Scratch, gradient: Floats, hessian: Floats) -> None:
    """Carry a kernel's derivatives from one group's parameters to the line, and add them."""
    out, slopes = scratch.out, scratch.slopes
    for k in range(len(slots)):
        i = slots[k]
        if i < 0:
            continue
        gradient[i] += out[1 + k] * slopes[i, 0]
        if len(hessian) == 0:
            continue
        hessian[i, i] += out[1 + k] * slopes[i, 1]
        for m in range(k + 1):
            j = slots[m]
            if j >= 0:
                entry = out[1 + len(slots) + k * (k + 1) // 2 + m] * slopes[i, 0] * slopes[j, 0]
                hessian[i, j] += entry
                if i != j:
                    hessian[j, i] += entry


@inlined
def _to_ratios(target: Target, gradient: Floats, hessian: Floats) -> None:
    """Carry derivatives in the logs of weights to those of the ratios, which add up to them."""
    for j in range(len(gradient) - 1, -1, -1):
        previous = int(target.ranges[j, PREVIOUS])
        if previous >= 0:
            gradient[previous] += gradient[j]
            for i in range(len(hessian)):
                hessian[previous, i] += hessian[j, i]
            for i in range(len(hessian)):
                hessian[i, previous] += hessian[i, j]


@inner
def log_density_with_derivatives(
    target: Target, point: Floats, gradient: Floats, hessian: Floats, scratch: Scratch
) -> float:
    """Return the log density and fill its `gradient` and, unless that is empty, its `hessian`.

    The result is minus infinity unless all of these are finite.
    """
    total = check = 0.0
    for j in range(len(point)):
        value, gradient[j], second = place(target, j, point[j], scratch)
        total += value
        for i in range(len(hessian)):
            hessian[j, i] = second if i == j else 0.0
        previous = int(target.ranges[j, PREVIOUS])
        if previous >= 0:  # Take the prior of a ratio in the two weights, as the likelihood is.
            gradient[previous] -= gradient[j]
            if len(hessian):
                hessian[previous, previous] += second
                hessian[previous, j] = hessian[j, previous] = -second
    for group in range(len(target.slots)):
        parameters, anchor = scratch.parameters, target.anchors[group]
        gather(target, group, scratch.values, parameters)
        if anchor[POSITION] >= 0:
            release_with_jet(
                target.kernels, anchor, parameters, scratch.row, scratch.out, scratch.jet
            )
        if len(target.formulas):
            parts = target, scratch.values, scratch, gradient, hessian
            total += hand_over(int(target.formulas[ADDRESS]), parts)
            break
        for kind in range(KINDS):
            start, count = target.spans[group, kind, 0], target.spans[group, kind, 1]
            if count:
                address = target.kernels[
                    SLOTS * kind + SUM + (HESSIAN if len(hessian) else GRADIENT)
                ]
                call(address, target.terms, start, count, parameters, scratch.out)
                total += scratch.out[0]
                if anchor[POSITION] >= 0:
                    carry_back(int(anchor[POSITION]), len(parameters), scratch.jet, scratch.out)
                add_derivatives(target.slots[group], scratch, gradient, hessian)
    _to_ratios(target, gradient, hessian)
    for j in range(len(point)):
        check += gradient[j]
        for i in range(len(hessian)):
            check += hessian[j, i]
    return total if math.isfinite(total + check) else -math.inf


@loop
def log_densities(target: Target, points: Floats, out: Floats, scratch: Scratch) -> None:
    """Fill `out` with the log density at each row of `points`."""
    for i in range(len(points)):
        out[i] = log_density(target, points[i], scratch)


@loop
def differentiate(
    target: Target, point: Floats, gradient: Floats, hessian: Floats, scratch: Scratch
) -> float:
    """Call `log_density_with_derivatives` from Python."""
    return log_density_with_derivatives(target, point, gradient, hessian, scratch)


@loop
def slopes_at(
    target: Target, points: Floats, out: Floats, gradients: Floats, scratch: Scratch
) -> None:
    """As `log_densities`, and fill a row of `gradients` for each point."""
    for i in range(len(points)):
        out[i] = log_density_with_derivatives(
            target, points[i], gradients[i], gradients[:0], scratch
        )
