"""A cured share, a second component or a threshold that the data do not show, and few failures."""

import contextlib
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import censoring as cs
from tests.support import cautions, said

MIXTURE, NEEDLESS = "mixture(weibull, weibull)", "fits nearly as well"
EVEN = (np.arange(80) + 0.5) / 80
ONE_LAW = stats.weibull_min(2, scale=10).ppf(EVEN)
WITH_THE_PART = {
    "cure(weibull)": cs.Sample(np.append(ONE_LAW, 60), np.arange(81) < 80, count=[1] * 80 + [40]),
    MIXTURE: cs.Sample(np.append(ONE_LAW, 60 + ONE_LAW)),
    "threshold(weibull)": cs.Sample(30 + ONE_LAW),
}


def warnings_of(method, family, sample, **settings):
    with cautions():
        return " ".join(method(cs.Model(family, **settings), sample).warnings)


def short_posterior(model, sample):
    return cs.posterior(model, sample, chains=2, tune=300, draws=300, seed=1)


def noisy(seed, size=60):
    return cs.Sample(10 * np.random.default_rng(seed).weibull(2, size))


@pytest.mark.parametrize("family", WITH_THE_PART)
@pytest.mark.parametrize("method", [cs.mle, cs.map, short_posterior])
def test_a_part_is_doubted_only_if_it_is_not_there(family, method):
    assert NEEDLESS not in warnings_of(method, family, WITH_THE_PART[family])
    assert NEEDLESS in warnings_of(method, family, noisy(1))


def test_each_group_and_a_model_with_formulas_are_judged():
    frames = WITH_THE_PART["threshold(weibull)"].to_frame(), noisy(0).to_frame()
    sample = cs.Sample(np.concatenate([f.time for f in frames]), group=["A"] * 80 + ["B"] * 60)
    assert f"{NEEDLESS} in group B," in warnings_of(cs.mle, "threshold(weibull)", sample)
    sample = cs.Sample(noisy(0).lower, covariates={"x": np.arange(60) % 2})
    assert NEEDLESS in warnings_of(cs.mle, "threshold(weibull)", sample, formula="scale ~ x")


def test_a_part_that_the_user_fixes_or_bounds_is_not_doubted():
    for settings in ({"fixed": {"threshold": 0.1}}, {"bounds": {"threshold": (0.1, None)}}):
        assert NEEDLESS not in warnings_of(cs.mle, "threshold(weibull)", noisy(0), **settings)


def test_a_ranking_that_puts_a_needless_part_first_says_so():
    firsts = 0
    for seed in range(25):
        with cautions() as caught:
            table = cs.compare(noisy(seed), ["weibull", MIXTURE])
        is_first = table.family[0] == MIXTURE
        firsts += is_first
        assert is_first == any("is ranked first" in str(w.message) for w in caught)
    assert firsts


@pytest.mark.slow
@pytest.mark.parametrize("family", ["cure(weibull)", MIXTURE])
def test_few_samples_from_a_plain_law_pass_without_the_warning(family):
    silent, tests, truth = 0, 400, {"shape": 2, "scale": 3950}
    scheme = cs.Scheme(60) if family == MIXTURE else cs.Scheme(10_000, stop_at=250)
    for seed in range(tests):
        sample = cs.simulate(cs.Model("weibull"), scheme, truth, seed=seed)
        with contextlib.suppress(cs.NoEstimateError):
            silent += NEEDLESS not in warnings_of(cs.mle, family, sample)
    assert silent / tests < 0.01 + 3 * np.sqrt(0.01 / tests)


def test_a_component_on_two_failures_is_no_estimate():
    """The sample is simulated from one Weibull law, whose reliability at 1200 is 0.489."""
    with cautions():
        fit = cs.mle(cs.Model(MIXTURE), cs.read(Path(__file__).with_name("one_weibull.csv")))
        line = fit.summary(at=1200, only="reliability", interval="wald").iloc[0]
    assert max(fit.estimates["first.shape"], fit.estimates["second.shape"]) < 20
    assert line.lower < 0.489 < line.upper
    assert any(NEEDLESS in text for text in fit.warnings)


def counts_in(model, sample):
    notes = said(lambda: cs.mle(model, sample).summary())
    return sorted(re.findall(r"With (\d+) failures? to go on", " ".join(notes)))


@pytest.mark.parametrize(
    ("shared", "formulas", "expected"),
    [
        ([], ["scale ~ group", "shape ~ group"], ["4"]),
        (["scale"], ["shape ~ group"], ["4"]),
        (["shape"], ["scale ~ group"], []),
    ],
)
def test_groups_and_levels_count_the_same_failures(shared, formulas, expected):
    sample = cs.Sample(noisy(1, 64).lower, group=["A"] * 60 + ["B"] * 4)
    assert counts_in(cs.Model("weibull", shared=shared), sample) == expected
    assert counts_in(cs.Model("weibull", formula=formulas), sample) == expected


def test_a_cause_needs_many_failures_only_for_a_shape_of_its_own():
    sample = cs.Sample(noisy(1, 64).lower, cause=["a"] * 58 + ["b"] * 6)
    assert counts_in(cs.Model("competing(weibull)"), sample) == ["6"]
    assert counts_in(cs.Model("competing(weibull)", shared="shape"), sample) == []


def test_a_cell_of_an_interaction_is_counted():
    cells = np.repeat([0, 1, 2, 3], [30, 30, 30, 2])
    sample = cs.Sample(noisy(1, 92).lower, covariates={"a": cells // 2, "b": cells % 2})
    notes = said(lambda: cs.mle(cs.Model("weibull", formula="scale ~ a * b"), sample))
    assert any("only two failures" in text and "a=1, b=1" in text for text in notes)
