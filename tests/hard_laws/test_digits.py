"""A density keeps its digits at any parameters, or says that it has lost them."""

import numpy as np

import censoring as cs
from censoring.compiler.layout import LOGCDF, LOGHAZARD, LOGPDF, LOGSF
from censoring.families import functions
from censoring.ranges import REAL, from_line
from tests.hard_laws import exact

FUNCTIONS = (LOGPDF, LOGSF, LOGCDF, LOGHAZARD)


def cases(name, count):
    """Yield parameters from 1e-20 to 1e20, with a time within the law's bulk or anywhere."""
    family, random = cs.families.get(exact.family_text(name)), np.random.default_rng(25)

    def draw(within):
        line = random.uniform(-46, 46) if random.random() < 0.7 else random.normal()
        return float(
            random.choice([-1, 1]) * np.exp(line) if within == REAL else from_line(line, within)
        )

    for _ in range(count):
        values = np.array([draw(parameter.range) for parameter in family.parameters])
        if all(v in p.range for v, p in zip(values, family.parameters, strict=True)):
            time = draw(family.support)
            if random.random() < 0.5:
                time = float(functions.times(family, random.exponential(), values))
            if time in family.support and 1e-100 < abs(time) < 1e100:
                yield family, time, values


def errors(name, count):
    """Yield each case, with each function's error as a share of what it may be, or NaN."""
    for family, time, values in cases(name, count):
        try:
            right, moved = (
                np.array(exact.logs(name, t, values)) for t in (time, time * (1 - 1e-13))
            )
        except exact.BeyondReach:
            continue
        found = np.array([functions.values(family, f, time, values) for f in FUNCTIONS])
        # No formula in floats can do better than the rounding of the log of its time lets it.
        allowed = 2e-6 * (1 + abs(right)) + abs(moved - right)
        yield (time, values.tolist(), found, right), abs(found - right) / allowed
