"""The ``censoring`` command. It imports the numerical libraries only when it needs them."""

import atexit
import gc
import io
import os
import sys
from importlib import metadata
from typing import Annotated

import typer

from censoring.cli import compare, fit, generate, listings, study
from censoring.cli.flag_groups import with_flag_groups
from censoring.cli.interrupts import ending_soon_after_interrupt
from censoring.cli.planning import assess, demonstrate, plan, predict
from censoring.errors import InputError, MachineCodeError, NoEstimateError, printable

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
_WORK = (fit.fit, compare.compare, generate.simulate, generate.apply, study.study)
_AHEAD = (predict.predict, assess.assess, plan.plan, demonstrate.demonstrate)
for _command in (*_WORK, *_AHEAD, listings.families, listings.models, listings.datasets):
    app.command()(with_flag_groups(_command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"censoring {metadata.version('censoring')}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Bayesian and classical inference from censored life tests.

    The exit status is 0, or 1 if an estimate does not exist, or 2 if the input is refused.
    """


def main() -> None:
    """Run the command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A Windows code page lacks most letters.
            stream.reconfigure(errors="backslashreplace")
    os.environ["MPLBACKEND"] = "agg"  # Plots go to files, and there may be no screen.
    # Looking for cycles among the libraries' own objects would take a fifth of a short run.
    # One fit leaves little garbage, where a study does not stop making it.
    gc.set_threshold(1_000_000 if sys.argv[1:2] == ["fit"] else 100_000)
    atexit.register(gc.freeze)
    try:
        with ending_soon_after_interrupt():
            app(prog_name="censoring")
    except (InputError, NoEstimateError, MachineCodeError) as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(1 if isinstance(error, NoEstimateError) else 2)
