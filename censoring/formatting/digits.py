"""Figures as text, with no more digits than have a meaning."""

import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

_FORMS = {"ess": "{:,.0f}", "r_hat": "{:.3f}", "level": "{:g}", "pointwise_level": "{:.4f}"}
_FORMS |= dict.fromkeys(("loglik", "aic", "aicc", "bic", "caic", "hqic", "delta"), "{:,.3f}")
_FORMS |= dict.fromkeys(("p_value", "prior", "likelihood", "above", "max_pareto_k"), "{:.3f}")
_RESOLVED = ("estimate", "lower", "upper", "posterior_median")
_PLAIN_POWERS = range(-6, 10)  # Beyond these, zeros are harder to count than an exponent is.
_ARGUMENTS = re.compile(r"(?<=\()[-+.,\de]+(?=\))")


def number(value: float, digits: int = 5, *, zeros: bool = False) -> str:
    """Return so many digits of a number, as in 131,000. `zeros` keeps those that end it."""
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    if int(power) in _PLAIN_POWERS:
        places = max(digits - 1 - int(power), 0)
        mantissa, power = f"{float(f'{mantissa}e{power}'):,.{places}f}", ""
    if "." in mantissa and not zeros:
        mantissa = mantissa.rstrip("0").removesuffix(".")
    return f"{mantissa}e{power}" if power else mantissa


def per_cent(share: float) -> str:
    """Return a share in four digits, or in as many more as tell it from 100%."""
    nines = -math.floor(math.log10(1 - share)) if 0 < share < 1 else 0
    return f"{number(100 * share, min(max(nines + 1, 4), 14))}%"


def short_prior(text: str) -> str:
    """Give a prior's numbers three digits, or as many more as keep its meaning."""

    def shortened(found: re.Match[str]) -> str:
        try:
            values = [float(part) for part in found[0].split(",")]
        except ValueError:
            return found[0]
        sizes = [abs(a - b) for a in values for b in (0, *values) if a != b]
        sizes += [1 - value for value in values if 0.99 < value < 1]
        for digits in range(3, 6):
            short = [number(value, digits).replace(",", "") for value in values]
            moves = (abs(float(s) - value) for s, value in zip(short, values, strict=True))
            if max(moves) <= 0.05 * min(sizes, default=0):
                return ",".join(short)
        return found[0]

    return _ARGUMENTS.sub(shortened, text)


def _to_error(value: float, error: float, digits: int) -> str:
    """Return `value` to the last place that `error` leaves a meaning, in two to `digits` digits."""
    if error == math.inf:
        return str(math.copysign(math.inf, value))
    if value and math.isfinite(value) and error > 0:
        kept = math.floor(math.log10(abs(value))) - math.floor(math.log10(3 * error)) + 1
        if kept < digits:
            return number(value, max(kept, 2), zeros=True)
    is_count = value.is_integer() and abs(value) < 10 ** _PLAIN_POWERS[-1]
    return number(value, 10 if is_count else digits)


def _monte_carlo_errors(row: Mapping[Any, Any]) -> dict[str, float]:
    """Return the errors of the figures in a row. Those of a summary of draws are partly rough."""
    figures = {k: v for k, v in row.items() if isinstance(v, float) and not math.isnan(v)}
    if "mcse" not in figures or "estimate" not in figures:
        stated = (
            (k, figures.get(f"{k}_mcse", figures.get(f"{k.removeprefix('added_')}_mcse", 0.0)))
            for k in figures
            if not figures[k].is_integer()
        )
        return {name: error for name, error in stated if error < math.inf}
    errors = {"estimate": figures["mcse"], "se": figures.get("se_mcse", 0.0)}
    if not {"se", "lower", "upper"} <= figures.keys() or not figures["mcse"] > 0:
        return errors
    ratio = figures["se"] / figures["mcse"]
    draws = max(figures.get("ess", ratio * ratio if 0 < ratio < math.inf else 1000.0), 1.0)
    centre = figures.get("posterior_median", figures["estimate"])

    def distance(origin: float, other: float) -> float:
        """Measure on the log scale where there is one, since long tails are usual."""
        alike = 0 < origin < math.inf and 0 < other < math.inf
        gap = origin * abs(math.log(origin) - math.log(other)) if alike else abs(origin - other)
        return gap if math.isfinite(gap) else 0.0

    # For a normal law, a limit is two deviations out, and its error is 2.7 over the root of the
    # draws. The ends of a shortest interval converge only as the cube root.
    shortest = row.get("interval") == "hpd" and "side" not in row
    share = 0.5 * draws ** (-1 / 3) if shortest else 1.4 / math.sqrt(draws)
    ends = {name: figures[name] for name in ("lower", "upper")}
    ends = {row["side"]: ends[row["side"]]} if "side" in row else ends
    reach = max(distance(centre, end) for end in ends.values())
    errors["posterior_median"] = 0.64 * reach / math.sqrt(draws)
    return errors | {name: share * distance(end, centre) for name, end in ends.items()}


def _cell(column: str, value: Any, digits: int, error: float) -> str:
    if pd.isna(value) is True:
        return ""
    if not isinstance(value, float):
        return f"{value:,}" if type(value) is int else str(value)
    if column.endswith("mcse"):
        return number(value, 2)
    if column in _FORMS:
        return _FORMS[column].format(value)
    return _to_error(value, error, digits if column in _RESOLVED else 5)


def _spread(row: Mapping[Any, Any], estimate: float) -> float:
    """Return what an estimate's digits must resolve, in a row without a standard error."""
    ends: list[Any] = [row.get(name) for name in ("lower", "upper")]
    if all(isinstance(end, float) and math.isfinite(end) for end in ends):
        return float(ends[1] - ends[0]) / 4
    return 1 - estimate if 0 < estimate < 1 else 0.0


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table's cells as text, without its empty columns.

    Figures get five digits, and more where that would hide the standard error. Those from draws
    get no more than their Monte Carlo error allows, and a moment that is infinite reads "inf".
    """
    rows = []
    for row in table.dropna(axis="columns", how="all").to_dict("records"):
        estimate, se = (
            v if isinstance(v := row.get(k), float) else 0.0 for k in ("estimate", "se")
        )
        ratio = abs(estimate) / (se or _spread(row, estimate) or math.inf)
        digits = min(3 + math.ceil(math.log10(ratio)), 15) if 100 < ratio < math.inf else 5
        errors = _monte_carlo_errors(row)
        rows.append({
            column: _cell(str(column), value, digits, errors.get(str(column), 0.0))
            for column, value in row.items()
            if column != "se_mcse"
        })  # fmt: skip
    return pd.DataFrame(rows)
