"""How time and memory grow with cells, days and farmers, and as cells shrink.

    python benchmarks/scale.py [cells] [days] [farmers] [crowd] [market] [fine] [accuracy]

With no names, every part runs. Each case is a whole call of `run` into a folder, on one core, in
a process of its own: set-up, checkpoints and results count, and the report is left out. Times are
CPU seconds once the kernels are loaded. Memory is the process's peak, on Linux or macOS.
"""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from math import isqrt
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[_threads] = "1"

import numpy as np  # noqa: E402
from phreatic.runs import LandscapeModel, run  # noqa: E402

CONDUCTIVITY_M_DAY, THICKNESS_M, SPECIFIC_YIELD = 1.0, 100.0, 0.19
AQUIFER = {"conductivity_m_day": CONDUCTIVITY_M_DAY, "thickness_m": THICKNESS_M}
Row = tuple[str, str, str, str, str]


class Case(NamedTuple):
    """Square farms on a square of dunes, whose adaptive farmers choose cell by cell."""

    side: int
    years: int
    farmers: int = 1
    cell_size_m: float = 100
    with_market: bool = False  # then the farms are a population of planners, a field to each

    def keys(self) -> dict[str, Any]:
        if self.with_market:
            planners = {"farms": self.farmers, "types": [{"name": "all", "sowing": "planner"}]}
            # Costs of living in step with farms of ten cells, so that they do not all go broke.
            scale = self.side**2 / self.farmers / 500
            economy = {"living_cost_per_year": 15_000 * scale, "overhead_per_year": 8_000 * scale}
            own = {"farmers": [], "population": planners, "market.rented_share": 0.5}
            return Case(*self[:2]).keys() | own | {"economy": economy}
        across = isqrt(self.farmers)
        spans = [
            [self.side * n // across, self.side * (n + 1) // across - 1] for n in range(across)
        ]
        sowing = {"rule": "adaptive", "precision": "cell"}
        grid = {"rows": self.side, "columns": self.side, "cell_size_m": self.cell_size_m}
        return {
            "terrain": {"shape": "dunes"} | grid,
            "groundwater": AQUIFER,
            "surface": {"runoff": "fraction", "routing": "pairwise"},
            "farmers": [
                {"name": f"{n}-{m}", "land": {"rows": rows, "columns": columns}, "sowing": sowing}
                for n, rows in enumerate(spans)
                for m, columns in enumerate(spans)
            ],
            "wells": [],
            "time.end": f"{2001 + self.years}-04-30",
            "output.maps": "yearly",
        }


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def _measure(case: Case) -> Cost:
    with TemporaryDirectory() as folder:
        for trial in (case._replace(side=40, years=1, farmers=min(case.farmers, 9)), case):
            keys, began = trial.keys(), time.process_time()
            run("pampas", folder, changes=keys, report=False, overwrite=True)
            seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3))


@cache
def cost(case: Case) -> Cost:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, case).result()


def slower(label: str, first: Case, second: Case, most: float) -> Row:
    one, other = cost(first).seconds, cost(second).seconds
    return label, f"{one:.2f} s", f"{other:.2f} s", f"{other / one:.2f}", f"{most:g}"


def larger(label: str, first: Case, second: Case, most: str) -> Row:
    one, other = cost(first).megabytes, cost(second).megabytes
    return label, f"{one:,.0f} MB", f"{other:,.0f} MB", f"{other / one:.2f}", most


def off(label: str, found_m: np.ndarray, exact_m: np.ndarray) -> Row:
    most, error = 1e3 * exact_m.max(), 1e3 * np.abs(found_m - exact_m).max()
    return label, f"{most:.1f} mm", f"{error:.1f} mm", f"{error / most:.3f}", ""


def cells() -> Iterator[Row]:
    yield slower("10,000 and 100,000 cells, 10 years", Case(100, 10), Case(316, 10), 12)
    yield slower("100,000 and a million cells, 10 years", Case(316, 10), Case(1000, 10), 12)


