"""Cutting a landscape into farms, for a scenario that has too few."""

from typing import Any

import numpy as np

from ....inputs.errors import InputError
from ....inputs.scenario import Scenario
from ....inputs.scenario.farmers import FarmerSettings

USUAL_FARMS, MOST_FARMS, LEAST_CELLS = 20, 200, 16


def divided(scenario: Scenario, active: np.ndarray, count: int) -> Scenario:
    """Blocks of about equal area and four fields each, all with the first farmer's rules."""
    blocks = _blocks(active, count) if 1 <= count <= MOST_FARMS else []
    if not blocks or len(blocks) != count:
        most = max(min(int(active.sum()) // LEAST_CELLS, MOST_FARMS), 1)
        raise InputError(
            f"--farms {count}: {active.sum():,} cells cannot be cut into so many farms. Give 1 to "
            f"{most}, or use a smaller terrain.cell_size_m."
        )
    first = scenario.farmers[0] if scenario.farmers else FarmerSettings()
    if first.sowing.rule == "history" or any(
        season.crops or season.irrigated or season.fertiliser_share for season in scenario.seasons
    ):
        raise InputError(f"--farms {count}: the scenario names its fields. Leave --farms out.")
    rules = first.model_dump(exclude_unset=True, exclude={"pasture_cells"}, warnings=False)
    farmers = [
        rules | {"name": f"{chr(65 + n // 9)}{n % 9 + 1}", "land": land | {"field_grid": [2, 2]}}
        for n, land in enumerate(blocks)
    ]
    return scenario.changed({"farmers": farmers, "fields": None})


def _blocks(active: np.ndarray, count: int) -> list[dict[str, Any]]:
    rows, columns = (int(active.any(axis=axis).sum()) for axis in (1, 0))
    bands = int(np.clip(round(np.sqrt(count * rows / columns)), 1, min(count, rows)))
    shares = [len(part) for part in np.array_split(np.arange(count), bands)]
    return [
        {"rows": [top, bottom], "columns": [left, right]}
        for (top, bottom), share in zip(_spans(active.sum(axis=1), shares), shares, strict=True)
        for left, right in _spans(active[top : bottom + 1].sum(axis=0), [1] * share)
        if active[top : bottom + 1, left : right + 1].any()
    ]


def _spans(cells: np.ndarray, shares: list[int]) -> list[tuple[int, int]]:
    """First and last places of stretches that hold these shares of the cells."""
    below = np.concatenate([[0], np.cumsum(cells)])
    wanted = below[-1] * np.cumsum(shares)[:-1] / sum(shares)
    cuts = [0, *(int(np.abs(below - goal).argmin()) for goal in wanted), cells.size]
    return [(cuts[n], cuts[n + 1] - 1) for n in range(len(shares))]
