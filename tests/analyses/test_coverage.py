"""The stored table of `analyses.coverage` meets its targets, and the manual shows that table."""

from pathlib import Path

import numpy as np
import pandas as pd

from analyses import coverage
from analyses.coverage_cells import cells
from censoring.report.export import to_markdown

TABLE = pd.read_csv(coverage.TABLE)
POSTERIOR = TABLE[TABLE.interval == "equal-tailed"]


def falls_short(rows, shares, target):
    """Tell which shares are below the target by over three of their standard errors."""
    return shares < target - 3 * np.sqrt(target * (1 - target) / rows.tests)


def test_the_table_has_every_cell():
    assert list(TABLE.cell.unique()) == [cell.name for cell in cells()]


def test_the_default_posterior_covers_nine_times_in_ten():
    short = POSTERIOR[falls_short(POSTERIOR, POSTERIOR.coverage, 0.9)]
    # No weak prior can cover where the data give a slope no limit. The manual says so.
    assert set(short.cell) == {"failures at one stress, mostly"}
    assert short.silent_misses.max() < 0.05


def test_no_interval_misses_often_without_a_warning():
    assert not falls_short(TABLE, 1 - TABLE.silent_misses, 0.88).any()
    poor = TABLE[falls_short(TABLE, TABLE.coverage, 0.88)]
    assert len(poor)
    assert poor.silent_misses.max() <= 0.12


def test_under_a_tenth_of_ordinary_fits_warn():
    ordinary = TABLE[TABLE.kind == "ordinary"]
    for kind in ("wald", "equal-tailed"):
        assert ordinary[ordinary.interval == kind].groupby("cell").warned.max().mean() < 0.1


def test_the_manual_shows_the_stored_table():
    page = Path(coverage.__file__).parents[1] / "docs" / "intervals.md"
    assert to_markdown(coverage.short_table(TABLE)).strip() in page.read_text()


def test_a_cell_can_be_measured_again():
    table = coverage.measure(0, 3)
    assert set(table.interval) == set(coverage.INTERVALS)
    assert (table.tests == 3).all()
