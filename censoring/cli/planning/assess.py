"""The command that says what to expect of a test."""

from typing import Annotated

from typer import Option

import censoring as cs
from censoring.cli import options
from censoring.cli import stress_options as stresses
from censoring.cli.options import Texts, of_output
from censoring.cli.planning.beliefs import Beliefs
from censoring.cli.scheme_options import SchemeFlags, Sizes, read_sizes


def assess(
    *,
    beliefs: Beliefs,
    shared: options.Shared = None,
    formula: stresses.Formulas = None,
    covariate: stresses.Covariates = None,
    steps: stresses.Steps = None,
    given: stresses.Given = None,
    sizes: Sizes = None,
    scheme: SchemeFlags,
    at: options.At = None,
    quantile: options.Quantiles = None,
    quantity: Annotated[
        Texts, of_output(metavar="LIST", help="Add mean, sd or a formula such as 'cv = sd / mean'.")
    ] = None,
    replicates: Annotated[int, Option(help="About how many tests to simulate.")] = 10_000,
    seed: options.Seed = 0,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Say how long a test will take, how it will end, and how precise it will be."""
    from censoring.cli.planning.answers import answering

    with answering("assessment", out, json) as answer:
        model, truth = beliefs.read(formula, shared)
        expected = cs.assess(
            model,
            scheme.scheme(read_sizes(sizes)),
            truth,
            covariates=stresses.read_covariates(covariate),
            steps=stresses.read_steps(steps),
            replicates=replicates,
            seed=seed,
        )
        precision = expected.precision(
            at=at or [],
            quantiles=quantile or [],
            quantities=options.split(quantity),
            given=stresses.read_given(given),
        )
        tables = [expected.summary(), precision]
        answer.give(expected.description, tables, {"method": expected.method}, result=expected)
