"""What was seen of each row, from a column in any of the field's codes."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from censoring.arrays import Ints
from censoring.errors import InputError, unknown_name, warn
from censoring.reading.files.columns import Column
from censoring.reading.headers import is_cause_header, plain
from censoring.reading.numerals import BLANKS
from censoring.samples.rows import EXACT, INTERVAL, LEFT, RIGHT

_YES, _NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false", "f"}
_FAILED = {
    *("f", "failed", "failure", "fail", "broken", "broke", "dead", "died", "death", "event"),
    *("observed", "exact", "uncensored", "not censored", "exact failure", "complete"),
}
_SURVIVOR = {
    *("suspended", "suspension", "censored", "right censored", "rightcensored", "alive"),
    *("survived", "survivor", "surviving", "running", "still running", "working", "withdrawn"),
    *("runout", "run out", "not failed", "unfailed", "no failure", "in service", "censor"),
    *("r censored", "rcensored", "non failed", "nonfailed", "non failure", "no event", "cens"),
}
"""Words for a survivor that no cause of failure could be taken for."""

_ALIVE = {*_SURVIVOR, "s", "c", "+", "susp", "rc", "ok", "pass", "passed", "removed"}
_KINDS = (
    dict.fromkeys(_FAILED, EXACT)
    | dict.fromkeys([*_ALIVE, "right", "r cens", "rcens"], RIGHT)
    | dict.fromkeys(["left", "left censored", "leftcensored", "lc", "failed before"], LEFT)
    | dict.fromkeys(["l censored", "lcensored", "l cens", "lcens"], LEFT)
    | dict.fromkeys(["i censored", "icensored", "i cens", "icens", "int censored"], INTERVAL)
    | dict.fromkeys(["interval", "interval censored", "intervalcensored", "ic"], INTERVAL)
)
_INITIALS = {"e": EXACT, "r": RIGHT, "l": LEFT, "i": INTERVAL}
_MEANINGS = {
    EXACT: "failed",
    RIGHT: "withdrawn alive",
    LEFT: "failed before its time",
    INTERVAL: "failed between its ends",
}
_NO_CAUSE = re.compile(
    r"cens|susp|surv|alive|withdr|remov|lost|unknown|retire|replac|scrap|\brun|service|operat|active"
    r"|ongoing|pending|intact|good|missing|transfer|emigr|moved|ltfu|follow|trunc|\b(not?|non|none|ok|end|test)\b|^\W|^0$"
    r"|^un(?!know|expla|determ|ident|spec|der|class)\w+(ed|en)$|free$|health|continu|durchl|^(dnf|nf|nff|ntf|ned)$"
)
_ALSO_A_PART = "suspension"
_UNKNOWN = {"unknown", "unk", "masked", "undetermined", "not known", "?"}  # Of a failure's cause.
_LEGEND = re.compile(r"([^\s(\[,;/=:]+)\s*[=:]\s*([^\s()\[\],;/=:]+(?:[ -]censored)?)")
WORDS = _YES | _NO | _FAILED | _ALIVE


def _spelt(word: str) -> str:
    return re.sub(r"(?<=[a-z])[-_](?=[a-z])", " ", word)


def _words(codes: Sequence[object]) -> list[str]:
    return list(map(_spelt, Column("", list(map(str, codes)), np.zeros(0, int)).words))


class Codes(NamedTuple):
    """What the user has said of the codes: those that mean a failure, or each one's kind."""

    failed: list[str]
    kinds: dict[str, int]

    @classmethod
    def of(cls, failed: Sequence[object], meanings: object) -> "Codes":
        """Check the arguments of `read`."""
        if not isinstance(meanings, Mapping):
            raise InputError("codes must map each code to its meaning, as in {2: 'left'}.")
        kinds = {}
        for code, meaning in zip(_words([*meanings]), _words([*meanings.values()]), strict=True):
            if meaning not in _KINDS:
                raise unknown_name("meaning", meaning, ("exact", "right", "left", "interval"))
            kinds[code] = _KINDS[meaning]
        return cls(_words(failed), kinds)

    def __bool__(self) -> bool:
        return bool(self.failed or self.kinds)


def is_plain_status(word: str) -> bool:
    """Tell whether a word says how a unit was seen, and so is not the name of a cause."""
    return len(word) > 1 and (_spelt(word) in _KINDS or word in _YES | _NO)


def names_survivors(column: Column) -> bool:
    """Tell whether a column's values show that it is a status, whatever its header."""
    words = set(map(_spelt, column.forms.words))
    if not words & _SURVIVOR or words & BLANKS:
        return False
    return len(set(map(_spelt, column.words))) <= 50


