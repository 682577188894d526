"""Priors in an engineer's words have SciPy's densities, in every place that a prior goes."""

import numpy as np
import pymc as pm
import pytest
from scipy import integrate, stats

import censoring as cs
from censoring.checks.prior_draws import draw_priors
from censoring.diagnostics.mistaken_priors import mistaken_priors
from censoring.modelling.problem import Problem
from censoring.priors.cut import distribution
from censoring.priors.from_pymc import log_density_of
from censoring.results.prior_densities import log_priors
from tests.support import row, said, slow_after

FLUID, CAGES = cs.read("fluid_progressive"), cs.read("bearing_cage")
Z = stats.norm.ppf(0.975)
TRANSMUTED = "cdf = (1 + a) * G - a * G^2; G = 1 - exp(-lam * t); a in (-1, 1)"
LAWS = {
    "between(1.5, 3)": ("weibull", "shape", stats.lognorm(np.log(2) / 2 / Z, scale=4.5**0.5)),
    "between(-1, 3, 0.5)": ("lognormal", "mu", stats.norm(1, 2 / stats.norm.ppf(0.75))),
    "between(2, 5)": ("length-biased-log-logistic", "shape", stats.lognorm(np.log(2) / Z, 1, 2)),
    "half-normal(2)": ("weibull", "shape", stats.halfnorm(scale=2)),
    "exponential(0.5)": ("weibull", "shape", stats.expon(scale=2)),
    "student-t(3, 1, 2)": ("lognormal", "mu", stats.t(3, 1, 2)),
    "beta(2, 5)": ("cure(exponential)", "fraction", stats.beta(2, 5)),
    "loguniform(0.5, 4)": ("weibull", "shape", stats.loguniform(0.5, 4)),
    "between(0.2, 0.8)": ("cure(exponential)", "fraction", stats.johnsonsb(0, Z / np.log(4))),
    "between(-0.5, 0.5)": (TRANSMUTED, "a", stats.johnsonsb(0, Z / np.log(3), -1, 2)),
}


def problem_of(text, **options):
    family, name, law = LAWS[text]
    problem = Problem(cs.Model(family, {name: text}, **options), FLUID)
    return problem, [unknown.name for unknown in problem.stated].index(name), law


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize("text", slow_after(8, LAWS))
def test_the_kernel_pymc_and_the_draws_have_scipys_law(text, cut):
    low, high = LAWS[text][2].ppf([0.1, 0.8])
    problem, j, law = problem_of(text, bounds={LAWS[text][1]: (low, high)} if cut else None)
    shares = np.array([0.15, 0.4, 0.75])
    points, expected = law.ppf(shares), law.logpdf(law.ppf(shares)) - np.log(0.7 if cut else 1)
    values = np.full((1, 3, len(problem.stated)), 0.5)
    values[..., j] = points
    assert log_priors(problem, values)[0, :, j] == pytest.approx(expected)
    unknown = problem.stated[j]
    in_pymc = distribution(unknown.prior, unknown.support)
    assert log_density_of(in_pymc)(points) == pytest.approx(expected)
    levels = np.tile(((shares - 0.1) / 0.7 if cut else shares)[:, None], len(problem.stated))
    assert draw_priors(problem, 3, np.random.default_rng(0), levels)[:, j] == pytest.approx(points)


@pytest.mark.parametrize("text", ["between(2, 5)", "loguniform(0.5, 4)"])
@pytest.mark.slow
def test_pymc_starts_inside_and_draws_from_a_prior_that_it_has_no_name_for(text):
    problem, j, law = problem_of(text)
    built = problem.model.pymc(FLUID)
    assert np.isfinite(built.point_logps(built.initial_point())["shape"])
    draws = pm.draw(built["shape"], 500, random_seed=j)
    assert stats.kstest(draws, law.cdf).pvalue > 1e-3


