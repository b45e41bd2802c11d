import pytest


@pytest.fixture
def column(scenario, weather_file, tmp_path):
    """Makes a Richards scenario from daily rain, potential rates (all in mm) and root depth."""
    import numpy as np

    def make(rain, evaporation=0.0, transpiration=0.0, roots=0.0, changes=None):
        rain, *rates = np.broadcast_arrays(rain, evaporation, transpiration, roots)
        keys = weather_file(rain, 3.0)
        days = np.datetime64(keys["time"]["start"]) + np.arange(rain.size)
        path = keys["weather"]["file"].with_suffix(".txt")
        rows = "".join(",".join(map(str, row)) + "\n" for row in zip(days, *rates, strict=True))
        heading = "date,potential_evaporation_mm,potential_transpiration_mm,root_depth_m\n"
        path.write_text(heading + rows, encoding="utf-8")
        keys |= {
            "soil.column": "richards",
            "crops": {"model": "rates", "rates_file": path},
            "surface": {"runoff": "fraction", "runoff_fraction": 0},
        }
        return scenario(keys | (changes or {}))

    return make
