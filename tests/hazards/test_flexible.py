"""Piecewise and spline hazards."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

import censoring as cs
from censoring.compiler import kernels
from tests.hazards.support import (
    design,
    line,
    loglik,
    maximum,
    piecewise_hazard,
    spline_hazard,
    trial,
)
from tests.support import cautions, ends, said

TRIAL, FORMULA = trial(), "hazard ~ arm + age"
GAP = cs.Sample([0.5, 0.8, 1.0, 2.5, 2.7, 3.5, 4, 4], [1, 1, 1, 1, 1, 1, 0, 0])  # None in (1, 2].
LAWS = {
    "piecewise(1, 2.5)": ("rate", piecewise_hazard, [1, 2.5], [0.3, 0.02, 1.1]),
    "spline(1, 2, 6)": ("weight", spline_hazard, [1, 2, 6], [0.4, 0.01, 0.9, 0.2, 0.3]),
    "spline(1, 2, 6, power 0.7)": (
        "weight",
        partial(spline_hazard, power=0.7),
        [1, 2, 6],
        [0.4, 0.01, 0.9, 0.2, 0.3],
    ),
}


def pair(text):
    stem, oracle, knots, weights = LAWS[text]
    law = cs.Law(text, **{f"{stem}{k}": weight for k, weight in enumerate(weights, 1)})
    return law, *oracle(knots, weights), knots


@pytest.mark.parametrize("text", LAWS)
def test_the_law_is_scipys(text):
    law, hazard, reached, knots = pair(text)
    times = np.array([1e-200, 1e-9, 0.3, *knots, 1.0001, 2.2, 5, 40, 1e6])
    assert_allclose(law.hazard(times), hazard(times), rtol=1e-12)
    assert_allclose(-law.logsf(times), reached(times), rtol=1e-12)
    assert_allclose(law.quantile(law.cdf(times[:-2])), times[:-2], rtol=1e-9)

    def mean_of(function):
        density = lambda t: function(t) * hazard(t) * np.exp(-reached(t))  # noqa: E731
        return integrate.quad(density, 0, 200, points=knots, limit=200, epsabs=1e-12)[0]

    mean, entropy = mean_of(lambda t: t), mean_of(lambda t: reached(t) - np.log(hazard(t)))
    expected = mean, mean_of(lambda t: (t - mean) ** 2) ** 0.5, entropy
    assert_allclose([law.mean(), law.sd(), law.entropy()], expected, rtol=2e-5)


def test_a_hazard_that_ends_at_zero_has_no_mean():
    law = cs.Law("piecewise(1)", rate1=0.5, rate2=0)
    assert law.mean() == law.sd() == law.quantile(0.5) == np.inf


def test_other_cuts_need_no_compile(monkeypatch):
    first = cs.Law("piecewise(1, 2)", rate1=1, rate2=2, rate3=3)
    assert first.logsf(3) == -6
    monkeypatch.setattr(kernels, "compiled", pytest.fail)
    assert cs.Law("piecewise(2, 2.5)", rate1=1, rate2=2, rate3=3).logsf(3) == -4.5
    assert first.logsf(3) == -6


def test_the_rates_are_failures_over_time_at_risk_and_a_failure_at_a_cut_is_early():
    with cautions():
        fit = cs.mle(cs.Model("piecewise(1, 2)"), GAP)
        table = fit.summary(only="hazard")
    assert fit.estimates == pytest.approx({"rate1": 3 / 7.3, "rate2": 0, "rate3": 3 / 6.7})
    assert fit.estimates["rate2"] == 0
    assert "has rate2 = 0, on the bound" in fit.warnings[0]
    wald, profile = table[table.quantity == "hazard(1.5)"].itertuples()
    assert (wald.estimate, np.isnan(wald.se), *ends(wald)) == (0, True, 0, np.inf)
    assert ends(profile) == pytest.approx([0, stats.chi2.ppf(0.95, 1) / 2 / 5], abs=1e-6)
    assert line(table, "hazard(0.5)").se == pytest.approx(3**0.5 / 7.3)


def test_a_bootstrap_does_not_take_an_empty_piece_for_certain():
    with cautions():
        table = cs.bootstrap(cs.Model("piecewise(1, 2)"), GAP, replicates=200, seed=1).summary()
    assert (table[table.quantity == "hazard(1.5)"].upper == np.inf).all()


@pytest.mark.parametrize("sampler", ["nuts", "gibbs"])
def test_an_empty_piece_has_the_posterior_of_quadrature(sampler):
    with cautions():
        post = cs.posterior(cs.Model("piecewise(1, 2)"), GAP, sampler=sampler, seed=1)
    assert not post.warnings
    assert list(post.priors) == ["rate1", "rate2 / rate1", "rate3 / rate2"]
    logs = np.array(np.meshgrid(*[np.linspace(-14, 2, 120)] * 3))
    steps = logs[0], *np.diff(logs, axis=0)
    priors = (
        stats.norm(*u.prior.arguments).logpdf(x)
        for u, x in zip(post.problem.stated, steps, strict=True)
    )
    heights = sum(priors) + (logs.T @ [3, 0, 3] - np.exp(logs.T) @ [7.3, 5, 6.7]).T
    means = (special.softmax(heights) * np.exp(logs)).sum(axis=(1, 2, 3))
    table = post.summary(only="hazard", interval="hpd")
    assert (abs(table.estimate - means) < 4 * table.mcse).all()


def test_priors_on_the_rates_are_conjugate_and_one_name_sets_all():
    post = cs.posterior(cs.Model("piecewise(1, 2)", {"rate": "gamma(2,4)"}), GAP, seed=1)
    table = post.summary(only="hazard", interval="hpd")
    assert (abs(table.estimate - np.array([5, 2, 5]) / [11.3, 9, 10.7]) < 4 * table.mcse).all()


@pytest.mark.parametrize("family", ["piecewise(2, 4, 8)", "spline(2)"])
def test_the_maximum_with_covariates_is_scipys(family):
    with cautions():
        fit = cs.mle(cs.Model(family, formula=FORMULA), TRIAL)
    law = fit.model.family.parts[0]
    oracle = partial(spline_hazard, power=law.power) if "spline" in family else piecewise_hazard
    knots = law.knots
    size = len(fit.estimates) - 2

    def height(x):
        return loglik(TRIAL, *oracle(knots, x[:size]), design(TRIAL) @ x[size:])

    place, top = maximum(height, [0.1] * size + [0, 0], [(1e-12, 9)] * size + [(-2, 2), (-1, 1)])
    assert fit.loglik == pytest.approx(top, abs=1e-6)
    assert_allclose([*fit.estimates.values()], place, atol=2e-4)


def test_the_knots_are_quantiles_of_the_failures_and_stay_with_the_result(tmp_path):
    with cautions():
        post = cs.posterior(cs.Model("spline(3)"), TRIAL, seed=1)
        post.save(tmp_path / "post.nc")
        loaded = cs.load(tmp_path / "post.nc")
        assert repr(loaded) == repr(post)
        again = cs.mle(loaded.model, trial(seed=1))
    failures = TRIAL.upper[TRIAL.has_failed]
    expected = np.quantile(failures, [0.25, 0.5, 0.75, 1], method="inverted_cdf")
    assert again.model.family.knots == tuple(expected)
    assert f"{float(expected[0])!r}, " in post.model.code(TRIAL)
    assert "Past the last, the hazard stays constant" in repr(post)
    assert not post.summary().quantity.str.contains("weight").any()
    assert len(post.summary(quantities="weight2", only="weight2")) == 2


@pytest.mark.slow
def test_each_cause_has_knots_of_its_own():
    sample = cs.read("melanoma")
    frame = sample.to_frame()
    with cautions():
        fit = cs.mle(cs.Model("competing(spline(1))"), sample)
        alone = [
            cs.mle(cs.Model("spline(1)"), cs.Sample(sample.last_seen, frame.cause == cause))
            for cause in sample.causes
        ]
    assert fit.loglik == pytest.approx(sum(each.loglik for each in alone))


def test_an_incidence_is_integrated_across_the_cuts():
    model = cs.Model("competing(melanoma=piecewise(700, 2000), other=exponential)")
    with cautions():
        fit = cs.mle(model, cs.read("melanoma"))
        found = line(fit.summary(at=3000), "melanoma.incidence(3000)").estimate
    *rates, mean = fit.estimates.values()
    hazard, reached = piecewise_hazard([700, 2000], rates)
    density = lambda t: hazard(t) * np.exp(-reached(t) - t / mean)  # noqa: E731
    assert found == pytest.approx(integrate.quad(density, 0, 3000, points=[700, 2000])[0], rel=1e-9)


def test_a_quantity_that_rests_on_the_hazard_past_the_last_knot_is_named():
    with cautions():
        fit = cs.map(cs.Model("spline(2)"), TRIAL)
    last = fit.model.family.knots[-1]
    assert not said(lambda: fit.summary(at=last, quantities=f"restricted_mean({last})"))
    for asked in ({"at": 40}, {"quantiles": 0.999}, {"quantities": "cv = sd / mean"}):
        (note,) = said(lambda asked=asked: fit.summary(**asked))
        assert f"on the hazard past {last:g}, the last knot" in note
        assert "median" not in note
    assert "The forecast rests" in " ".join(said(lambda: cs.predict(fit, "count", period=9)))


def test_the_prior_holds_neighbours_together_but_gives_way_to_a_jump():
    random, cuts = np.random.default_rng(0), np.arange(1, 9) / 2
    _, reached = piecewise_hazard(cuts, [1.0] + [0.05] * 8)
    lives = [
        optimize.brentq(lambda t, h=h: reached(t) - h, 0, 1e4) for h in random.exponential(size=90)
    ]
    sample = cs.Sample(np.minimum(lives, 4.5), np.less(lives, 4.5))
    with cautions():
        mode, fit = (
            f(cs.Model(f"piecewise{tuple(cuts.tolist())}"), sample) for f in (cs.map, cs.mle)
        )
    ours, theirs = (np.array([*each.estimates.values()]) for each in (mode, fit))
    assert ours[0] == pytest.approx(theirs[0], rel=0.05)
    assert theirs.min() == 0 < 0.02 < ours.min()
    assert abs(np.diff(ours[1:])).sum() < 0.7 * abs(np.diff(theirs[1:])).sum()


def test_a_timed_plan_has_the_information_of_the_expected_failures():
    truth = {"rate1": 0.1, "rate2": 0.3}
    plan = cs.plan(cs.Model("piecewise(1)"), truth, units=1000, stop_at=3, quantile=0.05)
    assert plan.summary().quantile_se[0] == pytest.approx((1000 * -np.expm1(-0.1)) ** -0.5)


@pytest.mark.slow
def test_thirty_pieces():
    model = cs.Model(f"piecewise{tuple(k / 2.5 for k in range(1, 30))}", formula=FORMULA)
    with cautions():
        fit, post = cs.mle(model, trial(600)), cs.posterior(model, trial(600), seed=1)
        tables = fit.summary(interval="wald"), post.summary(interval="hpd")
    assert not post.warnings
    assert len(tables[0]) == 10
    assert_allclose(*(table.estimate[:2] for table in tables), rtol=0.05)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("piecewise", "Give the times at which"),
        ("piecewise(0, 5)", "Leave out the start at 0"),
        ("piecewise(5, 3)", "each later than the last"),
        ("piecewise(1, nan)", "finite times"),
        (f"piecewise{tuple(range(1, 31))}", "at most 29 cuts"),
        ("spline(2.5)", "from 1 to 15 inner knots"),
        ("spline(4)", "7 different times, and the sample has 6. Use spline.3."),
        ("cure(spline(1))", "could not tell it from what cure"),
        ("piecewise(1, 9)", "no unit at risk after 9. Leave out the cut at 9"),
    ],
)
def test_what_cannot_be_fitted_is_refused(text, words):
    with pytest.raises((cs.InputError, cs.NoEstimateError), match=words):
        cs.mle(cs.Model(text), GAP)


def test_a_spline_without_a_sample_needs_its_knots():
    scheme, truth = cs.Scheme(20), {"weight": 0.5}
    with pytest.raises(cs.InputError, match="list the knots"):
        cs.simulate(cs.Model("spline(1)"), scheme, truth)
    ours, theirs = cs.Model("spline(1, 3)"), cs.Model("exponential")
    lives = (
        cs.simulate(ours, scheme, truth, seed=1),
        cs.simulate(theirs, scheme, {"mean": 2}, seed=1),
    )
    assert_allclose(*(sample.lower for sample in lives))


def test_the_plot_of_a_rates_profile_is_that_of_a_poisson_count():
    sample = cs.Sample([1, 2, 2.5, 6, 7, 9], [1, 1, 0, 0, 0, 0])
    with cautions():
        panels = cs.plots.profiles(cs.mle(cs.Model("piecewise(3)"), sample))
    (early, fall), (late, straight) = (panel.lines[0].get_data() for panel in panels)
    assert early.min() < 2 / 14.5 < early.max()
    assert fall == pytest.approx(2 * (14.5 * early - 2 - 2 * np.log(14.5 * early / 2)), abs=1e-6)
    assert straight.max() > 3.84
    assert straight == pytest.approx(2 * 13 * late, abs=1e-6)
    plt.close("all")
