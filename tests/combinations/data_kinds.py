"""The kinds of data: how units come to be on test, and what is recorded of their lives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

END = 16.0
"""When the test stops. Under every family's truth, most units have failed by then."""


def all_from_new(units, random):
    return units


def half_enter_late(units, random):
    is_late = random.random(len(units)) < 0.5
    return units.assign(entry=np.where(is_late, random.uniform(0.5, 3, len(units)), np.nan))


def stop_at(end, units):
    """Record each failure up to `end` exactly, and the other units as alive then."""
    failed = units.life <= end
    return units.assign(lower=units.life.where(failed, end), upper=units.life.where(failed))


def stop_at_the_end(units, random):
    return stop_at(END, units)


def stop_at_a_failure(units, random):
    """Stop each group at one of its own failures, as the pivots need."""
    seen = units.life.where(units.life <= END)
    last = seen.groupby(units.group).transform("max") if "group" in units else seen.max()
    return stop_at(last, units)


def inspect(units, random):
    gap = END / 16
    before = gap * np.floor(units.life.clip(upper=END) / gap)
    return units.assign(lower=before.where(before > 0), upper=(before + gap).where(before < END))


def count_some_twice_or_more(units, random):
    return stop_at_a_failure(units, random).assign(count=random.choice([1, 1, 2, 3], len(units)))


def hide_some_causes(units, random):
    is_known = random.random(len(units)) < 0.85
    return stop_at(END, units).assign(cause=units.cause.where(is_known))


def most_are_seen_only_if_they_fail(units, random):
    is_truncated = random.random(len(units)) < 0.7
    limits = np.where(is_truncated, random.uniform(0.8 * END, END, len(units)), np.nan)
    return half_enter_late(units, random).assign(truncated_at=limits)


def cut_half_in_two(units, random):
    """Give half the units an earlier spell, in which any covariate had another unit's value."""
    units = stop_at(END, units).assign(unit=range(len(units)))
    cut = units.lower * random.uniform(0.2, 0.8, len(units))
    is_cut = random.random(len(units)) < 0.5
    earlier = units.assign(lower=cut, upper=np.nan)
    if "x" in units:
        earlier["x"] = random.permutation(units.x)
    return pd.concat([earlier[is_cut], units.assign(entry=cut.where(is_cut))], ignore_index=True)


@dataclass(frozen=True)
class DataKind:
    """`enrol` adds the columns that are set before a unit's `life` and `cause` are drawn.

    `observe` then adds `lower`, `upper` and any other column. It may also add or drop rows.
    `traits` are what a method may refuse, and are keys of `refusals.WORDS`.
    """

    observe: Callable = stop_at_the_end
    enrol: Callable = all_from_new
    steps: dict[float, float] | None = None
    has_causes: bool = False
    traits: tuple[str, ...] = ()


DATA = {
    "exact": DataKind(stop_at_a_failure),
    "inspected": DataKind(inspect, traits=("inexact times", "a stop between failures")),
    "late entry": DataKind(enrol=half_enter_late, traits=("a stop between failures",)),
    "counts": DataKind(count_some_twice_or_more),
    "causes": DataKind(hide_some_causes, has_causes=True, traits=("a stop between failures",)),
    "right truncation": DataKind(enrol=most_are_seen_only_if_they_fail),
    "several rows": DataKind(cut_half_in_two),
    "steps": DataKind(steps={0.0: 0.0, 4.0: 0.5, 10.0: 1.0}, traits=("a stop between failures",)),
}
