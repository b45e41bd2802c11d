"""Split-sample checks (Klemeš 1986) of structures for the Drenthe well, within 2000 to 2015.

python benchmarks/drenthe_structures.py
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from phreatic.runs import calibrate

FILE = Path(__file__).with_name("drenthe.toml")
HEADS = FILE.resolve().parents[2] / "shared/data/wells/drenthe_heads.csv"
DRY_YEARS = 6  # those with the lowest heads

ONE_LEVEL = {
    "parameters.groundwater.conductivity_m_day": None,
    "groundwater.conductivity_m_day": 100,
}
ONE_CELL = ONE_LEVEL | {
    "terrain.columns": 1,
    "terrain.boundary": "outlet",
    "surface.routing": "spill",
    "groundwater.ditch_map": None,
    "parameters.terrain.slope": None,
}
STEADY_SEEPAGE = {
    "parameters.groundwater.regional_depth_m": None,
    "parameters.groundwater.regional_days": None,
    "parameters.groundwater.seepage_mm_day": [-3, 3],
    "groundwater.regional_depth_m": None,
    "groundwater.regional_days": None,
}
FITTED_KCB = {
    "soil.daily_uptake_share": 1,
    "parameters.crops.pasture.peak_kcb": {"min": 0.5, "max": 1.6, "start": 1.05},
}
STRUCTURES = {
    "one cell, steady seepage": ONE_CELL | STEADY_SEEPAGE,
    "one cell, regional head": ONE_CELL,
    "hollows at one level, steady seepage": ONE_LEVEL | STEADY_SEEPAGE,
    "hollows at one level, regional head": ONE_LEVEL,
    "the same, with Kcb fitted": ONE_LEVEL | FITTED_KCB,
    "hollows, steady seepage": STEADY_SEEPAGE,
    "hollows, regional head": {},
}


def predicted(structure: dict[str, Any], heads: pd.DataFrame, seen: np.ndarray) -> np.ndarray:
    """The head at every reading, from a fit to some of them."""
    with tempfile.TemporaryDirectory() as folder:
        heads[seen].to_csv(part := Path(folder) / "heads.csv")
        changes = structure | {"search.method": "local", "observations.0.file": str(part)}
        wells = calibrate(FILE, changes=changes).best.wells.set_index("date")
    return 11.35 - wells.loc[heads.index, "Drenthe"].to_numpy()


def nse(simulated: np.ndarray, observed: np.ndarray) -> float:
    return 1 - np.mean((simulated - observed) ** 2) / observed.var()


def main() -> None:
    heads = pd.read_csv(HEADS, index_col=0, parse_dates=True)
    years, observed = heads.index.year, heads["head"].to_numpy()
    early = years < 2008
    dry = years.isin(heads["head"].groupby(years).min().nsmallest(DRY_YEARS).index)
    print(f"{'NSE':<38}all years  other half  dry from wet")
    for name, structure in STRUCTURES.items():
        fits = (predicted(structure, heads, rows) for rows in (years > 0, early, ~early, ~dry))
        whole, from_early, from_late, from_wet = fits
        print(
            f"{name:<38}{nse(whole, observed):9.3f}"
            f"{nse(np.where(early, from_late, from_early), observed):12.3f}"
            f"{nse(from_wet[dry], observed[dry]):14.3f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
