"""Hindcasts of three real wells, with pastas beside them. See docs/forecast.md.

python benchmarks/hindcasts.py [WELL ...]. It needs ../shared, and `pip install pastas`.

Each site is its weather and one cell of pasture, with every other setting at its default. pastas
gets the same readings, weather and past years, and is fitted anew for each forecast.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from phreatic.inputs.scenario.schema import build_scenario
from phreatic.runs import Scenario, forecast
from phreatic.runs.forecast.case import Case, Sources
from phreatic.runs.forecast.scores import crps, score_table
from scipy.stats import norm

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "wells"
# The weather, the readings, the last of them, the latitude, and what else must be said.
SITES = {
    "Drenthe": (
        *("drenthe_weather.csv", "drenthe_heads.csv", "2015-09-10", 53.0),
        {"weather.units.radiation": "W/m2", "terrain.elevation_m": 11.35},
    ),
    "Rafaela": ("rafaela_NH0098.csv", "rafaela_NH0098.csv", "2023-04-27", -31.18, {}),
    "Reconquista": ("reconquista_NH0437.csv", "reconquista_NH0437.csv", "2023-04-27", -29.18, {}),
}
AHEAD_DAYS = 200


def site(name: str) -> tuple[Scenario, Path, str]:
    weather, wells, today, latitude, changes = SITES[name]
    tables = {"weather": {"file": weather, "latitude": latitude}, "farmers": [{"pasture_share": 1}]}
    return build_scenario(tables, changes, name, DATA), DATA / wells, today


def pastas_depths(case: Case, recharge: str) -> pd.DataFrame:
    """Equally likely depths on each day: every past year, with the AR(1) noise about it."""
    import pastas as ps

    ps.set_log_level("ERROR")
    well, weather, climate = case.wells[0], case.site.weather, case.climate
    dates = pd.to_datetime(well.days - pd.Timestamp(0).toordinal(), unit="D")
    # Weekly at most, as its authors advise for a noise model, but always with the last reading.
    heads = pd.Series(-well.depth_m, dates)[np.diff(well.days // 7, append=-1) != 0]
    past = pd.date_range(case.site.start, case.today)
    ahead = pd.date_range(past[-1], periods=AHEAD_DAYS + 1)[1:]
    rows = np.array([climate.rows(year)[:AHEAD_DAYS] for year in climate.years(case.today)]).T
    names = {"prec": "rain_m", "evap": "et0_m"}
    stresses = [pd.Series(1e3 * getattr(weather, v)[:, 0], past, name=k) for k, v in names.items()]
    futures = {
        key: pd.DataFrame(1e3 * getattr(climate.weather, name)[rows, 0], ahead)
        for key, name in names.items()
    }
    model = ps.Model(heads)
    kind = ps.rch.Linear() if recharge == "linear" else ps.rch.FlexModel(gw_uptake=True)
    ps.RechargeModel(model, *stresses, ps.Gamma(), recharge=kind)
    model.solve(report=False)
    ps.ArNoiseModel(model)
    model.solve(initial=False, report=False)
    paths = ps.forecast.forecast(model, {"recharge": futures}).to_numpy()[:, ::2]
    # The noise is added here, as `post_process` takes the readings to be evenly spaced.
    residuals, memory = model.residuals(), model.parameters["optimal"].iloc[-1]
    gaps = np.diff(heads.index) / pd.Timedelta(days=1)
    steps = residuals.to_numpy()[1:] - np.exp(-gaps / memory) * residuals.to_numpy()[:-1]
    variance = np.mean(steps**2 / -np.expm1(-2 * gaps / memory))
    left = np.exp(-(ahead - heads.index[-1]).days.to_numpy() / memory)[:, None, None]
    noise = np.sqrt(variance * (1 - left**2)) * norm.ppf((np.arange(25) + 0.5) / 25)
    heads = paths[..., None] + left * residuals.iloc[-1] + noise
    return pd.DataFrame(-heads.reshape(AHEAD_DAYS, -1), ahead)


def with_pastas(name: str, hindcast: pd.DataFrame) -> pd.DataFrame:
    scenario, wells, _ = site(name)
    with tempfile.TemporaryDirectory() as scratch:
        for today, rows in hindcast.groupby("today"):
            case = Sources(scenario, wells, {}, Path(scratch)).read(today)
            for recharge in ("linear", "nonlinear"):
                depths = pastas_depths(case, recharge)
                hindcast.loc[rows.index, f"pastas_{recharge}_crps_m"] = [
                    crps(depths.loc[str(row.date)].to_numpy(), row.observed_m)
                    for row in rows.itertuples()
                ]
    return hindcast


def main(names: list[str]) -> None:
    tables = []
    for name in names:
        scenario, wells, today = site(name)
        hindcast = forecast(scenario, wells=wells, today=today, hindcast=True).hindcast
        tables.append(score_table(with_pastas(name, hindcast).assign(well=name)))
    scores = pd.concat(tables)
    print(scores.round(3).to_string(index=False))
    best = scores.filter(like="pastas").min(axis=1)
    means = scores.assign(over_pastas=scores["crps_m"] / best).groupby("lead_months")
    print(means[["skill", "coverage", "over_pastas"]].mean().round(3))


if __name__ == "__main__":
    main(sys.argv[1:] or list(SITES))
