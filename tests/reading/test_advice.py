"""Whatever true advice a user follows, a table with covariates, causes and spells is read right."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import censoring as cs
from tests.reading.test_reader import assert_same, read

HEADERS = {
    "time": ["time", "Hours", "cycles", "futime", "Life (h)", "Zeit"],
    "status": ["status", "event", "failed", "delta", "Befund"],
    "cause": ["cause", "Failure mode", "event", "status", "Ursache"],
    "count": ["count", "Frequency", "n", "Qty", "weight"],
    "entry": ["entry", "Age at entry", "start", "TruncTime"],
    "truncated_at": ["truncated_at", "Right truncation", "TR"],
}
SPANS = [
    ("start", "stop"),
    ("tstart", "tstop"),
    ("time1", "time2"),
    ("Start", "End"),
    ("entry", "exit"),
]
COVARIATES = {
    "age": [61, 48, 55, 70, 52, 44, 66, 58, 49],
    "Frequency (Hz)": [20, 20, 10, 10, 5, 20, 10, 5, 5],
    "Weight (kg)": [1, 3, 2, 1, 1, 4, 2, 2, 1],
    "Stress [MPa]": [300, 300, 350, 350, 400, 400, 450, 450, 450],
    "R": [-1, 0.1, -1, 0.1, -1, 0.1, -1, 0.1, -1],
    "sex": [*"MFFMMFMFF"],
    "x": [0, 1, 1, 0, 1, 0, 0, 1, 1],
    "D (mm)": [2, 3, 2, 5, 3, 2, 5, 5, 3],
    "year": [2001, 2004, 2003, 2001, 2009, 2007, 2002, 2004, 2008],
}
CAUSES = [
    ("censored", "relapse", "death"),
    ("Suspended", "Wear", "dropout"),
    ("0", "1", "2"),
    ("2", "1", "3"),
    ("", "wear", "crack"),
    ("ok", "leak", "replaced"),
    ("heil", "Riss", "Bruch"),
]
TIMES = np.array([120, 340, 95, 410, 500, 210, 275, 60, 333])
ENTRIES = np.array([0, 120, 30, 0, 410, 0, 15, 0, 60])
IDS = [1, 1, 2, 3, 3, 4, 5, 6, 6]
FATES = np.array([0, 1, 2, 0, 0, 1, 2, 0, 1])


class Table(NamedTuple):
    text: str
    roles: dict
    meanings: dict
    truth: cs.Sample
    covariates: list


@st.composite
def tables(draw):
    layout = draw(st.sampled_from(["plain", "counts", "late", "spans", "spells", "truncated"]))
    causes = draw(st.sampled_from(["none", "own column", "with the status"]))
    fates = FATES.clip(1) if layout == "truncated" else FATES
    words = draw(st.sampled_from(CAUSES))
    columns, meanings = {"time": TIMES}, {}
    if causes == "with the status":
        columns["cause"] = np.array(words)[fates]
        meanings = dict(zip(words, ["right", "exact", "exact"], strict=True))
    else:
        columns["status"], meanings = fates.clip(max=1), {"0": "right", "1": "exact"}
        if causes == "own column":
            columns["cause"] = np.array(["", *words[1:]])[fates]
    columns |= {
        "counts": {"count": [7, 1, 1, 12, 3, 1, 2, 5, 1]},
        "late": {"entry": ENTRIES},
        "spans": {"entry": ENTRIES},
        "spells": {"entry": ENTRIES, "unit": IDS},
        "truncated": {"truncated_at": TIMES + 100},
    }.get(layout, {})
    roles = {}
    for role in columns:
        free = [h for h in HEADERS.get(role, ["id", "Patient"]) if h not in roles.values()]
        if role == "cause" and "status" in roles:
            free = [h for h in free if h not in HEADERS["status"]]
        elif role == "cause" and words[0] == "heil":  # Under "cause", nothing could tell.
            free = ["event", "status"]
        roles[role] = draw(st.sampled_from(free))
    if layout in ("spans", "spells"):
        roles["entry"], roles["time"] = draw(st.sampled_from(SPANS))
    extras = draw(st.lists(st.sampled_from(list(COVARIATES)), max_size=3, unique=True))
    frame = pd.DataFrame(
        {roles[r]: v for r, v in columns.items()} | {h: COVARIATES[h] for h in extras}
    )
    frame = frame[draw(st.permutations(list(frame)))]
    others = {r: v for r, v in columns.items() if r not in ("time", "status", "cause")}
    cause = None if causes == "none" else np.array(words)[fates]
    truth = cs.Sample(TIMES, fates > 0, cause=cause, **others)
    text = frame.to_csv(index=False, sep=draw(st.sampled_from(",;\t")))
    return Table(text, roles, meanings, truth, extras)


def true_advice(message, table):
    """Yield the arguments that each piece of advice gives, unless it is false of the table."""
    roles = {"status": table.roles.get("cause")} | table.roles
    header = "|".join(map(re.escape, [*table.roles.values(), *table.covariates, "NAME"]))
    for sentence in re.split(r"\. |,? or |, and for ", message):
        named = re.findall(rf"--column '?(\w+)=({header}|)", sentence)
        columns = {role: roles.get(role, "?") if h == "NAME" else h or None for role, h in named}
        if columns.get("status", "") is None and table.truth.failures == table.truth.units:
            yield {"columns": columns}
        elif columns and all(roles.get(role) == h for role, h in columns.items()):
            is_cause = columns.get("status") == table.roles.get("cause", 0)
            yield {"columns": {"cause": columns["status"]} if is_cause else columns}
    if "--code" in message:
        yield {"codes": table.meanings}


@settings(max_examples=300)
@given(tables())
def test_following_advice_gives_the_true_sample(table):
    waiting, tried, solved, said = [{}], [], False, []
    while waiting:
        tried.append(options := waiting.pop())
        try:
            sample = read(table.text, **options)
        except cs.InputError as error:
            said.append(f"{options}: {error}")
            for more in true_advice(str(error), table):
                both = {"columns": options.get("columns", {}) | more.get("columns", {})}
                waiting += [each for each in [options | more | both] if each not in tried]
        else:
            assert_same(sample, table.truth)
            for name in table.covariates:
                assert list(sample.covariates[name]) == COVARIATES[name]
            solved = True
    assert solved, said
