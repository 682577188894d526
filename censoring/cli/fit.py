"""The flags of ``censoring fit``."""

from typing import Annotated

from typer import Option

from censoring.cli import file_options as files
from censoring.cli import options
from censoring.cli import scheme_options as flags
from censoring.cli import stress_options as stresses
from censoring.cli.papers import methods_of, paper
from censoring.errors import InputError
from censoring.methods.table import (
    FOR_A_FAMILY,
    FOR_A_PAPER,
    FOR_BATCHES,
    METHODS,
    Options,
    intervals_of,
    named_methods,
)

_SAMPLING = "Sampling"


def fit(
    file: files.File,
    family: options.OptionalFamily = None,
    model: Annotated[
        str | None,
        Option(help="A paper's law and priors; see 'censoring models'.", rich_help_panel="Model"),
    ] = None,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help=f"Any of {', '.join(METHODS)}.",
            show_default=f"{','.join(FOR_A_FAMILY)}; with --model {','.join(FOR_A_PAPER)}",
        ),
    ] = None,
    prior: options.Priors = None,
    shared: options.Shared = None,
    fixed: options.Fixed = None,
    bounds: options.Bounds = None,
    formula: stresses.Formulas = None,
    given: stresses.Given = None,
    steps: stresses.Steps = None,
    removals: flags.Removals = None,
    failures: flags.Failures = None,
    stop_at: flags.StopAt = None,
    min_failures: flags.MinFailures = None,
    adapt_after: flags.AdaptAfter = None,
    withdraw_at: flags.WithdrawAt = None,
    set_size: flags.SetSize = None,
    not_before: flags.NotBefore = None,
    unseen: flags.Unseen = None,
    inspect_at: flags.InspectAt = None,
    balanced: flags.Balanced = False,
    blocks: flags.Blocks = False,
    at: options.At = None,
    quantile: options.Quantiles = None,
    quantity: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Add mean, sd, entropy, 'residual_life(t)' or a formula such as 'cv = sd / mean'.",
            rich_help_panel="Output",
        ),
    ] = None,
    probability: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Add the posterior probability of such as 'shape > 1'.",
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
            help=f"Any of {', '.join(intervals_of(METHODS.values()))}.",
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
        float | None,
        Option(
            help="Raise it if NUTS diverges.",
            show_default="0.95, or 0.85 for a normal posterior",
            rich_help_panel=_SAMPLING,
        ),
    ] = None,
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
    names = options.listed("method", method or (), METHODS)
    chosen = options.build_model(
        module.model() if module else family or "", prior, shared, fixed, bounds, formula
    )
    if any(own.batches for own in chosen.formulas.values()):
        names = names or list(FOR_BATCHES)
    methods = methods_of(module, chosen, names) if module else named_methods(names or FOR_A_FAMILY)

    from censoring.arrays import as_seed
    from censoring.cli.fitting import Request, run

    scheme = flags.SchemeFlags.among(locals())
    request = Request(
        methods=methods,
        summary={
            "at": at or [],
            "quantiles": quantile or [],
            "quantities": options.split(quantity),
            "given": stresses.lists("--given", given, "celsius=130"),
            "level": level,
            "side": side.lower(),
            "only": options.split(only) or None,
            "simultaneous": simultaneous,
        },
        intervals=interval or [],
        compare_groups=compare_groups,
        pooled=pooled,
        losses=options.split(loss),
        statements=options.split(probability),
        options=Options(as_seed(seed), replicates, draws, tune, chains, target_accept),
        sampled=module.hierarchy() if module and hasattr(module, "hierarchy") else chosen,
    )
    run(
        files.DataFile(file, column, failed, code, decimal, date_order, sheet, encoding),
        steps,
        scheme,
        chosen,
        request,
        out,
        json,
    )
