"""Past a limit comes a clear refusal, without the memory that the job would have taken."""

import io
import tracemalloc

import numpy as np
import pytest

import censoring as cs
from tests.support import cautions

WEIBULL, TRUTH = cs.Model("weibull"), {"shape": 2, "scale": 3}
SAMPLE = cs.read("fluid_progressive")


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (lambda: cs.Scheme(removals="0*9999999999"), "1,000,000"),
        (lambda: cs.Sample([1], count=10**16), "1e\\+15"),
        (lambda: cs.Sample(np.ones(1001), group=np.arange(1001)), "1,000"),
        (lambda: cs.Scheme([1] * 1001), "1,000"),
        (lambda: cs.simulate(WEIBULL, cs.Scheme(10**9), TRUTH), "10,000,000"),
        (lambda: cs.posterior(WEIBULL, SAMPLE, draws=10**9), "10,000,000"),
        (lambda: cs.posterior(WEIBULL, SAMPLE, draws=10**7, chains=100), "100,000,000"),
        (lambda: cs.bootstrap(WEIBULL, SAMPLE, replicates=10**9), "10,000,000"),
        (lambda: cs.pivotal(WEIBULL, SAMPLE, draws=10**10), "draws"),
        (lambda: cs.goodness_of_fit(WEIBULL, SAMPLE, replicates=10**10), "replicates"),
        (lambda: cs.prior_predictive(WEIBULL, SAMPLE, replicates=10**10), "replicates"),
        (lambda: cs.assess(WEIBULL, cs.Scheme(10**6), TRUTH), "fewer replicates"),
        (lambda: cs.assess(WEIBULL, cs.Scheme(10**6, stop_at=9), TRUTH), "fewer replicates"),
        (lambda: cs.exact_law(cs.Scheme((5000, 5000), failures=4000), [1, 2]), "too many"),
    ],
)
def test_a_job_past_a_limit_is_refused(job, words):
    with pytest.raises(cs.InputError, match=words):
        job()  # The first call may import and compile.
    tracemalloc.start()
    with pytest.raises(cs.InputError):
        job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(cs.InputError, match="100 MB"):
        cs.read(path)
    with pytest.raises(cs.InputError, match="20,000,000 cells"):
        cs.read(io.StringIO("time,status\n1,1\n" + "," * 21_000_000))
    monkeypatch.setattr("censoring.reading.files.tables.MOST_ROWS", 1000)
    with pytest.raises(cs.InputError, match="1,000 rows"):
        cs.read(io.StringIO("time\n" + "1\n" * 2000))


def test_a_count_of_a_billion_is_one_term():
    sample = cs.read(io.StringIO("time,status,count\n1,1,2\n3,1,40\n4,0,1000000000"))
    fit = cs.mle(cs.Model("exponential"), sample)
    assert fit.estimates["mean"] == pytest.approx((122 + 4e9) / 42)
    with cautions():
        assert cs.bootstrap(WEIBULL, sample, replicates=50, seed=1).failed < 25
