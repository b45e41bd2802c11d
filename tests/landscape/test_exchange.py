"""What farms send each other, kept only for the pairs that can."""

import numpy as np
import pandas as pd
import pytest
from phreatic.hydrology import stages
from phreatic.landscape.groundwater import Groundwater
from phreatic.landscape.site import Site
from phreatic.landscape.surface.process import Surface
from phreatic.runs import LandscapeModel, run


def strips(outlet="Low"):
    drained = {"rule": "open", "depth_m": 1.5, "outlet": outlet}
    return {
        "terrain": {"rows": 1, "columns": 4, "slope": 0.002},
        "groundwater.initial_depth_m": 0.5,
        "farmers": [{"name": "A", "drainage": drained}, *({"name": name} for name in "BCD")],
        "wells": [{"name": "Low", "row": 0, "column": 3}],
        "time.end": "2001-08-31",
    }


@pytest.fixture
def every_move_is_kept(monkeypatch):
    return lambda: monkeypatch.setattr(Site, "has_solutes", True)


@pytest.mark.parametrize("strip_cells", [32, 1000])
def test_watching_the_borders_books_what_every_move_would(
    scenario, monkeypatch, every_move_is_kept, strip_cells
):
    monkeypatch.setattr(stages, "LEAST_STRIP_CELLS", strip_cells)
    farmers = [
        {"name": f"{r} {c}", "land": {"rows": [3 * r, 3 * r + 2], "columns": [2 * c, 2 * c + 1]}}
        for r, c in np.ndindex(5, 7)
    ]
    terrain = {"shape": "dunes", "rows": 16, "columns": 16}
    changes = {"terrain": terrain, "farmers": farmers, "groundwater.initial_depth_m": 1.0}
    settings = scenario(changes | {"surface.routing": "pairwise", "time.end": "2003-04-30"})
    watched = run(settings).exchange
    every_move_is_kept()
    assert np.count_nonzero(watched.surface_water_m3) > 100
    pd.testing.assert_frame_equal(watched, run(settings).exchange, rtol=1e-11, atol=0)


def test_each_days_moves_between_many_farms_are_booked_to_their_pair(scenario, every_move_is_kept):
    every_move_is_kept()
    owner = np.random.default_rng(1).permutation(144).reshape(12, 12)
    farmers = [
        {"name": f"F{owner[r, c]}", "land": {"rows": [r, r], "columns": [c, c]}}
        for r, c in np.argwhere(owner < 120).tolist()
    ]
    terrain = {"shape": "dunes", "rows": 12, "columns": 12}
    changes = {"terrain": terrain, "farmers": farmers, "groundwater.initial_depth_m": 0.1}
    model = LandscapeModel(scenario(changes | {"time.end": "2002-04-30"}))
    land, square = model._landscape, np.zeros((2, 121, 121))
    moves, flows = land[Surface].transfers, land[Groundwater].flows
    while model.running:
        model.step()
        source, target, depth = (values[: moves.count[0]] for values in moves[:3])
        np.add.at(square[1], (land.owner[source], land.owner[target]), depth * (target >= 0))
        for flow, step in ((flows.east, 1), (flows.south, 12)):
            here, there = land.owner[:-step], land.owner[step:]
            np.add.at(square[0], (here, there), np.maximum(flow[:-step], 0))
            np.add.at(square[0], (there, here), np.maximum(-flow[:-step], 0))
    square[:, np.arange(121), np.arange(121)] = 0
    rows = model.results().exchange
    number = {farmer["name"]: n for n, farmer in enumerate(farmers)} | {"(unfarmed)": 120}
    booked = np.zeros_like(square)
    pairs = rows.from_farmer.map(number), rows.to_farmer.map(number)
    booked[:, *pairs] = rows[["groundwater_m3", "surface_water_m3"]].T
    assert np.count_nonzero(square[1]) > 100
    assert booked == pytest.approx(1e4 * square, rel=1e-9)


def test_a_drain_reaches_a_farm_that_is_no_neighbour(scenario):
    results = run(scenario(strips()))
    piped = results.exchange.query("from_farmer == 'A' and to_farmer == 'D'")
    assert piped.surface_water_m3.sum() == pytest.approx(40 * results.daily.drain_diverted_mm.sum())
    assert piped.surface_water_m3.sum() > 0


def test_a_run_goes_on_in_mid_year_with_or_without_its_drain(scenario, weather_file, tmp_path):
    longer = weather_file(np.resize([20, 0, 0, 0, 0], 365), 2.0)
    run(scenario(longer | strips()), tmp_path / "first", report=False)
    later = longer | {"time.start_from": tmp_path / "first", "time.start": None}
    whole = run(scenario(strips() | longer)).exchange
    assert run(scenario(strips() | later)).exchange.equals(whole)

    undrained = run(scenario(strips(outlet=None) | later))
    assert "left out of the exchange" in undrained.summary["notes"][0]
    assert undrained.exchange.groundwater_m3.sum() > 0
