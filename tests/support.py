"""What several test modules need."""

import json
import os
import subprocess
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytensor.tensor as pt
import pytest

import censoring as cs
from censoring.families.bundled import COMPARED
from censoring.families.laws import Laws
from censoring.schemes.engine import lives_of

# Computed with SciPy alone: maxima by Nelder-Mead, errors by finite differences, posteriors by grid
# quadrature (HPD ends to 1% of a deviation), and pivotal and hybrid laws by millions of runs.
REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())

FIELD = cs.Sample(
    [34, 45, 73, 128, 262, 300, 303, 349, 389, 462, 467, 644, 648, 729, 1000],
    [1] * 14 + [0],
    count=[1] * 14 + [99_986],
)
"""Few failures among very many units."""


class Gompertz(cs.Family):
    """A user's family, with no quantile and no log CDF."""

    parameters = (cs.Parameter("shape", cs.POSITIVE), cs.Parameter("scale", cs.POSITIVE))

    def logsf(self, time, shape, scale):
        return -shape * pt.expm1(time / scale)

    def logpdf(self, time, shape, scale):
        return pt.log(shape / scale) + time / scale + self.logsf(time, shape, scale)


def row(table, quantity, group=None, interval=None):
    """Return the one row of a summary that matches."""
    match = table[table.quantity == quantity]
    match = match[match.group.isna() if group is None else match.group == group]
    match = match[match.interval == (interval or match.interval.iloc[0])]
    assert len(match) == 1
    return match.iloc[0]


def ends(line):
    return [line.lower, line.upper]


@contextmanager
def cautions():
    """Collect the library's own warnings. Any other stays an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cs.CensoringWarning)
        yield caught


def said(call):
    """Return the library's warnings from a call."""
    with cautions() as caught:
        call()
    return [str(warning.message) for warning in caught]


def mixed_sample(law, seed=0, size=60, groups=None):
    """Return a simulated sample with every kind of row, counts and late entry."""
    time = law.random(size, seed=seed)
    level = law.cdf(time)
    before, after = law.quantile(level * 0.7), law.quantile(0.3 + level * 0.7)
    kind = np.arange(size) % 6
    lower = np.select([kind == 1, kind == 2, kind == 3], [before, np.nan, before], time)
    upper = np.select([kind == 1, kind == 2, kind == 3], [np.nan, after, after], time)
    entry = np.where(np.arange(size) % 5 == 0, law.quantile(level * 0.1), np.nan)
    group = None if groups is None else np.resize(np.repeat(groups, 7), size)
    return cs.Sample.from_intervals(lower, upper, count=1 + kind % 2, entry=entry, group=group)


def lives_of_law(family, parameters):
    return lives_of(Laws(family, np.asarray(parameters)))


def run_python(*arguments, cwd=None, stdin=None, **environment):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        input=stdin,
        env=os.environ | {key: str(value) for key, value in environment.items()},
        check=False,
    )


def mode_for(family):
    """Return PyTensor's usual mode for the first laws, and one that compiles nothing for others."""
    from pytensor.compile.mode import Mode

    return None if family in COMPARED else Mode("py", "merge")


def every_family(*but):
    """Return the bundled laws to parametrize by. The last sixteen are left to the slow run."""
    return [
        pytest.param(name, marks=[] if name in COMPARED else pytest.mark.slow)
        for name in cs.families.NAMES
        if name not in but
    ]


def slow_after(count, cases):
    """Return the cases to parametrize by, with all but the first few left to the slow run."""
    return [pytest.param(c, marks=[pytest.mark.slow] * (i >= count)) for i, c in enumerate(cases)]


def assert_near_level(outcomes, level, errors=3):
    """Assert that a share of simulated tests is within so many standard errors of a level."""
    error = np.sqrt(level * (1 - level) / len(outcomes))
    assert abs(np.mean(outcomes) - level) < errors * error, np.mean(outcomes)
