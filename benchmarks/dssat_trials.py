"""Eight field trials from DSSAT's data repository, each plot as a share of its trial's best.

python benchmarks/dssat_trials.py [fitted]

Soil, first water and nitrogen, and management are read from each trial's files. The crops are the
built-in ones: only their dates are set, to the trial's sowing and a usual length of season.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from phreatic.runs import Scenario, init, open_scenario, run
from scipy.optimize import brentq

DATA = Path(__file__).resolve().parents[2] / "shared/data/yields"
FIELD_SUCTION_M, WILTING_SUCTION_M = 3.3, 150.0
# The files' lower limit is where roots stop, and their drained limit is not short of air.
ROOTS = {"shape": "exponential", "airless_suction_m": 0.0, "aerated_suction_m": 0.01}
ROOTS |= {"wilting_suction_m": WILTING_SUCTION_M, "compensation": 0.5}


class Trial(NamedTuple):
    file: str
    crop: str
    latitude: float
    texture: str
    season_days: int
    is_fitted: bool
    plots: tuple[int, ...] = ()  # if not all


TRIALS = {
    "Zaragoza 1995": Trial("trials/SIAZ9501.MZX", "maize", 41.43, "loam", 150, True),
    # The other plots had no phosphorus.
    "Wa": Trial("trials/GHWA0401.MZX", "maize", 10.02, "sandy_loam", 125, True, (2, 3, 5, 6, 8, 9)),
    "Gainesville 1978": Trial("trials/UFGA7801.SBX", "soybean", 29.63, "sand", 135, True),
    "Kansas": Trial("kansas_wheat/KSAS8101.WHX", "wheat", 39.0, "silt_loam", 260, True),
    "Swift Current": Trial("trials/SWSW7501.WHX", "wheat", 50.26, "loam", 100, True),
    "Zaragoza 1996": Trial("trials/SIAZ9601.MZX", "maize", 41.43, "loam", 150, False),
    "Ames": Trial("trials/IUAF9901.MZX", "maize", 42.02, "loam", 150, False),
    "Gainesville 1981": Trial("trials/UFGA8101.SBX", "soybean", 29.63, "sand", 135, False),
}


def table(text: str, column: str) -> pd.DataFrame:
    """All the rows of a DSSAT file that stand under a heading with this column."""
    rows, names = [], []
    for line in text.splitlines():
        if line[:1] in ("@", "*"):
            names = line[1:].replace(".", " ").split() if line[0] == "@" else []
        elif column in names and line.strip() and line[0] not in "!\x1a":
            words = line.split()
            # A treatment's name has spaces in it, and its factors come last.
            pairs = zip(names[:4] + names[-13:], words[:4] + words[-13:], strict=True)
            rows.append(dict(pairs if "TNAME" in names else zip(names, words, strict=False)))
    numbers = pd.DataFrame(rows).apply(pd.to_numeric, errors="coerce")
    return numbers.where(numbers != -99)


def read(path: Path) -> str:
    return path.read_text(encoding="latin-1")


def day(number: float) -> date:
    return datetime.strptime(f"{number:05.0f}", "%y%j").date()


def profile(text: str, level: int) -> tuple[pd.DataFrame, float]:
    """The soil's layers with their first water and nitrogen, and its curve number."""
    name = text[text.index("ID_SOIL") :].splitlines()[1][69:79]
    soils = next(own for file in DATA.glob("*/*.SOL") if f"*{name}" in (own := read(file)))
    entry = soils.split(f"*{name}")[1].split("\n*")[0]
    soil, first = table(entry, "SLLL"), table(text, "SH2O").query("C == @level")
    place = np.minimum(np.searchsorted(first.ICBL, soil.SLB), len(first) - 1)
    soil[["SH2O", "SNH4", "SNO3"]] = first[["SH2O", "SNH4", "SNO3"]].to_numpy()[place]
    soil["SBDM"] = soil.SBDM.where(soil.SBDM > 0, 2.65 * (1 - soil.SSAT))
    soil["thickness_m"] = np.diff(soil.SLB, prepend=0) / 100
    return soil[soil.SRGF > 0], float(table(entry, "SLRO").SLRO[0])


