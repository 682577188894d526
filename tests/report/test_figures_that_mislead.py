"""A figure that cannot be trusted is marked or replaced, and rounding hides nothing."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import censoring as cs
from censoring.formatting.digits import short_prior
from tests.support import cautions, said

WEIBULL, JEFFREYS = cs.Model("weibull"), cs.Model("exponential", {"mean": "jeffreys"})
LIVES = np.sort(1000 * np.random.default_rng(2).weibull(2, 200))
EARLY = cs.Sample(LIVES.clip(max=LIVES[39]), np.arange(200) < 40)


def test_an_estimate_that_a_few_draws_dominate_is_marked_in_a_fit_and_in_a_study():
    post = cs.posterior(JEFFREYS, EARLY, sampler="gibbs", seed=1)
    with pytest.warns(cs.CensoringWarning, match="A few draws dominate"):
        table = post.bayes_estimates("linex(1)", only="mean")
    assert table.mcse.isna().all()
    assert "‡" in str(table).splitlines()[2]
    asked = {"methods": ["conjugate", "gibbs"], "loss": ["linex(1)"], "only": "mean", "workers": 1}
    with pytest.warns(cs.CensoringWarning, match="A few draws dominated"):
        done = cs.study(JEFFREYS, cs.Scheme(20, "0*9,10"), {"mean": 3000}, replicates=5, **asked)
    rows = done.summary().query("loss == 'linex(1)'").set_index("method")
    assert rows.dominated.to_dict() == {"conjugate": 0, "gibbs": 5}
    assert "‡" in str(done)


def test_a_low_reliability_gets_no_upper_limit_that_rises_with_time():
    fit, times = cs.mle(WEIBULL, EARLY), [1000, 2000, 3000]
    table = fit.summary(at=times, only="reliability", interval="recommended")
    assert set(table.interval) == {"profile"}
    assert table.upper.iloc[-1] == pytest.approx(0.047, abs=0.001)  # By SciPy.
    assert "far too high" in said(lambda: fit.summary(at=times))[0]
    corners = fit.plot(at=5000).collections[0].get_paths()[0].vertices
    plt.close("all")
    assert corners[corners[:, 0] > 3000, 1].max() < 0.1


def test_a_level_in_a_given_file_keeps_its_spelling(tmp_path):
    levels = np.resize(["1.1", "1.10", "007", "7", "b"], 50)
    sample = cs.Sample(LIVES[::4], covariates={"lot": levels, "v": np.arange(50) % 3 * 1000})
    fit, file = (
        cs.mle(cs.Model("weibull", formula="scale ~ factor(lot) + v"), sample),
        tmp_path / "x.csv",
    )
    file.write_text("lot,v\n1.10,1000\n007,1e3\n")
    expected = fit.summary(given={"lot": ["1.10", "007"], "v": 1000}, only="median")
    assert fit.summary(given=file, only="median").estimate.tolist() == expected.estimate.tolist()
    assert "as they would be at v=1000" in fit.plot().get_title()
    plt.close("all")
    file.write_text("lot;v\nb;1.000\n")
    with pytest.raises(cs.InputError, match="decimals or thousands"):
        fit.summary(given=file)


def test_rounding_keeps_what_a_figure_says():
    assert short_prior("between(1.5,3,0.9999)") == "between(1.5,3,0.9999)"
    tight = cs.Sample(20_000 + np.random.default_rng(0).normal(0, 0.05, 30))
    post = cs.posterior(cs.Model("normal"), tight, seed=1)
    assert "19,999.9" in str(cs.predict(post, "future", units=3, ranks=1))
    sure = cs.conjugate(JEFFREYS, EARLY).bayes_estimates(at=0.001, only="reliability")
    assert "0.9999995" in str(sure)


def test_a_summary_in_another_unit_prints_as_the_frame_that_it_is():
    table = cs.posterior(WEIBULL, EARLY, seed=1).summary(only="median")
    table[["estimate", "lower", "upper"]] /= 24
    assert repr(table) == repr(pd.DataFrame(table))


def test_a_comparison_names_its_criterion():
    laws = ["weibull", "exponential", "lognormal"]
    assert "the best in bic. Under about 2," in str(cs.compare(EARLY, laws, criterion="bic"))


def test_ranges_that_are_left_open_are_not_guessed_in_silence():
    with pytest.raises(cs.InputError, match="whether s can be negative"):
        cs.Model("S(t) = exp(-(t / s)^k), s < 5000")
    model = cs.Model("F(x) = Phi((log(x) - mu) / s), x > 0, s > 0")
    assert "no range for mu" in said(lambda: cs.mle(model, EARLY))[0]
    with pytest.raises(cs.NoEstimateError, match="no range for mu"):
        cs.mle(model, cs.Sample(LIVES / 5000))


def test_a_prior_outside_its_parameters_range_is_warned_of():
    with cautions():
        fit = cs.map(cs.Model("cure(weibull)", {"fraction": "normal(40,10)"}), EARLY)
    assert any("puts fraction outside (0, 1)" in note for note in fit.warnings)
