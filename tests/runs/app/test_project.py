"""The folder is the project: what is written to it, and what is noticed in it."""

import json
import tomllib

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from phreatic.inputs.crops import Crops
from phreatic.inputs.scenario import load_scenario
from phreatic.inputs.scenario.writer import plain
from phreatic.runs import ready_made
from phreatic.runs.app.project.documents import edited
from phreatic.runs.states import site_of
from phreatic.runs.studies.study_file import open_study

FILE = {"file": "scenario.toml"}
KEYS = ["seed", "weather.rain_scale", "groundwater.initial_depth_m", "crops.maize.price_per_t"]
KEYS += ["farmers.0.irrigation.max_mm", "farmers.1.pasture_share", "farmers.3.sowing.wait_days"]


def comments(text):
    return [line.partition("#")[2] for line in text.splitlines() if "#" in line]


@given(st.lists(st.tuples(st.sampled_from(KEYS), st.sampled_from([1, None])), max_size=6))
def test_any_edits_mean_what_set_means_and_keep_the_comments(tmp_path_factory, edits):
    file = ready_made.copy_example("pampas", tmp_path_factory.mktemp("edits"))
    before, wanted = file.read_text(encoding="utf-8"), load_scenario(file)
    file.write_bytes(edited(file, [(key.split("."), value) for key, value in edits]))
    for key, value in edits:
        wanted = wanted.changed({key: value})
    got = load_scenario(file)
    assert plain(got) | {"crops": None} == plain(wanted) | {"crops": None}
    assert Crops(got.crops, -35)["maize"] == Crops(wanted.crops, -35)["maize"]
    assert comments(file.read_text(encoding="utf-8")) == comments(before)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_notepad_is_edited(desk, encoding):
    desk.file.write_bytes(desk.text.replace("\n", "\r\n").encode(encoding))
    desk.edit({"seed": 4, "title": 'El "Ombú" \\ norte'})
    scenario = load_scenario(desk.file)
    assert (scenario.seed, scenario.title) == (4, 'El "Ombú" \\ norte')
    assert b"# My own notes.\r\n" in desk.file.read_bytes()


def test_a_key_that_is_removed_leaves_its_comment(desk):
    desk.edit({"weather.generator": "pehuajo"})
    desk.edit({"weather.file": None, "title": None, "groundwater.initial_depth_m": None})
    assert desk.text.startswith('# My own notes.\n# title = "El Ombú"\n')
    assert '# file = "inputs/clima.csv"   # from the co-operative\n' in desk.text
    assert "initial_depth_m" not in desk.text
    assert tomllib.loads(desk.text)["weather"] == {"generator": "pehuajo"}


def test_a_bad_value_is_refused_in_the_readers_language(desk):
    before, desk.client.headers["Accept-Language"] = desk.text, "es"
    refused = desk.refusal("scenario", **FILE, keys={"time.end": "2030-04-30"})
    assert "clima.csv" in refused["cause"] and " the " not in refused["cause"]
    assert "corchetes" in desk.refusal("scenario", **FILE, texts={"seed": "[1"})["cause"]
    assert desk.text == before


def test_undo_takes_back_edits_made_here_and_outside(desk):
    texts = [desk.text]
    desk.edit({"seed": 2})
    texts.append(desk.text)
    desk.file.write_text(f"{desk.text}\n[soil\n", encoding="utf-8")
    assert "not valid TOML" in desk.get("scenario", **FILE)["fault"]["cause"]
    assert desk.get("state")["view"]["edited_outside"] == ["scenario.toml"]
    for text in reversed(texts):
        desk.post("undo")
        assert desk.text == text
    desk.post("undo")
    assert desk.text == texts[0]
    desk.post("undo", redo=True)
    assert desk.text == texts[1]
    desk.post("remove", **FILE)
    desk.post("undo")
    assert desk.text == texts[1]


def test_fields_keep_their_cells_when_they_become_a_drawing(desk):
    def tenure():
        tenure = site_of(load_scenario(desk.file)).tenure
        return tenure.field_of_cell.tolist(), list(tenure.field_names), list(tenure.farm_names)

    before, text = tenure(), desk.text
    desk.post("land/fields", **FILE, fields=desk.get("land", **FILE)["fields"])
    assert tenure() == before
    assert load_scenario(desk.file).fields.file.name == "scenario-fields.geojson"
    desk.post("undo")
    assert desk.text == text and not (desk.folder / "scenario-fields.geojson").exists()


def test_a_copy_has_its_own_drawing(desk):
    fields = desk.get("land", **FILE)["fields"]
    desk.post("land/fields", **FILE, fields=fields)
    copy = desk.post("scenario/duplicate", **FILE, title="Scenario norte")
    for file, name in ((FILE, "Bajo"), (copy, "Loma")):
        desk.post("land/fields", **file, fields=[fields[0] | {"name": name}, fields[1]])
        other = copy if file is FILE else FILE
        assert desk.get("land", **other)["fields"][0]["name"] != name


def test_an_outline_that_crosses_itself_is_refused(desk):
    before, bow = desk.text, [[[[0, 0], [5, 5], [5, 0], [0, 5]]]]
    assert "crosses itself" in desk.refusal("land/boundary", **FILE, shape=bow)["cause"]
    assert desk.text == before and not list(desk.folder.glob("*.geojson"))


