"""The censored likelihood as a PyTensor graph, for any PyMC model."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pytensor.tensor as pt
from pytensor.raise_op import Assert

from censoring import families
from censoring.arrays import Floats, Ints
from censoring.errors import InputError
from censoring.families.base import Family, Tensor, log_interval, require_names
from censoring.families.laws import time_in_steps
from censoring.families.units import time_scale
from censoring.modelling.observations import observe
from censoring.ranges import POSITIVE
from censoring.samples.sample import EXACT, INTERVAL, Sample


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


def _paces(law: Family, sample: Sample, given: dict[str, Tensor]) -> Tensor | None:
    """Return how fast units age in each step, if the time scale has a value for each.

    It is then left with that of the first.
    """
    scale = time_scale(law) if sample.steps and law.support == POSITIVE else None
    if scale is None or pt.as_tensor_variable(given[law.names[scale.position]]).ndim != 2:
        return None
    assert sample.steps
    name, within = law.names[scale.position], law.parameters[scale.position].range
    values = pt.as_tensor_variable(given[name]).astype("float64")
    values = pt.broadcast_to(values, (len(sample), len(sample.steps.starts)))
    given[name], lines = values[:, 0], pt.log(values) if within == POSITIVE else values
    return pt.exp((lines[:, :1] - lines) / scale.power)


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
    law = families.get(family)
    seen = observe(law, sample)
    require_names(law, parameters)
    paces = _paces(law, sample, parameters)
    values = [_by_row(name, parameters[name], len(sample)) for name in law.names]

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
    formulas.append(partial(log_interval, law))
    for kind, formula in enumerate(formulas):
        if len(rows := np.flatnonzero(seen.kind == kind)):
            times = (seen.time, seen.upper) if kind == INTERVAL else (seen.time,)
            terms = terms[rows].inc(formula(*(aged(t, rows) for t in times), *at(rows)))
    if len(rows := np.flatnonzero(seen.late)):
        terms = terms[rows].inc(-law.logsf(aged(sample.entry, rows), *at(rows)))
    if paces is not None and sample.steps and len(rows := np.flatnonzero(seen.kind == EXACT)):
        steps = np.searchsorted(sample.steps.starts, seen.time[rows]) - 1
        terms = terms[rows].inc(pt.log(paces[rows, steps]))
    terms = terms * sample.count.astype(float)
    for value, parameter in zip(values, law.parameters, strict=True):
        inside = (value > parameter.range.low) & (value < parameter.range.high)
        terms = pt.switch(inside, terms, -np.inf)
    return terms
