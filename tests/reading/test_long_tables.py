"""A long text gives the same sample and the same messages by whole columns as cell by cell."""

import io
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import censoring as cs
from censoring.reading.files.columns import Column
from censoring.reading.files.delimited import of_text
from tests.support import cautions

HEADERS = [
    "time status group x",
    "id hours state lot",
    "time entry count x",
    "lower upper x lot",
    "cycles x lot",
    "time",
    "time removed",
    "time cause x",
]
ODD_CELLS = [
    *("", " ", "NA", "n/a", "none", "-", "---", ".", "*", "0", "00", "1", "1.0", "1,0", "2", "007"),
    *(
        "1.200",
        "0.200",
        "1,200",
        "980",
        "1,234.5",
        "1 234",
        "1'234",
        "12,5",
        "12.5",
        "-3",
        "−3",
        "+3",
    ),
    *("1e3", "1E-3", "1e999", "1e-999", "inf", "∞", "nan", ".5", "5.", "12+", "12 +", "> 7", ">7+"),
    *(
        "1.2.3",
        "0x10",
        "1_000",
        "\uff11\uff12",
        "9" * 30,
        " 4 ",
        "\xa04",
        "4\x1f",
        "# note",
        "#12",
        "\x01",
    ),
    *("censored", "failed", "Ä", "a b", "2024-01-31", '"7"', '" 7 "', ' "7"', '"7" ', '"7"x', '""'),
    *('"a,b;c"', '"a""b"', '"a\nb"', '5"', '"', "\t", "\r", "\n", "\n\n", "=1+1 (no value)"),
]


def cells_under(header, size, digits, mark):
    random, rows = np.random.default_rng(0), np.arange(size)
    numbers = {"entry": random.random(size), "x": random.normal(size=size)}
    numbers |= {"upper": 900 + random.random(size)}
    listed = {
        "id": rows + 1,
        "status": rows % 2,
        "count": 1 + rows % 3,
        "removed": rows % 3,
        "state": np.where(rows % 3, "failed", "censored"),
        "cause": np.array(["wear", "shock", "censored"])[rows % 3],
        **dict.fromkeys(("group", "lot"), np.array(["A", "B10", "B2"])[rows % 3]),
    }
    if header in listed:
        return list(map(str, listed[header]))
    values = numbers.get(header, 2 + 800 * random.random(size))
    return [f"{value:.{digits}f}".replace(".", mark) for value in values]


@st.composite
def texts(draw):
    headers, size = draw(st.sampled_from(HEADERS)).split(), draw(st.sampled_from([301, 350, 1100]))
    delimiter, mark = draw(st.sampled_from([",.", ",.", ";,", ";.", "\t.", "\t,", "|."]))
    digits = draw(st.sampled_from([0, 2, 3, 6]))
    columns = [cells_under(header, size, digits, mark) for header in headers]
    rows = [headers, *map(list, zip(*columns, strict=True))]
    if draw(st.booleans()):
        rows = [[f'"{cell}"' if cell[0].isalpha() else cell for cell in row] for row in rows]
    places = st.tuples(st.sampled_from([3, 299, 300, 301, size - 1, size]), st.integers(0, 5))
    for (row, place), cell in draw(
        st.dictionaries(places, st.sampled_from(ODD_CELLS), max_size=3)
    ).items():
        if place < 5:
            rows[row][place % len(headers)] = cell
        else:
            rows[row] = [cell] * len(headers)
    end = draw(st.sampled_from(["", "", "", delimiter])) + draw(
        st.sampled_from(["\n", "\r\n", "\r"])
    )
    title = draw(st.sampled_from(["", "", "A title\n\n"]))
    return title + end.join(map(delimiter.join, rows)) + end * draw(st.integers(0, 2))


def outcome(source, **options):
    with cautions() as notes:
        try:
            sample = cs.read(source, **options)
            read = [repr(sample), sample.time_label, sample.to_frame().to_csv()]
        except cs.InputError as error:
            read = [str(error)]
    return read + [str(note.message) for note in notes]


@settings(max_examples=120)
@given(texts(), st.sampled_from([None, None, None, ".", ","]))
def test_both_ways_give_the_same_sample_and_the_same_messages(text, decimal):
    by_columns = outcome(io.StringIO(text), decimal=decimal)
    with mock.patch("censoring.reading.files.delimited.read_block", return_value=None):
        assert outcome(io.StringIO(text), decimal=decimal) == by_columns


@given(
    st.sampled_from(["time status x", "time entry count", "lower upper x", "cycles x"]),
    st.lists(st.sampled_from([np.nan, np.inf, -np.inf, -1, 0, 1, 2.5, 1e-7, 1e20]), max_size=3),
)
def test_a_frame_of_numbers_is_read_as_one_of_objects_is(headers, odd):
    frame = pd.DataFrame({h: cells_under(h, 30, 2, ".") for h in headers.split()}, dtype=float)
    for place, value in enumerate(odd):
        frame.iloc[20 + place, -1 - place % frame.shape[1]] = value
    assert outcome(frame) == outcome(frame.astype(object))


