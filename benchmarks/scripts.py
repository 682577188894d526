"""What a user of lifelines or PyMC would write: `python scripts.py lifelines|pymc FILE`."""

import json
import sys

import pandas as pd


def by_lifelines(data: pd.DataFrame) -> list[float]:
    """Print the Weibull fit, and return its shape and scale."""
    from lifelines import WeibullFitter

    fit = WeibullFitter().fit(data["time"], data["status"], weights=data["count"])
    print(fit.summary)
    return [fit.rho_, fit.lambda_]


def pymc_model(data: pd.DataFrame):
    """Build the model by hand."""
    import pymc as pm

    time, failed, count = (data[name].to_numpy() for name in ("time", "status", "count"))
    with pm.Model() as model:
        shape, scale = pm.Gamma("shape", 2, 1), pm.Gamma("scale", 2, 0.5)
        log_hazard = pm.math.log(shape / scale) + (shape - 1) * pm.math.log(time / scale)
        pm.Potential("data", (count * (failed * log_hazard - (time / scale) ** shape)).sum())
    return model


def by_pymc(data: pd.DataFrame) -> list[float]:
    """Print the posterior's summary, and return its means."""
    import arviz as az
    import pymc as pm

    tree = pm.sample(1000, chains=4, model=pymc_model(data), random_seed=1, progressbar=False)
    print(az.summary(tree))
    return [float(tree.posterior[name].mean()) for name in ("shape", "scale")]


if __name__ == "__main__":
    script = {"lifelines": by_lifelines, "pymc": by_pymc}[sys.argv[1]]
    print(json.dumps(script(pd.read_csv(sys.argv[2]))))
