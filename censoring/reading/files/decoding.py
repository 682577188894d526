"""From bytes to text, in an encoding that may have to be guessed."""

import codecs
import contextlib
import re

from censoring.errors import InputError, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "cp936", "cp949", "cp950"]
# For each East Asian code page, the first bytes of its kana and its common characters.
_COMMON = {
    "cp932": {*range(0x81, 0x84), *range(0x88, 0x99)},
    "cp936": {0xA1, 0xA3, *range(0xB0, 0xD8)},
}
_ACCENTS = "[À-ÖØ-öø-ÿœŒšŠžŽ]"
_WESTERN_WORD = re.compile(
    rf"[A-Za-z]*{_ACCENTS}{{1,2}}([ -~]+{_ACCENTS}{{1,2}})*[ -~]*"
    "|[A-Za-z]*[°µ±²³€\u2013\u2014\u2018\u2019\u201c\u201d\xa0][ -~]*"
)
_STRAY = re.compile("[\udc80-\udcff]")


def _east_asian(words: bytes) -> str | None:
    """Return the first code page in which nearly all of these characters are common ones."""
    for name, common in _COMMON.items():
        with contextlib.suppress(UnicodeError):
            firsts = [c.encode(name)[0] for c in words.decode(name) if not c.isascii()]
            if len(firsts) > 1 and sum(first in common for first in firsts) > 0.8 * len(firsts):
                return name
    return None


def _guess(content: bytes) -> tuple[str, bool]:
    """Return the likeliest code page, and whether that is in doubt."""
    from charset_normalizer import from_bytes

    # A table is mostly digits, which would drown what its few words show.
    runs = re.findall(rb"[^\x00-\x3f]+", content[:1_000_000])
    words = [word for word in dict.fromkeys(runs) if not word.isascii()]
    western = [_WESTERN_WORD.fullmatch(word[:100].decode("cp1252", "replace")) for word in words]
    if all(western) and all(re.search(b"[A-Za-z]", word) or len(word) == 1 for word in words):
        return "cp1252", False
    if name := _east_asian(b" ".join(words)):
        return name, True
    spelt = re.findall(r"\w+", b" ".join(words).decode("cp1251", "replace"))
    if all(
        re.fullmatch(r"[\u0401-\u042f]?[\u0430-\u0451]*|[\u0401-\u042f]+|[ -~]+", w) for w in spelt
    ):
        return "cp1251", True
    # A few accents fit many code pages, so another must be clearly better than the commonest.
    matches = list(from_bytes(b" ".join(words)[:100_000], cp_isolation=_CODE_PAGES))
    usual = [match.chaos for match in matches if "cp1252" in match.could_be_from_charset]
    better = matches and (not usual or matches[0].chaos < usual[0] - 0.1)
    return matches[0].encoding if better else "cp1252", True


def _detect(content: bytes, notes: list[str]) -> str:
    """Return the text of bytes whose encoding was not given."""
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return content.decode(name)
    even, odd = (content[start:4000:2].count(0) for start in (0, 1))
    if max(even, odd) > min(len(content), 4000) / 4 > 4 * min(even, odd):
        return content.decode("utf-16-le" if odd > even else "utf-16-be")
    text = content.decode(errors="surrogateescape")
    if text.isascii() or not (strays := len(_STRAY.findall(text))):
        return text
    if len(re.findall("[^\x00-\x7f]", text)) >= 2 * strays:
        line = text.count("\n", 0, next(_STRAY.finditer(text)).start()) + 1
        warn(
            f"The text is UTF-8 but for {strays:,} byte(s), the first on line {line}, which are"
            " taken as cp1252. Check that line."
        )
        return _STRAY.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    name, doubtful = _guess(content)
    notes.append(f"text taken as {name}, which --encoding changes")
    if doubtful:
        warn(f"The text is not UTF-8, and {name} is a guess. If names look wrong, give --encoding.")
    return content.decode(name)


def decode(content: bytes | str, encoding: str | None, notes: list[str]) -> str:
    """Return the text, and note a guessed encoding."""
    if isinstance(content, bytes):
        try:
            content = content.decode(encoding) if encoding else _detect(content, notes)
        except (ValueError, LookupError) as error:
            raise InputError(
                f"It is not text in {encoding or 'a usual encoding'} ({error}). Save it as UTF-8,"
                " or give --encoding."
            ) from None
    text = content.rstrip("\0\x1a")  # Old programs pad a file, or mark its end.
    if "\0" in text:
        raise InputError("It is not text. Save the table as CSV or xlsx.")
    for invisible in "\ufeff\u200b\u200e\u200f":
        text = text.replace(invisible, "")
    return text
