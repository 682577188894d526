"""What the headers of a table say about its columns."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from censoring.errors import InputError, unknown_name
from censoring.reading.measures import BRACKETS, TIME_UNITS, measure_in
from censoring.words import folded

type Named = Mapping[str, str | int | None]

# Each role's usual headers, and after the bar those that count only if there is no usual one.
_HEADERS = {
    "time": (
        "time, times, time t, duration, durations, life, life n, lifetime, lifetimes, life time,"
        " ttf, futime,"
        " time to failure, failure time, failure times, fail time, survival time, event time,"
        " time to event, time on test, observed time, operating time, state end time, time failed,"
        " stime, survtime, surv time, ftime, follow up time, followup time"
        " | t, w, x, age, value, strength, mileage, distance"
    ),
    "status": (
        "status, event, failed, failure, fail, event observed, has failed, is failed, dead, died"
        " | observed, death, delta, δ, e"
    ),
    "outcome": (
        "state, outcome, result, f s, f or s, state f or s, event type, observation type | type"
    ),
    "censored": (
        "censored, is censored, right censored, suspended, suspension, suspensions, survived"
        " | alive, running, runout, survivors, not failed, unfailed, number censored, n censored,"
        " n censor, number suspended"
    ),
    "code": (
        "censor, cens, censoring, cnsr, censor code, censoring indicator, censoring type,"
        " censor type | c"
    ),
    "failures": (
        "failures, events, deaths, n failed, number failed, n event, no failed, num failed,"
        " number of failures, number failing | d, cracked, defective, defectives"
    ),
    "count": (
        "count, counts, freq, frequency, qty, quantity, weights, number in state, number of units"
        " | n, number, units"
    ),
    "inspected": (
        "inspected, tested, examined, checked, number inspected, n inspected, no inspected,"
        " units inspected, number tested, n tested, units tested, number examined"
        " | total, trials, sample size"
    ),
    "at_risk": "at risk, n risk, number at risk, n at risk, no at risk, units at risk | entering",
    "removed": "removed, removal, removals, n removed, number removed, withdrawals | r, withdrawn",
    "group": "group, groups, grp | population, facility, block",
    "entry": "entry, entry time, entry age, age at entry, left truncation, truncation"
    " | tl, entrytime, delayed entry, start age, age at start",
    "truncated_at": "truncated at | tr",
    "lower": "lower, lower bound, lower time, last inspected, lower limit | left, xl, from, l",
    "upper": "upper, upper bound, upper time, upper limit | right, xr, to, u",
    "start": (
        "start, start date, date start, start time, started, installed, install date"
        " | begin, time1, tstart, t0, time0"
    ),
    "end": (
        "end, end date, date end, end time, ended, stop, stop date, stop time"
        " | failure date, time2, tstop"
    ),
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
    *("entry", "lower", "upper", "start", "end", "failures", "inspected", "at_risk", "cause"),
    *("truncated_at", "unit"),
)
STATUSES = ("status", "outcome", "censored", "code", "mode")
"""The last is a column of causes that also tells the survivors."""

_TIMES = ("time", "entry", "truncated_at", "lower", "upper", "start", "end")

_PREFIX = r"(?:(?P<kilo>kilo ?|k ?|thousands? (?:of )?)|(?P<mega>mega ?|m ?|millions? (?:of )?))?"
_UNIT = re.compile(_PREFIX + f"(?:{'|'.join(f'(?P<{k}>{v})' for k, v in TIME_UNITS.items())})")
_ANY_UNIT = re.sub(r"\?P<\w+>", "?:", _UNIT.pattern)
_SUFFIX = re.compile(rf"( in)? ({_ANY_UNIT}|s|d|i|j)$|(?<=^[wzsqrtx])[ijᵢⱼ]$")
_SPAN = re.compile(
    rf"((operating|test|running|service|flight|engine|total) )?{_ANY_UNIT}"
    r"( to fail(ure)?| in service| on test| at failure| run)?( (n|nf|n f|t))?"
)
_TIME = rf"(?:{_ANY_UNIT}|times?|age|life|t(?= ))"
_ENDS = {
    role: re.compile(rf"{_TIME} ?(?:{words}|{letters})(?: bound| limit)?|(?:{words}) ?{_TIME}")
    for role, words, letters in (
        ("lower", "lower|low|left|from", "l|lo|lb"),
        ("upper", "upper|high|right|to", "u|r|hi|ub"),
    )
}
_TRUNCATION = re.compile(r"trunc|\btrun ?t|\b[lr]trun")
_NOUN = (
    "unit|u?subj(ect)?|patient|person|individual|item|specimen|device|machine|asset|serial|pump"
    "|engine|vehicle|transformer|animal|rat|mouse|participant"
)
_ID = re.compile(
    rf"id|({_NOUN})( ?(id|no|nr|num|number))?|(pt|pat|p|case) ?id|id ?(no|nr|num)|sn|s n|vin"
)
_CAUSE = re.compile(
    r"((failure|fail|death) ?)?(causes?|modes?)( of (failure|death))?|(ausfall)?ursache|causa"
)
_LIKE_TIME = re.compile(r"time|duration|\bsurv(ival)?\b|follow ?up|lifespan|\binspection\b")


def plain(header: str) -> str:
    """Return a header's words in lower case, without anything in brackets."""
    return " ".join(re.findall(r"[^\W_]+", BRACKETS.sub(" ", header[:200]).casefold()))


