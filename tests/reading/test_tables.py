"""The field's own tables are read, and no refusal advises a flag that misreads one."""

import io
import itertools
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import censoring as cs
from tests.reading.test_reader import assert_same, read, workbook
from tests.support import cautions, said

NAN = np.nan
spans = cs.Sample.from_intervals
PATIENTS = "{},status,{}\n30,1,61\n95,1,48\n210,0,55\n340,1,70\n400,0,52"
PLAIN = cs.Sample([500, 250, 400], [0, 1, 1], count=[5, 2, 1])
KINDS = spans([NAN, 10, 25, 30], [10, 20, 25, NAN], count=[2, 3, 4, 11])
ONCE = spans([NAN, 100, NAN, 200], [100, NAN, 200, NAN], count=[1, 19, 4, 26])
LIFE_TABLE = spans([0, 5, 5, 10, 20], [5, NAN, 10, 20, NAN], count=[18, 1, 16, 3, 2])


def by_causes(*causes):
    return PLAIN.with_causes([None, *causes], 3)


@pytest.mark.parametrize(
    ("text", "units", "failures", "shape", "scale"),
    [
        (PATIENTS.format("stime", "age"), 5, 3, 0.98489, 359.815),
        (
            "Lower,Upper,Event,Count\n10,10,Left,2\n10,20,Interval,3\n20,30,Interval,4\n30,30,Right,11",
            *(20, 9, 1.63946, 41.2099),
        ),
        (
            "Years,Event,Count\n2,Right,20\n4,Left,2\n4,Right,18\n8,Left,7\n8,Right,13",
            *(60, 9, 2.53428, 10.9875),
        ),
        ("hours,inspected,failed\n100,20,1\n200,20,4\n300,20,9", 60, 14, 2.28691, 377.869),
        ("Years Lower,Years Upper\n0,2\n2,4\n4,6", 3, 3, 2.09521, 3.39724),
        (
            "Kilocycles\tEvent\t\tCount\n500\t\tSuspended\t5\n250\t\tFailed\t\t2\n400\tFailed\t1",
            *(8, 3, 2.16140, 692.456),
        ),
    ],
)
def test_fits_match_survreg(text, units, failures, shape, scale):
    sample = read(text)
    assert (sample.units, sample.failures) == (units, failures)
    estimates = cs.mle(cs.Model("weibull"), sample.amended(variables={})).estimates
    assert estimates == pytest.approx({"shape": shape, "scale": scale}, rel=1e-5)


def plain(header, failed="Failed", alive="Censored"):
    return f"{header}\n500,{alive},5\n250,{failed},2\n400,{failed},1"


def kinds(header, words="left interval exact right"):
    left, interval, exact, right = words.split("/" if "/" in words else " ")
    return f"{header}\n10,10,{left},2\n10,20,{interval},3\n25,25,{exact},4\n30,30,{right},11"


