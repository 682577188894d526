"""What one unit tells in a test that stops at a set time, and the best stresses for such units.

The units of such a test are independent, so its information is the sum of theirs.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from censoring.arrays import Floats
from censoring.compiler.layout import LOGHAZARD
from censoring.families import functions
from censoring.families.base import knots_of
from censoring.families.laws import Laws
from censoring.formulas.conditions import Place, condition_at
from censoring.formulas.variables import transformed
from censoring.planning.criteria import merits
from censoring.planning.quadrature import require_finite_information, squared_scores
from censoring.planning.truths import Truths
from censoring.quantities.basic import Quantile

MIDDLE_SHARE = 0.2

# The double exponential rule on (0, 1), whose nodes crowd towards the logarithms at its ends.
_STEPS = np.linspace(-3, 3, 37)
_NODES = special.expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = _NODES * (1 - _NODES) * np.pi * np.cosh(_STEPS) * (_STEPS[1] - _STEPS[0])
_GRID, _ZOOMS = 13, 6


class Exposure(NamedTuple):
    """One unit's chance of failing, of (place, truth), and its information about the unknowns."""

    failing: Floats
    information: Floats


def exposure(truths: Truths, places: Sequence[Place], stop_at: float) -> Exposure:
    """Integrate the squared gradient of the log hazard over the failures up to `stop_at`."""
    require_finite_information(truths)
    family, laws_of, values = truths.problem.family, truths.problem.map, truths.values
    parameters = np.stack([laws_of.parameters(values, place) for place in places])
    failing = -np.expm1(Laws(family, parameters).logsf(stop_at))
    laws = parameters[..., None, :]
    marks = np.array([family.support.low, *knots_of(family), stop_at]).clip(max=stop_at)
    shares = -np.expm1(Laws(family, laws).logsf(marks))[..., None]  # Each span has its own rule.
    nodes, weights = (
        (first + np.diff(shares, axis=-2) * rule).reshape(*failing.shape, -1)
        for first, rule in ((shares[..., :-1, :], _NODES), (0, _WEIGHTS))
    )
    hazards = -np.log1p(-nodes.clip(1e-300, 1 - 1e-16))
    times = functions.times(family, hazards, laws).clip(max=stop_at)
    with np.errstate(over="ignore", invalid="ignore"):
        squares = squared_scores(
            family, times, laws, functions.gradients(family, LOGHAZARD, times, laws)
        )
    # The outermost times may be past the floats. They have no weight to speak of.
    squares[~np.isfinite(squares).all(axis=(-2, -1)) & (weights < 1e-9)] = 0
    of_laws = np.einsum("ptn,ptnij->ptij", weights, squares)
    far = np.einsum("ptn,ptnii->pti", weights * np.tile(_NODES > 1 - 1e-7, len(marks) - 1), squares)
    endless = (far > 0.01 * np.einsum("ptii->pti", of_laws)).any(axis=-1)  # At a law's last time.
    size = parameters.shape[-1]
    each = np.broadcast_to(values[:, None], (len(values), size, values.shape[1]))
    axes = np.broadcast_to(np.eye(size), (len(values), size, size))
    carried = np.stack([laws_of.carry(axes, each.copy(), place) for place in places])
    information = carried.swapaxes(-2, -1) @ of_laws @ carried
    return Exposure(failing, np.where(endless[..., None, None], np.inf, information))


class Allotment(NamedTuple):
    """Stresses from the mildest to the harshest, and the share of the units at each."""

    stresses: Floats
    shares: Floats


