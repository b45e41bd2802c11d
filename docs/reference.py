"""Write docs/scenario.md from the settings themselves: python docs/reference.py"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from phreatic.inputs.crops import DATES, Crops
from phreatic.inputs.scenario import Scenario
from phreatic.inputs.scenario.idealised import idealised_defaults
from phreatic.inputs.scenario.keys import Mappable, Only
from phreatic.inputs.scenario.sections.crops import CropSettings, CropsSettings
from phreatic.inputs.scenario.sections.population import FarmerType
from phreatic.inputs.validation import extra_table, tables_in
from pydantic import BaseModel
from pydantic.fields import FieldInfo

PAGE = Path(__file__).with_name("scenario.md")
PREFACE = """# Scenario reference

<!-- Written by docs/reference.py from the settings' own help lines. Edit those, and run it. -->

A scenario is a TOML file. Only `[weather]` is required. Paths are relative to the file, and a key's
unit is in its name. An unknown key is an error. A key marked *with …* has no effect under other
choices, and setting it there gives a warning.

`--set KEY=VALUE` changes any key for one run. A farmer or well is picked by its place from 0, by
its name, or by `*` for all: `--set "farmers.*.pasture_share=0.2"`. An empty value restores the
default.

A default marked *idealised* holds with [`defaults = "idealised"`](model.md#idealised-defaults).

Days of the year are written `"MM-DD"`. `"02-29"` falls on 28 February in common years.
"""


def _inner(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _inner(argument)


def _written(value: Any) -> str:
    if isinstance(value, bool | list | dict | str | Path):
        return (
            f"`{value!r}`".replace("'", '"')
            if not isinstance(value, bool | Path)
            else (f"`{str(value).lower()}`")
        )
    return f"{value:,}".removesuffix(".0")


def _allowed(field: FieldInfo) -> str:
    parts = list(_inner(field.annotation))
    marks = [*field.metadata, *(m for p in parts if isinstance(p, FieldInfo) for m in p.metadata)]
    if choices := [c for part in parts if get_origin(part) is Literal for c in get_args(part)]:
        return ", ".join(f"`{choice}`" for choice in choices)
    for mark in marks:
        if isinstance(mark, Mappable):
            return f"{_written(mark.low)} to {_written(mark.high)}, or a raster"
    words = {"ge": "from", "gt": "above", "le": "to", "lt": "below"}
    bounds = {name: getattr(mark, name) for mark in marks for name in words if hasattr(mark, name)}
    return " ".join(f"{words[name]} {_written(bounds[name])}" for name in words if name in bounds)


def _section(kind: type[BaseModel], path: str, seen: set[type]) -> Iterator[str]:
    if kind in seen:
        return
    seen.add(kind)
    rows, inner = [], []
    for name, field in kind.model_fields.items():
        if kind is FarmerType and name not in kind.__annotations__:
            continue  # it stands under [[farmers]]
        inner += [(table, f"{path}.{name}".lstrip(".")) for table in tables_in(field.annotation)]
        if field.description:
            only = [
                f"*With {', '.join(m.choices)}.* " for m in field.metadata if isinstance(m, Only)
            ]
            has_default = field.default_factory is None and field.default is not None
            default = (
                "required"
                if field.is_required()
                else _written(field.default)
                if has_default
                else ""
            )
            if name in (idealised := idealised_defaults(path)):
                other = "none" if idealised[name] is None else _written(idealised[name])
                default += f" (idealised: {other})"
            meaning = "".join(only) + " ".join(field.description.split())
            rows.append(f"| `{name}` | {default.strip()} | {_allowed(field)} | {meaning} |")
    heading = f"{'###' if '.' in path else '##'} {path or 'At the top'}"
    about = f"{(kind.__doc__ or '').strip().splitlines()[0]}\n\n" if path else ""
    yield (
        f"{heading}\n\n{about}| key | default | allowed | meaning |\n|---|---|---|---|\n"
        + "\n".join(rows)
    )
    if extra := extra_table(kind):
        inner.append((extra, f"{path}.NAME"))
    for table, key in inner:
        yield from _section(table, key, seen)


def _crops() -> str:
    south, north = (Crops(CropsSettings(), latitude).sown for latitude in (-45, 45))
    rows = [["key", *(crop.name for crop in south)], ["---"] * (len(south) + 1)]
    for key in CropSettings.model_fields:
        if hasattr(south[0], key):
            shown = str if key in DATES else _written
            both = (
                [shown(getattr(c, key)) for c in pair] for pair in zip(south, north, strict=True)
            )
            rows.append([f"`{key}`", *(" / ".join(dict.fromkeys(pair)) for pair in both)])
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return (
        "## Built-in crops\n\nTwo values are south / north. `fallow` is bare soil. "
        "[The model](model.md#crops) and [Crops](crops.md#parameters) say where the numbers come "
        f"from.\n\n{table}"
    )


def page() -> str:
    return "\n\n".join([PREFACE.strip(), *_section(Scenario, "", set()), _crops()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
