"""The test of proportional hazards, the curves by level, and the report."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import censoring as cs
from censoring.checks.by_ranks import RiskSets
from tests.hazards.support import trial
from tests.support import cautions

TRIAL = trial(300)


def test_under_a_weibull_law_it_is_the_test_of_a_shape_that_differs():
    model = cs.Model("weibull", formula="hazard ~ arm + age")
    table = cs.proportionality(model, trial(300, origin=2000))
    assert table.term.tolist() == ["hazard:arm", "hazard:age", "all"]
    assert table.df.tolist() == [1, 1, 2]
    wider = cs.Model("weibull", formula=["hazard ~ arm + age", "shape ~ arm"])
    assert table.statistic[0] == pytest.approx(
        cs.likelihood_ratio(wider, TRIAL, null=model).statistic
    )


def test_a_ratio_that_changes_is_found_under_a_piecewise_law():
    model = cs.Model("piecewise(2, 4, 8)", formula="hazard ~ arm + age")
    steady, bent = (cs.proportionality(model, s).p_value for s in (TRIAL, trial(300, bend=0.5)))
    assert steady.min() > 0.01
    assert bent[0] < 1e-4 < bent[1]


@pytest.mark.parametrize(
    ("formula", "words"),
    [("scale ~ arm", "needs a formula for the hazard"), ("hazard ~ age + (1|arm)", "A frailty")],
)
def test_the_test_is_refused_where_it_does_not_apply(formula, words):
    with pytest.raises(cs.InputError, match=words):
        cs.proportionality(cs.Model("weibull", formula=formula), TRIAL)


def test_curves_by_a_covariate_are_scipys_at_each_level():
    frame = TRIAL.to_frame()
    by_arm, by_age = (cs.kaplan_meier(TRIAL, by=name) for name in ("arm", "age"))
    low = np.sort(frame.age)[99]
    for table, label, rows in (
        (by_arm, "arm=B", frame.arm == "B"),
        (by_age, f"age ≤ {low:g}", frame.age <= low),
    ):
        data = stats.CensoredData.right_censored(TRIAL.last_seen[rows], ~TRIAL.has_failed[rows])
        own = table[table.group == label]
        assert_allclose(own.survival, stats.ecdf(data).sf.evaluate(own.time))
    assert by_age.group.nunique() == 3
    assert_allclose(cs.turnbull(TRIAL, by="arm").survival, by_arm.survival, atol=1e-7)
    with pytest.raises(cs.InputError, match="Did you mean 'arm'"):
        cs.kaplan_meier(TRIAL, by="arms")


def test_a_unit_is_at_risk_at_each_level_while_it_is_there():
    spells = {
        "entry": [0, 2, 0, 0, 1],
        "unit": [1, 1, 2, 3, 3],
        "covariates": {"on": [0, 1, 0, 0, 1]},
    }
    table = cs.kaplan_meier(cs.Sample([2, 5, 1.5, 1, 6], [0, 1, 1, 0, 0], **spells), by="on")
    assert table[["group", "time", "at_risk"]].to_numpy().tolist() == [
        ["on=0", 1.5, 2],
        ["on=1", 5, 2],
    ]


def test_the_plots_draw_those_curves_and_the_ratios():
    own = cs.kaplan_meier(TRIAL, by="arm").query("group == 'arm=A'")
    logs = cs.plots.log_hazards(TRIAL, by="arm")
    assert (logs.get_xscale(), logs.get_yscale()) == ("log", "log")
    assert_allclose(logs.lines[0].get_xydata().T, [own.time, -np.log(own.survival)])
    curves = cs.plots.kaplan_meier(TRIAL, by="arm").lines
    assert curves[0].get_ydata()[-1] == pytest.approx(own.survival.iloc[-1])
    fit = cs.mle(cs.Model("weibull", formula="hazard ~ arm + age"), TRIAL)
    forest, table = cs.plots.ratios(fit), fit.summary(only="hazard ratio")
    assert [label.get_text() for label in forest.get_yticklabels()] == ["arm[B]", "age"]
    assert_allclose(
        np.array(forest.collections[0].get_segments())[..., 0], table[["lower", "upper"]]
    )


def lognormal_trial(size, seed):
    """The hazard ratio is the same at every age, but no Weibull law fits."""
    arm, random = np.arange(size) % 2, np.random.default_rng(seed)
    lives = stats.lognorm(1).isf(np.exp(-random.exponential(size=size) / np.exp(1.2 * arm)))
    return cs.Sample(np.minimum(lives, 8), lives < 8, covariates={"arm": arm})


def test_a_baseline_that_does_not_fit_is_not_blamed_on_the_ratios():
    model, unwarned, small = cs.Model("weibull", formula="hazard ~ arm"), 0, 0
    for seed in range(60):
        with cautions() as notes:
            p = cs.proportionality(model, lognormal_trial(300, seed), replicates=0).p_value[0]
        small += p < 0.05
        unwarned += p < 0.05 and "baseline that does not fit" not in str(
            [note.message for note in notes]
        )
    assert small > 50
    assert unwarned <= stats.binom(60, 0.05).ppf(0.999)


def test_the_statistic_of_the_ranks_is_the_score_test_of_the_partial_likelihood():
    random, size = np.random.default_rng(1), 40
    entry, x = random.integers(0, 3, size), random.normal(size=(2, size))
    time, count = entry + random.integers(1, 9, size), random.integers(1, 4, size)
    sample = cs.Sample(time, failed := random.random(size) < 0.7, count=count, entry=entry)
    ages = np.unique(time[failed])
    dying = (time == ages[:, None]) * failed * count
    trend = np.log(dying.sum(axis=1).cumsum() - dying.sum(axis=1) / 2)
    at_risk = (entry < ages[:, None]) * (ages[:, None] <= time) * count

    def loglik(b):
        lines = b[:2] @ x + b[2] * np.outer(trend, x[0])
        return (dying * (lines - np.log((at_risk * np.exp(lines)).sum(axis=1))[:, None])).sum()

    def score(b):
        return np.array([loglik(b + step) - loglik(b - step) for step in 1e-4 * np.eye(3)]) / 2e-4

    top = np.append(optimize.root(lambda b: score(np.append(b, 0))[:2], [0, 0]).x, 0)
    information = np.array([score(top - s) - score(top + s) for s in 1e-3 * np.eye(3)]) / 2e-3
    expected = score(top) @ np.linalg.solve(information, score(top))
    ours = RiskSets(sample, 1.0 * sample.failure_counts, x).statistic([0])
    assert ours == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_the_report_says_when_the_baseline_may_be_at_fault(tmp_path):
    with cautions():
        fit = cs.mle(cs.Model("weibull", formula="hazard ~ arm"), lognormal_trial(300, 0))
        cs.write_report(fit, tmp_path / "report.html")
    assert "may come from a baseline that does not fit" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bend", "words"), [(1, "No evidence against hazard"), (0.5, "That of arm")]
)
def test_the_report_has_the_verdict_and_the_plots(bend, words, tmp_path):
    with cautions():
        fit = cs.mle(cs.Model("spline(2)", formula="hazard ~ arm + age"), trial(300, bend=bend))
        cs.write_report(fit, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert words in page
    assert "A term with no effect has a ratio of 1" in page
    assert "Proportional ones are parallel" in page


def test_the_command_gives_the_hazard_ratio(command):
    run = command("fit rats --family weibull --formula 'hazard ~ treated' --method mle --json")
    assert run.table.set_index("quantity").estimate["hazard ratio:treated"] == pytest.approx(
        2.47, abs=0.01
    )
