"""What fails today. Each is a strict expected failure, so a mend must also take it off the list."""

import pytest

FAULTS = {
    "rate": (
        AssertionError,
        "The default prior of a rate whose unit depends on a shape does not follow the unit of time"
        " if the rate is bounded, or if the shape has a formula.",
    ),
    "shared rate": (
        AssertionError,
        "Groups may share a rate but not the shape on which its unit depends. Every result then"
        " depends on the unit of time, even the MLE, and nothing says so.",
    ),
    "wide interval": (
        AssertionError,
        "PyMC's graph integrates a known cause over an interval by too coarse a rule.",
    ),
    "small level": (
        AssertionError,
        "The warning of few failures counts those of each group, but not those of each level.",
    ),
}
"""The error that each fault raises in a test, and what the fault is."""

WHERE = [
    ("rate", "map", {"typed", "bounded"}),
]
"""The check in which a fault shows, and the traits that a combination needs for it."""


def fails_by(fault):
    error, reason = FAULTS[fault]
    return pytest.mark.xfail(strict=True, raises=error, reason=reason)


def marks_for(combination, check):
    return [
        fails_by(fault)
        for fault, name, traits in WHERE
        if name == check and traits <= combination.traits
    ]
