"""The laws, truths and simulated tests whose coverage `analyses.coverage` measures."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import censoring as cs

type Truth = Mapping[str, Any]


class Cell(NamedTuple):
    """One model at one truth. `law` is the true one where the figures are `given`."""

    kind: str
    name: str
    model: cs.Model
    simulate: Callable[[int], cs.Sample]
    law: cs.Law
    parameters: Mapping[str, float]
    failed: float  # The share of that law which a test sees fail, at most.
    given: Mapping[str, Any] | None = None
    group: str | None = None

    @property
    def is_on_a_ridge(self) -> bool:
        """Whether its likelihood is so flat a ridge that profiles and chains take seconds."""
        family = self.model.family.name
        never_ends = family.startswith("cure") and not self.parameters
        return never_ends or family in ("exponentiated-weibull", "generalized-gamma")


UNITS = (1.0, 1e-4, 1e5, 100.0)
SIZES = ((20, 20), (5, 30), (10, 50), (10, 1000), (20, 100_000))

RATE = "sf = exp(-lam * t^a)"
MARSHALL_OLKIN = "sf = p * exp(-t / scale) / (1 - (1 - p) * exp(-t / scale))"
GUMBEL_IN_LOGS = "cdf = exp(-b * t^(-a))"
BURR = "sf = (1 + (t / scale)^c)^(-k)"

# Each law's ordinary truth and, if it has one, a truth that is extreme in its own parameters.
TRUTHS: dict[str, list[Truth]] = {
    "exponential": [{"mean": 2}],
    "weibull": [{"shape": 1.8, "scale": 2}, {"shape": 200, "scale": 2}],
    "gamma": [{"shape": 2.5, "scale": 2}, {"shape": 1e4, "scale": 2}],
    "lognormal": [{"mu": 1, "sigma": 0.8}, {"mu": 1, "sigma": 0.002}],
    "log-logistic": [{"shape": 3, "scale": 2}, {"shape": 0.2, "scale": 2}],
    "length-biased-log-logistic": [{"shape": 3.2, "scale": 2}, {"shape": 100, "scale": 2}],
    "generalized-pareto": [{"shape": 0.3, "scale": 2}, {"shape": 6, "scale": 2}],
    "exponentiated-pareto": [{"alpha": 2, "beta": 3}, {"alpha": 1e4, "beta": 3}],
    "inverted-exponentiated-pareto": [{"alpha": 2, "beta": 3}, {"alpha": 1e4, "beta": 30}],
    "inverted-exponentiated-rayleigh": [{"alpha": 2, "beta": 3}, {"alpha": 1e4, "beta": 3}],
    "inverse-lomax": [{"shape": 0.7, "scale": 2}, {"shape": 0.1, "scale": 2}],
    "normal": [{"loc": 10, "scale": 2}, {"loc": 1e4, "scale": 0.01}],
    "logistic": [{"loc": 10, "scale": 2}, {"loc": -1e4, "scale": 0.01}],
    "extreme-value": [{"loc": 10, "scale": 2}, {"loc": 1e4, "scale": 0.01}],
    "dus-extreme-value": [{"loc": 10, "scale": 2}, {"loc": 1e4, "scale": 0.01}],
    "burr-xii": [{"c": 2, "k": 3}, {"c": 4, "k": 1e6}],
    "burr-iii": [{"c": 2, "k": 3}, {"c": 4, "k": 1e6}],
    "lomax": [{"shape": 1, "scale": 2}, {"shape": 0.1, "scale": 2}],
    "inverse-weibull": [{"shape": 2, "scale": 2}, {"shape": 200, "scale": 2}],
    "generalized-exponential": [{"shape": 2.5, "scale": 2}, {"shape": 1e4, "scale": 2}],
    "exponentiated-weibull": [
        {"power": 2, "shape": 1.5, "scale": 2},
        {"power": 2, "shape": 60, "scale": 2},
    ],
    "gompertz": [{"shape": 0.1, "scale": 2}, {"shape": 1e-4, "scale": 10}],
    "chen": [{"lam": 0.4, "beta": 0.8}, {"lam": 1e-4, "beta": 0.5}],
    "lindley": [{"theta": 1.5}, {"theta": 1e-5}],
    "nadarajah-haghighi": [{"shape": 0.4, "scale": 2}, {"shape": 0.05, "scale": 2}],
    "rayleigh": [{"scale": 2}],
    "maxwell": [{"scale": 2}],
    "kumaraswamy": [{"a": 2, "b": 3}, {"a": 3, "b": 1e4}],
    "birnbaum-saunders": [{"shape": 0.6, "scale": 2}, {"shape": 0.002, "scale": 2}],
    "generalized-gamma": [{"k": 2, "shape": 1.5, "scale": 2}, {"k": 2, "shape": 60, "scale": 2}],
    "inverse-gaussian": [{"mean": 2, "lam": 6}, {"mean": 2, "lam": 1e5}],
    RATE: [{"lam": 0.3, "a": 1.8}, {"lam": 1e-50, "a": 10}],
    GUMBEL_IN_LOGS: [{"b": 3, "a": 2}, {"b": 1e-30, "a": 8}],
    MARSHALL_OLKIN: [{"p": 4, "scale": 2}, {"p": 1e5, "scale": 2}],
    BURR: [{"c": 3, "k": 0.7, "scale": 2}, {"c": 80, "k": 0.7, "scale": 2}],
}


def _simulate(
    model: cs.Model, scheme: cs.Scheme, truth: Truth, more: Truth, seed: int
) -> cs.Sample:
    return cs.simulate(model, scheme, truth, seed=seed, **more)


def _without_scheme(simulate: Callable[[int], cs.Sample], seed: int) -> cs.Sample:
    """Return the sample as a user's file would give it."""
    return cs.read(simulate(seed).to_frame())