def _legend(header: str, words: set[str]) -> dict[str, int]:
    """Return what a header such as "status (0 = failed)" says. Two codes are opposites."""
    told = {}
    for pair in _LEGEND.findall(header.casefold()):
        for code, meaning in (map(_spelt, pair), map(_spelt, pair[::-1])):
            if meaning in _KINDS and len(meaning) > 2 and (code not in _KINDS or len(code) < 3):
                told[code] = _KINDS[meaning]
    rest = words - set(told) - _KINDS.keys()
    if (
        len(told) == len(rest) == 1
        and len({*words, *told}) == 2
        and set(told.values()) < {EXACT, RIGHT}
    ):
        told[rest.pop()] = EXACT + RIGHT - sum(told.values())
    return told


def explains_codes(text: str) -> bool:
    """Tell whether a text, such as "0 = died", says what a status's codes mean."""
    return bool(_legend(text, set()))


def _is_cause(word: str) -> bool:
    misspelt = difflib.get_close_matches(word, [*_SURVIVOR, "interval", "right", "left"], 1, 0.8)
    is_status = word in BLANKS or (word in _KINDS and word != "death")
    return not (misspelt or is_status or word in _NO or _NO_CAUSE.search(word))


def _usual(role: str, header: str, words: set[str], *, has_ends: bool) -> dict[str, int]:
    """Return the kinds that are certain from the field's usage."""
    flags = words <= _YES | _NO
    if words == {"f"} and role == "status" and header.casefold() != "status":
        return {}  # It may be "false".
    if flags and "f" in words and len(words) > 1 and not words & {"t", "true", "false"}:
        return {}  # It may be "failed".
    if flags and not words <= _FAILED:
        # Under "cens", R's data sets have 1 for a failure, and SAS's and surpyval's have 0.
        negative = role == "censored" or (role == "code" and not words & {"0", "1"})
        failing = _NO if negative else _YES if role == "status" else None
        return {} if failing is None else {w: EXACT if w in failing else RIGHT for w in words}
    known = _KINDS | (_INITIALS if has_ends else {})
    known |= dict.fromkeys(("none", "no"), EXACT) if role in ("code", "censored") else {}
    if {"left", "right"} <= words and words & _SURVIVOR:
        return dict.fromkeys(words & _SURVIVOR, RIGHT)  # The two may be the sides of a part.
    if words <= known.keys():
        return {} if words <= {"c", "s"} else {word: known[word] for word in words}
    # Beside a plain word for failure, another word need not be a cause.
    if words & _SURVIVOR and all(map(_is_cause, words - _SURVIVOR)):
        return {word: RIGHT if word in _SURVIVOR else EXACT for word in words}
    return {word: _KINDS[word] for word in words if word in _KINDS and len(word) > 2}


def is_survivor(word: str) -> bool:
    """Tell whether a word could be no cause of failure, since it says that the unit survived."""
    return _spelt(word) in _SURVIVOR and word != _ALSO_A_PART


def _refuse_unexplained(
    column: Column, words: list[str], kinds: Mapping[str, int], *, has_ends: bool
) -> None:
    shown = ", ".join(sorted(set(words))[:8])
    mend = (
        "Say what each code means, with --code CODE=MEANING for each, where the meaning is exact,"
        " right (withdrawn alive), left or interval."
    )
    if len(set(words)) < 3 and not has_ends and set(kinds.values()) <= {EXACT, RIGHT}:
        mend += " If one is a failure at its time and any other a survivor, --failed CODE will do."
    if len(set(words)) > 2 and not has_ends:
        mend += f" If they are causes of failure, give --column cause={column.header}."
    if plain(column.header) == "failed" and all(map(str.isdigit, words)):
        mend += f" If they are numbers of units, give --column failures={column.header}."
    column.refuse(
        [w not in kinds and w not in WORDS for w in words], f"{{}}, among {shown}. {mend}"
    )
    if set(words) - kinds.keys():
        raise InputError(
            f"The column {column.header} holds {shown}, which tools read differently. {mend}"
        )


