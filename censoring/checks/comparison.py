"""Rank families by information criteria and by cross-validation."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from censoring.arrays import Floats, as_seed
from censoring.checks.distances import classical_p_values, distances
from censoring.checks.goodness import is_complete
from censoring.diagnostics.plain_laws import NEARLY_AS_WELL
from censoring.errors import InputError, NoEstimateError, gathered, unknown_name, warn
from censoring.families.base import Family
from censoring.families.bundled import COMPARED
from censoring.families.units import time_scale
from censoring.features import BY_MAXIMUM, BY_TERMS, ONE_LAW_A_GROUP, Feature, has_only, require
from censoring.formatting.frame import Table
from censoring.methods.mle import maximum_likelihood
from censoring.methods.posterior import posterior
from censoring.modelling.model import Model
from censoring.notices import calling_arviz
from censoring.progress import progress_bar
from censoring.results.fit import Fit
from censoring.samples.risk_sets import Units
from censoring.samples.sample import Sample, as_sample

CRITERIA = ("aic", "aicc", "bic", "caic", "hqic")
_LOO = ("elpd_loo", "elpd_se", "p_loo", "max_pareto_k")
_DIFFERENCES = ("elpd_diff", "elpd_diff_se")
_MOST_CELLS = 10**8


def _criteria(loglik: float, k: int, n: int) -> dict[str, float]:
    penalties = {
        "aic": 2 * k,
        "aicc": 2 * k * n / (n - k - 1) if n > k + 1 else math.inf,
        "bic": k * math.log(n),
        "caic": k * (math.log(n) + 1),
        "hqic": 2 * k * math.log(math.log(n)) if n > 2 else math.nan,
    }
    return {"parameters": k, "loglik": loglik} | {c: p - 2 * loglik for c, p in penalties.items()}


def _classical(fit: Fit) -> dict[str, Any]:
    sample = fit.sample
    labels = [unknown.label for unknown in fit.problem.unknowns]
    row: dict[str, Any] = _criteria(fit.loglik, len(labels), sample.units)
    row["estimates"] = ", ".join(f"{n} {v:.6g}" for n, v in zip(labels, fit.values, strict=True))
    if len(sample.groups) == 1 and has_only(ONE_LAW_A_GROUP - {Feature.INEXACT}, fit.problem):
        units = Units.of(sample, 0)
        statistics = distances(fit.problem.map.laws(fit.values, sample.first_of_groups), units)
        row["ks"] = statistics[0]
        if is_complete(units, fit.model.family.support.low):
            row["ks_p_ignoring_estimation"] = classical_p_values(statistics, sample.units)[0]
    return row


def _cross_validation(model: Model, sample: Sample, seed: int) -> dict[str, Any]:
    """Leave out one unit of each row, since the units of a row are alike."""
    import arviz_stats
    import xarray as xr

    from censoring.results.datatree import draws_dataset

    post = posterior(model, sample, seed=seed, progress=False)
    if len(sample) * post.values[..., 0].size > _MOST_CELLS:
        warn(f"There is no PSIS-LOO for {len(sample):,} rows. Merge like rows, with a count.")
        return {}
    terms = post.problem.terms.of_each_unit(post.problem.map, post.values, np.arange(len(sample)))
    count = sample.ending.astype(float)
    varying = np.ptp(terms, axis=(0, 1)) > 0
    groups = {
        "posterior": draws_dataset(post.problem, post.values),
        "log_likelihood": xr.Dataset({"time": (("chain", "draw", "row"), terms[..., varying])}),
    }
    with calling_arviz():
        warnings.filterwarnings("ignore", "Estimated shape parameter of Pareto")  # Restated below.
        loo = arviz_stats.loo(xr.DataTree.from_dict(groups), pointwise=True)
    if poor := int(count[varying] @ (loo.pareto_k > loo.good_k).to_numpy()):
        warn(
            f"PSIS-LOO is unreliable for {poor} unit(s), whose Pareto k is above {loo.good_k:.2g}."
        )
    each = terms[0, 0].copy()
    fitted = np.logaddexp.reduce(terms, axis=(0, 1)) - math.log(terms[..., 0].size)
    each[varying] = loo.elpd_i.to_numpy()
    figures = count @ each, _error_of_sum(each, count), count @ (fitted - each), loo.pareto_k.max()
    return dict(zip(_LOO, map(float, figures), strict=True)) | {"each": each}


def _error_of_sum(each: Floats, count: Floats) -> float:
    """Return the standard error of a sum over units, given one value for each row."""
    return math.sqrt(count @ (each - np.average(each, weights=count)) ** 2)


def _add_differences(rows: list[dict[str, Any]], count: Floats) -> None:
    """Set each family's LOO against the best one's, unit by unit, since their errors are alike."""
    scored = [row for row in rows if "each" in row]
    for row in scored:
        gaps = row["each"] - max(scored, key=lambda other: other["elpd_loo"])["each"]
        row |= {"elpd_diff": count @ gaps, "elpd_diff_se": _error_of_sum(gaps, count)}


def _row(model: Model, sample: Sample, loo_seed: int | None) -> dict[str, Any]:
    row: dict[str, Any] = {"family": repr(model).removeprefix("Model: ")}
    with gathered() as notes:
        try:
            try:
                if loo_seed is None or has_only(BY_MAXIMUM, model):
                    row |= _classical(maximum_likelihood(model, sample))
            except NoEstimateError as error:
                notes.append(f"No estimate: {error.reason}.")
                if error.limit is not None:
                    notes.append(f"Its AIC tends to {2 * error.limit[1] - 2 * error.limit[0]:.3f}.")
            if loo_seed is not None:
                row |= _cross_validation(model, sample, loo_seed)
        except (InputError, NoEstimateError) as error:
            notes.append(str(error))
    return row | {"note": " ".join(dict.fromkeys(notes))}


def with_a_time_scale() -> list[str]:
    """Return the families that are compared unasked under a formula."""
    return [name for name in COMPARED if time_scale(Model(name).family)]


def compare(
    sample: Sample,
    families: Iterable[str | Family | type[Family] | Model] | None = None,
    *,
    formula: str | Iterable[str] | None = None,
    criterion: str = "aic",
    loo: bool = False,
    seed: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Fit several families to one sample, and rank them.

    Parameters
    ----------
    sample : Sample
        The data.
    families : iterable of str, Family or Model, optional
        By default, the first fifteen of ``censoring.families.NAMES``. A `Model` can share, fix or
        bound parameters.
    formula : str or list of str, optional
        Formulas for the families that are not given as models. One such as ``"~ log(kv)"`` is for
        each family's own time scale.
    criterion : {"aic", "aicc", "bic", "caic", "hqic", "loo"}
        What to rank by. The criteria take n as the number of units on test.
    loo : bool, default False
        Also sample each posterior, and estimate how well it predicts a unit left out, by PSIS-LOO.
    seed : int, optional
        The seed of those samplers.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.

    Returns
    -------
    DataFrame
        One row for each family, the best first, with `delta` its distance from the best. A family
        that has no finite maximum, or rules out the data, comes last with the reason in `note`.
        With LOO, `elpd_diff` is a family's shortfall from the best by that measure. One within
        about twice its standard error, `elpd_diff_se`, may be chance.
    """
    if criterion not in (*CRITERIA, "loo"):
        raise unknown_name("criterion", criterion, (*CRITERIA, "loo"))
    given = COMPARED if families is None else [families] if isinstance(families, str) else families
    if families is None and formula is not None:
        given = with_a_time_scale()
    models = [item if isinstance(item, Model) else Model(item, formula=formula) for item in given]
    if not models:
        raise InputError("Give at least one family to compare.")
    require("The comparison", BY_TERMS, as_sample(sample))
    competing = [model for model in models if Feature.CAUSES in model.features]
    if 0 < len(competing) < len(models):
        raise InputError(
            f"The likelihood of {competing[0].family.name} is of the times and their causes, and"
            " that of a law without causes is of the times alone, so the two cannot be ranked."
            " Compare competing risks with each other."
        )
    loo_seed, rows = as_seed(seed) if loo or criterion == "loo" else None, []
    with progress_bar("Fitting families", len(models), progress) as report:
        for model in models:
            rows.append(_row(model, sample, loo_seed))
            report(len(rows))
    _add_differences(rows, sample.ending.astype(float))
    classical = ("parameters", "loglik", *CRITERIA, "delta", "ks", "ks_p_ignoring_estimation")
    bayesian = () if loo_seed is None else (*_LOO, *_DIFFERENCES)
    table = pd.DataFrame(rows, columns=["family", *classical, *bayesian, "estimates", "note"])
    score = (-table["elpd_loo"] if criterion == "loo" else table[criterion]).astype(float)
    table["delta"] = score - score.min() if np.isfinite(score).any() else np.nan
    table = table.astype({"parameters": "Int64"}).sort_values("delta", kind="stable")
    if NEARLY_AS_WELL in (best := table.iloc[0])["note"] and len(table) > 1:
        warn(
            f"{best['family']} is ranked first, but the law without one of its parts"
            f" {NEARLY_AS_WELL}. The criteria favour such a part too often. See its note."
        )
    return Table(table.reset_index(drop=True))
