"""A family with its priors, and what the groups share."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from censoring import families
from censoring.arrays import as_number
from censoring.errors import InputError, unknown_name
from censoring.families.composed.base import admits, describe_range, flexible_laws, nodes, onsets
from censoring.families.composed.competing import Competing, OpenCauses, cause_label
from censoring.families.composed.proportional import baseline, factors, with_factors
from censoring.families.flexible import Spline, without_knots
from censoring.families.knots import with_knots
from censoring.features import Feature, Features
from censoring.formulas.parser import Formula, parse_formula
from censoring.internal import Exported
from censoring.modelling.by_group import ByGroup, describe_by_group, each_group, entries
from censoring.modelling.parts import by_parameter, for_each_part, weights_named, with_ties
from censoring.priors.named import NamedPrior, Prior
from censoring.priors.quantiles import probability_in
from censoring.priors.text import as_prior
from censoring.ranges import POSITIVE, REAL, Range

if TYPE_CHECKING:
    from censoring.families.base import Family
    from censoring.samples.sample import Sample


def _bound(name: str, given: object) -> Range:
    if isinstance(given, Range):
        given = (given.low, given.high)
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError(f"The bounds of {name} must be a pair (low, high), with None for no end.")
    low = -math.inf if given[0] is None else as_number(f"The lower bound of {name}", given[0])
    high = math.inf if given[1] is None else as_number(f"The upper bound of {name}", given[1])
    return Range(low, high)


def _placed(law: "Family", sample: "Sample", cause: str | None) -> "Family":
    if not isinstance(law, Spline) or law.knots:
        return law
    rows = sample.has_failed & (sample.count > 0) & (sample.middles > 0)
    if cause is not None:
        rows &= np.append([cause_label(name) == cause for name in sample.causes], False)[
            sample.cause
        ]
    return with_knots(law, sample, rows, cause)


def _mapping(what: str, given: object) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{what} must map parameters' names to values, as in {{'shape': ...}}.")
    return given or {}


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Model(Exported):
    """A family, its priors, and which parameters are shared, fixed or bounded. It holds no data.

    Parameters
    ----------
    family : str or Family
        A name from ``censoring.families.NAMES``, a typed law such as ``"sf = (1 + t^c)^(-k)"``, a
        law made of laws such as ``"cure(weibull)"``, a hazard that follows the data such as
        ``"piecewise(365, 730)"`` or ``"spline(3)"``, or a family of your own.
    priors : mapping, optional
        For each parameter: ``"between(low,high)"``, which has 95% of its weight there, a law such
        as ``"normal(mean,sd)"``, ``"lognormal(mu,sigma)"`` or ``"gamma(shape,rate)"``,
        ``"jeffreys"``, ``"flat"`` or a ``pm.<Name>.dist(...)``. A list, or a mapping from the
        groups' names, sets one for each group. A prior is cut to the parameter's range. One for
        ``"quantile(0.1)"``, or any other quantile, takes the place of that for the time scale. A
        parameter without one gets a weak prior that follows the sample's unit of time.
    shared : str or iterable of str, optional
        The parameters that have one value for all groups. Under competing risks or in a mixture,
        ``"shape"`` also gives all the parts one shape. In the other arguments, it stands for the
        shape of each part.
    fixed : mapping, optional
        Values at which parameters are held: one for all groups, or one for each as for `priors`.
    bounds : mapping, optional
        A pair (low, high) for each bounded parameter, with None for no end. They bind every
        method, and a maximum may lie on one.
    formula : str or list of str, optional
        One for each parameter that depends on covariates, such as ``"scale ~ log(kv)"``. It is
        linear in the parameter or, if that is positive, in its log. With nothing before the ~, it
        is for the time scale. ``"hazard ~ age + arm"`` multiplies the hazard of any family, and has
        no intercept. The other parameters then have one value for all units. Coefficients
        such as ``"scale:intercept"`` and ``"scale:log(kv)"`` can have priors, and be fixed or
        bounded.
    start : mapping, optional
        Values of some parameters or coefficients, as for `fixed`. A method that maximises then
        climbs to the peak nearest to them, and warns if that is not the highest point.

    Examples
    --------
    >>> Model("weibull", priors={"shape": "gamma(2,1)"}, shared="shape")
    Model: weibull, shape shared
    """

    __internal__ = (
        "identity formulas coefficients uncentred quantiles for_causes features columns starting_at"
        " with_knots on_knots_of"
    )

    family: "Family"
    priors: Mapping[str, ByGroup[Prior]]
    shared: tuple[str, ...]
    fixed: Mapping[str, ByGroup[float]]
    bounds: Mapping[str, Range]
    formulas: Mapping[str, Formula]
    start: Mapping[str, ByGroup[float]]

    def __init__(
        self,
        family: "str | Family | type[Family]",
        priors: Mapping[str, object] | None = None,
        *,
        shared: str | Iterable[str] | None = None,
        fixed: Mapping[str, object] | None = None,
        bounds: Mapping[str, object] | None = None,
        formula: str | Iterable[str] | None = None,
        start: Mapping[str, object] | None = None,
    ) -> None:
        vars(self).update(
            priors={k: each_group(v, as_prior) for k, v in _mapping("priors", priors).items()},
            shared=(shared,) if isinstance(shared, str) else tuple(dict.fromkeys(shared or ())),
            fixed={
                name: each_group(value, lambda x: as_number("A fixed value", x))
                for name, value in _mapping("fixed", fixed).items()
            },
            bounds={k: _bound(k, v) for k, v in _mapping("bounds", bounds).items()},
            start={
                name: each_group(value, lambda x: as_number("A starting value", x))
                for name, value in _mapping("start", start).items()
            },
            family=families.get(family),
        )
        is_a_list = isinstance(formula, Iterable) and not isinstance(formula, str)
        texts: Any = formula if is_a_list else [formula]
        formulas = [parse_formula(text) for text in texts if text is not None]
        law = baseline(self.family)
        vars(self).update(
            shared=tuple(
                full for name in self.shared for full in weights_named(law, name) or [name]
            )
        )
        law = with_factors(with_ties(law, self.shared), [each.parameter for each in formulas])
        spelt = {
            k: for_each_part(law, vars(self)[k]) for k in ("priors", "fixed", "bounds", "start")
        }
        vars(self).update(spelt, family=law, formulas=by_parameter(law, formulas))
        if isinstance(law, OpenCauses):  # All is checked once the causes have their names.
            return
        named = {*self.priors, *self.fixed, *self.bounds} - {*self.quantiles, *self.coefficients}
        started = (name for name in self.start if str(name).partition(":")[0] not in self.formulas)
        for name in (*named, *self.shared, *started):
            if name not in self.family.names:
                raise unknown_name(f"{self.family.name} parameter", name, self.family.names)
        if self.formulas:
            self._check_formulas()
        for k, parameter in enumerate(self.family.parameters):
            self._check(parameter.name, parameter.range)
            for value in entries(self.fixed.get(parameter.name)):
                if not admits(law, k, value):
                    raise InputError(f"{parameter.name} must lie in {describe_range(law, k)}.")
        for name in self.quantiles:
            self._check_quantile(name, len(self.quantiles))

    def for_causes(self, causes: Sequence[str]) -> "Model":
        """Return the model of these causes, if it is of competing risks that it does not name."""
        if not isinstance(self.family, OpenCauses):
            return self
        return self._with(family=self.family.named(causes))

    def with_knots(self, sample: "Sample") -> "Model":
        """Return the model in which each spline has knots, at the failures of its own cause."""
        law = baseline(self.family)
        if all(node.family.knots for node in flexible_laws(law)):
            return self
        if not isinstance(law, Competing):
            return self._with(family=_placed(law, sample, None))
        parts = [_placed(p, sample, cause) for p, cause in zip(law.parts, law.labels, strict=True)]
        return self._with(family=law.rebuilt(parts, law.tied))

    def on_knots_of(self, pilot: "Model | None") -> "Model":
        """Return the model with a pilot's knots where it has none, or refuse it without them."""
        for node in (node for node in flexible_laws(self.family) if not node.family.knots):
            if pilot and pilot.family.name == self.family.name:
                return self._with(family=pilot.family)
            raise without_knots(node.family.name)
        return self

    def starting_at(self, start: Mapping[str, object] | None) -> "Model":
        """Return the model with this start, if there is one."""
        return self if start is None else self._with(start=start)

    def _with(self, **changes: Any) -> "Model":
        names = ("family", "priors", "shared", "fixed", "bounds", "formula", "start")
        return Model(**{name: getattr(self, name) for name in names} | changes)

    @property
    def formula(self) -> tuple[str, ...]:
        """The formulas, as text."""
        return tuple(map(str, self.formulas.values()))

    @property
    def columns(self) -> list[str]:
        """The columns that the formulas read."""
        return [name for formula in self.formulas.values() for name in formula.columns]

    @property
    def features(self) -> Features:
        """What a method must be able to take."""
        law = self.family.law_of_a_cause
        has = {
            Feature.FORMULA: self.formulas,
            Feature.BOUNDS: self.bounds,
            Feature.CAUSES: law.cause_names or law is not self.family,
            Feature.CURE: nodes(law, "cure"),
            Feature.MIXTURE: nodes(law, "mixture"),
            Feature.THRESHOLD: onsets(law),
            Feature.KNOTS: flexible_laws(law),
        }
        listed = {feature: "" for feature, present in has.items() if present}
        batches = [name for formula in self.formulas.values() for name in formula.batches]
        return {Feature.BATCHES: batches[0]} | listed if batches else listed

    @property
    def coefficients(self) -> list[str]:
        """The coefficients that have a prior, a fixed value or bounds."""
        named = dict.fromkeys([*self.priors, *self.fixed, *self.bounds])
        return [n for n in named if ":" in str(n) and n.partition(":")[0] in self.formulas]

    @property
    def uncentred(self) -> list[str]:
        """The parameters whose intercept is among the `coefficients`."""
        return [name for name in self.formulas if f"{name}:intercept" in self.coefficients]

    @property
    def quantiles(self) -> list[str]:
        """The quantiles that have a prior."""
        others = (name for name in self.priors if name not in self.family.names)
        return [name for name in others if name not in self.coefficients and probability_in(name)]

    def _check_formulas(self) -> None:
        settings = (*self.priors, *self.shared, *self.fixed, *self.bounds, *self.start)
        for name in (self.family.names[k] for k in factors(self.family)):
            formula = self.formulas[name]
            if name in settings or f"{name}:intercept" in settings or not formula.columns:
                raise InputError(
                    f"The formula of {name} multiplies the law's own hazard, and has no intercept."
                    f" It needs a term, and its settings go on coefficients such as {name}:age."
                )
        for name, formula in self.formulas.items():
            own_prior = name in self.priors and (formula.terms or name in self.uncentred)
            if own_prior or name in (*self.shared, *self.fixed, *self.bounds):
                raise InputError(
                    f"{name} has a formula, so it cannot be shared, fixed or bounded, or have a"
                    f" prior. Those go on its coefficients, such as {name}:intercept."
                )
        for name in (self.family.names[k] for k in onsets(self.family)):
            if name in self.formulas:
                raise InputError(
                    f"{name} is the age before which nothing fails, and cannot have a formula. Put"
                    " that on the scale, or give each group a threshold of its own without one."
                )
        for name in self.quantiles:
            raise InputError(
                f"With a formula, {name} differs between units, so it cannot have a prior. Put"
                " priors on the coefficients."
            )
        for name, given in (*self.priors.items(), *self.fixed.items()):
            if isinstance(given, tuple | dict):
                raise InputError(
                    f"With a formula, {name} takes one prior or value for all groups. To let a"
                    " parameter differ, put group in its formula."
                )
        for name in self.coefficients:
            spread = name.partition(":")[2].startswith("sd(")
            if spread and name in self.fixed:
                raise InputError(f"{name} cannot be fixed. Give it a narrow prior.")
            self._check(name, POSITIVE if spread else REAL)

    def _check_quantile(self, name: str, count: int) -> None:
        from censoring.families.units import time_scale

        if (timed := time_scale(self.family)) is None:
            raise InputError(
                f"A prior on {name} takes the place of that on the time scale, and the"
                f" {self.family.name} family has none. Put priors on its parameters."
            )
        scale = self.family.names[timed.position]
        if count > 1 or scale in self.priors:
            raise InputError(
                f"A prior on {name} takes the place of that on {scale}. Give one prior for {scale}"
                " or for a single quantile."
            )
        if scale in self.bounds or isinstance(self.fixed.get(scale), float):
            raise InputError(
                f"A prior on {name} needs {scale} to be free. Drop its bounds or its fixed value."
                f" A uniform prior bounds {name} itself."
            )
        if scale in self.shared and isinstance(self.priors[name], tuple | dict):
            raise InputError(f"{scale} is shared, so {name} takes one prior for all groups.")
        self._check(name, self.family.support)

    def _check(self, name: str, natural: Range) -> None:
        """Refuse settings that do not suit a range, and settle the priors that depend on it."""
        allowed = natural & self.bounds.get(name, natural)
        if allowed.low >= allowed.high:
            raise InputError(
                f"The bounds {self.bounds[name]} leave no room for {name}, whose range is"
                f" {natural}. Give a lower bound below the upper one, or use fixed."
            )
        fixed, priors = self.fixed.get(name), self.priors.get(name)
        if name in self.shared and any(isinstance(x, tuple | dict) for x in (fixed, priors)):
            raise InputError(f"{name} is shared, so it takes one prior or value for all groups.")
        if isinstance(fixed, float) and priors is not None:
            raise InputError(f"{name} is fixed and has a prior. Drop one of the two.")
        for value in entries(fixed):
            if value not in natural or not allowed.low <= value <= allowed.high:
                raise InputError(f"{name} is fixed at {value:g}, outside its range {allowed}.")
        if priors is not None:
            priors = each_group(
                priors, lambda p: p.of_parameter(name, natural) if isinstance(p, NamedPrior) else p
            )
            vars(self).update(priors={**self.priors, name: priors})
        given: list[Prior] = entries(priors)
        for prior in given:
            cut = allowed & prior.support
            if cut.low >= cut.high:
                raise InputError(
                    f"The prior {prior} gives no weight to {allowed}, the range of {name}."
                    " Choose one that does."
                )
            if str(prior) == "jeffreys" and allowed.low < 0:
                raise InputError(
                    f"The prior jeffreys is 1/x, but {name} may be negative."
                    f" Use flat, or bound {name} at 0."
                )

    def __repr__(self) -> str:
        parts = [
            self.family.name,
            *self.formula,
            *(f"{name} shared" for name in self.shared),
            *(f"{name} fixed at {describe_by_group(value)}" for name, value in self.fixed.items()),
            *(f"{name} within [{r.low:g}, {r.high:g}]" for name, r in self.bounds.items()),
            *(
                f"{name} started at {describe_by_group(value)}"
                for name, value in self.start.items()
            ),
        ]
        return f"Model: {', '.join(parts)}"

    @property
    def identity(self) -> str:
        """All but the family, to the last digit."""
        return repr((self.priors, self.shared, self.fixed, self.bounds, self.formula, self.start))

    def pymc(self, sample: "Sample") -> Any:
        """Build the PyMC model of a sample.

        Parameters
        ----------
        sample : Sample
            The data.

        Returns
        -------
        pymc.Model
            It has one variable for each parameter that is not fixed, along the dimension "group"
            unless the groups share it, and the censored likelihood as the Potential "likelihood".
            If a quantile carries the prior of the time scale, that quantile is the random variable
            and the time scale a Deterministic. So is the intercept of a formula, where its default
            prior is on the parameter at the centre of the covariates.
        """
        from censoring.modelling.problem import Problem
        from censoring.to_pymc.builder import build

        return build(Problem(self, sample))

    def code(self, sample: "Sample") -> str:
        """Write the PyMC model of a sample as a script, to read, run or change.

        Parameters
        ----------
        sample : Sample
            The data, which the script holds too.

        Returns
        -------
        str
            Python code that defines `sample` and `model`, with the variables that `pymc` has and
            the default priors filled in. When it is run as a program, it draws from the posterior
            of `censoring.posterior`, and prints a summary.

        Raises
        ------
        InputError, NoEstimateError
            If there is no posterior, as under an improper prior that the data do not make up for.
        """
        from censoring.to_pymc.script import Script

        return Script(self, sample).text()


def as_model(model: object) -> Model:
    """Return `model` with its family as that is now, or refuse what is not a model."""
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a Model, not {type(model).__name__}. Make one with censoring.Model(...)."
        )
    if (law := baseline(model.family)).can_change:
        model = copy.copy(model)
        vars(model).update(family=with_factors(families.as_it_is_now(law), model.formulas))
    return model


def model_for(model: object, sample: "Sample") -> Model:
    """Return the model with the sample's causes and knots, or refuse it if it lacks causes."""
    given = as_model(model)
    if Feature.CAUSES in given.features and not sample.causes:
        raise InputError(
            "Competing risks need the cause of each failure, and the sample has none. Add a column"
            " named cause, or give --column cause=NAME."
        )
    return given.for_causes(sample.causes).with_knots(sample)


def model_at(model: object, truth: object) -> Model:
    """Return the model with the causes that a truth names, or a pilot's causes and knots."""
    given, pilot = as_model(model), getattr(truth, "model", None)
    if isinstance(given.family, OpenCauses):
        names = pilot.family.names if pilot else truth if isinstance(truth, Mapping) else ()
        given = given.for_causes(given.family.causes_in(names))
    return given.on_knots_of(pilot)