def _as_told(column: Column, words: set[str], codes: Codes, *, has_ends: bool) -> dict[str, int]:
    """Return the kinds that the user gave. A word that says how a unit failed keeps saying so."""
    shown = ", ".join(sorted(words)[:8])
    for code in set(codes.failed) - words:
        raise InputError(f"--failed {code} is not among the values of {column.header}: {shown}.")
    kinds = {}
    if codes.failed:
        inexact = {w: _KINDS[w] for w in words if _KINDS.get(w) in (LEFT, INTERVAL)}
        if has_ends and len(words - _KINDS.keys() - codes.kinds.keys()) > 2:
            _refuse_unexplained(column, list(map(_spelt, column.words)), {}, has_ends=True)
        kinds = {word: EXACT if word in codes.failed else RIGHT for word in words} | inexact
    return kinds | codes.kinds


def _among_causes(column: Column, words: list[str], told: Mapping[str, int]) -> dict[str, int]:
    """Return the kinds in a column of causes that is the only status, or refuse a doubtful one."""
    kinds = {word: RIGHT for word in words if word in (*_SURVIVOR, "susp")} | dict(told)
    are_codes = all(re.fullmatch("-?[0-9]+", word) for word in words)
    if are_codes and "0" in words and len(set(words)) > 2 and RIGHT not in kinds.values():
        kinds.setdefault("0", RIGHT)
    has_survivors = RIGHT in kinds.values()
    if not (has_survivors or told) and (are_codes or not is_cause_header(column.header)):
        raise InputError(
            f"One of the values under {column.header} may mark the survivors. Say which, with"
            " --code CODE=right or, if every unit failed, give --column status="
        )
    for word in set(words) - kinds.keys():
        is_label = has_survivors and len(word) == 1 and word.isalnum()  # As C is among A, B and C.
        if is_label or _KINDS.get(word) == EXACT or word in _UNKNOWN or _is_cause(word):
            kinds[word] = EXACT
    column.refuse(
        [word not in kinds for word in words],
        "{}, which may be a cause of failure or mark a survivor. Say which, with --code CODE=exact"
        " or --code CODE=right. For an empty cell, leave CODE out.",
    )
    return kinds


def _of_status(
    role: str, column: Column, words: list[str], told: dict[str, int], *, has_ends: bool
) -> dict[str, int]:
    """Return the kinds in a column of statuses, or refuse one that is not certain."""
    kinds = dict(told)
    if rest := set(words) - told.keys():
        # Codes that are read by convention are so only if nothing else has been said of them.
        usual = _usual(role, column.header, set(words), has_ends=has_ends)
        agrees = all(usual.get(word, kind) == kind for word, kind in told.items())
        if rest & _SURVIVOR and all(_is_cause(w) and w not in _YES for w in rest - _SURVIVOR):
            usual, agrees = dict.fromkeys(rest, EXACT) | dict.fromkeys(_SURVIVOR, RIGHT), True
        kinds |= {w: k for w, k in usual.items() if w in rest and (agrees or w in _SURVIVOR)}
    column.refuse(
        [word in BLANKS and word not in kinds for word in words],
        "missing. Say whether the unit failed or was withdrawn. If all empty cells are survivors',"
        " give --code =right",
    )
    _refuse_unexplained(column, words, kinds, has_ends=has_ends)
    for word in (w for w in sorted(rest) if "drop" in w and kinds[w] == EXACT):
        warn(
            f"In {column.header!r}, {word} is taken for a cause of failure. If those units were"
            f" withdrawn alive, give --code '{word}=right'."
        )
    return kinds


def read_kinds(
    role: str, column: Column, codes: Codes, notes: list[str], *, has_ends: bool
) -> Ints:
    """Return whether each row is an exact failure, a survivor, or a failure before or between."""
    words, header = list(map(_spelt, column.words)), column.header
    told = _legend(header, set(words)) | _as_told(column, set(words), codes, has_ends=has_ends)
    if len(_SURVIVOR.intersection(words)) > 1:
        column.refuse(
            [word == _ALSO_A_PART and word not in told for word in words],
            "{}, beside another word for survivors. Say whether it is a cause of failure, with"
            f" --code {_ALSO_A_PART}=exact or --code {_ALSO_A_PART}=right.",
        )
    if role == "mode":
        kinds = _among_causes(column, words, told)
    else:
        kinds = _of_status(role, column, words, told, has_ends=has_ends)
    if header.casefold() != "status" or not set(words) <= {"0", "1"} or codes:
        meanings = (
            (sorted({w for w in words if kinds[w] == k})[:8], m) for k, m in _MEANINGS.items()
        )
        said = " and ".join(f"{'/'.join(c)} is {m}" for c, m in meanings if c)
        notes.append(f"the codes of {header!r}, where {said}")
    return np.array([kinds[word] for word in words])[column.codes]
