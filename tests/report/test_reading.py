"""The first number that a person sees is the one to use, and programs keep their tables."""

import pickle
import re
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import censoring as cs
from censoring.formatting.digits import number, short_prior
from tests.support import cautions, row, said

CAGES, WEIBULL = cs.read("bearing_cage"), cs.Model("weibull")


@pytest.fixture(scope="module")
def post():
    with cautions():
        return cs.posterior(WEIBULL, CAGES, seed=1)


def figures(text, label):
    """Return the numbers on the first line that starts with this label."""
    line = next(line for line in text.splitlines() if line.startswith(label))
    return [float(x.replace(",", "")) for x in re.findall(r"[\d.,]+|inf", line[len(label) :])]


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (131234.5, 3, "131,000"),
        (999.96, 4, "1,000"),
        (-0.000012345, 2, "-0.000012"),
        (2.5e-9, 3, "2.5e-09"),
        (3e12, 5, "3e+12"),
        (-0.0, 5, "0"),
    ],
)
def test_numbers_are_written_as_people_do(value, digits, text):
    assert number(value, digits) == text


@given(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300), st.integers(2, 12))
def test_a_written_number_is_the_rounded_one(value, digits):
    assert float(number(value, digits).replace(",", "")) == float(f"{value:.{digits}g}")


def test_a_prior_has_three_digits_unless_it_needs_more():
    assert short_prior("lognormal(8.51719,2.5) (default)") == "lognormal(8.52,2.5) (default)"
    assert short_prior("normal(131234,50000)") == "normal(131000,50000)"
    assert short_prior("uniform(1.0001,1.0002)") == "uniform(1.0001,1.0002)"


def test_a_posterior_leads_with_its_median(post):
    with cautions():
        table = post.summary(quantiles=0.1, at=8000)
    text, exact = repr(table), row(table, "quantile(0.1)", interval="equal-tailed")
    expected = [exact.posterior_median, exact.lower, exact.upper]
    assert figures(text, "quantile(0.1)")[:3] == pytest.approx(expected, rel=0.05)
    assert re.match(r"quantity +median +95% equal-tailed +95% hpd +mean .*ess +r_hat", text)
    assert text.count("quantile(0.1)") == 1
    assert max(map(len, text.splitlines())) <= 100
    assert "..." not in text
    assert "e+0" not in text
    assert table._repr_html_().count("quantile(0.1)") == 1


def test_long_labels_still_fit():
    model = cs.Model("weibull", formula="~ ulcer + log(thickness)")
    with cautions():
        found = cs.posterior(model, cs.read("melanoma"), seed=1)
        given = {"ulcer": [0, 1], "thickness": 2.123456789012}
        text = repr(found.summary(given=given, at=2000))
    assert max(map(len, text.splitlines())) <= 100
    assert "ulcer=1, thickness=2.123456789012" in text


def test_a_summary_is_still_a_dataframe(post):
    with cautions():
        table = post.summary()
    assert isinstance(table, pd.DataFrame)
    assert table.to_csv() == pd.DataFrame(table).to_csv()
    pd.testing.assert_frame_equal(pd.DataFrame(table), table)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(table)), table.copy())
    for other in (table.T, table[["lower"]].describe(), table.set_index("quantity"), table[:0]):
        assert repr(other) == repr(pd.DataFrame(other))
    assert "twice" in repr(table.assign(twice=2 * table.lower))
    assert "x" in repr(table.assign(level="x"))


@pytest.mark.filterwarnings("default:With \\d+ failures? to go on")
def test_an_estimate_shows_the_interval_to_trust_and_warns_of_no_other():
    assert not said(lambda: repr(cs.mle(WEIBULL, cs.read("fluid_progressive"))))
    few, many = (cs.mle(WEIBULL, cs.read(name)) for name in ("fluid_progressive", "bricks"))
    assert "95% profile" in repr(few)
    assert "wald" not in repr(few) + few._repr_html_()
    assert "95% wald" in repr(many)
    assert not said(lambda: few.summary(interval="profile"))
    assert "wald intervals can cover" in said(few.summary)[0] == few.warnings[0]
    assert set(few.summary(interval="recommended")["interval"]) == {"profile"}


def test_the_command_shows_people_and_programs_their_own(command):
    line = "fit bearing_cage --family weibull --quantile 0.1 --seed 1"
    outcome, table = command(line), command(f"{line} --json").table
    median = row(table[table.method == "nuts"], "quantile(0.1)").posterior_median
    assert figures(outcome.out, "quantile(0.1)")[0] == pytest.approx(median, rel=0.05)
    assert "wald" not in outcome.out + outcome.err
    assert "Note: The mean" in outcome.out
    assert "The mean" not in outcome.err
    assert table.method.iloc[0] == "mle"
    assert set(table.interval) == {"wald", "hpd", "equal-tailed"}
    assert any("wald intervals" in text for text in command(f"{line} --json").json["warnings"])
    chosen = command(f"{line} --method mle --json --interval recommended")
    assert set(chosen.table.interval) == {"profile"}


