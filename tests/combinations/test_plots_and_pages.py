"""Each plot, script and report is refused by name, or shows something."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import censoring as cs
from tests.combinations.actions import ACTIONS, PLOTS
from tests.combinations.combination import case_of
from tests.combinations.draw import default_for, for_each_action
from tests.combinations.pymc_likelihood import pymc_loglik
from tests.combinations.refusals import unless_refused_by_name
from tests.combinations.scipy_likelihood import scipy_loglik


@pytest.fixture(autouse=True)
def close_the_figures():
    yield
    plt.close("all")


def axes_of(plot):
    """Return all axes in the figure of some axes, or of one of ArviZ's collections."""
    figure = plot.viz["figure"].item() if hasattr(plot, "viz") else np.ravel(plot)[0].figure
    return figure.axes


@for_each_action(PLOTS)
def test_a_plot(action, combination):
    with unless_refused_by_name(combination):
        drawn = [axes for axes in axes_of(PLOTS[action](case_of(combination))) if axes.has_data()]
        assert drawn
        assert all(np.isfinite(axes.viewLim.get_points()).all() for axes in drawn)


@for_each_action(["Model.code"])
def test_the_script_has_scipys_likelihood(action, combination):
    case, script = case_of(combination), {"__name__": "script"}
    exec(ACTIONS[action](case), script)
    expected = scipy_loglik(case.family, case.draw(-1), case.record)
    assert pymc_loglik(script["model"], case.draw(-1)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("combination", default_for("write_report"), ids=str)
def test_the_report_has_its_figures(combination, tmp_path):
    cs.write_report(case_of(combination).result, tmp_path / "report.html", seed=1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "median" in page
    assert "<svg" in page or "<img" in page
