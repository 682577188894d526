"""The likelihood with formulas, against SciPy, differences and PyMC."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import censoring as cs
from censoring.modelling.problem import Problem
from censoring.solvers.landscape import survey
from censoring.solvers.objective import Objective
from censoring.solvers.weak_priors import with_weak_priors
from tests.formulas.cases import STEPS, every_kind, with_columns
from tests.support import FIELD, slow_after

MIXED = every_kind()
STEPPED = MIXED.with_steps(STEPS)
HEAVY = with_columns(FIELD, x=[*np.resize([1, 2, 3], 14), 1.5])
CASES = {
    "two formulas": (cs.Model("weibull", formula=["scale ~ log(x) * sex", "shape ~ z"]), MIXED),
    "steps": (cs.Model("weibull", formula=["scale ~ log(kv) * x + sex", "shape ~ sex"]), STEPPED),
    "a quantile's prior": (cs.Model("weibull", formula="scale ~ x"), HEAVY),
    "batches in steps": (cs.Model("lognormal", formula="mu ~ kv + (1|batch)"), STEPPED),
    "an intercept's prior": (
        cs.Model(
            "weibull",
            {"scale:intercept": "normal(1,3)", "scale:x": "uniform(-2,1)"},
            formula="scale ~ x + z",
            fixed={"scale:z": 0.01},
        ),
        MIXED,
    ),
    "two batches": (cs.Model("weibull", formula=["~ (1|batch)", "shape ~ x + (1|sex)"]), MIXED),
    "a fixed intercept": (cs.Model("normal", formula="~ z", fixed={"loc:intercept": 0}), MIXED),
    "a rate": (cs.Model("sf = exp(-lam * t^alpha)", formula="lam ~ x"), MIXED),
    "a rate's shape": (cs.Model("sf = exp(-lam * t^alpha)", formula="alpha ~ x"), MIXED),
    "steps of a rate": (cs.Model("sf = exp(-lam * t)", formula="lam ~ log(kv)"), STEPPED),
    "a share": (
        cs.Model("sf = p * exp(-t/a) + (1 - p) * exp(-t/(9 * a)); p in (0, 1)", formula="p ~ z"),
        MIXED,
    ),
    "a negative parameter": (cs.Model("sf = exp(b * t); b in (-inf, 0)", formula="b ~ z"), MIXED),
}


def near_the_mode(name):
    problem = with_weak_priors(Problem(*CASES[name]))
    landscape = survey(problem)
    noise = np.random.default_rng(0).normal(0, 0.7, len(landscape.centre))
    return problem, landscape.objective, landscape.on_line(landscape.straight(noise))


def differences(function, point, units, step=1e-4):
    """Four points allow a long step. Over a short one, the rounding of a share near 1 shows."""
    moves = step * np.diag(units)
    near, far = (function(point + m) - function(point - m) for m in (moves, 2 * moves))
    return (8 * near - far) / (12 * step)


@pytest.mark.parametrize("name", slow_after(6, CASES))
def test_derivatives_match_differences(name):
    problem, objective, point = near_the_mode(name)
    value, gradient, hessian = objective.derivatives(point)
    units = objective.box.unit
    moves = 1e-6 * np.diag(units)
    assert value == pytest.approx(objective(point[None])[0], rel=1e-12)
    assert_allclose(objective.slope(point)[1], gradient, rtol=1e-9)
    rises = differences(objective, point, units)
    assert_allclose(gradient * units, rises, rtol=1e-5, atol=1e-5)
    if not problem.has_batches:
        bends = [objective.slope(point + m)[1] - objective.slope(point - m)[1] for m in moves]
        assert_allclose(
            hessian * np.outer(units, units), np.array(bends) * units / 2e-6, 1e-5, 1e-4
        )
    changes = differences(objective.values, point, units)
    assert_allclose(objective.on_line(np.eye(len(point)), point) * units, changes.T, 1e-6, 1e-7)
    values, likelihood = objective.values(point), Objective.likelihood(problem)
    assert_allclose(objective.points(values), point, atol=1e-9)
    total = (
        problem.terms.of_each_unit(problem.map, values[None], np.arange(len(problem.sample)))
        @ problem.sample.count
    )
    assert_allclose(likelihood(likelihood.points(values)[None]), total, rtol=1e-11)


@pytest.mark.parametrize("name", slow_after(4, CASES))
def test_the_pymc_model_has_the_same_density(name):
    problem, objective, point = near_the_mode(name)
    built, values = problem.model.pymc(problem.sample), objective.values(point)
    given = {}
    for variable, value in zip(built.free_RVs, built.value_vars, strict=True):
        own = (
            variable.name.removesuffix("_offset").replace("_at_centre", "").replace("_restated", "")
        )
        places = [
            j
            for j, u in enumerate(objective.unknowns)
            if u.name == own or u.name.startswith(f"{own}[") or (u.anchor and own == u.anchor.name)
        ]
        sign = -1 if objective.ranges[places[0]].high == 0 else 1  # PyMC's line runs the other way.
        given[value.name] = sign * (point[places] if variable.ndim else point[places[0]])
    outputs = built.replace_rvs_by_values(built.deterministics)
    run = built.compile_fn([built.logp(), *outputs], inputs=built.value_vars, mode="FAST_COMPILE")
    density, *derived = run(given)
    assert density == pytest.approx(objective(point[None])[0], rel=1e-9)
    named = problem.map.by_name(values)
    for variable, found in zip(built.deterministics, derived, strict=True):
        assert_allclose(found, named.get(variable.name, found), rtol=1e-8, atol=1e-10)


def test_cumulative_exposure_is_as_nelson_writes_it():
    """Each step goes on from the time at which its own law has the share failed so far."""
    model = cs.Model("weibull", formula="scale ~ log(kv) + x")
    fit = cs.mle(model, STEPPED)
    shape, intercept, slope, other = fit.estimates.values()
    starts, total = list(STEPS["kv"]), 0.0
    for row in STEPPED.to_frame().itertuples():
        scales = np.exp(intercept + slope * np.log([*STEPS["kv"].values()]) + other * row.x)
        laws, shifts = [stats.weibull_min(shape, scale=scale) for scale in scales], [0.0]
        for step in (1, 2):
            failed = laws[step - 1].cdf(starts[step] + shifts[-1])
            shifts.append(laws[step].ppf(failed) - starts[step])

        def at(name, time, missing=0.0, laws=laws, shifts=shifts):
            step = np.searchsorted(starts, time) - 1
            return missing if np.isnan(time) else getattr(laws[step], name)(time + shifts[step])

        between = at("sf", np.fmax(row.lower, row.entry), 1.0) - at("sf", row.upper)
        chance = at("pdf", row.lower) if row.lower == row.upper else between
        total += row.count * np.log(chance / at("sf", row.entry, 1.0))
    assert fit.loglik == pytest.approx(total, rel=1e-10)


@pytest.mark.parametrize("steps", [{0: 30}, {0: 30, 2: 30}, {0: 30, 1e6: 40}])
def test_one_step_gives_the_fit_at_a_constant_stress(steps):
    model = cs.Model("weibull", formula="scale ~ x + log(kv)", fixed={"scale:log(kv)": -2})
    constant = with_columns(MIXED, x=MIXED.covariates["x"], kv=30)
    ours, theirs = (cs.mle(model, s) for s in (MIXED.with_steps({"kv": steps}), constant))
    assert ours.estimates == pytest.approx(theirs.estimates, rel=1e-7)
    assert_allclose(ours.covariance, theirs.covariance, rtol=1e-5)
