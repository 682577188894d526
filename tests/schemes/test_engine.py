"""The event loop, against a plain simulator, exact laws and the reference."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import censoring as cs
from censoring.schemes.engine import Engine, recorded_lives
from tests.plans import SCHEMES, SINGLE, totals_unit_by_unit
from tests.support import REFERENCE, Gompertz, lives_of_law

S = cs.Scheme
WEIBULL, EXPONENTIAL = cs.Model("weibull"), cs.Model("exponential")
LAWS = np.array([[1.5, 1.0], [0.8, 1.4], [3.0, 0.9]])
HYBRID = REFERENCE["joint generalized hybrid, two exponentials, Monte Carlo"]


def assert_same_law(runs, plain):
    ours = np.hstack([runs.durations, runs.failures, runs.time_on_test]).round(9)
    for a, b in zip(ours.T, np.round(plain, 9).T, strict=True):
        # Some 700 comparisons in all, so a true engine fails by chance once in 700 runs.
        assert stats.ks_2samp(a, b, method="asymp").pvalue > 1e-6
        assert abs(a.mean() - b.mean()) <= 4.9 * np.sqrt(a.var() / len(a) + b.var() / len(b)) + 1e-9


@pytest.mark.parametrize("name", SCHEMES)
def test_the_engine_agrees_with_following_each_unit(name):
    scheme, generator = SCHEMES[name], np.random.default_rng(1)

    def draw(group, shape):
        return LAWS[group, 1] * generator.weibull(LAWS[group, 0], shape)

    plain = [totals_unit_by_unit(scheme, draw, generator) for _ in range(2000)]
    assert_same_law(
        Engine(scheme).run(lives_of_law(WEIBULL.family, LAWS), generator, 20_000), plain
    )


@pytest.mark.parametrize(
    "name", ["progressive Type-II", "joint binomial", "joint progressive Type-I"]
)
def test_applying_a_scheme_agrees_with_following_each_unit(name):
    scheme, generator = SCHEMES[name], np.random.default_rng(2)
    lifetimes = [generator.weibull(1.5, size) for size in scheme.sizes]
    plain = [
        totals_unit_by_unit(scheme, lambda g, _: lifetimes[g][:, None], generator)
        for _ in range(3000)
    ]
    assert_same_law(Engine(scheme).run(recorded_lives(lifetimes), generator, 20_000), plain)


@pytest.mark.parametrize("family", ["gamma", "dus-extreme-value", Gompertz])
def test_any_family_gives_uniform_order_statistics(family):
    names, values = cs.families.get(family).names, [[2.0, 1.5]]
    runs = Engine(S.type2(9, 4)).run(
        lives_of_law(cs.families.get(family), values), np.random.default_rng(3), 5000
    )
    levels = cs.Law(family, **dict(zip(names, values[0], strict=True))).cdf(runs.durations[:, 0])
    assert stats.kstest(levels, stats.beta(4, 6).cdf).pvalue > 1e-4


@pytest.mark.slow
def test_normalised_spacings_are_independent_exponentials():
    removals, runs = np.array([3, 0, 5, 0, 2]), 1500
    at_risk = 15 - np.cumsum([0, *(removals + 1)[:-1]])
    samples = [
        cs.simulate(EXPONENTIAL, S(removals=removals), {"mean": 2}, seed=s) for s in range(runs)
    ]
    spacings = at_risk * np.diff([[0, *s.lower[np.isfinite(s.upper)]] for s in samples]) / 2
    assert min(stats.kstest(column, "expon").pvalue for column in spacings.T) > 1e-4
    assert_allclose(stats.spearmanr(spacings).statistic, np.eye(5), atol=4.5 / np.sqrt(runs))


@pytest.mark.parametrize("design", HYBRID)
def test_cases_and_failure_counts_match_the_reference(design):
    scheme = S(
        design["sizes"],
        design["removals"],
        stop_at=design["stop_time"],
        min_failures=design["min_failures"],
    )
    lives, count = lives_of_law(EXPONENTIAL.family, np.array(design["means"])[:, None]), 500_000
    runs = Engine(scheme).run(lives, np.random.default_rng(4), count)
    for found, key in (
        (runs.cases, "case_probabilities"),
        (runs.failures, "pmf_failures_in_first"),
    ):
        expected = np.array(design[key])
        shares = np.bincount(found[:, 0], minlength=len(expected)) / count
        error = np.sqrt(expected * (1 - expected) * (1 / count + 1 / design["runs"]))
        assert (abs(shares - expected) <= 4.5 * error + 2 / count).all()


@pytest.mark.parametrize(
    ("scheme", "case", "means"),
    [
        (
            S((10, 10), "(0_{(13)}, 6_{(1)})", stop_at=3.5, min_failures=12),
            "failures",
            [1.8800, 2.6983],
        ),
        (S((10, 10), "0*15,4", stop_at=3, min_failures=12), "time", [1.7478, 3.0717]),
    ],
)
def test_the_papers_plans_on_the_fluid_pair(scheme, case, means):
    sample = cs.apply(scheme, cs.datasets.load("fluid_pair"), seed=0)
    assert scheme.check(sample).case == case
    assert_allclose(cs.mle(EXPONENTIAL, sample).estimates["mean"], means, atol=5e-5)


@st.composite
def schemes(draw):
    sizes = draw(st.lists(st.integers(1, 8), min_size=1, max_size=3))
    units, times = sum(sizes), st.sampled_from([0.25, 0.5, 1.0, 2.0])
    rules = {"set_size": draw(st.sampled_from([1, 1, 3]))}
    random = st.sampled_from(["uniform", "binomial(0.4)", "binomial(1)"])
    if draw(st.integers(0, 4)) == 0:
        fixed = st.lists(st.integers(0, (units - 1) // 2), min_size=2, max_size=2)
        return S(sizes, draw(fixed | random), withdraw_at=[0.25, 1.0], stop_at=2.0, **rules)
    failures = draw(st.integers(1, units))
    steps = draw(
        st.lists(st.integers(0, failures - 1), min_size=units - failures, max_size=units - failures)
    )
    removals = draw(
        st.sampled_from([None, tuple(np.bincount(steps, minlength=failures).tolist())]) | random
    )
    if stop_at := draw(st.none() | times):
        rules |= {"stop_at": stop_at, "min_failures": draw(st.integers(0, failures))}
    if removals and draw(st.booleans()):
        rules["adapt_after"] = (stop_at or 2.0) / 2
    if (removals or failures < units) and draw(st.booleans()):
        rules["not_before"] = min(draw(times), stop_at or 2.0)
    return S(sizes, removals, failures=failures, **rules)


def assert_obeys(scheme, sample):
    outcome = scheme.check(sample)
    first = 0
    for clock, part in zip(scheme.clocks, outcome.blocks or [outcome], strict=True):
        own = np.isin(sample.group, first + np.arange(len(clock.sizes)))
        first += len(clock.sizes)
        assert sample.count[own].sum() == sum(clock.sizes) * clock.set_size
        assert part.failures + sum(part.removals) + part.survivors == sum(clock.sizes)
        failed = [-np.inf, *np.sort(sample.lower[own & np.isfinite(sample.upper)]), *[np.inf] * 30]
        waited = max(
            failed[clock.failures], clock.not_before if part.survivors else part.stopped_at
        )
        stop = max(failed[clock.min_failures], min(clock.stop_at, waited))
        assert sample.lower[own].max() == part.stopped_at
        assert part.stopped_at <= stop if clock.withdraw_at else part.stopped_at == stop


@given(st.lists(schemes(), min_size=1, max_size=2), st.integers(0, 10**6))
def test_a_simulated_sample_obeys_its_scheme(parts, seed):
    scheme = S.blocks(parts)
    for offset in range(5):
        assert_obeys(
            scheme, cs.simulate(WEIBULL, scheme, {"shape": 1.3, "scale": 1}, seed=seed + offset)
        )


@given(schemes(), st.integers(0, 10**6))
def test_a_scheme_applied_to_tied_data_is_obeyed(scheme, seed):
    group = np.repeat(np.arange(len(scheme.sizes)), np.array(scheme.sizes) * scheme.clock.set_size)
    for offset in range(5):
        times = np.random.default_rng(seed + offset).integers(1, 10, len(group)) / 4
        sample = cs.apply(scheme, cs.Sample(times, group=group), seed=seed)
        assert_obeys(scheme, sample)
        assert set(sample.lower[np.isfinite(sample.upper)]) <= set(times)


@pytest.mark.parametrize(
    ("special", "simple"),
    [
        (S(9, "0*9"), S.complete(9)),
        (S(9, "0*4,4"), S.type2(9, 5)),
        (S.type1_hybrid(9, 9, 1.0), S.type1(9, 1.0)),
        (S.type1_hybrid(9, 5, 1e9), S.type2(9, 5)),
        (S.type2_hybrid(9, 5, 1e-9), S.type2(9, 5)),
        (S.progressive_type1(9, [0], [0.5, 1.0]), S.type1(9, 1.0)),
        (S.adaptive_progressive_type2((4, 5), "2,0,2,0,0", 1e9), S((4, 5), "2,0,2,0,0")),
        (S.adaptive_progressive_type2((4, 5), "2,0,2,0,0", 1e-9), S.type2((4, 5), 5)),
        (S.generalized_progressive_hybrid(9, "2,0,2,0,0", 0.5, 5), S(9, "2,0,2,0,0")),
        (S.progressive_first_failure(9, "2,0,2,0,0", 1), S(9, "2,0,2,0,0")),
        (S.blocks([S(9, "4,0*4")]), S(9, "4,0*4")),
    ],
)
@given(seed=st.integers(0, 10**6))
def test_special_cases_give_the_simpler_schemes_sample(special, simple, seed):
    a, b = (
        cs.simulate(EXPONENTIAL, scheme, {"mean": 1}, seed=seed) for scheme in (special, simple)
    )
    for field in ("lower", "upper", "count", "group"):
        assert getattr(a, field).tolist() == getattr(b, field).tolist()


def test_a_failure_at_a_threshold_counts_as_before_it():
    complete = cs.Sample([1, 2, 3, 4, 5, 6])
    assert cs.apply(S.type1(6, 3), complete).failures == 3
    adaptive = S(6, "2,0,0,0", adapt_after=1)
    assert adaptive.check(cs.apply(adaptive, complete, seed=1)).removals == (2, 0, 0, 0)


def test_first_failure_counts_the_other_members_of_each_set():
    scheme = SINGLE["progressive first-failure"](12)
    sample = cs.simulate(EXPONENTIAL, scheme, {"mean": 5}, seed=1)
    times = sample.lower[np.isfinite(sample.upper)]
    assert sample.units == 36
    expected = 3 * (np.array(scheme.removals) + 1) @ times / 6
    assert cs.mle(EXPONENTIAL, sample).estimates["mean"] == pytest.approx(expected)


def test_the_seed_fixes_the_sample_and_groups_can_be_named():
    scheme, truth = S.type2((4, 5), 6), {"shape": 2, "scale": {"old": 3, "new": 4}}
    a, b, c = (
        cs.simulate(WEIBULL, scheme, truth, seed=s, groups=["old", "new"]) for s in (1, 1, 2)
    )
    pd.testing.assert_frame_equal(a.to_frame(), b.to_frame())
    assert (a.groups, a.scheme) == (("old", "new"), scheme)
    assert a.lower[0] != c.lower[0]


def test_a_billion_units_cost_only_their_failures():
    sample = cs.simulate(WEIBULL, S.type2(10**9, 50), {"shape": 2, "scale": 1}, seed=1)
    assert (sample.units, sample.failures) == (10**9, 50)
    with pytest.raises(cs.InputError, match="too large to run"):
        cs.simulate(WEIBULL, S.complete(10**9), {"shape": 2, "scale": 1})


@pytest.mark.parametrize(
    ("model", "truth", "words"),
    [
        (WEIBULL, {"shape": 2}, "must give scale"),
        (WEIBULL, {"shape": -2, "scale": 1}, "must give shape a value in"),
        (WEIBULL, {"shape": 2, "scale": [1, 2, 3]}, "3 entries for 2"),
        (WEIBULL, {"shape": 2, "rate": 1}, "Unknown weibull parameter"),
        (cs.Model("weibull", shared="shape"), {"shape": [1, 2], "scale": 1}, "shares shape"),
        (cs.Model("weibull", fixed={"shape": 1}), {"shape": 2, "scale": 1}, "fixes shape"),
    ],
)
def test_a_bad_truth_is_refused(model, truth, words):
    with pytest.raises(cs.InputError, match=words):
        cs.simulate(model, S.complete((3, 3)), truth)


def test_only_a_complete_sample_of_the_right_size_can_be_censored():
    with pytest.raises(cs.InputError, match=r"Row 3: .*complete sample"):
        cs.apply(S.complete(19), cs.datasets.load("fluid_progressive"))
    with pytest.raises(cs.InputError, match="has 40 units, but the sample has 50"):
        cs.apply(S.complete(40), cs.datasets.load("bricks"))
