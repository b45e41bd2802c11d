"""The share of a large run's time that its files for a GIS take: python benchmarks/gis.py"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from phreatic.runs import run
from phreatic.runs.report import gis

MOST_SHARE = 0.1
# Cells along a side, fields along a side, and years.
SIZES = ((1000, 10, 5), (500, 50, 20), (300, 30, 40))


def timed(function: Callable[..., Any], seconds: list[float]) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        began = time.process_time()
        result = function(*arguments, **options)
        seconds.append(time.process_time() - began)
        return result

    return call


def main() -> None:
    writing: list[float] = []
    running: list[float] = []
    gis.write_gis = timed(gis.write_gis, writing)
    print("| cells | fields | years | run, s | GIS files, s | share | MB |\n|" + "---|" * 7)
    for number, (side, fields, years) in enumerate(((40, 2, 1), *SIZES)):  # the first compiles
        changes = {
            "terrain": {"shape": "dunes", "rows": side, "columns": side, "cell_size_m": 30},
            "farmers": [{"name": "A", "land": {"field_grid": [fields, fields]}}],
            "wells": [],
            "time.end": f"{2001 + years}-04-30",
            "output.maps": "yearly",
        }
        with tempfile.TemporaryDirectory() as scratch:
            out = Path(scratch) / "results"
            timed(run, running)("pampas", out, changes=changes, report=False)
            size = sum(file.stat().st_size for file in (out / "fields.gpkg", *out.glob("maps/*")))
        if number:
            share = writing[-1] / running[-1]
            print(
                f"| {side**2:,} | {fields**2:,} | {years} | {running[-1]:.1f} | {writing[-1]:.1f} "
                f"| {share:.1%}{' TOO SLOW' * (share > MOST_SHARE)} | {size / 1e6:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
