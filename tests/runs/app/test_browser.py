"""Each step by clicking: the real command, in real Chromium, at 1280 x 720."""

import shlex
import shutil
import sys
import tomllib
import zipfile

import httpx
import pandas as pd
import pytest
from openpyxl import load_workbook
from phreatic.runs import cli, load_results, run
from playwright.sync_api import expect

MARKUP = "<img src=/x>Ñ"
PLOT = """
time = { start = 2004-08-01, end = 2005-04-30 }
weather = { file = "inputs/clima.csv", latitude = -36 }
wells = [{ name = "Molino", row = 0, column = 0 }]
"""


class Tab:
    def __init__(self, chromium, server):
        self.server, self.folder, self.errors, self.requests = server, server.folder, [], []
        self.context = chromium.new_context(viewport={"width": 1280, "height": 720})
        self.context.set_default_timeout(180_000)
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.context.on("console", lambda said: said.type == "error" and self._heard(said.text))
        self.context.on("weberror", lambda error: self.errors.append(str(error.error)))

    def _heard(self, text):
        if "Failed to load resource" not in text:  # as of any refusal
            self.errors.append(text)

    def open(self, step=None, language="en"):
        address, key = self.server.link.split("#")
        if step:
            chosen = {"step": step, "language": language}
            headers = {"Authorization": f"Bearer {key}"}
            httpx.post(f"{address}api/choose", json=chosen, headers=headers, trust_env=False)
        self.page = self.context.new_page()
        self.page.goto(self.server.link)
        self.settle()
        return self.page

    def settle(self):
        self.page.wait_for_selector("#page[aria-busy=false]")

    def press(self, selector):
        """As a key does, which is never taken for half of a double click."""
        expect(self.page.locator(selector)).to_be_enabled()
        self.page.press(selector, "Enter")
        self.settle()

    def type(self, name, text):
        self.page.fill(f'[name="{name}"]', text)
        self.press(f'[name="{name}"]')

    def choose(self, name, value):
        self.page.select_option(f'[name="{name}"]', value)
        self.settle()

    def point(self, column, row):
        """Where a place of the grid is on the screen."""
        self.page.wait_for_selector(".view[data-shown]")
        self.page.evaluate("new Promise(requestAnimationFrame)")
        script = """([x, y]) => {
            const at = new DOMPoint(x, y).matrixTransform(document.querySelector(".view svg").getScreenCTM());
            return [at.x, at.y];
        }"""  # noqa: E501
        return self.page.evaluate(script, [column, row])

    def click(self, *places):
        for place in places:
            self.page.mouse.click(*self.point(*place))
            self.settle()

    def saved(self, name="scenario.toml"):
        return tomllib.loads((self.folder / name).read_text(encoding="utf-8"))


@pytest.fixture
def tab(chromium, server):
    for path in server.folder.glob("[!.]*"):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    tab = Tab(chromium, server)
    yield tab
    is_wide = "document.documentElement.scrollWidth > 1280"
    assert not tab.page.evaluate(is_wide)
    tab.context.close()
    assert not tab.errors
    assert all(url.startswith(("http://127.0.0.1:", "blob:", "data:")) for url in tab.requests)


def typed_in_a_terminal(line, monkeypatch):
    monkeypatch.setattr(sys, "argv", shlex.split(line))
    with pytest.raises(SystemExit) as ended:
        cli.main()
    assert ended.value.code == 0


