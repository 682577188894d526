"""What the headers of a table say about its columns."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from censoring.errors import InputError, unknown_name

type Named = Mapping[str, str | int | None]

# Each role's usual headers, and after the bar those that count only if there is no usual one.
_HEADERS = {
    "time": (
        "time, times, duration, durations, life, lifetime, lifetimes, life time, ttf, futime,"
        " time to failure, failure time, failure times, fail time, survival time, event time,"
        " time to event, time on test, observed time, operating time, state end time, time failed"
        " | t, w, x, age, value, strength, hours, hour, hrs, h, minutes, seconds, days, weeks,"
        " months, years, cycles, km, miles, mileage, operating hours, test hours"
    ),
    "status": (
        "status, event, failed, failure, fail, event observed, has failed, is failed, dead, died"
        " | observed, death, delta, δ, e"
    ),
    "outcome": "state, outcome, result, f s, f or s, state f or s, event type | type",
    "censored": (
        "censored, is censored, right censored, suspended, suspension, suspensions, survived"
        " | alive, running, runout, survivors"
    ),
    "code": "censor, cens, censoring, cnsr, censor code, censoring indicator | c",
    "failures": "failures, events, deaths, n failed, number failed, n event | d",
    "count": (
        "count, counts, freq, frequency, qty, quantity, weights, number in state, number of units"
        " | n, number, units"
    ),
    "removed": "removed, removal, removals, n removed, number removed, withdrawals | r, withdrawn",
    "group": "group, groups, grp | population, facility, block",
    "entry": "entry, entry time, entry age, age at entry, left truncation, truncation | tl",
    "lower": "lower, lower bound, lower time, last inspected | left, xl",
    "upper": "upper, upper bound, upper time | right, xr",
    "start": "start, start date, date start, start time, started, installed, install date | begin",
    "end": "end, end date, date end, end time, ended, stop, stop date, stop time | failure date",
    "z": "z |",
    "s": "s |",
    "q": "q |",
}
_ROLES = {
    header.strip(): (role, rank)
    for role, text in _HEADERS.items()
    for rank, headers in enumerate(text.split("|"))
    for header in headers.split(",")
    if header.strip()
}
NAMEABLE = (
    *("time", "status", "censored", "count", "group", "removed"),
    *("entry", "lower", "upper", "start", "end"),
)
STATUSES = ("status", "outcome", "censored", "code")

_BRACKETS = re.compile(r"[(\[{][^()\[\]{}]*[)\]}]")
_SUFFIX = re.compile(
    r"( in)? (h|hrs?|hours|min|mins|minutes|s|sec|seconds|d|days|weeks|months|years|cycles|km|i|j)$"
    r"|(?<=^[wzsqrtx])[ijᵢⱼ]$"
)


@lru_cache(maxsize=4096)
def role_of(header: str) -> tuple[str, int]:
    """Return a header's role, or "", and its rank: 0 for a usual header and 1 for a weaker one."""
    words = " ".join(re.findall(r"[^\W_]+", _BRACKETS.sub(" ", header[:200]).casefold()))
    role, rank = _ROLES.get(words) or _ROLES.get(_SUFFIX.sub("", words), ("", 1))
    return role, rank


def same(first: str, second: str) -> bool:
    """Tell whether two names differ in case and spacing at most."""
    return first.casefold().split() == second.casefold().split()


def recognised(cells: Sequence[object], named: Named) -> int:
    """Return how many of `cells` are known headers, or 0 if none of them is that of a time."""
    given = [(name, role) for role, name in named.items() if isinstance(name, str)]
    roles = [
        next((role for name, role in given if same(name, cell)), role_of(cell)[0])
        for cell in cells
        if isinstance(cell, str) and cell
    ]
    timed = "time" in roles or {"lower", "upper"} <= set(roles) or {"start", "end"} <= set(roles)
    return sum(map(bool, roles)) if timed else 0


def _position(role: str, name: str | int, headers: Sequence[str]) -> int:
    matches = [i for i, header in enumerate(headers) if header == name] or [
        i for i, header in enumerate(headers) if same(header, str(name))
    ]
    if len(matches) > 1:
        raise InputError(f"Two columns are named {name!r}. Give --column {role}=NUMBER.")
    numbers = [str(position + 1) for position in range(len(headers))]
    if not matches and str(name) not in numbers:
        raise unknown_name("column", name, headers)
    return matches[0] if matches else numbers.index(str(name))


def assign(headers: Sequence[str], named: Named) -> dict[str, list[int]]:
    """Return the positions of the columns that claim each role."""
    chosen = {role: [_position(role, name, headers)] for role, name in named.items() if name}
    taken = {positions[0] for positions in chosen.values()}
    if len(taken) < len(chosen):
        raise InputError("--column gives one column two roles. Give each its own.")
    settled = set(named)
    if settled & {"status", "censored"}:
        settled |= {*STATUSES, "failures"}
    if any(named.get(role) for role in ("time", "lower", "upper", "start", "end")):
        settled |= {"time"} | ({"lower", "upper", "start", "end"} if "time" in chosen else set())
    claims: dict[str, dict[int, list[int]]] = {}
    for position, header in enumerate(headers):
        role, rank = role_of(header)
        if role and role not in settled and position not in taken:
            claims.setdefault(role, {}).setdefault(rank, []).append(position)
    return {role: ranks[min(ranks)] for role, ranks in claims.items()} | chosen
