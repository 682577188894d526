"""The forecast that goes with a fit's results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from censoring.errors import warn
from censoring.forecasting.predict import predict
from censoring.report.answer import leading
from censoring.report.captions import CAPTIONS
from censoring.results.bootstrap import Bootstrap
from censoring.results.posterior import Posterior
from censoring.results.result import Result

_FOR_A_BAND = 4000  # Draws. The eye would not see the digits that more give to the table.


@dataclass(frozen=True)
class Forecast:
    """The counts from one result, with the arguments that gave them."""

    result: Result
    arguments: Mapping[str, Any]
    table: pd.DataFrame

    @classmethod
    def of(cls, results: Sequence[Result], arguments: Mapping[str, Any]) -> Self | None:
        """Forecast by the result that allows for the most, unless none can be trusted."""
        sound = [result for result in results if leading([result])]
        sound.sort(key=lambda r: (not isinstance(r, Posterior), not isinstance(r, Bootstrap)))
        if not sound:
            warn("There is no forecast, since the chains did not converge.")
            return None
        return cls(sound[0], arguments, predict(sound[0], "count", **arguments))

    @property
    def heading(self) -> str:
        """Say what the table is."""
        limit, level = self.arguments.get("limit"), 100 * self.table["level"].iloc[0]
        young = "" if limit is None else f" up to the age of {limit:g}"
        return f"Forecast of failures{young} ({self.result.method}), with {level:g}% intervals"

    def figure(self) -> Any:
        """Draw it."""
        from censoring.plots.forecast import forecast
        from censoring.plots.style import render
        from censoring.report.figures import Figure

        arguments = {name: value for name, value in self.arguments.items() if name != "by"}
        arguments.setdefault("draws", _FOR_A_BAND)
        caption = CAPTIONS["forecast"].format(method=self.result.method)
        return Figure("forecast", caption, render(forecast(self.result, **arguments)))
