"""The Richards column against SWAP, on the fine and the landscape grid. Needs ../shared.

python benchmarks/richards/references.py
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from phreatic.runs import run

HERE = Path(__file__).resolve().parent
REFERENCE = HERE.parents[2] / "shared" / "reference"
TERMS = {"transpiration_mm": "transp_mm", "evaporation_mm": "evap_mm", "drainage_mm": "drainage_mm"}


def layered(grid: str) -> dict[str, float]:
    """Each five-year total over SWAP's, less 1, and the worst sensor's RMS difference."""
    swap = pd.read_csv(REFERENCE / "richards_layered" / "swap.csv")
    results = run(HERE / "layered.toml", changes={"soil.grid": grid})
    errors = {ours: results.daily[ours].sum() / swap[its].sum() - 1 for ours, its in TERMS.items()}
    gaps = [
        results.sensors[f"water_content_{depth}cm"] - swap[f"theta_{depth}cm"]
        for depth in (30, 60, 90, 150)
    ]
    return errors | {"water_content": np.sqrt(np.mean(np.square(gaps), axis=1)).max()}


def water_table(grid: str) -> Iterator[tuple[str, float, float]]:
    """Each case, its RMS difference in depth in cm, and its ET over SWAP's, less 1."""
    folder = REFERENCE / "richards_water_table"
    for case, swap in pd.read_csv(folder / "swap.csv").groupby("case"):
        soil, year, depth_cm = case.split("_")
        changes = {
            "soil.grid": grid,
            "time": {"start": f"{year}-01-01", "end": f"{year}-12-31"},
            "weather.file": folder / f"forcing_{year}.csv",
            "crops.rates_file": folder / f"forcing_{year}.csv",
            "groundwater.initial_depth_m": int(depth_cm) / 100,
        }
        if soil == "coarse":
            changes["soil.layers"] = [{"texture": "sandy_loam"}]
        daily = run(HERE / "water_table.toml", changes=changes).daily
        gap = 100 * daily["water_table_depth_m"].to_numpy() - swap["water_table_cm"].to_numpy()
        vapour = daily["transpiration_mm"].sum() + daily["evaporation_mm"].sum()
        theirs = swap["transp_mm"].sum() + swap["evap_mm"].sum()
        yield case, np.sqrt(np.mean(gap**2)), vapour / theirs - 1


if __name__ == "__main__":
    for grid in ("fine", "landscape"):
        *totals, (_, moisture) = layered(grid).items()
        listed = ", ".join(f"{name[:-3]} {error:+.1%}" for name, error in totals)
        print(f"{grid} grid\n  layered: {listed}; water content {moisture:.4f} RMS")
        for case, depth_cm, vapour in water_table(grid):
            print(f"  {case:16} depth {depth_cm:.2f} cm RMS, ET {vapour:+.1%}")
