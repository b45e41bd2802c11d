from datetime import date

import numpy as np
import pyproj
import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.land import WellSettings, initial_depths, locate_wells

TO_DEGREES = pyproj.Transformer.from_crs(32720, 4326, always_xy=True)
WEST, EAST = "600050,6029950", "600450,6029950"


def test_a_well_is_placed_in_any_of_three_ways(site):
    longitude, latitude = TO_DEGREES.transform(600_250, 6_029_850)
    wells = [
        WellSettings(name="a", row=1, column=2),
        WellSettings(name="b", x=600_290, y=6_029_810),
        WellSettings(name="c", longitude=longitude, latitude=latitude),
    ]
    assert locate_wells(wells, site.terrain).tolist() == [8, 8, 8]


@pytest.mark.parametrize(
    "place", [{"row": 4, "column": 0}, {"x": 0, "y": 0}, {"longitude": -35.87, "latitude": -61.89}]
)
def test_a_well_off_the_terrain_is_refused_by_name(site, place):
    with pytest.raises(InputError, match="Well 'Molino'"):
        locate_wells([WellSettings(name="Molino", **place)], site.terrain)


@pytest.mark.parametrize(
    "text",
    [
        f"x,y,depth_m\n{WEST},1\n{EAST},3",
        f"x,y,depth\n{WEST},-1\n{EAST},-3",
        f"Este,Norte,Profundidad napa (cm)\n{WEST},100\n{EAST},300\n600250,6029950,",
        f"x,y,head_m\n{WEST},99.5\n{EAST},97.9",
        f"x,y,screen depth,head_m\n{WEST},8,99.5\n{EAST},9,97.9",
        f"x,y,profundidad del pozo,nivel estático\n{WEST},8,1\n{EAST},9,3",
        f"x,y,depth,unit\n{WEST},10,dm\n{EAST},300,cm",
        f"# Depths in feet\nx,y,depth\n{WEST},{1 / 0.3048}\n{EAST},{3 / 0.3048}",
        f"x,y,depth_m\n{WEST},1\n{EAST},3\n900000,6029950,20",
        f"date,x,y,depth_m\n2020-03-01,{WEST},2\n2020-01-01,{WEST},1\n2020-01-09,{EAST},3",
    ],
)
def test_depths_are_spread_between_wells(site, text):
    depths = initial_depths(site.text(text), site.terrain)
    np.testing.assert_allclose(depths[:5], [1, (9 * 1 + 3) / 10, 2, (1 + 9 * 3) / 10, 3])


def test_the_reading_nearest_the_start_is_used(site):
    path = site.text(f"date,x,y,depth_m\n2020-03-01,{WEST},2\n2020-01-01,{WEST},1")
    warnings = []
    np.testing.assert_allclose(initial_depths(path, site.terrain, warnings, date(2020, 2, 20)), 2)
    assert "2020-03-01" in warnings[0]


def test_wells_in_degrees_minutes_and_seconds_beside_the_site(site):
    path = site.text("Latitud;Longitud;Napa\n35°52'30\"S;61°54'10,5\"O;1,5")
    np.testing.assert_allclose(initial_depths(path, site.terrain), 1.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"x,y,depth\n{WEST},150", r"depth \(cm\)"),
        (f"x,y,level\n{WEST},1", "depth_m"),
        (f"x,y,head_m\n{WEST},330", "line 2"),
        ("well,depth\nA,1", "coordinates"),
    ],
)
def test_doubtful_readings_are_refused(site, text, message):
    with pytest.raises(InputError, match=message):
        initial_depths(site.text(text), site.terrain)


def test_depths_from_a_raster(site):
    assert initial_depths(site.raster(np.full((4, 6), 2.5), "d.tif"), site.terrain)[7] == 2.5
