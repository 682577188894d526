"""What a study is to do: its grid, its methods and what it measures."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

from censoring.arrays import Floats
from censoring.compiler.cache import digest_of, toolchain
from censoring.errors import InputError
from censoring.families.composed.base import is_irregular
from censoring.families.kernels import family_digest
from censoring.formulas.conditions import Given
from censoring.methods.table import Method
from censoring.modelling.model import Model
from censoring.modelling.parameter_map import ParameterMap
from censoring.samples.sample import Sample
from censoring.schemes.scheme import Scheme
from censoring.summaries.losses import Loss

_MOST_BATCHED_GROUPS = 8


class Cell(NamedTuple):
    """One scheme at one truth. All methods and priors see the same samples of it."""

    scheme_name: str
    truth_name: str
    scheme: Scheme
    blank: Sample  # The units on test.
    values: Floats  # The true unknowns.

    @property
    def identity(self) -> object:
        """All of it, to the last digit."""
        blank = self.blank
        columns = {**blank.variables, **(blank.steps.stresses if blank.steps else {})}
        known = [(name, column.values.tolist(), column.levels) for name, column in columns.items()]
        steps = blank.steps and blank.steps.starts.tolist()
        return *self[:2], self.scheme.clocks, self.values.tolist(), known, steps


class Run(NamedTuple):
    """One method under one set of priors, which is None if the method uses none."""

    method: Method
    prior_name: str | None
    model: Model


@dataclass(frozen=True)
class Design:
    """A study's checked settings."""

    models: Mapping[str, Model]
    cells: Sequence[Cell]
    methods: Sequence[Method]
    replicates: int
    seed: int
    at: Sequence[float]
    quantiles: Sequence[float]
    quantities: Sequence[str]
    given: Given
    levels: Sequence[float]
    side: str
    intervals: Sequence[str]
    losses: Sequence[Loss]
    only: Sequence[str] | None
    pooled: bool
    compare_groups: bool
    keep: bool
    bootstrap_replicates: int
    draws: int
    tune: int
    chains: int
    from_truth: bool = False  # Whether each climb starts at the cell's truth.

    @property
    def runs(self) -> list[Run]:
        """Each method, once for each set of priors if it uses them."""
        first = next(iter(self.models.values()))
        return [
            Run(method, name, model)
            for method in self.methods
            for name, model in (self.models.items() if method.uses_priors else [(None, first)])
        ]

    def kinds(self, method: Method) -> Sequence[str]:
        """Return the kinds of interval that a method is to give."""
        asked = [kind for kind in method.intervals if kind in self.intervals]
        return asked or method.intervals[: method.usual]

    def in_batches(self, method: Method) -> Any:
        """Return the method's class for many samples at once, if it has one that serves."""
        batched = getattr(method.module, "InBatches", None)
        first = next(iter(self.models.values()))
        groups = max(len(ParameterMap(first, cell.blank).groups) for cell in self.cells)
        small = groups <= _MOST_BATCHED_GROUPS and not is_irregular(first.family)
        small = small and (self.from_truth or not first.start)
        serves = (
            batched and small and not self.pooled and batched.intervals >= set(self.kinds(method))
        )
        return batched if serves else None

    @cached_property
    def batch(self) -> int:
        """The replicates in one task. It fixes the order of all sums, so no setting may move it."""
        if any(method.is_slow for method in self.methods):
            return 20
        short = max(sum(c.most_failures for c in cell.scheme.clocks) for cell in self.cells) <= 1000
        return 2000 if short and all(map(self.in_batches, self.methods)) else 100

    @property
    def batches(self) -> int:
        """The tasks in one cell."""
        return -(-self.replicates // self.batch)

    @property
    def digest(self) -> str:
        """A name for all that the numbers depend on, the library's own code included."""
        models = [(name, family_digest(m.family), m.identity) for name, m in self.models.items()]
        cells = [cell.identity for cell in self.cells]
        rest = [getattr(self, field.name) for field in fields(self)[2:]]
        text = repr((models, cells, rest, digest_of("**/*.py"), toolchain()))
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def named(what: str, given: Any, *, single: bool) -> dict[str, Any]:
    """Return one item, a list of them or a mapping from names as a mapping. Lists count from 1."""
    if single:
        return {"1": given}
    if isinstance(given, Mapping):
        items = {str(name): item for name, item in given.items()}
    else:
        listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        items = {str(index + 1): item for index, item in enumerate(listed)}
    if not items:
        raise InputError(f"A study needs at least one {what}.")
    return items
