"""The flags of ``censoring fit``."""

from typing import Annotated

from typer import Option

from censoring.cli import options
from censoring.cli import scheme_options as flags

METHODS = {
    "mle": "Maximum likelihood",
    "map": "Posterior mode",
    "mps": "Maximum product of spacings",
    "bootstrap": "Bootstrap",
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
    removals: flags.Removals = None,
    failures: flags.Failures = None,
    stop_at: flags.StopAt = None,
    min_failures: flags.MinFailures = None,
    adapt_after: flags.AdaptAfter = None,
    withdraw_at: flags.WithdrawAt = None,
    set_size: flags.SetSize = None,
    blocks: flags.Blocks = False,
    at: options.At = None,
    quantile: options.Quantiles = None,
    level: options.Level = 0.95,
    interval: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Any of wald, plain-wald, profile, boot-p, boot-t, hpd, equal-tailed.",
            rich_help_panel="Output",
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        Option(metavar="LIST", help="The quantities to report.", rich_help_panel="Output"),
    ] = None,
    simultaneous: Annotated[
        bool,
        Option(
            "--simultaneous",
            help="Make each table's intervals hold at once.",
            rich_help_panel="Output",
        ),
    ] = False,
    compare_groups: Annotated[
        bool,
        Option(
            "--compare-groups",
            help="Add differences, ratios, P(X > Y) and a test of equal laws.",
            rich_help_panel="Output",
        ),
    ] = False,
    replicates: Annotated[int, Option(help="Bootstrap samples.", rich_help_panel=_SAMPLING)] = 2000,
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

    given = flags.SchemeFlags(
        removals, failures, stop_at, min_failures, adapt_after, withdraw_at, set_size, blocks
    )
    request = Request(
        methods={name: METHODS[name] for name in methods},
        summary={
            "at": at or [],
            "quantiles": quantile or [],
            "level": level,
            "only": [name.strip() for text in only for name in text.split(",")] if only else None,
            "simultaneous": simultaneous,
        },
        intervals=interval or [],
        compare_groups=compare_groups,
        seed=seed,
        replicates=replicates,
        sampling={"draws": draws, "tune": tune, "chains": chains, "target_accept": target_accept},
    )
    run(file, given, model, request, out, json)
