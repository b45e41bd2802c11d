"""The growing seasons of Nasta and Gates (2013, Table 5), under made weather.

Their daily weather is not published. Each season here gets random rain and a smooth ET0, both
scaled to the table's totals, and starts at the even suction that holds the table's storage.

    python benchmarks/richards/table5.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from phreatic.hydrology.columns.richards.curves import Material
from phreatic.runs import run
from phreatic.runs.ready_made import open_scenario
from scipy.optimize import brentq

PAPER = pd.DataFrame(
    {
        "rain_mm": [431.5, 622.4, 537.1, 291.1],
        "et0_mm": [906.2, 1005.9, 965.3, 1208.3],
        "first_storage_mm": [1401.2, 1413.3, 1405.5, 1326.0],
        "interception_mm": [46.4, 44.2, 39.7, 22.2],
        "potential_transpiration_mm": [485.7, 515.7, 498.7, 635.8],
        "potential_evaporation_mm": [116.6, 128.5, 121.4, 154.4],
        "evaporation_mm": [116.0, 128.0, 120.3, 151.4],
        "transpiration_mm": [389.1, 459.1, 450.7, 295.5],
        "drainage_mm": [7.1, 52.2, 53.8, 4.8],
        "last_storage_mm": [1277.7, 1302.9, 1272.9, 1143.4],
        "stress_mm": [96.6, 56.6, 48.0, 340.3],
    },
    index=[2009, 2010, 2011, 2012],
)
WET_DAY_SHARE = 0.3


def first_suction_m(storage_mm: float) -> float:
    layers = open_scenario("nasta").soil.layers
    thickness = np.diff([0, *(layer.bottom_m for layer in layers)])
    soils = [
        Material(s.residual_water, s.saturated_water, s.alpha_per_m, s.n, 1.0, 0.5) for s in layers
    ]
    return brentq(
        lambda suction: 1e3 * thickness @ [s.water_content(suction) for s in soils] - storage_mm,
        0.01,
        100,
    )


def ensemble(members: int, folder: Path) -> pd.DataFrame:
    """The mean of each season's budget, and of its greatest suction at 30 cm."""
    rng, rows = np.random.default_rng(1), []
    for year, paper in PAPER.iterrows():
        days = pd.date_range(f"{year}-05-10", f"{year}-10-31")
        et0 = 0.55 + 0.45 * np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 180) / 365)
        changes = {"time": {"start": days[0].date(), "end": days[-1].date()}, "seasons": []}
        changes["soil.initial_suction_m"] = first_suction_m(paper["first_storage_mm"])
        for member in range(members):
            rain = rng.exponential(size=days.size) * (rng.random(days.size) < WET_DAY_SHARE)
            shapes = {"rain_mm": rain, "et0_mm": et0}
            weather = {name: paper[name] * shape / shape.sum() for name, shape in shapes.items()}
            file = folder / f"{year}-{member}.csv"
            pd.DataFrame({"date": days} | weather).to_csv(file, index=False)
            results = run("nasta", changes=changes | {"weather": {"file": file}})
            driest = {"most_suction_m": results.sensors["suction_30cm_m"].max()}
            rows.append(results.summary["growing_seasons"][0] | driest)
    return pd.DataFrame(rows).groupby("season").mean(numeric_only=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        ours = ensemble(20, Path(folder))
    print(pd.concat({"paper": PAPER, "ours": ours}).T.round(1).to_string())