def _one_law(
    kind: str, family: str, truth: Truth, units: int, failed: float, *, timed: bool = True
) -> Cell:
    model, law = cs.Model(family), cs.Law(family, **truth)
    share = min(failed, units / (units + 1))
    scheme = cs.Scheme.type2(units, round(units * failed))
    if timed:
        scheme = cs.Scheme.type1(units, float(law.quantile(share)))
    values = " ".join(f"{name}={value:g}" for name, value in truth.items())
    name = f"{family}; {values}; {units * failed:g} of {units}, Type-{'I' if timed else 'II'}"
    return Cell(kind, name, model, partial(_simulate, model, scheme, truth, {}), law, truth, share)


def _in_unit(truth: Truth, unit: float) -> Truth:
    """Stretch time, for a law whose names say how."""
    if "mu" in truth:
        return {**truth, "mu": truth["mu"] + math.log(unit)}
    timed = {"scale", "loc", "mean", *(["lam"] if "mean" in truth else [])}
    return {name: value * (unit if name in timed else 1) for name, value in truth.items()}


def _sizes() -> Iterator[Cell]:
    laws = itertools.cycle([
        ("weibull", {"shape": 0.5, "scale": 100}),
        ("lognormal", {"mu": 4.6, "sigma": 1}),
        ("log-logistic", {"shape": 3, "scale": 100}),
        ("gamma", {"shape": 1, "scale": 100}),
        ("weibull", {"shape": 3, "scale": 100}),
    ])  # fmt: skip
    for (failures, units), timed, _ in itertools.product(SIZES, (False, True), range(2)):
        kind = f"{failures} of {units:,}"
        yield _one_law(kind, *next(laws), units, failures / units, timed=timed)


def _laws() -> Iterator[Cell]:
    units = itertools.cycle(UNITS)
    for family, (ordinary, *extreme) in TRUTHS.items():
        yield _one_law("ordinary", family, _in_unit(ordinary, next(units)), 60, 0.8)
        for truth in extreme:
            yield _one_law("extreme", family, _in_unit(truth, next(units)), 20, 1, timed=False)


def _regression(
    name: str, formula: str | list[str], truth: Truth, design: Truth, end: float, given: Truth
) -> Cell:
    """Return a Weibull regression on the columns of `design`, which also has each row's `units`."""
    model, columns = cs.Model("weibull", formula=formula), dict(design)
    scheme = cs.Scheme.blocks([cs.Scheme(size, stop_at=end) for size in columns.pop("units")])

    def at_given(parameter: str) -> float:
        slopes = (truth.get(f"{parameter}:{column}", 0) * value for column, value in given.items())
        return float(
            truth.get(parameter) or math.exp(truth[f"{parameter}:intercept"] + sum(slopes))
        )

    law = cs.Law("weibull", shape=at_given("shape"), scale=at_given("scale"))
    simulate = partial(
        _without_scheme, partial(_simulate, model, scheme, truth, {"covariates": columns})
    )
    return Cell("regression", name, model, simulate, law, truth, 0.6, given)