def spaced(header: str) -> str:
    """Return a header with the words of HoursLower and TruncTime set apart."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])


def _apart(header: str) -> str:
    return plain(spaced(header))


def unit_in(header: str) -> str:
    """Return the unit of time that a header names, in one spelling, or nothing."""
    for word in re.findall(r"[^\W_]+", spaced(header).casefold()):
        if unit := _UNIT.fullmatch(word):
            kilo = "kilo" * bool(re.search(r"\b(x ?)?(1[, ]?000|10\^3|1e3)\b", header[:200]))
            return kilo + "".join(name for name, text in unit.groupdict().items() if text)
    letters = {"d": "days", "s": "seconds"}  # These are units only in brackets.
    return next((letters[text] for text in BRACKETS.findall(header[:200]) if text in letters), "")


def names_a_unit(header: str) -> bool:
    """Tell whether a header is a unit of time or of use, such as Kilocycles or "test hours"."""
    return any(_SPAN.fullmatch(words) for words in (plain(header), _apart(header)))


@lru_cache(maxsize=4096)
def role_of(header: str) -> tuple[str, int]:
    """Return a header's role, or "", and its rank: 0 for a usual header, more for a weaker."""
    role, rank = _by_words(header)
    if not role or role in _TIMES:
        return role, rank
    words = _apart(header)
    # A letter is a unit after a symbol, as in "D (m)", but not after a word, as in "Count (n)".
    is_symbol = (len(words) == 1 and role not in ("z", "s", "q")) or words in ("weights", "delta")
    unit = measure_in(header, letters_too=is_symbol)
    if not unit and role != "truncation" and words not in _ROLES:
        unit = unit_in(words)
    if not unit:
        return role, rank
    return ("time", 2) if unit_in(unit) and role in (*STATUSES, "failures") else ("", 1)


def _by_words(header: str) -> tuple[str, int]:
    spellings = (plain(header), _apart(header))
    for words in spellings:
        if known := _ROLES.get(words) or _ROLES.get(_SUFFIX.sub("", words)):
            return known
    if _TRUNCATION.search(words):
        if re.search(r"code|type|kind|flag|indicator|status|truncated$", words):
            return "truncation", 1
        return "truncated_at" if re.search(r"right|upper|\br ?trun", words) else "entry", 1
    if names_a_unit(header):
        return "time", 1
    for role, form in _ENDS.items():
        if any(
            form.fullmatch(words) or form.fullmatch(_SUFFIX.sub("", words)) for words in spellings
        ):
            return role, 1
    if re.fullmatch(rf"({_TIME} )?(at |of )?(entry|enter|entered)( {_TIME})?", words):
        return "entry", 1
    return ("time", 2) if _LIKE_TIME.search(words) else ("", 1)


def is_cause_header(header: str) -> bool:
    """Tell whether a header is that of the causes of failure."""
    return bool(_CAUSE.fullmatch(plain(header)))


def is_id(header: str) -> bool:
    """Tell whether a header is that of the names of units."""
    return bool(_ID.fullmatch(_apart(header)))


def same(first: str, second: str) -> bool:
    """Tell whether two names differ in case and spacing at most."""
    return folded(first) == folded(second)


def recognised(cells: Sequence[object], named: Named) -> int:
    """Return how many of `cells` are known headers, or 0 if none of them is that of a time."""
    given = [(name, role) for role, name in named.items() if isinstance(name, str)]
    claims = [
        next(((role, 0) for name, role in given if same(name, cell)), role_of(cell))
        for cell in cells
        if isinstance(cell, str) and cell
    ]
    # A title may well hold the word "time", so such a header counts only beside a known one.
    roles = [
        role for role, rank in claims if role and (rank < 2 or any(r < 2 and o for o, r in claims))
    ]
    ends = "lower" in roles and {"upper", "removed"} & set(roles)
    return len(roles) if "time" in roles or ends or {"start", "end"} <= set(roles) else 0


def names_times_plainly(cells: Sequence[object], named: Named) -> bool:
    """Tell whether one of `cells` is a usual header of times, or one that the user named."""
    texts = [cell for cell in cells if isinstance(cell, str) and cell]
    given = (same(str(name), text) for name in named.values() for text in texts)
    return any(given) or any(role in _TIMES and not rank for role, rank in map(role_of, texts))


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
    best = {role: ranks[min(ranks)] for role, ranks in claims.items()}
    if "time" in claims and 0 not in claims["time"]:  # Weak headers all compete for the time.
        best["time"] = sorted(p for positions in claims["time"].values() for p in positions)
    return best | chosen
