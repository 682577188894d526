"""Laws made of laws with groups, formulas, checks, studies, files and the command."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import censoring as cs
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from tests.composed.cases import PLAN, TRUTHS, quietly, simulated
from tests.support import cautions, mode_for, slow_after

NESTED = {
    "cure(threshold(weibull))": {"shape": 3, "scale": 1, "threshold": 1, "fraction": 0.6},
    "competing(early=cure(weibull), wear=weibull)": {
        **{"early.shape": 1.5, "early.scale": 0.2, "early.fraction": 0.3},
        **{"wear.shape": 3, "wear.scale": 3},
    },
    "competing(a=threshold(weibull), b=exponential)": {
        **{"a.shape": 3, "a.scale": 2, "a.threshold": 1, "b.mean": 4}
    },
    "cure(mixture(weibull, weibull))": TRUTHS["mixture(weibull, weibull)"] | {"fraction": 0.7},
    "threshold(lognormal)": {"mu": 0, "sigma": 0.5, "threshold": 2},
    "mixture(normal, normal)": {
        **{"first.loc": -2, "first.scale": 1, "second.loc": 3, "second.scale": 0.5, "weight": 0.7}
    },
    "mixture(weibull, lognormal)": {
        **{"first.shape": 6, "first.scale": 5, "second.mu": 0, "second.sigma": 0.4, "weight": 0.5}
    },
    "cure(sf = exp(-lam * t^a))": {"lam": 0.5, "a": 1.5, "fraction": 0.5},
    "cure(gamma)": {"shape": 2, "scale": 0.5, "fraction": 0.5},
}


def assert_near(result, truth):
    table = quietly(result.summary).drop_duplicates(["quantity", "group"])[: len(truth)]
    assert (abs(table.estimate - truth) < 4 * table.se).all(), table


@pytest.mark.parametrize("family", slow_after(1, NESTED))
def test_nested_and_typed_laws_find_their_truth(family):
    model, truth = cs.Model(family), NESTED[family]
    sample = cs.simulate(model, cs.Scheme(800, stop_at=7), truth, seed=1)
    for method, options in ((cs.bootstrap, {"replicates": 100}), (cs.posterior, {"draws": 500})):
        result = quietly(method, model, sample, seed=1, **options)
        assert_near(result, [*truth.values()])
        assert not getattr(result, "faults", ()) or "effective" in result.faults[0]


@pytest.mark.parametrize("family", TRUTHS)
def test_groups_have_their_own_fits(family):
    parts = [simulated(family, seed).to_frame().assign(group=seed) for seed in (1, 2)]
    whole = quietly(cs.mle, cs.Model(family), cs.read(pd.concat(parts)))
    each = [quietly(cs.mle, cs.Model(family), cs.read(part)).values for part in parts]
    assert_allclose(whole.values, np.ravel(each, order="F"), rtol=1e-5)
    assert len(quietly(whole.compare_groups, at=5)) > len(whole.values)


@pytest.mark.parametrize("family", TRUTHS)
def test_a_formula_acts_on_every_time_scale(family):
    model, truth = cs.Model(family, formula="~ x"), {}
    for name, value in TRUTHS[family].items():
        truth |= {f"{name}:intercept": np.log(value)} if "scale" in name else {name: value}
    truth |= {f"{name}:x": -0.5 for name in TRUTHS[family] if "scale" in name}
    scheme = cs.Scheme.blocks([cs.Scheme(200, stop_at=7)] * 2)
    sample = cs.simulate(model, scheme, truth, covariates={"x": [0, 1]}, seed=1)
    assert_near(quietly(cs.bootstrap, model, sample, replicates=60, seed=1), [*truth.values()])
    assert_near(
        quietly(cs.posterior, model, sample, draws=200, tune=300, seed=1), [*truth.values()]
    )


@pytest.mark.parametrize("family", slow_after(1, list(TRUTHS)[1:3]))
def test_steps_and_a_formula_on_the_share(family):
    share = list(TRUTHS[family])[-1]
    model, truth = cs.Model(family, formula=["~ x", f"{share} ~ z"]), {}
    for name, value in list(TRUTHS[family].items())[:-1]:
        truth |= {f"{name}:intercept": np.log(value)} if "scale" in name else {name: value}
    truth |= {f"{share}:intercept": 0.3}
    truth |= {f"{name}:x": -0.5 for name in TRUTHS[family] if "scale" in name} | {f"{share}:z": -1}
    stresses = {"covariates": {"z": [0, 1]}, "steps": {"x": {0: 0, 0.7: 0.5, 3: 1}}}
    sample = cs.simulate(model, cs.Scheme((1500, 1500), stop_at=6), truth, seed=1, **stresses)
    assert_near(quietly(cs.mle, model, sample), [*truth.values()])


@pytest.mark.parametrize("family", TRUTHS)
def test_the_pymc_model_has_the_same_density(family):
    model, sample = cs.Model(family), simulated(family)
    built, objective = (
        model.pymc(sample),
        Objective.posterior(Problem(model, sample), for_sampling=True),
    )
    logp = built.compile_logp(mode=mode_for(family))
    names = [variable.name for variable in built.value_vars]
    assert [variable.name for variable in built.free_RVs] == list(TRUTHS[family])
    for point in np.random.default_rng(0).normal(0.5, 0.3, (3, len(names))):
        assert logp(dict(zip(names, point, strict=True))) == pytest.approx(
            objective(point[None])[0]
        )


@pytest.mark.parametrize("family", TRUTHS)
def test_checks_prediction_and_files(family, tmp_path):
    model, sample = cs.Model(family), simulated(family)
    with cautions():
        post = cs.posterior(model, sample, sampler="gibbs", draws=1500, seed=1)
        assert cs.goodness_of_fit(model, sample, replicates=40, seed=1).p_value.min() > 0.03
        assert cs.posterior_predictive(post, replicates=100, seed=1).summary().above.max() < 0.99
        future = cs.predict(post, "future", units=5, ranks=[1, 5], draws=2000)
        assert future.estimate[0] < future.estimate[1]
        assert (future.estimate[1] == np.inf) == ("cure" in family)
        for result in (post, cs.bootstrap(model, sample, replicates=30, seed=1)):
            result.save(tmp_path / "result.nc")
            again = cs.load(tmp_path / "result.nc")
            pd.testing.assert_frame_equal(again.summary(at=5), result.summary(at=5))
            assert again.sample.causes == sample.causes


def test_they_are_ranked_beside_plain_families():
    for family in list(TRUTHS)[1:]:
        with cautions():  # The threshold is ranked first by a narrow margin.
            table = cs.compare(simulated(family), ["weibull", *list(TRUTHS)[1:]])
        assert table.family[0] == family or "mixture" in table.family[0]
        assert table.set_index("family").loglik.pipe(lambda s, f=family: s[f] > s["weibull"])


@pytest.mark.slow
def test_a_study_file_names_the_causes(command, tmp_path):
    (tmp_path / "s.toml").write_text(
        'family = "competing(weibull)"\nat = [2]\nonly = ["shape", "incidence"]\n'
        "[truth]\na.shape = 0.8\na.scale = 6\nb.shape = 3\nb.scale = 3\n"
        '[scheme]\nsizes = 120\nremovals = "2*10,0*79,10"\n'
    )
    assert command("study s.toml --workers 1").status == 0
    table = pd.read_csv(next(tmp_path.glob("s-results/*.csv")))
    assert table.quantity.tolist() == ["a.shape", "b.shape", "a.incidence(2)", "b.incidence(2)"]
    assert (abs(table.coverage - 0.95) < 4 * table.coverage_mcse).all()


@pytest.mark.slow
def test_the_command_simulates_fits_and_reports_causes(command, tmp_path):
    truth = " ".join(f"--truth {k}={v}" for k, v in TRUTHS["competing(weibull)"].items())
    plan = "--removals 2*10,0*79,10"
    assert (
        command(f"simulate --family competing(weibull) {truth} {plan} --seed 1 --out d.csv").status
        == 0
    )
    outcome = command(
        "fit d.csv --family 'competing(a=weibull, b=weibull)' --method map --at 2 --json --out o"
        " --prior a.shape=flat --fixed b.shape=3 --bounds a.scale=1,100"
    )
    assert outcome.status == 0, outcome.err
    assert {"a.shape", "b.scale", "a.incidence(2)"} < set(outcome.table.quantity)
    assert (tmp_path / "o/incidence.png").exists()
    assert cs.read("d.csv").failures_by_cause.sum() == PLAN.failures
