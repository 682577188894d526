"""How old a sample's units are now, which for those no longer seen is not their last age."""

import numpy as np

from censoring.arrays import Flags, Floats, as_number
from censoring.errors import InputError, unknown_name
from censoring.forecasting.cohorts import is_alive
from censoring.samples.sample import Sample

ROUNDING = 1e-12


def is_under(ages: Floats, limit: float | Floats) -> Flags:
    """Tell which ages are under the limit, by more than rounding."""
    return np.asarray(ages * (1 + ROUNDING * np.sign(ages)) < limit)


def is_of_returns(sample: Sample) -> bool:
    """Tell whether the sample was read from a table of returns by period of sale."""
    return bool(sample.calendar and sample.calendar.names)


def _starts(sample: Sample, started: object) -> Floats | None:
    if isinstance(started, str):
        if started not in sample.variables:
            raise unknown_name("column", started, sample.variables)
        column = sample.variables[started]
        if column.levels is not None or not np.isfinite(column.values).all():
            raise InputError(f"{started} must hold a number in each row, in the unit of the ages.")
        return column.values
    if started is not None:
        as_number("started", started)
        if sample.calendar and np.ptp(sample.calendar.starts):
            raise InputError("The table says that its units did not begin together. Drop started.")
        return np.zeros(len(sample))
    if sample.calendar:
        return np.asarray(sample.calendar.starts[sample.source_rows - 1])
    at_the_end = sample.lower[is_alive(sample)] == sample.last_seen[sample.count > 0].max()
    on_one_clock = sample.scheme or sample.layout or sample.steps or at_the_end.all()
    return np.zeros(len(sample)) if on_one_clock else None


def ages_now(sample: Sample, started: object) -> Floats | None:
    """Return the age that each row's units have now, or would have, if that can be known."""
    if (starts := _starts(sample, started)) is None:
        return None
    starts = starts - starts.min()
    return np.asarray((starts + sample.last_seen)[sample.count > 0].max() - starts)


def ages_of_survivors(sample: Sample) -> Floats:
    """Return each row's last age or, in a table of returns, the age that it has reached since."""
    ages = ages_now(sample, None) if is_of_returns(sample) else None
    return sample.lower if ages is None else ages


def is_still_seen(sample: Sample) -> Flags:
    """Tell which rows of a sample with a calendar were last seen on its last day."""
    ages = ages_now(sample, None)
    assert ages is not None
    return ages_of_survivors(sample) >= ages - ROUNDING * abs(ages).max()
