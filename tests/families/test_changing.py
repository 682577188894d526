"""A user's family may be a dataclass, or change between fits."""

from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt
import pytest

import censoring as cs

SAMPLE = cs.Sample(cs.Law("weibull", shape=2, scale=3).random(40, seed=1))


class KnownShape(cs.Family):
    parameters = (cs.Parameter("scale", cs.POSITIVE),)
    k = 1

    def logsf(self, time, scale):
        return -((time / scale) ** self.k)

    def loghazard(self, time, scale):
        return pt.log(self.k / scale) + (self.k - 1) * pt.log(time / scale)


@dataclass
class Open(KnownShape):
    k: float = 1


@dataclass(frozen=True)
class Frozen(KnownShape):
    k: float = 1


def assert_has_shape(fit, k):
    assert fit.estimates["scale"] == pytest.approx(np.mean(SAMPLE.lower**k) ** (1 / k))
    median = fit.summary(only="median").estimate[0]
    assert median == pytest.approx(fit.estimates["scale"] * np.log(2) ** (1 / k))


@pytest.mark.parametrize("owner", ["object", "class", "dataclass"])
def test_each_fit_keeps_the_family_as_it_was_then(owner, monkeypatch):
    family = {"object": KnownShape(), "class": KnownShape, "dataclass": Open()}[owner]
    model, fits = cs.Model(family), {}
    for k in (1, 2, 3):
        monkeypatch.setattr(family, "k", k)
        fits[k] = cs.mle(model, SAMPLE)
    for k, fit in fits.items():
        assert_has_shape(fit, k)


def test_a_frozen_dataclass():
    for k in (1, 2):
        assert_has_shape(cs.mle(cs.Model(Frozen(k)), SAMPLE), k)


def test_a_script_has_the_class_as_it_is_now(monkeypatch):
    assert "KnownShape.k" not in cs.Model(KnownShape).code(SAMPLE)
    monkeypatch.setattr(KnownShape, "k", 2.5)
    assert "\nKnownShape.k = 2.5\n" in cs.Model(KnownShape).code(SAMPLE)
    with pytest.raises(cs.InputError, match="settings of its own"):
        cs.Model(Open(3)).code(SAMPLE)
