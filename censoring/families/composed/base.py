"""What the laws made of laws have in common, and what other code asks of any family about them."""

import copy
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from typing import Any, ClassVar, NamedTuple, Self

from censoring.deferred import Tensor
from censoring.errors import InputError
from censoring.families.base import Family, Parameter, require_names
from censoring.families.flexible import Flexible
from censoring.families.tails import log_sum


class Composed(Family):
    """A law made of `parts`. Their parameters come first, each after its part's label if any.

    `places` has the positions of each part's parameters. A `tied` name is one parameter, without a
    label, for all the parts that have it.
    """

    word: ClassVar[str]
    own: ClassVar[tuple[Parameter, ...]] = ()
    is_unseen: ClassVar[bool] = False  # Whether work on a law's parts should look straight past it.
    _quantile: Any = None  # The quantile function, if it follows from those of the parts.

    def __init__(
        self, parts: Sequence[Family], labels: Sequence[str] = ("",), tied: Collection[str] = ()
    ) -> None:
        self.parts, self.labels, self.tied = tuple(parts), tuple(labels), tuple(sorted(tied))
        by_name: dict[str, Parameter] = {}
        self.places: list[list[int]] = []
        for part, label in zip(self.parts, self.labels, strict=True):
            names = [n if n in tied or not label else f"{label}.{n}" for n in part.names]
            for name, parameter in zip(names, part.parameters, strict=True):
                if name in by_name and name not in tied:
                    raise InputError(f"Two parameters would be named {name}. Rename a cause.")
                if by_name.setdefault(name, replace(parameter, name=name)).range != parameter.range:
                    raise InputError(f"The laws cannot share {name}, since its range differs.")
            self.places.append([list(by_name).index(name) for name in names])
        for name in (parameter.name for parameter in self.own if parameter.name in by_name):
            raise InputError(
                f"{self.word}(...) adds the parameter {name}, and its law already has one."
            )
        if len({part.support for part in parts}) > 1:
            raise InputError(f"The laws in {self.word}(...) need the same range of times.")
        self.name = self._spelt([part.name for part in parts])
        self.parameters, self.support = (*by_name.values(), *self.own), parts[0].support
        self.quantile = self._quantile if all(part.quantile for part in parts) else None
        self.keeps_digits = all(part.keeps_digits for part in parts)
        self.built_from = f"{self.word} {self.places}", self.parts

    def __repr__(self) -> str:
        return self.name

    def _spelt(self, parts: list[str]) -> str:
        return f"{self.word}({', '.join(parts)})"

    @property
    def spelling(self) -> str:
        return self._spelt([part.spelling for part in self.parts])

    def rebuilt(self, parts: Sequence[Family], tied: Collection[str]) -> Self:
        """Return the same kind of law, of other parts or with other ties."""
        other = copy.copy(self)
        Composed.__init__(other, parts, self.labels, tied)
        return other

    def split(self, *given: Tensor, **named: Tensor) -> tuple[list[list[Tensor]], list[Tensor]]:
        """Return the parameters of each part, and the law's own."""
        values = dict(zip(self.names, given, strict=False), **named)
        require_names(self, values)
        listed = [values[name] for name in self.names]
        added = listed[len(listed) - len(self.own) :]
        return [[listed[k] for k in places] for places in self.places], added

    def logpdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return reduce(log_sum, self.log_terms(time, *parameters, **named))


class Node(NamedTuple):
    """A law within a family, the positions of its parameters there, and its cause from 1, or 0."""

    family: Family
    places: list[int]
    cause: int = 0
    within: tuple[str, ...] = ()  # The words of the laws that hold it.

    @property
    def word(self) -> str:
        """What kind of composed law it is, or nothing for a plain one."""
        return self.family.word if isinstance(self.family, Composed) else ""

    @property
    def parts(self) -> list["Node"]:
        """The laws that it is made of."""
        if not isinstance(law := self.family, Composed):
            return []
        return [
            Node(
                part,
                [self.places[k] for k in places],
                number if law.cause_names else self.cause,
                self.within if law.is_unseen else (*self.within, law.word),
            )
            for number, (part, places) in enumerate(zip(law.parts, law.places, strict=True), 1)
        ]


@lru_cache(maxsize=256)
def nodes(family: Family, word: str | None = None) -> list[Node]:
    """Return the family and all laws within it, or those of one `word`, with "" for plain ones.

    One that `is_unseen` comes only by its word. So a factor on the hazard leaves a law plain.
    """

    def walk(node: Node) -> Iterator[Node]:
        yield node
        for part in node.parts:
            yield from walk(part)

    walked = walk(Node(family, list(range(len(family.parameters)))))
    if word is None:
        return [n for n in walked if not (isinstance(n.family, Composed) and n.family.is_unseen)]
    return [node for node in walked if node.word == word]


def onsets(family: Family) -> dict[int, Node]:
    """Return the parameters that are the age before which nothing fails, each with its law."""
    starts = ((node.family.onset_position, node) for node in nodes(family))
    return {node.places[k]: node for k, node in starts if k is not None}


def ends(family: Family) -> dict[int, Node]:
    """Return the parameters that are the last age at which any unit can fail, each with its law."""
    return {
        node.places[node.family.end_position]: node
        for node in nodes(family)
        if node.family.end_position is not None and not {"mixture", "threshold"} & set(node.within)
    }


def flexible_laws(family: Family) -> list[Node]:
    """Return the laws whose parameters are the weights of curves, in the order of time."""
    return [node for node in nodes(family, "") if isinstance(node.family, Flexible)]


def weights(family: Family) -> set[int]:
    """Return the positions of those weights. The law exists where some of them are 0."""
    return {k for node in flexible_laws(family) for k in node.places}


def is_irregular(family: Family) -> bool:
    """Tell whether a likelihood can have peaks that are no estimates, so that each needs a look."""
    return bool(onsets(family) or ends(family) or nodes(family, "mixture"))


def admits(family: Family, k: int, values: Any) -> Any:
    """Tell where parameter `k` has a value at which the law exists."""
    within, start = family.parameters[k].range, family.support.low
    above = values >= within.low if k in weights(family) else values > within.low
    inside = above & (values < within.high)
    return inside & (values >= start) if k in onsets(family) else inside


def describe_range(family: Family, k: int) -> str:
    """Say which values `admits` lets through."""
    within, start = family.parameters[k].range, family.support.low
    closed = (k in onsets(family) and start > within.low) or k in weights(family)
    return f"[{start:g}, {within.high:g})" if closed else str(within)
