"""The script of a model: its sample, its PyMC model, and the lines that draw from that."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.families import goes_by_name
from censoring.families.confined import as_written
from censoring.families.own import has_settings
from censoring.formulas.parser import Variable
from censoring.formulas.variables import applied, as_levels, as_numbers
from censoring.modelling.model import Model
from censoring.modelling.prior_placement import cut_default_priors_at_spikes
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import Unknown
from censoring.priors.named import NamedPrior
from censoring.ranges import Range
from censoring.samples.covariates import Covariate
from censoring.samples.sample import Sample
from censoring.solvers.landscape import survey
from censoring.solvers.peaks import symmetries
from censoring.solvers.weak_priors import with_weak_priors
from censoring.to_pymc.blueprint import Blueprint
from censoring.to_pymc.copying import Copies
from censoring.to_pymc.script_data import COLUMNS, Data
from censoring.to_pymc.script_priors import ends, written
from censoring.to_pymc.script_starts import bears_jitter, starting_values
from censoring.to_pymc.syntax import Code, Functions, Names, call, literal, statement

_MODULES = {"az": "arviz", "np": "numpy", "pd": "pandas", "pm": "pymc", "cs": "censoring"}
_OWN = ("Path", "data", "sample", "coords", "family", "terms", "model", "start", "draws", "ordered")
_HEAD = """\
\"\"\"A censored life test as a PyMC model.

The priors are those of the analysis, with the defaults written out. `cs.log_likelihood` gives each
row's term: the log density of a failure, or the log probability of the time in which it lies.
\"\"\"
"""
_INSIDE = "    "


def _setting(value: Any) -> Any:
    """Return a model's priors, fixed values or bounds as `Model` takes them."""
    if isinstance(value, Mapping):
        return {name: _setting(each) for name, each in value.items()} or None
    if isinstance(value, tuple):
        return [*map(_setting, value)]
    if isinstance(value, Range):
        return [*ends(value).values()]
    if isinstance(value, NamedPrior):
        return value.text()
    return (
        value if value is None or isinstance(value, float) else written(value, value.support).dist()
    )


