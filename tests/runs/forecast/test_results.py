import json
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import rasterio
from phreatic.runs import InputError, cli, run
from phreatic.runs.forecast.page import words
from phreatic.runs.language.texts import GAP


def test_the_command_writes_its_tables_maps_and_page(farm, monkeypatch, capsys):
    name = "=<b>West</b>"
    farm.file.write_text(farm.file.read_text().replace("West", name), encoding="utf-8")
    farm.read(("2009-05-10", name, 0.4))
    monkeypatch.chdir(farm.folder)
    line = "phreatic forecast farm.toml --wells wells.csv --today 2009-05-10 --days 40 --members 4"
    monkeypatch.setattr(sys, "argv", [*line.split(), "--enso", "La Niña", "--language", "es"])
    with pytest.raises(SystemExit) as ended:
        cli.main()
    assert ended.value.code == 0
    assert "Pronóstico al 10 de mayo de 2009" in capsys.readouterr().out
    out = farm.folder / "farm-forecast"
    assert pd.read_csv(out / "forecast.csv")["well"].tolist() == [f"'{name}"] * 40 + ["East"] * 40
    assert pd.read_csv(out / "options.csv")["option"].nunique() == 5
    with rasterio.open(out / "maps" / "wet_chance-2009-05.tif") as file:
        assert file.read(1)[0, 0] > 0.5
    page = (out / "report.html").read_text(encoding="utf-8")
    assert name not in page
    assert all(text in page for text in ("Qué hacer en cada lote", "años de La Niña", "=&lt;b&gt;"))


def test_both_languages_have_the_same_sentences_and_gaps():

    def gaps(code):
        tables = tomllib.loads(
            (Path(words.__file__).parent / f"text/{code}.toml").read_text("utf-8")
        )
        return {(t, k): set(GAP.findall("".join(v))) for t in tables for k, v in tables[t].items()}

    assert gaps("en") == gaps("es")


def test_next_week_goes_on_from_the_saved_state(farm, monthly_readings):
    readings = monthly_readings(run(farm.file, changes={"time.end": "2008-04-30"}), "2008-04-30")
    farm.read(*readings, [pd.Timestamp("2008-05-07"), "West", readings[23][2] - 0.3])
    out = farm.folder / "out"

    def ask(today, **given):
        result = farm.ask(out, today=today, members=4, days=10, **given)
        return result, json.loads((out / "forecast.json").read_bytes())["fitted_on"]

    first, _ = ask("2008-04-30")
    later, fitted = ask("2008-05-07")
    assert fitted == "2008-04-30"
    assert later.parameters.equals(first.parameters)
    assert later.depths["p50_m"][0] == pytest.approx(readings[23][2] - 0.3, abs=0.15)
    # What was learnt of another soil, or on a later day, is not used.
    assert ask("2008-05-07", changes={"soil.large_pores": 0.05})[1] == "2008-05-07"
    assert ask("2006-06-30", changes={"soil.large_pores": 0.05})[1] == "2006-06-30"
    (out / "forecast.csv").write_text("my notes", encoding="utf-8")
    with pytest.raises(InputError, match="has been edited"):
        ask("2008-05-07")
