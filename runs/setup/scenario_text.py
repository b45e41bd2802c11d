"""A scenario as text for people to edit, with a line of help above each key."""

import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

import tomli_w
from pydantic import BaseModel

from ...inputs.scenario import Scenario
from ...inputs.scenario.writer import plain

_WIDTH = 98
# Keys that most sites will want. They are written as comments, unless they are set.
_OFFERED: dict[str, dict[str, Any]] = {
    "time": {"spin_up": True},
    "weather": {"rain_scale": 1.1},
    "terrain": {"cell_size_m": 50, "vertical_unit": "ft", "min_hollow_depth_m": 0.1},
    "soil": {"texture": "sandy_loam"},
    "groundwater": {"ditch_depth_m": 1.0},
    "crops": {"model": "thermal"},
    "nitrogen": {"model": "pools"},
    "fields": {"owner_column": "owner"},
    "farmers": {
        "fertiliser": {"rule": "split"},
        "irrigation": {"rule": "threshold"},
        "pasture_share": 0.14,
        "perennial": {"crop": "alfalfa", "lowest_share": 0.2},
    },
    "output": {"language": "es"},
}
# Tables that need the user's own values, shown whole as comments.
_LATER = {
    "fields": ("Field boundaries, once you have them.", "[fields]", 'file = "fields.kmz"'),
    "wells": (
        "A well whose depth is to be recorded, or compared with your readings.",
        "[[wells]]",
        'name = "Windmill"',
        "longitude = -61.89",
        "latitude = -35.87",
    ),
}
_HELP = {
    "time.start": "The first day, and the last. Default: all that the weather allows.",
    "time.end": "",
    "crops.model": 'Crops keep to the calendar. With "thermal" they develop with warmth, and grow '
    "as light, water and nitrogen allow. That needs temperatures.",
    "nitrogen.model": "Crops never lack nitrogen, unless a farmer has a fertiliser rule, or this "
    'is "mineral" (nitrate alone) or "pools" (organic matter too, which needs temperatures).',
    "farmers.sowing": "Maize, soybean, then wheat and short soybean. For another rotation, add "
    'its years to the braces, as in sequence = [["maize"], ["wheat", "short_soybean"]]. '
    'With { rule = "adaptive" } the '
    "farmer chooses by the depth of the water table.",
    "farmers.fertiliser": "Each crop's usual dose. For your own, in kg of nitrogen and not of "
    "product, add amount_kg_ha = { maize = 120, wheat = 90 } to the braces.",
    "farmers.irrigation": "Sprinklers on wells, whenever the root zone runs dry.",
    "farmers.perennial": 'A perennial on the lowest ground, or in fields = ["Bajo"].',
}


def commented(tables: Mapping[str, Any], folder: Path, remarks: list[str]) -> str:
    """The text of `folder`/scenario.toml, which opens with the remarks."""
    tables = {"nitrogen": {}} | plain(dict(tables), folder)
    lines = _comment('Written by "phreatic init". Remove the # before a setting to use it.')
    for remark in remarks:
        lines += _comment(remark, "# - ", "#   ")
    lines.append("")
    names = [name for name in Scenario.model_fields if name in tables]
    for name in names:
        value, kind = tables[name], _table_class(name)
        if kind is None:
            lines.append(f"{name} = {inline(value)}")
        elif isinstance(value, list):
            for number, entry in enumerate(value):
                lines += ["", f"[[{name}]]", *_keys(name, kind, entry, helped=not number)]
        else:
            lines += ["", f"[{name}]", *_keys(name, kind, value, helped=True)]
    for name, (remark, *example) in _LATER.items():
        if name not in tables:
            lines += ["", *_comment(remark), *(f"#   {line}" for line in example)]
    return "\n".join([*lines, ""])


def _table_class(name: str) -> type[BaseModel] | None:
    annotation = Scenario.model_fields[name].annotation
    kinds = (kind for kind in (*get_args(annotation), annotation) if isinstance(kind, type))
    return next((kind for kind in kinds if issubclass(kind, BaseModel)), None)


def _keys(table: str, kind: type[BaseModel], keys: dict[str, Any], *, helped: bool) -> list[str]:
    offered = _OFFERED.get(table, {}) if helped else {}
    lines = []
    for key, value in (keys | {k: v for k, v in offered.items() if k not in keys}).items():
        if helped and key in kind.model_fields:
            lines += _comment(_HELP.get(f"{table}.{key}", kind.model_fields[key].description or ""))
        lines.append(f"{'' if key in keys else '# '}{_key(key)} = {inline(value)}")
    return lines


def _comment(text: str, first: str = "# ", others: str = "# ") -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, _WIDTH, initial_indent=first, subsequent_indent=others)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else inline(key)


def inline(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(k)} = {inline(v)}' for k, v in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, str):  # a backslash in quotes would be read as part of a Windows path
        return tomli_w.dumps({"v": value})[4:-1].replace("\\\\", "\\u005C")
    return tomli_w.dumps({"v": value})[4:-1]
