"""A sample split by the levels of a covariate, for the curves that assume no law."""

from itertools import pairwise

import numpy as np

from censoring.arrays import frozen
from censoring.errors import InputError
from censoring.formulas.design import MOST_LEVELS
from censoring.formulas.variables import as_levels, source_of
from censoring.samples.covariates import Covariate
from censoring.samples.sample import Sample

_MOST_NUMBERS, _BANDS = 6, 3


def _in_bands(name: str, sample: Sample, column: Covariate) -> Covariate:
    """Return numbers as levels that hold about equally many units."""
    shares = np.arange(1, _BANDS) / _BANDS
    cuts = np.quantile(column.values, shares, method="inverted_cdf", weights=sample.count)
    cuts = np.unique(np.minimum(cuts, column.values[column.values < column.values.max()].max()))
    spread = np.ptp(column.values)
    digits = int(np.clip(4 + np.log10(abs(column.values).max() / spread), 6, 15))
    texts = [f"{cut:.{digits}g}" for cut in cuts]
    between = (f"{low} < {name} ≤ {high}" for low, high in pairwise(texts))
    labels = f"{name} ≤ {texts[0]}", *between, f"{name} > {texts[-1]}"
    return Covariate(np.searchsorted(cuts, column.values).astype(np.float64), labels)


def by_levels(sample: Sample, name: str | None) -> Sample:
    """Return the sample with a group for each level, in the place of its own.

    A number with many values is cut into three bands.
    """
    if name is None:
        return sample
    if not isinstance(name, str):
        raise InputError(f"by is the name of one column, not {name!r}.")
    _, column, stepped = source_of(sample, name, "The split")
    if stepped:
        raise InputError(f"{name} changes in steps for all units alike, so it cannot split them.")
    if column.levels is None and len(np.unique(column.values)) > _MOST_NUMBERS:
        codes, labels = _in_bands(name, sample, column)
    else:
        codes, levels = as_levels(column)
        labels = tuple(f"{name}={level}" for level in levels or ())
    assert labels is not None
    if len(labels) > MOST_LEVELS:
        raise InputError(
            f"{name} has {len(labels):,} levels. Merge them into at most {MOST_LEVELS}."
        )
    return sample.amended(group=frozen(codes.astype(np.int64)), groups=labels, scheme=None)
