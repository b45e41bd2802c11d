"""Scores of past forecasts, beside those of climatology and persistence."""

from typing import Any

import numpy as np
import pandas as pd

from ...hydrology.compiler import Floats
from .wells import Well

PERCENTILES = (10, 50, 90)
# Climatology is the readings of this many days on either side of the date, in any year.
SEASON_DAYS, FEWEST = 30, 5
RIVALS = ("climatology", "persistence")


def crps(samples: Floats, observed: float) -> float:
    """The continuous ranked probability score of equally likely values (Hersbach 2000)."""
    ordered, count = np.sort(samples), samples.size
    spread = (2 * np.arange(count) + 1 - count) @ ordered / count**2
    return float(np.abs(ordered - observed).mean() - spread)


def climatology(well: Well, day: int) -> Floats:
    apart = np.abs((well.days - day + 182.625) % 365.25 - 182.625)
    near = well.depth_m[apart <= SEASON_DAYS]
    return near if near.size >= FEWEST else well.depth_m


def persistence(well: Well, day: int) -> Floats:
    """The last reading, give or take each change that the well has made in as long a time."""
    later = well.days + (day - well.days[-1])
    within = later <= well.days[-1]
    changes = np.interp(later[within], well.days, well.depth_m) - well.depth_m[within]
    return well.depth_m[-1] + np.concatenate([changes, -changes, [0.0]])


def judged(known: Well, day: int, samples: Floats, observed: float) -> dict[str, float]:
    """The figures of one row of hindcast.csv. `known` has the readings before the forecast."""
    ends = zip(PERCENTILES, np.percentile(samples, PERCENTILES), strict=True)
    return {
        "observed_m": observed,
        **{f"p{rank}_m": float(value) for rank, value in ends},
        "last_reading_m": float(known.depth_m[-1]),
        "crps_m": crps(samples, observed),
        "climatology_crps_m": crps(climatology(known, day), observed),
        "persistence_crps_m": crps(persistence(known, day), observed),
    }


def score_table(hindcast: pd.DataFrame) -> pd.DataFrame:
    """scores.csv: a row for each well and lead. `skill` is the gain on the better rival."""
    rows = []
    groups: Any = hindcast.groupby(["well", "lead_months"], sort=False)
    for (well, lead), own in groups:
        errors = own["p50_m"] - own["observed_m"]
        row = {"well": well, "lead_months": lead, "forecasts": len(own)}
        row |= {name: own[name].mean() for name in own if name.endswith("crps_m")}
        best = min(row[f"{rival}_crps_m"] for rival in RIVALS)
        row["skill"] = 1 - row["crps_m"] / best if best > 0 else np.nan
        row["coverage"] = own["observed_m"].between(own["p10_m"], own["p90_m"]).mean()
        rows.append(row | {"mean_error_m": errors.abs().mean(), "bias_m": errors.mean()})
    order = {well: place for place, well in enumerate(dict.fromkeys(hindcast["well"]))}
    return pd.DataFrame(sorted(rows, key=lambda row: (order[row["well"]], row["lead_months"])))
