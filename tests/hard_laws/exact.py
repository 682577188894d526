"""Every bundled law and ten typed ones in mpmath, with both tails kept apart so neither cancels."""

from typing import NamedTuple

import mpmath as mp

KWE = "cdf = 1-(1-(1-exp(-lambda*t))^alpha)^beta"
ALPHA_POWER = "cdf = (alpha^(1-exp(-lambda*t^beta))-1)/(alpha-1)"
MARSHALL_OLKIN = "sf = p*S / (1 - (1-p)*S); S = exp(-(t/scale)^shape)"
_WEIBULL = "; G = 1 - exp(-(t/scale)^shape)"


class BeyondReach(Exception):
    """Even mpmath would take too long."""


class Tails(NamedTuple):
    cdf: mp.mpf
    sf: mp.mpf

    @property
    def hazard(self):
        """The cumulative hazard."""
        return -mp.log1p(-self.cdf) if self.cdf < 0.5 else -mp.log(self.sf)

    @property
    def flipped(self):
        return Tails(self.sf, self.cdf)

    def lower_power(self, a):
        return of_hazard(a * self.flipped.hazard).flipped

    def upper_power(self, b):
        return of_hazard(b * self.hazard)

    def tilted(self, p):
        """Marshall and Olkin's form."""
        return of_odds(self.cdf / (p * self.sf))

    def alpha_power(self, log):
        return Tails(
            mp.expm1(self.cdf * log) / mp.expm1(log), mp.expm1(-self.sf * log) / mp.expm1(-log)
        )


def reachable(x, most=1e305):
    if abs(x) > most:
        raise BeyondReach
    return x


def of_hazard(h):
    return Tails(-mp.expm1(-reachable(h)), mp.exp(-h))


def of_odds(odds):
    return Tails(odds / (1 + odds), 1 / (1 + odds))


def weibull(t, shape, scale):
    return of_hazard((t / scale) ** shape)


def normal(z):
    return Tails(mp.ncdf(reachable(z, 1e150)), mp.ncdf(-z))


def gamma(a, x):
    if reachable(a, 2e3) + 1 > reachable(x):
        lower = (
            x**a * mp.exp(-x) / mp.gamma(a + 1) * mp.hyp1f1(1, a + 1, x)
            if x > 1e-300
            else x**a / mp.gamma(a + 1)
        )
        return Tails(lower, 1 - lower)
    upper = mp.gammainc(a, x, regularized=True)
    return Tails(1 - upper, upper)


def length_biased(t, shape, scale):
    odds, a, b = of_odds((t / scale) ** shape), 1 + 1 / shape, 1 - 1 / shape
    if odds.cdf > 0.5:
        a, b = b, a
    x = min(odds)
    series = mp.hyp2f1(a, 1 - b, a + 1, x) if x > 1e-300 else 1
    near = x**a / a * series / mp.beta(a, b)
    return Tails(1 - near, near) if odds.cdf > 0.5 else Tails(near, 1 - near)


def inverse_gaussian(t, mean, lam):
    r = mp.sqrt(lam / t)
    first = normal(reachable(r * (t / mean - 1), 1e40))
    second = mp.exp(2 * lam / mean) * normal(-r * (t / mean + 1)).cdf
    return Tails(first.cdf + second, first.sf - second)


def pareto(t, shape, scale):
    return of_hazard(mp.log1p(max(shape * t / scale, -1)) / shape)


def extreme(t, loc, scale):
    return of_hazard(mp.exp(reachable((t - loc) / scale)))


def burr(t, c, k):
    return of_hazard(k * mp.log1p(t**c))


def transmuted(g, a):
    return Tails(g.cdf * (1 + a * g.sf), g.sf * (1 - a * g.cdf))


BUNDLED = {
    "exponential": lambda t, mean: weibull(t, 1, mean),
    "weibull": weibull,
    "gamma": lambda t, shape, scale: gamma(shape, t / scale),
    "lognormal": lambda t, mu, sigma: normal((mp.log(t) - mu) / sigma),
    "log-logistic": lambda t, shape, scale: of_odds((t / scale) ** shape),
    "length-biased-log-logistic": length_biased,
    "generalized-pareto": pareto,
    "exponentiated-pareto": lambda t, alpha, beta: burr(t, 1, beta).lower_power(alpha),
    "inverted-exponentiated-pareto": lambda t, alpha, beta: burr(
        1 / t, 1, beta
    ).flipped.upper_power(alpha),
    "inverted-exponentiated-rayleigh": lambda t, alpha, beta: of_hazard(
        beta / t**2
    ).flipped.upper_power(alpha),
    "inverse-lomax": lambda t, shape, scale: of_odds(t / scale).lower_power(shape),
    "normal": lambda t, loc, scale: normal((t - loc) / scale),
    "logistic": lambda t, loc, scale: of_odds(mp.exp((t - loc) / scale)),
    "extreme-value": extreme,
    "dus-extreme-value": lambda t, loc, scale: extreme(t, loc, scale).alpha_power(1),
    "burr-xii": burr,
    "burr-iii": lambda t, c, k: burr(1 / t, c, k).flipped,
    "lomax": lambda t, shape, scale: burr(t / scale, 1, shape),
    "inverse-weibull": lambda t, shape, scale: weibull(scale, shape, t).flipped,
    "generalized-exponential": lambda t, shape, scale: weibull(t, 1, scale).lower_power(shape),
    "exponentiated-weibull": lambda t, power, shape, scale: weibull(t, shape, scale).lower_power(
        power
    ),
    "gompertz": lambda t, shape, scale: of_hazard(shape * mp.expm1(t / scale)),
    "chen": lambda t, lam, beta: of_hazard(lam * mp.expm1(reachable(t**beta))),
    "lindley": lambda t, theta: of_hazard(theta * t - mp.log1p(theta * t / (1 + theta))),
    "nadarajah-haghighi": lambda t, shape, scale: of_hazard(mp.expm1(shape * mp.log1p(t / scale))),
    "rayleigh": lambda t, scale: of_hazard((t / scale) ** 2 / 2),
    "maxwell": lambda t, scale: gamma(mp.mpf(1.5), (t / scale) ** 2 / 2),
    "kumaraswamy": lambda t, a, b: Tails(t, 1 - t).lower_power(a).upper_power(b),
    "birnbaum-saunders": lambda t, shape, scale: normal(
        (mp.sqrt(t / scale) - mp.sqrt(scale / t)) / shape
    ),
    "generalized-gamma": lambda t, k, shape, scale: gamma(k, (t / scale) ** shape),
    "inverse-gaussian": inverse_gaussian,
}


