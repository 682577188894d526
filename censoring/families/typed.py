"""A family whose survival function is text. All its other functions are worked out from that."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from censoring.algebra.calculus import derivative, solved
from censoring.algebra.cancellation import Uncancelled
from censoring.algebra.rewriting import Rewriter
from censoring.algebra.terms import ONE, Term, call, exp, is_piecewise, symbol
from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter, require_names
from censoring.families.clauses import TIME, read_law
from censoring.families.graphs import Graphs
from censoring.families.tails import cumulative_hazard
from censoring.ranges import POSITIVE


def _log_rate(graphs: Graphs, sides: list[Term]) -> Tensor:
    """A failure at a kink belongs to the piece before it, unless nothing fails there."""
    before, *after = map(graphs.log_rate, sides)
    return pt.switch(before > -math.inf, before, after[0]) if after else before


class Typed(Family):
    """The law of a `text`. A bundled one also has a `name`, and the `order` of its parameters."""

    def __init__(self, text: str, name: str | None = None, order: Sequence[str] = ()) -> None:
        self.statement, self.text = read_law(text), " ".join(text.split())
        ranges = self.statement.parameters
        self.name, self.support = name or self.text, self.statement.support
        self.parameters = tuple(Parameter(each, ranges[each]) for each in order or ranges)

    def __repr__(self) -> str:
        return self.text if self.name == self.text else super().__repr__()

    def __reduce__(self) -> tuple[type["Typed"], tuple[str, str, tuple[str, ...]]]:
        return Typed, (self.text, self.name, self.names)

    @cached_property
    def _known(self) -> Rewriter:
        return Rewriter(TIME, {TIME: self.support, **self.statement.parameters})

    @cached_property
    def _forms(self) -> Uncancelled:
        return Uncancelled(self._known)

    @cached_property
    def _tails(self) -> tuple[Term, Term]:
        """The survival function and the CDF."""
        survival = self.statement.survival
        late, early = (self._forms.sums(self._known.stable(x)) for x in (survival, ONE - survival))
        return late, early

    def _falls(self, term: Term) -> list[Term]:
        """Return how fast a term falls just before the time and, if that can differ, just after."""
        rates = dict.fromkeys(-derivative(term, TIME, side) for side in (-1, 1))
        return [self._forms.rate(self._forms.sums(self._known.stable(rate))) for rate in rates]

    @cached_property
    def _densities(self) -> list[Term]:
        return self._falls(self._known.stable(self.statement.survival))

    @cached_property
    def _hazards(self) -> list[Term]:
        return self._falls(call("log", self._known.stable(self.statement.survival)))

    def _graphs(
        self, known: Rewriter, first: Tensor, /, *values: Tensor, **named: Tensor
    ) -> Graphs:
        given = dict(zip(self.names, values, strict=False), **named)
        require_names(self, given)
        return Graphs(known, {TIME: first, **given})

    def logsf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        graphs = self._graphs(self._known, time, *parameters, **named)
        return graphs.log_tail(*self._tails)

    def logcdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        graphs = self._graphs(self._known, time, *parameters, **named)
        return graphs.log_tail(*self._tails[::-1])

    def logpdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        graphs = self._graphs(self._known, time, *parameters, **named)
        density, survival = _log_rate(graphs, self._densities), self._tails[0]
        if self._known.sign(survival) > 0 and not is_piecewise(survival):
            return density
        alive = graphs.logarithm(survival) > -math.inf
        if not is_piecewise(survival):  # A unit can fail at the last possible time itself.
            alive |= ~(graphs.logarithm(-survival) > -math.inf) & (abs(density) < math.inf)
        return pt.switch(alive, density, -math.inf)

    def loghazard(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return _log_rate(self._graphs(self._known, time, *parameters, **named), self._hazards)

    @cached_property
    def quantile(self) -> Callable[..., Tensor] | None:
        """The quantile function, if the formula can be solved for the time."""
        # Here the variable stands for the cumulative hazard.
        time = solved(self.statement.survival, TIME, exp(-symbol(TIME)), self._known.sign)
        if time is None:
            return None
        known = Rewriter(TIME, {TIME: POSITIVE, **self.statement.parameters})

        def formula(probability: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
            graphs = self._graphs(known, cumulative_hazard(probability), *parameters, **named)
            return graphs.value(graphs.forms.sums(known.stable(time)))

        return formula
