"""A plain simulator that follows each unit, and one scheme of every kind."""

import numpy as np

import censoring as cs

S = cs.Scheme
R = "1,0,2,0,1,2"
SINGLE = {
    "complete": lambda n: S.complete(n),
    "Type-I": lambda n: S.type1(n, 0.8),
    "Type-II": lambda n: S.type2(n, 5),
    "Type-I hybrid": lambda n: S.type1_hybrid(n, 6, 0.8),
    "Type-II hybrid": lambda n: S.type2_hybrid(n, 6, 0.8),
    "progressive Type-I": lambda n: S.progressive_type1(n, [2, 5], [0.3, 0.8, 1.2]),
    "progressive Type-II": lambda n: S.progressive_type2(n, R),
    "progressive hybrid": lambda n: S.progressive_hybrid(n, R, 0.9),
    "generalized progressive hybrid": lambda n: S.generalized_progressive_hybrid(n, R, 0.9, 4),
    "adaptive progressive Type-II": lambda n: S.adaptive_progressive_type2(n, R, 0.5),
    "improved adaptive progressive Type-II": lambda n: S.improved_adaptive_progressive_type2(
        n, R, 0.5, 0.9
    ),
    "progressive first-failure": lambda n: S.progressive_first_failure(n, R, 3),
}
RANDOM = {
    "binomial": lambda n: S(n, "binomial(0.3)", failures=6, adapt_after=0.7),
    "uniform": lambda n: S(n, "uniform", failures=6, stop_at=1.0, min_failures=3),
    "timed binomial": lambda n: S.progressive_type1(n, "binomial(0.3)", [0.3, 0.8, 1.2]),
}
SCHEMES = {
    **{name: make(12) for name, make in (SINGLE | RANDOM).items()},
    **{f"joint {name}": make((5, 4, 3)) for name, make in (SINGLE | RANDOM).items()},
    "blocks": S.blocks([SINGLE["adaptive progressive Type-II"](12), RANDOM["uniform"]((7, 5))]),
}


def _removal(clock, step, spare, generator):
    if isinstance(clock.removals, tuple):
        return min(clock.removals[step], spare)
    if clock.removals is None:
        return 0
    if clock.removals.probability is None:
        return generator.integers(spare + 1)
    return generator.binomial(spare, clock.removals.probability)


def run_unit_by_unit(clock, lifetimes, generator):
    """Return rows (time, failed, count, group), given each group's lifetimes by set."""
    alive = sorted((min(lives), g) for g, sets in enumerate(lifetimes) for lives in sets.tolist())
    rows, failures, appointments = [], 0, list(enumerate(clock.withdraw_at))

    def withdraw(count, time):
        for _ in range(count):
            rows.append((time, 0, clock.set_size, alive.pop(generator.integers(len(alive)))[1]))

    while alive:
        time, group = alive[0]
        if appointments and appointments[0][1] < time:
            step, when = appointments.pop(0)
            withdraw(_removal(clock, step, len(alive), generator), when)
        elif time > clock.stop_at and failures >= clock.min_failures:
            withdraw(len(alive), clock.stop_at)
        else:
            alive.pop(0)
            failures += 1
            rows += [(time, 1, 1, group), (time, 0, clock.set_size - 1, group)]
            if failures == clock.failures or (
                time > clock.stop_at and failures >= clock.min_failures
            ):
                withdraw(len(alive), time)
            elif not clock.withdraw_at and time <= clock.adapt_after:
                spare = len(alive) - (clock.failures - failures)
                withdraw(_removal(clock, failures - 1, spare, generator), time)
    return np.array(rows)


def totals_unit_by_unit(scheme, draw, generator):
    """Return each clock's duration, and each group's failures and time on test."""
    durations, failures, exposures = [], [], []
    for clock in scheme.clocks:
        first = len(failures)
        lifetimes = [draw(first + g, (size, clock.set_size)) for g, size in enumerate(clock.sizes)]
        time, failed, count, group = run_unit_by_unit(clock, lifetimes, generator).T
        durations.append(time.max())
        failures += [failed[group == g].sum() for g in range(len(lifetimes))]
        exposures += [(time * count)[group == g].sum() for g in range(len(lifetimes))]
    return [*durations, *failures, *exposures]
