"""A forecast from an earlier time is the one that the earlier data would have given."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import censoring as cs
from tests.support import said

pytestmark = pytest.mark.filterwarnings("ignore::censoring.CensoringWarning")

WEIBULL = cs.Model("weibull")
TODAY = "Month,Shipped,Jul,Aug,Sep,Oct\nJun,100,3,3,5,6\nJul,140,,2,4,7\nAug,150,,,4,3\nSep,90,,,,1"
EARLIER = "Month,Shipped,Jul,Aug\nJun,100,3,3\nJul,140,,2"


def fit_of(text, **how):
    return cs.mle(WEIBULL, cs.read(io.StringIO(text), **how))


def staggered(now):
    """Return simulated units that started on whole days, as they stand on the day `now`."""
    generator = np.random.default_rng(1)
    start, life = generator.integers(0, 300, 200), np.ceil(250 * generator.weibull(2, 200))
    table = {"began": start, "time": np.minimum(life, now - start), "status": start + life <= now}
    return pd.DataFrame(table)[start < now]


@pytest.mark.parametrize("reading", ["within", "end"])
def test_a_table_of_returns(reading):
    asked = {"period": [1, 2], "by": "cohort"}
    check = cs.predict(fit_of(TODAY, returns_at=reading), "count", ago=2, **asked)
    then = cs.predict(fit_of(EARLIER, returns_at=reading), "count", **asked)
    assert_allclose(check["mean"], then["mean"], rtol=1e-6)
    assert check.observed.tolist() == [5, 11, 4, 11, 9, 22]


def test_starts_from_a_column_or_from_dates_survive_saving(tmp_path):
    today, earlier = staggered(330), staggered(250)
    expected = cs.predict(cs.mle(WEIBULL, cs.read(earlier)), "count", period=80)["mean"]
    came = today.status[earlier.index].sum() - earlier.status.sum()
    first = pd.Timestamp("2024-01-01") + pd.to_timedelta(today.began, "D")
    dated = {
        "start": first,
        "end": first + pd.to_timedelta(today.time, "D"),
        "status": today.status,
    }
    for table, started in ((today, "began"), (pd.DataFrame(dated), None)):
        cs.mle(WEIBULL, cs.read(table)).save(tmp_path / "a.nc")
        check = cs.predict(cs.load(tmp_path / "a.nc"), "count", ago=80, started=started)
        assert_allclose(check["mean"], expected, rtol=1e-6)
        assert check.observed.item() == came


def test_a_withdrawn_unit_counts_until_it_left():
    sample = cs.Sample([1, 2, 3, 6, 7, 10], [1, 1, 0, 0, 1, 0], count=[1, 1, 1, 4, 1, 5])
    check = cs.predict(cs.mle(cs.Model("exponential"), sample), "count", ago=5, started=0).iloc[0]
    rate = 2 / (6 + 10 * 5)
    assert_allclose(check["mean"], 4 * -np.expm1(-rate) + 6 * -np.expm1(-5 * rate))
    assert (check.units, check.observed) == (10, 1)


def test_a_forecast_that_missed_is_named():
    fit = fit_of(TODAY.replace("5,6", "5,60"))
    assert "The forecast missed: 70 units" in said(lambda: cs.predict(fit, "count", ago=1))[-1]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"ago": 1.5}, "such as 1 or 2 ago"),
        ({"ago": 4}, "between 0 and 4"),
        ({"ago": 1, "period": 2}, "known for 1 only"),
        ({"ago": 1, "entering": {0: 3}}, "Drop entering"),
    ],
)
def test_what_cannot_be_checked_is_refused(asked, words):
    with pytest.raises(cs.InputError, match=words):
        cs.predict(fit_of(TODAY), "count", **asked)


@pytest.mark.parametrize("unit", [0.1, 1, 1 / 12, 30.4])
def test_rounding_lets_no_cohort_in(unit):
    times, starts = np.array([[1, 2, 3, 4, 8, 0.5, 1, 1], [0, 0, 0, 0, 0, 7, 7, 7]]) * unit
    counts = np.array([5, 5, 5, 5, 100, 5, 5, 100])
    sample = cs.Sample(times, counts == 5, count=counts, covariates={"began": starts})
    assert cs.predict(cs.mle(WEIBULL, sample), "count", ago=unit, started="began").units[0] == 100


def test_many_withdrawals_give_no_verdict():
    sample = cs.simulate(WEIBULL, cs.Scheme(400, "1*200"), {"shape": 1.5, "scale": 10}, seed=1)
    fit = cs.mle(WEIBULL, sample)
    notes = " ".join(said(lambda: cs.predict(fit, "count", ago=0.7 * sample.lower.max())))
    assert "no fair check" in notes
    assert "missed" not in notes