def test_from_dropped_files_to_the_same_results_as_the_commands(tab, files, tmp_path, monkeypatch):
    page = tab.open("start", "es")
    (tmp_path / "notas.txt").write_text("comprar gasoil")
    page.set_input_files("[name=files]", [*files.iterdir(), tmp_path / "notas.txt"])
    expect(page.locator(".role.read")).to_have_count(2)
    expect(page.locator("aside .fault")).to_contain_text("notas.txt")
    tab.press(".role[data-key=dem]")
    expect(page.locator(".notes")).to_contain_text("9 x 12 celdas de 100 m")
    tab.choose("terrain.vertical_unit", "ft")
    expect(page.locator(".notes")).to_contain_text("de 27,")
    tab.choose("terrain.vertical_unit", "m")
    tab.press(".role[data-key=weather]")
    expect(page.locator(".picture figure").first.locator("rect")).to_have_count(5)

    tab.press(".make")
    made = page.inner_text("footer .command")
    tab.choose("farmers.*.fertiliser.rule", "split")
    tab.type("farmers.*.pasture_share", "12,5")
    tab.press("nav [data-key=run]")
    expect(page.locator(".standing")).to_have_text("Los resultados son de estos parámetros.")
    ran = page.inner_text("footer .command")

    shutil.copytree(tab.folder / "inputs", tmp_path / "again" / "inputs")
    monkeypatch.chdir(tmp_path / "again")
    typed_in_a_terminal(made, monkeypatch)
    changes = '--set "farmers.*.fertiliser.rule=split" --set "farmers.*.pasture_share=0.125"'
    typed_in_a_terminal(f"{ran} {changes}", monkeypatch)
    for name in ("daily.csv", "accounts.csv", "harvests.csv"):
        clicked, typed = (folder / "results" / name for folder in (tab.folder, tmp_path / "again"))
        assert clicked.read_bytes() == typed.read_bytes()
    assert load_results("results").accounts["fertiliser_cost"].sum() > 0


def test_a_farm_is_drawn_and_described(tab, furnish):
    file = furnish(tab.folder)
    page = tab.open("farm")
    tab.press("text=Boundary")
    tab.click((1.01, 0.01), (10.99, 0.01), (10.99, 7.99), (1.01, 7.99))
    tab.press(".finish")
    tab.press("text=New field")
    tab.click((0, 0), (4, 0), (4, 8), (0, 8))
    tab.press(".finish")
    tab.press("dialog .alone")
    expect(page.locator("path.plot")).to_have_count(1)
    tab.press("text=New field")
    tab.click((5, 0), (10, 0), (10, 4), (5, 4), (5, 0))
    expect(page.locator("path.plot")).to_have_count(2)
    page.select_option("[name=owner]", label="A new owner…")
    page.fill("dialog input", MARKUP)
    tab.press("dialog input")
    expect(page.locator(".legends")).to_contain_text(MARKUP)
    page.mouse.move(*tab.point(10, 4))
    page.mouse.down()
    page.mouse.move(*tab.point(10, 8), steps=3)
    page.mouse.up()
    tab.settle()
    expect(page.locator(".in-bar")).to_contain_text("30 ha")

    # By keyboard, a well goes where the map's centre is.
    tab.press("text=New well")
    tab.press(".view")
    tab.type("well", "Tanque")
    page.select_option("[name=farm]", label=MARKUP)
    tab.choose("farmers.1.irrigation.rule", "schedule")
    expect(page.locator(".field .fault")).to_contain_text("“irrigation dose”")
    tab.type("farmers.1.irrigation.amount_mm", "25")
    expect(page.locator(".fault")).to_have_count(0)
    tab.press(".year:nth-child(3) > .link")
    tab.type("weather.rain_scale", "8000")
    expect(page.locator(".field .fault")).to_contain_text("from 0 to 1000 %")
    expect(page.locator('[name="weather.rain_scale"]')).to_have_value("8000")
    tab.type("weather.rain_scale", "80")
    page.fill(".search", "price tonne")
    tab.type("crops.maize.price_per_t", "200")

    results = run(file)
    farms = {farm["name"]: farm for farm in results.summary["farmers"]}
    assert (farms["Ana"]["area_ha"], farms["Ana"]["irrigation_mm_year"]) == (32, 0)
    assert farms[MARKUP]["area_ha"] == pytest.approx(30, abs=1)
    assert farms[MARKUP]["irrigation_mm_year"] > 0
    assert set(results.harvests.query("farmer == @MARKUP").crop) == {"maize", "soybean"}
    assert results.maps["elevation"].notnull().sum() == 80
    assert list(results.wells)[-1] == "Tanque"
    saved = tab.saved()
    assert (saved["weather"]["rain_scale"], saved["crops"]["maize"]) == (0.8, {"price_per_t": 200})
    assert "# from the co-operative" in file.read_text(encoding="utf-8")


