"""Build the kernels of a family."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from importlib.metadata import version
from typing import Any

import numpy as np

from censoring.arrays import Ints
from censoring.compiler.cache import digest_of
from censoring.compiler.derivatives import derivative, with_derivatives
from censoring.compiler.expression import Expr, apply, column, parameter
from censoring.compiler.kernels import Kernel, addresses, fingerprint, with_settings
from censoring.compiler.layout import (
    CAUSE,
    EACH,
    KINDS,
    LOG_TIME,
    LOG_UPPER,
    LOGARITHM,
    LOGCDF,
    LOGHAZARD,
    LOGINTERVAL,
    LOGPDF,
    LOGSF,
    ONE,
    POSITIVE_TIMES,
    QUANTILE,
    SLOTS,
    STEP,
    SUM,
    TIME,
    UPPER,
    jet_size,
)
from censoring.compiler.rounding import guarded
from censoring.errors import InputError
from censoring.families.base import Family, knots_of, laws_in
from censoring.families.bundled import is_bundled
from censoring.families.composed.base import nodes, onsets
from censoring.families.confined import Confined
from censoring.families.typed import Typed
from censoring.ranges import POSITIVE, REAL

# A function gives NaN where rounding may have moved it further than this. The chance of an interval
# also loses the digits that its two ends share.
_TOLERANCE, _NARROW = 1e-6, 1e-3
_LOGS = {
    apply("log", column(TIME)): column(LOG_TIME),
    apply("log", column(UPPER)): column(LOG_UPPER),
}


class _Room(bytearray):
    """The memory of a family's table, which keeps the code that the table points to alive."""

    def __init__(self, family: Family) -> None:
        super().__init__(8 * (POSITIVE_TIMES + 1))
        self.family, self.owners = family, list[object]()


def _with_settings(family: Family) -> list[Family]:
    """Return the laws in a family that have settings, each once."""
    return [law for law in dict.fromkeys(laws_in(family)) if law.settings]


def _trace(family: Family, formula: Callable[..., Any], leading: Sequence[Expr]) -> Expr:
    from censoring.compiler.lowering import lower

    arguments = [*leading, *map(parameter, range(len(family.parameters)))]
    settings = [tensor for law in _with_settings(family) for tensor in law.setting_tensors]
    try:
        return lower(formula, arguments, settings=settings)
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"The family {family.name} could not be traced: {error}. Each of its methods takes a"
            f" time and then {', '.join(family.names)}, and uses pytensor.tensor, not math or if."
        ) from error


@lru_cache(maxsize=64)
def _formulas(family: Family) -> list[Expr]:
    """Return the functions that `layout` lists, and the quantile only if the family has one."""
    time = column(TIME)
    if family.support not in (POSITIVE, REAL) and not isinstance(family, Confined):
        family = Confined(family)
    formulas = [
        _trace(family, family.cause_logpdf, [time, column(CAUSE)]),
        _trace(family, family.logsf, [time]),
        _trace(family, family.logcdf, [time]),
        _trace(family, family.log_between, [time, column(UPPER)]),
        _trace(family, family.loghazard, [time]),
    ]
    # Where the cumulative hazard is past the largest float, a formula may give inf - inf.
    lost = apply("and", apply("isnan", formulas[LOGHAZARD]), apply("isinf", formulas[LOGSF]))
    formulas[LOGHAZARD] = apply("switch", lost, np.inf, formulas[LOGHAZARD])
    if family.quantile:
        formulas.append(_trace(family, family.quantile, [-apply("expm1", -time)]))
    return formulas


def _kernels(family: Family, *, of_intervals: bool) -> dict[int, Kernel]:
    """Return the kernels for the chance of an interval, or all the others."""
    # Nothing depends on the parameter -1, so the starts of steps get derivatives of 0.
    breaks = family.break_positions
    variables = [parameter(-1 if k in breaks else k) for k in range(len(family.parameters))]
    stored, formulas, kernels = _LOGS if family.support.low >= 0 else {}, _formulas(family), {}
    if not of_intervals:
        step = [formulas[LOGSF], formulas[LOGHAZARD], derivative(formulas[LOGHAZARD], column(TIME))]
        kernels[SLOTS * STEP + ONE] = Kernel(step, ONE, stored)
        kernels[SLOTS * LOGARITHM + EACH] = Kernel([apply("log", column(TIME))], EACH)
    has_ends = any(node.family.ends_early for node in nodes(family))
    can_vanish = has_ends or bool(onsets(family) or knots_of(family))
    for function, formula in enumerate(formulas):
        if (function == LOGINTERVAL) != of_intervals:
            continue
        if function == QUANTILE:
            kernels[SLOTS * QUANTILE + ONE] = Kernel([formula], ONE)
            continue
        jet = with_derivatives(formula, variables)
        if function == LOGHAZARD or not family.keeps_digits:
            tolerance = _NARROW if function == LOGINTERVAL else _TOLERANCE
            jet[0] = guarded(formula, tolerance, can_vanish=can_vanish)
        forms = [EACH, *[SUM] * (function < KINDS), *[ONE] * (function in (LOGSF, LOGHAZARD))]
        for order, outputs in enumerate((jet[:1], jet[: 1 + len(variables)], jet)):
            kernels |= {SLOTS * function + f + order: Kernel(outputs, f, stored) for f in forms}
    return kernels


