"""The app in Chromium: python benchmarks/app.py [change] [million] [--dem F --weather F]

change: from a changed setting of `pampas` to its first results on the page, and to all of them.
million: panning and stepping through the maps of a million cells.
With a DEM and weather: the clicks and minutes from them to a Spanish handout of two strategies.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import Page, sync_playwright

MILLION = """
time = { start = 2001-05-01, end = 2002-04-30 }
weather = { generator = "pehuajo" }
terrain = { shape = "dunes", rows = 1000, columns = 1000, cell_size_m = 30 }
farmers = [{ land = { field_grid = [30, 30] } }]
"""
# The longest wait between two frames that the browser draws, until `window.gap` is read.
WATCH = """() => {
    let last = performance.now();
    window.gap = 0;
    const frame = (now) => { window.gap = Math.max(window.gap, now - last); last = now; requestAnimationFrame(frame); };
    requestAnimationFrame(frame);
}"""  # noqa: E501


class App:
    def __init__(self, page: Page, process: psutil.Process) -> None:
        self.page, self._process, self.clicks = page, process, 0

    @property
    def seconds(self) -> tuple[float, float]:
        """By the clock, and of the processor in the app and its workers."""
        used = (one.cpu_times() for one in (self._process, *self._process.children(True)))
        return time.monotonic(), sum(sum(own[:4]) for own in used)

    def since(self, began: tuple[float, float]) -> tuple[float, float]:
        clock, processor = self.seconds
        return clock - began[0], processor - began[1]

    def click(self, selector: str) -> None:
        self.page.press(f"{selector}:enabled", "Enter")
        self.settle(1)

    def settle(self, clicks: int) -> None:
        self.clicks += clicks
        self.page.wait_for_selector("#page[aria-busy=false]")


@contextmanager
def opened(scenario: str = "") -> Iterator[App]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        if scenario:
            Path(folder, "scenario.toml").write_text(scenario, encoding="utf-8")
        command = [sys.executable, "-m", "phreatic.runs", "app", folder, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
            try:
                link = next(line for line in process.stdout or () if "http://" in line)
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(locale="es", viewport={"width": 1280, "height": 720})
                page.set_default_timeout(3_600_000)
                page.goto(link.strip())
                yield App(page, psutil.Process(process.pid))
            finally:
                process.terminate()


def told(what: str, times: list[tuple[float, float]], target: str = "") -> None:
    clock, processor = (statistics.median(own) for own in zip(*times, strict=True))
    print(f"{what}: {clock:.2f} s by the clock, {processor:.2f} s of processor. {target}")


def change() -> None:
    with opened() as app:
        page, first, whole = app.page, [], []
        app.click("[data-key=pampas]")
        app.click("nav [data-key=run]")
        for rain in ("95", "90", "105", "110", "85"):
            old = page.get_attribute(".results[data-run]:not(.stale)", "data-run")
            page.fill('[name="weather.rain_scale"]', rain)
            began = app.seconds
            page.keyboard.press("Enter")
            new = f'.results[data-run]:not([data-run="{old}"])'
            page.wait_for_selector(f".so-far, {new}")
            first.append(app.since(began))
            page.wait_for_selector(f'{new} .view[data-shown]:not([data-shown$="{old}"])')
            whole.append(app.since(began))
    told("The first years of a changed pampas", first, "Target: 2 s")
    told("All 40, with their map", whole, "Target: 2 s")


def million() -> None:
    with opened(MILLION) as app:
        page, steps = app.page, []
        app.click("nav [data-key=run]")
        app.click(".run")
        page.wait_for_selector(".view[data-shown]")
        page.evaluate(WATCH)
        page.mouse.move(650, 350)
        for _ in range(5):
            page.mouse.wheel(0, -100)
        page.mouse.down()
        for place in ((450, 200), (850, 500), (650, 350)):
            page.mouse.move(*place, steps=40)
        page.mouse.up()
        print(f"Panning: {page.evaluate('window.gap'):.0f} ms at most between frames")
        page.evaluate("window.gap = 0")
        for step in range(10, -1, -1):
            began = app.seconds
            page.press("[name=time]", "ArrowLeft")
            page.wait_for_function(
                "(step) => document.querySelector('.view').dataset.shown.includes(`step=${step}&`)",
                arg=step,
            )
            steps.append(app.since(began))
        print(f"Stepping: {page.evaluate('window.gap'):.0f} ms at most between frames")
    told("A step through time", steps)


def handout(dem: Path, weather: Path) -> None:
    """A menu takes two clicks, and so does each file with the dialog in which it is chosen."""
    with opened() as app:
        page, began = app.page, app.seconds
        page.set_input_files("[name=files]", [dem, weather])
        app.settle(4)
        app.click(".make")
        app.click("nav [data-key=compare]")
        app.click(".begin")
        for key, rule in (("irrigation", "threshold"), ("fertiliser", "split")):
            page.select_option(f'[name="farmers.*.{key}.rule"]', rule)
            app.settle(2)
        app.click(".run")
        app.click(".handout")
        answer = page.frame_locator("iframe").locator("#answer").inner_text()
        told(f"A handout in {app.clicks} clicks", [app.since(began)], "Target: 25 clicks, 300 s")
        print(re.sub(r"\s+", " ", answer))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--dem", type=Path)
    parser.add_argument("--weather", type=Path)
    asked = parser.parse_args()
    for part in (change, million):
        if part.__name__ in asked.parts or not (asked.parts or asked.dem):
            part()
    if asked.dem:
        handout(asked.dem, asked.weather)
    print(f"Load: {psutil.getloadavg()[0]:.1f} on {psutil.cpu_count()} cores")