def test_a_run_follows_each_change_and_can_be_cancelled(tab, furnish):
    file = furnish(tab.folder)
    page = tab.open("run")
    depth = page.locator(".tile[data-key=depth] b")
    expect(depth).to_have_text(f"{run(file).summary['mean_water_table_depth_m']:.1f}\u00a0m")
    tab.type("weather.rain_scale", "60")
    results = run(file)
    expect(depth).to_have_text(f"{results.summary['mean_water_table_depth_m']:.1f}\u00a0m")

    page.press("[name=time]", "Home")
    expect(page.locator(".day")).to_have_text("May 31, 2001")
    page.wait_for_selector('.view[data-shown*="step=0"]')
    tab.click((8.5, 2.5))
    expect(page.locator(".beside h2")).to_contain_text("Beto")
    first = results.accounts.query("farmer == 'Beto'").iloc[0]
    row = page.locator(".beside tr").nth(1)
    expect(row).to_contain_text("maize")
    expect(row.locator("td").last).to_have_text(f"{first.profit_per_ha:,.0f}".replace("-", "−"))

    before = (tab.folder / "results" / "summary.json").read_bytes()
    tab.press("[data-key=ground] > summary")
    tab.type("terrain.cell_size_m", "3")
    tab.press(".run")
    expect(page.locator("footer")).to_contain_text("left")
    page.press("footer .cancel", "Enter")
    expect(page.locator(".run")).to_have_text("Go on")
    assert (tab.folder / "results" / "summary.json").read_bytes() == before


def test_a_comparison_and_all_that_is_taken_away(tab, furnish):
    furnish(tab.folder)
    page = tab.open("compare", "es")
    tab.press(".begin")
    tab.choose("farmers.*.irrigation.rule", "threshold")
    tab.press('.case[data-key=""] .open')
    tab.type("weather.rain_scale", "70")
    study = tab.saved("compare.toml")
    assert study["set"] == {"weather.rain_scale": 0.7}
    assert study["variants"]["Alternativa"] == {"farmers.*.irrigation.rule": "threshold"}
    tab.press(".run")
    row = page.locator(".differences tr", has_text="Riego mm")
    expect(row).to_be_visible()
    table = pd.read_csv(tab.folder / "compare-results" / "differences.csv").set_index("metric")
    shown = float(row.locator("b").inner_text().replace(",", "."))
    assert shown == pytest.approx(table.difference["irrigation_mm_year"], rel=0.01)
    assert shown > 20

    tab.press(".handout")
    expect(page.frame_locator("iframe").locator("#answer")).to_contain_text("Alternativa")
    with page.expect_download() as download:
        page.press('[data-key="study xlsx"]', "Enter")
    assert "Diferencias" in load_workbook(download.value.path().open("rb")).sheetnames
    with page.expect_download() as download:
        page.press('[data-key="run zip"]', "Enter")
    names = zipfile.ZipFile(download.value.path()).namelist()
    assert "fields.gpkg" in names and any(name.endswith(".tif") for name in names)
    tab.press('[data-key="study report"]')
    expect(page.frame_locator("iframe").locator("h1")).to_have_text("Comparación de estrategias")

    tab.press(".host")
    with tab.context.expect_page() as opened:
        page.press(".facilitator", "Enter")
    expect(opened.value.locator("body")).to_contain_text("Beto")
    opened.value.close()
    tab.press(".stop")
    expect(page.locator(".host")).to_be_visible()


def test_explore_has_irrigation_and_fertiliser(tab, furnish):
    furnish(tab.folder)
    page = tab.open("explore")
    expect(page.locator(".outcome")).to_contain_text("This run (1)")
    tab.press(".pin")
    page.select_option("[name=irrigation]", "all")
    tab.press(".explorer .run")
    expect(page.locator(".outcome")).to_contain_text("Who irrigates: Everyone")
    watered, dry = (page.locator(f".outcome tr >> nth={n} >> td >> nth=4") for n in (1, 2))
    assert float(watered.inner_text()[:-2]) > float(dry.inner_text()[:-2])