READ = [
    *(
        (plain(f"{time},Event,Count"), PLAIN)
        for time in (
            *("Megacycles", "kHours", "Kilomiles", "Million revolutions", "Thousands of cycles"),
            *("Test hours", "Weeks", "Time (kcycles)", "LifeHours", "time_to_relapse", "Age"),
        )
    ),
    (
        plain("Hours,Mode,Count", "Wearout", "Suspended").replace("Wearout", "Surge", 1),
        by_causes("Surge", "Wearout"),
    ),
    (plain("Hours,Event,Count", "2", "Censored").replace(",2,", ",1,", 1), by_causes("1", "2")),
    (plain("Hours,Finding,Count", "Leak", "right-censored"), PLAIN),
    (plain('time,"status (0 = failed, 1 = censored)",n', 0, 1), PLAIN),
    (plain("time,status (2=dead),n", 2, 1), PLAIN),
    (plain("time,status,n\n(h),(0=failed),", 0, 1), PLAIN),
    (plain("time,status,n\nhours,-,pcs"), PLAIN),
    (plain("Pump test\ntime,status,n\n[h],,"), PLAIN),
    (plain("Hours,Event,Count").replace(",", "\t\t").replace("red\t", "red"), PLAIN),
    ("\t" + plain("Hours,,Event,Count", "Failed").replace(",", "\t").replace("\n", "\n\t"), PLAIN),
    *(
        (kinds(f"{ends},Event,Count"), KINDS)
        for ends in (
            *("HoursL,HoursU", "HOURSL,HOURSU", "lower_days,upper_days", "Time L,Time R", "L,R"),
            *("From,To", "CyclesLower,CyclesUpper", "Lower (h),Upper (h)"),
        )
    ),
    (kinds("lower,upper,status,n", "L I E R"), KINDS),
    (kinds("lower,upper,Censoring,n", "left interval none right"), KINDS),
    (kinds("lower,upper,x1,n", "Left-censored/Interval censored/Failed/Right_Censored"), KINDS),
    ("lower,upper,status,n\n0,10,left,2\n10,20,failed,3\n25,,exact,4\n,30,right,11", KINDS),
    ("\tlower\tupper\na\t\t5\nb\t3\t", spans([NAN, 3], [5, NAN])),
    ("hours,tested,failures\n100,20,1\n200,30,4", ONCE),
    ("hours,inspected,cracked,survived\n100,20,1,19\n200,30,4,26", ONCE),
    ('"lower" "upper" "X" "R" "P"\n0 5 18 1 0.25\n5 10 16 0 0.25\n10 20 3 2 1', LIFE_TABLE),
    ("from,to,failed,withdrawn\n0,5,18,1\n5,10,16,0\n10,20,3,2", LIFE_TABLE),
    ("lower,upper,count,removed\n0,5,18,1\n5,10,16,0\n10,20,3,2", LIFE_TABLE),
    ("lower,upper,at risk,deaths\n0,5,40,18\n5,10,21,16\n10,20,5,3", LIFE_TABLE),
    ("lower,upper,n,failed,censored\n0,5,40,18,1\n5,10,21,16,0\n10,20,5,3,0", LIFE_TABLE),
    (
        "inspection time,failures,removed\n5,18,1\n10,16,0\n20,3,2",
        spans([NAN, 5, 5, 10, 20], [5, NAN, 10, 20, NAN], count=[18, 1, 16, 3, 2]),
    ),
    (
        "time,n.risk,n.event\n3,10,2\n7,7,1",
        cs.Sample([3, 3, 7, 7], [1, 0, 1, 0], count=[2, 1, 1, 6]),
    ),
    *(
        (
            f"Hours,Event,{header}\n5,Failed,{none},0\n9,Failed,{left},4\n12,Censored,{left},4",
            cs.Sample([5, 9, 12], [1, 1, 0], entry=[NAN, 4, 4]),
        )
        for header, none, left in (
            ("TruncCode,TruncTime", 1, 3),
            ("TrunType,TrunTime", "None", "Left"),
        )
    ),
    ("time,status,LeftTrunc\n5,1,2\n9,0,4", cs.Sample([5, 9], [1, 0], entry=[2, 4])),
]


