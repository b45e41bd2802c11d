"""Column names, reduced to what they say."""

import re
import unicodedata

_BRACKETS = re.compile(r"[(（]((?:[^()（）]|\([^()]*\))*)[)）]|\[([^\[\]]*)\]")
_UNIT_WORDS = re.compile(
    r"(mm|cm|m|km|in|inch|inches|ft|c|f|k|oc|of|deg|degc|degf|degrees?|celsius|grados|graus|mj|kj|"
    r"j|w|kwh|wh|kw|cal|ly|s|h|hs|hr|hrs|hours?|horas?|d|days?|dias?|kpa|hpa|pa|mb|mbar|kmh|mph|"
    r"knots?|kt|kg|t|ha|l|pct|percent|yyyy|aaaa|yy|aa|dd|hh|ss|ddd|yyyymmdd|utc|ts|rn|per|msnm|"
    r"meters?|metres?|metros?|feet|cfs|qq|tn|bu|ac|pulg|sec|seconds?|or|avg|tot|smp|min|max|date|"
    r"text|masl|usd|\d+|[a-z]{1,3}\d)"
)
# The words that readers look for, where a letter outside ASCII may have become "?".
_ACCENTED = (
    "mín máx mínima máxima mínimo máximo mínimas máximas média méd año día mês diária horária "
    "horário precipitación precipitação precipitações evapotranspiración evapotranspiração "
    "radiación radiação insolación insolação heliofanía rocío presión pressão tensión dirección "
    "direção ráfaga estación estação código pluviométrica pluviómetro milímetros elevación "
    "elevação freático freática nível dueño proprietário talhão campaña maíz março producción"
)


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation: 'Dueño_2' becomes 'dueno 2'."""
    letters = unicodedata.normalize("NFKD", restore_letters(text)).casefold()
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def plain_name(text: str) -> str:
    """As `plain`, with the words joined by underscores."""
    return plain(text.replace("º", "°")).replace(" ", "_")


def restore_letters(name: str) -> str:
    """A heading such as "A?o" or "Precipitaci?n" with its word whole, if it is a known one."""

    def known(word: re.Match[str]) -> str:
        pattern = re.sub("[?\ufffd]+", "[^ -~]+", word[0])
        found = re.search(rf"(?<!\S){pattern}(?!\S)", _ACCENTED, re.IGNORECASE)
        return found[0] if found else word[0]

    return re.sub(r"(?<![A-Za-z])[A-Za-z]+(?:[?\ufffd]+[A-Za-z]+)+", known, name[:200]) + name[200:]


def split_unit(name: str) -> tuple[str, str]:
    """A heading as its name and the unit in its last brackets, which may be empty."""
    brackets = list(_BRACKETS.finditer(name))
    if not brackets:
        return name, ""
    last = brackets[-1]
    return name[: last.start()] + " " + name[last.end() :], (last[1] or last[2] or "").strip()


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    return bool(_BRACKETS.fullmatch(cell)) or all(
        _UNIT_WORDS.fullmatch(word) for word in plain_name(cell).split("_") if word
    )
