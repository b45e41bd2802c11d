"""The figures of docs/soil-management.md, and its rows in validation.md and performance.md.

python benchmarks/soil_management.py [speed] [turner] [salinity]
"""

import sys
import time

import numpy as np
import pandas as pd
from phreatic.runs import LandscapeModel, open_scenario, run, study

PRACTICES = {
    "tillage": "at_sowing",
    "residue": "keep",
    "cover_crop": "when_bare",
    "drainage": {"rule": "controlled", "depth_m": 1.6, "spacing_m": 60},
    "soil_test": "yearly",
}
FARMING = {"irrigation": "threshold", "fertiliser": "split"}
SOIL = {
    "salt": {"enabled": True, "groundwater_ds_m": 4, "groundwater_sar": 10},
    "structure": {"compaction": 0.05, "organic_matter_kg_m3": 10},
}
# The column, the cells along each side, and whether there are nitrogen and irrigation.
SPEED_CASES = [
    ("zones", 60, True),
    ("bucket", 60, True),
    ("richards", 12, True),
    ("zones", 60, False),
]
SPEED_YEARS, REPEATS = 3, 3


def _seconds(column: str, side: int, is_farmed: bool, soil: dict) -> tuple[float, float]:
    """The CPU and wall time of the quickest of several runs, set-up included."""
    farmer = (FARMING if is_farmed else {}) | (PRACTICES if soil else {})
    changes = {
        "time.end": f"{2001 + SPEED_YEARS}-04-30",
        "terrain.rows": side,
        "terrain.columns": side,
        "soil.column": column,
        "nitrogen": None,
        "nitrogen.model": "mineral" if is_farmed else "off",
        "salt": None,
        "farmers": [farmer],
        "wells": [],
        "output.maps": "none",
    }
    scenario = open_scenario("salinity", changes).changed(soil)
    times = []
    for _ in range(REPEATS):
        start = np.array([time.process_time(), time.perf_counter()])
        model = LandscapeModel(scenario)
        model.advance("9999-01-01")
        times.append(np.array([time.process_time(), time.perf_counter()]) - start)
    cpu, wall = np.min(times, axis=0)
    return cpu, wall


def speed() -> None:
    print("column, cells, with nitrogen and irrigation: CPU s (wall s) off, no salt, all on")
    for column, side, is_farmed in SPEED_CASES:
        soils = ({}, SOIL | {"salt": {}}, SOIL)
        seconds = [_seconds(column, side, is_farmed, soil) for soil in soils]
        times = ", ".join(f"{cpu:.3f} ({wall:.3f})" for cpu, wall in seconds)
        ratio = seconds[-1][0] / seconds[0][0]
        print(f"{column}, {side**2}, {is_farmed}: {times}; ratio {ratio:.2f}", flush=True)


def turner() -> None:
    results = study("turner-management", workers=1)
    metrics = ["root_zone_water_mm", "evaporation_mm_year", "transpiration_mm_year"]
    metrics += ["yield_t_ha.maize", "irrigation_mm_year", "profit_per_ha_year"]
    means = pd.DataFrame(results.runs.groupby("variant", sort=False)[metrics].mean())
    print(means.round(1), (100 * means / means.loc["base"] - 100).round(1), sep="\n", flush=True)
    indices = study("turner-screening", workers=1).tables["indices"]
    print(indices.pivot(index="key", columns="metric", values="r").round(2), flush=True)


def salinity() -> None:
    cases = {"drained": {}, "undrained": {"farmers.Drained.drainage": "none"}}
    for name, changes in cases.items():
        results = run("salinity", changes=changes)
        late = results.maps.isel(time=slice(-60, None))
        depth, ece = (
            late[n].mean("time").to_numpy() for n in ("water_table_depth", "soil_salinity")
        )
        farm, years = results.maps["farm"].to_numpy(), len(results.daily) / 365.25
        left = results.daily.filter(regex="nitrogen_.*_outflow").to_numpy().sum() / years
        whole = results.maps["water_table_depth"].mean("time").to_numpy()
        depths = ", ".join(f"{whole[farm == n].mean():.2f}" for n in range(3))
        print(f"{name}: each farm's depth {depths} m; {left:.3f} kg N/ha a year leave")
        if name == "drained":
            classes = pd.cut(depth[farm != 1], [0, 2, 3, 4, np.inf])
            print(pd.Series(ece[farm != 1]).groupby(classes, observed=False).agg(["mean", "count"]))


if __name__ == "__main__":
    pd.set_option("display.width", 200, "display.max_columns", 20)
    parts = {part.__name__: part for part in (speed, turner, salinity)}
    for asked in sys.argv[1:] or parts:
        parts[asked]()
