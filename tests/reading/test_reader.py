"""Each way of saving a table gives the clean file's sample, or a message that names the cause."""

import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import censoring as cs
from tests.support import cautions

CLEAN = "time,status\n12.5,1\n1200.25,0\n30,1\n"
EXPECTED = cs.Sample([12.5, 1200.25, 30], [1, 0, 1])
JOINT = cs.Sample.from_removals([0.2, 0.5, 0.9], {"X": [1, 0, 2], "Y": [0, 1, 3]}, group=[*"YXX"])


def read(content, **options):
    with cautions():
        return cs.read(
            io.BytesIO(content.encode() if isinstance(content, str) else content), **options
        )


def assert_same(sample, expected=EXPECTED):
    """Compare all but the covariates, which are whatever other columns a table has."""
    pd.testing.assert_frame_equal(*(s.amended(variables={}).to_frame() for s in (sample, expected)))


def coded(header, failed, alive):
    return f"time,{header}\n12.5,{failed}\n1200.25,{alive}\n30,{failed}\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for cells in rows:
            sheet.append(cells)
    book.save(dated := io.BytesIO())
    with zipfile.ZipFile(dated) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        for name in old.namelist():  # Without the time of day, every run has the same bytes.
            part = re.sub(rb">[-0-9]+T[0-9:]+Z<", b">2024-01-01T00:00:00Z<", old.read(name))
            new.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return content.getvalue()


ROWS = [
    ["Pump test"],
    [],
    [None, "Time (h)", "Failed"],
    [None, 12.5, True],
    [None, 1200.25, False],
    [None, "30", True],
]


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(
            f"{title}\n{CLEAN}".encode(page)
            for title, page in (("Prüfstand", "cp1252"), ("Испытание насосов", "cp1251"))
        ),
        *(
            CLEAN.replace("\n", end)
            for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", " \n", "\n,\n")
        ),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", " ", "    ", " , ", "|", ",,", "\t ")),
        *(
            f"{top}\n{CLEAN}"
            for top in (
                "Time to failure",
                "sep=,",
                "# note",
                "Duration,1000\nVolts,34",
                "Life\nVolts,34",
                '"a, b"',
            )
        ),
        *(
            CLEAN.replace("time", name)
            for name in ("TIME", "hours", "Time (h)", "duration", "time_h", '"Time, min"', "T")
        ),
        "Time (h) Status\n12.5 1\n1200.25 0\n30 1",
        "Time to failure   Status\n12.5   1\n1200.25   0\n30   1",
        "| time | status |\n|---|---|\n| 12.5 | 1 |\n| 1200.25 | 0 |\n| 30 | 1 |",
        "time;status\n12,5;1\n1.200,25;0\n30;1\n",
        "time;status\n12,5;1\n1\u202f200,25;0\n30;1\n",
        'time,status\n"12,5" ,1\n"1 200,25",0\n30,1\n',
        'time,status\n12.5,1.0\n"1,200.25",0.0\n3E1,1.0\n\x1a',
        ',id,status,note,time\n0,a,1,,12.5\n1,b,0,"x,\ny",1200.25\n2,c,1,,30\n',
        "time,status,note\n12.5,1\n# paused\n1200.25,0\n30,1\n",
        *(
            coded("status", *pair)
            for pair in (
                "FS",
                "fc",
                "TF",
                ("failed", "Suspended"),
                ("Yes", "no"),
                ("TRUE", "FALSE"),
            )
        ),
        *(coded(name, 1, 0) for name in ("event", "Failed?", "status (1=failed)")),
        *(coded("censored", *pair) for pair in ("01", ("no", "yes"), "FT", "FS")),
        coded("State", "F", "S"),
        coded("withdrawn", "no", "yes"),
        coded("status,censored", "1,0", "0,1"),
        coded("n,status", "1,1", "1,0"),
        "time,failures,suspensions\n12.5,1,0\n1200.25,0,1\n30,1,0\n",
        "time,status\n1.250E+01,1\n1.20025e3,0\n30,1",
        "t,d,R\n12.5,1,0\n1200.25,0,1\n30,1,0",
        "time\n12.5\n1200.25+\n30\n",
        "Standzeit\n12,5\n1200,25 +\n30\n",
        *(mark.join(["12.5", "1200.25+", "30"]) for mark in ("\n", ", ", ",", " ", ";", "\t")),
        "12,5 1200,25+ 30",
        "time\n12.5\n>1200.25\n30",
        "[12.5, 1200.25+,\n 30]",
        "time,12.5,1200.25,30\nstatus,F,S,F\n",
        "start,end,status\n2024-01-01,2024-01-13 12:00,1\n"
        "2020-01-01T00:00,2023-04-15 06:00,0\n1 Feb 2024,2 March 2024,1",
        "start;end;status\n01.01.2024;13.01.2024 12:00;1\n"
        "1.1.2020;15.4.2023 06:00;0\n01.02.2024;02.03.2024;1",
        "start,end,status\n1/1/2024,1/13/2024 12:00 PM,1\n"
        "1/1/2020,4/15/2023 6:00 AM,0\n2/1/2024,3/2/2024,1",
        workbook(data=ROWS),
        workbook(notes=[["About"]], data=ROWS),
    ],
    ids=lambda content: ascii(content[:30]),
)
def test_a_form_gives_the_clean_sample(content):
    assert_same(read(content))


