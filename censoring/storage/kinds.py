"""The stored format: each kind of object that a file can name, and the names of its parts.

The names on the left are in users' files, and never change. Those on the right are today's classes
and attributes, and may. A new part needs a new format, and a value for files that lack it.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from censoring.checks.likelihood_ratio import LikelihoodRatio
from censoring.checks.predictive import Predictive
from censoring.diagnostics.convergence import Mixing
from censoring.methods.table import METHODS
from censoring.planning.assessment import Assessment
from censoring.planning.chosen import Plan
from censoring.planning.demonstration import Demonstration
from censoring.priors.named import NamedPrior
from censoring.ranges import Range
from censoring.results.bootstrap import Bootstrap
from censoring.results.chi_square import ChiSquare
from censoring.results.conjugate import Conjugate
from censoring.results.exact import Exact
from censoring.results.fit import Fit
from censoring.results.pivotal import Pivotal
from censoring.results.posterior import Posterior
from censoring.samples.calendar import Calendar
from censoring.samples.covariates import Covariate, Steps
from censoring.samples.risk_sets import Units
from censoring.samples.sample import Sample
from censoring.schemes.clock import Clock
from censoring.schemes.notation import RandomRemovals, Shares
from censoring.schemes.scheme import Scheme
from censoring.studies.result import Study

FORMAT = 4


class Kind(NamedTuple):
    """How one class is stored."""

    type: type
    parts: Mapping[str, str]  # From the stored name to the attribute.
    make: Callable[..., object] | None = None  # From the attributes, if the class does not.
    lacking: Mapping[str, object] = {}  # The parts that earlier formats have not.

    def stored(self, value: object) -> dict[str, Any]:
        """Return the parts of `value` under their stored names."""
        return {name: getattr(value, attribute) for name, attribute in self.parts.items()}

    def restored(self, stored: Mapping[str, Any]) -> object:
        """Undo `stored`."""
        parts = {**self.lacking, **stored}
        return (self.make or self.type)(**{self.parts[name]: parts[name] for name in self.parts})


def _parts(text: str) -> dict[str, str]:
    """Read pairs such as "rows=source_rows". A single name serves for both."""
    return {pair.partition("=")[0]: pair.rpartition("=")[2] for pair in text.split()}


def _fit(**parts: Any) -> Fit:
    return Fit(objective=METHODS[parts["method"]].module.objective(parts["problem"]), **parts)


def _sample(**parts: Any) -> Sample:
    blanks = {"cause": -1, "truncated_at": math.inf}  # For files from before these columns.
    size = len(parts["lower"])
    parts |= {name: np.broadcast_to(v, size) for name, v in blanks.items() if parts[name] is None}
    return Sample.__new__(Sample).amended(**parts)


_RESULT = "problem method warnings"
_POSTERIOR = f"{_RESULT} seed values priors=stated_priors tune statistics mixing faults own_priors"

KINDS = {
    "Fit": Kind(Fit, _parts(f"{_RESULT} loglik point values covariance=point_covariance"), _fit),
    "Bootstrap": Kind(
        Bootstrap,
        _parts(f"{_RESULT} fit scheme replicates failed seed points covariances all_plain source"),
        lacking={"all_plain": True, "source": ""},
    ),
    "ChiSquare": Kind(ChiSquare, _parts(f"{_RESULT} fit scheme limits")),
    "Exact": Kind(Exact, _parts(f"{_RESULT} fit scheme limits")),
    "Pivotal": Kind(Pivotal, _parts(f"{_RESULT} seed values")),
    "Posterior": Kind(Posterior, _parts(f"{_POSTERIOR} care"), lacking={"care": ""}),
    "Conjugate": Kind(Conjugate, _parts(f"{_POSTERIOR} shape scale")),
    "LikelihoodRatio": Kind(
        LikelihoodRatio,
        _parts("shared statistic df p_value bootstrap_p_value failed null alternative by_reruns"),
        lacking={"by_reruns": False},
    ),
    "Predictive": Kind(Predictive, _parts("kind sample seed source statistics records")),
    "Study": Kind(
        Study, _parts("replicates seed seconds description table kept"), lacking={"kept": None}
    ),
    "Assessment": Kind(
        Assessment,
        _parts("problem scheme method replicates seed warnings truths informations table"),
    ),
    "Plan": Kind(
        Plan,
        _parts(
            "model scheme criterion exhaustive evaluated seed description table tried cap"
            " covariates compromise warnings"
        ),
        lacking={"covariates": None, "compromise": None, "warnings": ()},
    ),
    "Demonstration": Kind(
        Demonstration,
        _parts("model method units duration failures pass_probability description warnings row"),
    ),
    "Sample": Kind(
        Sample,
        _parts(
            "lower upper entry count group groups scheme rows=source_rows layout notes"
            " covariates=variables steps cause causes time_label truncated_at unit_labels calendar"
        ),
        _sample,
        lacking={
            "covariates": {},
            "steps": None,
            "cause": None,
            "causes": (),
            "time_label": "Time",
            "truncated_at": None,
            "unit_labels": None,
            "calendar": None,
        },
    ),
    "Calendar": Kind(Calendar, _parts("starts names")),
    "Covariate": Kind(Covariate, _parts("values levels")),
    "Steps": Kind(Steps, _parts("starts stresses")),
    "Scheme": Kind(Scheme, _parts("clocks"), Scheme.of_clocks),
    "Clock": Kind(
        Clock,
        _parts(
            "sizes removals failures min_failures stop_at adapt_after withdraw_at set_size"
            " not_before unseen inspected balanced"
        ),
        lacking={"not_before": -math.inf, "unseen": 0, "inspected": False, "balanced": False},
    ),
    "Shares": Kind(Shares, _parts("shares")),
    "RandomRemovals": Kind(RandomRemovals, _parts("probability")),
    "Range": Kind(Range, _parts("low high")),
    "NamedPrior": Kind(NamedPrior, _parts("name arguments between"), lacking={"between": ()}),
    "Mixing": Kind(Mixing, _parts("ess tail_ess r_hat")),
    "Units": Kind(Units, _parts("time failed weight entry")),
}
NAMES = {kind.type: name for name, kind in KINDS.items()}
