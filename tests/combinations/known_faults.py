"""What fails today. Each is a strict expected failure, so a mend must also take it off the list."""

import pytest

FAULTS = {
    "wide interval": (
        AssertionError,
        "PyMC's graph integrates a known cause over an interval by too coarse a rule.",
    ),
}
"""The error that each fault raises in a test, and what the fault is."""

WHERE = []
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
