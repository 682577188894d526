"""A plain simulator that follows each unit, and one scheme of every kind."""

import numpy as np

import censoring as cs

S = cs.Scheme
R = "1,0,2,0,1,2"
TIMES = [0.4, 0.9, 2.0]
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
    "generalized Type-II hybrid": lambda n: S.generalized_type2_hybrid(n, 6, 0.7, 1.0),
    "unified hybrid": lambda n: S.unified_hybrid(n, 7, 0.7, 0.9, 5),
    "unified progressive hybrid": lambda n: S.unified_hybrid(n, None, 0.8, 1.0, 4, removals=R),
    "Type-II progressive hybrid": lambda n: S.type2_progressive_hybrid(n, R, 1.1),
    "adaptive Type-I progressive hybrid": lambda n: S.adaptive_progressive_type1(n, R, 1.2),
}
RANDOM = {
    "binomial": lambda n: S(n, "binomial(0.3)", failures=6, adapt_after=0.7),
    "uniform": lambda n: S(n, "uniform", failures=6, stop_at=1.0, min_failures=3),
    "timed binomial": lambda n: S.progressive_type1(n, "binomial(0.3)", [0.3, 0.8, 1.2]),
}
COUNTED = {
    "doubly censored Type-II": lambda n: S.doubly_censored(n, 3, 9),
    "general progressive Type-II": lambda n: S.general_progressive(n, "2,0,1,3", 2),
    "general progressive hybrid": lambda n: S(n, "uniform", failures=7, unseen=3, stop_at=0.6),
    "Type-I interval": lambda n: S.progressive_type1_interval(n, None, [0.5, 1.0]),
    "progressive Type-I interval": lambda n: S.progressive_type1_interval(n, [2, 3], TIMES),
    "interval, by shares": lambda n: S.progressive_type1_interval(n, [0.25, 0.5, 1], TIMES),
}
BALANCED = {
    "balanced": S.balanced_joint_progressive((9, 9), "1,0,2,0"),
    "balanced, of three": S((8, 8, 8), "binomial(0.3)", failures=5, balanced=True, stop_at=0.6),
    "balanced and adaptive": S((9, 9), "1,0,2,0,1", balanced=True, adapt_after=0.3),
}
SCHEMES = {
    **{name: make(12) for name, make in (SINGLE | RANDOM | COUNTED).items()},
    **{f"joint {name}": make((5, 4, 3)) for name, make in (SINGLE | RANDOM | COUNTED).items()},
    **BALANCED,
    "blocks": S.blocks([SINGLE["adaptive progressive Type-II"](12), RANDOM["uniform"]((7, 5))]),
}


def _removal(clock, step, spare, generator):
    if isinstance(clock.removals, tuple):
        return min(clock.removals[step], spare)
    if clock.removals is None:
        return 0
    if hasattr(clock.removals, "shares"):
        return int(clock.removals.shares[step] * spare)
    if clock.removals.probability is None:
        return generator.integers(spare + 1)
    return generator.binomial(spare, clock.removals.probability)


def run_unit_by_unit(clock, lifetimes, generator):
    """Return rows (time, failed, count, group), given each group's lifetimes by set."""
    alive = sorted((min(lives), g) for g, sets in enumerate(lifetimes) for lives in sets.tolist())
    rows, failures, appointments = [], 0, list(enumerate(clock.withdraw_at))

    def withdraw(count, time, group=None):
        for _ in range(count):
            among = [i for i, (_, g) in enumerate(alive) if group in (None, g)]
            rows.append(
                (time, 0, clock.set_size, alive.pop(among[generator.integers(len(among))])[1])
            )

    while alive:
        time, group = alive[0]
        if appointments and appointments[0][1] < time:
            step, when = appointments.pop(0)
            withdraw(_removal(clock, step, len(alive), generator), when)
        elif failures >= clock.failures and time > clock.not_before:
            withdraw(len(alive), clock.not_before)
        elif time > clock.stop_at and failures >= clock.min_failures:
            withdraw(len(alive), clock.stop_at)
        else:
            alive.pop(0)
            failures += 1
            rows += [(time, 1, 1, group), (time, 0, clock.set_size - 1, group)]
            if (failures == clock.failures and time > clock.not_before) or (
                time > clock.stop_at and failures >= clock.min_failures
            ):
                withdraw(len(alive), time)
            elif not clock.withdraw_at and clock.unseen < failures < clock.failures:
                pool = sum(g == group or not clock.balanced for _, g in alive)
                spare = pool - (clock.failures - failures)
                count = _removal(clock, failures - 1, spare, generator) * (
                    time <= clock.adapt_after
                )
                for g in range(len(lifetimes)) if clock.balanced else [None]:
                    withdraw(count + (g not in (None, group)), time, g)
    return np.array(rows)


def totals_unit_by_unit(scheme, draw, generator):
    """Return each clock's duration, and each group's failures and time on test."""
    durations, failures, exposures = [], [], []
    for clock in scheme.clocks:
        first = len(failures)
        lifetimes = [draw(first + g, (size, clock.set_size)) for g, size in enumerate(clock.sizes)]
        time, failed, count, group = run_unit_by_unit(clock, lifetimes, generator).T
        looks = [*clock.withdraw_at, clock.stop_at] if clock.inspected else [time.max()]
        durations.append(min(look for look in looks if look >= time.max()))
        failures += [failed[group == g].sum() for g in range(len(lifetimes))]
        exposures += [(time * count)[group == g].sum() for g in range(len(lifetimes))]
    return [*durations, *failures, *exposures]
