"""The two models of a likelihood-ratio test, of which one must be a special case of the other."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError, warn
from censoring.families.composed.proportional import baseline
from censoring.families.kernels import are_alike
from censoring.formulas.parser import Variable
from censoring.modelling.cells import by_condition
from censoring.modelling.model import Model
from censoring.modelling.parts import meant_by
from censoring.modelling.problem import Problem
from censoring.ranges import to_line
from censoring.samples.sample import Sample
from censoring.words import listing

type Pair = tuple[Model, Model, Sample, tuple[str, ...]]
"""The null model, the alternative, their sample, and the parameters that the null makes equal."""


def other_formulas(model: Model, names: Collection[str]) -> list[str]:
    """Return the model's formulas for the parameters that are not named."""
    return [str(formula) for name, formula in model.formulas.items() if name not in names]


def _with(model: Model, formulas: Sequence[str], shared: Iterable[str] = ()) -> Model:
    """Return the model with other formulas, and without what it set of the coefficients dropped."""
    kept = {formula.partition(" ~")[0] for formula in formulas}
    fixed, bounds = (
        {k: v for k, v in given.items() if ":" not in k or k.partition(":")[0] in kept}
        for given in (model.fixed, model.bounds)
    )
    return Model(model.family, shared=shared, fixed=fixed, bounds=bounds, formula=formulas)


def _common_across_conditions(problem: Problem, names: tuple[str, ...]) -> Pair:
    """Let parameters without a formula differ: between set conditions, or else by the terms."""
    model, sample = problem.model, by_condition(problem)
    if len(problem.map.design.starts) > 1:
        raise InputError(f"Under steps of stress, {listing(names)} cannot differ between them.")
    if sample is None or problem.map.factors:  # A factor is no parameter that groups could have.
        terms = " + ".join(formula.right for formula in model.formulas.values())
        wider = [*model.formula, *(f"{name} ~ {terms}" for name in names)]
        return model, _with(model, wider), problem.sample, names
    enough = sample.tallies[1] > len(names)
    if enough.sum() < 2:
        raise InputError(f"The test needs two conditions with over {len(names)} failure(s) each.")
    if not enough.all():
        few = [str(name) for name, ample in zip(sample.groups, enough, strict=True) if not ample]
        warn(
            f"Too few units failed at {listing(few)} for a law of their own, so they are left out."
        )
    others = [name for name in problem.map.common() if name not in names]
    return (
        _with(model, [], [*others, *names]),
        _with(model, [], others),
        sample.of_groups(enough),
        names,
    )


def sharing(model: Model, sample: Sample, shared: str | Iterable[str] | None) -> Pair:
    """Return the test of whether some parameters, or all, are the same for all units."""
    problem = Problem(model, sample)
    free = (u.name for u in problem.unknowns if u.group is not None and u.name not in model.fixed)
    differing = list(model.formulas or dict.fromkeys(free))
    names = tuple(differing if shared is None else [shared] if isinstance(shared, str) else shared)
    if names and all(len(meant_by(model.family, name)) > 1 for name in names):
        parts = {full for name in names for full in meant_by(model.family, name)}
        if not parts & {*model.formulas, *model.fixed, *model.bounds}:
            others = [name for name in model.shared if name not in parts]
            return _with(model, model.formula, [*others, *names]), model, sample, names
    if model.formulas and names and set(names) <= set(problem.map.common()) - set(model.fixed):
        return _common_across_conditions(problem, names)
    if not names or not set(names) <= set(differing):
        raise InputError(
            "The test needs two groups or a formula, and parameters that are free to differ. Here"
            f" those are: {', '.join(differing) or 'none'}."
        )
    kept = other_formulas(model, names)
    same = baseline(model.family).names if model.formulas else (*model.shared, *names)
    return _with(model, kept, () if kept else same), model, sample, names


