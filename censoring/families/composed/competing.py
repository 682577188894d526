"""Independent causes of failure, of which the first to strike ends a life."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

from censoring.deferred import Tensor, pt
from censoring.errors import InputError
from censoring.families.base import Family
from censoring.families.composed.base import Composed, nodes, weights
from censoring.families.tails import log_sum
from censoring.words import listing

MOST_CAUSES = 8
_MOST_WEIGHTS = 40


def cause_label(cause: str) -> str:
    """Return a cause's name as it stands before its parameters, without the signs of formulas."""
    return re.sub(r"[^\w .+-]", "_", " ".join(cause.split()))[:60].strip()


def of_cause(family: Family, cause: Tensor, terms: Sequence[Tensor]) -> Tensor:
    """Return the log density of a failure by a `cause`, or by any for 0, from the `log_terms`."""
    numbers, chosen = [leaf.cause for leaf in nodes(family, "")], reduce(log_sum, terms)
    for number in dict.fromkeys(numbers):
        its_terms = (term for term, owner in zip(terms, numbers, strict=True) if owner == number)
        chosen = pt.switch(pt.eq(cause, number), reduce(log_sum, its_terms), chosen)
    return chosen


class Competing(Composed):
    """The hazards of the parts add up. Their labels name the causes."""

    word = "competing"

    def __init__(self, parts: Sequence[Family], causes: Sequence[str]) -> None:
        if not 2 <= len(causes) <= MOST_CAUSES:
            raise InputError(
                f"Competing risks need from 2 to {MOST_CAUSES} causes, and there"
                f" {'are' if causes[1:] else 'is'} {len(causes):,}: {listing(causes, 10)}."
                f" {'Merge the rarer ones' if causes[1:] else 'Fit that law by itself'}."
            )
        labels = [cause_label(cause) for cause in causes]
        folded = [label.casefold() for label in labels]
        if alike := [c for c, name in zip(causes, folded, strict=True) if folded.count(name) > 1]:
            raise InputError(
                f"The causes {listing([*map(repr, alike)])} are spelt nearly alike. Spell them the"
                " same, or give them plainly different names."
            )
        super().__init__(parts, labels)
        self.cause_names = self.labels
        self.leaves_survivors = all(part.leaves_survivors for part in parts)
        if (count := len(weights(self))) > _MOST_WEIGHTS:
            raise InputError(
                f"The causes' hazards have {count} pieces or weights in all, and can have"
                f" {_MOST_WEIGHTS}. Use fewer cuts or knots."
            )
        if self.support.low < 0:
            raise InputError("Competing risks need laws of positive times, such as weibull.")

    def _spelt(self, parts: list[str]) -> str:
        return super()._spelt([*map("=".join, zip(self.labels, parts, strict=True))])

    def _each(self, function: str, time: Tensor, values: list[list[Tensor]]) -> list[Tensor]:
        pairs = zip(self.parts, values, strict=True)
        return [getattr(part, function)(time, *given) for part, given in pairs]

    def logsf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return sum(self._each("logsf", time, self.split(*parameters, **named)[0]))

    def loghazard(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return reduce(log_sum, self._each("loghazard", time, self.split(*parameters, **named)[0]))

    def log_terms(self, time: Tensor, /, *parameters: Any, **named: Any) -> list[Tensor]:
        values = self.split(*parameters, **named)[0]
        survivals = self._each("logsf", time, values)
        terms = (
            term + sum(survivals[:k] + survivals[k + 1 :])
            for k, (part, given) in enumerate(zip(self.parts, values, strict=True))
            for term in part.log_terms(time, *given)
        )
        return [pt.switch(sum(survivals) > -math.inf, term, -math.inf) for term in terms]

    def cause_logpdf(self, time: Tensor, cause: Tensor, /, *parameters: Any) -> Tensor:
        return of_cause(self, cause, self.log_terms(time, *parameters))


class OpenCauses(Family):
    """Competing risks with one kind of `law` for causes that are yet to be named."""

    def __init__(self, law: Family) -> None:
        self.law, self._named = law, dict[tuple[str, ...], Competing]()
        self.name, self.support = f"competing({law.name})", law.support
        self.named(["first", "second"])  # This refuses a law that cannot compete.

    def __repr__(self) -> str:
        return self.name

    @property
    def spelling(self) -> str:
        return f"competing({self.law.spelling})"

    @property
    def law_of_a_cause(self) -> Family:
        return self.law

    def named(self, causes: Sequence[str]) -> Competing:
        """Return the family of these causes."""
        if (key := tuple(causes)) not in self._named:
            self._named[key] = Competing([self.law] * len(key), key)
        return self._named[key]

    def causes_in(self, names: Iterable[object]) -> list[str]:
        """Return the causes that stand in these names of parameters or of coefficients."""
        ending = "|".join(map(re.escape, (*self.law.names, "hazard")))
        forms = (re.fullmatch(rf"([^:]+?)\.(?:{ending})(?::.*)?", str(name)) for name in names)
        if not (causes := list(dict.fromkeys(form[1] for form in forms if form))):
            raise InputError(
                f"{self.name} needs the parameters of each cause, named as in"
                f" wear.{self.law.names[-1]}."
            )
        return causes
