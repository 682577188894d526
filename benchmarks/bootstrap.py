"""A bootstrap replicate, that is a simulated test and a refit, against one fit by a peer."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import lifelines
import numpy as np
import surpyval
from scipy import optimize, special, stats

import censoring as cs
from benchmarks.measuring import (
    SCHEME,
    TRUTH,
    WEIBULL,
    Row,
    best_time,
    peak_memory,
    require_agreement,
    side_by_side,
    weibull_sample,
)

REPLICATES = 20_000


def replicating(model: cs.Model, sample: cs.Sample) -> Callable[[], cs.Bootstrap]:
    """Return a call that runs the replicates."""
    return partial(cs.bootstrap, model, sample, replicates=REPLICATES, seed=1, progress=False)


def _replicate_time(model: cs.Model, sample: cs.Sample) -> float:
    return best_time(replicating(model, sample), 3)[0] / REPLICATES


def against_peers() -> Iterator[Row]:
    """Compare with the fastest of surpyval, lifelines and SciPy."""
    sample = weibull_sample()
    time, failed, count = sample.lower.copy(), np.isfinite(sample.upper), sample.count.copy()
    data = stats.CensoredData(time[failed], right=np.repeat(time[~failed], count[~failed]))

    def by_lifelines() -> list[float]:
        fit = lifelines.WeibullFitter().fit(time, failed, weights=count)
        return [fit.rho_, fit.lambda_]

    peers: dict[str, Callable[[], Any]] = {
        "surpyval": lambda: surpyval.Weibull.fit(time, 1 - failed, count).params[::-1],
        "lifelines": by_lifelines,
        "SciPy": lambda: stats.weibull_min.fit(data, floc=0)[::2],
    }
    times = {}
    for name, peer in peers.items():
        times[name], estimates = best_time(peer, 5)
        require_agreement(name, list(cs.mle(WEIBULL, sample).estimates.values()), estimates, 1e-3)
    fastest = min(times, key=times.__getitem__)
    against = f"one fit by {fastest}, the fastest of {', '.join(peers)}"
    ours, times[fastest] = side_by_side(replicating(WEIBULL, sample), peers[fastest], rounds=40)
    yield Row("Bootstrap replicate", against, ours / REPLICATES, times[fastest], 6000)
    for work, interval, count, target in (
        ("Wald", "wald", 50_000, 1000),
        ("profile", "profile", 200, 3),
    ):
        study = partial(cs.study, WEIBULL, SCHEME, TRUTH, interval=interval, seed=1, workers=1)
        ours = best_time(partial(study, replicates=count), 3)[0] / count
        yield Row(f"A study's replicate (MLE, {work})", "that fit", ours, times[fastest], target)


def typed() -> Iterator[Row]:
    """Compare a law that is typed as text with the same law as a class."""
    sample, model = weibull_sample(), cs.Model("cdf = 1 - exp(-(t / scale)^shape)")
    require_agreement("The typed law", *(cs.mle(m, sample).loglik for m in (model, WEIBULL)), 1e-9)
    times = (_replicate_time(each, sample) for each in (model, WEIBULL))
    yield Row("Bootstrap replicate, typed Weibull law", "the bundled one", *times, 1.5, False)


def _dus(t: Any, loc: float, scale: float) -> tuple[Any, Any]:
    z = (t - loc) / scale
    s = np.exp(-np.exp(z))
    return z - np.exp(z) + 1 - s - np.log(scale * (np.e - 1)), np.log(
        -np.expm1(-s) * np.e / (np.e - 1)
    )


def _length_biased(t: Any, shape: float, scale: float) -> tuple[Any, Any]:
    y = (t / scale) ** shape
    density = shape / scale * y / (1 + y) ** 2 * np.sinc(1 / shape)
    return np.log(density), np.log(special.betainc(1 - 1 / shape, 1 + 1 / shape, 1 / (1 + y)))


def _pareto(t: Any, shape: float, scale: float) -> tuple[Any, Any]:
    logsf = -np.log1p(shape * t / scale) / shape
    return (1 + shape) * logsf - np.log(scale), logsf


def _inverted(t: Any, alpha: float, beta: float) -> tuple[Any, Any]:
    log_u = np.log(t / (1 + t))
    base = np.log1p(-np.exp(beta * log_u))
    return np.log(alpha * beta / t / (1 + t)) + beta * log_u + (alpha - 1) * base, alpha * base


# Each paper's law in NumPy, as (log density, log survival), with the paper's true values.
LAWS: dict[str, tuple[Callable[..., tuple[Any, Any]], dict[str, float], int]] = {
    "dus-extreme-value": (_dus, {"loc": 0.8, "scale": 1.2}, 100),
    "length-biased-log-logistic": (_length_biased, {"shape": 3.2, "scale": 1.5}, 100),
    "generalized-pareto": (_pareto, {"shape": 1.2, "scale": 1.5}, 100),
    "exponential": (lambda t, mean: (-t / mean - np.log(mean), -t / mean), {"mean": 1.5}, 100),
    "inverted-exponentiated-pareto": (_inverted, {"alpha": 3.5, "beta": 2.25}, 100),
}


def _bfgs_time(name: str, sample: cs.Sample) -> float:
    law, truth, _ = LAWS[name]
    failed = np.isfinite(sample.upper)

    def loss(point: Any) -> float:
        return -float(sample.count @ np.where(failed, *law(sample.lower, *np.exp(point))))

    # Like a replicate's refit, it starts from the values that made the sample.
    start = np.log(list(truth.values()))
    seconds, found = best_time(lambda: optimize.minimize(loss, start, method="BFGS"))
    require_agreement(name, cs.mle(cs.Model(name), sample).loglik, -found.fun, 1e-6)
    return seconds


def against_bfgs() -> Iterator[Row]:
    """Compare with SciPy's BFGS on each paper's likelihood, averaged over samples."""
    for name, (_, truth, target) in LAWS.items():
        model = cs.Model(name)
        samples = [cs.simulate(model, SCHEME, truth, seed=seed) for seed in range(8)]
        theirs = float(np.mean([_bfgs_time(name, sample) for sample in samples]))
        ours = _replicate_time(model, samples[0])
        yield Row(f"Bootstrap replicate, {name}", "SciPy's BFGS in NumPy", ours, theirs, target)


def memory() -> Iterator[Row]:
    """Show that the bootstrap's memory does not grow with the replicates times the units."""
    peaks = []
    for scheme in (cs.Scheme(500, "0*100,2*100,0*100"), SCHEME):
        sample = cs.simulate(WEIBULL, scheme, {"shape": 2, "scale": 3}, seed=1)
        cs.bootstrap(WEIBULL, sample, replicates=20)
        peaks.append(peak_memory(lambda s=sample: cs.bootstrap(WEIBULL, s, replicates=REPLICATES)))  # type: ignore[misc]
    yield Row(
        "Bootstrap memory at n = 500", "itself at n = 50", peaks[0], peaks[1], 1.1, False, "B"
    )


def reruns() -> Iterator[Row]:
    """Compare a rerun in the test of fit, with the scheme and without, with a fit by surpyval."""
    sample = weibull_sample()
    time, failed, count = sample.lower.copy(), np.isfinite(sample.upper), sample.count.copy()
    plain = cs.Sample(time, failed, count=count)
    *ours, theirs = side_by_side(
        *(partial(cs.goodness_of_fit, WEIBULL, each, seed=1) for each in (sample, plain)),
        lambda: surpyval.Weibull.fit(time, 1 - failed, count),
    )
    yield Row("A rerun in `goodness_of_fit`", "one fit by surpyval", ours[0] / 1000, theirs, 500)
    yield Row("The same, without the scheme", "that fit", ours[1] / 1000, theirs, 500)
