"""A quantile as a graph, for a family without a formula for it. Scripts carry a copy."""

from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt


def quantile_by_search(family: Any, probability: Any, *parameters: Any) -> Any:
    """Return a quantile by bisection. A last Newton step gives it the right derivatives."""
    share, *given = (pt.as_tensor(x).astype("float64") for x in (probability, *parameters))
    level, to_time = pt.log1p(-share), pt.exp if family.support.low == 0 else pt.sinh
    held = [pytensor.gradient.disconnected_grad(x) for x in given]

    def halve(width: Any, line: Any, level: Any, *values: Any) -> Any:
        return line + pt.switch(family.logsf(to_time(line), *values) > level, width, -width)

    start = pt.zeros_like(level + sum(held), dtype="float64")
    widths = pt.constant(354 * 0.5 ** np.arange(52))
    lines = pytensor.scan(halve, widths, start, [level, *held], return_updates=False)
    time = pytensor.gradient.disconnected_grad(to_time(lines[-1]))
    return time + (family.logsf(time, *given) - level) * pt.exp(-family.loghazard(time, *held))
