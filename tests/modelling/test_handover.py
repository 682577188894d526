"""Our models are ordinary ones to PyMC, and draws go to ArviZ and come back without loss."""

import io
import threading
import warnings

import arviz as az
import joblib
import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import stats

import censoring as cs
from censoring.cli import main
from censoring.priors.text import as_prior
from tests.modelling.test_pymc import assert_kernels_equal_pymc
from tests.support import FIELD, cautions, row, said

FLUID, JOINT = cs.read("fluid_progressive"), cs.read("fluid_joint")
SCALE = {"scale": "gamma(2,0.1)"}
TRIANGLE = pm.Interpolated.dist(np.array([0.3, 1.0, 2.5]), np.array([0.1, 1.0, 0.0]))
PROPER = {
    "cut": cs.Model("weibull", {"shape": "gamma(2,1)"} | SCALE, bounds={"shape": (1, None)}),
    "default": cs.Model("weibull"),
    "far tail": cs.Model("weibull", {"shape": "gamma(2,20)"} | SCALE, bounds={"shape": (1, 1.5)}),
    "bounded improper": cs.Model(
        "weibull",
        {"shape": "flat", "scale": "jeffreys"},
        bounds={"shape": (0.2, 3), "scale": (2, 90)},
    ),
    "not truncatable": cs.Model(
        "weibull",
        {"shape": pm.SkewNormal.dist(mu=1, sigma=1, alpha=2)} | SCALE,
        bounds={"shape": (0.8, 2)},
    ),
    "quantile": cs.Model("weibull", {"shape": "gamma(2,1)", "quantile(0.1)": "uniform(0.2,3)"}),
}
IMPROPER = cs.Model(
    "weibull", {"shape": "flat", "scale": "jeffreys"}, bounds={"shape": (0.6, None)}
)
every_proper = pytest.mark.parametrize(
    "name",
    [name if name == "cut" else pytest.param(name, marks=pytest.mark.slow) for name in PROPER],
)


def shapes(tree, group="posterior"):
    return tree[group]["shape"].to_numpy()


def ours(model):
    with cautions():
        return row(cs.posterior(model, FLUID, sampler="gibbs", seed=1).summary(), "shape")


