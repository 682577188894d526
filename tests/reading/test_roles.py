"""One word of a header does not decide a role, and a survivor never becomes a cause unasked."""

import io
import unicodedata

import numpy as np
import pytest

import censoring as cs
from tests.reading.test_reader import assert_same, read
from tests.support import cautions, said

SPELLS = (
    "0,120,1,61\n0,340,0,48\n30,95,1,55\n0,410,1,70\n"
    "60,500,0,52\n0,210,1,44\n15,275,1,66\n0,60,1,58"
)
FATIGUE = (
    "stress,{},cycles,status\n300,20,910000,1\n300,20,1400000,1\n350,10,310000,1\n400,10,95000,0"
)
EVENTS = "time,event\n3,{a}\n5,{b}\n6,{s}\n8,{a}\n9,{s}\n12,{b}\n14,{a}\n15,{s}\n19,{b}\n22,{s}"


def fitted(family, sample, **settings):
    with cautions():
        return cs.mle(cs.Model(family, **settings), sample)


def test_spells_explain_a_table_better_than_an_age():
    sample = read(f"start,stop,event,age\n{SPELLS}")
    expected = {"shape": 1.28773, "scale": 322.608}
    assert fitted("weibull", sample).estimates == pytest.approx(expected, rel=1e-5)
    with pytest.raises(cs.InputError, match=r"entry=start.*time=NAME"):
        read(f"start,end,event,age\n{SPELLS}")


@pytest.mark.parametrize(
    "header",
    [
        *("Frequency (Hz)", "freq [1/s]", "Frequency (cycles per minute)", "Weights (g)"),
        *("Quantity (mL)", "N (rpm)", "E (GPa)", "D (m)", "R (Ω)", "Failed %", "Block (mm)"),
        *("Population (%)", "Count (kg)", "C (°C)", "frequency_days", "Frequency (kHz)"),
    ],
)
@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_a_header_with_a_unit_of_measure_is_a_covariate(header, delimiter):
    sample = read(FATIGUE.format(header).replace(",", delimiter))
    assert (sample.units, sample.failures, sample.groups) == (4, 3, (None,))
    assert header in sample.covariates


def test_a_unit_counts_after_a_space_and_in_a_row_of_its_own():
    assert read(FATIGUE.format("Frequency (Hz)").replace(",", " ")).units == 4
    assert read(FATIGUE.format("Frequency").replace("\n", "\nMPa,Hz,,\n", 1)).units == 4


@pytest.mark.parametrize("header", ["Count (n)", "Qty (pcs)", "count (units)", "Count [-]"])
def test_a_count_may_name_its_symbol(header):
    assert read(FATIGUE.format(header)).units == 60


@pytest.mark.parametrize(
    ("text", "role"),
    [
        (FATIGUE.format("Frequency"), "count"),
        (FATIGUE.format("Count (furlongs)"), "count"),
        ("id,number,time,event\n1,1,5,1\n2,3,8,0\n3,1,9,1", "count"),
        ("time,status,weight\n5,1,1\n7,1,1\n9,0,40", "count"),
        ("lower,upper,x\n1,4,2\n2,6,3\n1,4,1\n3,9,2", "failures"),
        ("days,status,age at entry\n500,1,64\n600,0,55\n800,1,71", "entry"),
        ("time,status,year of entry\n5000,1,1994\n6000,0,1995", "entry"),
        ("t0,time,status\n0,5,1\n2,7,1\n3,9,0", "entry"),
        ("start,time,status\n0,5,1\n2,7,1\n3,9,0", "entry"),
    ],
)
def test_a_weak_candidate_is_refused_with_both_readings(text, role):
    with pytest.raises(
        cs.InputError, match=rf"--column '?{role}=\w.*covariate, give --column {role}=$"
    ):
        read(text)
    assert read(text, columns={role: None}).units == text.count("\n")


def test_a_weight_of_bodies_and_a_stress_ratio_are_covariates():
    assert read("time,status,weight\n5,1,71\n7,1,80\n9,0,64").units == 3
    assert list(read("cycles,R,status\n5,-1,1\n7,0.1,1\n9,-1,0").covariates) == ["R"]


@pytest.mark.parametrize(
    ("a", "b", "s", "options"),
    [
        ("relapse", "death", "censored", {}),
        ("relapse", "dropout", "censored", {}),
        ("relapse", "death", "censored", {"columns": {"cause": "event"}}),
        ("relapse", "death", "censored", {"columns": {"cause": "event", "status": "event"}}),
        ("relapse", "death", "censored", {"columns": {"cause": "event", "status": None}}),
        ("relapse", "retired", "alive", {"codes": {"retired": "exact"}}),
        ("1", "2", "0", {"columns": {"cause": "event"}}),
        ("1", "3", "2", {"columns": {"cause": "event"}, "codes": {2: "right"}}),
        ("1", "2", "0", {"failed": [1, 2]}),
        ("wear", "crack", "", {"columns": {"cause": "event"}, "codes": {"": "right"}}),
    ],
)
def test_one_column_holds_the_causes_and_the_survivors(a, b, s, options):
    sample = read(EVENTS.format(a=a, b=b, s=s), **options)
    assert (sample.failures, set(sample.causes)) == (6, {a, b})
    with cautions():
        median = fitted("competing(weibull)", sample).summary(only="median").estimate[0]
    assert median == pytest.approx(13.656, abs=1e-3)


