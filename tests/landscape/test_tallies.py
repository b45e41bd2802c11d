import numpy as np
from phreatic.runs import run

STRIPS = {
    "terrain": {"rows": 1, "columns": 6, "slope": 0.01, "boundary": "closed"},
    "farmers": [{"name": "A", "land": {"field_grid": [1, 3]}, "sowing": {"sequence": ["maize"]}}],
    "time": {"start": "2001-08-15", "end": "2003-06-30"},
    "groundwater.initial_depth_m": 0.5,
    "output.maps": "daily",
}


def test_each_fields_floods_and_depth_in_a_season_are_the_means_of_its_daily_maps(scenario):
    results = run(scenario(STRIPS))
    maps, starts = results.maps, np.array(["2002-05-01", "2003-05-01"], "M8[s]")
    season = np.searchsorted(starts, maps["time"], "right")
    for column, daily in (
        ("flooded_fraction", maps["ponded_depth"] > 0.01),
        ("mean_depth_m", maps["water_table_depth"]),
    ):
        by_field = daily.to_numpy().reshape(-1, 3, 2).mean(axis=2)
        expected = np.concatenate([by_field[season == n].mean(axis=0) for n in range(3)])
        assert expected.any()
        np.testing.assert_allclose(results.accounts[column], expected, atol=1e-5)