@pytest.mark.parametrize("form", ["{},{}\n", '{},"{}"\r\n', "{} ; {};\n", "{}\t{}\n\n"])
def test_a_regular_text_goes_by_whole_columns(form):
    times = np.random.default_rng(0).exponential(size=2000)
    text = form.format("time", "status") + "".join(form.format(time, 1) for time in times)
    column = Column.of("time", of_text(text, None, {}, []).columns[0])
    assert column.forms.distinct < column.rows / 20
    assert (cs.read(io.StringIO(text)).lower == times).all()


def test_a_fault_far_down_is_named_with_its_line():
    text = "time,status\n" + "1.5,1\n" * 5000 + "\n" + "1.5x,1\n" + "2,0\n" * 10 + "7.25x,1\n"
    with pytest.raises(cs.InputError, match=r"Row 5001 \(line 5003\): time is '1.5x'.* 1 more row"):
        cs.read(io.StringIO(text))


@pytest.mark.parametrize("header", [",time", "#,time", '"","time"'])
@pytest.mark.parametrize("rows", [10, 6000])
def test_an_index_without_a_header_is_no_part_of_a_time(header, rows):
    lines = "".join(f"{i},{83 + i}\n" for i in range(rows))
    assert cs.read(io.StringIO(f"{header}\n{lines}")).lower.tolist() == [*range(83, 83 + rows)]


@pytest.mark.parametrize("label", ["Total", "subtotal:", "Total hours", "Average"])
@pytest.mark.parametrize("rows", [10, 6000])
def test_a_last_row_that_sums_up_is_refused(label, rows):
    lines = "".join(f"u{i},{83.5 + i}\n" for i in range(rows))
    figure = (83 + rows / 2) * (1 if label == "Average" else rows)
    for after in ("", "Mean,88\n"):
        with pytest.raises(cs.InputError, match=f"Row {rows + 1} .*sum up the others"):
            cs.read(io.StringIO(f"id,time\n{lines}{label},{figure:.0f}\n{after}"))


def test_a_level_named_as_a_summary_is_read_with_a_warning():
    with pytest.warns(cs.CensoringWarning, match="In row 4, grade is 'average'"):
        sample = cs.read(io.StringIO("time,grade\n5,poor\n9,good\n11,good\n3,average\n"))
    assert sample.lower.tolist() == [5, 9, 11, 3]


def test_a_sum_without_a_label_gives_a_warning():
    with pytest.warns(cs.CensoringWarning, match="row 6, 73.5, is the sum"):
        assert len(cs.read(io.StringIO("time\n5\n9\n11.5\n30\n18\n\n73.5\n"))) == 6


def test_one_date_that_decides_the_order_of_all_is_named():
    lines = "".join(f"01/{1 + i % 12:02}/2020,01/{1 + i % 11:02}/2021,1\n" for i in range(100))
    with pytest.warns(cs.CensoringWarning, match="order is mdy, as '03/13/2021' does"):
        cs.read(io.StringIO(f"start,end,status\n{lines}01/02/2020,03/13/2021,1\n"))


UNITS = "id,time\nU1,120\nU2,340\nU3,95\nU4,410\nU5,233\nU6,187\n"


@pytest.mark.parametrize(
    "rows",
    [
        "Avg.,230.83",
        "Mean life (h),231",
        "MTTF,230.8\nMin,95\nMax,410",
        "Median,210",
        "Std Dev,124",
        "Total,1385\nV1,10\nV2,20\nTotal,30",
    ],
)
def test_other_statistics_are_refused_too(rows):
    with pytest.raises(cs.InputError, match=r"Row 7 .*sum up the others"):
        cs.read(io.StringIO(f"{UNITS}{rows}\n"))


@pytest.mark.parametrize("rows", ["Min,95\nMax,410", "Count,6", ",1385\n,230.83"])
def test_what_may_be_a_statistic_gives_a_warning(rows):
    with pytest.warns(cs.CensoringWarning, match="row 7"):
        cs.read(io.StringIO(f"{UNITS}{rows}\n"))


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("id,time", "ABCDEFGH"),
        ("patient,months", ["Ann", "Min", "Joe", "Max"]),
        ("shift,time", ["Day", "Night", "Late"]),
        ("grade,hours", ["poor", "average", "good", "average"]),
    ],
)
def test_a_name_that_looks_like_a_header_or_a_statistic_is_a_name(header, names):
    times = [100 + 37 * k**2 % 211 for k in range(len(names), 0, -1)]
    lines = "".join(f"{name},{time}\n" for name, time in zip(names, times, strict=True))
    assert cs.read(io.StringIO(f"{header}\n{lines}")).lower.tolist() == times


def test_a_late_cell_with_another_decimal_mark_is_the_one_named():
    lines = "".join(f"{k},5;1\n" for k in range(1, 5001))
    with pytest.raises(cs.InputError, match=r"Row 5001 .*'12.5', but another cell is '1,5'"):
        cs.read(io.StringIO(f"time;status\n{lines}12.5;1\n"))
