"""The command that ranks families."""

from typing import Annotated

import typer
from typer import Option

import censoring as cs
from censoring.cli import options
from censoring.cli import stress_options as stresses
from censoring.cli.file_options import DataFile
from censoring.cli.options import Texts, of_model
from censoring.cli.own_family import family_of
from censoring.errors import InputError, unknown_name
from censoring.families.bundled import COMPARED
from censoring.words import laws_in


def _models(
    names: list[str], bounds: list[str], shared: list[str], formula: stresses.Formulas
) -> list["cs.Model"]:
    from censoring.families.composed.base import nodes

    families = [family_of(name) for name in dict.fromkeys(names)]
    limits: dict[str, list[str]] = {family.name: [] for family in families}
    for text in bounds:
        name, _, rest = text.partition(":")
        if name not in limits:
            raise InputError(
                f"Cannot read --bounds {text!r}. Start it with one of the families compared, as in"
                " 'generalized-pareto:shape=0,inf'."
            )
        limits[name].append(rest)
    plain = {family: [leaf.family for leaf in nodes(family.law_of_a_cause)] for family in families}
    offered = {
        family: [name for law in laws for name in law.names] for family, laws in plain.items()
    }
    known = dict.fromkeys(name for names in offered.values() for name in names)
    for name in (name for name in shared if name not in known):
        raise unknown_name("parameter", name, known)
    common = {family: [name for name in shared if name in offered[family]] for family in families}
    return [
        options.build_model(f, None, common[f], None, limits[f.name], formula) for f in families
    ]


def compare(
    *,
    family: Annotated[
        Texts,
        Option(
            metavar="LIST",
            help="The families to compare.",
            show_default="the first fifteen of 'censoring families'",
        ),
    ] = None,
    criterion: Annotated[str, Option(help="Rank by aic, aicc, bic, caic, hqic or loo.")] = "aic",
    loo: Annotated[bool, Option("--loo", help="Add cross-validation by PSIS-LOO.")] = False,
    shared: options.Shared = None,
    bounds: Annotated[
        Texts, of_model(metavar="FAMILY:NAME=LOW,HIGH", help="Bound one family's parameter.")
    ] = None,
    formula: stresses.Formulas = None,
    steps: stresses.Steps = None,
    seed: options.Seed = None,
    out: options.Out = None,
    json: options.Json = False,
    data: DataFile,
) -> None:
    """Fit several lifetime laws to FILE, and rank them."""
    names = [law for text in family or () for law in laws_in(text)] or list(COMPARED)
    if formula and not family:
        from censoring.checks.comparison import with_a_time_scale

        names = with_a_time_scale()
    models = _models(names, bounds or [], options.split(shared), formula)

    from censoring.cli.folder import OutputFolder
    from censoring.cli.transcript import Transcript
    from censoring.report.export import FORMATS, table_files, to_json

    transcript = Transcript(json)
    with transcript.gathering():
        sample = stresses.read_for(data, models, steps)
        folder = out and OutputFolder(out, [f"comparison.{kind}" for kind in FORMATS])
        table = cs.compare(sample, models, criterion=criterion.lower(), loo=loo, seed=seed)
    transcript.say(*repr(sample).split("\n"), "")
    transcript.table(table)
    if folder:
        folder.write(table_files("comparison", table))
    if json:
        print(to_json([table], transcript.warnings))
    if table["delta"].isna().all():
        raise typer.Exit(1)