@pytest.mark.parametrize(
    "text",
    [
        "w,z,s,q\n0.2,0,1,0\n0.5,1,0,1\n0.9,1,2,3\n",
        "i,W_i,Z_i,R_i,s_i\n1,0.2,0,1,1\n2,0.5,1,1,0\n3,0.9,1,5,2\n",
        "Table 5\nR\t1\t1\t5\ns\t1\t0\t2\nq\t0\t1\t3\nw\t0.2\t0.5\t0.9\t\nz\t0\t1\t1\n",
        "w 0.2 0.5\nz 0 1\ns 1 0\nq 0 1\n\nw 0.9\nz 1\ns 2\nq 3\n",
        "Time,Group,Removed x,R_Y\n0.2,Y,1,0\n0.5,X,0,1\n0.9,X,2,3\n",
    ],
)
def test_a_papers_table_is_a_joint_test(text):
    assert_same(read(text), JOINT)


@pytest.mark.parametrize(
    ("content", "words", "options", "expected"),
    [
        ('time\n"1,234"\n"2,500"', "'1,234'.*--decimal", {"decimal": ","}, cs.Sample([1.234, 2.5])),
        ("time\n1,234\n2,500", "--decimal", {"decimal": "."}, cs.Sample([1234, 2500])),
        ("time;status\n1.234;1", "--decimal", {"decimal": ","}, cs.Sample([1234])),
        ("time\n980\n1.200", "--decimal", {"decimal": ","}, cs.Sample([980, 1200])),
        ("time\n2.5\n1,200", "--decimal", {"decimal": "."}, cs.Sample([2.5, 1200])),
        ("10,1\n20,0", "--decimal ,", {"decimal": ","}, cs.Sample([10.1, 20])),
        (
            "time\n120 340\n560 700",
            "time=all",
            {"columns": {"time": "all"}},
            cs.Sample([120, 340, 560, 700]),
        ),
        ("12.5,1\n1200.25,0\n30,1", "time=1", {"columns": {"time": 1, "status": 2}}, EXPECTED),
        (
            "1.5 2.5\n3.5 4.5",
            "time=all",
            {"columns": {"time": "all"}},
            cs.Sample([1.5, 2.5, 3.5, 4.5]),
        ),
        (coded("status", 2, 1), "--failed", {"failed": 2}, EXPECTED),
        (coded("cens", 0, 1), "--failed", {"failed": "0"}, EXPECTED),
        (coded("result", "yes", "no"), "--failed", {"failed": ["YES"]}, EXPECTED),
        (coded("kaputt", 1, 0), "status=NAME", {"columns": {"status": "Kaputt"}}, EXPECTED),
        (
            coded("side", "l", "r"),
            "status=",
            {"columns": {"status": None}},
            cs.Sample(EXPECTED.lower),
        ),
        (coded("withdrawn", 0, 1), "censored=", {"columns": {"censored": 2}}, EXPECTED),
        (coded("status,censored", "1,1", "0,0"), "disagree", {"columns": {"status": 2}}, EXPECTED),
        (CLEAN.replace("time", "Zeit"), "time=NAME", {"columns": {"time": "zeit"}}, EXPECTED),
        (
            "hours,cycles\n1,5\n2,6\n3,7",
            "time=NAME",
            {"columns": {"time": "cycles"}},
            cs.Sample([5, 6, 7]),
        ),
        (
            "n,time\n1,5\n2,6\n3,7\n4,8",
            "count=",
            {"columns": {"count": None}},
            cs.Sample([5, 6, 7, 8]),
        ),
        ("start,end\n1,5\n2,9", "entry=start", {"columns": {"start": "start"}}, cs.Sample([4, 7])),
        (
            "time,group\n1,A\n2,a",
            "group=group",
            {"columns": {"group": "group"}},
            cs.Sample([1, 2], group=[*"Aa"]),
        ),
        (
            "start,end\n01/02/2024,03/02/2024",
            "--date-order dmy",
            {"date_order": "dmy"},
            cs.Sample([2]),
        ),
        (
            "start,end\n01/02/2024,03/02/2024",
            "--date-order mdy",
            {"date_order": "mdy"},
            cs.Sample([60]),
        ),
        ("time,status\n1,F\n2,0", "--failed", {"failed": "F"}, cs.Sample([1, 2], [1, 0])),
        (workbook(a=[["time"], [1]], b=ROWS), "--sheet", {"sheet": "B"}, EXPECTED),
    ],
    ids=lambda value: ascii(value[:30]) if isinstance(value, str | bytes) else "",
)
def test_an_ambiguity_is_refused_and_its_flag_settles_it(content, words, options, expected):
    with pytest.raises(cs.InputError, match=words):
        read(content)
    assert_same(read(content, **options), expected)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "Total,2\n", r"line 5.*'Total'"),
        (CLEAN + CLEAN, r"line 5.*'time'"),
        ("7,1\n" + CLEAN, "Line 1 holds numbers above"),
        ("time;status\n1,5;1\n2.5;1", "another cell"),
        ("time,status\n5+,1", "survivor"),
        ("time,removed\n5+,1", "mix layouts"),
        ("time\n5*\n", r"'5\*'"),
        ("1O.5\n5\n6", "'1O.5'"),
        ("1,234", "one number or two"),
        (coded("events", 1, 0), "status=events"),
        (coded("failure mode", "wear", ""), "--code CODE=right"),
        ("time,failed\n5,F", "--failed"),
        ("time\n1_000\n", "not a number"),
        ("time\n#N/A\n3", "#N/A"),
        ("lower upper count\n1 2 3\n5 4", "Line 3 lacks a cell"),
        ("x,y\n1.5,2.5\n3.5,4.5\n5,6", "No column is named time"),
        ("w 1 2 3\nz 0 1", "w has 3, z has 2"),
        ("w,z,s,q,R\n1,1,1,1,3", "add up"),
        ("w,z,s,q\n1,2,1,1", "z is 2"),
        ("start,end\n2024-01-05,\n", "still running"),
        ("start,end\n2024-01-05,2024-01-01\n", "before"),
        ("start,end\n2024-01-05,March 2024\n", "not a date"),
        ("start,end\n13/01/2024,01/14/2024\n", "not a date"),
        (workbook(a=[["lower", "upper"], [1, "=A2+1"]]), "=A2"),
        (workbook(a=[["time"], [datetime.date(2024, 1, 2)]]), "2024-01-02"),
        (workbook(a=ROWS)[:900], "not a whole xlsx"),
        (b"\xd0\xcf\x11\xe0abc", "not a whole xls workbook"),
        (bytes(range(256)), "not text"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, words):
    with pytest.raises(cs.InputError, match=words):
        read(content)


