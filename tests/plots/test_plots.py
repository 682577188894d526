"""The plots draw the right figures, for easy data and hard, and keep users' text as text."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import censoring as cs
from censoring import plots
from tests.methods import test_hard_cases as hard
from tests.support import FIELD, cautions, ends, mixed_sample, row, run_python

NAME = "<b>$x_1$ & =A1"
FLUID, WEIBULL = cs.read("fluid_progressive"), cs.Model("weibull")
OF_FITS = [
    "survival",
    "cdf",
    "hazard",
    "histogram",
    "pp",
    "qq",
    "probability_paper",
    "contours",
    "profiles",
    "intervals",
]
OF_DRAWS = ["trace", "autocorrelation", "rank", "posterior", "prior_posterior", "pairs"]


@pytest.fixture(autouse=True)
def close_figures():
    plt.close("all")  # Those of other modules' tests.
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def fit():
    return cs.mle(WEIBULL, FLUID)


@pytest.fixture(scope="module")
def named():
    scheme = cs.Scheme((20, 20), "0*10,1*10,0*10", adapt_after=2, stop_at=9)
    sample = cs.simulate(WEIBULL, scheme, {"shape": 2, "scale": 3}, seed=1, groups=[NAME, "_b"])
    return cs.mle(WEIBULL, sample), cs.posterior(WEIBULL, sample, seed=1)


@pytest.mark.parametrize("name", [*OF_FITS, *OF_DRAWS, "timeline", "time_on_test", "predictive"])
def test_a_groups_name_is_drawn_as_that_text(name, named, tmp_path):
    fit, post = named
    given = post if name in OF_DRAWS else fit if name in OF_FITS else fit.sample
    if name == "predictive":
        given = cs.posterior_predictive(post, replicates=20, seed=1)
    with plt.rc_context({"svg.fonttype": "none"}):
        plots.save(getattr(plots, name)(given), tmp_path / "plot.svg")
    text = (tmp_path / "plot.svg").read_text()
    assert "&lt;b&gt;$x_1$ &amp; =A1" in text.replace("<!-- ", "").split("</metadata>")[1]
    assert "_b" in text
    assert "mathdefault" not in text
    assert not plt.get_fignums()


@pytest.mark.parametrize(
    "sample",
    [
        hard.HEAVY,
        hard.TIGHT,
        hard.DECADES,
        hard.ONE_FAILURE,
        hard.in_unit(hard.TIES, 1e-9),
        mixed_sample(cs.Law("weibull", shape=2, scale=3)),
    ],
    ids=["heavy", "tight", "decades", "one", "tiny", "mixed"],
)
def test_hard_data_give_labelled_axes_with_finite_limits(sample):
    with cautions():
        fit = cs.mle(WEIBULL, sample)
        drawn = [axes for name in OF_FITS for axes in np.ravel(getattr(plots, name)(fit))]
    for axes in [*drawn, plots.timeline(sample)]:
        assert axes.get_xlabel()
        assert np.isfinite([*axes.get_xlim(), *axes.get_ylim()]).all()


def test_the_survival_curve_and_band_are_those_of_the_summary(fit):
    _, given = plt.subplots()
    assert plots.survival(fit, given, level=0.9) is given
    times, survival = given.lines[0].get_data()
    line = fit.summary(at=times[50], level=0.9, only="reliability").iloc[0]
    outline = given.collections[0].get_paths()[0].vertices
    assert_allclose(
        [survival[50], *np.sort(outline[outline[:, 0] == times[50], 1])],
        [line.estimate, *ends(line)],
    )
    assert_allclose(np.unique(given.lines[1].get_ydata())[-2::-1], cs.kaplan_meier(FLUID).survival)


def test_a_survival_near_one_is_marked_as_it_is():
    axes = plots.survival(cs.mle(WEIBULL, FIELD))
    axes.figure.canvas.draw()
    marks = [float(label.get_text()) for label in axes.get_yticklabels()]
    assert_allclose(marks, axes.get_yticks())


def test_the_band_on_probability_paper_is_that_of_the_summary(fit):
    outline = plots.probability_paper(fit, level=0.8).collections[0].get_paths()[0].vertices
    time = outline[40, 0]
    line = fit.summary(at=time, level=0.8, only="reliability").iloc[0]
    assert_allclose(np.sort(np.exp(-np.exp(outline[outline[:, 0] == time, 1]))), ends(line))


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("time", "Time"),
        ("hours", "Time (hours)"),
        ("TimeToFailureDays", "Time (days)"),
        ("Time (1000 h)", "Time (1000 h)"),
        ("thousands of cycles", "Time (thousands of cycles)"),
        ("milliseconds", "Time (milliseconds)"),
        ("strength [$MPa$]", "Strength ($MPa$)"),
        ("HoursL,HoursU", "Time (hours)"),
    ],
)
def test_axes_keep_the_unit_of_the_table(header, label, tmp_path):
    rows = "\n2,3\n4,7\n5,6" if "," in header else "\n2\n4\n5"
    cs.mle(WEIBULL, cs.read(io.StringIO(header + rows))).save(tmp_path / "fit.nc")
    fit = cs.load(tmp_path / "fit.nc")
    drawn = [plots.timeline(fit.sample), plots.survival(fit), plots.probability_paper(fit)]
    assert {axes.get_xlabel() for axes in drawn} == {label}


def test_a_heavy_tail_is_drawn_on_a_log_scale():
    with cautions():
        post = cs.posterior(WEIBULL, FIELD, seed=1)
    traces = {name: own.item() for name, own in plots.trace(post).viz["plot"].items()}
    assert {name: own.get_yscale() for name, own in traces.items()} == {
        "shape": "linear",
        "scale": "log",
    }
    assert_allclose(traces["scale"].lines[0].get_ydata(), post.values[0, :, 1])
    assert list(plots.posterior(post).viz["plot"]) == ["shape", "log10 scale"]


def test_a_studys_long_names_go_into_a_key():
    schemes = {f"{NAME} with {m} failures": cs.Scheme((9, 9), failures=m) for m in (14, 16, 18)}
    done = cs.study(cs.Model("exponential"), schemes, {"mean": 1}, replicates=20, seed=1, workers=1)
    first, *_ = plots.mse(done)
    assert first.get_title() == "mean of group 1"
    assert [(t.get_text(), t.get_rotation()) for t in first.get_xticklabels()] == [
        (mark, 0) for mark in "123"
    ]
    key = [text.get_text() for text in first.figure.legends[0].get_texts()]
    assert key == [f"{n}: {name}" for n, name in enumerate(schemes, 1)]


def test_the_histogram_holds_only_the_probability_that_was_seen(fit):
    heights, edges, _ = plots.histogram(fit).patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(1 - cs.kaplan_meier(FLUID).survival.iloc[-1])


def test_probability_plots_of_a_complete_sample_use_the_usual_positions():
    times = np.sort(cs.Law("normal", loc=5, scale=1).random(20, seed=1))
    fit, positions = cs.mle(cs.Model("normal"), cs.Sample(times)), (np.arange(20) + 0.5) / 20
    law = stats.norm(*fit.estimates.values())
    assert_allclose(plots.pp(fit).lines[0].get_data(), [law.cdf(times), positions])
    assert_allclose(plots.qq(fit).lines[0].get_data(), [law.ppf(positions), times])
    assert_allclose(plots.probability_paper(fit).lines[0].get_ydata(), stats.norm.ppf(positions))


def test_time_on_test_counts_the_withdrawn_units():
    totals = np.array(
        [FLUID.count @ np.minimum(FLUID.lower, t) for t in cs.kaplan_meier(FLUID).time]
    )
    assert_allclose(plots.time_on_test(FLUID).lines[0].get_ydata()[1:], totals / totals[-1])


def test_contours_and_profiles_pass_through_the_profile_limits(fit):
    x, drop = plots.profiles(fit)[0].lines[0].get_data()
    limits = ends(row(fit.summary(interval="profile"), "shape"))
    assert_allclose(np.interp(limits, x, drop), stats.chi2.ppf(0.95, 1), rtol=5e-3)
    level = stats.chi2.cdf(stats.chi2.ppf(0.95, 1), 2)
    shapes = plots.contours(fit, levels=[level]).collections[0].get_paths()[0].vertices[:, 0]
    assert_allclose([shapes.min(), shapes.max()], limits, rtol=5e-3)


def test_the_autocorrelation_band_is_that_of_the_draws(named):
    axes = next(iter(plots.autocorrelation(named[1]).viz["plot"].values())).item()
    assert axes.patches[0].get_height() == pytest.approx(2 * 1.96 / np.sqrt(1000))


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_formats(fit, kind, start, tmp_path):
    plots.save(plots.pp([fit, cs.mle(cs.Model("gamma"), FLUID)]), tmp_path / f"plot.{kind}")
    assert (tmp_path / f"plot.{kind}").read_bytes().startswith(start)


def test_refusals(fit):
    with pytest.raises(cs.InputError, match="Expected a Posterior"):
        plots.trace(fit)
    with pytest.raises(cs.InputError, match="same sample"):
        plots.cdf([fit, cs.mle(WEIBULL, cs.read("bricks"))])
    with pytest.raises(cs.InputError, match="two estimated parameters"):
        plots.contours(cs.mle(cs.Model("exponential"), FLUID))


def test_a_backend_that_loads_late_keeps_its_settings(tmp_path):
    """Jupyter's turns on the interactive mode as it loads, and shows no later plot without it."""
    backend = (
        "from matplotlib.backends.backend_agg import *\nimport matplotlib as m\nm.interactive(True)"
    )
    (tmp_path / "late.py").write_text(backend)
    script = "import censoring as cs, matplotlib as m; cs.plots.timeline(cs.read('bricks'))"
    run = run_python(
        "-c", f"{script}; print(m.is_interactive())", cwd=tmp_path, MPLBACKEND="module://late"
    )
    assert run.stdout == "True\n", run.stderr