def trace_digest(family: Family) -> str:
    """Return a name for what the methods that a user's class defines give now."""
    traces = [
        _trace(family, method, [column(TIME), column(UPPER)][: 1 + (name == "log_between")])
        for name in ("logsf", "logpdf", "loghazard", "logcdf", "log_between", "quantile")
        if (method := getattr(family, name))
        and getattr(method, "__func__", method) is not getattr(Family, name)
    ]
    return fingerprint(traces)


def family_digest(family: Family) -> str:
    """Return a name that changes whenever the family's formulas do.

    A bundled, typed or composed family is known by its source, so it need not be traced for that.
    """
    if built := family.built_from:
        return f"{built[0]} {[*map(family_digest, built[1])]} {digest_of('families/**/*.py')}"
    if isinstance(family, Typed):
        source = digest_of("families/*.py", "algebra/*.py", "ranges.py")
        return f"{family.text} {family.names} {source}"
    if is_bundled(family):
        return f"{family.name} {digest_of('families/**/*.py')}"
    traced = fingerprint(_formulas(family))
    return f"{traced} {family.support} {len(family.parameters)} {family.ends_early}"


def are_alike(first: Family, second: Family) -> bool:
    """Tell whether two families have the same formulas and the same knots."""
    one, other = ([law.spelling for law in laws_in(f) if law.knots] for f in (first, second))
    return family_digest(first) == family_digest(second) and one == other


def _read_causes(family: Family, table: Ints, kind: int, loaded: dict[int, int]) -> dict[int, int]:
    """Return kernels that read the rows' causes, in the place of those for a `kind` of span."""
    from censoring.loops.incidence import causes_kernel

    size, start = len(family.parameters), family.support.low if kind == LOGCDF else None
    breaks, knots, found = size - len(family.break_positions), tuple(knots_of(family)), {}
    for order, outputs in enumerate((1, 1 + size, jet_size(size))):
        density = SLOTS * LOGPDF + EACH + order
        each = loaded[SLOTS * kind + EACH + order], loaded.get(density, int(table[density]))
        for form in (SUM, EACH):
            kernel = causes_kernel(*each, size, outputs, form == SUM, start, breaks, knots)
            found[SLOTS * kind + form + order] = kernel[0]
    return found


def _fill(room: _Room, *, of_intervals: bool) -> None:
    """Compile or load one of the two sets of kernels, and enter them in the table."""
    family, table = room.family, np.frombuffer(room, dtype=np.int64)
    source = f"{digest_of('families/kernels.py')} {version('pytensor')}"
    identity = f"{family_digest(family)} {source} {of_intervals}"
    subject = f"the {family.name} family"
    if "=" in family.name:
        subject = "the competing risks" if family.cause_names else "the typed law"
    if of_intervals:
        subject += " for intervals"
    build = partial(_kernels, family, of_intervals=of_intervals)
    if laws := _with_settings(family):
        identity += f" {[laws.index(law) for law in laws_in(family) if law.settings]}"
        settings = [value for law in laws for value in law.settings]
        owner, loaded = with_settings(identity, subject, build, settings)
        room.owners.append(owner)
    else:
        loaded = addresses(identity, subject, build)
    if family.cause_names:
        loaded = loaded | _read_causes(
            family, table, LOGINTERVAL if of_intervals else LOGCDF, loaded
        )
    table[list(loaded)] = list(loaded.values())


@lru_cache(maxsize=64)
def family_kernels(family: Family) -> Ints:
    """Return the table of the family's kernels, as `layout` describes it.

    Those for intervals are missing until `add_intervals` is called. They take about as long to
    compile as all the others, and most samples have no interval.
    """
    _fill(room := _Room(family), of_intervals=False)
    table = np.ndarray(POSITIVE_TIMES + 1, np.int64, room)
    table[POSITIVE_TIMES] = family.support.low >= 0
    return table


def add_intervals(table: Ints) -> None:
    """Complete a family's table. Whatever may hand the loops an interval must call this first."""
    if not table[SLOTS * LOGINTERVAL : SLOTS * LOGINTERVAL + ONE].all():
        assert isinstance(table.base, _Room)
        _fill(table.base, of_intervals=True)