def _regressions() -> Iterator[Cell]:
    slope, use = {"shape": 2, "scale:intercept": 3, "scale:x": -1}, {"x": 0}
    yield _regression("balanced", "scale ~ x", slope, {"x": [1, 2, 3], "units": [20] * 3}, 9, use)
    lone = {"x": [1, 2, 2.15, 3], "units": [1, 20, 20, 1]}
    yield _regression("unbalanced", "scale ~ x", slope, lone, math.inf, use)
    three = {"x": [1, 2, 3], "units": [40, 20, 10]}
    yield _regression("heavily censored", "scale ~ x", slope, three, 1.6, use)
    far = {"x": [5, 6, 7], "units": [15] * 3}
    yield _regression("extrapolated", "scale ~ x", slope, far, 0.2, use)
    hot = {"x": [0.5, 1.6, 3], "units": [20, 15, 15]}
    yield _regression("failures at one stress, mostly", "scale ~ x", slope, hot, 1.1, use)
    corners = np.array(list(itertools.product([0, 1], repeat=3))).T.tolist()
    factorial = dict(zip("xyz", corners, strict=True)) | {"units": [5] * 8}
    effects = slope | {"scale:y": 0.5, "scale:z": 0.0}
    yield _regression(
        "factorial", "scale ~ x + y + z", effects, factorial, 25, dict.fromkeys("xyz", 1)
    )
    lots = {"shape:intercept": 0.7, "shape:x": 0.0, "scale:intercept": 3, "scale:x": -1}
    small = {"x": [0, 1], "units": [60, 4]}
    yield _regression("a small lot", ["scale ~ x", "shape ~ x"], lots, small, math.inf, {"x": 1})
    model, rate = cs.Model(RATE, shared="lam"), {"lam": 1e-15, "a": 3}
    simulate = partial(_simulate, model, cs.Scheme([10, 10]), rate, {})
    yield Cell(
        "regression", "a shared rate", model, simulate, cs.Law(RATE, **rate), rate, 0.9, None, "1"
    )


def _truncated(law: cs.Law, limits: tuple[float, float], seed: int) -> cs.Sample:
    random = np.random.default_rng(seed)
    ends = random.uniform(*limits, 80)
    return cs.Sample(law.quantile(random.random(80) * law.cdf(ends)), truncated_at=ends)


def _truncations() -> Iterator[Cell]:
    truth = {"shape": 2.0, "scale": 10.0}
    for name, limits in {"mild": (10, 25), "severe": (6, 10)}.items():
        law = cs.Law("weibull", **truth)
        simulate = partial(_truncated, law, limits)
        yield Cell("truncated", name, cs.Model("weibull"), simulate, law, truth, 0.6)


def _parts(first: tuple[float, float], second: tuple[float, float], labels: str) -> Truth:
    pairs = zip(labels.split(), (first, second), strict=True)
    return {
        f"{label}.{n}": v
        for label, own in pairs
        for n, v in zip(("shape", "scale"), own, strict=True)
    }


def _composed() -> Iterator[Cell]:
    kind, plain = "composed", {"shape": 2, "scale": 10}
    yield _one_law(kind, "cure(weibull)", plain | {"fraction": 0.6}, 100, 0.59)
    yield _one_law(kind, "cure(weibull)", plain | {"fraction": 0.003}, 10_000, 0.00295)
    two = _parts((3, 3), (6, 12), "first second")
    yield _one_law(kind, "mixture(weibull, weibull)", {**two, "weight": 0.4}, 100, 0.95)
    yield _one_law(kind, "mixture(weibull, weibull)", {**two, "weight": 0.06}, 100, 0.95)
    yield _one_law(
        kind, "threshold(weibull)", {"shape": 2.5, "scale": 5, "threshold": 20}, 100, 0.9
    )
    yield _one_law(kind, "threshold(weibull)", {"shape": 2.5, "scale": 10, "threshold": 1}, 60, 0.9)
    causes = "competing(a=weibull, b=weibull)"
    yield _one_law(kind, causes, _parts((1.5, 12), (3, 12), "a b"), 100, 0.8)
    yield _one_law(kind, causes, _parts((1.5, 10), (3, 28), "a b"), 100, 0.8)
    for family, units, failed in (
        ("cure(weibull)", 10_000, 0.004),
        ("mixture(weibull, weibull)", 60, 0.98),
        ("threshold(weibull)", 60, 0.9),
    ):
        cell = _one_law("no such part", "weibull", plain, units, failed)
        yield cell._replace(name=f"{family} on {cell.name}", model=cs.Model(family), parameters={})


def cells() -> list[Cell]:
    """Return all cells."""
    return [*_sizes(), *_laws(), *_regressions(), *_truncations(), *_composed()]
