"""The joint transform of the first group's failures D and time on test V, for exponential lives.

E[z^D exp(-s V)] is one pass through the test's Markov chain if the stopping time is exponential,
with any complex rate u. That is the Laplace transform in the stopping time, which is inverted by
the Euler method of Abate and Whitt (1995).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inner, loop

type Complexes = NDArray[np.complex128]

FAILED, FIRST, SECOND, SEEN, LEFT = range(5)
EULER = np.array([math.comb(16, k) for k in range(17)])[::-1].cumsum()[::-1][1:] / 2**16
"""The weights of the last terms of an alternating series, which average its partial sums."""


class Chain(NamedTuple):
    """States in an order that the test can only go forward in, and the edges out of each."""

    states: Ints
    ends: Ints
    targets: Ints
    weights: Floats
    groups: Ints  # The group that fails along each edge, or -1 for a removal.
    failures: int
    min_failures: int
    stop_at: float


@inner
def _sweep(
    chain: Chain,
    rates: Floats,
    s: complex,
    z: complex,
    u: complex,
    mass: Complexes,
    out: Complexes,
    factor: complex,
) -> None:
    """Add `factor` times the transform to `out`, by case and by which groups had a failure.

    `mass` has each state's weight before the stopping time, and after it.
    """
    mass[0, 0] = factor
    for i in range(len(chain.states)):
        before, after = mass[i, 0], mass[i, 1]
        mass[i, 0] = mass[i, 1] = 0
        failed, seen = chain.states[i, FAILED], chain.states[i, SEEN]
        if failed == chain.min_failures:
            out[0, seen] += after
            after = 0j
        if failed == chain.failures:
            out[2, seen] += before
        elif chain.states[i, LEFT] < 0:
            rate = chain.states[i, FIRST] * (rates[0] + s) + chain.states[i, SECOND] * rates[1]
            before /= rate + u
            if failed >= chain.min_failures:
                out[1, seen] += before * u
            else:
                after = (after + before * u) / rate
        for edge in range(chain.ends[i], chain.ends[i + 1]):
            group = chain.groups[edge]
            weight = chain.weights[edge] * (
                1 + 0j if group < 0 else rates[0] * z if group == 0 else rates[1] + 0j
            )
            mass[chain.targets[edge], 0] += before * weight
            mass[chain.targets[edge], 1] += after * weight


@loop
def transform(
    chain: Chain,
    rates: Floats,
    s: Complexes,
    z: Complexes,
    damping: float,
    mass: Complexes,
    out: Complexes,
) -> None:
    """Fill `out[i, case, seen]` with the transform at `s[i]` and `z[i]`.

    The error is about exp(-`damping`), and rounding adds exp(`damping` / 2) times its own.
    """
    stop = chain.stop_at
    for i in range(len(s)):
        if stop == math.inf:
            _sweep(chain, rates, s[i], z[i], 0j, mass, out[i], 1 + 0j)
            continue
        # Time on test makes the transform oscillate in the stopping time, at a frequency that grows
        # with the units that may well live that long. The series must reach past it.
        units = min(chain.states[0, FIRST], 30 / (stop * (rates[0] + s[i].real)))
        base = 12 + int(2 * math.sqrt(chain.failures))
        lowest = base + int(s[i].imag * units * stop / math.pi)
        for k in range(-lowest - len(EULER), base + len(EULER) + 1):
            past = max(k - base, -lowest - k)
            weight = (EULER[past - 1] if past > 0 else 1.0) * (1 - 2 * (k % 2))
            u = complex(damping / 2, math.pi * k) / stop
            _sweep(
                chain,
                rates,
                s[i],
                z[i],
                u,
                mass,
                out[i],
                weight * math.exp(damping / 2) / (2 * stop * u),
            )
