"""The way between the coefficients that users see and those in which a model is worked."""

import numpy as np

from censoring.arrays import Floats
from censoring.families.kernels import family_kernels
from censoring.families.units import time_scale
from censoring.loops.density import Target
from censoring.modelling.parameter_map import ParameterMap
from censoring.modelling.restatement import Restatement
from censoring.ranges import from_line, stretch, to_line


def _formula_table(laws: ParameterMap, size: int) -> Floats:
    """Return the `formulas` of a target whose family has `size` parameters."""
    from censoring.loops.formulas import table_of
    from censoring.loops.regression import BASE, LINE, PLAIN

    links = [(PLAIN, 0.0, 0.0)] * size
    for k in laws.varying:
        within = laws.family.parameters[k].range
        links[k] = BASE if k in laws.centred else LINE, within.low, within.high
    columns = [*zip(laws.owners, laws.slope_slots, laws.fixed_slopes, strict=True)]
    for k, paced in enumerate(laws.pace_columns, len(laws.family.names)):
        columns += [(k, laws.slope_slots[c], laws.fixed_slopes[c]) for c in paced]
    firsts = (span.start for span in laws.effects)
    batches = zip(laws.batch_owners, firsts, laws.spreads, strict=True)
    scale = time_scale(laws.family) or (0, 1.0)
    starts = laws.design.starts[: 1 if laws.paced else None]
    return table_of(links, columns, [*batches], starts, scale)


class Centring(Restatement):
    """From parameters at the centre of the columns and standard effects, to the coefficients."""

    def __init__(self, laws: ParameterMap) -> None:
        self.laws = laws
        self._bases = [
            (laws.slots[0, k], laws.family.parameters[k].range, laws.owners == k)
            for k in laws.centred
        ]
        self._batches = list(zip(laws.spreads, laws.effects, strict=True))

    def __bool__(self) -> bool:
        return bool(self.laws.varying)

    def restated(self, target: Target) -> Target:
        if paced := self.laws.paced:
            laws, added = self.laws, len(paced.parameters) - len(self.laws.family.names)
            starts = laws.design.starts[1:]
            target = target._replace(
                kernels=family_kernels(paced),
                slots=np.append(laws.slots, np.full(added, -1))[None],
                fixed=np.concatenate([laws.fixed[0], np.zeros(added - len(starts)), starts])[None],
            )
        return target._replace(formulas=_formula_table(self.laws, target.slots.shape[1]))

    def _offset(self, values: Floats, owned: np.ndarray) -> Floats:
        return np.asarray(self.laws.slopes(values)[..., owned] @ self.laws.centres[owned])

    def release(self, stated: Floats) -> Floats:
        values = np.array(stated)
        for j, within, owned in self._bases:
            values[..., j] = to_line(values[..., j], within) - self._offset(values, owned)
        for j, effects in self._batches:
            values[..., effects] *= values[..., [j]]
        return values

    def state(self, values: Floats) -> Floats:
        inner = np.array(values)
        for j, within, owned in self._bases:
            inner[..., j] = from_line(values[..., j] + self._offset(values, owned), within)
        for j, effects in self._batches:
            inner[..., effects] /= values[..., [j]]
        return inner

    def carry_back(self, slopes: Floats, stated: Floats) -> Floats:
        carried, slots = np.array(slopes), self.laws.slope_slots
        for j, within, owned in self._bases:
            free = owned & (slots >= 0)
            carried[..., slots[free]] -= slopes[..., [j]] * self.laws.centres[free]
            carried[..., j] /= stretch(to_line(stated[..., j], within), within)
        for j, effects in self._batches:
            carried[..., j] += (slopes[..., effects] * stated[..., effects]).sum(axis=-1)
            carried[..., effects] *= stated[..., [j]]
        return carried