def test_what_was_understood_is_shown():
    text = repr(read("Prüfung\nHours;Censored\n1,5;0\n2;1".encode("cp1252")))
    for part in (
        "2 units, 1 failed",
        "cp1252",
        "line 1",
        "'Hours'",
        "0 is failed",
        "decimal commas",
    ):
        assert part in text
    assert repr(read(CLEAN)) == repr(EXPECTED)
    with pytest.warns(cs.CensoringWarning, match="1 line.* skipped"):
        cs.read(io.StringIO(CLEAN + "# 40,1\n"))


def test_names_keep_their_letters():
    assert read("time,group\n1,Müller\n2,Façade".encode("cp1252")).groups == ("Façade", "Müller")
    assert read("time,group\n1,Łódź".encode("cp1250"), encoding="cp1250").groups == ("Łódź",)


def test_unsorted_rows_imply_the_same_test():
    table, model = pd.read_csv(cs.datasets.path("fluid_progressive")), cs.Model("weibull")
    forth, back = (
        cs.bootstrap(model, cs.read(t), replicates=50, seed=1) for t in (table, table[::-1])
    )
    assert forth.scheme == back.scheme
    pd.testing.assert_frame_equal(forth.summary(), back.summary())


def test_a_frame_of_dates_and_words():
    start = pd.Timestamp("2024-01-01", tz="UTC")
    ends = start + pd.to_timedelta([12.5, 1200.25, 30], unit="D")
    assert_same(
        cs.read(pd.DataFrame({"Start": start, "End": ends, "censored": [False, True, False]}))
    )


