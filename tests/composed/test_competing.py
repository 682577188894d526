"""Competing risks, against quadrature, separate fits of the causes, and published figures."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import censoring as cs
from censoring.checks.nonparametric import aalen_johansen
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from tests.composed.cases import MELANOMA, RISKS, RISKS_TRUTH, quietly, simulated, with_every_kind
from tests.support import cautions, mode_for, row, said, slow_after

STEPS = {"x": {0: 0, 1.5: 1, 3: 2.5}}


def test_the_melanoma_data_give_the_reference():
    fit = quietly(cs.mle, RISKS, MELANOMA)
    found = fit.summary(at=2000).set_index("quantity").estimate
    expected = {
        **{"melanoma.shape": 1.08459839, "melanoma.scale": 7093.45172},
        **{"other.shape": 0.701504693, "other.scale": 94079.9763},
        **{"reliability(2000)": 0.725845242, "melanoma.incidence(2000)": 0.215144955},
        "other.incidence(2000)": 0.0590098023,
    }
    assert fit.loglik == pytest.approx(-725.051023)
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)
    assert found["melanoma.probability"] + found["other.probability"] == pytest.approx(1, 1e-9)
    alone = stats.weibull_min(found["other.shape"], scale=found["other.scale"]).sf(2000)
    assert found["melanoma.reliability_without(2000)"] == pytest.approx(alone)


def test_each_cause_is_fitted_as_if_the_others_were_withdrawn():
    table = quietly(cs.mle, RISKS, MELANOMA).summary(interval=["wald", "profile"])
    alone = cs.Sample(MELANOMA.lower, MELANOMA.cause == 0)
    expected = cs.mle(cs.Model("weibull"), alone).summary(interval=["wald", "profile"])
    columns = ["estimate", "se", "lower", "upper"]
    assert_allclose(table[columns][:4], expected[columns][:4], rtol=1e-5)


def test_without_competing_a_cause_changes_nothing():
    plain = cs.Sample(MELANOMA.lower, MELANOMA.upper < np.inf)
    fits = [cs.mle(cs.Model("weibull"), sample) for sample in (MELANOMA, plain)]
    assert fits[0].estimates == fits[1].estimates


def by_quadrature(sample, shapes, scales, starts=(0,)):
    """Return each row's term. `scales` has each cause's in each step."""
    starts, paces = np.array(starts, dtype=float), 1 / np.reshape(scales, (2, -1))

    def ages(t):
        return paces @ (t - starts).clip(0, np.diff(starts, append=np.inf))

    def sf(t):
        return np.exp(-(ages(max(t, 0)) ** shapes).sum())

    def density(t, cause):
        hazards = shapes * ages(t) ** (shapes - 1) * paces[:, np.searchsorted(starts, t) - 1]
        return sf(t) * (hazards.sum() if cause < 0 else hazards[cause])

    terms = []
    for lower, upper, entry, cause in zip(
        sample.lower, sample.upper, sample.entry, sample.cause, strict=True
    ):
        if lower == upper or upper == np.inf:
            value = sf(lower) if upper == np.inf else density(lower, cause)
        else:
            value = integrate.quad(density, max(lower, 0), upper, (cause,), points=starts)[0]
        terms.append(np.log(value / sf(entry)))
    return np.array(terms)


def assert_derivatives(objective, point):
    _, gradient, hessian = objective.derivatives(point)
    moves = 1e-5 * np.eye(len(point))
    assert_allclose(gradient, (objective(point + moves) - objective(point - moves)) / 2e-5, 1e-5)
    bends = [(objective.slope(point + m)[1] - objective.slope(point - m)[1]) / 2e-5 for m in moves]
    assert_allclose(hessian, bends, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("values", [(0.8, 6, 3, 3), (0.2, 1e4, 40, 2.9), (2, 0.9, 1, 1)])
def test_every_kind_of_row_has_the_likelihood_of_quadrature(values):
    sample, values = with_every_kind(), np.array(values, dtype=float)
    sample = sample.at_rows(sample.lower < 3.2)
    problem, expected = Problem(RISKS, sample), by_quadrature(sample, values[::2], values[1::2])
    assert_allclose(
        problem.terms.of_each_unit(problem.map, values, np.arange(len(problem.sample))),
        expected,
        rtol=1e-7,
        atol=1e-7,
    )
    objective = Objective.likelihood(problem)
    assert objective(objective.points(values)[None])[0] == pytest.approx(sample.count @ expected)
    assert_derivatives(objective, objective.points(values))


@pytest.mark.slow
def test_each_cause_ages_at_its_own_pace_under_steps():
    sample = with_every_kind().with_steps(STEPS)
    model, values = cs.Model(RISKS.family, formula="~ x"), np.array([0.8, 2, 3, 1.5, -0.6, -0.1])
    problem, scales = (
        Problem(model, sample),
        values[[1, 3], None] + np.outer(values[4:], [0, 1, 2.5]),
    )
    expected = by_quadrature(sample, values[[0, 2]], np.exp(scales), [0, 1.5, 3])
    assert_allclose(
        problem.terms.of_each_unit(problem.map, values, np.arange(len(problem.sample))),
        expected,
        rtol=1e-7,
    )
    objective = Objective.likelihood(problem)
    assert objective(objective.points(values)[None])[0] == pytest.approx(sample.count @ expected)
    assert_derivatives(objective, objective.points(values))
    given = {
        "a.shape": 0.8,
        "b.shape": 3,
        "a.scale": np.exp(scales[:1]),
        "b.scale": np.exp(scales[1:]),
    }
    graph = cs.log_likelihood(RISKS.family, sample, **given)
    assert_allclose(graph.eval(mode=mode_for("")), sample.count * expected, rtol=1e-7)


def test_a_causes_quantities_have_the_slopes_of_differences():
    fit = quietly(cs.mle, RISKS, simulated("competing(weibull)"))
    asked = ["odds = a.incidence(2) / b.incidence(2)", "a.shape * 2"]
    table = fit.summary(at=2, quantities=asked, interval="plain-wald").set_index("quantity")

    def figures(c, s, d, u):
        def density(t):
            return stats.weibull_min.pdf(t, c, scale=s) * stats.weibull_min.sf(t, d, scale=u)

        each = [integrate.quad(density, 0, end)[0] for end in (2, 30)]
        return np.array([*each, stats.weibull_min.sf(2, d, scale=u)])

    moves = 1e-4 * np.eye(4)
    slopes = np.array([figures(*fit.values + m) - figures(*fit.values - m) for m in moves]) / 2e-4
    found = table.loc[["a.incidence(2)", "a.probability", "a.reliability_without(2)"]]
    assert_allclose(found.estimate, figures(*fit.values), rtol=1e-7)
    assert_allclose(found.se**2, np.diag(slopes.T @ fit.covariance.to_numpy() @ slopes), rtol=1e-4)
    assert table.estimate["a.shape * 2"] == pytest.approx(2 * fit.values[0])


SCHEMES = [
    cs.Scheme(4000, "1*2000"),
    cs.Scheme(4000, "20%,20%,100%", inspect_at=[1, 2, 4]),
    cs.Scheme(4000, failures=3000, unseen=500),
    cs.Scheme(2000, "1*1000", set_size=2),
    cs.Scheme((2000, 2000), stop_at=3),
]


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
def test_the_engine_draws_causes_under_any_scheme(scheme):
    model = cs.Model(RISKS.family, shared=list(RISKS_TRUTH))
    sample = cs.simulate(model, scheme, RISKS_TRUTH, seed=1)
    boot = cs.bootstrap(model, sample, replicates=200, seed=1)
    wald = boot.fit.summary()[:4]
    assert (abs(boot.fit.values - [*RISKS_TRUTH.values()]) < 4 * wald.se).all()
    assert_allclose(boot.values.std(axis=0), wald.se, rtol=0.25)
    assert (abs(boot.values.mean(axis=0) - boot.fit.values) < 0.4 * wald.se).all()
    assert boot.scheme == scheme


def test_the_engine_follows_each_causes_steps():
    model = cs.Model(RISKS.family, formula="scale ~ x")
    truth = {"a.shape": 0.8, "a.scale:intercept": 2, "b.shape": 3, "b.scale:intercept": 1.5}
    truth |= {"a.scale:x": -0.6, "b.scale:x": -0.1}
    sample = cs.simulate(model, cs.Scheme(3000, stop_at=4), truth, steps=STEPS, seed=1)
    boot = cs.bootstrap(model, sample, replicates=40, seed=1)
    errors = np.sqrt(boot.fit.variances())
    assert (abs(boot.fit.values - [*truth.values()]) < 4 * errors).all()
    assert (abs(boot.values.mean(axis=0) - boot.fit.values) < 0.7 * errors).all()


def test_the_bootstrap_hides_causes_as_often_as_the_sample_does():
    whole = cs.simulate(RISKS, cs.Scheme(600), RISKS_TRUTH, seed=1)
    hidden = whole.amended(cause=np.where(np.arange(600) % 5, -1, whole.cause))
    boot = cs.bootstrap(RISKS, hidden, replicates=400, seed=1)
    assert_allclose(boot.points.std(axis=0), np.diag(boot.fit.point_covariance) ** 0.5, rtol=0.2)


def test_a_shared_shape_ties_the_causes():
    tied = cs.mle(cs.Model(RISKS.family, shared="shape"), MELANOMA)
    plain = cs.mle(cs.Model("weibull"), MELANOMA)  # Under one shape, the system is Weibull too.
    assert list(tied.estimates) == ["shape", "melanoma.scale", "other.scale"]
    assert tied.estimates["shape"] == pytest.approx(plain.estimates["shape"])
    assert row(tied.summary(), "other.probability").estimate == pytest.approx(14 / 71)
    test = quietly(cs.likelihood_ratio, RISKS, MELANOMA, "shape")
    assert (test.df, test.statistic) == (1, pytest.approx(2 * (-725.051023 - tied.loglik)))
    assert "equal shape" in repr(test)


def test_a_short_name_stands_for_every_cause():
    model = cs.Model(
        RISKS.family, {"scale": "lognormal(9,2)"}, fixed={"shape": 1, "other.shape": 2}
    )
    found = quietly(cs.map, model, MELANOMA)
    assert found.model.fixed == {"melanoma.shape": 1, "other.shape": 2}
    assert list(found.priors) == ["melanoma.scale", "other.scale"]


def test_a_cause_without_a_failure_is_named():
    model = cs.Model("competing(melanoma=weibull, other=weibull, surge=exponential)")
    with pytest.raises(cs.NoEstimateError, match="no failure is of the cause surge"):
        cs.mle(model, MELANOMA)
    notes = said(lambda: cs.posterior(model, MELANOMA, seed=1, draws=300))
    assert any("no failure" in note and "cause surge" in note for note in notes)


def test_the_aalen_johansen_estimate_by_hand():
    sample = cs.Sample([1, 2, 3, 4, 5], [1, 0, 1, 1, 0], cause=["a", "x", "b", "a", None])
    times, shares = aalen_johansen(sample, 0)
    assert times.tolist() == [0, 1, 3, 4, 5]
    assert_allclose(shares * 15, [[0, 3, 3, 7, 7], [0, 0, 4, 4, 4]])


def test_a_scheme_applied_to_a_sample_keeps_each_failures_cause():
    whole = cs.simulate(RISKS, cs.Scheme(60), RISKS_TRUTH, seed=1)
    known = dict(zip(whole.lower, whole.cause, strict=True))
    part = cs.apply(cs.Scheme(30, "1*15", set_size=2), whole, seed=1)
    failed = part.upper < np.inf
    assert part.cause[failed].tolist() == [known[time] for time in part.lower[failed]]
    assert (part.cause[~failed] == -1).all()


@pytest.mark.parametrize(
    ("text", "options", "counts"),
    [
        ("time,status,cause\n1,1,b\n2,0,censored\n3,1,a\n4,1,?", {}, [1, 1, 1]),
        ("time;status;Failure mode\n1;1;2,0\n2;0;0\n3;1;1\n4;1;2", {}, [0, 1, 2]),
        ("time,status\n1,wear\n2,censored\n3,surge\n4,wear", {}, [0, 1, 2]),
        ("time,status\n1,2\n2,0\n3,1\n4,2", {"failed": [1, 2]}, [0, 1, 2]),
        ("time,removed,cause\n1,2,a\n2,0,b\n3,1,", {}, [1, 1, 1]),
        ("time,status,why\n1,1,a\n2,1,b", {"columns": {"cause": "why"}}, [0, 1, 1]),
        ("lower,upper,count,cause\n0,1,3,a\n1,2,2,b\n2,,4,", {}, [0, 3, 2]),
        ("time,status,cause\n1,1,a\n2,1,b", {"columns": {"cause": None}}, [2]),
        ("time,status\n1,failed\n2,censored\n3,dead", {}, [2]),
    ],
)
def test_causes_are_read(text, options, counts):
    sample = cs.read(io.StringIO(text), **options)
    assert sample.failures_by_cause.tolist() == counts
    if sample.causes:
        pd.testing.assert_frame_equal(cs.read(sample.to_frame()).to_frame(), sample.to_frame())


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: cs.mle(RISKS, cs.read("bricks")), "cause of each failure"),
        (
            lambda: cs.mle(cs.Model("competing(a=weibull, other=gamma)"), MELANOMA),
            "Row.*'melanoma'",
        ),
        (lambda: cs.mle(RISKS, cs.Sample([1, 2], cause=["a", "a"])), "Fit that law by itself"),
        (lambda: cs.mle(RISKS, cs.Sample([1, 2], cause=["a", "A"])), "spelt nearly alike"),
        (lambda: cs.mle(RISKS, cs.Sample(range(1, 10), cause=range(9))), "Merge the rarer"),
        (lambda: cs.mle(cs.Model(RISKS.family, fixed={"x.shape": 1}), MELANOMA), "x.shape"),
        (lambda: cs.compare(MELANOMA, ["weibull", "competing(weibull)"]), "cannot be ranked"),
        (lambda: cs.mps(RISKS, MELANOMA), "Use mle"),
        (lambda: cs.simulate(RISKS, cs.Scheme(5), {"shape": 1}), "wear.scale"),
        (lambda: cs.Sample([1, 2], cause=["a"]), "1 values for 2 rows"),
        (lambda: cs.Model("competing(a=weibull, b=lognormal)", shared="shape"), "a.shape"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(cs.InputError, match=words), cautions():
        make()


@pytest.mark.parametrize("law", slow_after(1, ["exponential", "sf = exp(-lam * t^a)"]))
def test_other_laws_compete_and_are_ranked(law):
    table = cs.compare(MELANOMA, ["competing(weibull)", f"competing({law})"])
    exposure, counts = MELANOMA.lower.sum(), np.array([57, 14])
    expected = counts @ np.log(counts / exposure) - 71 if law == "exponential" else -725.051023
    assert sorted(table.loglik) == pytest.approx(sorted([-725.051023, expected]))


def test_a_plans_information_agrees_with_simulated_tests():
    best = cs.plan(RISKS, RISKS_TRUTH, units=12, failures=9, criterion="quantile", quantile=0.5)
    found = cs.assess(RISKS, best.scheme, RISKS_TRUTH, replicates=3000)
    error = row(found.precision().assign(interval="-"), "median")
    assert best.summary().quantile_se[0] == pytest.approx(error.relative_se, rel=0.05)
