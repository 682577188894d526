"""ArviZ's plots are the same wherever they are drawn, and a failure elsewhere loses nothing."""

import warnings
from functools import partial

import pytest

import censoring as cs
from censoring.compiler.processes import start
from censoring.plots.draws import autocorrelation_drawing, posterior_drawing, trace_drawing
from censoring.plots.style import render
from censoring.report import second_process


@pytest.fixture(scope="module")
def post():
    return cs.posterior(cs.Model("weibull"), cs.read("fluid_progressive"), seed=1)


@pytest.fixture
def helper(monkeypatch):
    started = start(second_process.__name__, piped=True)
    monkeypatch.setattr(second_process, "_waiting", [started])
    return started


def test_another_process_draws_the_same_images(post, helper, monkeypatch):
    monkeypatch.setattr(second_process, "_images", pytest.fail)
    drawings = [each(post) for each in (posterior_drawing, trace_drawing, autocorrelation_drawing)]
    images = second_process.begin(drawings)
    plots = cs.plots.posterior, cs.plots.trace, cs.plots.autocorrelation
    assert [render(plot(post)) for plot in plots] == images()


def test_the_plots_are_drawn_here_if_that_process_dies(post, helper):
    helper.kill()
    assert second_process.begin([trace_drawing(post)])() == [render(cs.plots.trace(post))]


@pytest.mark.slow
def test_a_warning_in_that_process_is_not_lost(post, helper):
    tree = trace_drawing(post).args[0]
    tree["posterior"] = tree["posterior"].to_dataset().rename(shape="\u5f62")  # Not in the font.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        second_process.begin([partial(trace_drawing(post).func, tree, {})])()
    assert any("missing from font" in str(each.message) for each in caught)
