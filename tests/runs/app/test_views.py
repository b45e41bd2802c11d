"""Forms, texts, pictures and exports."""

import io
import re
import sys

import numpy as np
import pytest
from openpyxl import load_workbook
from phreatic.runs import cli, ready_made, run
from phreatic.runs.app.views import pictures
from phreatic.runs.app.views.forms import forms
from phreatic.runs.app.views.reader import SETTINGS, TEXTS
from phreatic.runs.app.views.results import WATER
from phreatic.runs.app.web.app import PAGES
from phreatic.runs.language.texts import GAP, texts_in
from phreatic.runs.report.kit.words import Words
from phreatic.runs.workshop.web import app as workshop
from PIL import Image


def settings(node, key=""):
    for name, own in node.get("keys", {}).items():
        yield f"{key}{name}", own
        for inner in (own, own.get("entry", {}), own.get("each", {})):
            yield from settings(inner, f"{key}{name}.")


def test_both_languages_have_every_text_that_a_script_names():
    english, spanish = (
        {key: set(GAP.findall(text)) for key, text in texts_in(code, workshop.TEXTS, TEXTS).items()}
        for code in ("en", "es")
    )
    assert english == spanish
    own = [(TEXTS / f"{code}.toml").read_text(encoding="utf-8") for code in ("en", "es")]
    assert re.findall(r"(?m)^\S+ =", own[0]) == re.findall(r"(?m)^\S+ =", own[1])
    scripts = "".join(file.read_text(encoding="utf-8") for file in PAGES.rglob("*.js"))
    used = set(re.findall(r'\bt\("([\w.]+)"', scripts))
    assert len(used) > 100 and used <= set(english)


def test_a_form_has_each_settings_unit_range_and_help():
    found = dict(settings(forms(Words("es", SETTINGS))["scenario"]))
    assert len(found) > 450
    dose, share = found["farmers.irrigation.amount_mm"], found["farmers.pasture_share"]
    assert (dose["unit"], dose["min"], dose["max"], dose["only"]) == ("mm", 0, 1000, ["schedule"])
    assert (share["unit"], share["scale"], share["label"]) == ("%", 100, "pastura")
    assert found["groundwater.initial_depth_m"]["or_file"]
    assert ["threshold", "con el suelo seco"] in found["farmers.irrigation.rule"]["choices"]
    first = (PAGES / "parts" / "settings.js").read_text(encoding="utf-8").partition("OF_CROPS")[0]
    for key in re.findall(r'"(\w+\.\w+|pasture_\w+)"', first):
        assert "lang" not in (found.get(key) or found[f"farmers.{key}"]), f"{key} has no Spanish"


@pytest.mark.parametrize("name", sorted(set(ready_made.examples()) - set(ready_made.study_files())))
def test_every_example_opens(desk, name):
    file = desk.post("example", name=name)["file"]
    view, land = desk.get("scenario", file=file), desk.get("land", file=file)
    assert "fault" not in view
    assert {field["owner"] for field in land["fields"]} == set(view["facts"]["farms"])
    relief = desk.client.get("/api/land/relief", params={"file": file})
    width, height = Image.open(io.BytesIO(relief.content)).size
    assert width / height == pytest.approx(land["size"][0] / land["size"][1])


def test_a_map_has_its_legends_colours():
    depths = np.array([[-0.2, 0.2, 2.0, np.nan]])
    image = Image.open(io.BytesIO(pictures.classed(depths, WATER, smooth=False))).convert("RGBA")
    pixels = [bytes(image.getpixel((n, 0))).hex() for n in range(4)]
    assert pixels[:3] == ["08306bff", "2f7ebcff", "e3f1dfff"] and pixels[3].endswith("00")


def test_a_workbook_has_the_accounts_and_no_formulas(desk, monkeypatch, capsys):
    results = run(desk.file, desk.folder / "out", changes={"farmers.0.name": "=1+1"}, report=False)
    monkeypatch.chdir(desk.folder)
    monkeypatch.setattr(sys, "argv", ["phreatic", "export", "out", "out.xlsx", "--language", "es"])
    for code in (0, 2):  # the second time it would replace a file
        with pytest.raises(SystemExit) as ended:
            cli.main()
        assert ended.value.code == code
    assert "out.xlsx" in capsys.readouterr().err
    head, *rows = load_workbook("out.xlsx")["Cuentas"].rows
    columns = dict(zip((cell.value for cell in head), zip(*rows, strict=True), strict=True))
    assert sum(c.value for c in columns["Margen"]) == pytest.approx(results.accounts.profit.sum())
    assert (columns["Campo"][0].value, columns["Campo"][0].data_type) == ("=1+1", "s")
