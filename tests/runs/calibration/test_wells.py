"""The reader of wells that calibration and forecasts share."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from phreatic.runs import InputError
from phreatic.runs.calibration.wells import read_wells
from phreatic.runs.states import site_of

DAYS = pd.date_range("2001-05-01", "2004-04-30", freq="10D")
WAVE = 2 + 0.02 * np.arange(DAYS.size)
LAND = {
    "terrain": {"rows": 3, "columns": 4, "cell_size_m": 100},
    "wells": [{"name": "Loma", "row": 0, "column": 0}, {"name": "Bajo", "row": 2, "column": 3}],
}


@pytest.fixture
def read(scenario, tmp_path):
    def from_tables(*tables, site=LAND, until=None, **options):
        rows = pd.concat(pd.DataFrame({"date": DAYS} | table) for table in tables)
        rows.to_csv(tmp_path / "wells.csv", index=False)
        return read_wells(tmp_path / "wells.csv", site_of(scenario(site)), options, until)

    return from_tables


@pytest.mark.parametrize(
    "tables",
    [
        [{"well": "loma", "depth_m": WAVE}, {"well": "Bajo", "depth_m": WAVE - 1}],
        [{"pozo": "Loma", "cota": 100 - WAVE}, {"pozo": "Bajo", "cota": 101 - WAVE}],
        [{"Loma (cm)": 100 * WAVE, "Bajo_m": WAVE - 1}],
        [
            {"name": "Loma", "head": 7 - WAVE, "ground_m": 7},
            {"name": "Bajo", "head": 6 - WAVE, "ground_m": 5},
        ],
    ],
)
def test_layouts_give_the_same_depths(read, tables):
    wells = read(*tables)
    assert list(wells.depths) == ["Loma", "Bajo"] and not wells.warnings
    assert_allclose(wells.depths["Loma"].values, WAVE)
    assert_allclose(wells.depths["Bajo"].values, WAVE - 1)


def test_a_well_is_placed_by_the_file_or_by_being_the_only_one(read):
    wells = read({"well": 7, "x": 250, "y": 150, "depth_m": WAVE})
    assert site_of(wells.scenario).well_cells.tolist() == [0, 11, 6] and list(wells.depths) == ["7"]
    assert list(read({"depth_m": WAVE}, site={}).depths) == ["well"]
    one = LAND | {"wells": LAND["wells"][1:]}
    assert list(read({"depth_m": WAVE}, site=one).depths) == ["Bajo"]


def test_later_rows_cannot_change_how_earlier_ones_are_read(read):
    spoilt = np.where(DAYS.year > 2001, -700, WAVE)
    late = {"well": "New", "depth": np.where(DAYS.year > 2001, 3, np.nan)}
    wells = read({"well": "Loma", "depth": spoilt}, late, until=date(2001, 12, 27))
    assert list(wells.depths) == ["Loma"]
    assert_allclose(wells.depths["Loma"].values, WAVE[DAYS.year == 2001])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"well": "Loma", "depth_m": 100 * WAVE}, 'unit = "cm"'),
        ({"well": "Loma", "depth_m": 100 - WAVE}, "look like heights above a datum"),
        ({"well": "Loma", "depth_cm": WAVE}, r"read in cm, all depths of 'Loma' are under 0\.15"),
        ({"well": "Loma", "head_m": 20 - WAVE}, "datum or unit differs"),
        ({"well": "Loma", "depth below top of casing": WAVE}, "casing_height_m"),
        ({"well": "Lomas", "depth_m": WAVE}, "no well 'Lomas'. Did you mean 'Loma'"),
        ({"well": ["Loma", "LOMA"] * 55, "depth_m": WAVE}, "spelt in several ways"),
        ({"well": ["Loma", ""] * 55, "depth_m": WAVE}, "line 3: 'well' is empty"),
        ({"well": "Far", "x": 9000, "y": 50, "depth_m": WAVE}, "'Far' lies outside the terrain"),
        ({"depth_m": WAVE}, "which well"),
    ],
)
def test_faults_are_named(read, table, message):
    with pytest.raises(InputError, match=message):
        read(table)


@pytest.mark.parametrize(("slip", "cause"), [(100, "unit"), (0.01, "unit"), (-1, "sign")])
def test_a_stretch_in_another_unit_or_sign_is_stray(read, slip, cause):
    late = np.arange(DAYS.size) >= 85
    wells = read({"well": "Loma", "depth_m": np.where(late, slip, 1) * WAVE})
    assert wells.depths["Loma"].stray.tolist() == late.tolist()
    assert "25 reading(s) from line 87" in wells.warnings[0] and cause in wells.warnings[0]


def test_water_that_falls_when_it_rains_is_doubted(read, scenario):
    weather = site_of(scenario(LAND)).weather
    surplus = (weather.rain_m - weather.et0_m).ravel()
    rise = 5 * np.cumsum(surplus - surplus.mean())[::10]
    assert not read({"well": "Loma", "depth_m": 5 - rise}).warnings
    assert "sign or datum" in read({"well": "Loma", "depth_m": 5 + rise}).warnings[0]
