import json

import numpy as np
import pytest
from phreatic.runs import LandscapeModel


@pytest.fixture
def dem(tmp_path):
    """Writes heights, with their south-west corner at 0, 0, and returns the keys that use them."""

    def write(heights, cell_m):
        path = tmp_path / f"dem{len(list(tmp_path.iterdir()))}.asc"
        rows, columns = heights.shape
        head = f"ncols {columns}\nnrows {rows}\nxllcorner 0\nyllcorner 0\ncellsize {cell_m}"
        values = np.nan_to_num(heights, nan=-9999)
        np.savetxt(path, values, "%.6f", header=f"{head}\nNODATA_value -9999", comments="")
        return {"terrain.dem": path, "terrain.crs": "local"}

    return write


@pytest.fixture
def lines(tmp_path):
    def write(*shapes, kind="LineString"):
        path = tmp_path / f"lines{len(list(tmp_path.iterdir()))}.geojson"
        features = [
            {"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": shape}}
            for shape in shapes
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
        return path

    return write


@pytest.fixture
def rained_on(idealised, weather_file):
    """Runs saturated land that sheds all its rain and evaporates none. Returns the model."""

    def run(rain_mm, changes):
        keys = weather_file(rain_mm, 0) | {"output.maps": "none"}
        keys["surface"] = {"routing": "manning", "runoff": "fraction", "runoff_fraction": 1}
        keys |= {"surface.reinfiltration_mm_day": 0, "groundwater.conductivity_m_day": 0}
        keys["groundwater.initial_depth_m"] = 0
        model = LandscapeModel(idealised(keys | changes))
        model.advance(np.datetime64("2100-01-01"))
        return model

    return run