@pytest.mark.slow
def test_a_report_keeps_routine_notes_out_of_its_warnings(command):
    outcome = command("fit melanoma --family 'competing(weibull)' --at 9000 --seed 1 --out out")
    page = Path("out/report.html").read_text()
    assert outcome.err.count("Warning") == 1
    assert "are not used" in outcome.err
    assert "has a warning" in page
    assert set(pd.read_csv("out/summary.csv")["interval"]) == {"wald", "hpd", "equal-tailed"}


def test_a_hopeful_bound_is_marked():
    fit = cs.mle(WEIBULL, cs.read("bricks"))
    for side, hopeful, cautious in (("lower", "hazard", "reli"), ("upper", "reli", "hazard")):
        lines = repr(fit.summary(at=4, side=side)).splitlines()
        assert "(hopeful)" in next(line for line in lines if line.startswith(hopeful))
        assert "(hopeful)" not in next(line for line in lines if line.startswith(cautious))


def test_a_comparison_and_a_forecast_show_their_figures(post):
    ranked = cs.compare(cs.read("bricks"), ["weibull", "lognormal"])
    assert figures(repr(ranked), ranked.family[1])[0] == pytest.approx(ranked.delta[1], abs=1e-3)
    with cautions():
        ahead = cs.predict(post, "count", period=[300, 600])
    ends = f"{ahead.lower[1]:.0f} to {ahead.upper[1]:.0f}"
    assert ends in re.sub(" +", " ", repr(ahead))
    assert ends in ahead._repr_html_()
    assert all(len(line) <= 100 for line in f"{ranked}\n{ahead}".splitlines())


def test_a_result_plots_as_far_as_was_asked(post):
    assert post.plot().get_xlim()[1] < 8000 < post.plot(at=8000).get_xlim()[1]
    assert post.plot(quantiles=0.1).get_xlim()[1] > 4000
    with cautions():
        causes = cs.mle(cs.Model("competing(weibull)"), cs.read("melanoma")).plot(at=9000)
    assert "each cause" in causes.get_ylabel()
    assert causes.get_xlim()[1] > 9000


@pytest.mark.parametrize(
    "name", ["summary", "rhat", "ess", "hdi", "loo", "extract", "plot_trace", "plot_dist"]
)
def test_arviz_is_told_what_to_take(post, name):
    with pytest.raises(cs.InputError, match=r"\.datatree"):
        getattr(az, name)(post)
    assert np.array([post], dtype=object)[0] is post


def test_left_censored_rows_are_called_that():
    sample = cs.Sample.from_intervals([np.nan, 1, 2], [2, 3, np.nan], count=[3, 2, 1])
    assert "3 left-censored" in repr(sample)
    assert "2 failures between inspections" in repr(sample)


def test_joined_tables_get_true_notes():
    fit = cs.mle(WEIBULL, cs.read("bricks"))
    text = repr(pd.concat([fit.summary(at=4, side=side) for side in ("lower", "upper")]))
    assert "The lower bound of hazard(4) is" in text
    assert "The upper bound of median and reliability(4) is" in text
    assert "Only some" in repr(pd.concat([fit.summary(simultaneous=True), fit.summary()]))
    assert "100%" not in repr(fit.summary().round(0))


def test_an_export_shows_what_is_printed(tmp_path):
    fit = cs.mle(WEIBULL, cs.read("fluid_progressive"))
    for kind, interval in (("md", "profile"), ("tex", "profile"), ("csv", "wald")):
        cs.export(fit, tmp_path / f"fit.{kind}")
        assert interval in (tmp_path / f"fit.{kind}").read_text()


def test_a_mean_of_pivots_that_runs_wild_is_not_shown():
    with cautions():
        text = repr(cs.pivotal(WEIBULL, cs.Sample([1, 3, 9]), seed=1))
    assert re.search(r"scale +unstable", text)
    assert "Warning: The mean" in text


def test_chains_that_disagree_say_so_in_every_table():
    with cautions():
        short = cs.posterior(WEIBULL, CAGES, sampler="gibbs", draws=12, tune=0, seed=1)
        assert "the chains disagree" in repr(short.summary())
    assert short.faults[0] in said(short.bayes_estimates)
