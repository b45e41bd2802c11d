"""Carbon and density that were typed in another unit."""

import pytest
from phreatic.runs import InputError, LandscapeModel

CARBON, DENSITY = "organic_carbon_percent", "bulk_density_kg_m3"
GRID = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 100\n"


def model(scenario, nitrogen, **changes):
    keys = {"time.end": "2001-05-02", "nitrogen": {"model": "pools"} | nitrogen}
    return LandscapeModel(scenario(keys | changes))


@pytest.mark.parametrize(
    ("nitrogen", "unit"),
    [
        ({DENSITY: 145}, "cg/cm3"),
        ({CARBON: 12}, "g/kg"),
        ({CARBON: 15, DENSITY: 125}, "cg/cm3"),
        ({"layers": [{"bottom_m": 0.3, CARBON: 22, DENSITY: 1250}]}, r"layers.0.org\S+ is in g"),
        ({"layers": [{"bottom_m": 0.3}, {"bottom_m": 1, DENSITY: 150}]}, "layers.1.bulk"),
    ],
)
def test_no_real_soil(scenario, nitrogen, unit):
    with pytest.raises(InputError, match=f"No real soil.*{unit}"):
        model(scenario, nitrogen)


def test_one_cell_of_a_raster_is_enough(scenario, tmp_path):
    (path := tmp_path / "carbon.asc").write_text(GRID + "1.9 19", encoding="utf-8")
    with pytest.raises(InputError, match="19 % of organic carbon"):
        model(scenario, {CARBON: path}, terrain={"columns": 2})


def test_the_density_under_salt(scenario):
    with pytest.raises(InputError, match=r"salt\.bulk_density_kg_m3 is in cg/cm3"):
        model(scenario, {"model": "off"}, salt={"enabled": True, DENSITY: 140})


def test_peat_volcanic_ash_and_peat_on_sand_are_not_refused(scenario):
    on_sand = [{"bottom_m": 0.4, CARBON: 35, DENSITY: 300}, {"bottom_m": 2, DENSITY: 1700}]
    for nitrogen in ({CARBON: 48, DENSITY: 130}, {CARBON: 12, DENSITY: 600}, {"layers": on_sand}):
        model(scenario, nitrogen)
