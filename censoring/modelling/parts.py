"""What a model says of a law made of laws, where one name can stand for that of every part."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

from censoring.errors import InputError, unknown_name
from censoring.families.base import Family
from censoring.families.composed.base import Composed, flexible_laws
from censoring.families.composed.competing import OpenCauses
from censoring.families.composed.proportional import HAZARD
from censoring.formulas.parser import Formula


def _short_names(family: Family) -> list[str]:
    """Return the names of the parameters of the parts, without their labels."""
    parts = family.parts if isinstance(family, Composed) else ()
    return [name for part in parts for name in (*part.names, *_short_names(part))]


def weights_named(family: Family, name: str) -> list[str]:
    """Return the weights that a name without a number stands for, as "rate" does for all pieces."""
    names = (family.names[k] for law in flexible_laws(family) for k in law.places)
    stems = {full: full.rstrip("0123456789") for full in names}
    return [full for full, stem in stems.items() if name in (stem, stem.rpartition(".")[2])]


def meant_by(family: Family, name: str) -> list[str]:
    """Return the parameters that a name stands for: itself, or that of each part that has it."""
    if numbered := weights_named(family, name):
        return numbered
    if name in family.names or name not in _short_names(family):
        return [name]
    return [full for full in family.names if full.endswith(f".{name}")] or [name]


def for_each_part[T](family: Family, given: Mapping[str, T]) -> dict[str, T]:
    """Spell out names such as "shape" and "scale:log(kv)". One that is spelt out prevails."""
    spelt = {}
    for name, value in given.items():
        parameter, sign, term = str(name).partition(":")
        for full in (f"{each}{sign}{term}" for each in meant_by(family, parameter)):
            spelt[full] = given.get(full, value)
    return spelt


@lru_cache(maxsize=64)
def _tied(family: Family, name: str) -> Family:
    if not isinstance(family, Composed):
        return family
    parts = [_tied(part, name) for part in family.parts]
    holders = sum(name in part.names for part in parts)
    return family.rebuilt(parts, {*family.tied, name} if holders > 1 else family.tied)


def with_ties(family: Family, shared: Iterable[str]) -> Family:
    """Return the family in which the parts have one value of each of these of their parameters."""
    for name in shared:
        if meant_by(family, name) != [name] and name not in (family := _tied(family, name)).names:
            raise InputError(
                f"Only one of the laws in {family.name} has a parameter {name}. To share it among"
                f" groups, name it in full: {meant_by(family, name)[0]}."
            )
    return family


def _owners(family: Family, formula: Formula) -> list[str]:
    """Return the parameters that the name before a ~ stands for. No name means the time scales."""
    name = formula.parameter
    if isinstance(family, OpenCauses):
        return [name]
    if not name:
        from censoring.families.units import time_scales  # It loads numba.

        if not (scales := time_scales(family)):
            raise InputError(
                f"The {family.name} family has no time scale. Name a parameter before the ~, or"
                " write hazard ~ ... for proportional hazards."
            )
        return [family.names[scale.position] for scale in scales]
    if (meant := meant_by(family, name))[0] not in family.names:
        raise InputError(
            f"{unknown_name(f'{family.name} parameter', name, [*family.names, HAZARD])} Before"
            " the ~ stands a parameter, and not the times, which the sample has. For R's"
            f" survreg(Surv(time, status) ~ x), write '~ {formula.right}'. For proportional"
            f" hazards, write '{HAZARD} ~ {formula.right}'."
        )
    return meant


def by_parameter(family: Family, formulas: Iterable[Formula]) -> dict[str, Formula]:
    """Return the formula of each parameter that has one, in the family's order."""
    by_name: dict[str, Formula] = {}
    for formula in formulas:
        for name in _owners(family, formula):
            if by_name.setdefault(name, named := formula._replace(parameter=name)) != named:
                raise InputError(f"{name} has two formulas. Join their terms with +.")
    return {name: by_name[name] for name in family.names if name in by_name} or by_name
