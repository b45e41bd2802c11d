"""Results that stay in memory."""

from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...inputs.errors import InputError
from ...inputs.scenario import Scenario
from ...landscape.landscape import Landscape
from ...landscape.site import Site
from . import layers
from .maps import as_dataset
from .reader import Results
from .recorder import Columns, Recorder, map_days
from .summary import Facts, summarise

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr

MOST_MAP_BYTES = 4e9


class MemoryStore:
    def __init__(self, site: Site) -> None:
        needed = 4 * layers.LEAST_CHANGING * site.terrain.cells * map_days(site).size
        if needed > MOST_MAP_BYTES:
            raise InputError(
                f'output.maps = "{site.scenario.output.maps}" would need {needed / 1e9:,.0f} GB of '
                f"memory, and the limit is {MOST_MAP_BYTES / 1e9:g} GB. Give `out` so that maps go "
                'to disk, or set output.maps to "yearly" or "none".'
            )
        self.tables: dict[str, list[Columns]] = defaultdict(list)
        self.maps: list[np.ndarray] = []

    def add_rows(self, table: str, columns: Columns) -> None:
        self.tables[table].append(columns)

    def add_map(self, snapshot: np.ndarray) -> None:
        self.maps.append(snapshot)


class MemoryResults(Results):
    """What a model has recorded so far. Tables are put together when they are first asked for."""

    def __init__(self, landscape: Landscape, recorder: Recorder) -> None:
        recorder.flush()
        store = recorder.store
        assert isinstance(store, MemoryStore)
        self._tables = {name: list(parts) for name, parts in store.tables.items()}
        self._tables.setdefault("decisions", []).append(recorder.decisions())
        self._snapshots, self.facts = list(store.maps), Facts.of(landscape)

    def _table(self, name: str) -> pd.DataFrame | None:
        if not (parts := self._tables.get(name)):
            return None
        # What was imposed has a column only from when a map was first set.
        for key in parts[-1].keys() - parts[0].keys():
            parts = [{key: np.zeros(part["date"].size)} | part for part in parts]
        keys = self._tables[name][-1]
        return pd.DataFrame({key: np.concatenate([part[key] for part in parts]) for key in keys})

    def _layer(self, name: str) -> "gpd.GeoDataFrame":
        from .fields import Fields

        _ = self.accounts  # it says why, if there are none yet
        return Fields(self.facts, self).layer(name)

    @cached_property
    def maps(self) -> "xr.Dataset":
        return as_dataset(self.facts, self._snapshots)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return summarise(self.facts, self)

    @cached_property
    def scenario(self) -> Scenario:
        return self.facts.site.resolved()
