"""Choose the unknowns that drive a curved posterior, so that the others can follow them.

In a law with two parameters, that is the shape. With more, the data settle only two or so, and
which of them lead along the ridge differs from sample to sample. So each choice is tried.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.families.base import Family
from censoring.families.composed.base import nodes, weights
from censoring.families.composed.proportional import factors
from censoring.families.units import time_scales
from censoring.loops.warp import Warp
from censoring.modelling.unknown import SPREAD
from censoring.solvers.objective import Objective
from censoring.solvers.sheets import FEW_UNKNOWNS, Sheet, as_warp, bent, tabulate

_MOST_WITH_BATCHES = 300  # Unknowns.
_MOST_CANDIDATES = 4
# A driver known better than this on its line, and less tightly tied, leaves a normal posterior.
_WIDE, _TIED = 0.25, 0.97
_LONGEST_SPACING = 0.5
_TRIAL_DRAWS, _WORST = 1000, 30.0
_CLOSE_ENOUGH = 0.1  # The divergence of a sheet's law from the posterior, in nats.


class Straightened(NamedTuple):
    """A warp, with the posterior's mean and covariance in its straight coordinates."""

    warp: Warp
    centre: Floats
    covariance: Floats


def _tied_sets(block: Objective, family: Family) -> Iterator[tuple[Ints, int | None]]:
    """Yield the unknowns of each law, with their driver if that is plain.

    Each cause has its own law, unless all share their shape.
    """
    names = [unknown.parameter for unknown in block.unknowns]
    scales = [family.names[scale.position] for scale in time_scales(family)]
    laws = nodes(family)[0].parts if family.cause_names else nodes(family)[:1]
    plain = weights(family).union(factors(family))  # Their likelihood has no curved ridge.
    sets = [{family.names[k] for k in law.places if k not in plain} & set(names) for law in laws]
    pairs = all(len(pair) == 2 for pair in sets)
    for tied in [set(names)] if sum(map(len, sets)) > len(set(names)) else sets:
        members = [j for j, name in enumerate(names) if name in tied]
        shapes = [j for j in members if names.count(names[j]) == 1 and names[j] not in scales]
        if len(tied) > 1:
            yield np.array(members), shapes[-1] if shapes and (pairs or len(tied) == 2) else None


def _divergence(block: Objective, mode: Floats, sheet: Sheet) -> tuple[float, float]:
    """Return the mean log of the posterior over the sheet's law at its draws, and their log mean.

    The second estimates the log of the posterior's integral. The first falls short of that by the
    Kullback-Leibler divergence, so the greatest marks the best sheet.
    """
    generator, count = np.random.default_rng(0), len(sheet.drivers)
    shares = sheet.shares.ravel()
    levels = (np.arange(_TRIAL_DRAWS) + 0.5) / _TRIAL_DRAWS
    cells = np.searchsorted(shares.cumsum(), levels)
    straight = np.tile(mode, (_TRIAL_DRAWS, 1))
    within = generator.uniform(-0.5, 0.5, (_TRIAL_DRAWS, count)) * sheet.grid[:, 1]
    noise = generator.standard_normal((_TRIAL_DRAWS, len(sheet.followers)))
    straight[:, sheet.drivers], straight[:, sheet.followers] = sheet.places()[cells] + within, noise
    points, jacobians = bent(as_warp(len(mode), [sheet]), straight)
    own = (
        np.log(shares[cells] / sheet.grid[:, 1].prod())
        - (noise**2 + math.log(2 * math.pi)).sum(axis=1) / 2
    )
    logs = np.maximum(block(points) + jacobians - own, -1e300)
    logs = logs.clip(logs.max() - _WORST)
    return float(logs.mean()), float(np.logaddexp.reduce(logs) - math.log(len(logs)))


