"""Results come back whole, and a bad file or a bad disk destroys nothing."""

import json
import shutil
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pymc as pm
import pytest

import censoring as cs
from tests.support import Gompertz, cautions, run_python

FORMAT_1 = Path(__file__).parents[1] / "format1"
STORED = [
    (folder, kind, figures)
    for folder in sorted(FORMAT_1.parent.glob("format*"))
    for kind, figures in json.loads((folder / "figures.json").read_text()).items()
]
WEIBULL = cs.Model("weibull", {"shape": "gamma(2,1)"})
TRUTH = {"shape": 2, "scale": 3}
PROGRESSIVE, JOINT = cs.read("fluid_progressive"), cs.read("fluid_joint")
SHARED = cs.Model(
    "weibull", {"scale": {"X": "gamma(2,1)"}}, shared="shape", bounds={"shape": (0.5, 9)}
)
HYBRID = JOINT.with_scheme(cs.Scheme((10, 10), "0*13,6", stop_at=3.5, min_failures=12))


def short(model=SHARED, sample=HYBRID, sampler="nuts"):
    with cautions():
        return cs.posterior(model, sample, sampler=sampler, draws=30, tune=200, chains=2, seed=5)


MAKERS = {
    "mle": lambda: cs.mle(cs.Model("weibull", fixed={"shape": [1, 2]}), HYBRID),
    "map": lambda: cs.map(SHARED, JOINT),
    "mps": lambda: cs.mps(
        WEIBULL, cs.Sample.from_intervals([1, 2, 4, 3, 6], [1, 2, 5, 3, None], entry=0.5)
    ),
    "bootstrap": lambda: cs.bootstrap(SHARED, HYBRID, replicates=30, seed=2),
    "nuts": short,
    "gibbs": lambda: short(sampler="gibbs"),
    "conjugate": lambda: cs.conjugate(cs.Model("exponential"), cs.Sample([1, 2, 5])),
    "exact": lambda: cs.exact(cs.Model("exponential"), PROGRESSIVE),
    "pivotal": lambda: cs.pivotal(WEIBULL, PROGRESSIVE, draws=200, seed=3),
    "predictive": lambda: cs.posterior_predictive(short(), replicates=20, seed=1),
    "study": lambda: cs.study(WEIBULL, cs.Scheme(9), TRUTH, replicates=5, seed=1, workers=1),
    "assessment": lambda: cs.assess(
        WEIBULL, cs.Scheme(20, "uniform", failures=9), TRUTH, replicates=100
    ),
    "plan": lambda: cs.plan(WEIBULL, TRUTH, units=8, failures=4),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_a_result_comes_back_whole(kind, tmp_path):
    with cautions():
        result = MAKERS[kind]()
        result.save(tmp_path / "a.nc")
        again = cs.load(tmp_path / "a.nc")
        assert type(again) is type(result)
        assert repr(again) == repr(result)
        pd.testing.assert_frame_equal(again.summary(), result.summary(), check_exact=True)
        if isinstance(result, cs.Fit):
            asked = {"at": 2, "interval": "profile"}
            pd.testing.assert_frame_equal(again.summary(**asked), result.summary(**asked))
        if hasattr(result, "sample"):
            assert again.sample.scheme == result.sample.scheme
            pd.testing.assert_frame_equal(again.sample.to_frame(), result.sample.to_frame())


def test_a_test_of_equal_laws_comes_back(tmp_path):
    cs.likelihood_ratio(WEIBULL, JOINT).save(tmp_path / "a.nc")
    assert repr(cs.load(tmp_path / "a.nc")) == repr(cs.likelihood_ratio(WEIBULL, JOINT))


@pytest.mark.parametrize(
    ("folder", "kind", "expected"), STORED, ids=[f"{f.name} {kind}" for f, kind, _ in STORED]
)
def test_files_of_every_format_open(folder, kind, expected):
    """These files are never made again: they stand for what users have stored."""
    with cautions():
        table = cs.load(folder / f"{kind}.nc").summary()
    if "quantity" in table:  # The figures that are kept have no rows of ratios.
        table = table[~table.quantity.str.startswith("time ratio:")]
    for column, values in expected.items():
        assert table[column].tolist() == pytest.approx(values, rel=1e-6)


def test_arviz_opens_a_posterior(tmp_path):
    (post := short()).save(tmp_path / "a.nc")
    with az.from_netcdf(tmp_path / "a.nc") as tree:
        for group in ("posterior", "log_likelihood", "sample_stats"):
            assert tree[group].to_dataset().equals(post.datatree[group].to_dataset())
        assert len(az.summary(tree)) == 3
    assert "censoring" not in post.datatree.children


def test_pymc_priors_come_back(tmp_path):
    fit = cs.map(
        cs.Model("weibull", {"shape": pm.Gamma.dist(3, 2), "scale": pm.HalfNormal.dist(9)}),
        PROGRESSIVE,
    )
    fit.save(tmp_path / "a.nc")
    assert cs.map(cs.load(tmp_path / "a.nc").model, PROGRESSIVE).estimates == pytest.approx(
        fit.estimates
    )


def test_code_comes_from_the_model_that_is_passed(tmp_path):
    class Other(Gompertz):
        name = "gompertz"

        def logsf(self, time, shape, scale):
            return 2 * super().logsf(time, shape, scale)

        def logpdf(self, time, shape, scale):
            return np.log(2) + super().logpdf(time, shape, scale)

    model = cs.Model(Gompertz, {"shape": pm.Truncated.dist(pm.Gamma.dist(2, 1), upper=5)})
    (fit := cs.map(model, cs.read("bricks"))).save(tmp_path / "a.nc")
    for given, words in ((None, "Pass the Model"), (cs.Model(Other, model.priors), "same family")):
        with pytest.raises(cs.InputError, match=words):
            cs.load(tmp_path / "a.nc", given)
    assert repr(cs.load(tmp_path / "a.nc", model)) == repr(fit)


def test_a_newer_or_foreign_file_is_named_as_such(tmp_path):
    path = shutil.copy(FORMAT_1 / "mle.nc", tmp_path)
    with h5py.File(path, "r+") as file:
        file.attrs["censoring_format"] = 99
    with pytest.raises(cs.InputError, match=r"format 99.*Upgrade"):
        cs.load(path)
    with h5py.File(path, "r+") as file:
        del file.attrs["censoring_format"]
    for other in (path, cs.datasets.path("bricks")):
        with pytest.raises(cs.InputError, match="not a saved result"):
            cs.load(other)
    with pytest.raises(cs.InputError, match="No such file"):
        cs.load(tmp_path / "none.nc")


def test_damage_is_refused_or_harmless(tmp_path):
    content, path = (FORMAT_1 / "mle.nc").read_bytes(), tmp_path / "a.nc"
    expected, refused = repr(cs.load(FORMAT_1 / "mle.nc")), 0
    for place in np.random.default_rng(1).integers(len(content), size=8):
        for damaged in (content[:place], content[:place] + b"\x55" * 8 + content[place + 8 :]):
            path.write_bytes(damaged)
            try:
                assert repr(cs.load(path)) == expected
            except cs.InputError:
                refused += 1
    assert refused >= 8


@pytest.mark.parametrize(
    "mishap",
    [
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))",
        "import os; os.fsync = lambda _: os.kill(os.getpid(), 9)",
    ],
    ids=["full disk", "kill"],
)
@pytest.mark.slow
def test_a_failed_write_leaves_the_old_file(tmp_path, mishap):
    (path := tmp_path / "a.nc").write_text("old")
    script = (
        f"import censoring as cs, sys; fit = cs.load(sys.argv[1]); {mishap}; fit.save(sys.argv[2])"
    )
    run = run_python("-c", script, FORMAT_1 / "mle.nc", path)
    assert run.returncode == -9 or "Cannot write" in run.stderr
    assert path.read_text() == "old"
