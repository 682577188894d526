"""Each family's survival function in mpmath, straight from its definition, and cases to try."""

from typing import NamedTuple

import mpmath as mp
from scipy import stats


class Case(NamedTuple):
    sf: object  # In mpmath.
    values: list  # Parameters to try. The first are ordinary.
    scipy: object = None
    lost: int = 0  # Digits that the definition loses in the right tail.


def _pareto(t, c, s):
    return mp.exp(-t / s if c == 0 else -mp.log1p(max(c * t / s, -1)) / c)


def _gamma(t, a, s):
    with mp.extraprec(int(1.5 * t / s)):  # mpmath's upper function is slow at this precision.
        return 1 - mp.gammainc(a, 0, t / s, regularized=True)


def _prentice(t, m, s, q):
    shape = mp.mpf(q) ** -2
    upper = _gamma(shape * mp.exp(q * (mp.log(t) - m) / s), shape, 1)
    return upper if q > 0 else 1 - upper


def _length_biased(t, c, s):
    return mp.betainc(1 - 1 / c, 1 + 1 / c, 0, 1 / (1 + (t / s) ** c), regularized=True)


def _dus(t, m, s):
    return -mp.e * mp.expm1(-mp.exp(-mp.exp((t - m) / s))) / (mp.e - 1)


def _exponentiated(hazard, power):
    return -mp.expm1(
        power * (mp.log1p(-mp.exp(-hazard)) if hazard > 1 else mp.log(-mp.expm1(-hazard)))
    )


def _wald(t, m, lam):
    r = mp.sqrt(lam / t)
    return mp.ncdf(-r * (t / m - 1)) - mp.exp(2 * lam / m) * mp.ncdf(-r * (t / m + 1))


# The laws whose fit depends on the unit of time.
SCALE_FREE = (
    *("exponentiated-pareto", "inverted-exponentiated-pareto", "burr-xii", "burr-iii", "chen"),
    *("lindley", "kumaraswamy"),
)

