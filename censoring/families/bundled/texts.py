"""The laws that need no more than a line: each one's parameters, and its text."""

TEXTS = {
    "burr-xii": ("c k", "sf = (1 + t^c)^(-k)"),
    "burr-iii": ("c k", "cdf = (1 + t^(-c))^(-k)"),
    "lomax": ("shape scale", "sf = (1 + t / scale)^(-shape)"),
    "inverse-weibull": ("shape scale", "cdf = exp(-(scale / t)^shape)"),
    "generalized-exponential": ("shape scale", "cdf = (1 - exp(-t / scale))^shape"),
    "exponentiated-weibull": ("power shape scale", "cdf = (1 - exp(-(t / scale)^shape))^power"),
    "gompertz": ("shape scale", "sf = exp(-shape * (exp(t / scale) - 1))"),
    "chen": ("lam beta", "sf = exp(lam * (1 - exp(t^beta)))"),
    "lindley": ("theta", "sf = (1 + theta * t / (1 + theta)) * exp(-theta * t)"),
    "nadarajah-haghighi": ("shape scale", "sf = exp(1 - (1 + t / scale)^shape)"),
    "rayleigh": ("scale", "sf = exp(-(t / scale)^2 / 2)"),
    "maxwell": ("scale", "cdf = gammainc(3 / 2, (t / scale)^2 / 2)"),
    "kumaraswamy": ("a b", "sf = (1 - t^a)^b; t in (0, 1)"),
    "birnbaum-saunders": ("shape scale", "cdf = Phi((sqrt(t / scale) - sqrt(scale / t)) / shape)"),
    "generalized-gamma": ("k shape scale", "cdf = gammainc(k, (t / scale)^shape)"),
}
