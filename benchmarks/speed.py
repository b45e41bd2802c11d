"""How fast the whole model is. docs/performance.md gives the method and the figures.

    python benchmarks/speed.py [PART ...] [--dem FILE] [--years N]

With no PART all are run, in about seven minutes. It needs the `benchmark` extra, and Linux for the
figures of memory.
"""

import copy
import hashlib
import os
import pickle
import re
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PHREATIC_THREADS"):
    os.environ[_threads] = "1"

import numpy as np  # noqa: E402
from phreatic.hydrology import entries  # noqa: E402
from phreatic.inputs.scenario import as_toml  # noqa: E402
from phreatic.runs import LandscapeModel, open_scenario, run  # noqa: E402

Changes = dict[str, Any]

HERE = Path(__file__).resolve().parent
ADAPTIVE = {
    "terrain": {"shape": "dunes", "cell_size_m": 100},
    "groundwater": {"thickness_m": 100},
    "farmers": [{"sowing": {"rule": "adaptive", "precision": "cell"}}],
    "wells": [],
    "output.maps": "yearly",
}
PAPER = {"surface": {"runoff": "fraction", "routing": "pairwise"}}
EVERYTHING = {
    "crops.model": "canopy",
    "nitrogen.model": "mineral",
    "farmers.0.irrigation": {"rule": "threshold", "source": "well"},
    "farmers.0.fertiliser": {"rule": "split"},
}
# Bytes that a cell moves in a day, counted from the kernels. What is written is first read, and so
# counts twice. The aquifer and the columns read 6 arrays of doubles and write 18.5, and 2 more
# on about half of the days. Looking for water reads 3; finding it reads 2.5 and writes 7 instead.
DRY_DAY_BYTES = 8 * (6 + 2 * 19.5 + 3)
WET_DAY_BYTES = 8 * (6 + 2 * 19.5 + 2.5 + 2 * 7)

# The system's own figure for a child's peak memory would include that of its parent.
COMMAND_WITH_PEAK = """
import atexit, pathlib, runpy
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: status.exists() and print(status.read_text()))
runpy.run_module("phreatic.runs", run_name="__main__")
"""


class Measured(NamedTuple):
    ns: float  # of the processor's time, for a cell-day
    wall_s: float
    wet_share: float  # of the days
    digest: str


def square(side: int) -> Changes:
    return {"terrain.rows": side, "terrain.columns": side}


def scenario_of(changes: Changes, years: int) -> Any:
    return open_scenario("pampas", ADAPTIVE | changes | {"time.end": f"{2001 + years}-04-30"})


def seconds(work: Callable[[], Any]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _measure(years: int, threads: int) -> Measured:
    os.environ["PHREATIC_THREADS"] = str(threads)
    # A grid with strips has kernels of its own to load.
    run(scenario_of(square(400), 1), changes={"time.end": "2001-05-02"})
    scenario = scenario_of(square(1000), years)
    cpu, wall = time.process_time(), time.perf_counter()
    results = run(scenario)
    daily = results.daily.select_dtypes("number")
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    digest = hashlib.sha256(daily.to_numpy().tobytes())
    digest.update(results.maps["water_table_depth"].to_numpy().tobytes())
    wet = float((daily[["rain_mm", "ponded_mm"]].to_numpy() > 0).any(axis=1).mean())
    return Measured(1e3 * cpu / len(daily), wall, wet, digest.hexdigest())


@cache
def million_cells(years: int, threads: int) -> Measured:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measure, years, threads).result()


def command(*arguments: str | Path, **environment: str) -> str:
    """The time and peak memory of `phreatic run`, with its report."""
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-c", COMMAND_WITH_PEAK, "run", *arguments, "--out", "out"]
        began, variables = time.perf_counter(), os.environ | environment
        done = subprocess.run(words, cwd=folder, env=variables, capture_output=True, check=False)
        took = time.perf_counter() - began
    if done.returncode:
        return f"not run: {' '.join(done.stderr.decode().split())[-200:]}"
    peak = re.search(rb"VmHWM:\s*(\d+)", done.stdout)
    return f"{took:.1f} s" + (f", {1.024e-3 * int(peak[1]):,.0f} MB" if peak else "")


def our_timer(changes: Changes, years: int) -> Callable[[], float]:
    """Gives nanoseconds a cell-day."""
    scenario = scenario_of(changes, years)
    cells = run(scenario, changes={"time.end": "2001-05-02"}).summary["cells"]
    days = (scenario.time.end - scenario.time.start).days + 1
    return lambda: 1e9 * seconds(lambda: run(scenario).daily) / (cells * days)


