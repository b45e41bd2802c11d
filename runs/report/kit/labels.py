"""A scenario's keys and values as a reader is shown them."""

from typing import Any

from ....inputs.scenario import Scenario
from .words import Words

_TIMES = ("rain_scale", "dose_scale")
_SHARES = ("share", "fraction", "compliance", "efficiency", "trigger", "target", "compaction")
_SHARES += ("stress_point", "from_cover")


def label(key: str, words: Words, scenario: Scenario | None = None) -> str:
    """As in "nitrogen dose (North, maize)". A key that has no label is given as it is."""
    path, whose = _split(key, words)
    if not words.has(f"setting.{path}"):
        return key
    farmers = [farmer.name for farmer in scenario.farmers] if scenario else []
    if key.startswith("farmers.") and whose:
        place = int(whose[0]) if whose[0].isdecimal() else len(farmers)
        name = farmers[place] if place < len(farmers) else whose[0]
        whose[0] = "*" if scenario and len(farmers) < 2 else words.own(name)
    elif ".layers." in key:
        whose = [str(int(part) + 1) if part.isdecimal() else part for part in whose]
    named = [_choice(part, words) for part in whose if part != "*"]
    return words(f"setting.{path}") + f" ({', '.join(named)})" * bool(named)


def unit(key: str, words: Words) -> str:
    """The one that ends the key's name, in which its number is written."""
    parts = _split(key, words)[0].rpartition(".")[2].split("_")
    if key.startswith("prices.") or parts[-2:] == ["per", "ha"]:
        return ""
    endings = (f"unit.{'_'.join(parts[first:])}" for first in range(1, len(parts)))
    return next((words(ending) for ending in endings if words.has(ending)), "")


def with_unit(key: str, words: Words, scenario: Scenario | None = None) -> str:
    return ", ".join(filter(None, (label(key, words, scenario), unit(key, words))))


def value(key: str, given: Any, words: Words) -> str:
    if given is None or given == "":
        return words("choice.default")
    if isinstance(given, dict):
        rest = ", ".join(_within(key, name, given[name], words) for name in given if name != "rule")
        if "rule" not in given:
            return rest
        return value(key, given["rule"], words) + f" ({rest})" * bool(rest)
    if isinstance(given, list):
        joint = " + " if all(isinstance(item, str) for item in given) else " / "
        return joint.join(value(key, item, words) for item in given) or words("choice.none")
    if isinstance(given, bool) or not isinstance(given, int | float):
        return _choice(str(given).lower() if isinstance(given, bool) else str(given), words)
    name = _split(key, words)[0].rpartition(".")[2]
    if name in _TIMES:
        return f"×\u00a0{words.exact(given)}"
    if name.endswith(_SHARES):
        return f"{words.exact(100 * given)}\u00a0%"
    if isinstance(given, int) and name.endswith(("year", "years", "seed")):
        return str(given)
    return f"{words.exact(given)}\u00a0{unit(key, words)}".rstrip("\u00a0")


def stated(key: str, given: Any, words: Words, scenario: Scenario | None = None) -> str:
    """As in "rain × 0.8" and "irrigation: by schedule"."""
    return label(key, words, scenario) + _joint(given) + value(key, given, words)


def _within(table: str, name: str, given: Any, words: Words) -> str:
    """One key of a table, whose own label has said whose it is."""
    key, text = f"{table}.{name}", value(f"{table}.{name}", given, words)
    path, outer = _split(key, words)[0], _split(table, words)[0]
    is_key = path != outer and words.has(f"setting.{path}")
    named = words(f"setting.{path}") if is_key else _choice(name, words)
    return named + _joint(given) + text


def _joint(given: Any) -> str:
    return " " if type(given) in (int, float) else ": "


def _choice(text: str, words: Words) -> str:
    if words.has(f"crops.{text}"):
        return words(f"crops.{text}").lower()
    return words.named("choice", text)


def _split(key: str, words: Words) -> tuple[str, list[str]]:
    """The key without the farmer, crop or place that it picks, and those."""
    first, *rest = key.split(".")
    path, whose = [first], [rest.pop(0)] if first == "farmers" and rest else []
    for part in rest:
        (path if words.has(".".join(["setting", *path, part])) else whose).append(part)
    # A last part with no label is a key that is not known, unless it picks a crop or the like.
    is_unknown = whose and whose[-1] == key.rpartition(".")[2] and "_" in whose[-1]
    return ".".join(path) + "?" * bool(is_unknown and not words.has(f"crops.{whose[-1]}")), whose
