"""Assessments and plans, against closed forms, simulated scores and brute force."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import censoring as cs

EXPONENTIAL, WEIBULL = cs.Model("exponential"), cs.Model("weibull")
TRUTH = {"shape": 2, "scale": 3}
LAWS = {
    "weibull": TRUTH,
    "dus-extreme-value": {"loc": 0.8, "scale": 1.2},
    "generalized-pareto": {"shape": 0.3, "scale": 1.5},
    "length-biased-log-logistic": {"shape": 3.2, "scale": 1.5},
}


def line(assessment, quantity):
    return assessment.summary().set_index("quantity").loc[quantity]


def quick(*arguments):
    return cs.assess(*arguments, replicates=100)


@pytest.mark.parametrize("removals", [[0], [7], [0, 0, 5], [5, 0, 0], [1, 3, 0, 2], [2] * 150])
def test_exponential_closed_forms(removals):
    mean, at_risk = 2.5e6, np.cumsum(np.add(removals, 1)[::-1])
    found = quick(EXPONENTIAL, cs.Scheme(removals=removals), {"mean": mean})
    assert found.method == "quadrature"
    assert_allclose(found.information, len(removals) / mean**2, rtol=1e-9)
    assert_allclose(found.expected_duration, mean * (1 / at_risk).sum(), rtol=1e-9)
    assert_allclose(line(found, "duration").sd, mean * np.hypot.reduce(1 / at_risk), rtol=1e-7)
    assert_allclose(line(found, "time on test")["mean"], mean * len(removals), rtol=1e-9)
    assert_allclose(found.precision(at=mean).se.iloc[-2], np.exp(-1) / len(removals) ** 0.5)


def test_complete_weibull_information_is_the_textbook_one():
    c = 1 - np.euler_gamma
    expected = 10 * np.array([[(np.pi**2 / 6 + c**2) / 4, -c / 3], [-c / 3, 4 / 9]])
    assert_allclose(quick(WEIBULL, cs.Scheme(10), TRUTH).information, expected, rtol=1e-9)


def test_a_mean_duration_that_does_not_exist():
    model, truth = cs.Model("log-logistic"), {"shape": 0.8, "scale": 1}
    with pytest.warns(cs.CensoringWarning, match="very long"):
        assert quick(model, cs.Scheme(6, "3,0,0"), truth).expected_duration == np.inf
    expected = special.beta(5 + 1.25, 2 - 1.25) / special.beta(5, 2)
    assert_allclose(quick(model, cs.Scheme(6, failures=5), truth).expected_duration, expected, 1e-7)


@pytest.mark.parametrize("family", LAWS)
@pytest.mark.parametrize("adapt_after", [None, 1.0])
@pytest.mark.slow
def test_information_is_the_variance_of_the_score(family, adapt_after):
    model, truth, runs = cs.Model(family), LAWS[family], 1500
    scheme = cs.Scheme(20, "3,0,0,4,0,0,0,5", adapt_after=adapt_after)
    samples = [cs.simulate(model, scheme, truth, seed=seed) for seed in range(runs)]
    time, upper, count = (
        np.concatenate([getattr(s, k) for s in samples]) for k in ("lower", "upper", "count")
    )
    run = np.repeat(np.arange(runs), list(map(len, samples)))

    def loglik(name, step):
        law = cs.Law(family, **truth | {name: truth[name] + step})
        return np.bincount(run, count * np.where(time == upper, law.logpdf(time), law.logsf(time)))

    scores = np.array([(loglik(name, 1e-5) - loglik(name, -1e-5)) / 2e-5 for name in truth])
    squares, found = scores[:, None] * scores, cs.assess(model, scheme, truth, replicates=2000)
    error = np.hypot(stats.sem(squares, axis=-1), found.information_mcse)
    assert (abs(found.information - squares.mean(axis=-1)) < 4 * error).all(axis=None)
    assert found.method == ("simulation" if adapt_after else "quadrature")


def test_a_hybrid_test_matches_the_binomial_law():
    found = cs.assess(EXPONENTIAL, cs.Scheme(8, failures=3, stop_at=0.3), {"mean": 1})
    by_then = stats.binom(8, -np.expm1(-0.3))
    failures = by_then.expect(lambda d: np.minimum(d, 3))
    expected = {
        "P(stop by time)": by_then.cdf(2),
        "P(no estimate)": by_then.pmf(0),
        "failures": failures,
        "time on test": failures,
    }
    for quantity, value in expected.items():
        assert abs(line(found, quantity)["mean"] - value) < 4 * line(found, quantity).mcse


def test_groups_add_their_information_about_a_shared_parameter():
    part = cs.Scheme(12, "2,0,3,0,2")
    found = cs.assess(cs.Model("weibull", shared="shape"), cs.Scheme.blocks([part, part]), TRUTH)
    (a, b), (_, c) = quick(WEIBULL, part, TRUTH).information.to_numpy()
    expected = np.array([[2 * a, b, b], [b, c, 0], [b, 0, c]])
    assert (abs(found.information - expected) <= 4 * found.information_mcse + 1e-9).all(axis=None)


def test_a_posterior_is_averaged_over():
    post = cs.conjugate(cs.Model("exponential", {"mean": "jeffreys"}), cs.read("fluid_progressive"))
    found, law = (
        quick(EXPONENTIAL, cs.Scheme(5, "3,0"), post),
        stats.invgamma(post.shape, scale=post.scale),
    )
    assert abs(found.expected_duration - 1.2 * law.mean()) < line(found, "duration").mcse
    expected = 2 * post.shape * (post.shape + 1) / post.scale**2
    assert (abs(found.information - expected) < found.information_mcse).all(axis=None)


def test_the_winner_is_the_best_by_assess():
    plans = [r for r in itertools.product(range(4), repeat=3) if sum(r) == 3]
    found = [quick(WEIBULL, cs.Scheme(6, r), TRUTH) for r in plans]
    values = {
        "d": [-np.linalg.det(f.information) for f in found],
        "a": [np.trace(np.linalg.inv(f.information)) for f in found],
        "quantile": [f.precision(quantiles=0.1).relative_se.iloc[-1] for f in found],
    }
    late = np.array([f.expected_duration > 3.2 for f in found])
    for (criterion, each), cap in itertools.product(values.items(), (None, 3.2)):
        best = cs.plan(WEIBULL, TRUTH, units=6, failures=3, criterion=criterion, max_duration=cap)
        assert (best.exhaustive, best.evaluated) == (True, len(plans))
        assert best.scheme.removals == plans[np.argmin(np.add(each, 1e9 * late * bool(cap)))]


@pytest.mark.parametrize("family", LAWS)
@pytest.mark.parametrize("criterion", ["d", "a", "quantile", "cost"])
@pytest.mark.slow
def test_the_search_finds_the_exhaustive_optimum(family, criterion):
    model, asked = cs.Model(family), {"units": 20, "failures": 6, "quantile": 0.8}
    free = cs.plan(model, LAWS[family], criterion="quantile", **asked).summary()
    caps = [{}, {"max_duration": 0.7 * free.duration[1] + 0.3 * free.duration[2]}]
    if criterion == "cost":
        caps = [{"precision": free.quantile_se[:2].mean(), "costs": {"time": 1, "unit": 2}}]
    for cap in caps:
        whole, searched = (
            cs.plan(model, LAWS[family], criterion=criterion, exhaustive=flag, **asked, **cap)
            for flag in (True, False)
        )
        assert searched.scheme == whole.scheme
        assert "seeded" in repr(searched)


def test_the_smallest_test():
    """An exponential log quantile has the standard error 1 / sqrt(failures)."""

    def sizes(**options):
        scheme = cs.plan(EXPONENTIAL, {"mean": 1}, precision=0.26, **options).scheme
        return scheme.sizes[0], scheme.failures

    def duration(units):
        return (1 / np.arange(units - 14, units + 1)).sum()

    assert sizes() == (15, 15)
    assert sizes(units=40) == (40, 15)
    assert sizes(failures=0.5) == (29, 15)
    assert sizes(max_duration=0.5) == (next(n for n in range(15, 99) if duration(n) <= 0.5), 15)
    cheapest = min(range(15, 99), key=lambda n: n + 40 * duration(n))
    assert sizes(costs={"unit": 1, "failure": 3, "time": 40}) == (cheapest, 15)


@pytest.mark.parametrize("cap", [{"max_duration": 1.5}, {"precision": 0.2}])
def test_an_impossible_cap_names_a_plan_that_keeps_to_it(cap):
    with pytest.raises(cs.InputError, match="The nearest is 20 units") as refusal:
        cs.plan(WEIBULL, TRUTH, units=20, failures=10, **cap)
    removals = re.search(r"A feasible one is .* removals (\S+),", str(refusal.value))[1]
    found = quick(WEIBULL, cs.Scheme(removals=removals), TRUTH)
    assert found.expected_duration <= cap.get("max_duration", np.inf)
    assert found.precision(quantiles=0.1).relative_se.iloc[-1] <= cap.get("precision", np.inf)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"units": 10}, "Give both"),
        ({"units": 10, "failures": 11}, "from 1 to 10"),
        ({"units": 10**6, "failures": 5}, "1,000"),
        ({"units": 10, "failures": 5, "criterion": "e"}, "criterion"),
        ({"units": 10, "failures": 5, "criterion": "cost"}, "costs"),
        ({"units": 10, "failures": 5, "costs": {"hour": 1}}, "time"),
        ({"units": 100, "failures": 30, "exhaustive": True}, "too many"),
        ({"precision": 0}, "precision"),
    ],
)
def test_bad_requests_are_refused(options, words):
    with pytest.raises(cs.InputError, match=words):
        cs.plan(WEIBULL, TRUTH, **options)


def test_the_command_plans_from_values_or_a_pilot(command):
    run = command(
        "plan --family weibull --truth shape=2 --truth scale=3 --units 9 --failures 4",
        "--out=p",
        "--json",
    )
    assert (
        run.table.removals.tolist()
        == cs.plan(WEIBULL, TRUTH, units=9, failures=4).summary().removals.tolist()
    )
    assert run.json["exhaustive"]
    assert Path("p/plan.png").exists()
    cs.posterior(WEIBULL, cs.read("bricks"), seed=1).save("pilot.nc")
    assert "200 posterior draws" in command("plan --pilot pilot.nc --units 9 --failures 4").out
    assert command("plan --units 9 --failures 4").status == 2