class StressSearch:
    """Finds the mild stress and its share of the units. The harsh one is an end of the range."""

    def __init__(
        self,
        truths: Truths,
        name: str,
        ends: Floats,
        stop_at: float,
        quantile: Quantile,
        criterion: str,
    ) -> None:
        self.truths, self.name, self.stop_at = truths, name, stop_at
        self._quantile, self._criterion = quantile, criterion
        survival = self._survival(self.places(ends))
        self.mildest, self.harshest = ends if survival[0] >= survival[1] else ends[::-1]

    def places(self, stresses: Floats) -> list[Place]:
        """Return the conditions of these stresses."""
        design = self.truths.problem.map.design
        return [condition_at(design, {self.name: repr(stress)}) for stress in stresses.tolist()]

    def _halfway(self, mild: Floats) -> Floats:
        """Return the stresses halfway to the harshest, on the formula's own scale."""
        variable = next(iter(self.truths.problem.map.design.variables))
        ends = np.array([mild, np.full_like(mild, self.harshest)])
        target = transformed(variable, ends).mean(axis=0)
        below = transformed(variable, mild) < target
        for _ in range(40):
            middle = ends.mean(axis=0)
            short = (transformed(variable, middle) < target) == below
            ends = np.where(short, [middle, ends[1]], [ends[0], middle])
        return np.asarray(ends.mean(axis=0))

    def _information(self, stresses: Floats) -> Floats:
        return exposure(self.truths, self.places(stresses), self.stop_at).information

    def merits(self, information: Floats) -> Mapping[str, Floats]:
        """Return each criterion, for information of (plan, truth, unknown, unknown)."""
        return merits(information, self.truths, self._quantile)

    def best(self, middle_share: float, least_share: float) -> Allotment:
        """Search a grid, and then finer and finer ones round its best point."""
        harsh = self._information(np.array([self.harshest]))[0]
        reach, rest = self.harshest - self.mildest, 1 - middle_share
        whole = np.array([[0, 0.999], [least_share, rest - least_share]])
        box = whole
        for _ in range(_ZOOMS):
            ways, shares = np.linspace(box[:, 0], box[:, 1], _GRID).T
            mild = self.mildest + ways * reach
            share = shares[:, None, None, None]
            information = self._information(mild)[:, None] * share + harsh * (rest - share)
            if middle_share:
                information += middle_share * self._information(self._halfway(mild))[:, None]
            merit = self.merits(information.reshape(-1, *harsh.shape))[self._criterion]
            i, j = divmod(int(np.nan_to_num(merit, nan=np.inf, posinf=np.inf).argmin()), _GRID)
            centre, step = np.array([[ways[i]], [shares[j]]]), np.diff(box) / (_GRID - 1)
            box = (centre + step * [-1.5, 1.5]).clip(whole[:, :1], whole[:, 1:])
        levels = [mild[i], *(self._halfway(mild[[i]]) if middle_share else ())]
        parts = [shares[j], middle_share, rest - shares[j]]
        return Allotment(self._as_set(levels), np.array([part for part in parts if part]))

    def freed(self, start: Allotment, least_share: float) -> Allotment:
        """Return the best test at three stresses near to this one, with any middle and shares."""
        from scipy import optimize

        harsh, reach = self._information(start.stresses[-1:]), self.harshest - self.mildest

        def allotment(lines: Floats) -> Allotment:
            ways, spare = special.softmax(np.pad(lines.reshape(2, 2), ((0, 0), (0, 1))), axis=1)
            stresses = self.mildest + reach * ways.cumsum()
            return Allotment(stresses, least_share + (1 - 3 * least_share) * spare)

        def loss(lines: Floats) -> float:
            stresses, shares = allotment(lines)
            each = np.concatenate([self._information(stresses[:2]), harsh])
            merit = self.merits(np.tensordot(shares, each, 1)[None])[self._criterion][0]
            return float(np.log(merit)) if merit > 0 else np.inf

        parts = np.array([np.diff([self.mildest, *start.stresses]) / reach, start.shares])
        lines = np.log(parts[:, :2].clip(1e-3) / parts[:, 2:].clip(1e-3)).ravel()
        simplex = lines + np.vstack([np.zeros(4), np.eye(4)])
        options = {"initial_simplex": simplex, "xatol": 1e-2, "fatol": 1e-5}
        solve: Any = optimize.minimize
        stresses, shares = allotment(solve(loss, lines, method="Nelder-Mead", options=options).x)
        return Allotment(self._as_set(stresses[:2]), shares)

    def _as_set(self, milder: Sequence[float] | Floats) -> Floats:
        """Return these stresses and the harshest, without the digits that nobody can set."""
        digits = 4 - int(np.floor(np.log10(abs(self.harshest - self.mildest)) + 0.5)) + 1
        low, high = sorted([self.mildest, self.harshest])
        return np.append(np.round(milder, digits).clip(low, high), self.harshest)

    def accelerates(self, use: Place) -> bool:
        """Tell whether units fail sooner at the harshest stress than in use."""
        survival = self._survival([use, *self.places(np.array([self.harshest]))])
        return bool(survival[0] > survival[1])

    def _survival(self, places: Sequence[Place]) -> Floats:
        problem, values = self.truths.problem, self.truths.values
        laws = np.stack([problem.map.parameters(values, place) for place in places])
        return np.asarray(np.median(Laws(problem.family, laws).logsf(self.stop_at), axis=1))

    def curve(self) -> tuple[Floats, Floats]:
        """Return mild stresses, and the quantile's variance for one unit at the best share."""
        mild = np.linspace(self.mildest, self.harshest, 41)[:-1]
        share = np.linspace(0.02, 0.98, 25)[:, None, None, None]
        harsh = self._information(np.array([self.harshest]))[0]
        each = (self.merits(own * share + harsh * (1 - share)) for own in self._information(mild))
        return mild, np.array([merit["quantile"].min() for merit in each])
