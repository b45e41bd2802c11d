"""Tiles, strips and threads change nothing, and a day allocates nothing."""

import tracemalloc
from datetime import date

import numpy as np
import pytest
from numba.core.errors import NumbaError
from numpy.testing import assert_allclose, assert_array_equal
from phreatic.hydrology import stages
from phreatic.hydrology.columns import zones
from phreatic.hydrology.columns.contract import Inflow, Water
from phreatic.hydrology.compiler import kernel
from phreatic.hydrology.groundwater import darcy, explicit
from phreatic.hydrology.groundwater.faces import Flows, build_faces
from phreatic.hydrology.ledger import WATER_LINES, Ledger
from phreatic.hydrology.mesh import square_grid
from phreatic.hydrology.stages import Program, StageError, each_cell, whole_grid
from phreatic.hydrology.surface import build_pairs, route_pairwise
from phreatic.hydrology.surface.runoff import routing_stages
from phreatic.hydrology.threads import ThreadedProgram
from phreatic.runs import LandscapeModel


@pytest.fixture
def small_strips(monkeypatch):
    monkeypatch.setattr(stages, "LEAST_STRIP_CELLS", 200)
    monkeypatch.setattr(stages, "TILE_CELLS", 64)


def heads_after(days, active, *, tiled):
    """Lateral flow into `zones` columns, from a rough table with some ponds."""
    rng, count = np.random.default_rng(1), int(active.sum())
    water = Water.at_depth(np.maximum(rng.normal(1.5, 1.0, count), 0.0))
    water.pond[water.depth == 0] = 0.1
    inflow, flows = Inflow(*np.zeros((3, count))), Flows(*np.zeros((2, count)))
    faces = build_faces(square_grid(active, 100.0), rng.uniform(1, 5, count))
    aquifer = darcy.build_aquifer(faces, rng.uniform(80, 82, count), 10.0, 0.19)
    if tiled:
        flow = explicit.stage(aquifer, faces, water, flows, inflow)
    else:
        work = darcy.Workspace.for_cells(count)
        flow = whole_grid(darcy.flow, aquifer, faces, work, water, flows, inflow)
    soil = zones.ZonesSoil(0.12, 0.2, 0.19, 0.8, 10.0, 0.1, 0.1, 0.1)
    state = zones.ZonesState(np.full(count, 0.1), *np.zeros((2, count)))
    receive = each_cell(zones.receive, soil, state, water, inflow)
    ThreadedProgram([flow, receive], count, np.zeros(0)).run(0, days)
    return np.array([water.depth, water.pond, *flows])


@pytest.mark.parametrize("shape", [(60, 45), (3, 700), (1, 2000), (2000, 1)])
@pytest.mark.parametrize("holes", [0.0, 0.2])
def test_flow_tile_by_tile_is_that_of_the_whole_grid(small_strips, monkeypatch, shape, holes):
    monkeypatch.setenv("PHREATIC_THREADS", "3")
    active = np.random.default_rng(2).random(shape) >= holes
    whole, tiled = (heads_after(20, active, tiled=tiled) for tiled in (False, True))
    assert np.abs(whole[2:]).max() > 1e-3
    assert_allclose(tiled, whole, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("thickness", "cliff", "suits"), [(10.0, 0.0, True), (200.0, 0.0, False), (10.0, 150.0, False)]
)
def test_only_an_aquifer_that_is_never_stiff_or_overdrawn_is_tiled(thickness, cliff, suits):
    faces = build_faces(square_grid(np.ones((40, 40), bool), 100.0), 1.0)
    ground = np.where(np.arange(1600) < 800, cliff, 0.0)
    assert explicit.suits(darcy.build_aquifer(faces, ground, thickness, 0.19), faces) is suits


@pytest.mark.parametrize("slope", [-0.02, 0.0, 0.02])
def test_ponds_swept_by_strips_end_as_in_one_sweep(small_strips, monkeypatch, slope):
    rng = np.random.default_rng(1)
    ground = 0.03 * rng.random((90, 30)) + slope * np.arange(90)[:, None]
    pond = rng.exponential(0.05, ground.size) * (np.arange(ground.size) > 900)
    expected, ledger = pond.copy(), Ledger(64)
    day = routing_stages(
        pond,
        build_pairs(square_grid(~np.isnan(ground), 1.0), ground[~np.isnan(ground)], True),
        None,
        ledger.open("water", WATER_LINES),
    )
    monkeypatch.setenv("PHREATIC_THREADS", "2")
    row = ThreadedProgram(day, pond.size, ledger.row).run(0, 1)[0]
    monkeypatch.undo()
    left = route_pairwise(
        expected,
        build_pairs(square_grid(~np.isnan(ground), 1.0), ground[~np.isnan(ground)], True),
        None,
    )
    assert len(day) == 2
    assert_array_equal(pond, expected)
    assert row[ledger.lines["water.surface_outflow"]] == pytest.approx(left)