def days() -> Iterator[Row]:
    short, long = Case(100, 10), Case(100, 100)
    yield slower("10 and 100 years, 10,000 cells", short, long, 12)
    yield larger("the same, memory", short, long, "1")


def farmers() -> Iterator[Row]:
    few, many = Case(100, 2, 32**2), Case(100, 2, 10_000)
    yield slower("1,024 and 10,000 farmers, 10,000 cells, 2 years", few, many, 12)


def crowd() -> Iterator[Row]:
    alone, many = Case(1000, 10), Case(1000, 10, 10_000)
    yield slower("1 and 10,000 farmers, a million cells, 10 years", alone, many, 1.5)
    yield larger("the same, memory", alone, many, "1,000 MB")


def market() -> Iterator[Row]:
    alone = Case(1000, 10)
    few, many = (Case(1000, 10, count, with_market=True) for count in (10_000, 100_000))
    yield slower("1 farmer and 100,000 planners with a market, likewise", alone, many, 2)
    yield larger("the same, memory", alone, many, "2,000 MB")
    yield slower("10,000 and 100,000 of those planners", few, many, 12)


def fine() -> Iterator[Row]:
    for size in (10, 1):
        label = f"100 m and {size} m cells, 90,000 of them, 3 years"
        yield slower(label, Case(300, 3), Case(300, 3, cell_size_m=size), 4)


def mound_m(side: int, cell_size_m: float, seepage_m_day: float, days: int) -> np.ndarray:
    """The rise of a thick aquifer's table in a square with held edges, as a double sine series."""
    length, odd = (side - 1) * cell_size_m, np.arange(1, 800, 2)
    waves = np.pi * odd / length
    rates = CONDUCTIVITY_M_DAY * THICKNESS_M * np.add.outer(waves**2, waves**2)
    shapes = 4 / (np.pi * odd) * np.sin(np.outer(np.arange(side) * cell_size_m, waves))
    return shapes @ (-seepage_m_day * np.expm1(-rates * days / SPECIFIC_YIELD) / rates) @ shapes.T


def accuracy() -> Iterator[Row]:
    """The whole model on bare flat land with no weather, where water seeps up from below."""
    side, depth, seepage = 301, 5.0, 2e-3
    with TemporaryDirectory() as folder:
        dates, still = np.datetime64("2001-05-01") + np.arange(60), Path(folder, "still.csv")
        still.write_text("date,rain_mm,et0_mm\n" + "".join(f"{day},0,0\n" for day in dates))
        for size in (10, 1):
            grid = {"rows": side, "columns": side, "cell_size_m": size}
            keys = {
                "weather": {"file": still},
                "time": {"start": str(dates[0]), "end": str(dates[-1])},
                "terrain": {"shape": "plane", "boundary": "open"} | grid,
                "groundwater": AQUIFER | {"initial_depth_m": depth},
                "groundwater.seepage_mm_day": -1e3 * seepage,
                "groundwater.thickness_m": THICKNESS_M + depth,
                "soil.large_pores": SPECIFIC_YIELD,
                "farmers": [{"sowing": {"sequence": [["fallow"]]}}],
                "wells": [],
            }
            model = LandscapeModel("pampas", keys)
            model.advance(str(dates[-1]))
            rise = depth - model.map("water_table_depth")
            exact = mound_m(side, size, seepage, dates.size)
            yield off(
                f"{size} m cells: the exact rise in 60 days, and the worst error", rise, exact
            )
            # A day's seepage comes after its flow, so the last day's has not yet spread.
            exact = mound_m(side, size, seepage, dates.size - 1)
            exact[1:-1, 1:-1] += seepage / SPECIFIC_YIELD
            yield off("the same, if the last day's water has not yet spread", rise, exact)


PARTS: dict[str, Callable[[], Iterator[Row]]] = {
    part.__name__: part for part in (cells, days, farmers, crowd, market, fine, accuracy)
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    print("| case | first | second | ratio | target, at most |\n" + "|---" * 5 + "|")
    for name in names or PARTS:
        for row in PARTS[name]():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
