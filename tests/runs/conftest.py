import os
import shutil

import pytest
from phreatic.runs import run

PATIENCE_MS = 180_000
GROWER = {
    "name": "A",
    "land": {"columns": [0, 5]},
    "sowing": {"rule": "rotation", "sequence": [["maize"], ["soybean"]]},
    "fertiliser": {"rule": "split"},
    "manure": {"rule": "at_sowing", "amount_t_ha": {"maize": 3.5}},
    "irrigation": {"rule": "schedule", "amount_mm": 5, "source": "well"},
    "drainage": {"rule": "open", "depth_m": 1.2},
    "tillage": "at_sowing",
    "residue": "keep",
}


@pytest.fixture(scope="session")
def catchment(scenario, tmp_path_factory):
    """Three years of hills with streams, snow, salt, drains, pools and thermal crops."""
    changes = {
        "time": {"start": "2001-01-01", "end": "2004-01-31"},
        "weather": {"generator": "pennsylvania"},
        "terrain": {"shape": "hills", "rows": 12, "columns": 12},
        "groundwater": {"thickness_m": 3, "initial_depth_m": 1.0, "conductivity_m_day": 3},
        "surface.routing": "manning",
        "streams.source_area_ha": 8,
        "gauges": [{"name": "=<b>Mill</b>", "row": 6, "column": 6}],
        "snow.enabled": True,
        "salt.enabled": True,
        "structure.compaction": 0.1,
        "crops.model": "thermal",
        "nitrogen.model": "pools",
        "farmers": [GROWER, {"name": "B", "fertiliser": {"rule": "split"}}],
    }
    return run(scenario(changes), tmp_path_factory.mktemp("catchment") / "out", report=False)


@pytest.fixture(scope="module")
def chromium():
    from playwright.sync_api import Error, expect, sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    system = next(filter(None, map(shutil.which, names)), None)
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=system)
        except Error:
            if system or os.environ.get("PHREATIC_NEEDS_BROWSER"):
                raise
            pytest.skip("needs Chromium: install it, or run `playwright install chromium`")
        yield browser
        browser.close()
