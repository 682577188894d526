"""A quantile or a cumulative hazard that stands in for the time scale, to carry its prior."""

import math
from collections.abc import Sequence

import numpy as np

from censoring.arrays import Floats
from censoring.compiler.layout import LOGSF, WIDTH, jet_size
from censoring.families import functions
from censoring.families.base import Family
from censoring.families.kernels import family_kernels
from censoring.families.units import time_scale
from censoring.loops import anchor as loops
from censoring.loops.density import Target
from censoring.modelling.parameter_map import ParameterMap
from censoring.modelling.restatement import Restatement
from censoring.modelling.unknown import Anchor, Unknown
from censoring.ranges import POSITIVE


def anchor_row(family: Family, anchor: Anchor) -> Floats:
    """Return what the loops need to know of an anchor of a family that has a time scale."""
    scale = time_scale(family)
    assert scale is not None
    logged = family.parameters[scale.position].range == POSITIVE
    hazard = -math.log1p(-(anchor.probability or 0.0))
    return np.array([scale.position, hazard, anchor.age or 0.0, scale.power, logged])


def released(family: Family, anchor: Floats, parameters: Floats, *, slopes: bool = False) -> Floats:
    """Return the time scale, or its `slopes`, given `parameters` with a stand-in in its place."""
    size = parameters.shape[-1]
    rows = np.array(parameters, dtype=np.float64, order="C").reshape(-1, size)
    jets, out = np.empty((len(rows) * slopes, jet_size(size))), np.empty(jet_size(size))
    loops.release_rows(family_kernels(family), anchor, rows, jets, np.empty((WIDTH, 1)), out)
    if slopes:
        return jets[:, 1 : 1 + size].reshape(parameters.shape)
    return rows[:, int(anchor[loops.POSITION])].reshape(parameters.shape[:-1])


class Anchors(Restatement):
    """The time scales that have an anchor. `rows` has that of each group."""

    def __init__(self, laws: ParameterMap, stated: Sequence[Unknown]) -> None:
        self.family, self._slots, self._parameters = laws.family, laws.slots, laws.bases
        self.rows, self._groups = np.tile(loops.NO_ANCHOR, (len(laws.slots), 1)), dict[int, int]()
        for j, unknown in enumerate(stated):
            if unknown.anchor:
                groups = (laws.slots == j).any(axis=1)
                self.rows[groups] = anchor_row(self.family, unknown.anchor)
                self._groups[j] = int(groups.argmax())

    def __bool__(self) -> bool:
        return bool(self._groups)

    def restated(self, target: Target) -> Target:
        return target._replace(anchors=self.rows)

    def release(self, stated: Floats) -> Floats:
        values = np.array(stated)
        for j, g in self._groups.items():
            values[..., j] = released(self.family, self.rows[g], self._parameters(stated, g))
        return values

    def state(self, values: Floats) -> Floats:
        stated = np.array(values)
        for j, g in self._groups.items():
            row, parameters = self.rows[g], self._parameters(values, g)
            if row[loops.HAZARD] > 0:
                stated[..., j] = functions.times(self.family, row[loops.HAZARD], parameters)
            else:
                stated[..., j] = -functions.values(self.family, LOGSF, row[loops.AGE], parameters)
        return stated

    def carry_back(self, slopes: Floats, stated: Floats) -> Floats:
        carried = np.array(slopes)
        for j, g in self._groups.items():
            gradient = released(self.family, self.rows[g], self._parameters(stated, g), slopes=True)
            free = self._slots[g] >= 0
            carried[..., j] = 0
            carried[..., self._slots[g, free]] += slopes[..., [j]] * gradient[..., free]
        return carried