def measured(problem: Problem) -> dict[tuple[str, Variable], int]:
    """Return the variables that enter as numbers, by parameter, with their count of values."""
    found = {}
    for name, formula in problem.model.formulas.items():
        for variable in (variable for term in formula.terms for variable in term):
            column = problem.map.design.sources[variable.column].column
            if variable.function != "factor" and column.levels is None:
                count = len(np.unique(column.values))
                if count > 2 or variable.function:  # Any other only marks some of the units.
                    found[name, variable] = count
    return found


def with_bends(problem: Problem) -> tuple[Model, list[str]]:
    """Return the model that also has the next power of each measured variable, and their names."""
    model, counts, bent = problem.model, measured(problem), []
    texts = {name: str(formula) for name, formula in model.formulas.items()}
    for (name, variable), count in counts.items():
        power = 2
        while (name, variable._replace(power=power)) in counts:
            power += 1
        if variable.power == 1 and count > power:
            texts[name] += f" + {variable._replace(power=power).as_typed()}"
            bent.append(str(variable))
    if not bent:
        names = listing(list(dict.fromkeys(variable.column for _, variable in counts)))
        raise InputError(f"The values of {names} cannot show whether the relation bends.")
    settings: dict[str, Any] = {
        "shared": model.shared,
        "fixed": model.fixed,
        "bounds": model.bounds,
    }
    wider = Model(baseline(model.family), formula=[*texts.values()], **settings)
    return wider, list(dict.fromkeys(bent))


def _lines(problem: Problem, name: str, steps: int) -> tuple[Floats, Floats]:
    """Return a parameter's line in each step and row, as an offset and the columns that move it."""
    laws, size = problem.map, len(problem.sample)
    if name not in problem.family.names:  # It is a factor on the hazard that only the other has.
        return np.zeros(steps * size), np.zeros((0, steps * size))
    k = problem.family.names.index(name)
    slots, fixed = laws.slots[laws.group, k], laws.fixed[laws.group, k]
    if k not in laws.varying or k in laws.factors:
        with np.errstate(invalid="ignore"):
            fixed = to_line(fixed, problem.family.parameters[k].range)
    bases = np.tile(slots == np.unique(slots[slots >= 0])[:, None], steps) * 1.0
    owned = laws.owners == k
    columns = np.broadcast_to(laws.design.x[:, owned], (steps, owned.sum(), size))
    columns = columns.swapaxes(0, 1).reshape(owned.sum(), steps * size)
    free = columns[laws.slope_slots[owned] >= 0]
    offset = np.tile(np.where(slots < 0, fixed, 0), steps) + laws.fixed_slopes[owned] @ columns
    return offset, np.vstack([bases, free - free.mean(axis=1, keepdims=True) * len(bases)])


def require_nested(null: Problem, free: Problem) -> tuple[str, ...]:
    """Return the parameters that `null` restricts, or refuse it if it is no case of `free`."""
    if not are_alike(baseline(null.family), baseline(free.family)):
        raise InputError(
            "The two models need one family, with the same cuts or knots."
            " To rank families, use compare."
        )
    steps, narrower = len(null.sample.steps.starts) if null.sample.steps else 1, []
    used = np.tile(null.sample.count > 0, steps)
    for name in dict.fromkeys([*free.family.names, *null.family.names]):
        (inner, few), (outer, many) = (_lines(problem, name, steps) for problem in (null, free))
        wanted, basis = np.vstack([inner - outer, few])[:, used].T, many[:, used].T
        basis = basis / np.linalg.norm(basis, axis=0).clip(1e-300)
        left = wanted - basis @ np.linalg.lstsq(basis, wanted)[0]
        if (np.linalg.norm(left, axis=0) > 1e-7 * np.linalg.norm(wanted, axis=0)).any():
            raise InputError(
                f"The null model is no special case of the other, in {name}. Give the wider model"
                " first or, if neither holds the other, rank them with compare."
            )
        narrower += [name] * (len(few) < len(many))
    if not narrower:
        raise InputError("The two models are the same, so there is nothing to test.")
    return tuple(narrower)
