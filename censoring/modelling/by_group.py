"""A setting that is given once for all groups, or as a list or a mapping with one for each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from censoring.errors import InputError, unknown_name

type ByGroup[T] = T | tuple[T | None, ...] | dict[str, T]


def each_group[T](given: object, convert: Callable[[Any], T]) -> ByGroup[T]:
    """Convert one value, a list with one for each group, or a mapping from groups' names."""
    if isinstance(given, Mapping):
        return {str(name): convert(value) for name, value in given.items()}
    if isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim):
        return tuple(None if value is None else convert(value) for value in given)
    return convert(given)


def for_groups[T](
    what: str, given: ByGroup[T] | None, groups: Sequence[str | None]
) -> list[T | None]:
    """Return each group's value, or None where it was given none."""
    names = [name for name in groups if name is not None]
    if isinstance(given, dict):
        if not names:
            raise InputError(f"{what} is given by group, but there are no groups. Give one value.")
        for name in given.keys() - set(names):
            raise unknown_name("group", name, names)
        return [given.get(name) for name in names]
    if not isinstance(given, tuple):
        return [given] * len(groups)
    if len(given) != len(groups):
        raise InputError(
            f"{what} has {len(given)} entries for {len(groups)} group(s)"
            f"{': ' if names else ''}{', '.join(names)}. Give one for each, or one for all."
        )
    return list(given)


def entries[T](given: ByGroup[T] | None) -> list[T]:
    """Return the values that were given, whatever their groups."""
    values = given.values() if isinstance(given, dict) else given
    listed = values if isinstance(values, Iterable) else [values]
    return [value for value in listed if value is not None]


def describe_by_group(given: object) -> str:
    """Return a value for all groups, or one for each, as text."""
    if isinstance(given, dict):
        return ", ".join(f"{describe_by_group(value)} in {name}" for name, value in given.items())
    if isinstance(given, tuple):
        return ", ".join("-" if value is None else describe_by_group(value) for value in given)
    return f"{given:g}" if isinstance(given, float) else str(given)
