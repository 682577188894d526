"""Checks on rounded times, inspection data and late entry."""

import arviz as az
import numpy as np
import pytest
from numpy.testing import assert_allclose

import censoring as cs
from censoring.checks.distances import distances, span_distances
from censoring.families.laws import Laws
from censoring.samples.risk_sets import Units
from censoring.simulation.inspections import Spans
from tests.support import FIELD, cautions, said

WEIBULL, LAW = cs.Model("weibull"), cs.Law("weibull", shape=2, scale=10)


def rounded(lives, generator):
    return cs.Sample(np.maximum(lives.round(), 1))


def rounded_up_in_another_unit(lives, generator):
    return cs.Sample(np.ceil(lives / 2) * 2 / 60)


def two_digits(lives, generator):
    return cs.Sample([float(f"{130 * life:.2g}") for life in lives])


def inspected_together(lives, generator):
    ends, last = np.arange(0, 19, 3), generator.choice([9, 18, 18], len(lives))
    after, alive = np.searchsorted(ends, lives).clip(max=6), lives > last
    return cs.Sample.from_intervals(
        np.where(alive, last, ends[after - 1]), np.where(alive, np.nan, ends[after])
    )


def inspected_once(lives, generator):
    time = generator.choice([3, 6, 9, 12, 16], len(lives))
    return cs.Sample.from_intervals(
        np.where(lives > time, time, np.nan), np.where(lives > time, np.nan, time)
    )


def inspected_irregularly(lives, generator):
    gaps = generator.exponential(3, (len(lives), 7))
    visits = np.pad(gaps.cumsum(axis=1), [(0, 0), (1, 1)], constant_values=(0, np.inf))
    rows, after = np.arange(len(lives)), (visits < lives[:, None]).sum(axis=1)
    return cs.Sample.from_intervals(visits[rows, after - 1], visits[rows, after])


RECORDS = [
    rounded,
    rounded_up_in_another_unit,
    two_digits,
    inspected_together,
    inspected_once,
    inspected_irregularly,
]


def rejections(record, lives, tests):
    with cautions():
        tables = [
            cs.goodness_of_fit(
                WEIBULL,
                record(lives(seed), np.random.default_rng([seed, 1])),
                replicates=20,
                seed=10**6 + seed,
            )
            for seed in range(tests)
        ]
    return np.mean([table.p_value < 0.05 for table in tables], axis=0)


@pytest.mark.parametrize("record", RECORDS)
@pytest.mark.slow
def test_a_true_law_is_rejected_about_once_in_twenty(record):
    tests = 600
    rates = rejections(record, lambda seed: LAW.random(200, seed=seed), tests)
    print(record.__name__, rates)
    assert (rates < 1 / 21 + 3.5 * np.sqrt(0.045 / tests)).all()


@pytest.mark.parametrize("record", RECORDS)
@pytest.mark.slow
def test_a_wrong_law_is_rejected(record):
    def two_modes(seed):
        return cs.Law("weibull", shape=5, scale=[4, 15]).random((1500, 2), seed=seed).ravel()

    assert (rejections(record, two_modes, 3) == 1).all()


def test_the_resolution_is_found_and_said(command):
    sample = rounded(LAW.random(200, seed=1), None)
    assert "rounded to 1," in said(lambda: cs.goodness_of_fit(WEIBULL, sample, replicates=20))[0]
    cs.Sample((sample.lower / 60).round(4)).to_frame().to_csv("hours.csv", index=False)
    out = command("fit hours.csv --family weibull --method mle --seed 1 --out results").out
    assert "allowing for times rounded to 0.0166" in out
    assert cs.goodness_of_fit(WEIBULL, FIELD, replicates=20).resolution.isna().all()


def test_for_exact_times_the_distances_of_intervals_are_the_usual_ones():
    sample, law = cs.Sample(LAW.random(40, seed=1)), np.array([2.0, 10.0])
    ours = span_distances(Laws(WEIBULL.family, law), Spans.of(sample, 0, 0.0, sample.group))
    assert_allclose(ours, distances(Laws(WEIBULL.family, law), Units.of(sample, 0)), rtol=1e-3)


def test_too_few_inspections_leave_nothing_to_test():
    sample = cs.Sample.from_intervals([0, 1, 2], [1, 2, None], count=[4, 9, 7])
    with pytest.raises(cs.InputError, match="nothing to test"):
        cs.goodness_of_fit(WEIBULL, sample)


def test_survivors_cost_the_check_nothing():
    vast = cs.Sample.from_intervals(FIELD.lower, FIELD.upper, count=[1] * 14 + [10**12])
    assert (cs.goodness_of_fit(WEIBULL, vast, replicates=200, seed=1).p_value > 0.02).all()


def test_loo_differences_have_their_errors():
    names = ["weibull", "lognormal", "exponential"]
    table = cs.compare(FIELD, names, criterion="loo", seed=1)
    assert_allclose(table.elpd_diff, -table.delta, atol=1e-9)
    assert table.elpd_diff_se[0] == 0
    assert (table.elpd_diff_se[1:].between(1e-3, 0.1 * table.elpd_se[0])).all()
    sample, names = cs.read("bricks_adaptive"), ["normal", "logistic", "exponential"]
    trees = {name: cs.posterior(cs.Model(name), sample, seed=1).datatree for name in names}
    with cautions():
        theirs, ours = (
            az.compare(trees, round_to="none"),
            cs.compare(sample, names, criterion="loo", seed=1),
        )
    assert_allclose(ours.elpd_diff_se, theirs.dse[ours.family], atol=1e-3)


def test_late_entry_that_empties_the_risk_set():
    entry = [1, *np.linspace(5, 10, 9)]
    sample = cs.Sample([2, 11, 12, 13, 14, 15, 16, 17, 18, 19], [1] * 9 + [0], entry=entry)
    with pytest.warns(cs.CensoringWarning, match=r"empties the risk set.*start=5 "):
        table = cs.kaplan_meier(sample)
    assert table[["lower", "upper"]].isna().all(axis=None)
    assert_allclose(cs.kaplan_meier(sample, start=5).survival, np.arange(8, 0, -1) / 9)
    with pytest.warns(cs.CensoringWarning, match="empties the risk set"):
        cs.turnbull(sample)
    steps = cs.plots.survival(cs.mle(WEIBULL, sample)).lines[-1].get_ydata()
    assert len(set(steps)) == 9


@pytest.mark.slow
@pytest.mark.parametrize("survivors_too", [False, True])
def test_rounding_up_among_many_withdrawals_does_not_reject_a_true_law(survivors_too):
    def p_values(seed):
        lives, ends = 100 * np.random.default_rng(seed).weibull(2, (2, 6000))
        times, failed = np.minimum(lives, ends), lives < ends
        sample = cs.Sample(np.where(failed | survivors_too, 5 * np.ceil(times / 5), times), failed)
        with cautions():
            return cs.goodness_of_fit(cs.Model("weibull"), sample, replicates=39, seed=seed).p_value

    rates = (np.array([p_values(seed) for seed in range(60)]) <= 0.05).mean(axis=0)
    print(rates)
    assert (rates < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 60)).all()
