"""Build the kernels of a family."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from censoring.arrays import Ints
from censoring.compiled.derivatives import with_derivatives
from censoring.compiled.expression import Expr, apply, column, parameter
from censoring.compiled.kernels import kernel_address, kernel_name
from censoring.compiled.layout import LOG_TIME, LOG_UPPER, POSITIVE_TIMES, TIME, UPPER
from censoring.compiled.lowering import lower
from censoring.errors import InputError
from censoring.families.base import Family, log_interval
from censoring.ranges import POSITIVE

_LOGS = {
    apply("log", column(TIME)): column(LOG_TIME),
    apply("log", column(UPPER)): column(LOG_UPPER),
}


def _trace(family: Family, formula: Callable[..., Any], leading: Sequence[Expr]) -> Expr:
    try:
        return lower(formula, [*leading, *map(parameter, range(len(family.parameters)))])
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"The family {family.name} could not be traced: {error}. Each of its methods takes a"
            f" time and then {', '.join(family.names)}, and uses pytensor.tensor, not math or if."
        ) from error


@lru_cache(maxsize=64)
def family_kernels(family: Family) -> Ints:
    """Return the table of the family's kernels, as `layout` describes it."""
    subject = f"the {family.name} family"
    time, upper = column(TIME), column(UPPER)
    variables = [parameter(index) for index in range(len(family.parameters))]
    stored = _LOGS if family.support == POSITIVE else {}
    formulas = (
        _trace(family, family.logpdf, [time]),
        _trace(family, family.logsf, [time]),
        _trace(family, family.logcdf, [time]),
        _trace(family, partial(log_interval, family), [time, upper]),
        _trace(family, family.loghazard, [time]),
    )
    table = np.zeros(POSITIVE_TIMES + 1, dtype=np.int64)
    for index, formula in enumerate(formulas):
        table[2 * index] = kernel_address([formula], stored, subject)
        table[2 * index + 1] = kernel_address(with_derivatives(formula, variables), stored, subject)
    if quantile := getattr(family, "quantile", None):
        probability = -apply("expm1", -time)
        table[2 * len(formulas)] = kernel_address(
            [_trace(family, quantile, [probability])], {}, subject
        )
    table[POSITIVE_TIMES] = family.support == POSITIVE
    return table


def family_digest(family: Family) -> list[str]:
    """Return the names of the family's kernels, which change whenever its formulas do."""
    return [kernel_name(address) for address in family_kernels(family).tolist()]
