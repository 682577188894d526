"""One harness for every family, against mpmath, SciPy and quadrature."""

import itertools
from functools import cache, partial

import mpmath as mp
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import censoring as cs
from censoring.families import functions
from tests import laws
from tests.support import Gompertz, mode_for

CASES = laws.CASES | laws.COMPOSED
NAMES = (*cs.families.NAMES, *laws.COMPOSED)
EVERY_CASE = [(name, values) for name in NAMES for values in CASES[name].values]
every_case = pytest.mark.parametrize(("name", "values"), EVERY_CASE, ids=str)
# The two costly tests run by default for one law of each way of writing a law.
BY_DEFAULT = ("weibull", "gamma", "lognormal", "logistic", "gompertz", "cure(weibull)")
LEVELS = np.array([1e-6, 0.01, 0.3, 0.5, 0.8, 0.999, 1 - 1e-9])


def costly(name, *more):
    return pytest.param(name, *more, marks=[] if name in BY_DEFAULT else [pytest.mark.slow])


def law_of(name, values):
    return cs.Law(name, **dict(zip(cs.families.get(name).names, values, strict=True)))


def times_into_both_tails(name, values):
    """Return times from a CDF of 1e-120 to a survival of exp(-800), where floats reach."""
    family = cs.families.get(name)
    hazards = [1e-120, 1e-20, 1e-4, 0.3, 2.0, 45.0, 800.0]
    if name == "kumaraswamy" or (name == "generalized-pareto" and values[0] < 0):
        hazards = [*hazards[:-2], 12.0]
    if name.startswith("threshold"):  # A float cannot lie much closer to the threshold.
        hazards = [0.01, 0.05, *hazards[3:]]
    times = functions.times(family, hazards, np.array(values))
    if name.startswith("cure"):  # These reach the plateau.
        times = functions.times(family.parts[0], [*hazards[:-1], 200.0], np.array(values[:-1]))
    return times[(abs(times) > 1e-290) & (abs(times) < 1e290)]


@cache
def exact_sf(name, *arguments):
    return CASES[name].sf(*arguments)


def exact(name, function, time, upper, *values):
    """Return what the kernel of that number computes, from the survival function alone."""
    sf = partial(exact_sf, name)
    if function in (0, 4):
        step = (abs(time) if cs.families.get(name).support.low == 0 else 1) * mp.mpf(10) ** -40
        density = (sf(time - step, *values) - sf(time + step, *values)) / (2 * step)
        return mp.log(density / (sf(time, *values) if function == 4 else 1))
    survival = sf(time, *values)
    return mp.log([survival, 1 - survival, survival - sf(upper, *values)][function - 1])


def exact_jet(name, function, time, upper, values):
    """Return the value, gradient and Hessian's triangle, by differences at hundreds of digits."""
    # Beyond the differences' own digits: those that 1 - p loses in either tail.
    early = 120 if law_of(name, values).cdf(time) < 1e-3 else 0
    with mp.workdps(130 + early + CASES[name].lost):
        step, size = mp.mpf(10) ** -30, len(values)

        @cache
        def at(*moves):
            moved = [
                mp.mpf(v) + step * sum(s for k, s in moves if k == j) for j, v in enumerate(values)
            ]
            return exact(name, function, mp.mpf(time), mp.mpf(upper), *moved)

        first = [(at((k, 1)) - at((k, -1))) / (2 * step) for k in range(size)]
        second = [
            sum(a * b * at((k, a), (m, b)) for a, b in itertools.product((1, -1), repeat=2))
            / (4 * step**2)
            for k in range(size)
            for m in range(k + 1)
        ]
        return np.array([at(), *first, *second], dtype=float)


def natural_units(name, values):
    """Return the factors that make a jet's entries free of units."""
    parameters = cs.families.get(name).parameters
    units = [v if p.range == cs.POSITIVE else 1.0 for p, v in zip(parameters, values, strict=True)]
    return np.array([1, *units, *(a * b for k, a in enumerate(units) for b in units[: k + 1])])


def test_the_harness_covers_every_family():
    assert set(CASES) == set(NAMES)
    assert [cs.families.get(name).name for name in NAMES] == list(NAMES)
    assert len(cs.families.NAMES) == 32


