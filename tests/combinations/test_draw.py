"""The default draw holds every pair, and the actions are all that is public."""

import inspect
import itertools

import matplotlib.pyplot as plt
import pytest

import censoring as cs
from tests.combinations.actions import ACTIONS
from tests.combinations.combination import Combination, case_of
from tests.combinations.data_kinds import DATA
from tests.combinations.draw import IMPOSSIBLE, PAIRWISE, POSSIBLE, default_for, pairs_in
from tests.combinations.family_kinds import FAMILIES
from tests.combinations.model_kinds import MODELS

IN_OTHER_TESTS_HERE = {
    "load",
    "write_report",
    "log_likelihood",
    "Model.pymc",
    "Fit.save",
    "Posterior.save",
    "Posterior.summary",
}

TAKE_NO_SAMPLE_OR_MODEL = {
    "read",
    "export",
    "exact_law",
    "plots.save",
    "plots.mse",
    "plots.coverage",
}


def pairs_held_by(combinations):
    return set().union(*map(pairs_in, combinations))


def test_the_default_draw_holds_every_pair_of_kinds():
    sides = itertools.combinations([DATA, FAMILIES, MODELS], 2)
    every_pair = {pair for first, second in sides for pair in itertools.product(first, second)}
    assert pairs_held_by(PAIRWISE + IMPOSSIBLE) == every_pair
    assert pairs_held_by(PAIRWISE) == pairs_held_by(POSSIBLE)


@pytest.mark.parametrize("action", ACTIONS)
def test_the_default_draw_tries_an_action_on_every_kind(action):
    assert set().union(*default_for(action)) == {*DATA, *FAMILIES, *MODELS}


def runs(action, combination):
    try:
        ACTIONS[action](case_of(combination))
    except cs.InputError:
        return False
    finally:
        plt.close("all")
    return True


@pytest.mark.parametrize("action", ACTIONS)
@pytest.mark.slow
def test_no_action_is_refused_in_all_of_the_default_draw(action):
    assert any(runs(action, combination) for combination in default_for(action))


def test_no_two_kinds_have_one_name():
    assert len({*DATA, *FAMILIES, *MODELS}) == len(DATA) + len(FAMILIES) + len(MODELS)


def functions_in(module, prefix=""):
    return {prefix + name for name in module.__all__ if inspect.isfunction(getattr(module, name))}


def methods_of(instance):
    kind = type(instance)
    names = [name for name in dir(instance) if not name.startswith("_")]
    return {
        f"{kind.__name__}.{name}" for name in names if inspect.isfunction(getattr(kind, name, None))
    }


def test_every_public_function_is_an_action():
    case = case_of(Combination("exact", "weibull", "one law"))
    public = functions_in(cs) | functions_in(cs.plots, "plots.")
    public |= methods_of(case.model) | methods_of(case.fit) | methods_of(case.posterior)
    covered = {action.partition(":")[0] for action in ACTIONS}
    assert public == covered | IN_OTHER_TESTS_HERE | TAKE_NO_SAMPLE_OR_MODEL
