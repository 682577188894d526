"""The way between the coefficients that users see and those in which a model is worked."""

import numpy as np

from censoring.arrays import Floats
from censoring.families.kernels import family_kernels
from censoring.families.units import time_scale
from censoring.loops.density import Target
from censoring.modelling.anchors import Anchors
from censoring.modelling.rates import Rates
from censoring.modelling.regression import Regression
from censoring.ranges import from_line, stretch, to_line


def formula_table(regression: Regression, size: int) -> Floats:
    """Return the `formulas` of a target whose family has `size` parameters."""
    from censoring.loops.formulas import table_of
    from censoring.loops.regression import BASE, LINE, PLAIN

    links = [(PLAIN, 0.0, 0.0)] * size
    for k in regression.varying:
        within = regression.family.parameters[k].range
        links[k] = BASE if k in regression.centred else LINE, within.low, within.high
    columns = [*zip(regression.owners, regression.slots, regression.fixed, strict=True)]
    for k, own in enumerate(regression.pace_columns, len(regression.bases)):
        columns += [(k, regression.slots[c], regression.fixed[c]) for c in own]
    firsts = (own.start for own in regression.effects)
    batches = zip(regression.batch_owners, firsts, regression.spreads, strict=True)
    scale = time_scale(regression.family) or (0, 1.0)
    starts = regression.design.starts[: 1 if regression.paced else None]
    return table_of(links, columns, [*batches], starts, scale)


class Centred:
    """As `Anchors`, from a regression's inner unknowns, or those that a `further` way states."""

    def __init__(self, regression: Regression, further: Anchors | Rates | None = None) -> None:
        self.regression, self.further = regression, further or None
        self._bases = [
            (regression.bases[k], regression.family.parameters[k].range, regression.owners == k)
            for k in regression.centred
        ]
        self._batches = list(zip(regression.spreads, regression.effects, strict=True))

    def restated(self, target: Target) -> Target:
        """Return the likelihood `target` as a function of the stated unknowns."""
        target = self.further.restated(target) if self.further else target
        if paced := self.regression.paced:
            own, added = self.regression, len(paced.parameters) - len(self.regression.bases)
            starts = own.design.starts[1:]
            target = target._replace(
                kernels=family_kernels(paced),
                slots=np.append(own.bases, np.full(added, -1))[None],
                fixed=np.concatenate([own.held, np.zeros(added - len(starts)), starts])[None],
            )
        return target._replace(formulas=formula_table(self.regression, target.slots.shape[1]))

    def _offset(self, values: Floats, own: np.ndarray) -> Floats:
        return np.asarray(self.regression.slopes(values)[..., own] @ self.regression.centres[own])

    def _inner(self, stated: Floats) -> Floats:
        return self.further.release(stated) if self.further else np.array(stated)

    def release(self, stated: Floats) -> Floats:
        """Return the unknowns, given the stated ones along the last axis."""
        values = self._inner(stated)
        for j, within, own in self._bases:
            values[..., j] = to_line(values[..., j], within) - self._offset(values, own)
        for j, effects in self._batches:
            values[..., effects] *= values[..., [j]]
        return values

    def state(self, values: Floats) -> Floats:
        """Undo `release`."""
        inner = np.array(values)
        for j, within, own in self._bases:
            inner[..., j] = from_line(values[..., j] + self._offset(values, own), within)
        for j, effects in self._batches:
            inner[..., effects] /= values[..., [j]]
        return self.further.state(inner) if self.further else inner

    def carry_back(self, slopes: Floats, stated: Floats) -> Floats:
        """Turn derivatives in the unknowns into derivatives in the stated ones."""
        carried, inner, slots = np.array(slopes), self._inner(stated), self.regression.slots
        for j, within, own in self._bases:
            free = own & (slots >= 0)
            carried[..., slots[free]] -= slopes[..., [j]] * self.regression.centres[free]
            carried[..., j] /= stretch(to_line(inner[..., j], within), within)
        for j, effects in self._batches:
            carried[..., j] += (slopes[..., effects] * inner[..., effects]).sum(axis=-1)
            carried[..., effects] *= inner[..., [j]]
        return self.further.carry_back(carried, stated) if self.further else carried
