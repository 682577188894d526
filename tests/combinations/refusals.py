"""The words by which a refusal may name its reason. Each is a regular expression."""

import re
from contextlib import contextmanager

import censoring as cs
from tests.combinations.combination import case_of

WORDS = {
    # Data
    "inexact times": [
        "cannot take failures without an exact time",
        "needs exact failure times",
        "this is not an exact failure",
    ],
    "late entry": ["cannot take late entry"],
    "right truncation": ["cannot take right truncation"],
    "several rows": ["cannot take a unit in several rows"],
    "a stop between failures": ["withdrawn only at their own group's failures", "not one of those"],
    "no survivors": ["There is nothing to predict: no such units are alive"],
    "steps": ["cannot take steps of stress", "A plan varies one stress, and the formulas also"],
    "a stress that acts": ["Cumulative exposure needs a law of positive times with a time scale"],
    # Families
    "competing": ["cannot take competing risks"],
    "cure": ["cannot take a cured share", "With a cured share, a test that waits"],
    "mixture": ["cannot take a mixture"],
    "threshold": ["cannot take a threshold"],
    "piecewise": ["cannot take a piecewise or spline hazard"],
    "no time scale": [
        "takes the place of that on the time scale, and the .* family has none",
        "rate1 has a formula, so it cannot be shared, fixed or bounded",
    ],
    # Models
    "groups that differ": [r"has 2 entries for 1 group"],
    "bounded": ["cannot take bounds"],
    "quantile prior": [
        r"With a formula, quantile\(0.1\) differs",
        r"prior on quantile.* needs a sampler",
    ],
    "a formula": ["cannot take a formula"],
    "batches": [r"cannot take the random intercept \(1\|batch\)"],
}
"""What may be said to a combination that has the trait."""

WORDS_FOR_A_LACK = {
    "exponential": ["is for the exponential family"],
    "weibull": ["There are pivots for weibull"],
    "competing": ["needs a model of competing risks"],
    "a formula": ["steps act through a formula"],
    "a covariate": ["needs a model with a formula that has a covariate"],
    "hazards": ["needs a formula for the hazard", "needs a hazard ratio or a time ratio"],
    "batches": ["needs a random intercept"],
    "groups that differ": ["Pooling needs two groups"],
    "laws that differ": ["There is nothing to compare", "needs two groups or a formula"],
    "two parameters": ["Contours need two estimated parameters", "needs at least two parameters"],
}
"""What may be said to one that lacks it."""


def names_a_reason(error, combination):
    traits = combination.traits
    if case_of(combination).record.rows.upper.notna().all():
        traits.add("no survivors")
    has = [words for trait in traits for words in WORDS.get(trait, ())]
    lacks = [
        words for trait in WORDS_FOR_A_LACK.keys() - traits for words in WORDS_FOR_A_LACK[trait]
    ]
    return any(re.search(words, str(error)) for words in has + lacks)


@contextmanager
def unless_refused_by_name(combination):
    """End the block quietly at a refusal that names a true reason. Any other error stands."""
    try:
        yield
    except cs.InputError as error:
        if not names_a_reason(error, combination):
            raise