@pytest.mark.parametrize(("name", "values"), [costly(*case) for case in EVERY_CASE], ids=str)
def test_kernels_and_two_derivatives_match_mpmath_in_both_tails(name, values):
    family, times = cs.families.get(name), times_into_both_tails(name, values)
    units = natural_units(name, values)
    assert len(times) >= 5
    for function, (time, upper) in itertools.product(range(5), itertools.pairwise([*times, None])):
        if upper is None and function == 3:
            continue
        upper = upper or time
        expected = exact_jet(name, function, time, upper, values) * units
        found = functions.jets(family, function, time, np.array(values), upper) * units
        alone = functions.values(family, function, time, np.array(values), upper)
        where = f"function {function} at {time}"
        floor = 1e-300 if function in (1, 2) else 1e-11  # Both log tails are relatively accurate.
        assert_allclose([found[0], alone], expected[0], rtol=1e-10, atol=floor, err_msg=where)
        size = max(1, abs(expected[1:]).max())
        assert_allclose(found[1:], expected[1:], rtol=1e-8, atol=1e-8 * size, err_msg=where)


@pytest.mark.parametrize("name", [costly(name) for name in NAMES])
@pytest.mark.slow
def test_pytensor_graphs_and_gradients_match_the_kernels_in_both_tails(name):
    family = cs.families.get(name)
    time, upper, *parameters = inputs = [pt.dscalar() for _ in range(2 + len(family.names))]
    graphs = [f(time, *parameters) for f in (family.logpdf, family.logsf, family.logcdf)]
    graphs.append(family.log_between(time, upper, *parameters))
    jets = [pt.stack([graph, *pytensor.grad(graph, parameters)]) for graph in graphs]
    evaluate = pytensor.function(inputs, jets, mode=mode_for(name))
    for values in CASES[name].values:
        units, times = natural_units(name, values), times_into_both_tails(name, values)
        for pair in [*itertools.pairwise(times), (times[-1], times[-1])]:
            for function, found in enumerate(evaluate(*pair, *values)[: 3 + (pair[0] < pair[1])]):
                ours = functions.jets(family, function, pair[0], np.array(values), pair[1]) * units
                found = found * units[: len(found)]
                assert np.isfinite(found).all()
                assert_allclose(found, ours[: len(found)], rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize(("name", "values"), [c for c in EVERY_CASE if CASES[c[0]].scipy], ids=str)
def test_law_matches_scipy(name, values):
    law, theirs = law_of(name, values), CASES[name].scipy(*values)
    times = theirs.ppf(LEVELS[:-1])
    assert_allclose(law.quantile(LEVELS[:-1]), times, rtol=1e-9, atol=1e-300)
    for function in ("pdf", "cdf", "sf", "logpdf", "logsf", "logcdf"):
        assert_allclose(getattr(law, function)(times), getattr(theirs, function)(times), rtol=1e-9)
    assert_allclose(law.hazard(times), theirs.pdf(times) / theirs.sf(times), rtol=1e-9)
    assert_allclose(law.quantile([0, 1]), theirs.support())
    with np.errstate(invalid="ignore"):
        mean = np.nan_to_num(theirs.mean(), nan=np.inf, posinf=np.inf)
    assert_allclose(law.mean(), mean, rtol=1e-9)


@every_case
def test_density_integrates_to_the_cdf_and_the_quantile_inverts_it(name, values):
    law = law_of(name, values)
    levels = LEVELS[name.startswith("threshold") :] * law.cdf(np.inf)
    times = law.quantile(levels)
    assert_allclose(law.logcdf(times), np.log(levels), rtol=1e-6, atol=0)
    assert_allclose(law.logsf(times), np.log1p(-levels), rtol=1e-9)
    for (a, b), share in zip(itertools.pairwise(times[:-1]), np.diff(levels), strict=False):
        if a > 0:
            area = integrate.quad(lambda y: law.pdf(np.exp(y)) * np.exp(y), np.log(a), np.log(b))
        else:
            area = integrate.quad(law.pdf, a, b)
        assert area[0] == pytest.approx(share, rel=1e-7)


@pytest.mark.parametrize("name", NAMES)
def test_draws_follow_the_law_and_repeat_with_the_seed(name):
    values = CASES[name].values[0]
    law = law_of(name, values)
    draws = law.random(500, seed=1)
    levels = [1 - float(CASES[name].sf(mp.mpf(time), *values)) for time in draws]
    reached, failing = np.array(levels)[draws < np.inf], float(law.cdf(np.inf))
    assert stats.kstest(reached / failing, "uniform").pvalue > 1e-4
    assert stats.binomtest(len(reached), 500, failing).pvalue > 1e-4
    assert (draws == law.random(500, seed=1)).all()
    assert (draws != law.random(500, seed=2))[draws < np.inf].all()


@pytest.mark.parametrize("name", [n for n in NAMES if not CASES[n].scipy and "cure" not in n])
def test_mean_matches_quadrature(name):
    values = CASES[name].values[0]
    sf = partial(lambda t: CASES[name].sf(t, *values))
    mean = mp.quad(sf, [0, 1, 3, 10, 20])
    if cs.families.get(name).support == cs.REAL:
        mean -= mp.quad(lambda t: 1 - sf(t), [-60, -10, 0])
    elif sf(mp.mpf(20)) > 1e-100:
        mean += mp.quad(sf, [20, 1e3, mp.inf])
    assert law_of(name, values).mean() == pytest.approx(float(mean), rel=1e-8)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("length-biased-log-logistic", (2.0, 1.0)),
        ("exponentiated-pareto", (2.0, 1.0)),
        ("inverted-exponentiated-pareto", (0.99, 2.0)),
        ("inverted-exponentiated-rayleigh", (0.5, 2.0)),
        ("log-logistic", (1.0, 3.0)),
    ],
)
def test_a_mean_that_does_not_exist_is_infinite(name, values):
    assert law_of(name, values).mean() == np.inf