def test_a_dropped_file_never_replaces_another(desk, files, tmp_path):
    wetter = pd.read_csv(files / "clima.csv").eval("lluvia_mm = 2 * lluvia_mm")
    wetter.to_csv(tmp_path / "clima.csv", index=False)
    assert desk.drop(tmp_path / "clima.csv")["roles"] == ["weather"]
    assert (desk.folder / "inputs/clima.csv").read_bytes() == (files / "clima.csv").read_bytes()
    desk.post("inputs/use", **FILE, role="weather")
    assert tomllib.loads(desk.text)["weather"] == {"file": "inputs-2/clima.csv"}


def test_files_of_single_years_are_one_weather(desk, files, tmp_path):
    for year, days in pd.read_csv(files / "clima.csv").groupby(lambda n: n // 400):
        days.to_csv(tmp_path / f"part{year}.csv", index=False)
    desk.drop(files / "dem.tif", *tmp_path.glob("part*.csv"))
    card = desk.get("inputs")["cards"]["weather"]
    assert (card["start"], card["end"]) == ("2001-05-01", "2005-09-01")


def test_an_ambiguous_file_asks_and_takes_the_answer(desk, files, tmp_path):
    table = pd.read_csv(files / "clima.csv").rename(columns={"lluvia_mm": "caida"})
    table.to_csv(tmp_path / "raro.csv", index=False)
    desk.drop(files / "dem.tif")
    desk.drop(tmp_path / "raro.csv", role="weather")
    card = desk.get("inputs")["cards"]["weather"]
    assert card["fault"] and "weather.columns" in card["questions"]
    assert "caida" in card["columns"]
    desk.post("inputs/answer", role="weather", keys={"weather.columns.rain": "caida"})
    card = desk.get("inputs")["cards"]["weather"]
    assert sum(card["by_year"]) == pytest.approx(table["caida"].sum(), abs=3)
    made = desk.post("init")
    assert "--set weather.columns.rain=caida" in made["command"]
    assert load_scenario(desk.folder / made["file"]).weather.columns == {"rain": "caida"}


def test_dropped_fields_bring_their_owners(desk, tmp_path):
    fields = desk.get("land", **FILE)["fields"]
    desk.post("land/fields", **FILE, fields=fields)
    drawn = json.loads((desk.folder / "scenario-fields.geojson").read_bytes())
    desk.post("undo")
    drawn["features"][1]["properties"]["owner"] = "Carla"
    (tmp_path / "lotes.geojson").write_text(json.dumps(drawn))
    assert desk.drop(tmp_path / "lotes.geojson")["roles"] == ["fields"]
    desk.post("inputs/use", **FILE, role="fields")
    assert desk.get("scenario", **FILE)["facts"]["farms"] == ["Ana", "Carla"]


def test_another_scenario_becomes_a_case(desk):
    copy = desk.post("scenario/duplicate", **FILE, title="Seco")
    keys = {"weather.rain_scale": 0.7, "farmers.1.irrigation.rule": "threshold"}
    desk.post("scenario", **copy, keys=keys | {"groundwater.initial_depth_m": None})
    study = desk.post("study/begin", **FILE, title="T", first="A", second="B")
    desk.post("study/add", **study, title="weather", scenario=copy["file"])
    desk.post("study/rename", **study, case="A", title="Hoy [1.5]")
    opened = open_study(desk.folder / study["file"])
    cases = opened.settings.variants["variant"]
    assert list(cases) == ["Hoy [1.5]", "B", "weather 2"]
    varied = opened.scenario.changed(opened.located(cases["weather 2"]))
    looks = {"title", "output"}
    wanted = load_scenario(desk.folder / copy["file"])
    assert varied.model_dump(exclude=looks) == wanted.model_dump(exclude=looks)


def test_a_population_is_set_by_its_types(desk):
    desk.edit({"population.farms": 4, "farmers.1": None})
    desk.edit({"population.types.0.pasture_share": 0.5})
    values = desk.get("scenario", **FILE)["values"]
    assert [farmer["pasture_share"] for farmer in values["farmers"]] == [0, 0.5]
    desk.post("study/begin", **FILE, title="T", first="A", second="B")
    assert (values["first_type"], len(load_scenario(desk.file).farmers)) == (1, 1)


def test_typed_readings_join_the_dropped_ones(desk, tmp_path):
    rows = [f"2004-{month:02}-01,Bajo,600850,6029450,{100 + month}" for month in range(1, 13)]
    (file := tmp_path / "napa.csv").write_text("\n".join(["date,well,x,y,depth_cm", *rows]))
    desk.drop(file, role="wells")
    for depth in (2.0, 1.25):
        desk.post("fit/readings", **FILE, day="2005-09-01", depths_m={"Bajo": depth})
    table = pd.read_csv(desk.folder / "scenario-readings.csv")
    assert table.depth_m.tolist() == pytest.approx([1 + n / 100 for n in range(1, 13)] + [1.25])
    assert desk.get("fit", **FILE)["readings"]["wells"] == ["Molino", "Bajo"]
    assert (desk.folder / "inputs/napa.csv").read_bytes() == file.read_bytes()
    desk.post("undo")
    desk.post("undo")
    assert desk.get("fit", **FILE)["readings"]["file"] == "inputs/napa.csv"
