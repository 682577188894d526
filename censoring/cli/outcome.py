"""What ``censoring fit`` asks of one method, and what that gives people and programs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

import censoring as cs
from censoring.cli.transcript import Transcript
from censoring.errors import InputError, NoEstimateError, gathered, warn
from censoring.methods.table import Method, Options
from censoring.quantities import ASKED

if TYPE_CHECKING:
    from censoring.results.result import Result


@dataclass(frozen=True)
class Request:
    """What the flags ask for."""

    methods: Sequence[Method]
    best_first: bool  # Whether the order in which to print them is left to us.
    has_priors: bool  # Whether the user gave any.
    summary: Mapping[str, Any]
    intervals: Sequence[str]
    compare_groups: bool
    pooled: bool
    losses: Sequence[str]
    statements: Sequence[str]
    forecast: Mapping[str, Any] | None  # The arguments of a count.
    options: Options
    sampled: "cs.Model"  # The model whose script is written.


def _estimates(
    method: Method, result: "Result", request: Request, kinds: Sequence[str]
) -> list[pd.DataFrame]:
    """Return the tables that have intervals."""
    arguments = {**request.summary, "interval": kinds}
    tables = [result.summary(**arguments)]
    if request.compare_groups and method.compares_groups:
        tables.append(result.compare_groups(**arguments))
    if request.pooled and method.compares_groups:
        try:
            tables.append(result.pooled(**{k: v for k, v in arguments.items() if k != "given"}))
        except InputError as error:  # What the flags alone could show was refused before the fit.
            warn(f"There is no pooled law by {method.name}. {error}")
    return tables


@dataclass
class Outcome:
    """One method's result, or the `error` that says why it has none.

    The `shown` tables have the intervals that suit the sample, and the `tables` of CSV and JSON the
    method's default ones. Warnings that hold for the latter alone are `unprinted`.
    """

    method: Method
    request: Request
    result: "Result | None" = None
    error: str = ""
    shown: list[pd.DataFrame] = field(default_factory=list)
    tables: list[pd.DataFrame] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)
    unprinted: list[str] = field(default_factory=list)
    _parts: list[tuple[str, pd.DataFrame | str]] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        method: Method,
        model: "cs.Model",
        sample: "cs.Sample",
        request: Request,
        kinds: Sequence[str],
        *,
        for_people: bool,
        for_programs: bool,
    ) -> Self:
        """Run the method. `kinds` are the intervals that were asked for, of any method."""
        from censoring.results.result import RECOMMENDED

        outcome = cls(method, request)
        with gathered() as outcome.messages:
            try:
                result = method.run(model, sample, request.options)
                asked = [kind for kind in kinds if kind in result.interval_kinds]
                asked = asked or [RECOMMENDED] * (RECOMMENDED in kinds)
                shown = _estimates(method, result, request, asked or [RECOMMENDED] * for_people)
                outcome.shown, outcome.tables = shown, [*shown]
                usual = set(result.default_intervals())
                if for_programs and not asked and any(set(t["interval"]) != usual for t in shown):
                    with gathered() as outcome.unprinted:
                        outcome.tables = _estimates(method, result, request, [])
                outcome._parts.append(("", pd.concat(shown)))
                outcome._add_the_rest(result)
                outcome.result = result
            except NoEstimateError as error:
                return cls(method, request, error=str(error), messages=outcome.messages)
        return outcome

    def _add(self, heading: str, table: pd.DataFrame, instead: str = "") -> None:
        self._parts.append((heading, instead or table.drop(columns="method")))
        self.shown.append(table)
        self.tables.append(table)

    def _add_the_rest(self, result: "Result") -> None:
        request = self.request
        if request.losses and isinstance(result, cs.Posterior):
            asked = {name: request.summary[name] for name in (*ASKED, "only")}
            self._add("Bayes estimates", result.bayes_estimates(request.losses, **asked))
        if request.statements and isinstance(result, cs.Posterior):
            asked = {name: request.summary[name] for name in ("quantities", "given")}
            self._add("Posterior probabilities", result.probability(request.statements, **asked))
        if request.compare_groups and self.method.maximises_likelihood and not result.model.fixed:
            test = cs.likelihood_ratio(result.model, result.sample)
            rows = {
                "method": self.method.name,
                "quantity": ["likelihood-ratio statistic", "likelihood-ratio p-value"],
                "estimate": [test.statistic, test.p_value],
            }
            self._add("", pd.DataFrame(rows).reindex(columns=self.tables[0].columns), repr(test))
        if self.method.uses_priors:
            from censoring.checks.sensitivity import warn_of_priors

            warn_of_priors(result)

    @property
    def differs(self) -> bool:
        """Whether people and programs get different intervals."""
        return any(a is not b for a, b in zip(self.shown, self.tables, strict=True))

    @property
    def leads(self) -> bool:
        """Whether this is a posterior that can be trusted."""
        return isinstance(self.result, cs.Posterior) and not self.result.faults

    def show(self, transcript: Transcript, so_far: Sequence["Result"]) -> None:
        """Print it, after the other results `so_far`."""
        from censoring.report.answer import beside

        if self.result:
            asked = self.request.summary
            level = f"{100 * asked['level']:g}%{' simultaneous' if asked['simultaneous'] else ''}"
            limits = "intervals" if asked["side"] == "both" else f"{asked['side']} bounds"
            transcript.say("", f"{self.method.heading}, with {level} {limits}", style="bold")
            transcript.say(*self.result.details())
        for heading, part in self._parts:
            transcript.say(*["", heading] * bool(heading), style="bold")
            if isinstance(part, str):
                transcript.say(part)
            else:
                transcript.table(part)
        with transcript.gathering():
            warn(*beside(so_far, self.messages))
        if self.error:
            transcript.warn(self.error, "Error")
