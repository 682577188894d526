"""The flags of ``censoring fit``."""

from typing import Annotated

from typer import Option

from censoring.cli import file_options as files
from censoring.cli import options
from censoring.cli import scheme_options as flags
from censoring.cli.papers import paper
from censoring.errors import InputError
from censoring.methods import METHODS

_SAMPLING = "Sampling"


def fit(
    file: files.File,
    family: Annotated[
        str | None,
        Option(help="The lifetime law; see 'censoring families'.", rich_help_panel="Model"),
    ] = None,
    model: Annotated[
        str | None,
        Option(help="A paper's law and priors; see 'censoring models'.", rich_help_panel="Model"),
    ] = None,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help=f"Any of {', '.join(METHODS)}.",
            show_default="mle,nuts; with --model also map,bootstrap",
        ),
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
    quantity: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Add the 'mean' life, or its standard deviation 'sd'.",
            rich_help_panel="Output",
        ),
    ] = None,
    level: options.Level = 0.95,
    side: Annotated[
        str, Option(help="Give a one-sided bound: lower or upper.", rich_help_panel="Output")
    ] = "both",
    interval: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Any of wald, plain-wald, profile, boot-p, boot-t, plain-boot-t, hpd,"
            " equal-tailed, exact, generalized.",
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
    pooled: Annotated[
        bool,
        Option("--pooled", help="Add the law pooled over the groups.", rich_help_panel="Output"),
    ] = False,
    loss: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Add Bayes estimates under 'linex(2)' or 'entropy(-2)'.",
            rich_help_panel="Output",
        ),
    ] = None,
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
    column: files.Columns = None,
    failed: files.Failed = None,
    code: files.Codes = None,
    decimal: files.Decimal = None,
    date_order: files.DateOrder = None,
    sheet: files.Sheet = None,
    encoding: files.Encoding = None,
) -> None:
    """Fit a lifetime law to the failure and withdrawal times in FILE."""
    if (family is None) == (model is None):
        raise InputError("Give either --family or --model. 'censoring families' lists the laws.")
    module = paper(model) if model else None
    own_sampler = getattr(module, "posterior", None)
    usual = (
        "mle,bootstrap,nuts" if own_sampler else "mle,map,bootstrap,nuts" if module else "mle,nuts"
    )
    methods = options.listed("method", method or [usual], METHODS)
    if own_sampler and (prior or shared or fixed or bounds or "map" in methods):
        raise InputError(
            f"The model {model} is a hierarchy, which has no posterior mode and takes no flags for"
            " its parameters. Change its priors in Python."
        )
    chosen = options.build_model(
        module.model() if module else family or "", prior, shared, fixed, bounds
    )

    from censoring.cli.fitting import Request, run

    given = flags.SchemeFlags(
        removals, failures, stop_at, min_failures, adapt_after, withdraw_at, set_size, blocks
    )
    request = Request(
        methods=methods,
        summary={
            "at": at or [],
            "quantiles": quantile or [],
            "quantities": [name.strip() for text in quantity or () for name in text.split(",")],
            "level": level,
            "side": side.lower(),
            "only": [name.strip() for text in only for name in text.split(",")] if only else None,
            "simultaneous": simultaneous,
        },
        intervals=interval or [],
        compare_groups=compare_groups,
        pooled=pooled,
        losses=[name for text in loss or () for name in text.split(",")],
        own_sampler=own_sampler,
        seed=seed,
        replicates=replicates,
        sampling={"draws": draws, "tune": tune, "chains": chains, "target_accept": target_accept},
    )
    run(
        files.DataFile(file, column, failed, code, decimal, date_order, sheet, encoding),
        given,
        chosen,
        request,
        out,
        json,
    )
