"""Cutting a landscape into farms, for a scenario that has too few."""

from collections.abc import Sequence

import numpy as np

from ....inputs.errors import InputError
from ....inputs.scenario import Scenario
from ....inputs.scenario.sections.farmers import FarmerSettings

USUAL_FARMS, MOST_FARMS, LEAST_CELLS = 20, 100, 16
LONGEST_NAME = 30

_Block = tuple[tuple[int, int], ...]  # the first and last row, and likewise column


def divided(
    scenario: Scenario, active: np.ndarray, count: int, names: Sequence[str] | None = None
) -> Scenario:
    """Blocks of about equal area and four fields each, all with the first farmer's rules."""
    flag = "--farms" if names is None else "--names"
    asked = f"--farms {count}" if names is None else f"--names, with {count} names"
    if names is not None:
        _check_names(names, count)
    blocks = _blocks(active, count) if 1 <= count <= MOST_FARMS else []
    if not blocks or len(blocks) != count:
        most = max(min(int(active.sum()) // LEAST_CELLS, MOST_FARMS), 1)
        raise InputError(
            f"{asked}: {active.sum():,} cells cannot be cut into so many farms. Give 1 to "
            f"{most}, or use a smaller terrain.cell_size_m."
        )
    first = next(iter(scenario.farmer_tables), FarmerSettings())
    if first.sowing.rule == "history" or any(
        season.crops or season.irrigated or season.fertiliser_share for season in scenario.seasons
    ):
        raise InputError(f"{asked}: the scenario names its fields. Leave {flag} out.")
    rules = first.model_dump(
        exclude_unset=True, exclude={"pasture_cells", "share", "traits"}, warnings=False
    )
    farmers = [
        rules
        | {"name": names[n] if names else f"{chr(65 + n // 5)}{n % 5 + 1}"}
        | {"land": {"rows": rows, "columns": columns, "field_grid": [2, 2]}}
        for n, (rows, columns) in enumerate(sorted(blocks))
    ]
    if first.sowing.applies("first_year") and "first_year" not in first.sowing.model_fields_set:
        # Or the whole landscape would be in one crop each year.
        for n, farmer in enumerate(farmers):
            farmer["sowing"] = rules.get("sowing", {}) | {"first_year": n % 3 + 1}
    return scenario.changed({"farmers": farmers, "fields": None, "population": None})


def _check_names(names: Sequence[str], count: int) -> None:
    if len(names) != count:
        raise InputError(f"--names has {len(names)} names for {count} farms. Leave --farms out.")
    if len(names) < 2:
        raise InputError('--names needs two or more, with commas between: "La Loma, El Bajo".')
    for place, name in enumerate(names):
        if name in names[:place]:
            raise InputError(f"--names has '{name}' twice. Give each farm its own name.")
        if len(name) > LONGEST_NAME:
            raise InputError(
                f"--names: '{name}' is too long for the map. Keep to {LONGEST_NAME} letters, and "
                "put commas between names."
            )


def _blocks(active: np.ndarray, count: int, corner: tuple[int, int] = (0, 0)) -> list[_Block]:
    """Halve the land across its longer side, again and again."""
    places = np.argwhere(active)
    low, high = places.min(axis=0), places.max(axis=0)
    if count == 1 or len(places) == 1:
        return [tuple(zip((low + corner).tolist(), (high + corner).tolist(), strict=True))]
    axis, first = int((high - low).argmax()), count // 2
    cuts = np.arange(low[axis], high[axis]) + 1
    before = np.cumsum(active.sum(axis=1 - axis))[cuts - 1]
    cut = int(cuts[np.abs(before - len(places) * first / count).argmin()])
    near, far = np.split(active, [cut], axis)
    beyond = (corner[0] + cut * (axis == 0), corner[1] + cut * (axis == 1))
    return _blocks(near, first, corner) + _blocks(far, count - first, beyond)
