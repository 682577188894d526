"""A study's figures, against closed forms and the papers."""

import gc
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from censoring.models import block_inverted_pareto, dus_extreme_value, generalized_pareto
from scipy import stats

import censoring as cs
from censoring.studies.tally import Tally
from tests.support import cautions, row

EXPONENTIAL = cs.Model("exponential")
SCHEME = cs.Scheme(20, "0*4,3*4")  # 8 failures.


def near(line, measure, expected, other_error=0.0):
    return abs(line[measure] - expected) < 4 * np.hypot(line[f"{measure}_mcse"], other_error)


@pytest.mark.slow
def test_exponential_matches_its_closed_forms():
    m, mean, count, z = 8, 2.0, 3000, stats.norm.ppf(0.975)
    model = cs.Model("exponential", {"mean": "jeffreys"})
    asked = {"interval": ["wald", "plain-wald", "equal-tailed"], "loss": "entropy(1)"}
    table = cs.study(
        model, SCHEME, {"mean": mean}, methods=["mle", "conjugate"], only="mean",
        replicates=count, seed=1, workers=1, **asked,
    ).summary()  # fmt: skip
    ratio, half = stats.gamma(m, scale=1 / m), z / np.sqrt(m)  # The law of estimate / mean.
    wald, plain, credible = (row(table, "mean", interval=kind) for kind in asked["interval"])
    assert near(plain, "bias", 0)
    assert near(plain, "mse", mean**2 / m)
    assert near(plain, "length", 2 * half * mean)
    assert near(plain, "coverage", ratio.cdf(1 / (1 - half)) - ratio.cdf(1 / (1 + half)))
    assert near(wald, "coverage", ratio.cdf(np.exp(half)) - ratio.cdf(np.exp(-half)))
    assert near(credible, "coverage", 0.95)
    assert near(credible, "bias", mean / (m - 1))
    assert plain.bias_mcse == pytest.approx(mean / np.sqrt(m * count), rel=0.06)
    share = plain.coverage
    assert plain.coverage_mcse == pytest.approx(np.sqrt(share * (1 - share) / (count - 1)))
    entropy = table[table.loss == "entropy(1)"].iloc[0]
    assert entropy.mse == pytest.approx(plain.mse)  # Here that estimate is the MLE.


def test_replicates_with_no_estimate_are_counted():
    count, scheme = 1000, cs.Scheme(5, stop_at=0.2)
    with pytest.warns(cs.CensoringWarning, match="had no estimate by mle.*may be biased"):
        done = cs.study(EXPONENTIAL, scheme, {"mean": 1}, replicates=count, seed=1, workers=1)
    assert stats.binomtest(int(row(done.summary(), "mean").failed), count, np.exp(-1)).pvalue > 1e-4


def test_chains_that_disagree_are_lengthened_or_else_counted(monkeypatch):
    def run():
        return cs.study(
            cs.Model("weibull"), SCHEME, {"shape": 2, "scale": 3}, methods="gibbs",
            draws=20, tune=20, replicates=40, seed=1, workers=1,
        ).summary()  # fmt: skip

    assert not run()[["failed", "unconverged"]].any(axis=None)
    monkeypatch.setattr("censoring.methods.posterior._MOST_LENGTHENING", 0)
    with pytest.warns(cs.CensoringWarning, match="did not converge by gibbs.*may be biased"):
        assert (run().unconverged > 10).all()


@pytest.mark.slow
def test_block_study_matches_table_2():
    paper, truth = block_inverted_pareto, {"alpha": 3.5, "beta": 2.25}
    scheme = paper.scheme((55, 45, 46, 54), (45, 36, 34, 45), 1, 0.75)
    table = cs.study(
        paper.model(), scheme, truth, pooled=True, only=["beta", "alpha[1]", "alpha[pooled]"],
        replicates=800, seed=1, workers=1,
    ).summary()  # fmt: skip
    for name, group, printed in (
        ("beta", None, 2.312),
        ("alpha", "1", 3.767),
        ("alpha", "pooled", 3.614),
    ):
        line = row(table, name, group)
        assert near(line, "bias", printed - truth[name], line.bias_mcse * np.sqrt(800 / 2500))


@pytest.mark.parametrize(
    ("model", "scheme", "truth", "expected"),
    [
        (
            dus_extreme_value.model(),
            dus_extreme_value.scheme((50, 40), "0*60,2*10", 1.2),
            {"loc": [0.8, 0.9], "scale": [1.2, 1.5]},
            {"loc": (-0.003, 0.031), "scale": (-0.018, 0.030)},
        ),
        (
            generalized_pareto.model(),
            generalized_pareto.scheme((30, 25), 38, 0.15),
            {"shape": [1.2, 0.8], "scale": [1.5, 1.3]},
            {"shape": (-0.12, 0.29), "scale": (0.26, 0.83)},
        ),
    ],
)
def test_studies_match_2000_independent_runs(model, scheme, truth, expected):
    with cautions():
        done = cs.study(model, scheme, truth, only=list(truth), replicates=500, seed=1, workers=1)
    table = done.summary()
    for name, figures in expected.items():
        line = table[table.quantity == name].iloc[0]
        for measure, figure in zip(("bias", "mse"), figures, strict=True):
            assert near(line, measure, figure, line[f"{measure}_mcse"] / 2)