def retention(wilting: float, field: float, saturated: float) -> dict[str, float]:
    """The van Genuchten curve through the three contents, with half of the first as residual."""
    residual = wilting / 2

    def alpha(n: float, content: float, suction: float) -> float:
        share = (content - residual) / (saturated - residual)
        return (share ** (n / (1 - n)) - 1) ** (1 / n) / suction

    def gap(n: float) -> float:
        return alpha(n, field, FIELD_SUCTION_M) - alpha(n, wilting, WILTING_SUCTION_M)

    n: Any = brentq(gap, 1.05, 6)
    curve = {"n": n, "alpha_per_m": alpha(n, field, FIELD_SUCTION_M)}
    return curve | {"residual_water": residual, "saturated_water": saturated}


def default_model(soil: pd.DataFrame) -> dict[str, Any]:
    """`zones` and `mineral` take the profile's means."""
    dry, wet, pores, first = (
        float(np.average(soil[name], weights=soil.thickness_m))
        for name in ("SLLL", "SDUL", "SSAT", "SH2O")
    )
    top = np.diff(np.minimum(soil.SLB, 20), prepend=0)
    mineral = 10 * (soil.SNO3 + soil.SNH4) * soil.SBDM * soil.thickness_m
    return {
        "soil": {"small_pores": dry, "medium_pores": wet - dry, "large_pores": pores - wet}
        | {"initial_saturation": min(first, wet) / pores},
        "nitrogen": {"model": "mineral", "initial_kg_ha": float(mineral.sum())}
        | {"organic_carbon_percent": float(np.average(soil.SLOC, weights=top))},
    }


def fullest_model(soil: pd.DataFrame, trial: Trial, first: pd.Series) -> dict[str, Any]:
    """`richards` and `pools` take it layer by layer."""
    layers = [
        {"bottom_m": row.SLB / 100, "texture": trial.texture}
        | {"initial_water": min(row.SH2O, row.SSAT)}
        | retention(row.SLLL, row.SDUL, row.SSAT)
        for _, row in soil.iterrows()
    ]
    samples = [
        {"bottom_m": row.SLB / 100, "organic_carbon_percent": row.SLOC}
        | {"bulk_density_kg_m3": 1000 * row.SBDM}
        | {"nitrate_mg_kg": row.SNO3, "ammonium_mg_kg": row.SNH4}
        for _, row in soil.iterrows()
    ]
    residue = {"initial_residue_t_ha": np.nansum([first.ICRES, first.ICRT]) / 1000}
    residue |= {"residue_carbon_to_nitrogen": 43 / first.ICREN} if first.ICREN > 0 else {}
    return {
        "crops.model": "thermal",
        "soil": {"column": "richards", "layers": layers, "roots": ROOTS},
        "nitrogen": {"model": "pools", "layers": samples} | residue,
    }


MODELS = ("default", "thermal", "fullest")


def plots(trial: Trial, model: str) -> Iterator[tuple[int, dict[str, Any]]]:
    text = read(DATA / trial.file)
    for _, plot in table(text, "TNAME").iterrows():
        if trial.plots and plot.N not in trial.plots:
            continue
        soil, curve_number = profile(text, plot.IC)
        first = table(text, "ICDAT").query("C == @plot.IC").iloc[0]
        start, sown = _period(text, plot)
        end = sown + timedelta(trial.season_days)
        crop = {"sowing": f"{sown:%m-%d}", "harvest": f"{end:%m-%d}"}
        crop |= {"root_depth_m": min(float(soil.SLB.max()) / 100, 1.8)}
        if trial.crop == "wheat" and sown.month < 7:
            crop |= {"vernalisation_days": 0} if model != "default" else {}
        changes = fullest_model(soil, trial, first) if model == "fullest" else default_model(soil)
        farmer = {"sowing": {"sequence": [trial.crop]}} | _management(text, plot, model)
        changes |= {
            "time": {"start": start, "end": end},
            "groundwater": {"mode": "free"},
            "terrain.boundary": "outlet",
            "surface": {"bare_curve_number": curve_number, "covered_curve_number": curve_number},
            "crops.model": "calendar" if model == "default" else "thermal",
            "crops.year_start": f"{start:%m-%d}",
            f"crops.{trial.crop}": crop,
            "farmers": [farmer],
            "output.maps": "none",
        }
        yield int(plot.N), changes