@pytest.mark.parametrize(("text", "expected"), READ, ids=lambda value: ascii(value)[:40])
def test_a_table_is_read_with_no_flag(text, expected):
    assert_same(read(text), expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *(
            (PATIENTS.format(*pair), f"'{pair[0]}'.*'{pair[1]}'|'{pair[1]}'.*'{pair[0]}'")
            for pair in (("week", "age"), ("t2", "age"), ("os_time", "years"), ("dauer", "cycles"))
        ),
        (kinds("lower,upper,Event,Count", "2 3 1 0"), "--code CODE=MEANING"),
        (plain("Hours,Event,Count", "Failed", "Lost"), "'Lost'"),
        (plain("Hours,Event,Count", "Leak").replace("Leak", "Censord", 1), "'Censord'"),
        (plain("Hours,Event,Count").replace("Failed", "Moved", 1), "'Moved'"),
        (plain("Hours,Event,Count", "A", "C"), "--code"),
        (plain("Hours,Event,Count", "interval"), "needs two ends"),
        ("lower,upper,status\n5,9,right", "two different times"),
        ("lower,upper,status\n5,5,interval", "no two ends"),
        ("time,status,truncated\n5,1,yes", "truncation, but none has its times"),
        ("time,entry,trunc2\n5,1,2", "truncation"),
        ("hours,inspected,failed\n100,20,1\n200,19,4\n300,15,9", "looked at again"),
        ("hours,inspected,failed\n100,20,21", "21 failed, of only 20"),
        ("hours,n,failed\n100,20,1\n200,20,4", "inspected=n.*at_risk=n"),
        ("lower,upper,at risk,failed\n0,5,10,4\n5,9,8,1", "not those at risk"),
        ("lower (h),upper (days)\n1,2", "days and hours"),
        ("time,status,entry\n(h),,(min)\n5,1,2", "hours and minutes"),
        ("lower\t\tupper\tn\n1\t2\t3\n4\t\t\t5", "under no header"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_what_is_open_is_refused(text, words):
    with pytest.raises(cs.InputError, match=words):
        read(text)


def test_a_design_factor_is_not_the_time_and_the_choice_is_said():
    table = pd.DataFrame(
        {"Charge time": [1, 2, 4] * 6, "Cycles": np.arange(18) ** 2 + 5, "Event": "F"}
    )
    sample = read(table.assign(Event="Failed").to_csv(index=False))
    assert sample.lower.tolist() == table.Cycles.tolist()
    assert "'Cycles' taken for the time" in repr(sample)


def test_codes_can_be_explained(command):
    text = kinds("lower,upper,Event,Count", "2 3 1 0")
    assert_same(read(text, codes={0: "right", 1: "exact", 2: "left", 3: "Interval"}), KINDS)
    with pytest.raises(cs.InputError, match="'3', among"):
        read(text, codes={0: "right", 1: "exact", 2: "left"})
    with pytest.raises(cs.InputError, match="--code"):
        read(text, failed=[1, 2, 3])
    assert read("time,event\n4,left\n5,right", failed="left").lower.tolist() == [-np.inf, 5]
    Path("coded.csv").write_text(text)
    flags = "--code 0=censored --code 1=failed,2=left,3=interval"
    assert (
        "20 units, 9 failed" in command(f"fit coded.csv --family weibull --method mle {flags}").out
    )


LAYOUTS = {
    "long": (
        ["time", "status", "count"],
        [[500, "{R}", 5], [250, "{E}", 2], [400, "{E}", 1]],
        PLAIN,
    ),
    "ends": (
        ["lower", "upper", "status", "count"],
        [[10, 10, "{L}", 2], [10, 20, "{I}", 3], [25, 25, "{E}", 4], [30, 30, "{R}", 11]],
        KINDS,
    ),
    "sides": (
        ["time", "status", "count"],
        [[100, "{L}", 1], [100, "{R}", 19], [200, "{L}", 4], [200, "{R}", 26]],
        ONCE,
    ),
    "once": (["time", "inspected", "failures"], [[100, 20, 1], [200, 30, 4]], ONCE),
    "life table": (
        ["lower", "upper", "failures", "removed"],
        [[0, 5, 18, 1], [5, 10, 16, 0], [10, 20, 3, 2]],
        LIFE_TABLE,
    ),
}
HEADERS = {
    "time": ["time", "Hours", "Zeit"],
    "lower": ["lower", "HoursL", "Von"],
    "upper": ["upper", "HoursU", "Bis"],
    "status": ["status", "Event", "Befund"],
    "count": ["count", "n", "Qty"],
    "inspected": ["inspected", "n", "count", "Geprueft"],
    "failures": ["failures", "failed", "Defekt"],
    "removed": ["removed", "censored", "R"],
}
CODES = [
    {"E": "exact", "R": "right", "L": "left", "I": "interval"},
    {"E": "Failed", "R": "Suspended", "L": "Left", "I": "Interval"},
    {"E": "4", "R": "0", "L": "2", "I": "3"},
    {"E": "kaputt", "R": "heil", "L": "vorher", "I": "zwischen"},
]


def advice(message, roles, codes, used):
    """Yield the arguments that each flag in a message gives to one who knows the table."""
    for sentence in re.split(r"\. | or |, and for ", message):
        named = re.findall(r"--column (\w+)=(\w*)", sentence)
        if named and all(role in roles or name != "NAME" for role, name in named):
            columns = {role: roles[role] if name == "NAME" else name for role, name in named}
            # Of flags that depend on what the table is, those that are false of it are not taken.
            if "If " not in sentence or all(
                roles.get(role) == name for role, name in columns.items()
            ):
                yield {"columns": columns}
    if "--code" in message:
        yield {"codes": {codes[k]: CODES[0][k] for k in used}}
    if "--failed" in message and used == {"E", "R"}:
        yield {"failed": codes["E"]}


@settings(max_examples=400)
@given(st.sampled_from(list(LAYOUTS)), st.sampled_from(CODES), st.data())
def test_following_a_refusal_gives_the_right_sample_or_another_refusal(layout, codes, data):
    columns, rows, expected = LAYOUTS[layout]
    roles = {role: data.draw(st.sampled_from(HEADERS[role])) for role in columns}
    body = "\n".join(",".join(map(str, cells)) for cells in [roles.values(), *rows])
    used, waiting, tried, solved = set(re.findall(r"{(.)}", body)), [{}], [], False
    while waiting:
        tried.append(options := waiting.pop())
        try:
            sample = read(body.format(**codes), **options)
        except cs.InputError as error:
            for more in advice(str(error), roles, codes, used):
                both = {"columns": options.get("columns", {}) | more.get("columns", {})}
                waiting += [each for each in [options | more | both] if each not in tried]
        else:
            assert_same(sample, expected)
            solved = True
    assert solved


def with_merges(rows, *merges):
    book = openpyxl.load_workbook(io.BytesIO(workbook(data=rows)))
    for span in merges:
        book["data"].merge_cells(span)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_merged_cells_hold_their_value_throughout():
    rows = [
        ["Pumps"],
        ["lower", "upper", "entry", "group", "count"],
        ["(h)", "(h)", "(h)"],
        *(
            [2, 9, 1, "A", 2],
            [3, None, None, None, 1],
            [4, None, None, None, 1],
            [7, None, 2, "B", 1],
        ),
    ]
    merges = ["A1:E1", "D2:D3", "E2:E3", "B4:B6", "C4:C6", "D4:D6", "A7:B7"]
    expected = spans(
        [2, 3, 4, 7], [9, 9, 9, 7], entry=[1, 1, 1, 2], group=[*"AAAB"], count=[2, 1, 1, 1]
    )
    assert_same(read(with_merges(rows, *merges)), expected)
    with pytest.raises(cs.InputError, match="count has cells merged"):
        read(with_merges(rows, *merges, "E4:E5"))


def test_formulas_saved_as_zero_are_refused():
    def saved(value, flag):
        old = zipfile.ZipFile(io.BytesIO(workbook(a=[["time", "status"], [5, 1], [7, "=A2-5"]])))
        with old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
            for name in old.namelist():
                part = re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, old.read(name))
                new.writestr(name, part.replace(b'fullCalcOnLoad="1"', flag))
        return content.getvalue()

    with pytest.raises(cs.InputError, match=r"=A2-5.*never computed"):
        read(saved(0, b'fullCalcOnLoad="1"'))
    assert read(saved(0, b"")).failures == 1
    assert read(saved(1, b'fullCalcOnLoad="1"')).failures == 2


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (("北京", "上海"), "gbk"),
        (("東京", "ポンプ"), "shift_jis"),
        (("Москва", "Казань"), "cp1251"),
    ],
)
def test_a_doubtful_code_page_is_a_warning(names, encoding):
    content = "time,group\n1,{}\n2,{}".format(*names).encode(encoding)
    assert set(read(content).groups) == set(names)
    assert "is a guess" in said(lambda: cs.read(io.BytesIO(content)))[0]


