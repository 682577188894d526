"""The flags of ``censoring fit``."""

from functools import partial
from typing import Annotated

from typer import Option

from censoring.cli import options
from censoring.cli import stress_options as stresses
from censoring.cli.file_options import DataFile
from censoring.cli.options import Texts, of_model, of_output
from censoring.cli.papers import methods_of, paper
from censoring.cli.scheme_options import SchemeFlags
from censoring.errors import InputError
from censoring.features import Feature
from censoring.methods.table import (
    FOR_A_FAMILY,
    FOR_A_PAPER,
    FOR_BATCHES,
    METHODS,
    Options,
    intervals_of,
    named_methods,
)
from censoring.report import second_process

_of_sampling = partial(Option, rich_help_panel="Sampling")


def fit(
    *,
    family: options.OptionalFamily = None,
    model: Annotated[
        str | None, of_model(help="A paper's law and priors; see 'censoring models'.")
    ] = None,
    method: Annotated[
        Texts,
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
    start: options.Start = None,
    formula: stresses.Formulas = None,
    given: stresses.Given = None,
    steps: stresses.Steps = None,
    scheme: SchemeFlags,
    at: options.At = None,
    quantile: options.Quantiles = None,
    quantity: Annotated[
        Texts,
        of_output(
            metavar="LIST",
            help="Add mean, sd, entropy, 'residual_life(t)', 'restricted_mean(t)' or a formula such"
            " as 'cv = sd / mean'.",
        ),
    ] = None,
    probability: Annotated[
        Texts,
        of_output(metavar="LIST", help="Add the posterior probability of such as 'shape > 1'."),
    ] = None,
    level: options.Level = 0.95,
    side: Annotated[str, of_output(help="Give a one-sided bound: lower or upper.")] = "both",
    interval: Annotated[
        Texts,
        of_output(
            metavar="LIST",
            help=f"Any of {', '.join(intervals_of(METHODS.values()))}."
            " 'recommended' puts the printed ones into the CSV and JSON too.",
        ),
    ] = None,
    only: Annotated[Texts, of_output(metavar="LIST", help="The quantities to report.")] = None,
    simultaneous: Annotated[
        bool, of_output("--simultaneous", help="Make each table's intervals hold at once.")
    ] = False,
    compare_groups: Annotated[
        bool,
        of_output(
            "--compare-groups", help="Add differences, ratios, P(X > Y) and a test of equal laws."
        ),
    ] = False,
    pooled: Annotated[
        bool, of_output("--pooled", help="Add the law pooled over the groups.")
    ] = False,
    loss: Annotated[
        Texts,
        of_output(metavar="LIST", help="Add Bayes estimates under 'linex(2)' or 'entropy(-2)'."),
    ] = None,
    forecast: Annotated[
        Texts,
        of_output(metavar="LIST", help="Add the survivors that fail within these further periods."),
    ] = None,
    limit: options.Limit = None,
    replicates: Annotated[int, _of_sampling(help="Bootstrap samples.")] = 2000,
    draws: Annotated[
        int | None,
        _of_sampling(
            help="Draws kept from each chain.", show_default="1000 for nuts, 10000 for gibbs"
        ),
    ] = None,
    tune: Annotated[int, _of_sampling(help="Burn-in of each chain.")] = 1000,
    chains: Annotated[int, _of_sampling(help="Number of chains.")] = 4,
    target_accept: Annotated[
        float | None,
        _of_sampling(
            help="Raise it if NUTS diverges.", show_default="0.95, or 0.85 for a normal posterior"
        ),
    ] = None,
    seed: options.Seed = None,
    out: options.Out = None,
    json: options.Json = False,
    data: DataFile,
) -> None:
    """Fit a lifetime law to the failure and withdrawal times in FILE."""
    if (family is None) == (model is None):
        raise InputError("Give either --family or --model. 'censoring families' lists the laws.")
    if limit is not None and not forecast:
        raise InputError("--limit is the oldest age in a forecast. Give --forecast too.")
    module = paper(model) if model else None
    names = options.listed("method", method or (), METHODS)
    chosen = options.build_model(
        module.model() if module else family or "", prior, shared, fixed, bounds, formula, start
    )
    if Feature.BATCHES in chosen.features:
        names = names or list(FOR_BATCHES)
    methods = methods_of(module, chosen, names) if module else named_methods(names or FOR_A_FAMILY)
    if out and any(each.is_bayesian for each in methods):
        second_process.prepare()

    from censoring.arrays import as_seed
    from censoring.cli.fitting import run
    from censoring.cli.outcome import Request

    request = Request(
        methods=methods,
        best_first=not method,
        has_priors=bool(prior),
        summary={
            "at": at or [],
            "quantiles": quantile or [],
            "quantities": options.split(quantity),
            "given": stresses.read_given(given),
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
        forecast={"period": options.periods(forecast), "limit": limit} if forecast else None,
        options=Options(as_seed(seed), replicates, draws, tune, chains, target_accept),
        sampled=module.hierarchy() if module and hasattr(module, "hierarchy") else chosen,
    )
    run(data, steps, scheme, chosen, request, out, json)
