"""Guessing the encoding of text that is not Unicode, from the few accents in its names."""

import re
from contextlib import suppress
from itertools import islice, pairwise

_ALPHABETS = {
    "cp1252": ("äöüßé", "àâæçèéêëîïôùûü", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòù", "åäæéöø"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğıİöşü",),
    "cp1257": ("ąčęėįšūųž", "āčēģīķļņšūž"),
}
"""Of the languages that each serves. The likeliest come first."""
_SIGNS = "°µ²³€®™±×–—’…·\xa0"  # noqa: RUF001
_LATIN = ("cp1252", "cp1250", "cp850", "mac_roman")
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5", "cp874"]
_LETTER = "[A-Za-z]"
_UNLIKELY = re.compile(
    rf"[^\x00-\x7f]{{3}}|[a-z][À-ÖØ-ÞŠŒŽŸ]|[À-ÖØ-ÞŠŒŽŸ]{{2}}[a-z]"
    rf"|{_LETTER}[^\x00-\x7fÀ-ž\xa0–—’…·]{_LETTER}|[£¥¤¦¨¯¸¹‚„†‡ˆ˜ƒ][a-zÀ-ž]"  # noqa: RUF001
)
"""What names come to look like in the wrong encoding."""


def guessed(content: bytes) -> str | None:
    """A general detector is unsure about a few accents in a short text, so those come first."""
    from charset_normalizer import from_bytes

    cells = dict.fromkeys(re.split(rb"[\n\r,;\t]", content))
    sample = b" ".join(islice((cell for cell in cells if not cell.isascii()), 500))
    for encoding, alphabets in _ALPHABETS.items():
        with suppress(UnicodeDecodeError):
            if _is_in_one_of(sample.decode(encoding), alphabets) and content.decode(encoding):
                return encoding
    for encoding in _LATIN:
        with suppress(UnicodeDecodeError):
            if not _UNLIKELY.search(sample.decode(encoding)) and content.decode(encoding):
                return encoding
    known = [*_OTHERS, *_LATIN]
    likely = [each for each in known if not _has_stray_capitals(sample.decode(each, "replace"))]
    best = from_bytes(sample * 5, cp_isolation=likely or known).best()
    return best.encoding if best else None


def _is_in_one_of(text: str, alphabets: tuple[str, ...]) -> bool:
    accented = {letter for letter in text if not letter.isascii()}.difference(_SIGNS)
    is_latin = re.search(rf"{_LETTER}[^\x00-\x7f]|[^\x00-\x7f]{_LETTER}", text)
    return bool(is_latin and not _has_stray_capitals(text)) and any(
        accented <= {*letters, *letters.upper()} for letters in alphabets
    )


def _has_stray_capitals(text: str) -> bool:
    return any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