class Script(Blueprint):
    """Writes each step as a line. A model that has no posterior is refused."""

    math = Functions("pm.math")

    def __init__(self, model: Model, sample: Sample) -> None:
        problem = Problem(model, sample)
        problem.require_unknowns()
        cut_default_priors_at_spikes(with_weak_priors(problem))
        super().__init__(problem)
        self._landscape = landscape = survey(problem)
        self._starts, self._jitters = starting_values(landscape), bears_jitter(landscape)
        self._copies = Copies(_MODULES | dict.fromkeys(_OWN, self))
        self._family = self._family_code()
        self._names = Names([*self._copies.bound, *COLUMNS, "pt", "pytensor", "Any"])
        self.data = Data(sample, self._names, with_causes=bool(self.family.cause_names))
        self._body, self._start = list[str](), dict[str, Any]()
        self.set_down()

    def _family_code(self) -> Any:
        family = as_written(self.baseline)
        if goes_by_name(family):
            return family.spelling
        if has_settings(family):
            raise InputError(
                f"The script cannot hold the family {family.name}, since it has settings of its"
                " own. Put them in its class, or use model.pymc."
            )
        return Code(self._copies.define(type(family)))

    def _assign(self, name: str, value: Code, ndim: int) -> Code:
        self._body += statement(f"{(variable := self._names.new(name))} = ", value, _INSIDE)
        return Code(variable, ndim=ndim)

    def titled(self, name: str, value: Code) -> Code:
        return self._assign(name, value, value.ndim)

    def variable(self, name: str, unknowns: Sequence[Unknown], dims: str | None = None) -> Code:
        prior = written(unknowns[0].prior, unknowns[0].support)
        places = [*map(self.problem.stated.index, unknowns)]
        start: Any = self._starts[places if dims else places[0]]
        self._start[name] = start = call("np.array", start) if dims else start
        kept = {}
        if prior.range:
            interval = call("pm.distributions.transforms.Interval", **ends(prior.range))
            kept = {"default_transform": interval, "initval": start}
        if isinstance(given := unknowns[0].prior, NamedPrior) and given.between:
            self._body.append(f"{_INSIDE}# The prior {given}.")
        made = call(f"pm.{prior.law}", name, **prior.arguments, dims=dims, **kept)
        value = self._assign(name, made, int(bool(dims)))
        if prior.density:
            self._potential(f"{name}_prior", prior.density(value))
        elif prior.table:
            self._copies.imports.append("import pytensor.tensor as pt")
            table = (
                self.titled(n, self.numbers(x))
                for n, x in zip(("points", "logs"), prior.table, strict=True)
            )
            self._potential(f"{name}_prior", call("pt.interp", value, *table))
        return value

    def _potential(self, name: str, value: Code) -> None:
        self._body += statement("", call("pm.Potential", name, value), _INSIDE)

    def offsets(self, name: str, dims: str) -> Code:
        if not self._jitters:  # A new batch's would start with no gradient, which nutpie refuses.
            self._start[name] = call("np.full", len(self.coords[dims]), 0.1)
        return self._assign(name, call("pm.Normal", name, dims=dims), 1)

    def record(self, name: str, value: Code, dims: str | None = None) -> Code:
        return self._assign(name, call("pm.Deterministic", name, value, dims=dims), int(bool(dims)))

    def numbers(self, values: Floats | float) -> Code:
        return call("np.array", values) if np.ndim(values) else literal(values)

    def quantile(self, probability: Code, parameters: Sequence[Code]) -> Code:
        if self.baseline.quantile:
            return call("family.quantile", probability, *parameters)
        from censoring.to_pymc.quantile import quantile_by_search

        search = self._copies.define(quantile_by_search)
        return call(search, Code("family"), probability, *parameters)

    def covariate(self, variable: Variable, level: int | None) -> Code:
        design = self.map.design
        name, column, stepped = design.sources[variable.column]
        if level is None:
            numbers = self.data.covariate(name, Covariate(as_numbers(column)), stepped=stepped)
            entered: Code = applied(variable, numbers, Functions("np"))
            return entered
        levelled = design.variables[variable]
        return self.data.covariate(name, levelled, stepped=stepped).equals(
            (levelled.levels or ())[level]
        )

    def members(self, batches: int | None) -> Code:
        if batches is None:
            return Code("sample.group", ndim=1)
        name, column, _ = self.map.design.sources[self.map.design.batches[batches].column]
        return Code(f"{self.data.covariate(name, as_levels(column)).text}.codes", ndim=1)

    def likelihood(self, parameters: Mapping[str, Code]) -> None:
        terms = call("cs.log_likelihood", Code("family"), Code("sample"), **parameters)
        self._body += statement("terms = ", terms, _INSIDE)
        self._potential("likelihood", Code("terms"))

    def _ordering(self) -> list[str]:
        """Return the lines that put a mixture's like components in order, if they can swap."""
        if not symmetries(self._landscape.objective, self._landscape.mode):
            return []
        ours = self.problem.model
        settings = {name: _setting(getattr(ours, name)) for name in ("priors", "fixed", "bounds")}
        named = {"shared": ours.shared or None, "formula": ours.formula or None}
        model = call("cs.Model", Code("family"), **settings, **named)
        ordered = call("cs.from_datatree", model, Code("sample"), Code("draws"))
        return [
            f"{_INSIDE}# The components can swap places. This puts the smaller median first.",
            *statement("ordered = ", ordered, _INSIDE),
            f"{_INSIDE}draws = ordered.datatree",
        ]

    def _sampling(self) -> list[str]:
        # PyMC's jitter is of size 1 in any units, which can throw a chain too far.
        steady = None if self._jitters else {"jitter_rvs": Code("set()")}
        settings = {"model": Code("model"), "chains": 4, "target_accept": 0.95, "random_seed": 1}
        draws = call("pm.sample", **settings, initvals=Code("start"), compile_kwargs=steady)
        return statement("draws = ", draws, _INSIDE)

    def _summary(self) -> list[str]:
        free = self.map.slots >= 0
        partly = np.flatnonzero(free.any(axis=0) & ~free.all(axis=0))
        left_out = [f"~{self.family.names[k]}" for k in partly]  # ArviZ warns of a constant.
        table = call("az.summary", Code("draws"), var_names=left_out or None, ci_prob=0.95)
        return statement("", call("print", Code(f"{table.text}.to_string()")), _INSIDE)

    def text(self, file: str | None = None) -> str:
        """Return the script. It holds its data, unless it reads `data.csv()` from that `file`."""
        ordering = self._ordering()
        imports = [f"import {module} as {name}" for name, module in _MODULES.items()]
        coords = Code("coords") if self.coords else None
        parts = [
            [_HEAD.rstrip()],
            ["from pathlib import Path"] * bool(file),
            [*dict.fromkeys([*imports, *self._copies.imports])],
            *(["", definition, ""] for definition in self._copies.definitions),
            self.data.lines(file, with_covariates=bool(ordering)),
            [
                *statement("family = ", call("cs.families.get", self._family)),
                *(statement("coords = ", literal(self.coords)) if coords else ()),
            ],
            [f"with {call('pm.Model', coords=coords).flat} as model:", *self._body],
            ["# The chains start near the mode.", *statement("start = ", literal(self._start))],
            [
                'if __name__ == "__main__":',
                *self._sampling(),
                *ordering,
                *self._summary(),
            ],
        ]
        return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"
