"""The flags of ``censoring fit``."""

from typing import Annotated

from typer import Option

from censoring.cli import options

METHODS = {
    "mle": "Maximum likelihood",
    "map": "Posterior mode",
    "mps": "Maximum product of spacings",
    "nuts": "Posterior by NUTS",
    "gibbs": "Posterior by MH-in-Gibbs",
}
_SAMPLING = "Sampling"


def fit(
    file: options.File,
    family: options.FamilyName,
    method: Annotated[
        list[str] | None,
        Option(metavar="LIST", help=f"Any of {', '.join(METHODS)}.", show_default="mle,nuts"),
    ] = None,
    prior: options.Priors = None,
    shared: options.Shared = None,
    fixed: options.Fixed = None,
    bounds: options.Bounds = None,
    at: options.At = None,
    quantile: options.Quantiles = None,
    level: options.Level = 0.95,
    interval: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Any of wald, plain-wald, profile, hpd, equal-tailed.",
            rich_help_panel="Output",
        ),
    ] = None,
    draws: Annotated[
        int | None,
        Option(
            help="Draws kept from each chain.",
            show_default="1000 for nuts, 10000 for gibbs",
            rich_help_panel=_SAMPLING,
        ),
    ] = None,
    tune: Annotated[int, Option(help="Burn-in of each chain.", rich_help_panel=_SAMPLING)] = 1000,
    chains: Annotated[int, Option(help="Number of chains.", rich_help_panel=_SAMPLING)] = 4,
    target_accept: Annotated[
        float, Option(help="Raise it if NUTS diverges.", rich_help_panel=_SAMPLING)
    ] = 0.95,
    seed: options.Seed = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Fit a lifetime law to the failure and withdrawal times in FILE."""
    methods = options.listed("method", method or ["mle,nuts"], METHODS)
    model = options.build_model(family, prior, shared, fixed, bounds)

    from censoring.cli.fitting import Request, run

    sampling = {"draws": draws, "tune": tune, "chains": chains, "target_accept": target_accept}
    request = Request(
        {name: METHODS[name] for name in methods},
        at or [],
        quantile or [],
        level,
        interval or [],
        seed,
        sampling,
    )
    run(file, model, request, out, json)