class Typed(NamedTuple):
    text: str
    tails: object  # Of the time, and of the parameters in the order of `truth`.
    truth: dict


TYPED = {
    "Kumaraswamy-exponential": Typed(
        KWE,
        lambda t, rate, a, b: of_hazard(rate * t).lower_power(a).upper_power(b),
        {"lambda": 1.0, "alpha": 2.0, "beta": 1.5},
    ),
    "alpha-power Weibull": Typed(
        ALPHA_POWER,
        lambda t, a, rate, b: of_hazard(rate * t**b).alpha_power(mp.log(a)),
        {"alpha": 3.0, "lambda": 0.5, "beta": 1.5},
    ),
    "Marshall-Olkin Weibull": Typed(
        MARSHALL_OLKIN,
        lambda t, p, s, c: weibull(t, c, s).tilted(p),
        {"p": 3.0, "scale": 2.0, "shape": 1.5},
    ),
    "Burr XII with a scale": Typed(
        "sf = (1 + (t/scale)^c)^(-k)",
        lambda t, s, c, k: burr(t / s, c, k),
        {"scale": 2.0, "c": 2.5, "k": 1.5},
    ),
    "transmuted Weibull": Typed(
        f"cdf = (1 + a)*G - a*G^2; a in (-1, 1){_WEIBULL}",
        lambda t, a, s, c: transmuted(weibull(t, c, s), a),
        {"a": 0.4, "scale": 2.0, "shape": 1.5},
    ),
    "generalized Gompertz": Typed(
        "cdf = (1 - exp(-a/c*(exp(c*t) - 1)))^theta",
        lambda t, a, c, theta: of_hazard(a / c * mp.expm1(c * t)).lower_power(theta),
        {"a": 0.5, "c": 0.5, "theta": 1.5},
    ),
    "Weibull-Poisson": Typed(
        f"cdf = (1 - exp(-lam*G)) / (1 - exp(-lam)){_WEIBULL}",
        lambda t, lam, s, c: weibull(t, c, s).alpha_power(-lam),
        {"lam": 2.0, "scale": 2.0, "shape": 1.5},
    ),
    "power generalized Weibull": Typed(
        "sf = exp(1 - (1 + (t/scale)^nu)^theta)",
        lambda t, s, nu, theta: of_hazard(mp.expm1(theta * mp.log1p((t / s) ** nu))),
        {"scale": 2.0, "nu": 2.0, "theta": 0.6},
    ),
    "Kumaraswamy-Weibull": Typed(
        f"cdf = 1 - (1 - G^a)^b{_WEIBULL}",
        lambda t, s, c, a, b: weibull(t, c, s).lower_power(a).upper_power(b),
        {"scale": 2.0, "shape": 1.5, "a": 2.0, "b": 0.7},
    ),
    "exponentiated Marshall-Olkin Weibull": Typed(
        f"cdf = (G / (1 - (1 - p)*(1 - G)))^a{_WEIBULL}",
        lambda t, s, c, p, a: weibull(t, c, s).tilted(p).lower_power(a),
        {"scale": 2.0, "shape": 1.5, "p": 2.0, "a": 1.5},
    ),
}
TAILS = BUNDLED | {name: law.tails for name, law in TYPED.items()}


def family_text(name):
    return TYPED[name].text if name in TYPED else name


def loglik(name, sample, values):
    """Return the log likelihood of exact times and survivors."""
    rows = zip(sample.lower, sample.upper == sample.lower, sample.count, strict=True)
    return sum(count * logs(name, time, values)[0 if fails else 1] for time, fails, count in rows)


def logs(name, time, values):
    """Return the log density, survival, CDF and hazard, by differences at 250 digits."""
    with mp.workdps(250):
        time, values, step = mp.mpf(time), [mp.mpf(v) for v in values], mp.mpf(10) ** -90
        step *= abs(time) or 1
        before, tails, after = (TAILS[name](time + k * step, *values) for k in (-1, 0, 1))
        if not 0 < tails.hazard < mp.inf:
            raise BeyondReach
        log = mp.log(tails.hazard) + mp.log(mp.log(after.hazard / before.hazard) / (2 * step))
        return [float(x) for x in (log - tails.hazard, -tails.hazard, -tails.flipped.hazard, log)]
