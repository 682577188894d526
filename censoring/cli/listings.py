"""The commands that list what is bundled."""

import inspect
import textwrap

import censoring as cs
from censoring.cli.papers import paper, paper_names


def _entry(name: str, text: str) -> None:
    print(name, textwrap.fill(text, 88, initial_indent="    ", subsequent_indent="    "), sep="\n")


def families() -> None:
    """List the lifetime laws and their parameters."""
    for family in map(cs.families.get, cs.families.NAMES):
        text = family.text or inspect.getdoc(family) or ""
        _entry(repr(family), " ".join(text.replace("`", "").split()))
    _entry("piecewise(365, 730)", "A hazard that is constant between the times listed.")
    _entry("spline(3)", "A smooth hazard, with that many inner knots at quantiles of the failures.")


def datasets() -> None:
    """List the bundled data sets. Each name works in place of a file."""
    for name, origin in cs.datasets.ORIGINS.items():
        _entry(name, origin)


def models() -> None:
    """List the papers' models, which 'censoring fit --model' takes."""
    for name in paper_names():
        _entry(name, paper(name).__doc__.splitlines()[0])