def landlab_timer(side: int, days: int) -> Callable[[], float]:
    """The same cells and aquifer, with steady recharge, in one step a day."""
    from landlab import RasterModelGrid
    from landlab.components import GroundwaterDupuitPercolator

    grid = RasterModelGrid((side, side), xy_spacing=100.0)
    grid.set_closed_boundaries_at_grid_edges(True, True, True, True)
    ground = 100 + np.sin(grid.x_of_node / 500) * np.cos(grid.y_of_node / 500)
    grid.add_field("topographic__elevation", ground, at="node")
    grid.add_field("aquifer_base__elevation", ground - 100, at="node")
    grid.add_field("water_table__elevation", ground - 2, at="node")
    aquifer = GroundwaterDupuitPercolator(
        grid, hydraulic_conductivity=1 / 86400, recharge_rate=3e-4 / 86400, porosity=0.19
    )
    steps = range(days)
    return lambda: (
        1e9 * seconds(lambda: [aquifer.run_one_step(86400.0) for _ in steps]) / (side**2 * days)
    )


def aquacrop_ns() -> float:
    """A column-day of its own Tunis example, without its set-up."""
    from aquacrop import AquaCropModel, Crop, InitialWaterContent, Soil
    from aquacrop.utils import get_filepath, prepare_weather

    weather = prepare_weather(get_filepath("tunis_climate.txt"))
    parts = (Soil("SandyLoam"), Crop("Wheat", "10/01"), InitialWaterContent(value=["FC"]))
    model = AquaCropModel("1979/10/01", "1985/05/30", weather, *parts, off_season=True)
    model.run_model(num_steps=1)
    taken = seconds(lambda: model.run_model(till_termination=True, initialize_model=False))
    fluxes: Any = model.get_water_flux()
    return 1e9 * taken / (fluxes.time_step_counter > 0).sum()


def show(case: str, measured: str, figure: str, target: str = "") -> None:
    print(f"| {case} | {measured} | {figure} | {target} |", flush=True)


def compare(case: str, timers: list[Callable[[], float]], rounds: int, target: float) -> None:
    """The two take turns, so that a busy spell of the machine slows both."""
    ours, theirs = np.min([[timer() for timer in timers] for _ in range(rounds)], axis=0)
    measured = f"{ours:.1f} ns a cell-day against {theirs:,.0f}"
    show(case, measured, f"{theirs / ours:,.1f} times", f"{round(target, 1):,}")


def beside_landlab(_: Namespace) -> None:
    for side, years, days, rounds, target in ((11, 40, 400, 20, 50), (151, 10, 200, 4, 10)):
        for name, changes in (("", {}), (", the paper's runoff", PAPER)):
            timers = [our_timer(square(side) | changes, years), landlab_timer(side, days)]
            compare(f"{side} x {side}, {years} years{name}, beside Landlab", timers, rounds, target)


def large_beside_landlab(given: Namespace) -> None:
    """Ours runs once, and is set against the best of Landlab's three turns."""
    timers = [lambda: million_cells(given.years, 1).ns, landlab_timer(1000, 10)]
    compare(f"1000 x 1000, {given.years} years, beside Landlab", timers, 3, 10)


def spill(given: Namespace) -> None:
    if not given.dem.exists():
        show("Real terrain", "not run: give --dem", "")
        return
    for size in (50, 20):
        real = {"terrain": {"dem": given.dem.resolve(), "cell_size_m": size}}
        real |= {"groundwater": {}, "crops.calendar": "south"}
        timers = [our_timer(real, 10), landlab_timer(151, 100)]
        compare(f"Real terrain at {size} m, 10 years, beside Landlab", timers, 3, 10 / 1.5)


def beside_aquacrop(_: Namespace) -> None:
    for column in ("zones", "bucket"):
        timers = [our_timer(square(151) | EVERYTHING | {"soil.column": column}, 3), aquacrop_ns]
        compare(f"`{column}`, canopy, nitrogen, irrigation, beside AquaCrop", timers, 2, 5000)


def threads(given: Namespace) -> None:
    one, two = million_cells(given.years, 1), million_cells(given.years, 2)
    same = "identical" if one.digest == two.digest else "DIFFERENT"
    measured = f"{two.wall_s:.1f} s against {one.wall_s:.1f} s; results {same}"
    case = f"1000 x 1000, {given.years} years, two threads"
    show(case, measured, f"{one.wall_s / two.wall_s:.2f} times", "1.6")


