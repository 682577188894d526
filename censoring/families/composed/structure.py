"""A law made of laws as nested lists, for files. Its name is only for people to read."""

from collections.abc import Callable
from typing import Any

from censoring.families.base import Family
from censoring.families.bundled import is_bundled
from censoring.families.composed.base import Composed
from censoring.families.composed.competing import Competing, OpenCauses
from censoring.families.composed.text import BY_WORD
from censoring.families.confined import as_written
from censoring.families.typed import Typed

type Structure = str | list[Any]
"""A bundled law's key or a typed law's text; or else a word, the causes if any, and the parts."""


def structure_of(family: Family) -> Structure:
    """Return what a family is made from. Which parameters its parts share is the model's affair."""
    family = as_written(family)
    if isinstance(family, OpenCauses):
        return ["competing", [], [structure_of(family.law)]]
    if isinstance(family, Composed):
        return [family.word, list(family.cause_names), [*map(structure_of, family.parts)]]
    if isinstance(family, Typed) and not is_bundled(family):
        return family.text
    return family.spelling


def of_structure(structure: Structure, resolve: Callable[[str], Family]) -> Family:
    """Undo `structure_of`. `resolve` makes a plain law."""
    if isinstance(structure, str):
        return resolve(structure)
    word, causes, inner = structure
    parts = [of_structure(part, resolve) for part in inner]
    if word == "competing":
        return Competing(parts, causes) if causes else OpenCauses(*parts)
    return BY_WORD[word](*parts)
