"""Simulated trials, and hazards with knots in SciPy alone."""

import numpy as np
from scipy import interpolate, optimize

import censoring as cs


def trial(size=150, seed=0, unit=1.0, origin=0.0, bend=1.0):
    """Return a simulated trial with a hump in its hazard, and the log ratios 0.7 and 0.03."""
    random = np.random.default_rng(seed)
    arm, age = np.arange(size) % 2, random.uniform(-15, 15, size)
    reached = random.standard_exponential(size) * np.exp(-0.7 * arm - 0.03 * age)
    lives = 5 * np.expm1(reached ** np.where(arm, bend, 1)) ** 0.5  # Log-logistic at the baseline.
    ends = random.uniform(4, 16, size)
    covariates = {"arm": np.array(["A", "B"])[arm], "age": age + origin}
    return cs.Sample(unit * np.minimum(lives, ends), lives < ends, covariates=covariates)


def design(sample):
    frame = sample.to_frame()
    return np.column_stack([frame["arm"] == "B", frame["age"]]).astype(float)


def spline_hazard(knots, weights, power=1):
    """Return the hazard and its integral."""
    last = knots[-1]

    def clock(t):
        return last * (np.minimum(t, last) / last) ** power

    curve = interpolate.BSpline(np.pad(clock([0, *knots]), 3, "edge"), [*weights, weights[-1]], 3)
    area = curve.antiderivative()
    return (
        lambda t: curve(clock(t)) * power * (np.minimum(t, last) / last) ** (power - 1),
        lambda t: area(clock(t)) + power * weights[-1] * np.maximum(t - last, 0),
    )


def piecewise_hazard(cuts, rates):
    rates, starts = np.asarray(rates), np.array([0, *cuts])
    widths = np.diff(starts, append=np.inf)
    return (
        lambda t: rates[np.searchsorted(cuts, t)],
        lambda t: np.clip(np.asarray(t)[..., None] - starts, 0, widths) @ rates,
    )


def loglik(sample, hazard, reached, lines):
    time, failed = sample.last_seen, sample.has_failed
    return (np.log(hazard(time[failed])) + lines[failed]).sum() - reached(time) @ np.exp(lines)


def maximum(function, start, bounds=None):
    """Return the place and the height of a maximum."""
    options = {"ftol": 1e-15, "gtol": 1e-9, "maxfun": 10**5}
    found = optimize.minimize(
        lambda x: -function(x),
        start,
        jac="3-point",
        method="L-BFGS-B",
        bounds=bounds,
        options=options,
    )
    return found.x, -found.fun


def line(table, quantity):
    return table[table.quantity == quantity].iloc[0]
