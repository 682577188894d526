"""The log likelihood of a record in SciPy alone, at estimates named as the library names them."""

import numpy as np
from scipy import integrate

from tests.combinations.scipy_laws import Competing, multiplied


def starts_of(record):
    return np.array(list(record.steps or [0.0]))


def stresses_of(record):
    """Return a line for each step."""
    return np.array(list(record.steps.values()))[:, None]


def by_formula(name, estimates, record):
    """Return a positive parameter whose log is linear in the covariates."""
    line = np.full(len(record.rows), estimates[f"{name}:intercept"])
    if f"{name}:x" in estimates:
        line = line + estimates[f"{name}:x"] * record.column("x", 0)
    if f"{name}:batch" in estimates:
        line = line + estimates[f"{name}:batch"][record.places("batch")]
    if f"{name}:stress" in estimates:
        line = line + estimates[f"{name}:stress"] * stresses_of(record)
    return np.exp(line)


def by_row(name, estimates, record):
    if f"{name}:intercept" in estimates:
        return by_formula(name, estimates, record)
    short_name = name.rpartition(".")[2]  # Parts that share a parameter have it under this name.
    value = np.asarray(estimates[name if name in estimates else short_name])
    return value[record.places("group")] if value.ndim else value


def window(law, record):
    """Return the survival at both ends of the span in which a life must end to be recorded."""
    limits = record.column("truncated_at", 0)
    return law.sf(record.column("entry", 0)), np.where(limits > 0, law.sf(limits), 0)


def chance_by_cause(law, cause, lower, upper):
    """Return the density of a failure by this cause, or its integral over an interval."""
    width = np.where(np.isfinite(upper), upper - lower, 0)
    if not width.any():
        return law.pdf_by(cause, lower)

    def density(share):
        return law.pdf_by(cause, lower + share * width)

    mean_density, _ = integrate.quad_vec(density, 0, 1, epsrel=1e-11)
    return mean_density * np.where(width > 0, width, 1)


def chances(law, record):
    """Return the density of each exact failure, and the probability of each other row."""
    lower = np.maximum(record.column("lower", 0), record.column("entry", 0))
    upper = record.column("upper", np.inf)
    failed = np.isfinite(upper)
    beyond = np.where(failed, law.sf(np.where(failed, upper, lower)), 0)
    found = np.where(lower == upper, law.pdf(lower), law.sf(lower) - beyond)
    for cause in law.causes if isinstance(law, Competing) else ():
        is_known = (record.rows.cause == cause).to_numpy()
        found = np.where(is_known, chance_by_cause(law, cause, lower, upper), found)
    return found


def scipy_loglik(family, estimates, record):
    law = family.law(lambda name: by_row(name, estimates, record), starts_of(record))
    if any(name.endswith("hazard:x") for name in estimates):
        law = multiplied(law, lambda name: np.exp(estimates[f"{name}:x"] * record.column("x", 0)))
    opening, closing = window(law, record)
    return record.column("count", 1) @ np.log(chances(law, record) / (opening - closing))