def _period(text: str, plot: pd.Series) -> tuple[date, date]:
    """The run's first day, and that of sowing."""
    sampled = day(table(text, "ICDAT").query("C == @plot.IC").ICDAT.iloc[0])
    sown = day(table(text, "PDATE").query("P == @plot.MP").PDATE.iloc[0])
    return min(max(sampled, sown - timedelta(30)), sown), sown


def _management(text: str, plot: pd.Series, model: str) -> dict[str, Any]:
    rules: dict[str, Any] = {}
    first = table(text, "ICDAT").query("C == @plot.IC").iloc[0]
    if model == "fullest" and first.ICRIP > 0:
        burial = {"dates": [_period(text, plot)[0]], "intensity": first.ICRIP / 100}
        rules["tillage"] = {"rule": "dated"} | burial
    if plot.MI:
        rows = table(text, "IRVAL").query("I == @plot.MI").iterrows()
        events = [{"date": day(row.IDATE), "amount_mm": row.IRVAL} for _, row in rows]
        efficiency = table(text, "EFIR").query("I == @plot.MI").EFIR.fillna(0).iloc[0] or 1
        rules["irrigation"] = {"rule": "schedule", "events": events, "efficiency": efficiency}
    if plot.MF:
        rows = table(text, "FAMN").query("F == @plot.MF").iterrows()
        events = [{"date": day(row.FDATE), "amount_kg_ha": row.FAMN} for _, row in rows]
        placed = {"form": "ammonium_nitrate", "depth_m": 0.075} if model == "fullest" else {}
        rules["fertiliser"] = {"rule": "dated", "events": events} | placed
    return rules


def _site(trial: Trial, folder: Path) -> Scenario:
    """One level hectare, as `init` sets it up."""
    file, weather, dem = DATA / trial.file, folder / "weather", folder / "plot.asc"
    weather.mkdir()
    for own in file.parent.glob(f"{file.stem[: 4 if trial.season_days > 200 else 6]}*.WTH"):
        shutil.copyfile(own, weather / own.name)
    frame = "ncols 2\nnrows 2\nxllcorner 1000\nyllcorner 1000\ncellsize 50\n"
    dem.write_text(frame + "100 100\n" * 2, encoding="utf-8")
    period = next(plots(trial, "default"))[1]["time"]
    changes = {f"time.{key}": value for key, value in period.items()}
    init(folder / "site", dem=dem, weather=weather, latitude=trial.latitude, changes=changes)
    return open_scenario(folder / "site")


def compare(trial: Trial, models: tuple[str, ...] = MODELS, **extra: Any) -> pd.DataFrame:
    """Each plot's yield in t/ha, by each model and as it was weighed."""
    weighed = table(read(DATA / f"{trial.file[:-1]}A"), "TRNO").set_index("TRNO")
    rows = {"weighed": weighed.get("HWAM", weighed.get("HWAH")) / 1000}
    with tempfile.TemporaryDirectory() as folder:
        scenario = _site(trial, Path(folder))
        for model in models:
            rows[model] = {
                number: run(scenario, changes=changes | extra).harvests.yield_t_ha.sum()
                for number, changes in plots(trial, model)
            }
    return pd.DataFrame(rows).dropna()


def errors(yields: pd.DataFrame) -> pd.DataFrame:
    shares = yields / yields.max()
    return shares.drop(columns="weighed").sub(shares.weighed, axis=0)


def main(*, only_fitted: bool = False) -> None:
    rows, pooled = {}, []
    for name, trial in TRIALS.items():
        if trial.is_fitted or not only_fitted:
            yields, label = compare(trial), "fitted" if trial.is_fitted else "blind"
            pooled.append(errors(yields).assign(split=label))
            best = yields.max().add_prefix("best t/ha: ")
            rows[label, name] = {**(errors(yields) ** 2).mean() ** 0.5, **best}
    print("RMSE of the shares", pd.DataFrame(rows).T.round(2).to_string(), sep="\n")
    squares = pd.concat(pooled).set_index("split") ** 2
    print((squares.groupby("split").mean() ** 0.5).round(3).to_string())
    print("all plots", (squares.mean() ** 0.5).round(3).to_dict())


if __name__ == "__main__":
    main(only_fitted="fitted" in sys.argv)
