"""Tables of returns by period of sale."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import censoring as cs
from tests.support import cautions

TABLE = "Month,Shipped,Jul,Aug,Sep/Jun,100,3,3,5/Jul,140,,2,4/Aug,150,,,4"
ROWS = [(0, 1, 9), (1, 2, 7), (1, np.inf, 146), (2, 3, 5), (2, np.inf, 134), (3, np.inf, 89)]


def read(text, **how):
    return cs.read(io.StringIO(text.replace("/", "\n").replace("|", "/")), **how)


def relabelled(rows, columns):
    (a, b, c), periods = rows.replace("/", "|").split(), columns.replace("/", "|").split()
    return f"Period,Sold,{','.join(periods)}/{a},100,3,3,5/{b},140,,2,4/{c},150,,,4"


def rows_of(sample):
    totals = pd.Series(sample.count).groupby([sample.lower.clip(0), sample.upper]).sum()
    return [(*ends, count) for ends, count in totals.items()]


def test_both_readings_give_their_figures():
    with cautions():
        fit = cs.mle(cs.Model("weibull"), sample := read(TABLE))
        other = cs.mle(cs.Model("weibull"), read(TABLE, returns_at="end"))
        ahead = cs.predict(fit, "count", period=1, by="cohort")
    assert "as in (0, 1]" in repr(sample)
    assert_allclose([*fit.estimates.values()], [1.39370, 15.3511], rtol=4e-6)
    assert_allclose([*other.estimates.values()], [2.49278, 6.69505], rtol=4e-6)
    assert ahead.cohort.tolist() == ["Jun", "Jul", "Aug", "all"]
    assert_allclose(ahead["mean"][:3], [4.3987, 5.8147, 5.1871], atol=5e-5)


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace(",", ";"),
        TABLE.replace(",", "\t"),
        "Warranty returns/" + TABLE,
        "Month,Shipped,Jul,Aug,Sep/Jun,100,3,3,5/Jul,140,0,2,4/Aug,150,0,0,4",
        "Month,Shipped,Jul,Aug,Sep/Jun,100,3,3,5/Jul,140,-,2,4/Aug,150,NA,-,4",
        "Month,Sold,Jun,Jul,Aug,Sep/Jun,100,,3,3,5/Jul,140,,,2,4/Aug,150,,,,4",
        "Month,Sold,Jun,Jul,Aug/Jun,100,3,3,5/Jul,140,,2,4/Aug,150,,,4",
        "Period,Units sold,2024-07,2024-08,2024-09/"
        "2024-06,100,3,3,5/2024-07,140,0,2,4/2024-08,150,0,0,4",
        "Lot,Quantity,1,2,3/A,100,3,3,5/B,140,2,4,/C,150,4,,",
        "Period,Sales,1,2,3/1,100,3,3,5/2,140,2,4,/3,150,4,,",
        "Period,Sales,2,3,4/1,100,3,3,5/2,140,,2,4/3,150,,,4",
        relabelled("11 12 1", "12 1 2"),
        relabelled("W51 W52 W1", "W52 W1 W2"),
        relabelled("Nov-23 Dec-23 Jan-24", "Dec-23 Jan-24 Feb-24"),
        relabelled("2023Q3 2023Q4 2024Q1", "2023Q4 2024Q1 2024Q2"),
        relabelled("11/1/2023 12/1/2023 1/1/2024", "12/1/2023 1/1/2024 2/1/2024"),
        relabelled("2024-01-22 2024-01-29 2024-02-05", "2024-01-29 2024-02-05 2024-02-12"),
        relabelled("A B C", "Jul Aug Sep"),
        TABLE.replace("Sep", "Sep,Oct"),
        "Ship,Month1,Month2,Month3/100,3,3,5/140,*,2,4/150,*,*,4",
        "Month,Shipped,Jul,Aug,Sep,Total/Jun,100,3,3,5,11/Jul,140,,2,4,6/Aug,150,,,4,4/Total,390,3,5,13,21",
    ],
)
def test_other_forms_give_the_same_sample(text):
    assert rows_of(read(text)) == ROWS


def test_a_workbook_with_dates_and_a_frame(tmp_path):
    months = [datetime.datetime(2024, month, 1) for month in (6, 7, 8, 9)]
    cells = [[100, 3, 3, 5], [140, None, 2, 4], [150, None, None, 4]]
    frame = pd.DataFrame(cells, columns=["Shipped", *months[1:]])
    frame.insert(0, "Sold in", months[:3])
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    assert rows_of(cs.read(tmp_path / "a.xlsx")) == rows_of(cs.read(frame)) == ROWS


def test_an_empty_first_cell_is_not_taken_for_a_later_start():
    with pytest.raises(cs.InputError, match=r"Row 2.*Aug is empty"):
        read(TABLE.replace(",,2,4", ",,,4"))


def test_months_that_come_round_again():
    names = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"] * 2
    lines = [f"{names[i]},100,{'0,' * i}{','.join('1' * (15 - i))}" for i in range(15)]
    sample = read("/".join([f"Month,Shipped,{','.join(names[1:16])}", *lines]))
    assert sample.lower[np.isinf(sample.upper)].tolist() == list(range(15, 0, -1))


def test_the_latest_sales_are_survivors_of_no_age():
    assert (0, np.inf, 80) in rows_of(read(TABLE + "/Sep,80"))


def test_returns_that_stop_at_an_age_are_censored_there():
    with pytest.warns(cs.CensoringWarning, match="past the age of 2"):
        sample = read(TABLE.replace("3,3,5", "3,3,"))
    assert (2, np.inf, 228) in rows_of(sample)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE.replace("Aug,150,,", "Aug,150,1,"), "before their sale"),
        (TABLE.replace("100", "10"), "11 came back, of only 10"),
        (TABLE.replace("140", ""), "Shipped is empty"),
        (TABLE.replace(",5", ",2.5"), "whole number"),
        (TABLE.replace("Sep", "Oct"), "not evenly spaced"),
        (TABLE.replace("Jun", "Apr"), "do not line up"),
        ("Month,Shipped,Jul,Aug,Sep/Aug,150,,,4/Jul,140,,2,4/Jun,100,3,3,5", "oldest first"),
        (TABLE.replace("Aug,150", "Dec,150"), "do not line up"),
        (relabelled("1/1/23 2/1/23 3/1/23", "7/1/23 8/1/23 9/1/23"), "do not line up"),
        (relabelled("2023-06 2023-07 2023-08", "2024-07 2024-08 2024-09"), "do not line up"),
        (relabelled("Q1 Q2 Q3", "Jul Aug Sep"), "do not line up"),
        (relabelled("W1 W2 W3", "W2 W3 W7"), "not evenly spaced"),
        (relabelled("202306 202307 202308", "202307 202308 202311"), "not evenly spaced"),
        (relabelled("2023Q1 2023Q2 2023Q4", "2023Q2 2023Q4 2024Q3"), "not evenly spaced"),
        ("Month,Sold,1,2,3/Jan,100,3,3,5/Feb,140,2,4,/Jul,150,4,,", "do not line up"),
        ("Month,Sold,Jul,Aug,Total/Jun,100,3,6,6/Jul,140,,2,2", "not the sums"),
        ("Month,Sold,Jul,Aug,Rate/Jun,100,3,6,0.09/Jul,140,,2,0.01", "Delete the column Rate"),
        ("Lot,Shipped,1,2,3/A,100,3,3,5/B,140,2,4,0/C,150,4,0,0", "do not line up"),
    ],
)
def test_what_is_in_doubt_is_refused(text, words):
    with pytest.raises(cs.InputError, match=words):
        read(text)


def test_the_flag_is_refused_for_another_table():
    with pytest.raises(cs.InputError, match="for a table of returns"):
        cs.read("bricks", returns_at="end")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Jun,900,30,30,0/Jul,900,,30,30/Aug,900,,,30", "past the age of 2"),
        ("Jun,900,30,30,0/Jul,900,,30,0/Aug,900,,,0", "after Aug"),
    ],
)
def test_zeros_that_look_uncounted_are_named(rows, words):
    with pytest.warns(cs.CensoringWarning, match=words):
        read(f"Month,Shipped,Jul,Aug,Sep/{rows}")


def test_units_no_longer_watched_are_forecast_from_their_true_age():
    with cautions():
        fit = cs.mle(cs.Model("exponential"), read(TABLE.replace("3,3,5", "3,3,")))
        means = [cs.predict(fit, "count", period=9, limit=k, by="cohort") for k in (3, 4)]
    survival = np.exp(-1 / fit.estimates["mean"])
    assert "Jun" not in means[0].cohort.tolist()
    assert_allclose(means[1]["mean"][0], 94 * survival * (1 - survival))


def test_a_level_named_like_sales_is_no_header():
    assert read("stage,time,status/production,1,1/production,2,1/pilot,3,0").units == 3
