"""Predictions, against the conjugate closed forms and by their coverage."""

import numpy as np
import pytest
from scipy import integrate, stats

import censoring as cs
from tests.support import cautions

MODEL = cs.Model("exponential", {"mean": "inverse-gamma(3,4)"})
RUNNING = cs.Sample([0.5, 0.5, 1.1, 1.6, 2.0], [1, 0, 1, 1, 0], count=[1, 2, 1, 1, 7])
POST = cs.conjugate(MODEL, RUNNING)
A, B = 3 + 3, 4 + 1.5 + 1.1 + 1.6 + 14


def waiting(time, at_risk):
    """Return the chance that stages with these numbers at risk take longer than `time`."""
    weights = [np.prod([other / (other - n) for other in at_risk if other != n]) for n in at_risk]
    return sum(w * (1 + n * time / B) ** -A for w, n in zip(weights, at_risk, strict=True))


def assert_follows(line, at_risk, start):
    for name, tail in (("estimate", 0.5), ("lower", 0.975), ("upper", 0.025)):
        error = np.sqrt(tail * (1 - tail) / 20_000)
        assert abs(waiting(line[name] - start, at_risk) - tail) < 4 * error


def test_withdrawn_units():
    table = cs.predict(POST)
    assert table.since.tolist() == [0.5] * 2 + [2.0] * 7
    assert_follows(table.iloc[1], [2, 1], 0.5)
    assert_follows(table.iloc[4], [7, 6, 5], 2.0)
    first = table.iloc[2]
    assert abs(first.upper - 2 - stats.lomax(A, scale=B / 7).ppf(0.975)) < 4 * first.upper_mcse


def test_a_future_sample():
    assert_follows(cs.predict(POST, "future", units=10, ranks=3).iloc[0], [10, 9, 8], 0)


def test_a_running_test_follows_its_plan():
    table = cs.predict(POST, "remaining", scheme=cs.Scheme(12, "2,0,0,3,0,1")).set_index("quantity")
    assert table.index.tolist() == ["failure 4", "failure 5", "failure 6", "end"]
    assert_follows(table.loc["failure 5"], [7, 3], 2.0)
    assert_follows(table.loc["end"], [7, 3, 2], 2.0)
    lapsed = cs.predict(POST, "remaining", scheme=cs.Scheme(12, "2,0,0,3,0,1", adapt_after=1))
    assert_follows(lapsed.iloc[-1], [7, 6, 5], 2.0)
    with pytest.warns(cs.CensoringWarning, match="the other 2 as withdrawn"):
        assert_follows(cs.predict(POST, "remaining", ranks=4).iloc[-1], range(1, 8), 2.0)


def test_a_running_test_may_stop_first():
    table = cs.predict(POST, "remaining", scheme=cs.Scheme(12, "2,0,0,3,0,1", stop_at=3))
    assert abs(table.probability[1] - (1 - waiting(1, [7, 3]))) < 4 * 0.5 / np.sqrt(20_000)
    assert table.upper.max() == 3


def test_a_joint_test_goes_on_on_one_clock():
    post = cs.conjugate(MODEL, cs.read("fluid_joint"))
    first = cs.predict(post, "remaining").iloc[0]
    survival = ((1 + np.array([2, 4]) * (first.estimate - 2.44) / post.scale) ** -post.shape).prod()
    assert (first.quantity, first.group, first.units) == ("failure 15", "X + Y", 6)
    assert abs(survival - 0.5) < 4 * 0.5 / np.sqrt(20_000)


@pytest.mark.parametrize(("among", "units"), [(None, 9), ("running", 7)])
@pytest.mark.filterwarnings("ignore:The forecast reaches")
def test_a_count(among, units):
    line, rate = (
        cs.predict(POST, "count", period=3, among=among).iloc[0],
        stats.gamma(A, scale=1 / B),
    )

    def cdf(count):
        return integrate.quad(
            lambda r: stats.binom.cdf(count, units, -np.expm1(-3 * r)) * rate.pdf(r), 0, 3
        )[0]

    assert line.units == units
    assert abs(line["mean"] - units * (1 - (1 + 3 / B) ** -A)) < 4 * 2 / np.sqrt(20_000)
    for name, level in (("estimate", 0.5), ("lower", 0.025), ("upper", 0.975)):
        error = 4 * np.sqrt(level * (1 - level) / 20_000)
        assert cdf(line[name] - 1) - error < level < cdf(line[name]) + error


@pytest.mark.slow
def test_weibull_intervals_cover_under_the_prior():
    runs = 1000
    model = cs.Model("weibull", {"shape": "gamma(8,4)", "scale": "gamma(6,2)"})
    generator, hits = np.random.default_rng(1), []
    for seed in range(runs):
        lives = np.sort(
            generator.gamma(6, 1 / 2) * generator.weibull(generator.gamma(8, 1 / 4), (2, 10))
        )
        sample = cs.Sample(np.minimum(lives[0], lives[0, 4]), np.arange(10) < 5)
        with cautions():
            post = cs.posterior(
                model, sample, sampler="gibbs", draws=1000, tune=200, chains=2, seed=seed
            )
            asked = {"level": 0.8, "draws": 1000, "seed": seed}
            lines = [
                cs.predict(post, ranks=2, **asked).iloc[0],
                cs.predict(post, "remaining", **asked).iloc[-1],
                cs.predict(post, "future", units=10, ranks=4, **asked).iloc[0],
            ]
        outcomes = lives[0, 6], lives[0, 9], lives[1, 3]
        hits.append(
            [line.lower <= x <= line.upper for line, x in zip(lines, outcomes, strict=True)]
        )
    print(np.mean(hits, axis=0))
    assert (abs(np.mean(hits, axis=0) - 0.8) < 3.5 * np.sqrt(0.16 / runs)).all()


@pytest.mark.parametrize(
    ("what", "options", "words"),
    [
        ("later", {}, "future"),
        ("withdrawn", {"units": 3}, "Ask for 'future'"),
        ("future", {}, "units"),
        ("future", {"units": 3, "ranks": 4}, "nothing to predict"),
        ("count", {}, "period"),
        ("remaining", {"scheme": cs.Scheme(12, "0,0,0,5,0,1")}, "leaves 9 running"),
        ("remaining", {"scheme": cs.Scheme(12, "2,0,7")}, "has ended"),
    ],
)
def test_bad_requests_are_refused(what, options, words):
    with pytest.raises(cs.InputError, match=words):
        cs.predict(POST, what, **options)
