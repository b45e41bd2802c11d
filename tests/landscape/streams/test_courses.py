"""Where streams run: from the terrain or from lines, on fine cells and on coarse ones."""

import numpy as np
import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.terrain import TerrainSettings, load_terrain
from phreatic.landscape.site import read_site
from phreatic.landscape.streams.gauges import Gauges
from phreatic.landscape.surface.course import lay_course
from phreatic.runs import LandscapeModel


@pytest.fixture
def course(scenario):
    def lay(keys):
        site = read_site(scenario({"surface.routing": "manning", "time.end": "2001-05-09"} | keys))
        return site, lay_course(site)

    return lay


def assert_runs_downhill(site, course):
    down, inner = course.network.down, course.network.down >= 0
    assert (down[inner] > np.flatnonzero(inner)).all()
    assert (course.bed_m[down[inner]] < course.bed_m[inner]).all()
    assert (course.bed_m < site.elevation_m[course.network.cell]).all()


@pytest.mark.parametrize("seed", range(1, 9))
def test_hills_are_one_branching_catchment(course, seed):
    site, streams = course({"terrain": {"shape": "hills", "seed": seed}})
    network = streams.network
    assert (site.terrain.cells, np.ptp(site.elevation_m)) == (912, pytest.approx(150))
    assert network.area_km2[network.down < 0] == pytest.approx([7.39], rel=0.01)
    assert network.cell.size - np.unique(network.down[network.down >= 0]).size >= 6  # sources
    assert_runs_downhill(site, streams)


@pytest.mark.parametrize("cell_m", [90, 250, 1000])
def test_coarse_cells_keep_the_streams_of_the_dem(course, dem, cell_m):
    hills = TerrainSettings(shape="hills", rows=100, columns=100, cell_size_m=30)
    heights = load_terrain(hills).elevation_m + np.random.default_rng(0).normal(0, 1, (100, 100))
    keys = dem(heights, 30.0)
    fine = course(keys)[1].network
    site, coarse = course(keys | {"terrain.cell_size_m": cell_m})
    assert coarse.network.total_length_m.sum() == pytest.approx(fine.total_length_m.sum())
    assert coarse.network.area_km2.max() == fine.area_km2.max()
    assert_runs_downhill(site, coarse)


def test_a_gorge_that_coarse_cells_hide_still_drains_the_valley(course, dem):
    rows, columns = np.indices((60, 30))
    heights = 100 - 0.1 * rows + 0.2 * np.abs(columns - 14)
    heights[30:40, np.arange(30) != 14] += 20
    site, streams = course(dem(heights, 20.0) | {"terrain.cell_size_m": 200})
    assert site.terrain.elevation_m[3].min() > site.terrain.elevation_m[:3].max()
    assert streams.network.area_km2[-1] > 0.7
    main = streams.network.cell % 3 == 1
    floor = streams.bed_m[main] + 0.8 * streams.network.area_km2[main] ** 0.2
    assert floor == pytest.approx(heights[-1::-10, 14][: main.sum()][::-1])
    assert_runs_downhill(site, streams)


@pytest.fixture
def slope(dem):
    rows, columns = np.indices((20, 11))
    return dem(100 - rows + 0.3 * np.abs(columns - 5), 100.0)


@pytest.mark.parametrize("boundary", ["outlet", "closed"])
@pytest.mark.parametrize(
    "drawn",
    [
        [[[250, 1990], [250, 10]]],
        [[[250, 10], [250, 1990]]],
        [[[250, 1990], [250, 350]]],
        [[[250, -500, 7], [250, 950, 7]], [[250, 2500, 7], [250, 950, 7]]],
    ],
    ids=["down", "up", "short", "in parts"],
)
def test_lines_off_the_valley_floor_are_followed_downhill(course, slope, lines, drawn, boundary):
    site, streams = course(slope | {"streams.file": lines(*drawn), "terrain.boundary": boundary})
    row, column = np.divmod(streams.network.cell, 11)
    assert column[row < 16].tolist() == [2] * 16
    assert row[streams.network.down < 0].tolist() == [19]
    assert_runs_downhill(site, streams)


def test_files_with_no_stream_are_refused(course, slope, lines):
    with pytest.raises(InputError, match="holds no lines"):
        course(slope | {"streams.file": lines([250, 500], kind="Point")})
    with pytest.raises(InputError, match="outside the terrain"):
        course(slope | {"streams.file": lines([[9000, 500], [9000, 900]])})


def test_a_gauge_goes_to_the_nearest_stream_or_that_of_its_area(scenario, dem, lines):
    """The valley's sides are so steep that each row, of 0.11 km², drains straight to its floor."""
    rows, columns = np.indices((20, 11))
    keys = dem(100.0 - rows + 3 * np.abs(columns - 5), 100.0) | {"time.end": "2001-05-09"}
    fork = lines([[550, 1990], [550, 10]], [[450, 1150], [350, 1150]])
    keys |= {"streams.file": fork, "surface.routing": "manning"}

    def area(**place):
        model = LandscapeModel(scenario(keys | {"gauges": [{"name": "G", **place}]}))
        return model._landscape.find(Gauges).area_km2[1]

    assert area(x=450, y=1150) < 0.5
    assert area(x=450, y=1150, area_km2=1.1) == pytest.approx(1.1)
    with pytest.raises(InputError, match="500 m from the nearest stream, at row 18, column 5"):
        area(row=18, column=0)
    with pytest.raises(InputError, match="Gauge 'G' is at row 99"):
        area(row=99, column=0)


def test_a_gauge_that_coarse_cells_overfeed_is_reported(rained_on, dem):
    """Under steady rain, the flow shows how much land feeds a gauge."""
    rows, columns = np.indices((20, 15))
    keys = dem(100.0 - rows + 3 * np.abs(columns - 7), 100.0) | {"terrain.cell_size_m": 500}
    keys["streams.source_area_ha"] = 5
    places = {"Side": (1, 0), "Main": (2, 1)}
    keys["gauges"] = [{"name": n, "row": r, "column": c} for n, (r, c) in places.items()]
    model = rained_on([10] * 6, keys)
    side, main = model.results().gauges.discharge_mm.tail(2)
    assert (side, main) == pytest.approx((50, 10), rel=1e-3)
    (warning,) = (text for text in model._site.warnings if "Gauge" in text)
    assert "'Side' drains 0.05 km², but on cells of 500 m its water comes from 0.25" in warning


def test_streams_that_empty_closed_hollows_bring_a_warning(course, dem, lines):
    heights = np.full((12, 12), 10.0)
    heights[3:9, 3:9] = 9  # a metre under a quarter of the land
    basin = dem(heights, 100)
    assert "hollows hold 250 mm" in " ".join(course(basin)[0].warnings)
    drawn = basin | {"streams.file": lines([[50, 50], [1150, 50]])}
    for keys in (drawn, dem(heights, 500), {"terrain": {"shape": "hills"}}):
        assert "hollows" not in " ".join(course(keys)[0].warnings)


@pytest.mark.filterwarnings("error")
def test_a_line_with_nan_in_it_gets_one_message(course, dem, lines):
    keys = dem(np.ones((4, 4)), 100) | {"streams.file": lines([[50, 50], [np.nan, 50], [90, 90]])}
    with pytest.raises(InputError, match="no place on Earth"):
        course(keys)
