"""The columns that formulas make of a sample's covariates, and whether they can be told apart."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.errors import InputError, warn
from censoring.formulas.parser import Formula, Term, Variable
from censoring.formulas.variables import as_levels, read_variable, source_of
from censoring.samples.sample import Sample
from censoring.words import listing, nearly_alike

MOST_COLUMNS, MOST_LEVELS, MOST_BATCHES = 100, 50, 2000
_MOST_NUMBERS = 2 * 10**8
_COLLINEAR = 1e-10  # The share of a column's variance that the others leave.


class Column(NamedTuple):
    """A product of variables. A factor comes with the level at which it is 1."""

    parameter: str
    name: str
    parts: tuple[tuple[Variable, int | None], ...]

    def of(self, values: Mapping[Variable, Any]) -> Any:
        """Return its values, given those of the variables."""
        return math.prod(
            values[variable] if level is None else values[variable] == level
            for variable, level in self.parts
        )


class Batches(NamedTuple):
    """A random intercept. The last of its `levels` stands for a batch that is not in the data."""

    parameter: str
    column: str
    levels: tuple[str, ...]


class Design:
    """The `columns` and `batches` of formulas.

    `x` is of (step, column, row), and `members` has each row's level among each of the batches.
    Without formulas it has no columns, no batches and one step.
    """

    def __init__(self, formulas: Sequence[Formula], sample: Sample) -> None:
        self._sample = sample
        self.sources = {n: source_of(sample, n) for formula in formulas for n in formula.columns}
        self.variables = {
            variable: read_variable(variable, self.sources[variable.column], sample)
            for formula in formulas
            for term in formula.terms
            for variable in term
        }
        self.columns: list[Column] = []
        for column in (c for formula in formulas for c in self._columns(formula)):
            self.columns.append(column)
            if len(self.columns) > MOST_COLUMNS:
                raise InputError(
                    f"The formulas have more than {MOST_COLUMNS} coefficients, which is the limit."
                    " Use fewer terms, or a random intercept for a column with many levels."
                )
        read = [self._batches(f, name) for f in formulas for name in f.batches]
        self.batches = [batches for batches, _ in read]
        self.members: Ints = np.array([rows for _, rows in read], int).reshape(-1, len(sample))
        stepped = sample.steps and any(source.stepped for source in self.sources.values())
        self.starts: Floats = sample.steps.starts if sample.steps and stepped else np.zeros(1)
        shape = len(self.starts), len(self.columns), len(sample)
        if math.prod(shape) > _MOST_NUMBERS:
            raise InputError(
                f"The rows, steps and coefficients make more than {_MOST_NUMBERS:,} numbers. Merge"
                " like rows, with a count."
            )
        values = {v: self.sources[v.column].spread(c.values) for v, c in self.variables.items()}
        self.x: Floats = np.empty(shape)
        with np.errstate(over="ignore", invalid="ignore"):  # `spreads` refuses what overflows.
            for c, column in enumerate(self.columns):
                self.x[:, c] = column.of(values).T

    @cached_property
    def _reached(self) -> Ints:
        """How many steps past this one each row went, of shape (row, step)."""
        ends = self._sample.last_seen
        return np.searchsorted(self.starts[1:], ends)[:, None] - np.arange(len(self.starts))

    @cached_property
    def units(self) -> Floats:
        """The units of each row that reach each step."""
        return np.where(self._reached >= 0, self._sample.count[:, None], 0.0)

    @cached_property
    def failures(self) -> Floats:
        """The units of each row that fail in each step."""
        return np.where((self._reached == 0) & self._sample.has_failed[:, None], self.units, 0)

    def _choices(self, variable: Variable, term: Term, formula: Formula) -> Sequence[int | None]:
        """Return the levels that get a column: not the first, if a lower term stands for that."""
        if (levels := self.variables[variable].levels) is None:
            return [None]
        if not 1 < len(levels) <= MOST_LEVELS:
            advice = f"For batches, write (1|{variable.column})" if levels[1:] else "Drop it"
            raise InputError(
                f"The factor {variable} has {len(levels):,} level(s), and needs from 2 to"
                f" {MOST_LEVELS}. {advice}."
            )
        rest = set(term) - {variable}
        return range(not rest or rest in map(set, formula.terms), len(levels))

    def _columns(self, formula: Formula) -> Iterator[Column]:
        for term in formula.terms:
            choices = [self._choices(variable, term, formula) for variable in term]
            whole = all(picks[0] == 0 for picks in choices)  # These would add up to the intercept.
            for levels in itertools.islice(itertools.product(*choices), whole, None):
                parts = tuple(zip(term, levels, strict=True))
                names = (
                    f"{v}" if level is None else f"{v}[{(self.variables[v].levels or ())[level]}]"
                    for v, level in parts
                )
                name = ":".join([formula.parameter, *names])
                if name == f"{formula.parameter}:intercept":
                    raise InputError("A formula cannot use a column named intercept. Rename it.")
                yield Column(formula.parameter, name, parts)

    def check_spellings(self) -> None:
        """Refuse two levels that may be spellings of one, or warn of them within factor(...)."""
        for variable, column in self.variables.items():
            name = variable.column
            if name != "group" and (said := nearly_alike(f"levels of {name}", column.levels or ())):
                if variable.function != "factor":
                    raise InputError(
                        f"{said} Spell them the same, or if they differ write factor({name})."
                    )
                warn(f"{said} They are fitted as two levels.")
        for batches in self.batches:
            if said := nearly_alike(f"batches of {batches.column}", batches.levels[:-1]):
                raise InputError(f"{said} Spell them the same, or plainly differently.")

    def _batches(self, formula: Formula, name: str) -> tuple[Batches, Floats]:
        source = self.sources[name]
        codes, levels = as_levels(source.column)
        assert levels is not None
        if source.stepped or any(v.column == name for term in formula.terms for v in term):
            raise InputError(
                f"{name} names batches in (1|{name}), so it can be neither a step nor a term."
            )
        if not 1 < len(levels) <= MOST_BATCHES:
            raise InputError(
                f"A random intercept needs from 2 to {MOST_BATCHES:,} batches, and {name} has"
                f" {len(levels):,}."
            )
        new = "new"
        while new in levels:
            new = f"({new})"
        return Batches(formula.parameter, name, (*levels, new)), codes

    def owned(self, parameter: str) -> Flags:
        """Tell which columns are in a parameter's formula."""
        return np.array([column.parameter == parameter for column in self.columns], dtype=bool)

    def stacked(self, columns: Flags) -> Floats:
        """Return these columns, each over all steps and rows."""
        return self.x[:, columns].swapaxes(0, 1).reshape(-1, self.units.size)

    def means(self) -> Floats:
        """Return each column's mean over the failures, which is where the data say most."""
        if not self.columns:
            return np.zeros(0)
        weights = self.failures if self.failures.any() else self.units
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(np.einsum("scn,ns->c", self.x, weights) / weights.sum())

    def first_repeated(self, known: Flags, further: Flags) -> str | None:
        """Return the first `further` column that those before it, and the `known` ones, make up."""
        used, names = (
            self.units.T.ravel() > 0,
            [c.name for c in itertools.compress(self.columns, further)],
        )
        x = np.vstack([self.stacked(known), self.stacked(further)])[:, used]
        x -= x.mean(axis=1, keepdims=True)
        x /= np.linalg.norm(x, axis=1, keepdims=True).clip(1e-300)
        left = np.pad(np.diag(np.linalg.qr(x.T, "r")) ** 2, (0, len(x)))[known.sum() :]
        return next(itertools.compress(names, left < _COLLINEAR), None)

    def spreads(self, columns: Flags, *, intercept: bool) -> Floats:
        """Return how far each of these columns varies apart from the others, or refuse them."""
        names = [c.name for c, kept in zip(self.columns, columns, strict=True) if kept]
        x, weights = self.stacked(columns), self.units.T.ravel()
        x, weights = (x, weights) if weights.all() else (x[:, weights > 0], weights[weights > 0])
        low, high, weights = x.min(axis=1), x.max(axis=1), weights / weights.sum()
        reach = high - low if intercept else np.maximum(high, -low)
        for name, width, size in zip(names, reach, np.maximum(high, -low), strict=True):
            if not size < 1e100:
                raise InputError(f"The values behind {name} are too large. Change their unit.")
            if not width > max(1e-12 * size, 1e-100):
                raise InputError(
                    f"The term {name} has the same value for all units on test, so it is collinear"
                    " with the intercept. Drop it, or fix its coefficient."
                )
        x -= (x @ weights)[:, None] * intercept
        x *= np.sqrt(weights) / reach[:, None]
        products = x @ x.T
        errors = np.sqrt(np.diag(products))
        alike = products / np.outer(errors, errors)
        for c in range(1, len(names)):
            slopes = np.linalg.solve(alike[:c, :c], alike[:c, c])
            if 1 - slopes @ alike[:c, c] < _COLLINEAR:
                others = [names[i] for i in np.flatnonzero(abs(slopes) > 1e-4)]
                raise InputError(
                    f"The term {names[c]} is collinear with {listing(others)}: the data cannot"
                    " tell their effects apart. Drop one of them, or fix its coefficient."
                )
        return np.asarray(errors.clip(0.25) * reach / np.sqrt(np.diag(np.linalg.inv(alike))))