@pytest.mark.parametrize(
    "survivor", ["2", "", "none", "OK", "lost to follow-up", "S", "censord", "unbroken", "NED"]
)
def test_what_may_be_a_survivor_is_no_cause_unasked(survivor):
    text = EVENTS.format(a="1", b="3", s=survivor)
    with pytest.raises(cs.InputError, match="--code CODE=right"):
        read(text, columns={"cause": "event"})


def test_a_dropout_that_is_taken_for_a_cause_is_warned_of():
    text = EVENTS.format(a="relapse", b="dropout", s="censored")
    assert "dropout=right" in said(lambda: cs.read(io.StringIO(text)))[0]
    assert read(text, codes={"dropout": "right"}).failures == 3


def test_a_cause_that_says_survivor_cannot_be_a_failures():
    with pytest.raises(cs.InputError, match=r"Row 2.*the unit failed"):
        read("time,removed,cause\n3,1,wear\n5,0,censored\n8,2,crack")


def test_causes_need_no_survivor():
    sample = read("time,cause\n3,wear\n5,crack\n8,wear\n12,crack")
    assert (sample.failures, sample.causes) == (4, ("crack", "wear"))


@pytest.mark.parametrize(
    "other", ["zürich nord", unicodedata.normalize("NFD", "Zürich Nord"), "Zürich  Nord"]
)
@pytest.mark.parametrize("place", ["group", "cause", "site", "(1|site)"])
def test_names_that_are_nearly_alike_are_refused_wherever_they_stand(other, place):
    rows = [f"{k + 1},1,{name}" for k, name in enumerate(["Zürich Nord", other, "Bern"] * 4)]
    family = "competing(weibull)" if place == "cause" else "weibull"
    model = cs.Model(family, formula=f"scale ~ {place}" if "site" in place else None)
    with pytest.raises(cs.InputError, match="spelt nearly alike"):
        cs.posterior(model, read("\n".join([f"time,status,{place.strip('(1|)')}", *rows])))


def test_levels_that_differ_in_case_can_be_asked_for():
    sample = cs.Sample(np.arange(1, 61), covariates={"gene": ["aa", "Aa", "AA"] * 20})
    model = cs.Model("weibull", formula="scale ~ factor(gene)")
    assert any("fitted as two levels" in text for text in said(lambda: cs.mle(model, sample)))


INSPECTED = cs.Sample.from_intervals([None, 100, 200], [100, 200, None], count=[2, 5, 13])
TWO = cs.Sample([5, 9], [1, 0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Start,End,Frequency\n*,100,2\n100,200,5\n200,*,13", INSPECTED),
        (
            "lower,upper,status,count\n,100,L-censored,2\n100,200,I-censored,5\n200,,R-censored,13",
            INSPECTED,
        ),
        ("Stress S [Mpa]\tCycles N [-]\n300\t9100\n350\t310\n", cs.Sample([9100, 310])),
        (
            "Number in State,Last Inspected,State F or S,State End Time\n2,,F,100\n5,100,F,200"
            "\n13,200,S,200",
            INSPECTED,
        ),
        ('"time" "status"\n"1" 5 1\n"2" 9 0\n', TWO),
        ('"time"\t"status"\n"a b"\t5\t1\n"c"\t9\t0\n', TWO),
        ('"x"\n"1" 5\n"2" 9\n', cs.Sample([5, 9])),
        ("time status\n1 5 1\n2 9 0\n3 4 1\n", cs.Sample([5, 9, 4], [1, 0, 1])),
        ("studytime,died,age,_st,_d,_t,_t0\n50,1,61,1,1,5,0\n90,0,48,1,0,9,0", TWO),
    ],
    ids=lambda value: ascii(value)[:25],
)
def test_what_other_programs_save(text, expected):
    assert_same(read(text), expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,failure mode\n5,engine\n7,suspension\n8,censored", "suspension=exact"),
        ("time,failure mode\n1,wear\n2,crack\n9,unbroken", "may be a cause of failure or mark"),
        ("entry,exit,time,status\n2,12,10,1\n3,23,20,1\n1,9,8,0", "time=exit"),
        ("time,time2,event\n0,219,0\n21,373,1", "entry=time --column time=time2"),
        ("time,side\n5,left\n6,right\n7,left\n8,censored", "--code"),
        ("entry (h),time (1000 h),status\n1,5,1\n2,6,0", "one unit"),
        ("start time,time,status\n0,5,1\n2,7,1", "--column 'entry=start time'"),
    ],
)
def test_another_reading_is_named(text, words):
    with pytest.raises(cs.InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,cause\n1,Riss\n2,Bruch\n9,heil\n9,heil\n9,heil", "'heil' come last"),
        ("log time,status\n5.1,1\n6.2,0", "logarithms"),
    ],
)
def test_a_doubt_is_warned_of(text, words):
    assert words in said(lambda: cs.read(io.StringIO(text)))[0]


def test_a_suspension_can_fail_and_ids_are_names():
    assert read("time,status,cause\n5,F,engine\n7,F,suspension\n8,S,").failures == 2
    assert read("id,start,stop,event\n1.1,0,5,0\n1.10,5,9,1").units == 2
