"""Rank families by information criteria and by cross-validation."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from censoring import families as registry
from censoring.arrays import as_seed
from censoring.checks.distances import classical_p_values
from censoring.checks.goodness import group_distances, is_complete
from censoring.checks.nonparametric import Units, is_inexact
from censoring.errors import (
    InputError,
    NoEstimateError,
    gathered,
    unknown_name,
    warn,
)
from censoring.families.base import Family
from censoring.inference.fit import Fit
from censoring.inference.mle import mle
from censoring.inference.sampling import posterior
from censoring.model import Model
from censoring.notices import calling_arviz
from censoring.progress import progress_bar
from censoring.sample import Sample, as_sample

CRITERIA = ("aic", "aicc", "bic", "caic", "hqic")
_LOO = ("elpd_loo", "elpd_se", "p_loo", "max_pareto_k")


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
    labels = [unknown.label for unknown in fit._problem.unknowns]
    row: dict[str, Any] = _criteria(fit.loglik, len(labels), sample.units)
    row["estimates"] = ", ".join(f"{n} {v:.6g}" for n, v in zip(labels, fit._values, strict=True))
    if len(sample.groups) == 1 and not is_inexact(sample):
        units = Units.of(sample, 0)
        (statistics,) = group_distances(fit, [units], fit._parameters)
        row["ks"] = statistics[0]
        if is_complete(units, fit.model.family.support.low):
            row["ks_p_ignoring_estimation"] = classical_p_values(statistics, sample.units)[0]
    return row


def _cross_validation(model: Model, sample: Sample, seed: int) -> dict[str, float]:
    import arviz_stats

    tree = posterior(model, sample, seed=seed, progress=False).datatree
    if "log_likelihood" not in tree.children:
        return {}
    with calling_arviz():
        warnings.filterwarnings("ignore", "Estimated shape parameter of Pareto")  # Restated below.
        loo = arviz_stats.loo(tree, pointwise=True)
    if poor := int((loo.pareto_k > loo.good_k).sum()):
        warn(
            f"PSIS-LOO is unreliable for {poor} unit(s), whose Pareto k is above {loo.good_k:.2g}."
        )
    return dict(zip(_LOO, map(float, (loo.elpd, loo.se, loo.p, loo.pareto_k.max())), strict=True))


def _row(model: Model, sample: Sample, loo_seed: int | None) -> dict[str, Any]:
    row: dict[str, Any] = {"family": repr(model).removeprefix("Model: ")}
    with gathered() as notes:
        try:
            try:
                row |= _classical(mle(model, sample))
            except NoEstimateError as error:
                notes.append(f"No estimate: {error.reason}.")
                if error.limit is not None:
                    notes.append(f"Its AIC tends to {2 * error.limit[1] - 2 * error.limit[0]:.3f}.")
            if loo_seed is not None:
                row |= _cross_validation(model, sample, loo_seed)
        except (InputError, NoEstimateError) as error:
            notes.append(str(error))
    return row | {"note": " ".join(dict.fromkeys(notes))}


def compare(
    sample: Sample,
    families: Iterable[str | Family | type[Family] | Model] | None = None,
    *,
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
        By default, all the bundled families. A `Model` can share, fix or bound parameters.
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
    """
    if criterion not in (*CRITERIA, "loo"):
        raise unknown_name("criterion", criterion, (*CRITERIA, "loo"))
    given = (
        registry.NAMES
        if families is None
        else [families]
        if isinstance(families, str)
        else families
    )
    models = [item if isinstance(item, Model) else Model(item) for item in given]
    if not models:
        raise InputError("Give at least one family to compare.")
    loo_seed, rows = as_seed(seed) if loo or criterion == "loo" else None, []
    with progress_bar("Fitting families", len(models), progress) as report:
        for model in models:
            rows.append(_row(model, as_sample(sample), loo_seed))
            report(len(rows))
    columns = [
        "family",
        "parameters",
        "loglik",
        *CRITERIA,
        "delta",
        "ks",
        "ks_p_ignoring_estimation",
    ]
    table = pd.DataFrame(
        rows, columns=[*columns, *(() if loo_seed is None else _LOO), "estimates", "note"]
    )
    score = (-table["elpd_loo"] if criterion == "loo" else table[criterion]).astype(float)
    table["delta"] = score - score.min() if np.isfinite(score).any() else np.nan
    return table.astype({"parameters": "Int64"}).sort_values(
        "delta", kind="stable", ignore_index=True
    )