@every_proper
@pytest.mark.slow
def test_smc_reaches_our_posterior(name):
    with PROPER[name].pymc(FLUID):
        tree = pm.sample_smc(
            1500,
            chains=2,
            cores=1,
            random_seed=1,
            progressbar=False,
            compute_convergence_checks=False,
        )
    line = ours(PROPER[name])
    assert shapes(tree).mean() == pytest.approx(line.estimate, abs=4.5 * line.se / np.sqrt(1500))
    assert shapes(tree).std() == pytest.approx(line.se, rel=0.12)
    with cautions():
        post = cs.from_datatree(PROPER[name], FLUID, tree)
    assert post.method == "smc"
    assert not any("not from this model" in message for message in post.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("model", [*PROPER.values(), IMPROPER], ids=[*PROPER, "improper"])
def test_pymcs_other_methods_agree(model):
    line = ours(model)
    with model.pymc(FLUID):
        tree = pm.sample(random_seed=1, quiet=True, target_accept=0.95)
        approximate = pm.fit(20_000, random_seed=1, progressbar=False).sample(random_seed=1)
        mode = pm.find_MAP(progressbar=False, return_inferencedata=False, jitter=False)
    assert shapes(tree).mean() == pytest.approx(line.estimate, abs=4.5 * az.mcse(shapes(tree)))
    assert shapes(approximate).mean() == pytest.approx(line.estimate, abs=line.se / 2)
    with cautions():
        expected = cs.map(model, FLUID).estimates
    assert {name: float(mode[name]) for name in expected} == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("model", [*PROPER.values(), IMPROPER], ids=[*PROPER, "improper"])
@pytest.mark.slow
def test_the_model_can_be_copied_and_changed(model):
    built = model.pymc(FLUID)
    start = built.initial_point()
    value = built.compile_logp(mode="FAST_COMPILE")(start)
    assert np.isfinite(value)
    assert built.copy().compile_logp(mode="FAST_COMPILE")(start) == value
    assert len(pm.do(built, {"shape": 1.2}).free_RVs) == 1
    assert len(remove_value_transforms(built).free_RVs) == 2
    assert_kernels_equal_pymc(model, FLUID)


@pytest.mark.filterwarnings("ignore:The effect of Potentials")
@pytest.mark.parametrize(
    ("name", "law", "low", "high"),
    [
        ("cut", stats.gamma(2), 1, np.inf),
        ("far tail", stats.gamma(2, scale=0.05), 1, 1.5),
        ("not truncatable", stats.skewnorm(2, 1, 1), 0.8, 2),
    ],
)
@pytest.mark.slow
def test_prior_draws_follow_the_cut_prior(name, law, low, high):
    with PROPER[name].pymc(FLUID):
        draws = shapes(pm.sample_prior_predictive(3000, random_seed=1), "prior").ravel()
    levels = (law.sf(low) - law.sf(draws)) / (law.sf(low) - law.sf(high))
    assert ((levels > 0) & (levels < 1)).all()
    assert stats.kstest(levels, "uniform").pvalue > 1e-4


def test_an_improper_prior_gives_no_draws():
    with pytest.raises(cs.InputError, match="improper"):
        pm.draw(IMPROPER.pymc(FLUID)["scale"], mode="FAST_COMPILE")


@pytest.mark.parametrize(
    ("dist", "low", "high"),
    [
        (pm.VonMises.dist(0.5, 2), -np.pi, np.pi),
        (pm.LogitNormal.dist(0, 1), 0, 1),
        (TRIANGLE, 0.3, 2.5),
        (pm.Gumbel.dist(1, 2), -np.inf, np.inf),
        (pm.StudentT.dist(3), -np.inf, np.inf),
        (pm.Pareto.dist(2, 3), 3, np.inf),
        (pm.Triangular.dist(1, 4, 2), 1, 4),
        (pm.Mixture.dist([0.5, 0.5], [pm.Uniform.dist(1, 2), pm.Uniform.dist(1.5, 4)]), 1, 4),
    ],
)
@pytest.mark.filterwarnings("ignore:No safe default transform")
@pytest.mark.slow
def test_a_pymc_prior_has_its_true_support(dist, low, high):
    support = as_prior(dist).support
    assert (support.low, support.high) == pytest.approx((low, high), rel=1e-12)


@pytest.mark.filterwarnings("ignore:SplineWrapper should implement:FutureWarning")  # PyMC's own.
@pytest.mark.parametrize("bounds", [None, {"shape": (0.5, 2)}])
def test_an_interpolated_prior_is_sampled(bounds):
    model = cs.Model("weibull", {"shape": TRIANGLE}, fixed={"scale": 9}, bounds=bounds)
    assert_kernels_equal_pymc(model, FLUID)
    grid = np.linspace(*(bounds or {"shape": (0.3, 2.5)})["shape"], 2001)
    logs = np.where(
        np.isfinite(FLUID.upper),
        *(
            f(FLUID.lower, grid[:, None], scale=9)
            for f in (stats.weibull_min.logpdf, stats.weibull_min.logsf)
        ),
    )
    weights = np.exp(logs @ FLUID.count) * np.interp(grid, [0.3, 1, 2.5], [0.1, 1, 0])
    line = ours(model)
    assert line.estimate == pytest.approx(np.average(grid, weights=weights), abs=4.5 * line.mcse)


@pytest.fixture(scope="module")
def joint():
    return cs.posterior(cs.Model("weibull", shared="shape"), JOINT, seed=1)


def test_groups_are_matched_by_label(joint, tmp_path):
    tree = joint.datatree.copy()
    tree["posterior"] = tree["posterior"].to_dataset().isel(group=[1, 0])
    again = cs.from_datatree(joint.model, JOINT, tree)
    assert_allclose(again.summary().estimate, joint.summary().estimate)
    assert (again.method, again.warnings) == ("nuts", ())
    tree["posterior"] = tree["posterior"].to_dataset().assign_coords(group=["P", "Q"])
    with pytest.raises(cs.InputError, match="P and Q, and the sample has X and Y"):
        cs.from_datatree(joint.model, JOINT, tree)
    bare = az.from_dict(
        {"posterior": {k: v.to_numpy() for k, v in joint.datatree.posterior.items()}}
    )
    imported = cs.from_datatree(joint.model, JOINT, bare)
    assert imported.method == "imported"
    cs.write_report(imported, tmp_path / "report.html")
    assert "Posterior (imported)" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda draws: draws.assign(scale=draws.scale.copy(data=draws.scale[..., ::-1])),
        lambda draws: draws.assign(shape=2 + 0.004 * (draws["shape"] - 1.5)),
        lambda draws: draws.assign(shape=draws["shape"] ** 1.5 / 1.2),
    ],
    ids=["swapped", "collapsed", "too wide"],
)
def test_draws_of_another_posterior_give_a_warning(joint, spoil):
    tree = joint.datatree.copy()
    tree["posterior"] = spoil(tree["posterior"].to_dataset())
    assert (
        "not from this model's posterior"
        in said(lambda: cs.from_datatree(joint.model, JOINT, tree))[0]
    )


