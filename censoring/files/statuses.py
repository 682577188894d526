"""Which rows failed, from a column in any of the field's codes."""

from collections.abc import Sequence

import numpy as np

from censoring.arrays import Flags
from censoring.errors import InputError
from censoring.files.numerals import BLANKS, Column

_YES, _NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false", "f"}
_FAILED = {
    *("f", "failed", "failure", "fail", "broken", "broke", "dead", "died", "death", "event"),
    *("observed", "exact", "uncensored", "not censored"),
}
_ALIVE = {
    *("s", "c", "+", "suspended", "suspension", "susp", "censored", "right censored", "rc"),
    *("right-censored", "alive", "survived", "survivor", "running", "still running", "working"),
    *("ok", "pass", "passed", "withdrawn", "removed", "runout", "run-out", "not failed"),
}
WORDS = _YES | _NO | _FAILED | _ALIVE


def _failing(role: str, words: set[str]) -> set[str] | None:
    """Return the words that mean a failure, or None if that is not certain."""
    if words <= _FAILED | _ALIVE and words not in ({"c"}, {"s"}, {"c", "s"}):
        return _FAILED
    if words <= _YES | _NO:
        # Under "cens", R's data sets have 1 for a failure, and SAS's and surpyval's have 0.
        negative = role == "censored" or (role == "code" and not words & {"0", "1"})
        return _NO if negative else _YES if role == "status" else None
    return None


def read_status(role: str, column: Column, failed: Sequence[str], notes: list[str]) -> Flags:
    """Return whether each row failed. `failed` holds the codes of a failure, if they were given."""
    words, header = column.words, column.header
    column.refuse(
        [word in BLANKS for word in words], "missing. Say whether the unit failed or was withdrawn."
    )
    shown = ", ".join(sorted(set(words))[:8])
    if failed:
        failing: set[str] | None = set(Column("", list(failed), column.codes).words)
        for code in (failing or set()) - set(words):
            raise InputError(f"--failed {code} is not among the values of {header}: {shown}.")
    elif (failing := _failing(role, set(words))) is None or (
        set(words) == {"f"} and role == "status" and header.casefold() != "status"  # Or false.
    ):
        mend = "Say which means a failure, with --failed CODE"
        if role == "status" and header.casefold() != "status":
            mend += ", or if they are numbers of units give --column count=NAME"
        column.refuse([w not in WORDS for w in words], f"{{}}, among {shown}. {mend}.")
        raise InputError(
            f"The column {header} holds {shown}, which tools read differently. {mend}."
        )
    flags = [word in (failing or ()) for word in words]
    if header.casefold() != "status" or not set(words) <= {"0", "1"} or failed:
        codes = [
            sorted({w for w, f in zip(words, flags, strict=True) if f == side})[:6]
            for side in (1, 0)
        ]
        meanings = zip(codes, ("failed", "withdrawn alive"), strict=True)
        notes.append(
            f"in {header!r}, " + " and ".join(f"{'/'.join(c)} is {m}" for c, m in meanings if c)
        )
    return np.array(flags)[column.codes]
