"""Entropy, residual life, users' formulas, probabilities, and the replicates' own tables."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import censoring as cs
from censoring.families import integrals
from tests.laws import CASES
from tests.support import cautions, ends, row, said

WEIBULL, EXPONENTIAL = cs.Model("weibull"), cs.Model("exponential")
BRICKS, PAIR, FLUID = map(cs.datasets.load, ("bricks_adaptive", "fluid_pair", "fluid_progressive"))
ASKED = ["entropy", "residual_life(3)", "cv = sd / mean"]
FIGURES = ["estimate", "se", "lower", "upper"]


@pytest.mark.parametrize("name", CASES)
def test_entropy_and_residual_life_match_quadrature(name):
    family, values = cs.families.get(name), CASES[name].values[0]
    law = cs.Law(name, **dict(zip(family.names, values, strict=True)))
    nodes = np.linspace(-3, 3, 1201)  # The tanh-sinh rule, in the probability.
    levels = special.expit(np.pi * np.sinh(nodes))
    weights = np.pi * np.cosh(nodes) * levels * levels[::-1] / 200
    assert law.entropy() == pytest.approx(-weights @ law.logpdf(law.quantile(levels)), abs=1e-7)
    start = float(law.quantile(0.7))
    found = integrals.residual_lives(family, start, np.array(values))
    if law.mean() == np.inf:
        assert found == np.inf
    else:
        area = integrate.quad(law.sf, start, family.support.high)[0]
        assert found == pytest.approx(area / 0.3, rel=1e-6)


def test_they_hold_where_floats_run_out():
    for shape in (0.01, 300):
        exact = stats.weibull_min(shape, scale=5).entropy()
        assert cs.Law("weibull", shape=shape, scale=5).entropy() == pytest.approx(exact, rel=1e-5)
    exact = stats.beta(1, 0.1).entropy()
    assert cs.Law("kumaraswamy", a=1, b=0.1).entropy() == pytest.approx(exact, rel=1e-4)
    lives = [integrals.residual_lives(WEIBULL.family, t, np.array([2.0, 1])) for t in (30, 1e4)]
    assert_allclose(lives, math.sqrt(math.pi) / 2 * special.erfcx([30, 1e4]), rtol=1e-6)


@pytest.mark.parametrize(
    ("formula", "same"),
    [("m = scale * gamma(1 + 1 / shape)", "mean"), ("m = scale * log(2)^(1 / shape)", "median")],
)
def test_a_formula_has_the_intervals_of_what_it_equals(formula, same):
    results = [
        cs.mle(WEIBULL, BRICKS),
        cs.bootstrap(WEIBULL, BRICKS, replicates=100, seed=1),
        cs.posterior(WEIBULL, BRICKS, sampler="gibbs", draws=1500, seed=1),
    ]
    for result in results:
        table = result.summary(quantities=[formula, "mean"], interval=result.interval_kinds)
        assert_allclose(*(table[table.quantity == q][FIGURES] for q in ("m", same)), rtol=2e-5)
    with cautions():
        losses = results[2].bayes_estimates(
            ["linex(2)", "entropy(1)"], quantities=[formula, "mean"]
        )
    assert_allclose(*(losses[losses.quantity == q].estimate for q in ("m", same)), rtol=2e-5)


def test_the_exponential_methods_take_them():
    asked = {"quantities": ["entropy", "residual_life(3)", "rate = 1 / mean", "(log(mean / 9))^2"]}
    table = cs.exact(EXPONENTIAL, FLUID).summary(**asked)
    mean = np.array(ends(row(table, "mean")))
    assert_allclose(ends(row(table, "entropy")), 1 + np.log(mean))
    assert_allclose(ends(row(table, "residual_life(3)")), mean)
    assert_allclose(ends(row(table, "rate")), 1 / mean[::-1])
    assert row(table, "(log(mean / 9))^2").lower < 1e-6
    post = cs.conjugate(cs.Model("exponential", {"mean": "inverse-gamma(2,10)"}), FLUID, seed=1)
    line, (a,), (b,) = row(post.summary(**asked), "entropy"), post.shape, post.scale
    assert line.estimate == pytest.approx(1 + math.log(b) - special.psi(a), abs=4.5 * line.mcse)
    (found,) = post.probability("mean > 12").itertuples()
    assert found.estimate == pytest.approx(stats.invgamma(a, scale=b).sf(12), abs=4.5 * found.mcse)


def test_formulas_follow_groups_and_each_other():
    with cautions():
        fit = cs.mle(cs.Model("weibull", shared="shape"), PAIR)
    formulas = [
        "r = scale[X] / scale[Y]",
        "k = 2 * shape",
        "q = quantile(0.1) / scale",
        "d = q[X] - r",
    ]
    table = fit.summary(quantities=formulas)
    assert_allclose(
        *(
            r[FIGURES].to_numpy(float)
            for r in (row(table, "r"), row(fit.compare_groups(), "scale", "X / Y"))
        )
    )
    assert_allclose(ends(row(table, "k")), 2 * np.array(ends(row(table, "shape"))))
    assert row(table, "d").estimate == row(table, "q", "X").estimate - row(table, "r").estimate
    assert "q" in set(fit.compare_groups(quantities=formulas).quantity)
    fixed = cs.mle(cs.Model("weibull", fixed={"shape": 2}), BRICKS).summary(
        quantities="x = scale^shape"
    )
    assert row(fixed, "x").estimate == pytest.approx(row(fixed, "scale").estimate ** 2)


def test_a_formula_without_a_value_has_no_figures():
    post = cs.posterior(WEIBULL, FLUID, sampler="gibbs", seed=1)
    tables = []
    notes = said(lambda: tables.append(post.summary(quantities="x = log(shape - 1)")))
    assert any("x has no value at" in note and "of 40,000 draws" in note for note in notes)
    assert row(tables[0], "x")[FIGURES].isna().all()


def test_a_bootstrap_gives_its_replicates():
    boot = cs.bootstrap(WEIBULL, BRICKS, replicates=200, seed=1)
    frame, table = (
        boot.to_frame(quantities=ASKED),
        boot.summary(quantities=ASKED, interval="boot-p"),
    )
    assert list(frame) == list(table.quantity)
    assert_allclose(frame.std(), table.se)


def test_the_plots_of_draws_take_them():
    post = cs.posterior(WEIBULL, BRICKS, sampler="gibbs", draws=1500, seed=1)
    collection = cs.plots.posterior(post, quantities=ASKED[2])
    assert list(collection.viz["plot"]) == ["shape", "scale", "cv"]
    cs.plots.style.render(collection)


def test_a_study_compares_groups_and_keeps_its_replicates(tmp_path):
    arguments = EXPONENTIAL, cs.Scheme((40, 40), failures=60), {"mean": [2, 6]}
    options = {"compare_groups": True, "quantities": "entropy", "keep": True, "seed": 1}
    study = cs.study(*arguments, **options, replicates=2500, workers=1, checkpoint=tmp_path)
    table, frame = study.summary(), study.to_frame()
    assert table[table.quantity == "P(X > Y)"].true.item() == pytest.approx(0.25)
    assert (abs(table.coverage - 0.95) < 0.015 + 4 * table.coverage_mcse).all()
    means = frame.groupby(["quantity", "group"], sort=False).estimate.mean()
    assert_allclose(means, table["mean"])
    study.save(tmp_path / "study.nc")
    again = cs.study(*arguments, **options, replicates=2500, workers=1, checkpoint=tmp_path)
    for other in (again, cs.load(tmp_path / "study.nc")):
        assert_allclose(other.to_frame()[FIGURES], frame[FIGURES], rtol=0)
    with pytest.raises(cs.InputError, match="keep=True"):
        cs.study(*arguments, replicates=2).to_frame()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cv = sd / maen", "character 11.*Did you mean 'mean'"),
        ("shape = 2 * scale", "is taken"),
        ("x = quantile(2)", "between 0 and 1"),
        ("x = quantile(shape)", "takes one number"),
        ("residual_life(-1)", "needs a time in"),
        ("x = scale[A]", "no groups"),
        ("x = 3", "is a constant"),
        ("x = open(1)", "open is not a function"),
        (3, "must be text"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(cs.InputError, match=words):
        cs.mle(WEIBULL, BRICKS).summary(quantities=text)


LAWS = """
import pytensor.tensor as pt
import censoring as cs

