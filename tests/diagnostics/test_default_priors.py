"""The default priors are weak for any law and in any unit, and say so where they decide."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import censoring as cs
from tests.support import assert_near_level, cautions, ends, row, said

RATE, WEIBULL = "sf = exp(-lam * t^a)", cs.Model("weibull")
EVEN = (np.arange(20) + 0.5) / 20
EXTREME = {
    "gompertz": {"shape": 1e-4, "scale": 10},
    "kumaraswamy": {"a": 3, "b": 1e4},
    "chen": {"lam": 1e-4, "beta": 0.5},
    "generalized-exponential": {"shape": 1e4, "scale": 2},
}


def extreme(family, seed):
    return cs.simulate(cs.Model(family), cs.Scheme(20), EXTREME[family], seed=seed)


@pytest.mark.parametrize("shape", [1e-4, 1e-30])
def test_a_gompertz_posterior_is_where_the_likelihood_is(shape):
    model = cs.Model("gompertz")
    sample = cs.simulate(model, cs.Scheme(40), {"shape": shape, "scale": 10}, seed=1)
    with cautions():
        fit, mode = (row(m(model, sample).summary(), "scale") for m in (cs.mle, cs.map))
        post = row(cs.posterior(model, sample, seed=1).summary(), "scale")
    assert abs(post.posterior_median - fit.estimate) < 0.4 * fit.se
    assert abs(mode.estimate - fit.estimate) < 0.2 * fit.se


def test_all_methods_and_a_stored_result_have_the_widened_priors(tmp_path):
    model, sample = cs.Model("gompertz"), extreme("gompertz", 1)
    with cautions():
        post, mode = cs.posterior(model, sample, seed=1), cs.map(model, sample)
        mode.save(tmp_path / "a.nc")
        assert repr(cs.load(tmp_path / "a.nc")) == repr(mode)
    width = float(post.priors["shape"].split(",")[1].partition(")")[0])
    assert width > 10
    assert mode.priors == post.priors
    assert f"sigma={width:g}" in model.code(sample)
    built = model.pymc(sample)
    assert np.isfinite(built.compile_logp(mode="FAST_COMPILE")(built.initial_point()))


def test_ordinary_priors_and_those_of_a_spike_stay_as_they_were():
    for sample in (cs.read("fluid_progressive"), cs.Sample([5, 5], [1, 0], count=[1, 9])):
        with cautions():
            assert "lognormal(0,2.5)" in cs.posterior(WEIBULL, sample, seed=1).priors["shape"]


@pytest.mark.slow
@pytest.mark.parametrize("family", EXTREME)
def test_the_first_percentile_is_covered(family):
    truth, holds = cs.Law(family, **EXTREME[family]).quantile(0.01), []
    for seed in range(300):
        with cautions():
            post = cs.posterior(cs.Model(family), extreme(family, seed), chains=2, seed=seed)
            line = post.summary(quantiles=0.01, only="quantile", interval="equal-tailed").iloc[0]
        holds.append(line.lower < truth < line.upper)
    assert_near_level(holds, 0.95)


def rated(seed, unit):
    lives = np.random.default_rng(seed).weibull(3, 20)
    return cs.Sample(unit * lives, group=np.repeat(["A", "B"], 10))


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"shared": "lam"}, {"bounds": {"lam": (None, 1e6)}}])
def test_the_shape_behind_a_rate_is_covered_in_a_large_unit(settings):
    holds = []
    for seed in range(200):
        with cautions():
            post = cs.posterior(cs.Model(RATE, **settings), rated(seed, 1e5), chains=2, seed=seed)
            line = row(post.summary(interval="equal-tailed"), "a", "A")
        holds.append(line.lower < 3 < line.upper)
    assert_near_level(holds, 0.95)


@pytest.mark.parametrize("settings", [{"shared": "lam"}, {"formula": "a ~ group"}])
def test_one_rate_for_several_shapes_is_a_model_of_one_unit_and_says_so(settings):
    model, sample = cs.Model(RATE, **settings), rated(1, 1e5)
    with cautions():
        fit, mode = cs.mle(model, sample), cs.map(model, sample)
        medians = [each.summary(only="median") for each in (fit, mode)]
    assert any("change with the unit of time" in text for text in fit.warnings)
    assert (abs(medians[0].estimate - medians[1].estimate) < 0.3 * medians[0].se).all()


def hot_only():
    """Return an accelerated test whose failures are all at its highest stress."""
    x = np.repeat([0.0, 1.0, 2.0], [15, 15, 20])
    lives = np.append(stats.weibull_min(2).ppf(np.linspace(0.05, 0.8, 15)), [np.inf] * 35)
    return cs.Sample(lives.clip(max=1.3), lives < 1.3, covariates={"x": x})


@pytest.mark.parametrize("method", ["nuts", "gibbs", "map"])
@pytest.mark.slow
def test_a_slope_that_only_the_prior_decides_is_named_with_the_limit_of_the_data(method):
    model, sample = cs.Model("weibull", formula="scale ~ x"), hot_only()
    x, failed = sample.covariates["x"], sample.has_failed

    def profile(slope):
        def loss(p):
            law = stats.weibull_min(np.exp(p[0]), scale=np.exp(p[1] + slope * x))
            return -np.where(failed, law.logpdf(sample.lower), law.logsf(sample.lower)).sum()

        return optimize.minimize(loss, [0.5, 0], method="Nelder-Mead").fun

    expected = optimize.brentq(lambda slope: profile(slope) - profile(30) - 1.92, 0.1, 5)
    with cautions() as caught:
        result = (
            cs.map(model, sample)
            if method == "map"
            else cs.posterior(model, sample, sampler=method, seed=1)
        )
        result.summary(given={"x": 3})
    (text,) = (text for text in result.warnings if "Only the prior decides scale:x" in text)
    assert f"lower limit {expected:.3g} and no upper one" in text
    assert not any("sound" in str(warning.message) for warning in caught)


def test_so_is_a_scale_beyond_a_right_truncation_and_a_slope_beside_batches():
    time = 5 * stats.beta(2, 0.7).ppf(np.linspace(0.01, 0.99, 60))
    notes = said(lambda: cs.posterior(WEIBULL, cs.Sample(time, truncated_at=5), seed=1))
    assert any("Only the prior decides scale," in text for text in notes)
    table = hot_only().to_frame().assign(batch=np.resize(list("abcde"), 50))
    model = cs.Model("weibull", formula="scale ~ x + (1|batch)")
    notes = said(lambda: cs.posterior(model, cs.read(table), draws=300, seed=1))
    assert any("Only the prior decides scale:x" in text for text in notes)


def test_a_slope_with_failures_at_two_stresses_is_the_datas():
    model = cs.Model("weibull", formula="scale ~ log(kv)")
    post = cs.posterior(model, cs.read("fluid_voltages"), seed=1)
    fit = cs.mle(model, cs.read("fluid_voltages"))
    assert not post.warnings
    expected = ends(row(fit.summary(interval="profile"), "scale:log(kv)"))
    assert ends(row(post.summary(), "scale:log(kv)")) == pytest.approx(expected, rel=0.03)


def test_no_limit_is_made_of_an_overflow_and_no_alarm_of_a_tiny_rate():
    once = cs.Sample.from_intervals([None, 10], [10, None], count=[40, 60])
    notes = " ".join(said(lambda: cs.posterior(WEIBULL, once, seed=1)))
    assert "shape, on which the data set no limit" in notes
    tight = cs.Sample(1e6 * stats.weibull_min(16).ppf(EVEN))
    assert "Only the prior" not in " ".join(said(lambda: cs.map(cs.Model(RATE), tight)))


@pytest.mark.parametrize("method", [cs.map, cs.posterior])
def test_a_maximum_beyond_the_floats_is_not_passed_over_in_silence(method):
    sample = cs.Sample(stats.gumbel_l.ppf(EVEN, 1000, 3))
    notes = " ".join(said(lambda: method(cs.Model("gompertz"), sample)))
    assert "contradicts the data" in notes


def test_a_parameter_between_two_ends_can_be_tiny():
    model = cs.Model("sf = exp(-a * (exp(t / s) - 1)); a in (0, 1)")
    sample = cs.Sample(cs.Law("gompertz", shape=1e-7, scale=10).quantile(EVEN))
    with cautions():
        post = row(cs.posterior(model, sample, seed=1).summary(), "s")
        fit = row(cs.mle(model, sample).summary(), "s")
    assert abs(post.posterior_median - fit.estimate) < 0.5 * fit.se
    assert "Truncated" in model.code(sample)


def test_a_parameter_between_two_ends_can_be_next_to_the_upper_one(tmp_path):
    model, lives = cs.Model("sf = q^(t^a); q in (0, 1)"), stats.weibull_min(2, scale=3000)
    sample = cs.Sample(lives.ppf((np.arange(20) + 0.5) / 20))
    with cautions():
        fit, post = cs.mle(model, sample), cs.posterior(model, sample, seed=1)
        best, drawn = (row(each.summary(), "a") for each in (fit, post))
    assert "logit-normal" in repr(post)
    assert abs(drawn.estimate - best.estimate) < 0.5 * best.se
    post.save(tmp_path / "post.nc")
    assert cs.load(tmp_path / "post.nc").priors == post.priors
    theirs, point = model.pymc(sample), {"q": 1 - 1e-7, "a": 2.0}
    prior = stats.johnsonsb(0, 1 / float(post.priors["q"].split(",")[1].split(")")[0]))
    assert_allclose(pm.logp(theirs["q"], point["q"]).eval(), prior.logpdf(point["q"]), rtol=1e-6)


def test_a_mode_far_below_the_median_says_so():
    sample = cs.Sample(1000 * stats.weibull_min(0.2).ppf(EVEN))
    assert any("mode of scale" in text for text in said(lambda: cs.map(WEIBULL, sample)))


def test_no_warning_asks_users_about_a_prior_that_is_ours(command):
    hot_only().to_frame().to_csv("a.csv", index=False)
    cs.Sample([3, 9], [1, 0], count=[1, 50]).to_frame().to_csv("b.csv", index=False)
    for line in ("a.csv --formula 'scale ~ x'", "b.csv"):
        err = command(f"fit {line} --family weibull --method nuts --seed 1").err
        assert "prior" in err
        assert not any(words in err for words in ("believe", "sure of", "Check them", "you gave"))