@pytest.mark.parametrize("scale", [1e-200, 1e-30, 1e-9, 1e30])
def test_a_quantile_is_found_from_far_away(scale):
    for shape in (0.7, 3.0, 9.0):
        found = cs.Law("generalized-gamma", k=0.2, shape=shape, scale=scale).quantile(0.5)
        assert found / scale == pytest.approx(stats.gengamma(0.2, shape).median(), rel=1e-8)
    found = cs.Law("gamma", shape=2, scale=scale).quantile(0.5)
    assert found / scale == pytest.approx(stats.gamma(2).median(), rel=1e-8)


def test_far_tail_of_the_weibull():
    assert cs.Law("weibull", shape=1, scale=1).logsf(800) == pytest.approx(-800, rel=1e-14)


def test_times_outside_the_support():
    law = cs.Law("weibull", shape=[0.5, 1, 2], scale=2)
    assert_allclose(law.pdf(0), [np.inf, 0.5, 0])
    assert_allclose(law.sf([[-1], [0], [np.inf]]), [[1] * 3, [1] * 3, [0] * 3])
    assert_allclose(law.pdf([[-1], [np.inf]]), 0)
    assert np.isnan(law.cdf(np.nan)).all()
    assert cs.Law("generalized-pareto", shape=-0.5, scale=1).sf(2.5) == 0


def test_parameters_broadcast_against_times():
    shapes, times = np.array([[0.5], [2.0]]), np.array([1.0, 2.0, 3.0])
    law = cs.Law("gamma", shape=shapes, scale=2)
    assert_allclose(law.sf(times), stats.gamma.sf(times, shapes, scale=2))
    assert_allclose(law.mean(), 2 * shapes)
    assert law.random(seed=0).shape == (2, 1)
    assert law.sf([]).shape == (2, 0)


def test_a_users_family_gets_the_rest_numerically():
    law, theirs = cs.Law(Gompertz, shape=0.3, scale=2), stats.gompertz(0.3, scale=2)
    assert_allclose(law.quantile(LEVELS), theirs.ppf(LEVELS), rtol=1e-10)
    assert_allclose(law.logcdf([1e-200, 1]), theirs.logcdf([1e-200, 1]))
    assert law.mean() == pytest.approx(theirs.mean(), rel=1e-7)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: cs.Law("weibull", shape=2), "needs the parameters shape, scale"),
        (lambda: cs.Law("weibull", shape=-2, scale=1), "shape must lie in"),
        (lambda: cs.Law("length-biased-log-logistic", shape=1, scale=1), r"\(1, inf\)"),
        (lambda: cs.Law("weibull", shape=2, scale=1).quantile(1.5), "from 0 to 1"),
        (lambda: cs.Law("weibul"), "Did you mean 'weibull'"),
        (lambda: cs.Law(3), "a name or a subclass"),
    ],
)
def test_bad_arguments_are_refused(make, words):
    with pytest.raises(cs.InputError, match=words):
        make()
