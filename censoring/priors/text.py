"""Read the prior that a user gives, and catch the slips that its text alone shows."""

import math
import re

from censoring.errors import InputError, unknown_name
from censoring.priors.named import ARGUMENTS, NamedPrior, Prior

_SIGNED = {"mean", "mu", "centre", "low", "high"}
_FORM = re.compile(r"([a-z][a-z_ -]*)(?:\((.*)\))?", re.DOTALL)
_BY_LETTERS = {name.replace("-", ""): name for name in ARGUMENTS}
_LARGEST_LOG = 700


def _usage(name: str) -> str:
    return f"{name}({','.join(ARGUMENTS[name])})" if ARGUMENTS[name] else name


def _numbers(text: str, name: str, inside: str) -> dict[str, float]:
    parts = inside.split(",") if inside.strip() else []
    names = ARGUMENTS[name] + ("share",) * (name == "between" and len(parts) == 3)
    try:
        return dict(zip(names, map(float, parts), strict=True))
    except ValueError:
        plain = ", with plain numbers that have no commas in them" if ARGUMENTS[name] else ""
        raise InputError(
            f"Cannot read the prior {text!r}. Write it as {_usage(name)}{plain}."
        ) from None


def _fault(name: str, values: dict[str, float]) -> str:
    """Say what is wrong with a prior's numbers, if anything is."""
    if name in ("gamma", "inverse-gamma") and not any(values.values()):
        return (
            "both numbers are 0. Papers write that for the density 1/x, which is 'jeffreys' here."
        )
    for argument, value in values.items():
        signed = argument in _SIGNED and name != "loguniform"
        if not math.isfinite(value) or (value <= 0 and not signed):
            return f"the {argument} must be {'finite' if signed else 'positive and finite'}."
    if "low" in values and not 0 < values["high"] - values["low"] < math.inf:
        return "low must be less than high."
    if values.get("share", 0) >= 1:
        return (
            "the third number is the share that lies between the first two, such as 0.9. Numbers"
            " have no commas in them."
        )
    if name == "lognormal" and values["mu"] > _LARGEST_LOG:
        return f"mu is the log of the median. {log_was_meant(values['mu'], values['sigma'])}"
    return ""


def log_was_meant(median: float, sigma: float) -> str:
    """Say how to write a lognormal prior that has this median."""
    width = f"{sigma:g}" if sigma <= 5 else "0.5"  # A larger one is not on the log scale either.
    return (
        f"For a median of {median:g}, write lognormal({math.log(median):.4g},{width}), or give the"
        " likely values as between(low,high)."
    )


def parse_prior(text: str) -> NamedPrior:
    """Read a prior such as ``gamma(2,1)``, or refuse it."""
    form = _FORM.fullmatch(text.strip().lower())
    if not form:
        raise InputError(
            f"Cannot read the prior {text!r}. Write one of: {', '.join(map(_usage, ARGUMENTS))}."
        )
    if (name := _BY_LETTERS.get(re.sub("[_ -]", "", form[1]))) is None:
        raise unknown_name("prior", form[1].strip(), map(_usage, ARGUMENTS))
    values = _numbers(text, name, form[2] or "")
    if fault := _fault(name, values):
        raise InputError(f"In the prior {text!r}, {fault}")
    return NamedPrior(name, tuple(values.values()))


def as_prior(given: object) -> Prior:
    """Return the prior that a user gave as text or as a PyMC distribution."""
    if isinstance(given, str):
        return parse_prior(given)
    if isinstance(given, NamedPrior):
        return given
    if not type(given).__module__.startswith(("pytensor", "censoring")):
        raise InputError(
            f"A prior is text such as 'gamma(2,1)', or pm.<Name>.dist(...), not {given!r}."
            " To hold a parameter at one value, use fixed."
        )
    from censoring.priors.from_pymc import PyMCPrior

    return given if isinstance(given, PyMCPrior) else PyMCPrior.wrap(given)
