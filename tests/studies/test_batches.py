"""Replicates that are fitted a batch at a time give what `mle` gives on the same samples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import censoring as cs
from censoring.errors import gathered
from censoring.studies.replicate import Worker
from tests.support import slow_after

JOINT = cs.Scheme((12, 10), "binomial(0.2)", failures=16)
ASKED = {"at": 1, "quantiles": 0.1, "interval": ["wald", "plain-wald"]}
CASES = {
    "easy": (cs.Model("weibull"), cs.Scheme(50, "0*10,2*10,0*10"), {"shape": 2, "scale": 3}),
    "few": (cs.Model("lognormal"), cs.Scheme(30, stop_at=0.3), {"mu": 0, "sigma": 1}),
    "shared": (cs.Model("gamma", shared="shape"), JOINT, {"shape": 2, "scale": [1, 2]}),
    "rival": (cs.Model("generalized-pareto"), cs.Scheme(14), {"shape": -0.2, "scale": 2}),
    "rivals": (cs.Model("generalized-pareto"), JOINT, {"shape": 0.4, "scale": [1, 2]}),
    "limit": (cs.Model("inverse-lomax"), cs.Scheme(20, failures=15), None),
    "edge": (
        cs.Model("weibull", bounds={"shape": (1.9, None)}),
        cs.Scheme(30),
        {"shape": 2, "scale": 3},
    ),
}


@pytest.fixture
def worker_of(monkeypatch):
    monkeypatch.setattr("censoring.studies.study._run", lambda design, *_: Worker(design, 0))
    return cs.study


@pytest.mark.parametrize("case", slow_after(2, CASES))
def test_a_batch_gives_the_figures_of_mle(case, worker_of):
    model, scheme, truth = CASES[case]
    truth, side = (
        truth or dict.fromkeys(model.family.names, 2),
        "lower" if case == "few" else "both",
    )
    worker = worker_of(model, scheme, truth, seed=1, side=side, **ASKED)
    figures, _ = worker.figures(replicates := range(40, 190))
    for replicate, found in zip(replicates, figures[..., :4], strict=True):
        try:
            with gathered():
                table = cs.mle(model, worker.stream.sample(replicate)).summary(side=side, **ASKED)
        except cs.NoEstimateError:
            assert np.isnan(found).all()
        else:
            assert_allclose(found, table[["estimate", "se", "lower", "upper"]], 2e-3, 1e-9)
            assert_allclose(found[:, 0], table.estimate, 1e-6, 1e-9)


def test_easy_samples_never_reach_the_full_search(worker_of, monkeypatch):
    worker = worker_of(*CASES["easy"], seed=1)
    monkeypatch.setattr(worker, "replicate", pytest.fail)
    assert np.isfinite(worker.figures(range(500))[0]).all()


def test_a_sample_does_not_depend_on_those_asked_for_before(worker_of):
    first, second = (worker_of(*CASES["shared"], seed=1).stream for _ in "ab")
    in_turn = [first.sample(replicate).lower for replicate in range(205)]
    for replicate in (204, 3, 99, 100, 100, 150, 0):
        assert_array_equal(second.sample(replicate).lower, in_turn[replicate])
    assert len({times[0] for times in in_turn}) == len(in_turn)


def test_a_bayes_estimate_that_does_not_exist_is_counted():
    """The posterior of the mean is inverse-gamma, whose exponential moment is infinite."""
    model = cs.Model("exponential", {"mean": "inverse-gamma(2,1)"})
    asked = {"methods": ["gibbs", "conjugate"], "loss": ["linex(-2)", "linex(2)"], "only": "mean"}
    with pytest.warns(cs.CensoringWarning, match=r"linex\(-2\) estimate of mean did not exist"):
        table = cs.study(model, cs.Scheme(30), {"mean": 1}, replicates=5, seed=1, **asked).summary()
    assert table.groupby("loss").nonexistent.agg(set).to_dict() == {
        "linex(-2)": {5},
        "linex(2)": {0},
        "squared-error": {0},
    }
