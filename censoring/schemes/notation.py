"""Removal plans as papers write them, such as ``0*10,2*10``, ``(0_3, 2_2)`` and ``0^10``."""

import itertools
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass

from censoring.errors import InputError

MOST_STEPS = 10**6

_RUN = re.compile(r"([0-9]{1,15})(?:(?:[*_^x×]|[_^]\*)([0-9]{1,15}))?")
_SIGNS = re.compile(r"\s*([*_^x×])\s*")
_REPEATS = re.compile(r"([_^]\*?)[({\s]{1,4}(\*?[0-9]+)[)}\s]{1,2}")
_SMALL_DIGITS = re.compile("[₀-₉]+|[⁰¹²³⁴-⁹]+")
_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789" * 2)
_SHARE = re.compile(r"([0-9]{0,3}\.[0-9]{1,20}|[0-9]{1,3}) ?%?(?: ?\* ?([0-9]{1,15}))?")
_BINOMIAL = re.compile(r"binomial\s*\((.*)\)", re.DOTALL)
_HELP = "Write counts such as 0,0,3 or 0*10,2*10 (value*times), or binomial(0.2), or uniform."


@dataclass(frozen=True)
class RandomRemovals:
    """Removals drawn from the units still to be removed: binomial, or uniform if no probability."""

    probability: float | None = None

    def __str__(self) -> str:
        return "uniform" if self.probability is None else f"binomial({self.probability!r})"


@dataclass(frozen=True)
class Shares:
    """The share of the survivors that is withdrawn at each set time, rounded down."""

    shares: tuple[float, ...]

    def __str__(self) -> str:
        return ",".join(f"{100 * share:.12g}%" for share in self.shares)

    def of(self, step: int, survivors: int) -> int:
        """Return the number withdrawn. The event loop has the same rule."""
        return int(self.shares[step] * survivors * (1 + 1e-12))


type Removals = tuple[int, ...] | RandomRemovals | Shares


def _shares(values: Iterable[float]) -> Shares:
    shares = tuple(map(float, values))
    for share in (share for share in shares if not 0 <= share <= 1):
        raise InputError(
            "Removals are whole numbers, or else shares of the survivors from 0 to 1, not"
            f" {share:g}."
        )
    return Shares(shares)


def _binomial(text: str) -> RandomRemovals:
    try:
        probability = float(text)
    except ValueError:
        probability = -1.0
    if not 0 <= probability <= 1:
        raise InputError(f"binomial({text[:40]}) needs a probability from 0 to 1.")
    return RandomRemovals(probability)


def _from_text(text: str) -> Removals:
    body = re.sub(r"^r\s*=\s*", "", " ".join(text.lower().split()))
    if body == "uniform":
        return RandomRemovals()
    if binomial := _BINOMIAL.fullmatch(body):
        return _binomial(binomial[1])
    if body[:1] + body[-1:] in ("()", "[]", "{}"):
        body = body[1:-1]
    parts = [_SHARE.fullmatch(part) for part in re.split(r"\s*[,;]\s*", body.strip())]
    if re.search("[%.]", body) and len(shares := list(filter(None, parts))) == len(parts):
        whole = 100 if "%" in body else 1
        _check_length(sum(int(part[2] or 1) for part in shares))
        return _shares(float(part[1]) / whole for part in shares for _ in range(int(part[2] or 1)))
    body = _SMALL_DIGITS.sub(lambda digits: "_" + digits[0].translate(_DIGITS), body)
    body = _SIGNS.sub(r"\1", _REPEATS.sub(r"\1\2 ", body))
    runs = []
    for part in re.split(r"\s*[,;]\s*|\s+", body.strip()):
        if not (run := _RUN.fullmatch(part)):
            raise InputError(f"Cannot read {part[:40]!r} in the removals {text[:80]!r}. {_HELP}")
        runs.append((int(run[1]), int(run[2] or 1)))
    _check_length(sum(times for _, times in runs))
    return tuple(value for value, times in runs for _ in range(times))


def _check_length(steps: int) -> None:
    if not 0 < steps <= MOST_STEPS:
        raise InputError(
            f"The removals have {steps:,} steps. Give 1 to {MOST_STEPS:,}, one a failure."
        )


def parse_removals(given: object) -> Removals:
    """Read removals given as text or as a list of counts."""
    if isinstance(given, RandomRemovals | Shares):
        return given
    if isinstance(given, str):
        return _from_text(given)
    if not isinstance(given, Iterable):
        raise InputError(f"Cannot read the removals {given!r}. {_HELP}")
    counts = list(itertools.islice(given, MOST_STEPS + 1))
    _check_length(len(counts))
    if all(isinstance(x, numbers.Real) and 0 <= float(x) <= 1 for x in counts) and any(
        float(x) % 1 for x in counts
    ):
        return _shares(counts)
    for count in counts:
        if not isinstance(count, numbers.Real) or not 0 <= float(count) < 1e15 or float(count) % 1:
            raise InputError(f"A removal must be a whole number from 0 up, not {count!r}.")
    return tuple(map(int, counts))


def write_removals(removals: Removals) -> str:
    """Return the text that `parse_removals` reads back."""
    if not isinstance(removals, tuple):
        return str(removals)
    runs = ((value, len(list(run))) for value, run in itertools.groupby(removals))
    return ",".join(f"{value}*{times}" if times > 1 else str(value) for value, times in runs)


def steps_of(removals: Removals | None) -> int | None:
    """Return the number of steps that the removals list, if they list any."""
    listed = removals.shares if isinstance(removals, Shares) else removals
    return len(listed) if isinstance(listed, tuple) else None


def part_of(removals: Removals, steps: slice) -> Removals:
    """Return the removals of some steps."""
    if isinstance(removals, Shares):
        return Shares(removals.shares[steps])
    return removals[steps] if isinstance(removals, tuple) else removals


def before_the_end(removals: Removals, times: int) -> Removals:
    """Drop a removal at the last of so many times, since all survivors go then."""
    return part_of(removals, slice(-1)) if steps_of(removals) == times else removals