def test_a_fit_and_a_forecast(tab, furnish, tmp_path):
    file = furnish(tab.folder)
    file.write_text(PLOT, encoding="utf-8")
    truth = run(file, changes={"soil.large_pores": 0.08, "farmers.0.pasture_share": 1})
    truth = truth.wells.iloc[::20]
    readings = {"date": truth["date"], "well": "Molino", "depth_m": truth["Molino"].round(2)}
    pd.DataFrame(readings).to_csv(tmp_path / "pozo.csv", index=False)

    def error():
        return (run(file).wells["Molino"].iloc[::20] - truth["Molino"]).abs().mean()

    before, page = error(), tab.open("fit")
    page.set_input_files("[name=wells]", tmp_path / "pozo.csv")
    expect(page.locator(".stage figure")).to_be_visible()
    tab.press(".fit")
    expect(page.frame_locator("iframe").locator("body")).to_contain_text("Molino")
    tab.press(".adopt")
    expect(page.locator(".adopted")).to_be_visible()
    assert error() < before / 2

    expect(page.locator("[name=today]")).to_have_value("2005-09-01")
    page.fill('[name="depth Molino"]', "0.9")
    tab.press(".forecast")
    expect(page.locator(".stage [aria-pressed=true]")).to_have_text("Forecast")
    kept = pd.read_csv(tab.folder / "scenario-readings.csv")
    assert (len(kept), list(kept.iloc[-1])) == (len(truth) + 1, ["2005-09-01", "Molino", 0.9])
    assert "--wells scenario-readings.csv" in page.inner_text("footer .command")
    tomorrow = pd.read_csv(tab.folder / "forecast" / "forecast.csv").iloc[0]
    assert tomorrow.date == "2005-09-02"


def test_it_comes_back_whole_after_a_kill(tab, furnish, server):
    file = furnish(tab.folder)
    page, first = tab.open("farm", "es"), file.read_text(encoding="utf-8")
    edited = first.replace("2005-04-30", "2004-04-30") + '[output]\nmaps = "none"\n'
    file.write_text(edited, encoding="utf-8")
    expect(page.locator('[name="time.end"]')).to_have_value("2004-04-30")
    expect(page.locator("footer")).to_contain_text("Cambió fuera")
    tab.press("[data-key=ground] > summary")
    tab.type("terrain.cell_size_m", "4")
    tab.press("nav [data-key=run]")
    tab.press(".run")
    expect(page.locator("footer")).to_contain_text("faltan")

    server.kill()
    expect(page.locator("#offline")).to_be_visible()
    page.close()
    server.start()
    page = tab.open()
    expect(page.locator(".run")).to_have_text("Continuar")
    tab.press(".run")
    expect(page.locator("footer .command")).to_contain_text("--resume")
    expect(page.locator(".standing")).to_have_text("Los resultados son de estos parámetros.")
    assert len(load_results(tab.folder / "results").daily) == 1096
    tab.press("nav [data-key=farm]")
    tab.press(".undo")
    tab.press(".undo")
    assert file.read_text(encoding="utf-8") == first


def test_a_scenarios_python_runs_only_once_allowed(tab, furnish):
    file = furnish(tab.folder)
    (tab.folder / "mine.py").write_text(
        "from pathlib import Path\nfrom phreatic.agents import SowingRule\n"
        "Path(__file__).with_name('ran').touch()\n"
        "class Idle(SowingRule):\n    dates = ['10-24']\n"
        "    def decide(self, observation):\n        return []\n"
    )
    text = file.read_text(encoding="utf-8").replace('"Beto"', '"Beto"\nsowing = "mine:Idle"')
    file.write_text(text, encoding="utf-8")
    page = tab.open("farm")
    page.press("nav [data-key=run]", "Enter")
    expect(page.locator("dialog")).to_contain_text("mine:Idle")
    tab.press("dialog .cancel")
    expect(page.locator("aside .fault")).to_contain_text("Nothing was run")
    assert not (tab.folder / "ran").exists()
    page.press(".run", "Enter")
    tab.press("dialog .yes")
    expect(page.locator(".tiles")).to_be_visible()
    assert (tab.folder / "ran").exists()
