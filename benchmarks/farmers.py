"""Planners against fixed rules, and the rental market against the history of the Pampas.

    python benchmarks/farmers.py [planner] [history]

Both are on windows of the Córdoba DEM, with Pehuajó's weather and the defaults that `init` writes.
The planner was designed on the first window and on generated land, and is scored on `SCORED[0]`.
Nothing was fitted to the prices, the areas or the rents.
"""

import sys
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from phreatic.runs import Scenario, run
from phreatic.runs.results.economy import district_by_season
from real_land import DATA, SCORED, SCRATCH, site, window
from scipy import stats

SEEDS, SEARCH_SEEDS = range(30), range(100, 103)
WHEAT = ["wheat", "short_soybean"]
SEQUENCES = [[["maize"]], [["soybean"]], [WHEAT], [["maize"], ["soybean"]], [["maize"], WHEAT]]
SEQUENCES += [[["maize"], ["soybean"], WHEAT], [["maize"], ["maize"], WHEAT]]
# Approximate, and fixed before any run: consumer prices in the United States, and export taxes
# from the crop year on which each mostly fell.
CONSUMER_PRICES = {1993: 144.5, 2000: 172.2, 2008: 215.3, 2015: 237.0, 2020: 258.8, 2024: 313.7}
EXPORT_TAX = {
    "soybean": {1992: 0.035, 2001: 0.235, 2007: 0.35, 2015: 0.30, 2019: 0.33},
    "maize": {1992: 0.0, 2001: 0.20, 2015: 0.0, 2018: 0.10, 2019: 0.12},
    "wheat": {1992: 0.0, 2001: 0.20, 2007: 0.23, 2015: 0.0, 2018: 0.10, 2019: 0.12},
}
MONEY_OF, FREIGHT_PER_T = 2020, 30.0  # the year of the built-in costs


def margin(scenario: Scenario, sowing: dict[str, Any], seed: int) -> float:
    """Over all 57 years, with those in which a planner knows nothing yet."""
    results = run(scenario, changes={"farmers.0.sowing": sowing, "seed": seed})
    return results.accounts.profit.sum() / results.accounts.area_ha.sum()


def planner(corner: tuple[int, int] = SCORED[0]) -> None:
    """Each seed is another 57 years of weather with the record's statistics."""
    land = site(window(corner, 24), **{"output.maps": "none"})
    recorded, scenario = land, land.changed({"weather.generator": "fitted"})
    fixed = [
        {"sequence": sequence, "precision": "cell", "min_depth_m": depth}
        for sequence, depth in product(SEQUENCES, (None, 0.5, 1.0))
    ]
    fixed = [{key: value for key, value in rule.items() if value} for rule in fixed]
    fixed += [
        {"rule": "adaptive", "precision": "cell", "maize_min_depth_m": maize}
        | {"winter_max_depth_m": wheat}
        for maize, wheat in product((0.5, 1.0), (1.0, 2.5))
    ]
    best = max(fixed, key=lambda rule: sum(margin(scenario, rule, seed) for seed in SEARCH_SEEDS))
    print(f"The best of {len(fixed)} fixed rules, on other seeds: {best}")
    plans = {"rule": "planner", "precision": "cell"}
    rules = {"planner": plans, "rotation": {"rule": "rotation"}, "best fixed": best}
    rules["adaptive"] = {"rule": "adaptive", "precision": "cell"}
    rules |= {f"skill {skill}": plans | {"forecast_skill": skill} for skill in (0.0, 0.5, 0.9)}
    table = pd.DataFrame({k: [margin(scenario, v, s) for s in SEEDS] for k, v in rules.items()})
    leads = table.rsub(table.planner, axis=0)
    found = {"USD/ha a year": table.mean(), "planner's lead": leads.mean()}
    found["±"] = stats.t.ppf(0.975, len(SEEDS) - 1) * leads.sem()
    found["seeds ahead"] = (leads > 0).sum()
    found["on the record"] = pd.Series({k: margin(recorded, v, 0) for k, v in rules.items()})
    print(pd.DataFrame(found).round(1).to_string())


def farm_prices() -> pd.DataFrame:
    """By crop year, at the farm's gate, in the dollars of `MONEY_OF`."""
    port = pd.read_csv(DATA / "economy/argentina_fob_prices.csv", index_col=0, parse_dates=True)
    port = port.where(port > 0).groupby(port.index.year - (port.index.month < 5)).mean()
    years, prices = port.index.to_numpy(), {}
    deflator = CONSUMER_PRICES[MONEY_OF] / np.interp(
        years + 1, *zip(*CONSUMER_PRICES.items(), strict=True)
    )
    for crop, word in (("soybean", "soja"), ("maize", "maiz"), ("wheat", "trigo")):
        tax = pd.Series(EXPORT_TAX[crop]).reindex(years, method="ffill")
        prices[crop] = port.filter(like=word).iloc[:, 0] * deflator * (1 - tax) - FREIGHT_PER_T
    return pd.DataFrame(prices).rename_axis("season")


def history(corner: tuple[int, int] = SCORED[0], seeds: range = range(5)) -> None:
    prices, file = farm_prices(), Path(SCRATCH.name, "prices.csv")
    prices.to_csv(file)
    keys = {"time.start": "1993-05-01", "output.maps": "none"}
    keys |= {
        "population": {
            "mean_ha": 300,
            "field_ha": 50,
            "types": [{"name": "planner", "sowing": "planner"}],
        }
    }
    scenario = site(window(corner, 100)).changed(
        keys | {"farmers": [], "market.rented_share": 0.25, "economy.price_file": file}
    )
    rows, rents = [], []
    for seed in seeds:
        results = run(scenario, changes={"seed": seed})
        years, crops = district_by_season([results.farms]), results.harvests
        sown = crops.groupby("season").area_ha.sum()
        soy = crops[crops.crop.str.endswith("soybean")].groupby("season").area_ha.sum()
        found = {"farms": years.farms, "mean ha": years.area_ha / years.farms}
        found["rented %"] = 100 * years.rented_ha / years.area_ha
        found["soybean % of sown"] = 100 * soy.reindex(sown.index, fill_value=0) / sown
        found["rent, t/ha"] = years.rent_paid / years.rented_ha / prices.soybean.shift()
        rows.append(pd.DataFrame(found).dropna())
        fields = results.accounts.assign(
            rent=lambda t: t.rent / t.area_ha / t.season.map(prices.soybean.shift())
        )
        fields["floods"] = fields.groupby("field").flooded_fraction.transform("mean")
        rents.append(fields[fields.lease_years_left > 0])
    print(f"Mean of {len(seeds)} seeds", pd.concat(rows).groupby(level=0).mean().round(2), sep="\n")
    leases = pd.concat(rents)
    by_flooding = leases.groupby(pd.cut(100 * leases.floods, [-1, 1, 5, 15, 100]), observed=True)
    print("Rent in t/ha of soybean, by the % of a field flooded on an average day")
    print(by_flooding.rent.agg(["mean", "count"]).round(2), f"all: {leases.rent.mean():.2f}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("planner", "history"):
        {"planner": planner, "history": history}[part]()
