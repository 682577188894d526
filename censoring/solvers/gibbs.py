"""Metropolis-Hastings within Gibbs."""

import numpy as np

from censoring.compiled.gibbs import sweep
from censoring.solvers.chains import Chains, Progress, Settings
from censoring.solvers.landscape import Landscape

_TERMS_A_CALL = 2_000_000  # Between calls, Python can move the progress bar and see Ctrl-C.


def run_gibbs(landscape: Landscape, settings: Settings, progress: Progress) -> Chains:
    """Run the chains in turn, each on a random stream of its own."""
    objective, tune = landscape.objective, settings.tune
    size, length = len(landscape.centre), tune + settings.draws
    owners = np.array([-1 if u.group is None else u.group for u in objective.unknowns])
    points = np.empty((settings.chains, length, size))
    accepted = np.empty(points.shape, dtype=bool)
    densities = np.empty(points.shape[:2])
    # The best width for a normal law is 2.4 deviations, here those given the other unknowns.
    first_widths = 2.4 / np.linalg.norm(np.linalg.inv(landscape.factor), axis=0)
    stride = 1 + _TERMS_A_CALL // (objective.target.terms.shape[1] + size)
    firsts = [*range(0, tune, stride), *range(tune, length, stride)]
    scratch = objective.scratch
    for chain, generator in enumerate(np.random.default_rng(settings.seed).spawn(settings.chains)):
        point = landscape.centre + landscape.factor @ landscape.start(generator)
        widths = first_widths.copy()
        for first, last in zip(firsts, [*firsts[1:], length], strict=True):
            part = chain, slice(first, last)
            out = points[part], accepted[part], densities[part]
            tuned = first if first < tune else -1
            sweep(
                objective.target,
                landscape.warp,
                owners,
                point,
                widths,
                tuned,
                generator,
                *out,
                scratch,
            )
            progress(chain * length + last)
    statistics = {"accepted": accepted[:, tune:], "lp": densities[:, tune:]}
    return Chains(landscape.on_line(points[:, tune:]), statistics)