def test_one_stray_byte_leaves_the_other_names():
    content = "time,group\n1,Łódź\n2,Müller\n3,Ca".encode() + b"f\xe9"
    assert set(read(content).groups) == {"Łódź", "Müller", "Café"}
    assert "line 4" in said(lambda: cs.read(io.BytesIO(content)))[0]
    assert not said(lambda: cs.read(io.BytesIO("time,group\n1,Müller".encode("cp1252"))))


def test_removals_may_count_sets(command):
    table, expected = "time,removed\n12,3\n15,0\n15,0\n24,1\n", cs.Scheme(8, "3,0,0,1", set_size=2)
    by_flag, by_scheme = read(table, set_size=2), read(table).with_scheme(expected)
    assert (by_flag.units, by_flag.failures, by_flag.scheme) == (16, 4, expected)
    assert_same(by_flag, by_scheme)
    assert by_flag.count.tolist() == [1, 1, 6, 1, 1, 1, 1, 1, 1, 2]
    in_units = "time,removed\n12,7\n14,1\n15,1\n24,3\n"
    for name, text in (("sets.csv", table), ("units.csv", in_units)):
        Path(name).write_text(text)
    line = "--family exponential --method mle --set-size 2"
    for file, more in [
        *itertools.product(["sets"], ["", "--removals 3,0,0,1"]),
        ("units", "--removals 3,0,0,1"),
    ]:
        assert "16 units, 4 failed" in command(f"fit {file}.csv {line} {more}").out
    assert "may count sets, or units" in command(f"fit units.csv {line}").err


def test_an_index_with_a_role_is_read():
    table = PLAIN.to_frame()
    for index in ("status", "time", ["time", "status"]):
        assert_same(cs.read(table.set_index(index)), PLAIN)
    assert_same(
        cs.read(table.drop(columns="status").set_axis(["Censored", "Failed", "Failed"])), PLAIN
    )
    assert_same(cs.read(table.set_axis([7, 3, 9])), PLAIN)
    with pytest.raises(cs.InputError, match="not understood"):
        cs.read(table.rename(columns={"status": "kaputt"}).set_index("kaputt"))


def test_masked_values_are_missing_and_dates_are_refused():
    masked = np.ma.array([1, 2, 3], mask=[0, 1, 0])
    for arguments in (
        {"time": masked},
        {"status": masked.clip(0, 1)},
        {"count": masked},
        {"group": masked},
    ):
        with pytest.raises(cs.InputError, match=r"Row 2: .*missing"):
            cs.Sample(**{"time": [1, 2, 3]} | arguments)
    with pytest.raises(cs.InputError, match="missing"):
        cs.Sample.from_surpyval(masked)
    assert spans([0, 1, 2], masked).failures == 2
    dates = pd.date_range("2024-01-01", periods=3, tz="Europe/Warsaw")
    for given_dates in (dates, pd.Series(dates), list(dates), dates - dates[0]):
        with pytest.raises(cs.InputError, match="Convert dates"), cautions():
            cs.Sample(given_dates)
