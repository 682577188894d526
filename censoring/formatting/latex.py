"""Any text as LaTeX that pdflatex compiles without a package, and in which nothing is a command."""

# ruff: noqa: RUF001

import unicodedata

_ASCII = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # After a line's end these would be its options.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
}


def _named(characters: str, names: str, form: str) -> dict[str, str]:
    return {c: form.format(name) for c, name in zip(characters, names.split(), strict=True)}


_MATH = "$\\{}$"
_OTHERS = {
    **_named(
        "αβγδεζηθικλμ",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu",
        _MATH,
    ),
    **_named("νξπρστυφχψως", "nu xi pi rho sigma tau upsilon varphi chi psi omega varsigma", _MATH),
    **_named("ΓΔΘΛΞΠΣΥΦΨΩ", "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega", _MATH),
    **_named("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "A B E Z H I K M N O P T X o", "{}"),
    **_named("±×·÷≤≥≠≈∞→←√", "pm times cdot div leq geq neq approx infty to gets surd", _MATH),
    **_named("ßøØæÆœŒłŁı§†‡", "ss o O ae AE oe OE l L i S dag ddag", "\\{}{{}}"),
    **_named("–—‘’“”−°⁄", r"-- --- ` ' `` '' $-$ $^\circ$ /", "{}"),
    **_named("đĐðÐþÞ", "d D d D th Th", "{}"),
}
_ACCENTS = _named(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327",
    "` ' ^ ~ = u . \" r H v d c c",
    "\\{}",
)
_MATH_ACCENTS = _named("\u0301\u0302\u0303\u0304\u0308", "acute hat tilde bar ddot", "\\{}")
_SHIFTS = {"<super>": "^", "<sub>": "_"}


def _character(character: str) -> str:
    if character.isascii():
        return _ASCII.get(character, character)
    if character in _OTHERS:
        return _OTHERS[character]
    if (plainer := unicodedata.normalize("NFKD", character)) != character:
        shift = _SHIFTS.get(unicodedata.decomposition(character).partition(" ")[0])
        return (
            rf"${shift}{{\mbox{{\scriptsize {as_latex(plainer)}}}}}$"
            if shift
            else as_latex(plainer)
        )
    return f"{{[}}U+{ord(character):04X}{{]}}"


def as_latex(text: str) -> str:
    """Return the text. A character that LaTeX's own fonts lack is written as its code, [U+4E2D]."""
    pieces: list[str] = []
    for character in unicodedata.normalize("NFD", text):
        last = pieces[-1] if pieces else ""
        if not last or not unicodedata.combining(character):
            apart = "{}" * (last == character and character in "-'")  # Two would make one sign.
            pieces += [*filter(None, [apart]), _character(character)]
        elif last.startswith("$\\") and character in _MATH_ACCENTS:
            pieces[-1] = f"${_MATH_ACCENTS[character]}{{{last[1:-1]}}}$"
        elif character in _ACCENTS and (last.isalpha() or last[:2] in _ACCENTS.values()):
            pieces[-1] = f"{_ACCENTS[character]}{{{last}}}"
        # Any other mark, such as an ogonek, needs a package. The letter stands without it.
    return "".join(pieces)
