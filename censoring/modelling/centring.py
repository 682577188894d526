"""The way between the coefficients that users see and those in which a model is worked."""

from collections.abc import Iterator

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.families.kernels import family_kernels
from censoring.families.units import Tie, moved_on_line, time_scale
from censoring.loops.density import Target
from censoring.modelling.parameter_map import ParameterMap
from censoring.modelling.restatement import Restatement, Restatements
from censoring.ranges import REAL, Range, from_line, stretch, to_line


def _formula_table(laws: ParameterMap, size: int) -> Floats:
    """Return the `formulas` of a target whose family has `size` parameters."""
    from censoring.loops.formulas import table_of
    from censoring.loops.regression import BASE, LINE, PLAIN

    links = [(PLAIN, 0.0, 0.0)] * size
    for k in laws.varying:
        within = laws.family.parameters[k].range
        links[k] = BASE if k in (*laws.centred, *laws.factors) else LINE, within.low, within.high
    columns = [*zip(laws.owners, laws.slope_slots, laws.fixed_slopes, strict=True)]
    for k, paced in enumerate(laws.pace_columns, len(laws.family.names)):
        columns += [(k, laws.slope_slots[c], laws.fixed_slopes[c]) for c in paced]
    firsts = (span.start for span in laws.effects)
    batches = zip(laws.batch_owners, firsts, laws.spreads, strict=True)
    scale = time_scale(laws.family) or (0, 1.0)
    starts = laws.design.starts[: 1 if laws.paced else None]
    return table_of(links, columns, [*batches], starts, scale)


def _offset(laws: ParameterMap, values: Floats, owned: Flags) -> Floats:
    """Return what these columns add to their parameter's line at the centre."""
    return np.asarray(laws.slopes(values)[..., owned] @ laws.centres[owned])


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

    def release(self, stated: Floats) -> Floats:
        values = np.array(stated)
        for j, within, owned in self._bases:
            values[..., j] = to_line(values[..., j], within) - _offset(self.laws, values, owned)
        for j, effects in self._batches:
            values[..., effects] *= values[..., [j]]
        return values

    def state(self, values: Floats) -> Floats:
        inner = np.array(values)
        for j, within, owned in self._bases:
            inner[..., j] = from_line(values[..., j] + _offset(self.laws, values, owned), within)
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


class Baseline(Restatement):
    """From the law at the centre of a hazard's columns, to the law where they are all 0."""

    def __init__(self, laws: ParameterMap) -> None:
        self.laws = laws

    def __bool__(self) -> bool:
        return bool(self.laws.absorbed)

    def restated(self, target: Target) -> Target:
        return target

    def _each(self, values: Floats) -> Iterator[tuple[int, Range, Flags, Tie, Floats]]:
        """Yield each unknown that moves, with its range, the factor's columns, and its pace."""
        laws = self.laws
        for k, moves in laws.absorbed.items():
            for m, tie in moves.items():
                within = REAL if m in laws.centred else laws.family.parameters[m].range
                pace = np.asarray(tie.power(laws.bases(values, 0)[..., tie.driver]))
                yield int(laws.slots[0, m]), within, laws.owners == k, tie, pace

    def _moved(self, values: Floats, sign: int) -> Floats:
        moved = np.array(values)
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):  # Far out on a ridge.
            for j, within, owned, _, pace in self._each(values):
                shift = sign * pace * _offset(self.laws, values, owned)
                moved[..., j] = moved_on_line(values[..., j], shift, within)
        return moved

    def release(self, stated: Floats) -> Floats:
        return self._moved(stated, -1)

    def state(self, values: Floats) -> Floats:
        return self._moved(values, 1)

    def carry_back(self, slopes: Floats, stated: Floats) -> Floats:
        laws, carried, values = self.laws, np.array(slopes), self.release(stated)
        for j, within, owned, tie, pace in self._each(stated):
            shift, free = -pace * _offset(laws, stated, owned), owned & (laws.slope_slots >= 0)
            on_line = slopes[..., j] * (1 if within == REAL else values[..., j])
            carried[..., j] = slopes[..., j] * (1 if within == REAL else np.exp(shift))
            carried[..., laws.slope_slots[free]] -= (on_line * pace)[..., None] * laws.centres[free]
            if tie.exponent and (driver := laws.slots[0, tie.driver]) >= 0:
                carried[..., driver] += on_line * tie.exponent * shift / stated[..., driver]
        return carried


def from_the_centre(laws: ParameterMap) -> Restatement:
    """Return the whole way from the inner unknowns to those that users see."""
    return Restatements(Centring(laws), Baseline(laws))