def test_a_posterior_under_between_is_that_of_quadrature(tmp_path):
    model = cs.Model("exponential", {"mean": "between(2, 6, 0.9)"})
    prior = stats.lognorm(np.log(3) / 2 / stats.norm.ppf(0.95), scale=12**0.5)
    total = (FLUID.lower * FLUID.count).sum()

    def weight(mean, power):
        return prior.pdf(mean) * mean ** (power - FLUID.failures) * np.exp(-total / mean)

    mass, first = (integrate.quad(weight, 0.1, 60, (p,), epsabs=0)[0] for p in (0, 1))
    post = cs.posterior(model, FLUID, seed=1)
    found = row(post.summary(), "mean")
    assert abs(found.estimate - first / mass) < 4 * found.mcse
    post.save(tmp_path / "post.nc")
    loaded = cs.load(tmp_path / "post.nc")
    assert loaded.priors == post.priors == {"mean": "between(2,6,0.9)"}
    assert loaded.model.priors == model.priors
    assert "# The prior between(2,6,0.9)." in model.code(FLUID)


@pytest.mark.parametrize(
    ("model", "name", "law"),
    [
        ({}, "quantile(0.1)", "lognormal"),
        ({"formula": "scale ~ x + (1|b)"}, "scale:x", "normal"),
        ({"formula": "scale ~ x + (1|b)"}, "scale:intercept", "normal"),
        ({"formula": "scale ~ x + (1|b)"}, "scale:sd(b)", "lognormal"),
    ],
)
def test_between_takes_the_line_of_what_it_is_for(model, name, law):
    assert cs.Model("weibull", {name: "between(1,2)"}, **model).priors[name].name == law


def test_between_waits_for_the_causes_and_serves_each_group():
    model = cs.Model("competing(weibull)", {"shape": "between(0.5,2)"}).for_causes(["a", "b"])
    assert [prior.name for prior in model.priors.values()] == ["lognormal"] * 2
    each = cs.Model("weibull", {"shape": {"X": "between(1,2)"}, "scale": [None, "between(1,2)"]})
    assert each.priors["shape"]["X"] == each.priors["scale"][1]


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("lognormal(5000, 0.5)", r"lognormal\(8.517,0.5\)"),
        ("gamma(0,0)", "jeffreys"),
        ("inverse-gamma(0, 0)", "jeffreys"),
        ("between(0, 3)", "must lie inside"),
        ("between(3, 1)", "less than high"),
        ("between(1, 3, 95)", "such as 0.9"),
        ("between(1,000, 5,000)", "no commas"),
        ("loguniform(0, 3)", "positive"),
    ],
)
def test_a_slip_in_the_text_is_refused_with_its_mend(text, mend):
    with pytest.raises(cs.InputError, match=mend):
        cs.Model("weibull", {"scale": text})


def test_a_slip_that_the_data_show_is_caught():
    with pytest.raises(cs.InputError, match=r"lognormal\(3.689,0.5\)"):
        cs.posterior(cs.Model("weibull", {"scale": "lognormal(40,0.5)"}), FLUID)
    slipped = cs.Model("weibull", {"scale": "gamma(4,2000)"})
    assert any("gamma(4,0.0005)" in text for text in said(lambda: cs.map(slipped, CAGES)))
    hours = cs.Model("lognormal", {"mu": "between(10000,50000)"})
    assert any("is a log" in text for text in said(lambda: cs.map(hours, CAGES)))
    bricks = cs.Model("weibull", {"shape": "lognormal(4,0.2)"})
    assert any("a slip" in text for text in said(lambda: cs.map(bricks, cs.read("bricks"))))


@pytest.mark.parametrize(
    "meant", ["lognormal(10,0.5)", "gamma(1,0.00001)", "gamma(0.001,0.001)", "exponential(1e-4)"]
)
def test_a_prior_that_suits_heavily_censored_data_is_no_slip(meant):
    sample = cs.Sample([*np.linspace(0.2, 9.9, 40), 10], [1] * 40 + [0], count=[1] * 40 + [90_000])
    assert mistaken_priors(Problem(cs.Model("exponential", {"mean": meant}), sample)) == []
