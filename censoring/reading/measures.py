"""Units of measure in headers. A column that has one is a measurement, whatever its first word."""

import re

BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")

TIME_UNITS = {
    "seconds": "(?:milli|micro)?seconds?|m?secs?",
    "minutes": "minutes?|mins?",
    "hours": "hours?|hrs?|h",
    "days": "days?",
    "weeks": "weeks?|wks?",
    "months": "months?|mos",
    "years": "years?|yrs?",
    "cycles": "cycles?|cyc|reversals",
    "miles": "miles?",
    "kilometres": "km|kilomet(?:er|re)s?",
    "revolutions": "revolutions?|revs?",
    "operations": "operations|actuations|starts|landings|flights|rounds|strokes|copies",
}
_PREFIX = "(?:[pnuμmcdkg]|kilo|milli|micro|centi|mega)"
_SURE = re.compile(
    rf"{_PREFIX}?(?:hz|hertz|pa|v|w|wh|ah|j|ev|ω|ohms?|g|l|k|mol|bar|gy|db|nm|volts?|watts?|amps?"
    rf"|grams?|met(?:er|re)s?|lit(?:er|re)s?|newtons?)|{_PREFIX}[ams]|[km]n|[kum]?f(?<=..)"
    r"|rpm|rps|cpm|cps|bpm|psi|ksi|atm|torr|mmhg|ppm|ppb|lbs?|lbf|kgf|oz|ft|inch(?:es)?|mils?|mph"
    r"|kph|rad|deg|degrees?|deg[cf]|celsius|kelvin|fahrenheit|percent|pct|tons?|tonnes?|rh|iu"
    rf"|(?:k|kilo)?(?:{'|'.join(TIME_UNITS.values())})"
)
# These are as often a symbol or a code, as in "count (n)" and "status (F/S)".
_LETTERS = {"a", "c", "d", "f", "m", "n", "s", "t", "in"}
_JOINING = re.compile(r"^1 ?/|\^? ?[-−⁻]?[1-3¹²³]\b|\bper\b|\bx? ?10+(?= ?[^\W\d])")


def is_measure(text: str, *, letters_too: bool = False) -> bool:
    """Tell whether a text is a unit of measure, such as Hz, N/mm2 or "cycles per minute"."""
    text = text.strip()[:60]
    if re.search("[%°℃‰]", text) and not re.search("[=:]", text):
        return True
    rest, joins = _JOINING.subn(" ", text.casefold())
    words = re.findall(r"[^\s/·*.]+", rest)
    sure = [bool(_SURE.fullmatch(word)) for word in words]
    if not words or not all(s or word in _LETTERS for s, word in zip(sure, words, strict=True)):
        return False
    return any(sure) or letters_too or bool(joins) or text == "m/s"


def measure_in(header: str, *, letters_too: bool = False) -> str:
    """Return the unit of measure that a header has in brackets, or its sign of per cent."""
    for text in BRACKETS.findall(header[:200]):
        if is_measure(text, letters_too=letters_too):
            return str(text)
    return "%" * ("%" in BRACKETS.sub("", header[:200]))
