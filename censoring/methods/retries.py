"""Run a sampler again, more carefully, where the user left its settings to us and it fell short."""

import math
from typing import NamedTuple

from censoring.diagnostics.convergence import LEAST_ESS, Checks
from censoring.families.composed.base import nodes
from censoring.modelling.problem import Problem
from censoring.results.judging import checks_of
from censoring.solvers.chains import SAMPLERS, Settings
from censoring.solvers.landscape import Landscape
from censoring.solvers.sampling import Run, draw, has_room

# Each target of acceptance, and about how many times as many steps it takes as the one before.
_TARGETS = {0.99: 2, 0.999: 3, 0.9999: 3}
_MOST_RUNS = 4
_STEPS_A_DIMENSION = 10  # A guess at the length of a NUTS trajectory.
_FEW_DIVERGENCES = 20
_SEPARATE = 1.2  # An R-hat that more draws do not mend.
# Work is counted in terms of the likelihood, and not in seconds, so that a seed gives one result.
_MOST_WORK, _OVERHEAD = 3e9, 400
_FOR_A_MIXTURE = 8  # Its terms take about so many times as long.


class Attempt(NamedTuple):
    """One run, with its settings and its checks."""

    sampler: str
    settings: Settings
    run: Run
    checks: Checks

    @property
    def shortfall(self) -> str:
        """Why it did not pass."""
        count = self.checks.divergences
        return (
            f"had {count} divergent step{'s' if count > 1 else ''}" if count else "mixed too slowly"
        )


class Sampling:
    """The runs on one posterior."""

    def __init__(self, problem: Problem, landscape: Landscape, progress: bool | None) -> None:
        self.problem, self.landscape, self.progress = problem, landscape, progress

    def once(self, sampler: str, settings: Settings) -> Attempt:
        """Run a sampler, and check its draws."""
        run = draw(self.landscape, sampler, settings, self.progress)
        return Attempt(sampler, settings, run, checks_of(self.problem, run.values, run.statistics))

    def _can_afford(self, settings: Settings, evaluations: float) -> bool:
        """Tell whether a run is short enough to make unasked, at so many `evaluations` a draw."""
        terms = self.landscape.objective.target.terms.shape[1]
        terms *= _FOR_A_MIXTURE if nodes(self.problem.family, "mixture") else 1
        work = settings.steps * evaluations * (terms + _OVERHEAD)
        return work < _MOST_WORK and has_room(self.problem, settings)

    def _more_careful(self, last: Attempt) -> Settings | None:
        settings, checks = last.settings, last.checks
        steps = last.run.statistics.get("n_steps")
        evaluations = len(self.problem.unknowns) if steps is None else float(steps.mean())
        if checks.divergences:
            higher = [target for target in _TARGETS if target > (settings.target_accept or 0)]
            if not higher:
                return None
            settings, evaluations = (
                settings._replace(target_accept=higher[0]),
                evaluations * _TARGETS[higher[0]],
            )
        if not checks.have_mixed:
            times = math.ceil(2 * LEAST_ESS / max(checks.least_ess[0], 1))
            settings = settings._replace(draws=settings.draws * min(max(times, 3), 10))
        return settings if self._can_afford(settings, evaluations) else None

    def with_care(self, sampler: str, settings: Settings) -> list[Attempt]:
        """Return the runs up to the first that passes, or until more care is seen not to help."""
        attempts = [self.once(sampler, settings)]
        while not attempts[-1].checks.passed and len(attempts) < _MOST_RUNS:
            if len(attempts) > 1:
                before, now = (attempt.checks for attempt in attempts[-2:])
                at_a_wall = now.divergences > max(_FEW_DIVERGENCES, before.divergences / 2)
                if at_a_wall or now.worst_r_hat[0] > _SEPARATE:
                    break
            if (further := self._more_careful(attempts[-1])) is None:
                break
            attempts.append(self.once(sampler, further))
        return attempts

    def advice(self, attempts: list[Attempt]) -> str:
        """Return what works where these runs did not, unless they were too long to repeat."""
        first, last = attempts[0], attempts[-1]
        if last.checks.passed:
            return ""
        if last.checks.worst_r_hat[0] > _SEPARATE and nodes(self.problem.family, "mixture"):
            return (
                "The chains are in separate modes. Give priors that say which components you mean."
            )
        other = next(name for name in SAMPLERS if name != first.sampler)
        settings, tried = first.settings._replace(draws=SAMPLERS[other]), False
        evaluations = len(self.problem.unknowns) * (_STEPS_A_DIMENSION if other == "nuts" else 1)
        if not self.problem.has_batches and self._can_afford(settings, evaluations):
            if self.with_care(other, settings)[-1].checks.passed:
                return f"Use the {other} sampler, which passes its checks on this posterior."
            tried = True
        if len(attempts) == 1:
            return ""
        nor = f", nor did the {other} sampler" if tried else ""
        return (
            f"More careful runs did not mend this{nor}."
            f" Fix {last.checks.least_ess[1]}, give it a narrower prior, or fit a simpler model."
        )


def describe_care(attempts: list[Attempt]) -> str:
    """Say why and how the first run was repeated, if it was."""
    if len(attempts) == 1:
        return ""
    first, last = attempts[0].settings, attempts[-1].settings
    changes = [f"target_accept {last.target_accept:g}"] if last.target_accept else []
    changes += [f"{last.draws:,} draws a chain"] if last.draws != first.draws else []
    return (
        f"The first run {attempts[0].shortfall}, so it was run again with {' and '.join(changes)}"
    )
