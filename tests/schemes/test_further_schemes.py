"""Tests that may not stop early, that do not time every failure, or that are balanced."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import censoring as cs
from censoring.schemes.engine import Engine
from tests.plans import BALANCED, COUNTED, SCHEMES, SINGLE
from tests.support import cautions, lives_of_law

S = cs.Scheme
WEIBULL, EXPONENTIAL = cs.Model("weibull"), cs.Model("exponential")
TRUTH = {"shape": 1.5, "scale": 1}
TEN = cs.Sample(np.arange(1.0, 11))
LARGE = {
    "unified": S.unified_hybrid(80, None, 1.1, 1.4, 30, removals="1*20,0*19,20"),
    "general": S.general_progressive(80, "1*20,0*19,5", 15),
    "interval": S.progressive_type1_interval(120, "20%,20%,50%", [0.3, 0.6, 1.0, 1.6]),
    "balanced": S.balanced_joint_progressive((70, 70), "0*59"),
}


@pytest.mark.parametrize("name", [name for name in COUNTED if "," not in name])
def test_names(name):
    assert COUNTED[name](12).name == name
    assert BALANCED["balanced"].name == "balanced joint progressive Type-II"


@pytest.mark.parametrize("name", SCHEMES)
def test_a_simulated_record_passes_its_check_and_ends_as_the_engine_says(name):
    scheme = SCHEMES[name]
    lives = lives_of_law(WEIBULL.family, np.tile([1.5, 1], (len(scheme.sizes), 1)))
    for seed in range(25):
        sample = cs.simulate(WEIBULL, scheme, TRUTH, seed=seed)
        run, outcome = Engine(scheme).run(lives, np.random.default_rng(seed)), scheme.check(sample)
        assert (outcome.stopped_at, outcome.failures) == (run.durations.max(), run.failures.sum())
        cases = [block.case for block in outcome.blocks or [outcome]]
        assert cases == [
            ("min_failures", "time", "failures", "not_before")[i] for i in run.cases[0]
        ]


@pytest.mark.parametrize(
    ("failures", "least", "stop", "case"),
    [
        (2, 1, 3.5, "not_before"),
        (5, 1, 5, "failures"),
        (9, 2, 6.5, "time"),
        (9, 8, 8, "min_failures"),
    ],
)
def test_where_a_unified_hybrid_test_stops(failures, least, stop, case):
    scheme = S.unified_hybrid(10, failures, 3.5, 6.5, least)
    outcome = scheme.check(cs.apply(scheme, TEN))
    assert (outcome.stopped_at, outcome.case, outcome.failures) == (stop, case, int(stop))


def test_a_test_that_passes_its_last_failure_early_removes_no_more():
    scheme = S.type2_progressive_hybrid(10, "2,6", 20.0)
    outcome = scheme.check(cs.apply(scheme, TEN, seed=1))
    assert (outcome.failures, sum(outcome.removals), outcome.survivors) == (8, 2, 0)


def test_one_threshold_has_the_exact_limits_of_its_older_form():
    new, old = S(12, failures=5, not_before=0.8), S.type2_hybrid(12, 5, 0.8)
    sample = cs.simulate(EXPONENTIAL, old, {"mean": 1}, seed=2)
    assert_allclose(
        *(cs.exact(EXPONENTIAL, sample, scheme=s).summary()[["lower", "upper"]] for s in (new, old))
    )
    scheme = SINGLE["unified hybrid"](12)
    with pytest.raises(cs.InputError, match="Use the bootstrap"):
        cs.exact(EXPONENTIAL, cs.simulate(EXPONENTIAL, scheme, {"mean": 1}, seed=2))


def test_a_papers_table_may_leave_out_the_unseen_failures():
    times, removed = np.array([0.96, 1.31, 2.78, 4.85, 6.5, 7.35]), np.array([3, 0, 3, 0, 0, 5])
    sample = cs.Sample.from_removals(times, removed).with_scheme(S(None, removed, unseen=2))
    assert (sample.units, sample.failures, sample.scheme.removals) == (19, 8, tuple(removed))

    def loss(mean):
        law = stats.expon(scale=mean)
        return -(2 * law.logcdf(times[0]) + law.logpdf(times).sum() + removed @ law.logsf(times))

    with cautions():
        found = cs.mle(EXPONENTIAL, sample).estimates["mean"]
    assert found == pytest.approx(optimize.minimize_scalar(loss, (5, 12)).x, rel=1e-6)


def test_a_papers_table_may_leave_out_the_other_groups_losses():
    table = cs.Sample.from_removals([1, 2, 4], [1, 0, 2], group=["A", "B", "A"])
    sample = table.with_scheme(S.balanced_joint_progressive((6, 6), [1, 0]))
    outcome = sample.scheme.check(sample)
    assert (outcome.removals, outcome.survivors) == ((1, 0, 0), 5)
    with cautions():  # Each group has the same time on test: 2 x 1 + 2 + 3 x 4.
        assert cs.mle(EXPONENTIAL, sample).estimates["mean"] == pytest.approx([8, 16])


def test_a_long_balanced_record_implies_its_scheme():
    sample = cs.simulate(WEIBULL, LARGE["balanced"], TRUTH, seed=1)
    failed = np.isfinite(sample.upper)
    step = failed.cumsum() - 1
    removed = {
        name: np.bincount(step, sample.count * (~failed & (sample.group == g)))
        for g, name in enumerate(sample.groups)
    }
    table = cs.Sample.from_removals(sample.lower[failed], removed, group=sample.group[failed] + 1)
    with cautions():
        assert cs.bootstrap(WEIBULL, table, replicates=20, seed=1).scheme == LARGE["balanced"]


def test_the_information_of_an_inspected_test_is_that_of_its_counts():
    scheme, ends = S.progressive_type1_interval(50, None, [1, 2]), np.array([0, 1, 2.0])
    survival = np.append(np.exp(-ends / 2), 0)
    slopes = np.append(ends / 4 * survival[:-1], 0)
    exact = 50 * (np.diff(slopes) ** 2 / -np.diff(survival)).sum()
    found = cs.assess(EXPONENTIAL, scheme, {"mean": 2})
    assert found.information.iloc[0, 0] == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.slow
def test_intervals_cover_and_every_rerun_works(name, tmp_path):
    scheme = LARGE[name]
    table = cs.study(WEIBULL, scheme, TRUTH, replicates=2000, seed=1, workers=1).summary()
    assert (abs(table.coverage - 0.95) < 0.012 + 4 * table.coverage_mcse).all()
    sample = cs.simulate(WEIBULL, scheme, TRUTH, seed=1)
    with cautions():
        fit, boot = cs.mle(WEIBULL, sample), cs.bootstrap(WEIBULL, sample, replicates=400, seed=1)
        assert_allclose(boot.summary(interval="boot-p").se, fit.summary().se, rtol=0.25)
        post = cs.posterior(WEIBULL, sample, sampler="gibbs", draws=1000, seed=1)
        assert cs.goodness_of_fit(WEIBULL, sample, replicates=40, seed=1).p_value.min() > 0.02
        check = cs.posterior_predictive(post, replicates=100, seed=1).summary()
    assert check.above.between(0.005, 0.995).all()
    boot.save(tmp_path / "boot.nc")
    assert cs.load(tmp_path / "boot.nc").scheme == scheme
    cs.plots.save(cs.plots.timeline(sample), tmp_path / "timeline.png")


def test_a_running_test_goes_on_to_its_earliest_stop():
    running = cs.Sample([1, 2, 3, 3.5], [1, 1, 1, 0], count=[1, 1, 1, 7])
    with cautions():
        post = cs.posterior(EXPONENTIAL, running, sampler="gibbs", seed=1)
    table = cs.predict(post, "remaining", scheme=S(10, failures=2, not_before=4.0), draws=1000)
    end = table[table.quantity == "end"].iloc[0]
    assert (end.lower, end.upper) == (4, 4)
    assert 0.1 < table[table.quantity == "failure 4"].probability.item() < 0.5


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: S(10, failures=4, not_before=3, stop_at=2), "no later than stop_at"),
        (lambda: S(10, not_before=3), "needs failures or removals"),
        (lambda: S(10, failures=4, unseen=4), "unseen must be less"),
        (lambda: S(10, "2,2", unseen=1), "make 7 units, but the test has 10"),
        (lambda: S(10, "25%,50%"), "need set times"),
        (lambda: S(10, "25%,150%", inspect_at=[1, 2, 3]), "from 0 to 1, not 1.5"),
        (lambda: S(10, [1], inspect_at=[1, 2, 3]), "each of the 2 inspections before the last"),
        (lambda: S(10, inspect_at=[2, 1]), "finite times that rise"),
        (lambda: S(10, inspect_at=[1, 2], stop_at=3), "Leave those out"),
        (lambda: S((5, 6), "1,2", balanced=True), "of the same size"),
        (lambda: S((5, 5), "3,3", balanced=True), "each group has 5"),
        (
            lambda: S(10, failures=2, not_before=3.5).check(cs.apply(S.type2(10, 2), TEN)),
            "Row 3: 8 withdrawn at 2, but the test goes on to 3.5",
        ),
        (
            lambda: S(10, failures=2, not_before=3.5).check(cs.apply(S.type2(10, 4), TEN)),
            "after the test's stop at 3.5",
        ),
        (
            lambda: S.doubly_censored(10, 3, 6).check(cs.apply(S.doubly_censored(10, 2, 6), TEN)),
            "3 unseen failures, and the sample has 2",
        ),
        (
            lambda: S(10, inspect_at=[2, 6]).check(cs.apply(S(10, inspect_at=[2, 4, 6]), TEN)),
            "Row 2: this failure does not lie between two inspections",
        ),
        (
            lambda: S(10, "50%", inspect_at=[2, 6]).check(
                cs.apply(S(10, [3], inspect_at=[2, 6]), TEN)
            ),
            "3 withdrawn at 2, but 0.5 of 8 survivors is 4",
        ),
        (
            lambda: S((3, 3), "0,1", balanced=True).check(
                cs.Sample([1, 1, 2, 2, 2], [1, 0, 1, 0, 0], count=[1, 1, 1, 2, 1], group=[*"AABBA"])
            ),
            "the groups lose 2 and 0 units at 1",
        ),
    ],
)
def test_refusals(make, words):
    with pytest.raises(cs.InputError, match=words):
        make()
