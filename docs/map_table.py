"""Write the tables of maps in docs/results.md from the layers: python docs/map_table.py"""

import re
from pathlib import Path
from typing import Any

from phreatic.inputs.scenario.schema import build_scenario
from phreatic.landscape.landscape import Landscape
from phreatic.landscape.site import read_site
from phreatic.runs.results import layers

PAGE = Path(__file__).with_name("results.md")
MARK = "<!-- Written by docs/map_table.py from the layers' own descriptions. -->"
PLAIN = {
    "time": {"start": "2001-05-01", "end": "2002-04-30"},
    "weather": {"generator": "pehuajo"},
    "terrain": {"shape": "hills", "rows": 12, "columns": 12},
}
# A map is listed with the first of these that makes a run write it.
OPTIONS: dict[str, dict[str, Any]] = {
    "": {},
    "snow": {"snow.enabled": True},
    "`manning` routing": {"surface.routing": "manning", "streams.source_area_ha": 8},
    "residue or cover crops": {"farmers": [{"name": "A", "residue": "keep"}]},
    "`thermal` crops": {"crops.model": "thermal"},
    "nitrogen": {"nitrogen.model": "mineral"},
    "nitrogen `pools`": {"nitrogen.model": "pools"},
    "salt": {"salt.enabled": True},
}


def tables() -> str:
    sites = {
        option: read_site(build_scenario(PLAIN, changes, PAGE.name, PAGE.parent))
        for option, changes in OPTIONS.items()
    }
    landscapes, made = {option: Landscape(site) for option, site in sites.items()}, []
    for over, find in (("`time`, `y`, `x`", layers.changing), ("`y`, `x`", layers.of_whole_run)):
        rows: dict[str, str] = {}
        for option, landscape in landscapes.items():
            for name, layer in find(landscape).items():
                row = (
                    f"| `{name}` | {layers.spoken(layer.units)} | {option} | {layer.long_name} |\n"
                )
                rows.setdefault(name, row)
        heading = f"| over {over} | unit | only with | meaning |\n|---|---|---|---|\n"
        made.append(heading + "".join(rows.values()))
    return "\n".join(made)


def page() -> str:
    before, after = PAGE.read_text(encoding="utf-8").split(MARK)
    rest = re.sub(r"\A(\|.*\n|\n)*", "", after)
    return f"{before}{MARK}\n\n{tables()}\n{rest}"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