class _Choice:
    """The sheets that some `members` of a block can have, given its mode and covariance."""

    def __init__(self, block: Objective, mode: Floats, covariance: Floats, members: Ints) -> None:
        self.block, self.mode, self.covariance, self.members = block, mode, covariance, members
        self.errors = np.sqrt(np.diag(covariance))
        self.widths = self.errors / block.box.unit

    def can_drive(self, j: int) -> bool:
        others = self.members[self.members != j]
        tie = abs(self.covariance[j, others] / self.errors[others]).max() / self.errors[j]
        return bool(self.widths[j] >= _WIDE or tie >= _TIED)

    def sheet(self, *drivers: int) -> Sheet | None:
        chosen = np.array(drivers)
        spacings = (
            np.minimum(0.7 * self.widths[chosen], _LONGEST_SPACING) * self.block.box.unit[chosen]
        )
        return tabulate(self.block, self.mode, chosen, np.setdiff1d(self.members, chosen), spacings)

    def best(self) -> Sheet | None:
        """Try each of the loosest unknowns as the driver and then, if none will do, each pair."""
        loosest = sorted(self.members.tolist(), key=lambda j: -self.widths[j])
        candidates = [j for j in loosest if self.can_drive(j)][:_MOST_CANDIDATES]
        best, score, integral = None, -math.inf, -math.inf
        for count in (1, 2)[: len(self.members) - 1]:
            for drivers in itertools.combinations(candidates, count):
                if sheet := self.sheet(*drivers):
                    bound, estimate = _divergence(self.block, self.mode, sheet)
                    integral = max(integral, estimate)
                    if bound > score:
                        best, score = sheet, bound
            if integral - score < _CLOSE_ENOUGH:
                break
        return best


def _straightened(sheets: list[Sheet], mode: Floats, covariance: Floats) -> Straightened:
    centre, covariance = mode.copy(), covariance.copy()
    for sheet in sheets:
        places, shares, members = (
            sheet.places(),
            sheet.shares.ravel(),
            [*sheet.drivers, *sheet.followers],
        )
        centre[sheet.followers], centre[sheet.drivers] = 0, shares @ places
        covariance[members] = covariance[:, members] = 0
        covariance[sheet.followers, sheet.followers] = 1
        moves = places - centre[sheet.drivers]
        spread = moves.T * shares @ moves + np.diag(sheet.grid[:, 1] ** 2 / 12)
        covariance[np.ix_(sheet.drivers, sheet.drivers)] = spread
    return Straightened(as_warp(len(mode), sheets), centre, covariance)


def straighten(
    objective: Objective, mode: Floats, covariance: Floats, family: Family
) -> Straightened:
    """Straighten a posterior that has this mode and covariance on the line."""
    sheets = []
    for indices, block in objective.blocks():
        for members, driver in _tied_sets(block, family) if len(indices) <= FEW_UNKNOWNS else ():
            choice = _Choice(block, mode[indices], covariance[np.ix_(indices, indices)], members)
            if driver is None:
                sheet = choice.best()
            else:
                sheet = choice.sheet(driver) if choice.can_drive(driver) else None
            sheets += [sheet.among(indices)] if sheet else []
    return _straightened(sheets, mode, covariance)


def straighten_batches(objective: Objective, start: Floats, covariance: Floats) -> Straightened:
    """Let all unknowns follow the deviations of the batches, unless there are too many.

    The effects of batches with much data are then in effect centred, and the others are not.
    `covariance` is that of the unknowns before the batches', and stays so small if nothing follows.
    """
    spreads = np.flatnonzero([unknown.role == SPREAD for unknown in objective.unknowns])
    if len(start) <= _MOST_WITH_BATCHES and len(spreads) <= 2:
        followers = np.setdiff1d(np.arange(len(start)), spreads)
        coarse = len(spreads) if len(start) <= FEW_UNKNOWNS else 1
        spacings = np.full(len(spreads), _LONGEST_SPACING * coarse)
        if sheet := tabulate(objective, start, spreads, followers, spacings):
            return _straightened([sheet], start, np.eye(len(start)))
    return _straightened([], start, covariance)
