"""A cell's samples, each the same whoever asks for it and whatever was asked for before."""

from collections.abc import Iterator

import numpy as np

from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.samples.sample import Sample
from censoring.simulation.rig import Rig
from censoring.simulation.simulate import with_new_batches
from censoring.studies.design import Cell

_BLOCK = 100  # The samples that one generator gives in turn. Making one costs as much as ten.


class Stream:
    """The samples of the cell that has this `number` in a study with this `seed`."""

    def __init__(self, model: Model, cell: Cell, seed: int, number: int) -> None:
        self._rig, self._values = Rig(Problem(model, cell.blank), cell.scheme), cell.values
        self._lives, self._key = self._rig.lives(cell.values), (seed, number)
        self._next, self._generator = 0, self._before(0)

    def _skip(self, generator: np.random.Generator, runs: int) -> np.random.Generator:
        if runs:
            self._rig.engine.run(self._lives, generator, runs)
        return generator

    def _before(self, replicate: int) -> np.random.Generator:
        block, place = divmod(replicate, _BLOCK)
        return self._skip(np.random.default_rng([*self._key, block, 1]), place)

    def blocks(self, replicates: range) -> Iterator[tuple[np.random.Generator, int]]:
        """Yield generators, each with the number of these replicates that its next runs are."""
        first = replicates.start
        while first < replicates.stop:
            count = min(_BLOCK - first % _BLOCK, replicates.stop - first)
            yield self._before(first), count
            first += count

    def sample(self, replicate: int) -> Sample:
        """Return one replicate's sample."""
        if self._rig.problem.has_batches:  # Each test has batches of its own.
            generator = np.random.default_rng([*self._key, replicate, 3])
            values = with_new_batches(self._rig.problem, self._values, generator)
            return self._rig.run(self._rig.lives(values), generator)[0]
        if self._next <= replicate and (self._next - 1) // _BLOCK == replicate // _BLOCK:
            self._skip(self._generator, replicate - self._next)
        else:
            self._generator = self._before(replicate)
        self._next = replicate + 1
        return self._rig.run(self._lives, self._generator)[0]

    def seed(self, replicate: int) -> int:
        """Return the seed of a replicate's methods."""
        return int(np.random.default_rng([*self._key, replicate, 2]).integers(2**62))
