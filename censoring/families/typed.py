"""A family whose survival function is text. All its other functions are worked out from that."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from censoring.algebra.calculus import derivative, solved
from censoring.algebra.rewriting import Rewriter
from censoring.algebra.terms import ONE, Term, call, exp, symbol
from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter, require_names
from censoring.families.clauses import TIME, read_law
from censoring.families.graphs import Graphs
from censoring.families.tails import cumulative_hazard
from censoring.ranges import POSITIVE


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
    def _survival(self) -> Term:
        return self._known.stable(self.statement.survival)

    @cached_property
    def _failed(self) -> Term:
        return self._known.stable(ONE - self.statement.survival)

    @cached_property
    def _hazard(self) -> Term:
        return self._known.stable(-derivative(call("log", self._survival), TIME))

    def _graphs(
        self, known: Rewriter, first: Tensor, /, *values: Tensor, **named: Tensor
    ) -> Graphs:
        given = dict(zip(self.names, values, strict=False), **named)
        require_names(self, given)
        return Graphs(known, {TIME: first, **given})

    def logsf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        graphs = self._graphs(self._known, time, *parameters, **named)
        return graphs.log_tail(self._survival, self._failed)

    def logcdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        graphs = self._graphs(self._known, time, *parameters, **named)
        return graphs.log_tail(self._failed, self._survival)

    def logpdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        graphs = self._graphs(self._known, time, *parameters, **named)
        density = graphs.log_rate(self._hazard * self._survival)
        if self._known.sign(self._survival) > 0:
            return density
        return pt.switch(graphs.logarithm(self._survival) > -math.inf, density, -math.inf)

    def loghazard(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return self._graphs(self._known, time, *parameters, **named).log_rate(self._hazard)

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
            return graphs.value(known.stable(time))

        return formula
