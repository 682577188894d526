"""The censored likelihood as a PyTensor graph, for any PyMC model."""

from collections.abc import Iterator

import numpy as np
import pytensor.tensor as pt
from pytensor.raise_op import Assert

from censoring.arrays import Floats
from censoring.compiler.layout import KINDS
from censoring.deferred import Tensor
from censoring.errors import InputError
from censoring.families.base import Family, require_names
from censoring.families.composed.base import admits, nodes
from censoring.families.composed.proportional import with_factors
from censoring.families.composed.stepped import stepped
from censoring.families.laws import time_in_steps
from censoring.families.units import time_scales
from censoring.features import BY_TERMS, require
from censoring.modelling.model import Model, model_for
from censoring.modelling.observations import observe
from censoring.modelling.parts import with_ties
from censoring.modelling.terms import Terms
from censoring.ranges import POSITIVE
from censoring.samples.rows import EXACT, INTERVAL
from censoring.samples.sample import Sample, as_sample
from censoring.to_pymc.incidence import log_incidence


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
    paces, shape = [], (len(sample), len(sample.steps.starts))
    for (k, power), values in zip(scales, each, strict=True):
        values = pt.broadcast_to(values[:, None] if values.ndim == 1 else values, shape)
        lines = pt.log(values) if law.parameters[k].range == POSITIVE else values
        given[law.names[k]] = values[:, 0]
        paces.append((lines[:, :1] - lines) / power)
    return paces


def _alike(terms: Terms) -> Iterator[Terms]:
    """Split the terms by their formula.

    A switch between formulas would let an overflow in an unused one spoil the gradient.
    """
    known = 0 if terms.cause is None else terms.cause > 0
    formulas = terms.kind + KINDS * known
    return (terms[formulas == formula] for formula in np.unique(formulas))


def _logs(
    law: Family, terms: Terms, values: list[Tensor], starts: Floats, paces: Tensor | None
) -> Tensor:
    """Return terms of one formula, without their weights. A plain law ages at its `paces`."""
    of_rows, kind = [value[terms.row] if value.ndim else value for value in values], terms.kind[0]

    def aged(times: Floats) -> Tensor:
        if paces is None:
            return pt.constant(times)
        return (paces[terms.row] * time_in_steps(times, starts)).sum(axis=1)

    if terms.cause is not None and terms.cause.any():
        if kind == EXACT:
            return law.cause_logpdf(aged(terms.time), terms.cause, *of_rows)
        return log_incidence(law, terms, starts, *of_rows)
    if kind == INTERVAL:
        return law.log_between(aged(terms.time), aged(terms.upper), *of_rows)
    logs = (law.logpdf, law.logsf, law.logcdf)[kind](aged(terms.time), *of_rows)
    if kind == EXACT and paces is not None:
        return logs + pt.log(paces[terms.row, np.searchsorted(starts, terms.time) - 1])
    return logs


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
        Pass a name with a dot in a mapping, as in ``**{"wear.shape": shape}``. For any
        family, a positive `hazard`, or one such as ``"wear.hazard"``, multiplies the hazard.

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
    law = model_for(Model(family), as_sample(sample)).family
    law = with_ties(with_factors(law, parameters), parameters)
    require("The log likelihood", BY_TERMS, sample)
    terms = Terms.of(sample, observe(law, sample), law.support)
    require_names(law, parameters)
    log_paces, paces = _paces(law, sample, parameters), None
    starts = sample.steps.starts if log_paces and sample.steps else np.zeros(1)
    values = [_by_row(name, parameters[name], len(sample)) for name in law.names]
    admitted = [admits(law, k, value) for k, value in enumerate(values)]
    if log_paces and nodes(law)[1:]:
        law = stepped(law, len(starts))
        values += [log[:, step] for log in log_paces for step in range(1, len(starts))]
        values += map(pt.as_tensor_variable, starts[1:].astype(np.float64))
    elif log_paces:
        paces = pt.exp(log_paces[0])
    rows = pt.zeros(len(sample), dtype="float64")
    for alike in _alike(terms):
        rows = rows[alike.row].inc(alike.weight * _logs(law, alike, values, starts, paces))
    for inside in admitted:
        rows = pt.switch(inside, rows, -np.inf)
    return rows
