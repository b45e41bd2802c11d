"""Floods, yields and money on real land, with the scenario that `init` writes.

python benchmarks/real_land.py [floods] [yields] [table] [irrigation] [trials]

Defaults were set on twelve windows, of which `FITTED` are the first three, on Pehuajó's harvests
up to April 2000 and on the trials that dssat_trials.py marks as fitted. All else is only scored.
"""

import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import dssat_trials
import numpy as np
import pandas as pd
import rasterio
from phreatic.inputs.observations import ObservationSettings, read_series
from phreatic.runs import LandscapeModel, Results, Scenario, init, open_scenario, run
from rasterio.windows import Window

DATA = Path(__file__).resolve().parents[2] / "shared/data"
SCRATCH = tempfile.TemporaryDirectory()
# The north-west cell of each window of 50 x 50 cells, which is 4.5 km.
FITTED = [(380, 60), (120, 300), (300, 300)]
SCORED = [(25, 130), (250, 270), (430, 330)]
# The statistics do not tell soybean that follows wheat from the rest.
CROPS = {"soybean": ["soybean", "short_soybean"], "wheat": ["wheat"], "maize": ["maize"]}
PEHUAJO = (DATA / "weather/pehuajo.csv", -35.87)


def site(dem: Path, weather: tuple[Path, float] = PEHUAJO, **changes: Any) -> Scenario:
    folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    init(folder, dem=dem, weather=weather[0], latitude=weather[1], changes=changes)
    return open_scenario(folder)


