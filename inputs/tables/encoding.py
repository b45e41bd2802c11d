"""From bytes to text."""

import re

_CODE_PAGES = ["cp1252", "latin_1", "cp850", "mac_roman"]
_ENCODINGS = ["utf_8", *_CODE_PAGES, "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_LETTERS = "áéíóúñüçãõâêôàèëïäößøåÁÉÍÓÚÑÇÃÕÜ°ºª²³µ€–“”’\u00a0"
_UNUSUAL = re.compile(f"[^\t-~{_LETTERS}]|[A-Za-z][°–’“”][a-rt-z]|[a-z][À-Þ]|mü/|[øí][CF]")
# UTF-8 that a spreadsheet opened as Windows or Mac text and saved again has "Ã³" for "ó".
_GARBLED = {
    letter.encode().decode(page, "replace"): letter
    for letter in f"{_LETTERS}ÂÊÔÀÄÖ\ufeff\ufffd"
    for page in _CODE_PAGES
} | {"Ã\ufffd": "\ufffd"}
_ANY_GARBLED = re.compile("|".join(map(re.escape, _GARBLED)))


def decode(data: bytes) -> str:
    """Text in any encoding that our users have."""
    from charset_normalizer import from_bytes

    found = from_bytes(data, cp_isolation=_ENCODINGS, threshold=99, preemptive_behaviour=False)
    # One accented word among numbers is too little for its ranking, which reads DOS's Año as A¤o.
    fitting = {encoding for match in found for encoding in match.could_be_from_charset}
    texts = (data.decode(encoding, "replace") for encoding in _ENCODINGS if encoding in fitting)
    return min(
        (fix_mojibake(text).replace("\ufeff", "") for text in texts), key=_oddness, default=""
    )


def _oddness(text: str) -> int:
    return len(_UNUSUAL.findall(text)) + len(text) - len(text.encode("ascii", "ignore"))


def fix_mojibake(text: str) -> str:
    """Text with the letters put back that were once read in the wrong encoding."""
    return text if text.isascii() else _ANY_GARBLED.sub(lambda found: _GARBLED[found[0]], text)
