"""Tell apart the columns that count units: in a row, failed, withdrawn, inspected or at risk."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from censoring.arrays import Ints
from censoring.errors import InputError
from censoring.reading.files.columns import Column
from censoring.reading.headers import STATUSES, Named, plain, role_of, same
from censoring.reading.statuses import WORDS
from censoring.reading.times import is_beside_the_point

BINARY = {"0", "1"}


def whole_numbers(column: Column | None) -> Ints | None:
    """Return a column's numbers, if it holds whole ones only."""
    if column is None or not column.is_whole:
        return None
    return np.asarray(np.array([int(w.removesuffix(".")) for w in column.words])[column.codes])


def check_count(roles: dict[str, Column]) -> None:
    """Refuse a column n that numbers the rows, or counts the units at risk."""
    column = roles["count"]
    if not any(word[:1].isdigit() for word in column.words):
        del roles["count"]
    elif (counts := whole_numbers(column)) is not None and len(counts) > 3:
        numbering = (np.sort(counts) == np.arange(1, len(counts) + 1)).all()
        if numbering or (len(counts) > 4 and (np.diff(counts) < 0).all()):
            raise InputError(
                f"The column {column.header} may number the rows or the units at risk. If it counts"
                f" each row's units, give --column count={column.header}, and otherwise"
                " --column count="
            )


def check_removed(roles: dict[str, Column]) -> None:
    """Tell numbers of removals from a flag that the row's own unit was removed."""
    words, header = set(roles["removed"].words), roles["removed"].header
    is_signed = any(re.fullmatch(r"-[0-9.,]+|0?[.,][0-9]+", word) for word in words)
    if same(header, "r") and (is_signed or (words == {"0"} and roles.keys() & set(STATUSES))):
        del roles["removed"]  # It is the stress ratio of a fatigue test.
    elif words <= WORDS and not words & BINARY and "censored" not in roles:
        roles["censored"] = roles.pop("removed")
    elif (
        words == BINARY and same(header, "withdrawn") and not roles.keys() & {"status", "failures"}
    ):
        raise InputError(
            f"{header} holds 0 and 1. If it flags survivors, give --column censored={header}. If it"
            f" counts the units removed at each failure, give --column removed={header}."
        )


def _find_failures(roles: dict[str, Column], named: Named) -> None:
    """Recognise a column that counts each row's failures, though its header says otherwise."""
    beside = roles.keys() & {"inspected", "at_risk", "removed"}
    if beside - {"inspected"} and "count" in roles and not roles.keys() & set(STATUSES):
        roles["failures"] = roles.pop("count")
    elif not (beside or roles.keys() & {"censored", "count"}):
        return
    elif (failed := whole_numbers(roles.get("status"))) is not None and "status" not in named:
        alive = whole_numbers(roles.get("censored"))
        several = max(failed.max(), 0 if alive is None else alive.max()) > 1
        beside |= {"censored"} if several and alive is not None else set()
        beside |= roles.keys() & {"count"} if failed.max() > 2 else set()
        if beside and plain(roles["status"].header) in ("failed", "died", "dead"):
            roles["failures"] = roles.pop("status")


def _place_totals(roles: dict[str, Column], role: str, named: Named) -> None:
    """Decide what a column of units counts, beside one of failures."""
    header = roles[role].header
    totals, failed, gone = (
        whole_numbers(roles.get(each)) for each in (role, "failures", "removed")
    )
    if totals is None or failed is None or (role == "inspected" and role in named):
        return
    if gone is not None and (totals == failed + gone).all():
        if role == "count":
            raise InputError(
                f"Each row splits the units under {header} in two. If they were inspected once,"
                f" give --column inspected={header}. If the failures are at the row's time, delete"
                " that column."
            )
    elif gone is not None or "lower" in roles:
        roles["at_risk"] = roles.pop(role)
    elif role == "count":
        raise InputError(
            f"The column {header} counts units beside the failures. If each row's were inspected"
            f" once, give --column inspected={header}. If they are those at risk when the failures"
            f" came, give --column at_risk={header}."
        )


def find_tally(roles: dict[str, Column], named: Named) -> None:
    """Recognise a table whose rows count the failures, and the withdrawals or the units seen."""
    if "failures" not in roles:
        _find_failures(roles, named)
    if "failures" not in roles:
        for role in roles.keys() & {"inspected", "at_risk"} - set(named):
            header = roles.pop(role).header
            if not roles.keys() & {*STATUSES, "removed"} and not role_of(header)[1]:
                raise InputError(
                    f"The column {header} counts units, but none counts the failures among them."
                    " Give --column failures=NAME."
                )
        gone = roles.get("removed") or roles.get("censored")
        if "lower" in roles and gone and (numbers := whole_numbers(gone)) is not None:
            flag = f" If it holds codes, give --column status={gone.header}."
            if "removed" in roles or (numbers.max() > 1 and "censored" not in named):
                raise InputError(
                    f"The column {gone.header} counts withdrawals, but none counts each span's"
                    f" failures. Give --column failures=NAME.{flag * ('removed' not in roles)}"
                )
        return
    if "censored" in roles and "removed" not in roles:
        roles["removed"] = roles.pop("censored")
    for role in sorted(roles.keys() & {"inspected", "count"}):
        _place_totals(roles, role, named)
    header, words = roles["failures"].header, set(roles["failures"].words)
    if not roles.keys() & {"removed", "inspected", "at_risk", "lower"} and "0" in words:
        flag = f" If they are survivors, give --column status={header}." * (words <= BINARY)
        raise InputError(
            f"Some rows have 0 under {header}.{flag} If another column counts the units inspected"
            " or withdrawn, give --column inspected=NAME or --column removed=NAME. If every unit of"
            " the test is among these failures, delete the rows with none."
        )


def refuse_lost_counts(roles: Mapping[str, Column], others: Sequence[Column], named: Named) -> None:
    """Refuse a table in which all units fail, if an unknown column could say that some did not."""
    if {*roles, *named} & {*STATUSES, "removed", "inspected", "at_risk", "lower"}:
        return
    failed, totals = (whole_numbers(roles.get(role)) for role in ("failures", "count"))
    if failed is None and totals is None:
        return
    for column in others:
        if is_beside_the_point(column) or (numbers := whole_numbers(column)) is None:
            continue
        if failed is not None and (numbers >= failed).all():
            raise InputError(
                f"The column {column.header!r} is not understood, and without it every unit failed."
                " If it counts the units inspected, give --column inspected=NAME, and for those"
                " withdrawn --column removed=NAME. If it is something else, give --column removed="
            )
        if totals is not None and totals.max() > 1 and (numbers <= totals).all():
            raise InputError(
                f"The column {column.header!r} is not understood, and without it every unit failed."
                " If it counts the failures in each row, give --column failures=NAME. If it tells"
                " failures from survivors, give --column status=NAME. Otherwise add a status"
                " column."
            )
