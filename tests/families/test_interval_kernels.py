"""The kernels for intervals are made only for a job that has one, and then in good time."""

import numpy as np
import pytest
from scipy import stats

import censoring as cs
from censoring.compiler.layout import EACH, LOGINTERVAL, SLOTS
from censoring.families import functions
from censoring.families.kernels import family_kernels
from tests.support import cautions

MODEL, TRUTH = cs.Model("weibull"), {"shape": 1.5, "scale": 2.0}
TIMED = cs.simulate(MODEL, cs.Scheme(40, "2*5,0*25"), TRUTH, seed=1)
INSPECTED = cs.Scheme(60, "10%,10%,100%", inspect_at=[1, 2, 3])
JOBS = {
    "a fit": lambda: cs.mle(MODEL, cs.simulate(MODEL, INSPECTED, TRUTH, seed=1)),
    "spacings": lambda: cs.mps(MODEL, TIMED),
    "a study": lambda: cs.study(MODEL, INSPECTED, TRUTH, methods=["mle"], replicates=5, workers=1),
    "a test of rounded times": lambda: cs.goodness_of_fit(
        MODEL, cs.Sample(np.repeat([1, 2, 3, 4], [20, 40, 30, 10])), replicates=100, seed=1
    ),
}


@pytest.fixture(autouse=True)
def _as_in_a_new_process():
    family_kernels.cache_clear()


def has_them():
    return bool(family_kernels(MODEL.family)[SLOTS * LOGINTERVAL + EACH])


def test_exact_and_censored_times_need_none():
    with cautions():
        cs.goodness_of_fit(MODEL, TIMED, replicates=100, seed=1)
        cs.bootstrap(MODEL, TIMED, replicates=100, seed=1)
    assert not has_them()


@pytest.mark.parametrize("job", JOBS)
def test_a_job_with_intervals_loads_them(job):
    with cautions():
        JOBS[job]()
    assert has_them()


def test_the_chance_of_an_interval_is_scipy_s():
    found = functions.values(MODEL.family, LOGINTERVAL, 1.0, np.array([1.5, 2.0]), 3.0)
    assert np.exp(found) == pytest.approx(np.diff(stats.weibull_min(1.5, 0, 2).cdf([1, 3]))[0])
