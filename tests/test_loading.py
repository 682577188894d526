"""The parts of nutpie and ArviZ that are loaded alone are those of the whole packages."""

import arviz_stats
import numpy as np
import pytest
from arviz_stats.base import array_stats as whole

from censoring.checks.sensitivity import _sensitivities
from censoring.loading import array_stats
from censoring.notices import calling_arviz
from tests.support import run_python

COMMAND = """
import sys
from censoring.cli import app
app("fit fluid_progressive --family weibull --seed 1".split(), standalone_mode=False)
heavy = "arviz", "arviz_stats", "nutpie", "matplotlib", "xarray", "scipy.special", "pytensor"
print([name for name in heavy if name in sys.modules])
import nutpie
print(nutpie._lib is sys.modules["nutpie._lib"])
"""


@pytest.mark.parametrize("draws", [7, 333, 1000])
def test_the_diagnostics_are_arvizs(draws):
    chains = np.random.default_rng(0).normal(size=(3, draws)).cumsum(axis=1)
    assert array_stats() is not whole
    assert array_stats().mcse(chains) == pytest.approx(whole.mcse(chains), rel=1e-10)
    for options in ({"method": "identity"}, {"method": "tail", "prob": (0.05, 0.95)}):
        assert array_stats().ess(chains, **options) == pytest.approx(whole.ess(chains, **options))


def test_the_sensitivity_is_that_of_psense():
    import xarray as xr

    draws, dims = np.random.default_rng(0).normal(size=(2, 500)), ("chain", "draw")
    groups = {"posterior": draws, "log_prior": -((draws - 2) ** 2)}
    tree = xr.DataTree.from_dict({k: xr.Dataset({"x": (dims, v)}) for k, v in groups.items()})
    with calling_arviz():
        expected = float(arviz_stats.psense(tree)["x"])
    assert _sensitivities(draws[None], groups["log_prior"]) == pytest.approx([expected])


@pytest.mark.slow
def test_a_warm_command_imports_no_heavy_package():
    run_python("-c", COMMAND)
    assert run_python("-c", COMMAND).stdout.splitlines()[-2:] == ["[]", "True"]


def test_the_report_s_modules_import_no_part_of_scipy():
    code = "import sys, censoring.report.page, censoring.storage.store; print(*sys.modules)"
    loaded = run_python("-c", code).stdout.split()
    assert not {"scipy.special", "scipy.optimize", "scipy.sparse"} & set(loaded)