@pytest.mark.filterwarnings("ignore:A few draws dominated the linex")
def test_every_method_runs_on_the_same_samples_over_a_grid():
    models = {"weak": cs.Model("weibull"), "firm": cs.Model("weibull", {"shape": "gamma(200,100)"})}
    methods = ["mle", "map", "mps", "bootstrap", "gibbs", "nuts", "pivotal"]
    truths = [{"shape": 2, "scale": 3}, {"shape": 2, "scale": 30}]
    table = cs.study(
        models, {"a": SCHEME}, truths, methods=methods, at=2, loss="linex(1)", replicates=4,
        draws=500, tune=300, chains=2, bootstrap_replicates=100, seed=1, workers=1,
    ).summary()  # fmt: skip
    assert set(table.method) == set(methods)
    assert np.isfinite(table[["bias", "mse"]]).all(axis=None)
    shapes = table[table.quantity == "shape"].groupby(["method", "prior"], dropna=False).mse.mean()
    assert shapes["mle"].item() == pytest.approx(shapes["bootstrap"].item())
    assert shapes["nuts", "firm"] < shapes["nuts", "weak"]


@pytest.mark.slow
def test_memory_does_not_grow_with_the_replicates(monkeypatch):
    """Python's own free lists would hide what is held, so they are emptied before each reading."""
    held, add = [], Tally.add

    def measured(*arguments):
        add(*arguments)
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])

    monkeypatch.setattr(Tally, "add", measured)
    tracemalloc.start()
    cs.study(EXPONENTIAL, SCHEME, {"mean": 1}, at=[1, 2, 3], replicates=12_000, seed=1, workers=1)
    tracemalloc.stop()
    figures = 300 * 8 * 4 * 8  # The bytes of 300 tests' estimates, errors and limits.
    assert held[-1] - held[2] < figures / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "mlee"}, "mle"),
        ({"methods": "pivotal"}, "pivots for weibull"),
        ({"interval": "hpd"}, "interval"),
        ({"loss": "linex(2)"}, "needs a posterior"),
        ({"replicates": 1}, "replicates"),
        ({"workers": 0}, "workers"),
        ({"checkpoint": "anywhere"}, "seed"),
        ({"client": 3}, "Dask client"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(cs.InputError, match=message):
        cs.study(EXPONENTIAL, SCHEME, {"mean": 1}, **options)


STUDY = """
family = "weibull"
replicates = 30
at = [2]
[truth]
shape = 2
scale = 3
[schemes.late]
sizes = 20
removals = "0*7,12"
[schemes."<b>early</b>"]
sizes = 20
removals = "12,0*7"
"""


def test_the_command_gives_the_figures_of_the_function(command, tmp_path):
    (tmp_path / "s.toml").write_text(STUDY)
    outcome = command("study s.toml --workers 1 --json")
    schemes = {"late": cs.Scheme(20, "0*7,12"), "<b>early</b>": cs.Scheme(20, "12,0*7")}
    model, truth = cs.Model("weibull"), {"shape": 2, "scale": 3}
    table = cs.study(model, schemes, truth, at=2, replicates=30, seed=1, workers=1).summary()
    assert outcome.status == 0
    assert outcome.table.mse.tolist() == table.mse.tolist()
    folder = tmp_path / "s-results"
    assert pd.read_csv(folder / "study.csv").mse.to_numpy() == pytest.approx(table.mse.to_numpy())
    assert {"study.md", "study.tex", "mse.png", "coverage.png"} <= {
        p.name for p in folder.iterdir()
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("replicates", "replicats", "replicates"),
        ('family = "weibull"', "", "family"),
        ("sizes = 20", "size = 20", "sizes"),
        ("[truth]", "[truth", "not TOML"),
        ("scale = 3", "", "scale"),
        ("scale = 3", 'scale = "three"', "scale"),
        ("at = [2]", "methods = 3", "methods"),
        ("at = [2]", "fixed = 3", "fixed"),
        ('"0*7,12"', '"0*7,11"', "20"),
    ],
)
def test_a_faulty_file_is_refused(command, tmp_path, old, new, message):
    (tmp_path / "s.toml").write_text(STUDY.replace(old, new, 1))
    outcome = command("study s.toml --workers 1")
    assert outcome.status == 2
    assert message in outcome.err