CASES = {
    "exponential": Case(lambda t, m: mp.exp(-t / m), [(2.5,)], lambda m: stats.expon(scale=m)),
    "weibull": Case(
        lambda t, c, s: mp.exp(-((t / s) ** c)),
        [(1.7, 3.0), (0.6, 1e-6), (40.0, 1e6)],
        lambda c, s: stats.weibull_min(c, scale=s),
    ),
    "gamma": Case(
        _gamma,
        [(2.5, 1.5), (0.3, 2.0), (3.0, 1.0), (150.3, 0.01)],
        lambda a, s: stats.gamma(a, scale=s),
    ),
    "lognormal": Case(
        lambda t, m, s: mp.ncdf((m - mp.log(t)) / s),
        [(0.4, 0.8), (-9.0, 3.0)],
        lambda m, s: stats.lognorm(s, scale=float(mp.exp(m))),
    ),
    "log-logistic": Case(
        lambda t, c, s: 1 / (1 + (t / s) ** c),
        [(3.2, 1.5), (1.05, 20.0), (0.8, 1.0)],
        lambda c, s: stats.fisk(c, scale=s),
    ),
    "length-biased-log-logistic": Case(_length_biased, [(3.2, 1.5), (1.4, 7.0), (25.0, 2.0)]),
    "generalized-pareto": Case(
        _pareto,
        [(0.3, 2.0), (0.0, 2.0), (1e-4, 1.0), (-0.4, 2.0), (3.0, 2.5)],
        lambda c, s: stats.genpareto(c, scale=s),
    ),
    "exponentiated-pareto": Case(
        lambda t, a, b: 1 - (1 - (1 + t) ** -b) ** a,
        [(2.0, 3.0), (0.7, 0.9), (19.8, 4.0)],
        lost=350,
    ),
    "inverted-exponentiated-pareto": Case(
        lambda t, a, b: (1 - (t / (1 + t)) ** b) ** a,
        [(3.5, 2.25), (0.8, 0.7), (43.8, 7.7)],
        lost=350,
    ),
    "inverted-exponentiated-rayleigh": Case(
        lambda t, a, b: (-mp.expm1(-b / t**2)) ** a, [(1.2, 1.3), (0.4, 100.0)]
    ),
    "inverse-lomax": Case(
        lambda t, c, s: 1 - (1 + s / t) ** -c,
        [(2.0, 1.5), (0.5, 30.0)],
        lambda c, s: stats.burr(1, c, scale=s),
        lost=350,
    ),
    "normal": Case(lambda t, m, s: mp.ncdf((m - t) / s), [(1.0, 2.0), (1e3, 0.5)], stats.norm),
    "logistic": Case(lambda t, m, s: 1 / (1 + mp.exp((t - m) / s)), [(1.0, 2.0)], stats.logistic),
    "extreme-value": Case(
        lambda t, m, s: mp.exp(-mp.exp((t - m) / s)), [(1.0, 2.0)], stats.gumbel_l
    ),
    "dus-extreme-value": Case(_dus, [(0.8, 1.2), (-5.0, 0.1)]),
    "burr-xii": Case(lambda t, c, k: (1 + t**c) ** -k, [(2.0, 3.0), (10.0, 0.5)], stats.burr12),
    "burr-iii": Case(
        lambda t, c, k: -mp.expm1(-k * mp.log1p(t**-c)), [(3.0, 2.0), (6.0, 0.4)], stats.burr
    ),
    "lomax": Case(
        lambda t, c, s: (1 + t / s) ** -c,
        [(3.0, 2.0), (0.7, 1e3)],
        lambda c, s: stats.lomax(c, scale=s),
    ),
    "inverse-weibull": Case(
        lambda t, c, s: -mp.expm1(-((s / t) ** c)),
        [(2.5, 1.5), (1.3, 1e-3)],
        lambda c, s: stats.invweibull(c, scale=s),
    ),
    "generalized-exponential": Case(
        lambda t, a, s: _exponentiated(t / s, a),
        [(2.5, 1.5), (0.6, 40.0)],
        lambda a, s: stats.exponweib(a, 1, scale=s),
    ),
    "exponentiated-weibull": Case(
        lambda t, a, c, s: _exponentiated((t / s) ** c, a),
        [(2.0, 1.5, 3.0), (0.4, 4.0, 0.1)],
        lambda a, c, s: stats.exponweib(a, c, scale=s),
    ),
    "gompertz": Case(
        lambda t, c, s: mp.exp(-c * mp.expm1(t / s)),
        [(0.3, 2.0), (20.0, 1e3)],
        lambda c, s: stats.gompertz(c, scale=s),
    ),
    "chen": Case(lambda t, lam, b: mp.exp(-lam * mp.expm1(t**b)), [(0.4, 0.8), (0.02, 2.0)]),
    "lindley": Case(lambda t, a: (1 + a + a * t) / (1 + a) * mp.exp(-a * t), [(1.5,), (0.02,)]),
    "nadarajah-haghighi": Case(
        lambda t, c, s: mp.exp(1 - (1 + t / s) ** c), [(1.8, 2.0), (0.5, 30.0)]
    ),
    "rayleigh": Case(
        lambda t, s: mp.exp(-((t / s) ** 2) / 2), [(2.0,)], lambda s: stats.rayleigh(scale=s)
    ),
    "maxwell": Case(
        lambda t, s: mp.erfc(t / s / mp.sqrt(2)) + 2 * t / s * mp.npdf(t / s),
        [(2.0,)],
        lambda s: stats.maxwell(scale=s),
    ),
    "kumaraswamy": Case(lambda t, a, b: max(1 - t**a, 0) ** b, [(2.0, 3.0), (0.6, 7.0)]),
    "birnbaum-saunders": Case(
        lambda t, a, s: mp.ncdf((mp.sqrt(s / t) - mp.sqrt(t / s)) / a),
        [(0.5, 2.0), (3.0, 100.0)],
        lambda a, s: stats.fatiguelife(a, scale=s),
    ),
    "inverse-gaussian": Case(
        _wald, [(2.0, 3.0), (10.0, 500.0)], lambda m, lam: stats.invgauss(m / lam, scale=lam)
    ),
    "generalized-gamma": Case(
        lambda t, k, c, s: _gamma((t / s) ** c, k, 1),
        [(2.5, 1.5, 2.0)],
        lambda k, c, s: stats.gengamma(k, c, scale=s),
    ),
    "prentice": Case(
        _prentice,
        [(0.4, 0.8, -0.6), (0.4, 0.8, 1.7), (-3.0, 0.3, 0.19), (1.0, 2.0, -0.1)],
        lambda m, s, q: stats.gengamma(
            q**-2, q / s, scale=float(mp.exp(m) * abs(q) ** (2 * s / q))
        ),
        lost=400,
    ),
}


def _weibull(t, c, s):
    return mp.exp(-((t / s) ** c)) if t > 0 else mp.mpf(1)


def _lognormal(t, m, s):
    return mp.ncdf((m - mp.log(t)) / s)


COMPOSED = {
    "competing(a=weibull, b=lognormal)": Case(
        lambda t, c, s, m, w: _weibull(t, c, s) * _lognormal(t, m, w), [(0.7, 3.0, 0.4, 0.3)]
    ),
    "cure(weibull)": Case(
        lambda t, c, s, p: 1 - p + p * _weibull(t, c, s),
        [(1.7, 3.0, 0.9), (0.6, 1e-6, 0.003)],
        lost=100,
    ),
    "mixture(weibull, weibull)": Case(
        lambda t, c, s, d, u, w: w * _weibull(t, c, s) + (1 - w) * _weibull(t, d, u),
        [(0.8, 0.5, 4.0, 3.0, 0.3), (3.0, 1e-3, 3.0, 1e3, 0.9)],
    ),
    "threshold(weibull)": Case(
        lambda t, c, s, m: _weibull(t - m, c, s),
        [(2.0, 1.0, 10.0), (0.6, 2.0, 0.01)],
        lambda c, s, m: stats.weibull_min(c, m, s),
    ),
}
"""Laws made of laws, which go through the same harness."""
