"""The censored likelihood as a PyTensor graph, for any PyMC model."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.raise_op import Assert

from censoring.arrays import Floats, Ints
from censoring.deferred import Tensor
from censoring.errors import InputError
from censoring.families.base import Family, require_names
from censoring.families.composed.base import admits, nodes
from censoring.families.composed.stepped import stepped
from censoring.families.laws import time_in_steps
from censoring.families.units import time_scales
from censoring.loops.incidence import rule
from censoring.modelling.model import Model, model_for
from censoring.modelling.observations import Observations, observe
from censoring.modelling.parts import with_ties
from censoring.ranges import POSITIVE
from censoring.samples.sample import EXACT, INTERVAL, LEFT, Sample, as_sample


def _by_row(name: str, value: Tensor, rows: int) -> Tensor:
    tensor = pt.as_tensor_variable(value).astype("float64")
    advice = (
        f"{name} must be one value, or one for each of the sample's {rows} rows."
        f" For one value a group, pass {name}[sample.group]."
    )
    if tensor.ndim > 1 or (tensor.ndim == 1 and tensor.type.shape[0] not in (None, rows)):
        raise InputError(advice)
    unknown_length = tensor.type.shape == (None,)
    return Assert(advice)(tensor, pt.eq(tensor.shape[0], rows)) if unknown_length else tensor


def _paces(law: Family, sample: Sample, given: dict[str, Tensor]) -> list[Tensor]:
    """Return the log of how fast each time scale's units age in each step, if any has steps.

    The time scales are then left with their values in the first.
    """
    scales = time_scales(law) if sample.steps and law.support == POSITIVE else []
    each = [pt.as_tensor_variable(given[law.names[k]]).astype("float64") for k, _ in scales]
    if not sample.steps or all(values.ndim < 2 for values in each):
        return []
    found, shape = [], (len(sample), len(sample.steps.starts))
    for (k, power), values in zip(scales, each, strict=True):
        values = pt.broadcast_to(values[:, None] if values.ndim == 1 else values, shape)
        lines = pt.log(values) if law.parameters[k].range == POSITIVE else values
        given[law.names[k]] = values[:, 0]
        found.append((lines[:, :1] - lines) / power)
    return found


def _by_cause(law: Any, seen: Observations, rows: Ints, starts: Floats, *values: Tensor) -> Tensor:
    """Return the log probability of a failure by a known cause in each row's span of time."""
    assert seen.cause is not None
    lower = np.where(seen.kind[rows] == INTERVAL, seen.time[rows], law.support.low)[:, None]
    ends = np.append(starts, np.inf).clip(lower, seen.upper[rows, None])
    (places, logs), widths = rule(4), np.diff(ends)[..., None]
    inside = (lower + seen.upper[rows, None])[..., None] / 2
    times = np.where(widths > 0, ends[:, :-1, None] + widths * places, inside).clip(1e-300)
    logs = np.where(widths > 0, logs + np.log(widths.clip(1e-300)), -1e300)
    spread = (value[:, None, None] if value.ndim else value for value in values)
    density = law.cause_logpdf(pt.constant(times), seen.cause[rows, None, None], *spread)
    return pt.logsumexp(density + logs, axis=(1, 2))


def log_likelihood(
    family: str | Family | type[Family], sample: Sample, /, **parameters: Tensor
) -> Tensor:
    """Build the log likelihood of each row of a sample, for use in a ``pm.Potential``.

    It is on the scale of time and has no combinatorial constant.

    Parameters
    ----------
    family : str or Family
        The lifetime law.
    sample : Sample
        The data. ``sample.to_frame()`` shows its rows.
    **parameters : tensor_like
        Each of the family's parameters by name: one value, or one for each row. If the sample
        has steps, the time scale may have one for each row and step, or be of shape (1, steps).
        Pass a name with a dot in a mapping, as in ``**{"wear.shape": shape}``.

    Returns
    -------
    TensorVariable
        One term for each row, already multiplied by the row's count. It is minus infinity where a
        parameter is out of its range.

    Examples
    --------
    >>> import censoring as cs
    >>> sample = cs.Sample([1.0, 3.0], status=[1, 0])
    >>> log_likelihood("exponential", sample, mean=[1.0, 2.0]).eval().tolist()
    [-1.0, -1.5]
    """
    law: Any = model_for(Model(family), as_sample(sample)).family
    law = with_ties(law, parameters)
    seen = observe(law, sample)
    require_names(law, parameters)
    logs, paces, starts = _paces(law, sample, parameters), None, np.zeros(1)
    values = [_by_row(name, parameters[name], len(sample)) for name in law.names]
    admitted = [admits(law, k, value) for k, value in enumerate(values)]
    if logs and sample.steps and nodes(law)[1:]:
        law, starts = stepped(law, len(sample.steps.starts)), sample.steps.starts
        values += [log[:, step] for log in logs for step in range(1, len(starts))]
        values += map(pt.as_tensor_variable, starts[1:].astype(np.float64))
    elif logs:
        paces = pt.exp(logs[0])

    def at(rows: Ints) -> list[Tensor]:
        return [value[rows] if value.ndim else value for value in values]

    def aged(times: Floats, rows: Ints) -> Tensor:
        if paces is None or not sample.steps:
            return pt.constant(times[rows])
        return (paces[rows] * time_in_steps(times[rows], sample.steps.starts)).sum(axis=1)

    # Each kind of row gets its own formula alone. A switch between them would let an overflow in
    # an unused one spoil the gradient.
    terms = pt.zeros(len(sample), dtype="float64")
    formulas: list[Callable[..., Tensor]] = [law.logpdf, law.logsf, law.logcdf]
    formulas.append(law.log_between)
    known = np.zeros(len(sample), dtype=bool) if seen.cause is None else seen.cause > 0
    if seen.cause is not None and len(rows := np.flatnonzero(known & (seen.kind == EXACT))):
        terms = terms[rows].inc(
            law.cause_logpdf(aged(seen.time, rows), seen.cause[rows], *at(rows))
        )
    if len(rows := np.flatnonzero(known & (seen.kind >= LEFT))):
        terms = terms[rows].inc(_by_cause(law, seen, rows, starts, *at(rows)))
    for kind, formula in enumerate(formulas):
        if len(rows := np.flatnonzero((seen.kind == kind) & ~known)):
            times = (seen.time, seen.upper) if kind == INTERVAL else (seen.time,)
            terms = terms[rows].inc(formula(*(aged(t, rows) for t in times), *at(rows)))
    if len(rows := np.flatnonzero(seen.late)):
        terms = terms[rows].inc(-law.logsf(aged(sample.entry, rows), *at(rows)))
    if paces is not None and sample.steps and len(rows := np.flatnonzero(seen.kind == EXACT)):
        steps = np.searchsorted(sample.steps.starts, seen.time[rows]) - 1
        terms = terms[rows].inc(pt.log(paces[rows, steps]))
    terms = terms * sample.count.astype(float)
    for inside in admitted:
        terms = pt.switch(inside, terms, -np.inf)
    return terms
