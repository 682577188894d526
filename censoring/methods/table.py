"""The one table of methods, which the command, studies, the report and stored results go by.

A method's file holds a function of the file's own name, from a model and a sample to a result. It
may also hold cheaper ways to the same figures for studies: ``in_study(trial)`` for one sample, and
``InBatches`` for many. One that returns a `Fit` holds ``objective(problem)``, from which a
stored fit makes its profile intervals.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from censoring.errors import InputError, unknown_name
from censoring.features import (
    BY_MAXIMUM,
    BY_ROWS,
    BY_TERMS,
    BY_TOTALS,
    PLAIN,
    Feature,
    HasFeatures,
    Taken,
    require,
)

if TYPE_CHECKING:
    from censoring.modelling.model import Model
    from censoring.modelling.problem import Problem
    from censoring.results.result import Result
    from censoring.samples.sample import Sample


class Options(NamedTuple):
    """The settings of one run. Each method takes those that it needs."""

    seed: int
    replicates: int
    draws: int | None
    tune: int
    chains: int
    target_accept: float | None = None


@dataclass(frozen=True)
class Trial:
    """One method's turn at one of a study's samples. Its methods all have the one `kept`."""

    method: str
    model: "Model"
    sample: "Sample"
    options: Options
    kept: dict[object, Any] = field(default_factory=dict)

    def once[T](self, work: Callable[["Model", "Sample"], T]) -> T:
        """Return what `work` makes of the model and the sample, without doing it twice."""
        if (work, self.model) not in self.kept:
            self.kept[work, self.model] = work(self.model, self.sample)
        result: T = self.kept[work, self.model]
        return result


@dataclass(frozen=True)
class Method:
    """How a method is called, and what it gives."""

    name: str
    heading: str
    takes: Taken = field(repr=False)  # A set's order varies, and a study's digest has the repr.
    intervals: tuple[str, ...]
    usual: int = 2  # How many of the intervals it gives unasked.
    settings: tuple[str, ...] = ()  # Of the `Options`, and "sampler" for its name.
    file: str = ""  # If that does not have the method's name.
    uses_priors: bool = False
    maximises_likelihood: bool = False
    compares_groups: bool = True
    is_slow: bool = False
    stand_in: "Callable[..., Result] | None" = None  # Called in place of its function.

    @property
    def is_bayesian(self) -> bool:
        """Whether it gives a posterior."""
        return "hpd" in self.intervals

    @property
    def has_chains(self) -> bool:
        """Whether it runs a sampler."""
        return "chains" in self.settings

    @property
    def module(self) -> Any:
        """Its file, which loads on first use."""
        return import_module(f"{__package__}.{self.file or self.name}")

    def require(self, *given: HasFeatures) -> None:
        """Refuse a model or a sample that it cannot take."""
        require(f"The {self.name} {'sampler' if self.has_chains else 'method'}", self.takes, *given)

    def arguments(self, options: Options) -> Mapping[str, Any]:
        """Return the settings that it takes."""
        given = options._asdict() | {"sampler": self.name}
        return {name: given[name] for name in self.settings}

    def run(self, model: "Model", sample: "Sample", options: Options) -> "Result":
        """Run it."""
        function = self.stand_in or getattr(self.module, self.file or self.name)
        return function(model, sample, **self.arguments(options))

    def run_in_study(self, trial: Trial) -> "Result":
        """Run it for its figures alone."""
        cheaper = getattr(self.module, "in_study", None)
        return cheaper(trial) if cheaper else self.run(trial.model, trial.sample, trial.options)


_WALD, _CREDIBLE = ("wald", "plain-wald", "profile"), ("hpd", "equal-tailed")
_BOOTSTRAP = ("boot-p", "boot-t", "plain-boot-t")
_BY_SPACINGS = BY_ROWS - {Feature.BATCHES, Feature.CAUSES}
_SAMPLER: dict[str, Any] = {
    "settings": ("sampler", "draws", "tune", "chains", "seed", "target_accept"),
    "file": "posterior",
    "uses_priors": True,
    "is_slow": True,
}

METHODS = {
    method.name: method
    for method in (
        Method("mle", "Maximum likelihood", BY_MAXIMUM, _WALD, 1, maximises_likelihood=True),
        Method("map", "Posterior mode", BY_MAXIMUM, _WALD, 1, uses_priors=True),
        Method("mps", "Maximum product of spacings", _BY_SPACINGS, _WALD, 1),
        Method("bootstrap", "Bootstrap", BY_MAXIMUM, _BOOTSTRAP, settings=("replicates", "seed")),
        Method("nuts", "Posterior by NUTS", BY_TERMS, _CREDIBLE, **_SAMPLER),
        Method(
            "gibbs", "Posterior by MH-in-Gibbs", BY_TERMS - {Feature.BATCHES}, _CREDIBLE, **_SAMPLER
        ),
        Method(
            "conjugate",
            "Conjugate posterior",
            BY_TOTALS,
            _CREDIBLE,
            settings=("seed",),
            uses_priors=True,
        ),
        Method("exact", "Exact limits", BY_TOTALS, ("exact",), compares_groups=False, is_slow=True),
        Method("pivotal", "Pivotal estimates", PLAIN, ("generalized",), settings=("seed",)),
    )
}

# What is run unasked.
FOR_A_FAMILY = ("mle", "nuts")
FOR_BATCHES = ("nuts",)
FOR_A_PAPER = ("mle", "map", "bootstrap", "nuts")
FOR_A_STUDY = ("mle",)


def named_methods(names: Iterable[str]) -> list[Method]:
    """Return the methods with these names, each once."""
    listed = list(dict.fromkeys(names))
    for name in listed or [""]:
        if name not in METHODS:
            raise unknown_name("method", name, METHODS)
    return [METHODS[name] for name in listed]


def intervals_of(methods: Iterable[Method]) -> list[str]:
    """Return the kinds of interval that any of the methods gives."""
    return list(dict.fromkeys(kind for method in methods for kind in method.intervals))


def require_posterior(methods: Iterable[Method], subject: str, place: str) -> None:
    """Refuse `subject`, which needs a posterior, unless a method listed at `place` gives one."""
    if not any(method.is_bayesian for method in methods):
        *first, last = (method.name for method in METHODS.values() if method.is_bayesian)
        raise InputError(
            f"{subject} needs a posterior. Add {', '.join(first)} or {last} to {place}."
        )


def problem_for(method: str, model: "Model", sample: "Sample") -> "Problem":
    """Join a model to a sample, or refuse what the method cannot take."""
    from censoring.modelling.problem import Problem  # The command's refusals need no numba.

    METHODS[method].require(problem := Problem(model, sample))
    problem.check_spellings()
    return problem
