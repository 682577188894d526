"""What a user of a peer would write: `python scripts.py lifelines|surpyval|pymc FILE`."""

import json
import sys

import pandas as pd


def by_lifelines(data: pd.DataFrame) -> list[float]:
    """Print the Weibull fit, and return its shape and scale."""
    from lifelines import WeibullFitter

    fit = WeibullFitter().fit(data["time"], data["status"], weights=data["count"])
    print(fit.summary)
    return [fit.rho_, fit.lambda_]


def surpyval_posterior(data: pd.DataFrame):
    """Return surpyval's posterior, which it works out on a grid."""
    import surpyval

    time, failed, count = (data[name].to_numpy() for name in ("time", "status", "count"))
    priors = {
        "beta": surpyval.Gamma.from_params([2, 1]),
        "alpha": surpyval.Gamma.from_params([2, 0.5]),
    }
    return surpyval.Weibull.fit_bayes(time, 1 - failed, count, priors=priors)


def by_surpyval(data: pd.DataFrame) -> list[float]:
    """Print the estimate and the posterior's summary, and return the latter's medians."""
    import surpyval

    print(surpyval.Weibull.fit(data["time"], 1 - data["status"], data["count"]))
    print((posterior := surpyval_posterior(data)).summary())
    return posterior.params[::-1].tolist()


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
    script = {"lifelines": by_lifelines, "surpyval": by_surpyval, "pymc": by_pymc}[sys.argv[1]]
    print(json.dumps(script(pd.read_csv(sys.argv[2]))))
