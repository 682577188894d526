"""Quantiles that stand in for the time scale, so that a prior can be put on them."""

import math
import re

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.layout import WIDTH, jet_size
from censoring.errors import InputError
from censoring.families import functions
from censoring.families.base import Family
from censoring.families.kernels import family_kernels
from censoring.families.units import time_scale
from censoring.loops import anchor as loops
from censoring.loops.density import Target
from censoring.ranges import POSITIVE

_QUANTILE = re.compile(r"\s*quantile\s*\((.*)\)\s*", re.DOTALL)


def quantile_name(probability: float) -> str:
    """Return the name of a quantile in tables and among priors."""
    return f"quantile({probability:.15g})"


def probability_in(name: object) -> float | None:
    """Return the probability of the quantile that `name` stands for, if it stands for one."""
    if name == "median":
        return 0.5
    if not isinstance(name, str) or not (form := _QUANTILE.fullmatch(name)):
        return None
    try:
        probability = float(form[1])
    except ValueError:
        probability = math.nan
    if not 0 < probability < 1:
        raise InputError(
            f"Cannot read {name!r}. Give the share that has failed, between 0 and 1, as in"
            " quantile(0.1) for the B10 life."
        )
    return probability


def anchor_row(family: Family, probability: float | None) -> Floats:
    """Return what the loops need to know of a quantile, or of there being none."""
    if probability is None or (scale := time_scale(family)) is None:
        return np.array(loops.NO_ANCHOR)
    logged = family.parameters[scale.position].range == POSITIVE
    return np.array([scale.position, -math.log1p(-probability), scale.power, logged])


def released(family: Family, anchor: Floats, parameters: Floats, *, slopes: bool = False) -> Floats:
    """Return the time scale, or its `slopes`, given `parameters` with a quantile in its place."""
    size = parameters.shape[-1]
    rows = np.array(parameters, dtype=np.float64, order="C").reshape(-1, size)
    jets, out = np.empty((len(rows) * slopes, jet_size(size))), np.empty(jet_size(size))
    loops.release_rows(family_kernels(family), anchor, rows, jets, np.empty((WIDTH, 1)), out)
    if slopes:
        return jets[:, 1 : 1 + size].reshape(parameters.shape)
    return rows[:, int(anchor[loops.POSITION])].reshape(parameters.shape[:-1])


class Anchors:
    """The way between a problem's unknowns and those that carry its priors, the stated ones.

    `rows` has one anchor for each group, and `slots` and `fixed` are those of the problem.
    """

    def __init__(self, family: Family, rows: Floats, slots: Ints, fixed: Floats) -> None:
        self.family, self.rows, self._slots, self._fixed = family, rows, slots, fixed
        self._groups = {
            int(slots[group, int(position)]): group
            for group, position in enumerate(rows[:, loops.POSITION])
            if position >= 0
        }

    def __len__(self) -> int:
        return len(self._groups)

    def restated(self, target: Target) -> Target:
        """Return the likelihood `target` as a function of the stated unknowns."""
        return target._replace(anchors=self.rows)

    def _parameters(self, values: Floats, group: int) -> Floats:
        slots = self._slots[group]
        return np.where(slots >= 0, values[..., slots], self._fixed[group])

    def release(self, stated: Floats) -> Floats:
        """Return the unknowns, given the stated ones along the last axis."""
        values = np.array(stated)
        for j, g in self._groups.items():
            values[..., j] = released(self.family, self.rows[g], self._parameters(stated, g))
        return values

    def state(self, values: Floats) -> Floats:
        """Undo `release`."""
        stated = np.array(values)
        for j, g in self._groups.items():
            hazard = self.rows[g, loops.HAZARD]
            stated[..., j] = functions.times(self.family, hazard, self._parameters(values, g))
        return stated

    def carry_back(self, slopes: Floats, stated: Floats) -> Floats:
        """Turn derivatives in the unknowns into derivatives in the stated ones."""
        carried = np.array(slopes)
        for j, g in self._groups.items():
            own = released(self.family, self.rows[g], self._parameters(stated, g), slopes=True)
            free = self._slots[g] >= 0
            carried[..., j] = 0
            carried[..., self._slots[g, free]] += slopes[..., [j]] * own[..., free]
        return carried
