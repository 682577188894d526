"""Read a law made of laws, such as ``competing(wear=weibull, surge=cure(lognormal))``."""

import re
from collections.abc import Callable

from censoring.errors import InputError
from censoring.families.base import Family
from censoring.families.bundled import NAMES
from censoring.families.composed.base import flexible_laws, nodes, onsets, weights
from censoring.families.composed.competing import Competing, OpenCauses
from censoring.families.composed.cure import Cure
from censoring.families.composed.mixture import Mixture
from censoring.families.composed.threshold import Threshold
from censoring.words import laws_in

_MOST_CHARACTERS, _MOST_PARAMETERS = 10_000, 24
_FORM = re.compile(r"\s*(\w+)\s*\((.*)\)\s*", re.DOTALL)
_NAMED = re.compile(r"([^=(]+)=(.+)", re.DOTALL)
BY_WORD: dict[str, Callable[..., Family]] = {
    "cure": Cure,
    "mixture": Mixture,
    "threshold": Threshold,
}
_EXAMPLES = {
    "competing": "competing(weibull) or competing(wear=weibull, surge=lognormal)",
    "cure": "cure(weibull)",
    "mixture": "mixture(weibull, lognormal)",
    "threshold": "threshold(weibull)",
}


def _names_a_cause(form: re.Match[str]) -> bool:
    """Tell a cause that is called sf or cdf, and is followed by its law, from a typed law."""
    law = form[2].strip()
    is_law = law in NAMES or re.match(rf"(piecewise|spline|{'|'.join(BY_WORD)})\s*\(|[^;=]+=", law)
    return form[1].strip() not in ("sf", "cdf") or bool(is_law)


def _is_typed(text: str) -> bool:
    return bool(re.search(r"\b(sf|cdf)\b.*=|\) *=", text))


def _competing(texts: list[str], part: Callable[[str], Family]) -> Family:
    forms = [_NAMED.fullmatch(text) for text in texts]
    if len(texts) == 1 and not (forms[0] and not _is_typed(texts[0])):
        return OpenCauses(part(texts[0]))
    if not all(form and _names_a_cause(form) for form in forms):
        raise InputError(
            f"Give one law for all causes, or name each, as in {_EXAMPLES['competing']}."
        )
    named = [(form[1].strip(), part(form[2])) for form in forms if form]
    return Competing([law for _, law in named], [cause for cause, _ in named])


def compose(text: str, resolve: Callable[[str], Family]) -> Family:
    """Return the law of a text that starts with one of the four words. `resolve` reads a part."""
    word, form = re.split(r"\W", text.strip())[0].lower(), _FORM.fullmatch(text)
    usage = f"Write it as {_EXAMPLES[word]}."
    if len(text) > _MOST_CHARACTERS or sum(text.lower().count(w) for w in _EXAMPLES) > 60:
        raise InputError(f"This {word}(...) is too long. {usage}")
    if form is None or not all(texts := laws_in(form[2])):
        raise InputError(f"Cannot read {text!r}. {usage}")

    def part(words: str) -> Family:
        law = resolve(words.strip())
        if isinstance(law, Competing | OpenCauses):
            raise InputError(
                "competing(...) must come first, with the others inside it, as in"
                " competing(early=cure(weibull), wear=weibull)."
            )
        if word != "competing" and flexible_laws(law):
            raise InputError(
                f"{law.name} can follow any hazard by itself, so the data could not tell it from"
                f" what {word}(...) adds. Fit it alone, or give {word}(...) a law such as weibull."
            )
        if word == "mixture" and (nodes(law)[1:] or onsets(law)):
            raise InputError(
                f"A mixture takes two plain laws that start at 0, and {law.name} is not one. A"
                " cure(...) or a threshold(...) can go round the mixture."
            )
        return law

    if word == "competing":
        composed = _competing(texts, part)
    elif len(texts) != 1 + (word == "mixture"):
        raise InputError(
            f"{word}(...) takes {'two laws' if word == 'mixture' else 'one law'}. {usage}"
        )
    else:
        composed = BY_WORD[word](*map(part, texts))
    if len(composed.parameters) - len(weights(composed)) > _MOST_PARAMETERS:
        raise InputError(f"A law made of laws has at most {_MOST_PARAMETERS} parameters.")
    return composed
