"""The command, the checks and the plots, with formulas."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import censoring as cs
from tests.formulas.cases import BLOCKS, FLUID, POWER, STEPS, TRUTH, every_kind
from tests.support import cautions, row


@pytest.fixture(autouse=True)
def _closed():
    yield
    plt.close("all")


@pytest.mark.slow
def test_the_motorettes_from_one_command(command, tmp_path):
    line = "fit motorettes --family lognormal --formula 'mu ~ arrhenius(celsius, C)'"
    done = command(f"{line} --given celsius=130 --quantile 0.1 --method mle --out out --json")
    found = row(done.table, "quantile(0.1)")
    assert (found.given, found.estimate) == ("celsius=130", pytest.approx(21937.66, rel=1e-5))
    assert any("outside the tested range" in text for text in done.json["warnings"])
    assert not any("not used" in text for text in done.json["warnings"])
    page = (tmp_path / "out/report.html").read_text()
    assert all(text in page for text in ("Common shape", "Formula: OK", "Fitted life against"))
    assert "No life_stress plot" not in page
    assert cs.load(tmp_path / "out/mle.nc").sample.covariates["celsius"].nunique() == 4


@pytest.mark.parametrize(
    ("stress", "scheme", "name"),
    [
        ("--covariate kv=30,36,44 --sizes 30,30,30", "--failures 20 --blocks", "block"),
        ("--sizes 90", "--stop-at 5 --steps kv=0:30,2.5:36,4:44", "Type-I"),
    ],
)
def test_a_simulated_file_is_read_back_and_replayed(command, stress, scheme, name):
    model = "--family weibull --formula '~ log(kv)'"
    truth = " ".join(f"--truth '{key}={value}'" for key, value in TRUTH.items())
    assert not command(f"simulate {model} {truth} {stress} {scheme} --seed 1 --out a.csv").status
    more = "--method bootstrap --fixed shape=1.5 --replicates 200 --seed 1 --json"
    done = command(f"fit a.csv {model} {scheme} --column group= {more}")
    found = row(done.table, "scale:log(kv)")
    assert abs(found.estimate + 3) < 4 * found.se
    assert f"reruns of the {name}" in done.err


def test_a_random_intercept_is_sampled_unasked(command):
    line = "fit rats --family exponential --formula 'mean ~ treated + (1|litter)' --json"
    done = command(
        f"{line} --prior 'mean:sd(litter)=gamma(2,4)' --probability 'mean:treated < 0' --seed 1"
    )
    assert set(done.table.method) == {"nuts"}
    assert done.table.estimate.iloc[-1] > 0.95
    assert "Only the nuts sampler" in command(f"{line} --method nuts,mle").err


def test_a_study_file_takes_stresses(command, tmp_path):
    (tmp_path / "s.toml").write_text("""
        family = "weibull"
        formula = "scale ~ log(kv)"
        given = { kv = 20 }
        steps = { kv = { 0 = 30, "2.5" = 44 } }
        replicates = 200
        only = "median"
        scheme = { sizes = 200, failures = 180 }
        truth = { shape = 1.5, "scale:intercept" = 12, "scale:log(kv)" = -3 }
    """)
    (found,) = command("study s.toml --workers 1 --json").table.itertuples()
    assert found.given == "kv=20"
    assert abs(found.coverage - 0.95) < 0.05


def test_a_wrong_law_or_relation_is_found():
    levels = {"kv": [10, 20, 40, 80]}
    scheme = cs.Scheme.blocks([cs.Scheme(60, failures=50)] * 4)
    sample = cs.simulate(POWER, scheme, TRUTH, covariates=levels, seed=1)
    for model, fits in ((POWER, True), (cs.Model("lognormal", formula="~ log(kv)"), False)):
        assert (
            cs.goodness_of_fit(model, sample, replicates=200, seed=1).p_value > 0.01
        ).all() == fits
        bent = cs.Model("weibull", formula="~ log(kv)" if fits else "~ inverse(kv)")
        levels = cs.Model("weibull", formula="~ factor(kv)")
        assert (cs.likelihood_ratio(levels, sample, null=bent).p_value > 0.01) == fits


def test_life_against_stress_ends_at_the_summarys_figures():
    fit = cs.mle(POWER, FLUID)
    with cautions():
        axes = cs.plots.life_stress(fit, given={"kv": 20}, quantiles=0.1)
        found = row(fit.summary(given={"kv": 20}, quantiles=0.1), "quantile(0.1)")
    assert_allclose(axes.lines[0].get_xydata()[0], [np.log(20), found.estimate])
    dots, _, band = axes.collections
    assert_allclose(np.sort(dots.get_offsets()[:, 1]), np.sort(FLUID.lower))
    assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(found.upper)


def test_residuals_are_standard_normal_under_the_true_model():
    sample = cs.simulate(POWER, cs.Scheme(1500), TRUTH, steps=STEPS, seed=1)
    (panel,) = cs.plots.residuals(cs.mle(POWER, sample))
    scores = panel.collections[0].get_offsets()[:, 1]
    assert_allclose([scores.mean(), scores.std()], [0, 1], atol=0.05)


@pytest.mark.parametrize("case", ["levels", "steps", "continuous"])
def test_the_usual_plots_take_formulas(case):
    model, sample, lines = {
        "levels": (
            POWER,
            cs.simulate(POWER, BLOCKS, TRUTH, covariates={"kv": [3, 4, 5]}, seed=1),
            3,
        ),
        "steps": (POWER, cs.simulate(POWER, cs.Scheme(60), TRUTH, steps=STEPS, seed=1), 1),
        "continuous": (cs.Model("weibull", formula="~ sex + x"), every_kind(), 1),
    }[case]
    fit = cs.mle(model, sample)
    assert len(cs.plots.survival(fit).lines) == 2 * lines
    for plot in ("hazard", "histogram", "probability_paper", "qq", "life_stress"):
        assert getattr(cs.plots, plot)(fit).has_data()
    points = np.vstack([own.get_xydata() for own in cs.plots.pp(fit).lines[:lines]])
    assert abs(np.diff(points)).mean() < 0.1
