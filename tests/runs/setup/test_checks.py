import json
import sys

import pytest
from phreatic.inputs.errors import InputError
from phreatic.runs import check, cli, init
from phreatic.runs.setup import commands


@pytest.fixture
def phreatic(monkeypatch, capsys):
    """Runs the command line, and gives its status and all that it printed."""

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["phreatic", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            sys.exit(cli.main())
        return stop.value.code or 0, "".join(capsys.readouterr())

    return call


def test_files_are_told_apart_by_content(files):
    dem, weather, fields = files.dem(), files.weather(), files.fields("A", "B")
    scenario = init(files.folder, dem=dem, weather=weather, fields=fields).scenario
    kinds = {"scenario": scenario, "dem": dem, "weather": weather, "fields": fields}
    for number, (kind, path) in enumerate(kinds.items()):
        assert check(path.rename(path.with_name(f"{number}.dat")))["kind"] == kind


@pytest.mark.parametrize("title", ["[weather.met.weather]", "[weather]"])
def test_weather_with_a_title_in_brackets_is_not_a_scenario(files, title):
    path = files.weather("2001-01-15")
    path.write_text(f"{title}\n{path.read_text(encoding='utf-8')}", encoding="utf-8")
    assert check(path)["rain_mm"] == 37.5


def test_a_dem_as_json(files, phreatic):
    status, text = phreatic("check", files.dem(), "--json", "--set", "terrain.vertical_unit=ft")
    found = json.loads(text)
    keys = ("rows", "columns", "active_cells", "cell_size_m", "crs")
    assert (status, *(found[key] for key in keys)) == (0, 6, 6, 36, 10, "EPSG:32720")
    assert (found["min_m"], found["max_m"]) == pytest.approx((80.5 * 0.3048, 80.6 * 0.3048))


def test_weather_as_json(files, phreatic):
    found = json.loads(phreatic("check", files.weather("2001-01-15"), "--json")[1])
    assert (found["days"], found["rain_mm"], found["et0_mm"]) == (15, 37.5, 52.5)


def test_fields_in_words(files, phreatic):
    status, text = phreatic("check", files.fields("[bold]Ñandú", "B"))
    assert status == 0
    assert "2 fields (0.12 ha)" in text
    assert "Column 'Propietario' names 2 owners: '[bold]Ñandú', 'B'." in text


@pytest.mark.parametrize("name", ["a.txt", "a.tif", "a.shp", "a.toml", "a.zip", "a.csv"])
@pytest.mark.parametrize("content", [b"", b"Dear Ana,\nit rained.", bytes(range(256))])
def test_a_file_of_no_known_kind_gets_a_message(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        check(tmp_path / name)


def test_a_scenario_is_checked_down_to_its_maps_and_rules(files):
    path = init(files.folder, dem=files.dem(), weather=files.weather()).scenario
    with pytest.raises(InputError, match="outside 0 to 1"):
        check(path, changes={"soil.initial_saturation": "dem.tif"})
    with pytest.raises(InputError, match="maize"):
        check(path, changes={"farmers.0.sowing.sequence": [["maiz3"]]})


def test_init_asks_for_a_latitude_only_at_a_terminal(files, phreatic, monkeypatch):
    words = ["init", files.folder, "--dem", files.dem(crs=None), "--weather", files.weather()]
    status, text = phreatic(*words)
    assert (status, "--latitude" in text) == (2, True)

    answers = iter(["north", "35,9 S"])
    monkeypatch.setattr(commands, "_at_terminal", lambda: True)
    monkeypatch.setattr(commands.typer, "prompt", lambda _: next(answers))
    assert phreatic(*words)[0] == 0
    assert "latitude = -35.9\n" in (files.folder / "scenario.toml").read_text(encoding="utf-8")
