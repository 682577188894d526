import io
from pathlib import Path

import pandas as pd
import pytest

import censoring as cs
from tests.support import row

SIMULATE = "simulate --family weibull --truth shape=2 --seed 1"


@pytest.mark.parametrize(
    ("sizes", "flags", "name", "implied"),
    [
        ("--truth scale=1", "--removals 0*10,2*10,0*10", "progressive Type-II", True),
        (
            "--truth scale=1,2 --sizes 25,25",
            "--removals 0*10,2*10,0*10",
            "joint progressive Type-II",
            True,
        ),
        (
            "--truth scale=1,2 --sizes 20,30",
            "--removals 10,0*9 --removals 0*14,15",
            "block progressive Type-II",
            True,
        ),
        ("--truth scale=1 --sizes 30,30", "--blocks --failures 20", "block Type-II", False),
        (
            "--truth scale=1 --sizes 40",
            "--removals 5,5 --withdraw-at 0.3,0.6 --stop-at 1",
            "progressive Type-I",
            False,
        ),
        (
            "--truth scale=1 --sizes 30",
            "--removals uniform --failures 20 --set-size 3",
            "progressive first-failure",
            False,
        ),
        (
            "--truth scale=1 --sizes 40",
            "--failures 20 --not-before 1 --stop-at 1.5 --min-failures 10",
            "unified hybrid",
            False,
        ),
        (
            "--truth scale=1 --sizes 40",
            "--unseen 5 --failures 30",
            "doubly censored Type-II",
            False,
        ),
        (
            "--truth scale=1 --sizes 80",
            "--inspect-at 0.4,0.8,1.2 --removals 25%,25%",
            "progressive Type-I interval",
            False,
        ),
        (
            "--truth scale=1 --sizes 40,40",
            "--balanced --removals 1*5,0*24",
            "balanced joint progressive Type-II",
            False,
        ),
    ],
)
def test_a_simulated_file_is_read_back_and_replayed(command, sizes, flags, name, implied):
    assert command(f"{SIMULATE} {sizes} {flags} --out test.csv").status == 0
    again = command(f"{SIMULATE} {sizes} {flags}")
    assert again.out == Path("test.csv").read_text()
    assert "Simulated" in again.err
    fit = "fit test.csv --family weibull --method bootstrap --replicates 100 --seed 1 --json"
    stated, bare = command(f"{fit} {flags}"), command(fit)
    assert f"reruns of the {name} scheme;" in stated.err
    assert ("which the layout of the data implies" in bare.err) == implied
    assert (stated.json == bare.json) == implied


def test_apply_gives_the_papers_sample(command):
    run = command("apply fluid_pair --removals 0*13,6 --stop-at 3.5 --min-failures 12")
    ours, printed = cs.read(pd.read_csv(io.StringIO(run.out))), cs.read("fluid_joint")
    pd.testing.assert_frame_equal(ours.to_frame(), printed.to_frame())
    assert "Stopped at 2.44, at the last failure" in run.err


def test_groups_are_compared_with_simultaneous_intervals(command):
    run = command(
        "fit fluid_joint --family exponential --method mle --compare-groups"
        " --only mean --simultaneous --json"
    )
    assert row(run.table, "mean", "X / Y").estimate == pytest.approx(1.88 / 2.69833, rel=1e-5)
    assert row(run.table, "mean", "X").pointwise_level == pytest.approx(0.95**0.5)
    assert 0 < run.json["rows"][-1]["estimate"] < 1
    assert "Likelihood-ratio test of equal mean" in run.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "fit fluid_progressive --family weibull --removals 0,0,3,0,3,0,0,5 --adapt-after 2",
            "Row 5",
        ),
        (
            "fit fluid_progressive --family weibull --removals 0*7,20",
            "make 28 units, but the test has 19",
        ),
        ("fit fluid_pair --family weibull --stop-at 1 --stop-at 2 --stop-at 3", "3 times for 2"),
        ("apply bricks --set-size 3", "whole sets"),
        (f"{SIMULATE} --truth scale=1 --sizes 2.5", "whole number"),
        (f"{SIMULATE} --sizes 5", "must give scale"),
        (f"{SIMULATE} --truth scale=1 --sizes 5 --out mine.csv", "left alone"),
    ],
)
def test_refusals(command, line, words):
    Path("mine.csv").write_text("mine")
    run = command(line)
    assert (run.status, run.out, Path("mine.csv").read_text()) == (2, "", "mine")
    assert words in run.err