def bandwidth(given: Namespace) -> None:
    """The limit is adding 1 in place to an array as large as the model's."""
    halves = np.ones((2, 20_000_000))

    def gigabytes_a_second(threads: int) -> float:
        with ThreadPoolExecutor(threads) as pool:
            began = time.perf_counter()
            list(pool.map(lambda half: np.add(half, 1.0, out=half), halves))
            return 2e-9 * halves.nbytes / (time.perf_counter() - began)

    for count, name in ((1, "one thread"), (2, "two threads")):
        limit = max(gigabytes_a_second(count) for _ in range(15))
        found = million_cells(given.years, count)
        moved = DRY_DAY_BYTES + found.wet_share * (WET_DAY_BYTES - DRY_DAY_BYTES)
        used = 1e-3 * moved * 365.25 * given.years / found.wall_s
        measured = f"{moved:.0f} bytes a cell-day, {used:.0f} of {limit:.0f} GB/s"
        show(f"1000 x 1000, memory traffic, {name}", measured, f"{used / limit:.0%} of the limit")


def million(given: Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "million.toml")
        file.write_text(as_toml(scenario_of(square(1000), given.years), file.parent), "utf-8")
        command(file, "--set", "terrain.rows=140", "--set", "time.end=2001-05-02")
        case = f"`phreatic run`, 1000 x 1000, {given.years} years"
        show(case, "one thread, with files and report", command(file), "120 s, 1,000 MB")


def commands(_: Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for measured, target in (("compiling for the first time", "40 s"), ("again", "15 s")):
            figure = command("pampas", PHREATIC_CACHE_DIR=folder)
            show("`phreatic run pampas`", measured, figure, target)
    case, file = "`phreatic run benchmarks/delta.toml`", HERE / "delta.toml"
    command(file, "--set", "time.end=2001-11-02")
    show(case, "132,000 cells for 10 years", command(file), "60 s, 1,000 MB")


def _widths(folder: str) -> dict[str, int]:
    # numba shows only the code that it has just compiled.
    os.environ["PHREATIC_CACHE_DIR"] = folder
    run(scenario_of(square(151), 1), changes={"time.end": "2001-05-02"})
    found = {}
    for (kernel, _layout), (_address, entry) in entries._entries.items():
        (code,) = entry.inspect_llvm().values()
        widths = re.findall(r"= f(?:add|sub|mul) [a-z ]*<(\d+) x double>", code)
        found[kernel.__name__] = max(map(int, widths), default=1)
    return found


def vectors(_: Namespace) -> None:
    """The most numbers that each kernel of the default day takes in one instruction."""
    spawn = get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, spawn) as process:
        widths = process.submit(_widths, folder).result()
    for width in sorted(set(widths.values()), reverse=True):
        names = ", ".join(f"`{name}`" for name in widths if widths[name] == width)
        show("Doubles in one instruction", names, str(width))


def copies(_: Namespace) -> None:
    """Of a model of 1,600 cells, ten years into its run."""
    for name, changes in (("", {}), (", with nitrogen, irrigation and a canopy", EVERYTHING)):
        model = LandscapeModel(scenario_of(square(40) | changes, 20))
        model.advance("2011-01-15")
        for way, work, target in (
            ("copy", partial(copy.copy, model), "20 ms"),
            ("pickle and load", lambda model=model: pickle.loads(pickle.dumps(model)), ""),
        ):
            least = min(seconds(work) for _ in range(20))
            show(f"A model of 1,600 cells{name}", way, f"{1e3 * least:.1f} ms", target)


def tank(day: Any) -> None:
    stored = day.state["stored_mm"]
    stored += day.take("surface", np.maximum(100 - stored, 0))
    given = np.minimum(stored, 10) * (day["available_water"] < 0.4)
    day.add("surface", given)
    stored -= given


def own_process(_: Namespace) -> None:
    """The manual's tank, over three years."""
    for side in (40, 300):
        usual = scenario_of(square(side), 3)
        own = usual.changed({"processes": [{"function": tank, "state": {"stored_mm": 0}}]})
        plain, slowed = (min(seconds(partial(run, one)) for _ in range(3)) for one in (usual, own))
        show(
            f"A user's process on {side**2:,} cells", "the cost", f"{slowed / plain:.1f} times", ""
        )


PARTS = {
    "landlab": beside_landlab,
    "large": large_beside_landlab,
    "spill": spill,
    "aquacrop": beside_aquacrop,
    "threads": threads,
    "bandwidth": bandwidth,
    "million": million,
    "commands": commands,
    "vectors": vectors,
    "copies": copies,
    "process": own_process,
}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    dem = HERE.parents[1] / "shared/data/terrain/smith_creek_basin5.asc"
    parser.add_argument("--dem", type=Path, default=dem, help="real terrain for `spill`")
    parser.add_argument("--years", type=int, default=10, help="of the runs on a million cells")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        sys.exit(f"There is no part {min(unknown)}. Choose from {', '.join(PARTS)}.")
    print("| case | measured | figure | target |\n" + "|---" * 4 + "|")
    for part in given.parts or PARTS:
        PARTS[part](given)


if __name__ == "__main__":
    main()
