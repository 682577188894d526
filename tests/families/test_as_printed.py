"""A law that is typed as a paper prints it is the one that its plain form gives."""

import pytest

import censoring as cs
from censoring.families.clauses import read_law
from censoring.words import laws_in

WEIBULL = "exp(-(x / b)^a)"


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        (f"S(x) = {WEIBULL}", "sf = exp(-(t / b)^a)"),
        (f"R(x) = {WEIBULL}, x ≥ 0, a, b > 0.", "sf = exp(-(t / b)^a)"),
        (f"F(x; a, b) = 1 - {WEIBULL}, for x > 0, a > 0; b > 0", "cdf = 1 - exp(-(t / b)^a)"),
        (f"sf(x | a, b) = {WEIBULL}; 1 < a", "sf = exp(-(t / b)^a); a in (1, inf)"),
        ("F(y) = y^a, 0 < y < 1, 3 >= a > 0", "cdf = t^a; t in (0, 1); a in (0, 3)"),
        ("S(t) = p^t, 0 < p < 1", "sf = p^t; p in (0, 1)"),
        (
            "F(z) = Phi((z - m) / s), -inf < z, m < inf",
            "cdf = Phi((t - m) / s); t in (-inf, inf); m in (-inf, inf)",
        ),
        ("S(x) = 1 - F(x), where F(x) = 1 - exp(-a * x)", "sf = 1 - (1 - exp(-a * t))"),
        (
            "F(x) = 1 - exp(-a * x), f(x) = a * exp(-a * x)",
            "cdf = 1 - exp(-a*t); pdf = a*exp(-a*t)",
        ),
        ("sf = 1 - F^a; F = 1 - exp(-R * t)", "sf = 1 - (1 - exp(-R * t))^a"),
    ],
)
def test_it_says_what_the_plain_form_does(printed, plain):
    one, other = (read_law(text)._replace(without_range=()) for text in (printed, plain))
    assert one == other


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("F(x) = 1 - exp(-a * t)", "time is called x"),
        ("F(x) = 1 - exp(-(x - m)), x > m", "threshold"),
        ("f(x) = a * exp(-a * x)", "survival function"),
        ("F(x) = x^a, 0 < x > 1", "a range"),
        ("F(x) = x^a, 1 < x < 0", "rising"),
        ("F(x) = 1 - exp(-a * x), b > 0", "b is not in the formula"),
        ("F(x) = exp(-a * x)", "fall|ris"),
        ("F(x) = 1 - exp(-a * x), f(x) = exp(-a * x)", "pdf"),
        ("F(x) = __import__('os').getpid()", "Cannot read"),
    ],
)
def test_a_slip_is_refused(text, message):
    with pytest.raises(cs.InputError, match=message):
        cs.Model(text)


def test_its_commas_do_not_end_it_in_a_list():
    law = f"S(x) = {WEIBULL}, x > 0, a, b > 0"
    assert laws_in(f"gamma, {law}, weibull, {law}") == ["gamma", law, "weibull", law]
    assert (
        cs.Model(f"cure({law})").family.names == cs.Model(f"cure(sf(x) = {WEIBULL})").family.names
    )
    assert cs.Model(f"competing({law})").for_causes(["u", "v"]).family.names[0] == "u.b"


@pytest.mark.parametrize("left", ["time", "Surv(time, status)", "log(hours)"])
def test_a_formula_of_r_is_told_what_to_write(left):
    with pytest.raises(cs.InputError, match=r"write '~ x \+ z'.*write 'hazard ~ x \+ z'"):
        cs.Model("weibull", formula=f"{left} ~ x + z")