def window(corner: tuple[int, int], side: int = 50) -> Path:
    """Of the Córdoba plain. A larger one has the same centre."""
    row, column = (place + 25 - side // 2 for place in corner)
    path, part = Path(SCRATCH.name, f"{row}_{column}_{side}.tif"), Window(column, row, side, side)
    with rasterio.open(DATA / "terrain/pampas_cordoba_90m.tif") as dem:
        frame = {"crs": dem.crs, "transform": dem.window_transform(part), "nodata": dem.nodata}
        with rasterio.open(path, "w", "GTiff", side, side, 1, dtype="float32", **frame) as cut:
            cut.write(dem.read(1, window=part), 1)
    return path


@cache
def on_window(corner: tuple[int, int]) -> Results:
    return run(site(window(corner)), changes={"output.maps": "none"})


def flooded_percent(results: Results) -> pd.Series:
    return 100 * results.daily.set_index("date").flooded_fraction


def centre_percent(corner: tuple[int, int], side: int) -> float:
    """The inner 4.5 km, at the wettest month's end of 2001-02."""
    scenario = site(window(corner, side), **{"output.maps": "monthly", "time.end": "2003-04-30"})
    ponds = run(scenario).maps.ponded_depth.sel(time=slice("2001", "2002")).to_numpy()
    inner = slice(side // 2 - 25, side // 2 + 25)
    return 100 * float((ponds[:, inner, inner] > 0.01).mean(axis=(1, 2)).max())


def floods() -> None:
    rows = {}
    for corner in (*FITTED, *SCORED):
        flooded, daily = flooded_percent(on_window(corner)), on_window(corner).daily
        rows["fitted" if corner in FITTED else "scored", str(corner)] = {
            "worst day 2001-02": flooded["2001":"2002"].max(),
            "worst month": flooded["2001":"2002"].resample("MS").mean().max(),
            "worst month 1986-87": flooded["1986":"1987"].resample("MS").mean().max(),
            "mean 2009": flooded["2009"].mean(),
            "worst day 2009": flooded["2009"].max(),
            "centre alone": centre_percent(corner, 50),
            "in 9 km": centre_percent(corner, 100),
            "outflow mm/year": 365.25 * daily.outflow_mm.mean(),
        }
    print("Flooded, %", pd.DataFrame(rows).T.round(1).to_string(), sep="\n")
    hills = flooded_percent(run(site(DATA / "terrain/nucice/dem.tif")))
    peak, worst = hills["2001":"2002"].max(), hills.max()
    print(f"Nučice: {peak:.1f} % at the peak of 2001-02, {worst:.1f} % on its worst day of all")
    weather = (DATA / "wells/rafaela_NH0098.csv", -31.18)
    years = {"time.start": "2018-01-01", "time.end": "2023-04-27"}
    years |= {"weather.max_missing_share": 1, "weather.max_missing_rain_share": 0.1}
    years |= {"weather.max_rain_gap_days": 62, "groundwater.initial_depth_m": 1.0}
    depth = run(site(window(FITTED[0]), weather, **years)).daily.set_index("date")
    drought = depth.water_table_depth_m["2022-05":]
    print(f"Rafaela's drought: {drought.min():.1f} to {drought.max():.1f} m (read: 4.3 to 5.6)")


def per_sown_ha(results: Results) -> pd.DataFrame:
    rows = results.harvests.eval("t = area_ha * yield_t_ha")
    sums = {
        name: rows[rows.crop.isin(crops)].groupby("season")[["t", "area_ha"]].sum()
        for name, crops in CROPS.items()
    }
    return pd.DataFrame({name: own.t / own.area_ha for name, own in sums.items()})


def recorded(crop: str) -> pd.Series:
    file = DATA / f"yields/pehuajo_{crop}.csv"
    series = read_series(ObservationSettings(file=file, kind="yield", crop=[crop]), crop, 1.0)
    return pd.Series(series.values, series.times)


def correlation(model: pd.Series, record: pd.Series, first: int, last: int) -> float:
    """With the record less its straight trend over those seasons."""
    part = record.loc[first:last].dropna()
    return model.corr(part - np.polyval(np.polyfit(part.index, part, 1), part.index))


def margins(results: Results) -> pd.Series:
    sums = results.accounts.groupby("season")[["profit", "area_ha"]].sum()
    return sums.profit / sums.area_ha


def yields() -> None:
    rows, money = {}, {}
    for corner in (*FITTED, *SCORED):
        model, margin = per_sown_ha(on_window(corner)), margins(on_window(corner))
        for crop in ("soybean", "wheat"):
            own, record = model[crop], recorded(crop)
            rows[crop, str(corner)] = {
                "t/ha 2005-17": own.loc[2005:2017].mean(),
                "record": record.loc[2005:2017].mean(),
                **{
                    f"r {first}-{last}": correlation(own, record, first, last)
                    for first, last in ((1975, 2017), (1975, 2010), (1975, 1999), (2000, 2017))
                },
                "1986": own[1986],
                "2008": own[2008],
            }
        money[str(corner)] = {
            "maize t/ha": model.maize.mean(),
            "USD/ha": margin.mean(),
            "worst": margin.min(),
            "years": margin.size,
            "years that lose": (margin < 0).sum(),
        }
    print(pd.DataFrame(rows).T.sort_index().round(2).to_string())
    print(pd.DataFrame(money).T.round(1).to_string())
    dutch = per_sown_ha(run(site(window(FITTED[0]), (DATA / "weather/etmgeg_249.txt", 52.64))))
    print("On Dutch weather, t/ha:", dutch.mean().round(1).to_dict())


def table() -> None:
    """Maize over a table that is held, and Table 1 of Zellner et al. (2020)."""
    level = {"weather": {"file": PEHUAJO[0], "latitude": PEHUAJO[1]}, "output": {"maps": "none"}}
    maize = Scenario.model_validate(level | {"farmers": [{"sowing": {"sequence": ["maize"]}}]})
    by_depth = {}
    for depth in (0.5, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 6.0):
        held = {"groundwater": {"mode": "fixed", "initial_depth_m": depth}}
        by_depth[depth] = round(float(run(maize, changes=held).harvests.yield_t_ha.mean()), 1)
    print("Maize, t/ha by depth of the table in m:", by_depth)

    dem, wells = Path(SCRATCH.name, "transect.asc"), Path(SCRATCH.name, "wells.csv")
    row = " ".join(f"{z:.2f}" for z in np.interp(np.arange(11), [0, 5, 10], [93.3, 91.8, 91.2]))
    frame = "ncols 11\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 50\n"
    dem.write_text(frame + f"{row}\n" * 3, encoding="utf-8")
    wells.write_text("x,y,depth (m)\n25,75,2.68\n525,75,0.71\n", encoding="utf-8")
    model = LandscapeModel(site(dem, **{"groundwater.initial_depth_m": wells}))
    print(f"Zellner's middle well: {model.map('water_table_depth')[1, 5]:.2f} m (read: 1.33)")


def irrigation() -> None:
    scenario, rows = site(window(FITTED[0]), **{"output.maps": "none"}), {}
    for name, rules in {
        "nothing asked": {},
        "no fertiliser": {"fertiliser": "none"},
        "split": {"fertiliser": "split"},
        "top_up": {"fertiliser": "top_up"},
        "threshold": {"irrigation": "threshold"},
        "micro": {"irrigation": "micro"},
        "adaptive by cell": {"sowing": "adaptive"},
        "adaptive by field": {"sowing": {"rule": "adaptive", "precision": "field"}},
    }.items():
        results = run(scenario, changes={f"farmers.0.{key}": rule for key, rule in rules.items()})
        accounts, daily = results.accounts, results.daily
        rows[name] = per_sown_ha(results).mean().to_dict() | {
            "USD/ha": margins(results).mean(),
            "unsown %": 100 * accounts.unsown_ha.sum() / accounts.area_ha.sum(),
            "kg N/ha": accounts.fertiliser_kg_ha.mean(),
            "mm": accounts.irrigation_mm.mean(),
            "unmet mm": np.mean(accounts.get("irrigation_unmet_mm", 0)),
            "deepest m": daily.water_table_depth_m.max(),
        }
    print(pd.DataFrame(rows).T.round(1).to_string())


PARTS = {part.__name__: part for part in (floods, yields, table, irrigation)}
PARTS["trials"] = dssat_trials.main

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
        print(flush=True)
