"""Long jobs are cut by the clock, so that Ctrl-C is seen, and no result depends on the cuts."""

import signal

import pandas as pd
import pytest

import censoring as cs
from censoring import pacing
from tests.support import cautions, run_python


@pytest.mark.parametrize("cost", [1e-7, 1e-3, 3.0])
def test_each_slice_takes_a_moment_or_is_a_single_item(cost, monkeypatch):
    now, slices = [0.0], []
    monkeypatch.setattr(pacing.time, "perf_counter", lambda: now[0])
    for rows in pacing.paced(5000, 10):
        slices.append(rows)
        now[0] += cost * (rows.stop - rows.start)
    assert [k for rows in slices for k in range(5000)[rows]] == list(range(10, 5000))
    assert max(rows.stop - rows.start for rows in slices) * cost <= max(0.1, cost)
    assert len(slices) < 10 + 5000 * min(cost / 0.04, 1)


@pytest.mark.parametrize(
    "job",
    [
        lambda model, sample: cs.posterior(model, sample, sampler="gibbs", draws=600, seed=1),
        lambda model, sample: cs.posterior(model, sample, draws=600, seed=1),
        lambda model, sample: cs.bootstrap(model, sample, replicates=600, seed=1),
    ],
    ids=["gibbs", "nuts", "bootstrap"],
)
@pytest.mark.slow
def test_results_do_not_depend_on_the_cuts(job, monkeypatch):
    tables = []
    for seconds in (0, 100):
        monkeypatch.setattr(pacing, "_SECONDS", seconds)
        with cautions():
            result = job(cs.Model("gamma"), cs.read("fluid_joint"))
            tables.append(result.summary(quantities="mean", quantiles=0.1, at=2))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_the_command_ends_within_a_call_that_never_returns():
    code = """
import os, signal, threading, numba
from censoring.cli.interrupts import ending_soon_after_interrupt

@numba.njit("f8(f8)", nogil=True)
def endless(x):
    while x > 0:
        x = 1 / (1 + x)
    return x

# A job in the background inherits an ignored SIGINT.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.alarm(60)
with ending_soon_after_interrupt():
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    endless(1.0)
"""
    assert run_python("-c", code).returncode == 128 + signal.SIGINT
