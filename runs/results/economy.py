"""The district's farms, leases and public money, from farms.csv and payments.csv."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .figures import Ratio

_SUMMED = ["farms", "broke", "area_ha", "rented_ha", "rent_paid", "income", "investment"]


def district_by_season(farms: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """A row for each crop year that ended. The table may come in pieces."""
    parts: list[Any] = []
    for rows in farms:
        rows = rows.assign(farms=rows["area_ha"] > 0, broke=rows["status"] == "broke")
        parts.append(rows.groupby("season")[_SUMMED].sum())
    return pd.DataFrame(pd.concat(parts).groupby("season").sum(), dtype=float)


def ratio(district: pd.DataFrame, top: str, bottom: str) -> Ratio:
    return Ratio(district[top].to_numpy(), district[bottom].to_numpy())


def public_cost(payments: pd.DataFrame) -> np.ndarray:
    """For each row, what the state paid, or below 0 what it took."""
    paid, taken = (payments[side].to_numpy() == "state" for side in ("payer", "payee"))
    return payments["amount"].to_numpy() * (1.0 * paid - taken)


def summarise_economy(district: pd.DataFrame, payments: pd.DataFrame) -> dict[str, Any]:
    sizes, rented = ratio(district, "area_ha", "farms"), ratio(district, "rented_ha", "area_ha")
    ends = {"farms": district["farms"].to_numpy(int), "mean_farm_ha": sizes.each()}
    ends["rented_fraction"] = rented.each()
    return {
        **{f"first_{name}": values[0] for name, values in ends.items()},
        **{f"last_{name}": values[-1] for name, values in ends.items()},
        "farms_gone_broke": int(district["broke"].to_numpy().sum()),
        "rent_per_ha_year": ratio(district, "rent_paid", "rented_ha").overall(),
        "income_per_ha_year": ratio(district, "income", "area_ha").overall(),
        "investment": district["investment"].to_numpy().sum(),
        "public_cost_year": public_cost(payments).sum() / len(district),
    }