class Burr(cs.Family):
    parameters = (cs.Parameter("c"), cs.Parameter("k"))

    def logsf(self, time, c, k):
        return -k * pt.log1p(time**c)

    def logpdf(self, time, c, k):
        return pt.log(c * k) + (c - 1) * pt.log(time) - (k + 1) * pt.log1p(time**c)
"""
STUDY = """
family = "{}"
methods = ["mle", "gibbs"]
replicates = 40
draws = 300
quantities = ["entropy", "spread = quantile(0.75) / quantile(0.25)"]
keep = true
[truth]
c = 2
k = 3
[scheme]
removals = "1*10,0*20"
not_before = 0.8
"""


@pytest.mark.slow
def test_the_command_takes_a_typed_law_or_a_class(command):
    Path("laws.py").write_text(LAWS)
    flags = (
        "--method mle,gibbs --seed 1 --quantity 'mean,x = max(c, k)' --probability 'c > 1' --json"
    )
    typed, own, bundled = (
        command(f"fit fluid_progressive {flags} --family", law).table
        for law in ("sf = (1 + t^c)^(-k)", "laws.py:Burr", "burr-xii")
    )
    assert {"x", "P(c > 1)"} <= set(typed.quantity)
    pd.testing.assert_frame_equal(typed, bundled)
    assert_allclose(*(t[t.method == "mle"].lower.astype(float) for t in (typed, own)), rtol=1e-6)
    ranked = command(
        "compare fluid_progressive --json --family", "lomax,laws.py:Burr,sf = 1 - gammainc(a, t)"
    )
    assert set(ranked.table.family) == {"lomax", "burr", "sf = 1 - gammainc(a, t)"}
    assert "Did you mean 'Burr'" in command("fit bricks --family laws.py:Burrr").err


@pytest.mark.slow
def test_a_study_file_has_a_typed_law_and_only_a_flag_names_code(command):
    Path("laws.py").write_text(f"open('ran', 'w').close(){LAWS}")
    Path("typed.toml").write_text(STUDY.format("sf = (1 + t^c)^(-k)"))
    Path("code.toml").write_text(STUDY.format("laws.py:Burr"))
    assert "only the flag --family" in command("study code.toml").err
    assert not Path("ran").exists()
    typed = command("study typed.toml --workers 2 --json").table
    assert len(pd.read_csv("typed-results/replicates.csv")) == 40 * len(typed)
    own = command("study code.toml --workers 2 --json --family laws.py:Burr").table
    assert_allclose(*(t[t.method == "mle"].mse for t in (typed, own)), rtol=1e-5)