def test_other_priors_or_data_give_a_warning(joint):
    firm = cs.Model("weibull", {"shape": "gamma(30,10)"}, shared="shape")
    assert "pass priors" in said(lambda: cs.from_datatree(firm, JOINT, joint.datatree))[0]
    assert not cs.from_datatree(firm, JOINT, joint.datatree, priors={"shape": "mine"}).warnings
    other = cs.read(JOINT.to_frame().eval("time = 9 * time"))
    assert said(lambda: cs.from_datatree(firm, other, joint.datatree, priors={"shape": "mine"}))


def test_arviz_finds_the_survivors():
    for sample in (FLUID, FIELD):
        with cautions():
            curve = az.kaplan_meier(
                cs.posterior(cs.Model("weibull"), sample, seed=1).datatree, "time"
            )
        assert float(curve["time"][1, -1]) == pytest.approx(
            cs.kaplan_meier(sample).survival.iloc[-1]
        )
    late = cs.Sample([2, 3, 4, 6, 7], entry=[0, 0, 1, 5, 0])
    with pytest.warns(UserWarning, match="No status variable"):
        az.kaplan_meier(cs.posterior(cs.Model("exponential"), late, seed=1).datatree, "time")


def study(**options):
    arguments = cs.Model("weibull"), cs.Scheme(9, failures=2), {"shape": 2, "scale": 1}
    return cs.study(*arguments, replicates=600, seed=1, methods=["mle", "mps"], **options)


@pytest.mark.slow
def test_warnings_survive_a_study_on_threads():
    with cautions() as caught:
        before = list(warnings.filters), warnings.showwarning
        with joblib.parallel_config(backend="threading"):
            assert study(workers=4).summary().equals(study(workers=1).summary())
        assert (warnings.filters, warnings.showwarning) == before
        caught.clear()
        (thread := threading.Thread(target=cs.mle(cs.Model("weibull"), FLUID).summary)).start()
        thread.join()
    assert len(caught) == 1


def test_a_backend_or_cluster_that_cannot_run_a_study_gets_a_message():
    from distributed import KilledWorker

    with (
        joblib.parallel_config(backend="multiprocessing"),
        pytest.raises(cs.InputError, match="backend"),
    ):
        study(workers=2)

    class Dying:
        def nthreads(self):
            return {"worker": 1}

        def submit(self, *_, **__):
            return self

        def result(self):
            raise KilledWorker("task", None, 3)

        def cancel(self, futures):
            assert futures

    with pytest.raises(cs.InputError, match="keep dying"):
        study(client=Dying())


@pytest.mark.parametrize("encoding", ["cp1252", "cp932", "ascii"])
@pytest.mark.parametrize(
    "line",
    [
        "datasets",
        "fit --help",
        "fit d.csv --family weibull --method mle",
        "apply d.csv --failures 5",
    ],
)
def test_a_windows_console_gets_its_output(line, encoding, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{time},Łódź\n{time + 0.5},B\n" for time in (1, 2, 4))
    (tmp_path / "d.csv").write_text(f"time,group\n{rows}", "utf-8")
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2))
    for name, value in {"argv": ["censoring", *line.split()], "stdout": out, "stderr": err}.items():
        monkeypatch.setattr(f"sys.{name}", value)
    with pytest.raises(SystemExit, match="0"):
        main()
    assert ("Łódź".encode() if line.startswith("apply") else b"e") in out.buffer.getvalue()
