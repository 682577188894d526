"""The unknowns of formulas, with priors and first steps that follow the units of the columns."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from censoring.arrays import Flags
from censoring.errors import InputError, unknown_name
from censoring.families.units import ties
from censoring.modelling.draft import Draft
from censoring.modelling.rates import beyond_the_unit
from censoring.modelling.unknown import AT_CENTRE, EFFECT, SLOPE, SPREAD, Unknown
from censoring.priors.magnitudes import on_line
from censoring.priors.named import NamedPrior
from censoring.ranges import POSITIVE, REAL, Range
from censoring.words import listing

_STANDARD = NamedPrior("normal", (0.0, 1.0))


def _unknown(
    draft: Draft, name: str, within: Range, width: float, step: float, role: str
) -> Unknown:
    given: Any = draft.model.priors.get(name)
    prior, allowed = given or NamedPrior("normal", (0, width)), draft.model.bounds.get(name, REAL)
    guess = 0.0 if within == REAL else float(np.log(width / 4))
    return Unknown(
        name, None, name, within, within & allowed, prior, not given, guess, step, role=role
    )


def _require_its_own_effect(draft: Draft, k: int, free: Flags) -> None:
    """Refuse terms of a factor on the hazard that the formulas of its law can stand in for."""
    laws, names, design = draft.map, draft.family.names, draft.map.design
    if not (moves := laws.moves_like(k)) or not all(map(laws.moves_with_covariates, moves)):
        return
    said = (
        f"The formula of {names[k]} cannot be told from that of"
        f" {listing([names[m] for m in moves], 3)}, since under the {draft.family.name} law they do"
        " the same. Put each term in one of them."
    )
    batches = [{b.column for b in design.batches if b.parameter == names[m]} for m in (k, *moves)]
    if common := set.intersection(*batches):
        raise InputError(f"{said} Both have (1|{min(common)}).")
    others = ((laws.owners == m) & (laws.slope_slots >= 0) for m in moves)
    if free.any() and all(clashes := [design.first_repeated(other, free) for other in others]):
        raise InputError(f"{said} Here {clashes[0]} adds nothing.")


def _add_slopes(draft: Draft, k: int) -> None:
    laws, inner, usual = draft.map, draft.inner, draft.magnitudes[None]
    parameter, power, j = draft.family.parameters[k], draft.power(k), laws.slots[0, k]
    guess, step = usual.guess(parameter.range, power)
    width = on_line(usual.default_prior(parameter.range, power))[1]
    if k in ties(draft.family):
        width, tie = 2 * on_line(usual.default_prior(POSITIVE, 1))[1], ties(draft.family)[k]
        width = beyond_the_unit(width, tie, usual.size) if tie.driver in laws.varying else width
    elif power and step == 1:  # A stress can move life further than the times seen spread.
        width *= 2
    owned, means = laws.owners == k, laws.design.means()
    free, held = owned & (laws.slope_slots >= 0), owned & (laws.slope_slots < 0)
    has_level = j >= 0 or k in laws.factors  # A factor's is that of its baseline.
    spreads = laws.design.spreads(free, intercept=has_level) if free.any() else np.zeros(0)
    for c, spread in zip(np.flatnonzero(free), spreads.tolist(), strict=True):
        name = laws.design.columns[c].name
        inner.append(_unknown(draft, name, REAL, width / spread, step / spread, SLOPE))
    offset, leverage = float(means[held] @ laws.fixed_slopes[held]), means[free] / spreads
    if k in laws.factors:
        _require_its_own_effect(draft, k, free)
    elif j < 0:  # The slopes must start where they make up for the fixed intercept.
        shares = leverage / spreads / (leverage @ leverage or 1)
        for i, share in zip(laws.slope_slots[free], shares.tolist(), strict=True):
            inner[i] = replace(inner[i], guess=share * (guess - offset - laws.fixed[0, k]))
    elif k not in laws.centred:
        wide = NamedPrior(
            "normal", (guess - offset, width * float(np.hypot.reduce([1, *leverage])))
        )
        prior = wide if inner[j].default else inner[j].prior
        inner[j] = replace(inner[j], guess=inner[j].guess - offset, prior=prior)


def _add_batches(draft: Draft) -> None:
    listed = draft.map.design.batches
    for (parameter, column, _), k in zip(listed, draft.map.batch_owners, strict=True):
        step = draft.magnitudes[None].guess(draft.family.parameters[k].range, draft.power(k))[1]
        name = f"{parameter}:sd({column})"
        draft.inner.append(_unknown(draft, name, POSITIVE, 2 * step, 1.0, SPREAD))
    for parameter, column, levels in listed:
        for name in (f"{parameter}:{column}[{level}]" for level in levels):
            effect = Unknown(name, None, name, REAL, REAL, _STANDARD, True, 0.0, 1.0, role=EFFECT)
            draft.inner.append(effect)


def add_coefficients(draft: Draft) -> list[Unknown]:
    """Add them to the inner unknowns, and return the unknowns as users see them.

    Among the inner ones, an intercept's place is taken by its parameter at the centre of the
    columns, and an effect is in units of its deviation.
    """
    laws = draft.map
    for k in laws.varying:
        _add_slopes(draft, k)
    _add_batches(draft)
    shown = list(draft.inner)
    for k in laws.centred:
        base, name = draft.inner[j := laws.slots[0, k]], f"{draft.family.names[k]}:intercept"
        label = base.name + AT_CENTRE if k in laws.owners else base.name
        draft.inner[j] = replace(base, label=label, top=math.inf)
        shown[j] = replace(base, name=name, label=name, natural=REAL, allowed=REAL)
    for m in (m for moves in laws.absorbed.values() for m in moves):
        base = draft.inner[j := laws.slots[0, m]]
        draft.inner[j] = replace(base, label=base.name + AT_CENTRE)
    for name in draft.model.coefficients:
        if name not in (known := laws.by_name(np.zeros(laws.size + 1), effects=False)):
            raise unknown_name("coefficient", name, known)
    return shown
