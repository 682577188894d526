"""The censored likelihood as a PyTensor graph, for any PyMC model."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pytensor.tensor as pt
from pytensor.raise_op import Assert

from censoring import families
from censoring.arrays import Ints
from censoring.errors import InputError
from censoring.families.base import Family, Tensor, log_interval, require_names
from censoring.modelling.observations import observe
from censoring.samples.sample import INTERVAL, Sample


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
        Each of the family's parameters by name: one value, or one for each row.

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
    values = [_by_row(name, parameters[name], len(sample)) for name in law.names]

    def at(rows: Ints) -> list[Tensor]:
        return [value[rows] if value.ndim else value for value in values]

    # Each kind of row gets its own formula alone. A switch between them would let an overflow in
    # an unused one spoil the gradient.
    terms = pt.zeros(len(sample), dtype="float64")
    formulas: list[Callable[..., Tensor]] = [law.logpdf, law.logsf, law.logcdf]
    formulas.append(partial(log_interval, law))
    for kind, formula in enumerate(formulas):
        if len(rows := np.flatnonzero(seen.kind == kind)):
            times = (seen.time, seen.upper) if kind == INTERVAL else (seen.time,)
            terms = terms[rows].inc(formula(*(pt.constant(t[rows]) for t in times), *at(rows)))
    if len(rows := np.flatnonzero(seen.late)):
        terms = terms[rows].inc(-law.logsf(pt.constant(sample.entry[rows]), *at(rows)))
    terms = terms * sample.count.astype(float)
    for value, parameter in zip(values, law.parameters, strict=True):
        inside = (value > parameter.range.low) & (value < parameter.range.high)
        terms = pt.switch(inside, terms, -np.inf)
    return terms
