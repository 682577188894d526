"""Few failures: what summaries, intervals, verdicts and studies may claim."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import censoring as cs
from analyses import coverage
from censoring.formatting.digits import as_text
from censoring.solvers.profile import Profile
from tests.laws import CASES
from tests.support import FIELD, cautions, ends, every_family, row, said

FLUID, BRICKS = cs.read("fluid_progressive"), cs.read("bricks")
WEIBULL, EXPONENTIAL = cs.Model("weibull"), cs.Model("exponential")
RAYLEIGH = cs.Model("weibull", fixed={"shape": 2})
TRUTH = {"shape": 2, "scale": 100}
SURVIVORS = cs.Sample([400, 650], 0, count=[6, 4])


@pytest.mark.slow
def test_boot_t_covers_with_five_failures():
    table = cs.study(
        WEIBULL, cs.Scheme(30, failures=5), TRUTH, methods="bootstrap", at=80, replicates=500,
        interval=["boot-t", "plain-boot-t"], only=["scale", "reliability"],
        bootstrap_replicates=199, seed=1, workers=1,
    ).summary()  # fmt: skip
    assert_allclose(
        table[table.interval == "boot-t"].coverage, 0.95, atol=4 * np.sqrt(0.0475 / 500)
    )
    assert row(table, "reliability(80)", interval="plain-boot-t").coverage < 0.6


def test_a_stored_bootstrap_keeps_its_boot_t():
    stored = cs.load(coverage.TABLE.parents[1] / "tests/format1/bootstrap.nc")
    with cautions():
        kept, plain = (stored.summary(interval=kind) for kind in ("boot-t", "plain-boot-t"))
    assert_allclose(kept.upper, plain.upper)
    assert "Stored with boot-t as plain-boot-t" in repr(stored)


@pytest.mark.parametrize("family", every_family())
@pytest.mark.slow
def test_the_fast_profile_agrees_with_the_slow_one(family, monkeypatch):
    model = cs.Model(family)
    truth = dict(zip(model.family.names, CASES[family].values[0], strict=True))
    more = 20 if family in ("lomax", "nadarajah-haghighi") else 1  # Else there is no maximum.
    sample = cs.simulate(
        model, cs.Scheme((60 * more, 50 * more), failures=90 * more), truth, seed=1
    )
    asked = {"at": cs.Law(family, **truth).quantile(0.9), "quantiles": 0.01, "interval": "profile"}
    with cautions():
        fast = cs.mle(model, sample).summary(**asked)
        monkeypatch.setattr(Profile, "_follow", lambda *_: None)
        slow = cs.mle(model, sample).summary(**asked)
    assert_allclose(fast[["lower", "upper"]], slow[["lower", "upper"]], rtol=1e-5, atol=1e-7)


def test_a_shortest_interval_of_a_reliability_warns_after_few_failures():
    notes = said(lambda: cs.posterior(WEIBULL, FIELD).summary(at=9))
    assert "hpd intervals of reliability(9)" in notes[-1]


def test_the_warning_is_kept_with_the_fit_and_follows_the_intervals_shown(command):
    (note,) = said(lambda: cs.mle(WEIBULL, FLUID).summary())
    assert "95% wald intervals can cover under 88%" in note
    assert "Prefer profile" in note
    assert cs.mle(WEIBULL, FLUID).warnings == (note,)
    line = "fit fluid_progressive --family weibull --method mle --json"
    assert command(line).json["warnings"] == [note]
    assert command(line, "--interval", "profile").json["warnings"] == []
    far = said(lambda: cs.mle(WEIBULL, BRICKS).summary(at=12, interval="plain-wald"))
    assert "reliability(12)" in far[0]


@pytest.mark.parametrize("sample", ["bricks", "bricks_adaptive", "carbon_fibres"])
def test_ordinary_samples_stay_quiet(sample, command):
    run = command(f"fit {sample} --family weibull --method mle,bootstrap,nuts,gibbs --at 2 --json")
    assert run.json["warnings"] == []


def test_an_infinite_mean_is_named_and_not_printed():
    model = cs.Model("weibull", {"shape": "gamma(2,1)", "scale": "jeffreys"})
    post = cs.posterior(model, FLUID, seed=1)
    (note,) = said(lambda: post.summary(at=5))
    assert "The mean (estimate) of scale and median is infinite" in note
    line = row(as_text(post.summary()).assign(group=None), "scale")
    assert (line.estimate, line.se) == ("inf", "inf")
    assert float(line.posterior_median) == pytest.approx(np.median(post.values[..., 1]), abs=0.5)
    assert "scale" in said(lambda: cs.posterior(WEIBULL, FIELD, seed=1).summary())[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_deviation_that_the_draws_cannot_give_has_two_digits_at_most(seed):
    post = cs.posterior(WEIBULL, FLUID, seed=seed)
    (note,) = said(post.summary)
    assert "deviation (se) of scale" in note
    assert "shape" not in note
    text = as_text(post.summary()).set_index("quantity")
    assert len(text.se["scale"].iloc[0].replace(".", "").strip("0")) <= 2
    assert len(text.estimate["shape"].iloc[0]) == len("0.90")


def test_an_exact_posterior_has_its_median_and_says_what_is_infinite():
    with cautions():
        post = cs.conjugate(cs.Model("exponential", {"mean": "jeffreys"}), cs.Sample([1, 3]))
    assert "deviation (se) of mean and median is infinite" in said(post.summary)[0]
    assert row(post.summary(), "mean").posterior_median == pytest.approx(
        stats.invgamma(2, scale=4).median()
    )


@pytest.mark.parametrize(
    ("law", "theirs"),
    [
        (cs.Law("weibull", shape=0.1, scale=1e9), stats.weibull_min(0.1, scale=1e9)),
        (cs.Law("weibull", shape=300, scale=1e-9), stats.weibull_min(300, scale=1e-9)),
        (cs.Law("gamma", shape=0.05, scale=2), stats.gamma(0.05, scale=2)),
        (cs.Law("lognormal", mu=1, sigma=4), stats.lognorm(4, scale=np.e)),
        (cs.Law("log-logistic", shape=2.01, scale=3), stats.fisk(2.01, scale=3)),
        (cs.Law("generalized-pareto", shape=-0.7, scale=3), stats.genpareto(-0.7, scale=3)),
        (cs.Law("extreme-value", loc=1e6, scale=2), stats.gumbel_l(1e6, 2)),
    ],
    ids=lambda law: getattr(getattr(law, "family", ""), "name", ""),
)
def test_moments_match_scipy(law, theirs):
    assert_allclose([law.mean(), law.sd()], [theirs.mean(), theirs.std()], rtol=1e-7)
    many = cs.Law(
        law.family, **dict(zip(law.family.names, np.tile(law._values, (200, 1)).T, strict=True))
    )
    assert_allclose([many.mean()[0], many.sd()[0]], [theirs.mean(), theirs.std()], rtol=1e-5)


def test_mean_life_and_its_deviation_have_every_interval():
    assert cs.Law("log-logistic", shape=[1, 1.5, 2], scale=3).sd().tolist() == [np.inf] * 3
    fit = cs.mle(cs.Model("lognormal"), BRICKS)
    mu, sigma = fit.estimates.values()
    line = row(fit.summary(quantities="mean"), "mean")
    mean = np.exp(mu + sigma**2 / 2)
    assert_allclose(
        [line.estimate, line.se], [mean, mean * np.sqrt((sigma**2 + sigma**4 / 2) / 50)]
    )
    # A normal law's parameters are its mean and deviation.
    normal, asked = cs.Model("normal"), {"quantities": ["mean", "sd"]}
    for result in (
        cs.mle(normal, BRICKS),
        cs.bootstrap(normal, BRICKS),
        cs.posterior(normal, BRICKS),
    ):
        table = result.summary(**asked, interval=result.interval_kinds).set_index("quantity")
        columns = ["estimate", "se", "lower", "upper"]
        assert_allclose(
            table.loc[["mean", "sd"], columns], table.loc[["loc", "scale"], columns], rtol=1e-4
        )
    assert cs.mle(EXPONENTIAL, FLUID).summary(**asked).quantity.tolist() == ["mean", "median", "sd"]
    with pytest.raises(cs.InputError, match="Did you mean 'mean'"):
        fit.summary(quantities="means")


@pytest.mark.parametrize(
    "make",
    [
        lambda: cs.mle(WEIBULL, FLUID),
        lambda: cs.bootstrap(WEIBULL, FLUID),
        lambda: cs.posterior(WEIBULL, FLUID),
        lambda: cs.pivotal(WEIBULL, FLUID),
        lambda: cs.conjugate(EXPONENTIAL, FLUID),
        lambda: cs.exact(EXPONENTIAL, FLUID),
        lambda: cs.exact(RAYLEIGH, FLUID),
    ],
)
def test_a_one_sided_bound_is_the_end_of_an_equal_tailed_interval(make):
    result = make()
    for kind in result.interval_kinds:
        both = result.summary(at=2, level=0.8, interval="equal-tailed" if kind == "hpd" else kind)
        lower, upper = (
            result.summary(at=2, level=0.9, interval=kind, side=s) for s in ("lower", "upper")
        )
        assert_allclose([lower.lower, upper.upper], [both.lower, both.upper])
        assert (upper.lower == 0).all()
        assert (lower.upper == np.where(lower.quantity == "reliability(2)", 1, np.inf)).all()
    with pytest.raises(cs.InputError, match="Unknown side"):
        result.summary(side="left")


def test_no_failure_gives_a_lower_bound(command):
    table = cs.exact(RAYLEIGH, SURVIVORS).summary(side="lower", at=500)
    assert ends(row(table, "scale")) == pytest.approx([940.53, np.inf], rel=1e-5)
    assert ends(row(table, "reliability(500)")) == pytest.approx([0.05 ** (0.25 / 2.65), 1])
    assert table.estimate.isna().all()
    SURVIVORS.to_frame().to_csv("alive.csv", index=False)
    refused = command("fit alive.csv --family weibull --fixed shape=2 --method mle")
    assert (refused.status, "--method exact --side lower" in refused.err) == (1, True)
    run = command(
        "fit alive.csv --family weibull --fixed shape=2 --method exact --side lower --json --out r"
    )
    assert (run.status, run.json["rows"][0]["estimate"]) == (0, None)
    assert run.json["rows"][0]["lower"] == pytest.approx(940.53, rel=1e-5)
    pd.testing.assert_frame_equal(cs.load("r/exact.nc").summary(side="lower", at=500), table)


def test_known_shape_limits_follow_chi_square_laws():
    total = 2 * FLUID.count @ FLUID.lower**2
    found = row(cs.exact(RAYLEIGH, FLUID).summary(), "scale")
    assert_allclose(ends(found), np.sqrt(total / stats.chi2(16).ppf([0.975, 0.025])))
    assert found.se == pytest.approx(row(cs.mle(RAYLEIGH, FLUID).summary(), "scale").se)
    sample = cs.Sample([3, 9, 7], [1, 0, 0], count=[1, 5, 4], entry=[0, 2, 0], group=list("AAB"))
    table = cs.exact(RAYLEIGH, sample).summary()
    assert_allclose(
        ends(row(table, "scale", "A")), np.sqrt(2 * 394 / stats.chi2([4, 2]).ppf([0.975, 0.025]))
    )
    assert row(table, "scale", "B").lower == pytest.approx(np.sqrt(196 / -np.log(0.025)))


@pytest.mark.parametrize("stop", [15, 40, 80])
@pytest.mark.slow
def test_known_shape_bounds_cover_whether_or_not_anything_fails(stop):
    with cautions():
        done = cs.study(
            RAYLEIGH, cs.Scheme.type1(20, stop), {"scale": 100}, methods="exact", side="lower",
            only="scale", replicates=400, seed=1, workers=1,
        )  # fmt: skip
    assert done.summary().coverage[0] > 0.95 - 3 * np.sqrt(0.0475 / 400)


@pytest.mark.parametrize(
    ("prior", "words", "fit"),
    [
        ("shape=uniform(2,5)", "piled against a limit of the prior or bounds: shape at 2", "Check"),
        (
            "shape=normal(4,0.001)",
            "The priors hold shape near 4, where the data say 0.974",
            "Check",
        ),
        ("shape=gamma(20,10)", "The priors affect shape", "OK"),
    ],
)
@pytest.mark.slow
def test_a_prior_that_decides_is_named_with_or_without_a_report(command, prior, words, fit):
    line = f"fit fluid_progressive --family weibull --prior '{prior}' --seed 1"
    assert any(words in text for text in command(line, "--json").json["warnings"])
    out = command(line, "--out", "results").out
    assert "Priors: Check." in out
    assert f"Fit: {fit}." in out


def test_a_limit_far_from_the_posterior_is_no_doubt():
    assert not cs.posterior(cs.Model("weibull", {"shape": "uniform(0,5)"}), FLUID, seed=1).warnings


@pytest.mark.parametrize(
    ("family", "truth"),
    [("weibull", {"shape": 1, "scale": 100}), ("lognormal", {"mu": 3, "sigma": 2})],
)
def test_ordinary_tests_pass_the_prior_check(family, truth):
    for seed in range(8):
        sample = cs.simulate(cs.Model(family), cs.Scheme(100, failures=10), truth, seed=seed)
        table = cs.prior_sensitivity(cs.posterior(cs.Model(family), sample, seed=seed))
        assert set(table.diagnosis) == {"none"}


def test_pooling_small_groups_points_to_shared():
    small, large = (
        cs.simulate(EXPONENTIAL, cs.Scheme(sizes), {"mean": 100}, seed=1)
        for sizes in ([10] * 20, [400] * 3)
    )
    assert "--shared mean" in said(cs.mle(EXPONENTIAL, small).pooled)[0]
    assert not said(cs.mle(EXPONENTIAL, large).pooled)


@pytest.mark.slow
def test_a_study_keeps_its_hard_tests():
    done = cs.study(
        WEIBULL, cs.Scheme(30, failures=5), TRUTH, methods="gibbs", only="shape", replicates=300,
        seed=1, workers=1,
    )  # fmt: skip
    line = done.summary().iloc[0]
    assert (line.failed, line.unconverged, done.warnings) == (0, 0, ())
    assert line.bias == pytest.approx(0.63, abs=4 * line.bias_mcse)
