"""The command that ranks families."""

from typing import Annotated

import typer
from typer import Option

import censoring as cs
from censoring.cli import file_options as files
from censoring.cli import options
from censoring.cli import stress_options as stresses
from censoring.cli.own_family import family_of
from censoring.errors import InputError, unknown_name
from censoring.families.bundled import COMPARED


def _models(
    names: list[str], bounds: list[str], shared: list[str], formula: stresses.Formulas
) -> list["cs.Model"]:
    from censoring.families.composed.base import nodes

    families = [family_of(name) for name in dict.fromkeys(names)]
    own: dict[str, list[str]] = {family.name: [] for family in families}
    for text in bounds:
        name, _, rest = text.partition(":")
        if name not in own:
            raise InputError(
                f"Cannot read --bounds {text!r}. Start it with one of the families compared, as in"
                " 'generalized-pareto:shape=0,inf'."
            )
        own[name].append(rest)
    plain = {family: [leaf.family for leaf in nodes(family.law_of_a_cause)] for family in families}
    offered = {
        family: [name for law in laws for name in law.names] for family, laws in plain.items()
    }
    known = dict.fromkeys(name for names in offered.values() for name in names)
    for name in (name for name in shared if name not in known):
        raise unknown_name("parameter", name, known)
    return [
        options.build_model(
            family,
            None,
            [n for n in shared if n in offered[family]],
            None,
            own[family.name],
            formula,
        )
        for family in families
    ]


def compare(
    file: files.File,
    family: Annotated[
        list[str] | None,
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
        list[str] | None,
        Option(
            metavar="FAMILY:NAME=LOW,HIGH",
            help="Bound one family's parameter.",
            rich_help_panel="Model",
        ),
    ] = None,
    formula: stresses.Formulas = None,
    steps: stresses.Steps = None,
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
    """Fit several lifetime laws to FILE, and rank them."""
    names = options.split(family) or list(COMPARED)
    if formula and not family:
        from censoring.checks.comparison import with_a_time_scale

        names = with_a_time_scale()
    models = _models(names, bounds or [], options.split(shared), formula)

    from censoring.cli.folder import OutputFolder
    from censoring.cli.transcript import Transcript
    from censoring.report.export import FORMATS, table_files, to_json

    transcript = Transcript(json)
    with transcript.gathering():
        source = files.DataFile(file, column, failed, code, decimal, date_order, sheet, encoding)
        sample = stresses.read_for(source, models, steps)
        folder = out and OutputFolder(out, [f"comparison.{kind}" for kind in FORMATS])
        table = cs.compare(sample, models, criterion=criterion.lower(), loo=loo, seed=seed)
    transcript.say(*repr(sample).split("\n"), "")
    shown = table.rename(columns={"ks_p_ignoring_estimation": "ks_p*"})
    transcript.table(shown.drop(columns=["estimates", "note"]))
    if shown["ks_p*"].notna().any():
        transcript.say("* The classical p-value, which ignores that the parameters were estimated.")
    described = table[["family", "estimates", "note"]].fillna("").to_numpy()
    transcript.say("", *(f"{name}: {'. '.join(filter(None, parts))}" for name, *parts in described))
    if folder:
        folder.write(table_files("comparison", table))
    if json:
        print(to_json([table], transcript.warnings))
    if table["delta"].isna().all():
        raise typer.Exit(1)
