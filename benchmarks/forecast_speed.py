"""The time and memory of a forecast. See docs/performance.md.

python benchmarks/forecast_speed.py. Run it twice, as the first run may compile.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from phreatic.runs import run

PLOT = """
version = 1
time = { start = 2001-05-01, end = 2011-05-08 }
weather = { generator = "pehuajo" }
"""
FARM = """
terrain = { shape = "dunes", rows = 80, columns = 100, cell_size_m = 50 }
groundwater = { thickness_m = 20, conductivity_m_day = 3 }
farmers = [{ name = "Farm", land = { field_grid = [4, 5] } }]
wells = [
    { name = "A", row = 10, column = 20 },
    { name = "B", row = 40, column = 70 },
    { name = "C", row = 65, column = 35 },
]
"""
SITES = {
    "one well": PLOT + 'wells = [{ name = "A", row = 0, column = 0 }]',
    "2,000 ha": PLOT + FARM,
}


def write_readings(scenario: Path, file: Path) -> None:
    """Weekly, from a run on another soil, with an error of 3 cm."""
    wells = run(scenario, changes={"soil.large_pores": 0.08, "output.maps": "none"}).wells
    rows = wells.iloc[::-7].melt("date", var_name="well", value_name="depth_m")
    rows["depth_m"] += np.random.default_rng(1).normal(0, 0.03, len(rows))
    rows.round({"depth_m": 2}).to_csv(file, index=False)


def measure(label: str, *arguments: str | Path) -> None:
    command = [sys.executable, "-m", "phreatic.runs", "forecast", *map(str, arguments)]
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after, seconds = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - start
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    memory, load = after.ru_maxrss / 1e6, os.getloadavg()[0]
    print(f"{label:<24}{seconds:6.1f} s {cpu:6.1f} s of CPU {memory:5.2f} GB, load {load:.1f}")


if __name__ == "__main__":
    for name, text in SITES.items():
        with tempfile.TemporaryDirectory() as folder:
            scenario, wells = Path(folder, "site.toml"), Path(folder, "wells.csv")
            scenario.write_text(text, encoding="utf-8")
            write_readings(scenario, wells)
            measure(name, scenario, "--wells", wells, "--today", "2011-05-01")
            measure(f"{name}, a week later", scenario, "--wells", wells, "--today", "2011-05-08")