def test_the_command_reads_standard_input_with_flags(command, monkeypatch):
    text = "Zeit;Art\n1,250;2\n2,500;1\n3,250;2\n"
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode("utf-16"))))
    flags = "--column time=Zeit --column status=Art --failed 2 --decimal ,"
    outcome = command(f"fit - --family exponential --method mle --json {flags}")
    assert outcome.table.estimate[0] == pytest.approx(3.5)
    assert "3 units, 2 failed, 1 withdrawn" in outcome.err


def test_a_workbook_that_unpacks_without_end_is_refused(monkeypatch):
    monkeypatch.setattr("censoring.reading.files.tables.MOST_UNPACKED", 10**6)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2 * 10**6))
    with pytest.raises(cs.InputError, match="unpacks"):
        read(content.getvalue())


def test_other_libraries_arrays():
    expected = cs.Sample.from_intervals([1, 2, None, 4], [1, None, 3, 5])
    assert_same(
        cs.Sample.from_scipy(stats.CensoredData([1], right=[2], left=[3], interval=[[4, 5]])),
        expected,
    )
    assert_same(cs.Sample.from_surpyval([1, 2, 3, [4, 5]], [0, 1, -1, 2]), expected)
    late = cs.Sample([3, 4], [1, 0], count=[2, 5], entry=[1, 2])
    assert_same(cs.Sample.from_lifelines([3, 4], [True, False], weights=[2, 5], entry=[1, 2]), late)
    assert_same(cs.Sample.from_surpyval([3, 4], [0, 1], [2, 5], [[1, np.inf], [2, np.inf]]), late)
    assert_same(cs.Sample.from_surpyval([3], t=[[1, 9]]), cs.Sample([3], entry=1, truncated_at=9))
    with pytest.raises(cs.InputError, match="c is 2"):
        cs.Sample.from_surpyval([3], [2])


@pytest.mark.parametrize("statuses", ["F S failed F", "1 0 true 1"])
def test_two_spellings_of_a_failure_are_not_causes(statuses):
    sample = read("time,status\n" + "".join(f"5,{word}\n" for word in statuses.split()))
    assert (sample.failures, sample.causes) == (3, ())