@pytest.mark.parametrize(
    "changes",
    [{"surface.routing": "spill"}, {"surface.routing": "pairwise"}, {"nitrogen.model": "mineral"}],
)
def test_a_landscape_is_the_same_on_any_number_of_threads(scenario, monkeypatch, changes):
    land = {"terrain": {"shape": "dunes", "rows": 48, "columns": 41, "cell_size_m": 100}}
    land |= {"groundwater.initial_depth_m": 0.7, "time.end": "2002-04-30"}

    def outcome(threads):
        monkeypatch.setenv("PHREATIC_THREADS", str(threads))
        model = LandscapeModel(scenario(land | changes))
        model.advance("2002-04-30")
        daily = model.results().daily.select_dtypes("number").to_numpy()
        return model._landscape.state() | {"daily": daily}

    uncut = outcome(1)
    monkeypatch.setattr(stages, "LEAST_STRIP_CELLS", 200)
    monkeypatch.setattr(stages, "TILE_CELLS", 64)
    one, two, five = map(outcome, (1, 2, 5))
    for name, array in one.items():
        assert array.tobytes() == two[name].tobytes() == five[name].tobytes(), name
    for name in ("daily", "water.depth", "water.pond", "outcomes.relative_yield"):
        assert_allclose(one[name], uncut[name], rtol=1e-8, atol=1e-8, err_msg=name)


def test_a_large_default_landscape_shares_all_its_work_on_cells(small_strips):
    one_farm = {"farmers": [{}], "terrain.rows": 48, "wells": []}
    program = LandscapeModel("pampas", one_farm)._landscape._day
    assert isinstance(program, ThreadedProgram)
    shared = {words for step in program._steps if len(step) > 1 for *_, words in step[0]}
    names = {stage.kernel.__name__ for stage, at in program._bound if at.ctypes.data in shared}
    after_runoff = {"flow", "flow_under_edge", "receive", "ask", "evapotranspire", "grow"}
    after_runoff |= {"observe", "tally", "waterlog", "add_depths"}
    assert names == {"rain_with_curve_number", "infiltrate", *after_runoff}


@kernel
def count_ranges(day, first, last, book):
    book.ranges += 1.0
    book.cells += last - first


@pytest.mark.parametrize(("count", "ranges"), [(500, 1), (912, 14)])
def test_a_heavy_stage_is_cut_up_but_not_one_for_the_whole_grid(monkeypatch, count, ranges):
    monkeypatch.setenv("PHREATIC_THREADS", "3")
    ledger = Ledger(4)
    book, other = (ledger.open(name, ("ranges", "cells")) for name in ("cut", "whole"))
    day = [whole_grid(count_ranges, other), stages.heavy(count_ranges, book)]
    row = ThreadedProgram(day, count, ledger.row).run(0, 2)[1]
    assert_array_equal(row, [ranges, count, 1, count])


@kernel
def _check(cell, last):
    if cell < last:
        raise ValueError("out of range")


@kernel
def fail(day, first, last, bad_day, bad_cell):
    if day == bad_day and first <= bad_cell:
        _check(bad_cell, last)


@kernel
def note_day(day, first, last, latest):
    latest[0] = day


@pytest.mark.parametrize(("count", "threads"), [(10, 1), (5000, 1), (5000, 4)])
@pytest.mark.parametrize("share", [0.0, 0.5, 0.99])
def test_an_error_in_a_stage_stops_the_run(small_strips, monkeypatch, count, threads, share):
    monkeypatch.setenv("PHREATIC_THREADS", str(threads))
    latest = np.zeros(1)
    day = [each_cell(fail, 7, int(share * count)), whole_grid(note_day, latest)]
    with pytest.raises(StageError, match=r"test_stages\.fail failed on day 7") as caught:
        ThreadedProgram(day, count, np.zeros(0)).run(3, 10)
    assert repr(caught.value.__cause__) == "ValueError('out of range')"
    assert latest == 6


def test_a_model_names_the_stage_and_the_date_and_does_not_go_on(scenario, monkeypatch):
    bind, faulty = Program.__init__, each_cell(fail, date(2001, 6, 9).toordinal(), 0)
    monkeypatch.setattr(Program, "__init__", lambda p, day, *rest: bind(p, [*day, faulty], *rest))
    model, told = LandscapeModel(scenario()), r"stages\.fail failed on 2001-06-09: .*out of range"
    with pytest.raises(RuntimeError, match=told):
        model.advance("2002-01-01")
    with pytest.raises(RuntimeError, match=f"{told}.*cannot go on"):
        model.step()


@kernel
def allocate(day, first, last, out):
    out[0] = np.ones(last).sum()


def test_a_kernel_that_allocates_is_refused():
    with pytest.raises(NumbaError, match="ones"):
        Program([each_cell(allocate, np.zeros(1))], 1, np.zeros(0))


def test_days_allocate_nothing_but_their_rows_of_the_ledger(scenario):
    dunes = {"shape": "dunes", "rows": 40, "columns": 40, "cell_size_m": 100}
    landscape = LandscapeModel(scenario({"terrain": dunes}))._landscape
    landscape.advance(1)
    tracemalloc.start()
    try:
        rows = landscape.advance(700)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # One array of the cells would be 12,800 bytes.
    assert peak - rows.nbytes < 2000
