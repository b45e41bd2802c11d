"""Pages in a real browser."""

import re
from itertools import product

import pytest
from phreatic.runs import run, study
from phreatic.runs.report.kit.blocks import Bar, Bars, Table
from phreatic.runs.report.kit.page import Handout, render_handout
from phreatic.runs.report.kit.words import Words

LONG = "Establecimiento " + "muy largo " * 8


@pytest.fixture(scope="module")
def tab(chromium):
    return chromium.new_page()


def check_one_page(tab, folder):
    tab.goto((folder / "handout.html").as_uri())
    assert tab.locator("h1, #answer, #sure").count() == 3 and tab.locator("figure").count()
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", tab.pdf(format=paper))) == 1


@pytest.mark.parametrize(("language", "slope"), [("en", 0.003), ("es", 0.003), ("es", 0)])
def test_a_runs_handout_is_one_page(tab, scenario, tmp_path, language, slope):
    rule = {"rule": "schedule", "amount_mm": 20, "source": "external", "capacity_m3_day": 1}
    farmers = [
        {"name": f"{LONG}{n}", "land": {"rows": [n, n]}, "irrigation": rule, "pasture_share": n / 9}
        for n in range(9)
    ]
    changes = {"terrain": {"rows": 9, "columns": 3, "slope": slope}, "farmers": farmers}
    run(scenario(changes | {"title": 2 * LONG, "output.language": language}), tmp_path / "out")
    check_one_page(tab, tmp_path / "out")


def test_a_studys_handout_is_one_page(tab, tmp_path):
    variants = "".join(
        f'[variants."{LONG}{n}"]\n"farmers.0.pasture_share" = {n / 9}\n' for n in range(9)
    )
    (tmp_path / "s.toml").write_text(
        'scenario = { weather.generator = "pehuajo", terrain.rows = 9, time.end = 2002-04-30 }\n'
        f'{variants}[factors]\n"farmers.0.sowing.rule" = ["rotation", "adaptive"]\n'
    )
    study(tmp_path / "s.toml", tmp_path / "one", changes={"output.language": "es"})
    study("outlook", tmp_path / "two", changes={"outlook.years": 2, "output.language": "es"})
    for name in ("one", "two"):
        check_one_page(tab, tmp_path / name)


def test_bars_and_a_table_fit_whatever_their_number_and_names(tab):
    headings, words = ["Caso", *["Nitrógeno cosechado, kg N/ha por año"] * 5], Words("es")
    sure = [*[words("handout.model")] * 2, *[words("handout.recorded")] * 3]
    for count, letters in product((4, 6, 8), (8, 18, 30, 60)):
        names = [("un nombre largo " * 4)[:letters]] * count
        bars = Bars("Margen", [Bar(name, [(1.0, "#000")], "1") for name in names])
        table = Table(headings, [[name, *["1.234"] * 5] for name in names])
        page = Handout(LONG, "8 corridas", LONG, [2 * LONG], [bars, table], sure)
        tab.set_content(render_handout(page, words))
        assert len(re.findall(rb"/Type /Page\b", tab.pdf(format="Letter"))) == 1, (count, letters)


def test_play_starts_from_the_first_date(tab, scenario, tmp_path):
    run(scenario({"terrain": {"rows": 2, "columns": 2, "slope": 0.01}}), tmp_path / "out")
    tab.goto((tmp_path / "out" / "report.html").as_uri())
    slider, button = tab.locator("#slider input"), tab.locator("#slider button")
    assert int(slider.input_value()) > 0
    assert button.evaluate("b => (b.click(), b.parentNode.querySelector('input').value)") == "0"
