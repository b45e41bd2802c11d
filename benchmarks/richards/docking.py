"""How far the fast columns stray from Richards' over the cases of the `docking` study.

It draws docs/images/docking.png. Needs ../shared.

    python benchmarks/richards/docking.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from phreatic.runs import run
from phreatic.runs.report.kit.colours import INK, SERIES
from phreatic.runs.studies.questions.comparison import Comparison
from phreatic.runs.studies.study_file import open_study

ROOT = Path(__file__).resolve().parents[2]
WEATHER = ROOT.parent / "shared" / "data" / "weather" / "pehuajo.csv"
YEARS = {2008: "dry", 1980: "average", 1986: "wet"}
DEPTHS_M = (0.5, 2.0, 3.5)
COLOURS = {"richards": INK, "zones": SERIES[1], "bucket": SERIES[4]}


def draw(dailies: dict[tuple, pd.DataFrame]) -> None:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    grid = figure.subplots(3, 3, sharex=True, sharey=True)
    for (column, year, depth), daily in dailies.items():
        axes = grid[DEPTHS_M.index(depth), list(YEARS).index(year)]
        level = daily["water_table_depth_m"] - 1e-3 * daily["ponded_mm"]
        axes.plot(level.to_numpy(), color=COLOURS[column], label=column, linewidth=1.3)
        axes.set_title(f"{YEARS[year].capitalize()} year, from {depth:g} m", fontsize=10)
        axes.set_xticks([0, 92, 184, 276], ["May", "Aug", "Nov", "Feb"])
        axes.set_ylim(4, -0.5)
        axes.spines[["top", "right"]].set_visible(False)
    grid[0, 0].legend(frameon=False)
    figure.supylabel("Depth of the water table, m", fontsize=10)
    figure.savefig(ROOT / "docs" / "images" / "docking.png", dpi=90)


if __name__ == "__main__":
    dailies, rows = {}, []
    for case in Comparison(open_study("docking", {"weather.file": WEATHER})).scenarios():
        key = (case.soil.column, case.weather.repeat_years[0], case.groundwater.initial_depth_m)
        results = run(case)
        dailies[key] = daily = results.daily
        gap = daily["water_table_depth_m"] - dailies["richards", *key[1:]]["water_table_depth_m"]
        rows.append(
            dict(zip(("column", "year", "depth"), key, strict=True))
            | {"depth_rms_m": np.sqrt(np.mean(gap**2)), "depth_bias_m": gap.mean()}
            | daily[["transpiration_mm", "evaporation_mm"]].sum().to_dict()
            | {"relative_yield": results.harvests["relative_yield"].mean()}
        )
    table = pd.DataFrame(rows).set_index(["column", "year", "depth"])
    print(table.round(2).to_string(), table.groupby("column").mean().round(2).to_string(), sep="\n")
    draw(dailies)
