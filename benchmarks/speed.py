"""Our whole model beside Landlab's groundwater component and AquaCrop-OSPy, on one core.

    python benchmarks/speed.py [DEM]

Needs the `benchmark` extra. With a DEM, `spill` is also timed on it. Times are CPU seconds, the
best of a few warm runs. Ours are of whole calls of `run`, set-up and results included.
"""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[_threads] = "1"

from phreatic.runs import open_scenario, run  # noqa: E402

ADAPTIVE = {
    "terrain": {"shape": "dunes", "cell_size_m": 100},
    "groundwater": {"thickness_m": 100},
    "surface": {"runoff": "fraction", "routing": "pairwise"},
    "farmers": [{"sowing": {"rule": "adaptive", "precision": "cell"}}],
    "wells": [],
    "output.maps": "yearly",
}
EVERYTHING = {
    "surface": {},
    "crops.model": "canopy",
    "nitrogen.model": "mineral",
    "farmers.0.irrigation": {"rule": "threshold", "source": "well"},
    "farmers.0.fertiliser": {"rule": "split"},
}


def best_seconds(work: Callable[[], Any], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def ours(changes: dict[str, Any], years: int, repeats: int = 3) -> tuple[float, float]:
    """Cell-days a second, and seconds."""
    scenario = open_scenario("pampas", ADAPTIVE | changes | {"time.end": f"{2001 + years}-04-30"})
    cells = run(scenario, changes={"time.end": "2001-05-02"}).summary["cells"]
    days = []
    seconds = best_seconds(lambda: days.append(len(run(scenario).daily)), repeats)
    return cells * days[0] / seconds, seconds


def square(side: int) -> dict[str, Any]:
    return {"terrain.rows": side, "terrain.columns": side}


def landlab(side: int, days: int) -> float:
    """The same cells and aquifer, with steady recharge, in one step a day."""
    import numpy as np
    from landlab import RasterModelGrid
    from landlab.components import GroundwaterDupuitPercolator

    grid = RasterModelGrid((side, side), xy_spacing=100.0)
    grid.set_closed_boundaries_at_grid_edges(True, True, True, True)
    ground = 100 + np.sin(grid.x_of_node / 500) * np.cos(grid.y_of_node / 500)
    grid.add_field("topographic__elevation", ground, at="node")
    grid.add_field("aquifer_base__elevation", ground - 100, at="node")
    grid.add_field("water_table__elevation", ground - 2, at="node")
    aquifer = GroundwaterDupuitPercolator(
        grid, hydraulic_conductivity=1 / 86400, recharge_rate=3e-4 / 86400, porosity=0.19
    )
    seconds = best_seconds(lambda: [aquifer.run_one_step(86400.0) for _ in range(days)], 3)
    return side**2 * days / seconds


def aquacrop() -> float:
    """Column-days a second of its own Tunis example, without its set-up."""
    from aquacrop import AquaCropModel, Crop, InitialWaterContent, Soil
    from aquacrop.utils import get_filepath, prepare_weather

    weather = prepare_weather(get_filepath("tunis_climate.txt"))
    rates = []
    for _ in range(3):
        parts = (Soil("SandyLoam"), Crop("Wheat", "10/01"), InitialWaterContent(value=["FC"]))
        model = AquaCropModel("1979/10/01", "1985/05/30", weather, *parts, off_season=True)
        model.run_model(num_steps=1)
        began = time.process_time()
        model.run_model(till_termination=True, initialize_model=False)
        days = (model.get_water_flux().time_step_counter > 0).sum()
        rates.append(days / (time.process_time() - began))
    return max(rates)


def show(case: str, ours: tuple[float, float], theirs: float, target: float) -> None:
    rate, seconds = ours
    cells = (case, f"{seconds:.2f}", f"{rate:,.0f}", f"{theirs:,.0f}", f"{rate / theirs:,.1f}")
    print(f"| {' | '.join(cells)} | {target:,g} |", flush=True)


def main() -> None:
    print("| case | seconds | our cell-days/s | theirs | ratio | target |\n" + "|---" * 6 + "|")
    rates = {}
    for side, years, days, target in ((11, 40, 1000, 25), (151, 10, 100, 5), (1000, 3, 4, 5)):
        rates[side] = landlab(side, days)
        found = ours(square(side), years, 1 if side == 1000 else 3)
        show(f"{side} x {side}, {years} years, Landlab", found, rates[side], target)
    for size in (50, 20) if sys.argv[1:] else ():
        real = {"terrain": {"dem": Path(sys.argv[1]).resolve(), "cell_size_m": size}}
        real |= {"surface": {}, "groundwater": {}, "crops.calendar": "south"}
        show(
            f"`spill` on the DEM at {size} m, 10 years, Landlab", ours(real, 10, 2), rates[151], 2.5
        )
    theirs = aquacrop()
    for column in ("zones", "bucket"):
        found = ours(square(151) | EVERYTHING | {"soil.column": column}, 3, 2)
        show(f"151 x 151, `{column}`, canopy, nitrogen, irrigation, AquaCrop", found, theirs, 5000)


if __name__ == "__main__":
    main()
