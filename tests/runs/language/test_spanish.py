import re
import sys
import tomllib
from pathlib import Path

import pytest
import typer
from phreatic.inputs.scenario.reader import read_toml
from phreatic.runs import cli, open_scenario, ready_made, run, study
from phreatic.runs.language.texts import texts_in
from phreatic.runs.language.translation import example_words, translated
from phreatic.runs.report.kit import labels
from phreatic.runs.report.kit.words import LABELS, Words
from phreatic.runs.studies.study_file import open_study

SCENARIOS = sorted(path.stem for path in Path(ready_made.__file__).parent.glob("*.toml"))
SHORT = ["--set", "time.end=2003-04-30"]


@pytest.fixture
def phreatic(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(*arguments, system="en"):
        monkeypatch.setenv("LANGUAGE", system)
        monkeypatch.setattr(sys, "argv", ["phreatic", *arguments])
        with pytest.raises(SystemExit):
            cli.main()
        return "".join(capsys.readouterr())

    return command


def test_every_label_is_in_both_languages():
    spanish = tomllib.loads((LABELS / "es.toml").read_text(encoding="utf-8"))
    assert {f"{t}.{key}" for t in spanish for key in spanish[t]} == set(texts_in("en", LABELS))


def test_sentences_are_translated_one_by_one_and_users_text_is_kept():
    text = (
        "Recorded weather from St. {x} 1.5.csv, with ET0 as given and by Hargreaves: 1971-05-01 to "
        "2011-04-30. Nobody has this. Rain is multiplied by 0.8."
    )
    assert translated(text, "es") == (
        "Clima medido, de St. {x} 1.5.csv, con ET0 tomada del registro y por Hargreaves: del "
        "1971-05-01 al 2011-04-30. Nobody has this. La lluvia se multiplica por 0,8."
    )
    assert translated(text, "en") == text


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_examples_title_and_names_have_an_entry(name):
    scenario = open_scenario(name)
    names = [scenario.title, *(one.name for one in (*scenario.wells, *scenario.gauges))]
    names += [farmer.name for farmer in scenario.farmers if name != "workshop"]  # those are Spanish
    assert not set(names) - set(example_words(scenario.title, "es"))


@pytest.mark.parametrize("name", ready_made.study_files())
def test_every_ready_made_studys_words_and_keys_have_an_entry(name):
    opened = open_study(name, {"output.language": "es"})
    settings, words = opened.settings, opened.words
    texts, keys = {settings.title, settings.description}, set(settings.factors)
    for group, variants in settings.variants.items():
        texts |= {group, *variants} - {"variant"}
        keys |= {key for changes in variants.values() for key in changes}
    texts |= {farmer.name for farmer in opened.scenario.farmers if settings.outlook}
    assert not texts - set(words.own_words)
    for table in ("sensitivity", "optimise"):
        keys |= set(read_toml(ready_made.study_files()[name]).get(table, {}).get("ranges", {}))
    assert not [key for key in keys if words.setting(key) == key]


def test_every_number_of_the_reference_has_a_label():
    table, missing, words = "", [], Words()
    for line in (Path(__file__).parents[3] / "docs/scenario.md").read_text("utf-8").splitlines():
        if line.startswith("#"):
            table = line.strip("# ").replace(".NAME", "")
        elif key := re.match(r"\| `(\w+)` \|[^|]*\| (from|above|-?[\d.]+ to) ", line):
            is_place = table.startswith(
                ("wells", "gauges", "weather.stations", "farmers.land", "At")
            )
            is_part = table.endswith(("events", "sensors"))
            if not (is_place or is_part or words.has(f"setting.{table}.{key[1]}")):
                missing.append(f"{table}.{key[1]}")
    assert not missing, "Give these a label in runs/language/settings"


@pytest.mark.parametrize(
    ("key", "value", "spanish"),
    [
        ("weather.rain_scale", 0.8, "lluvia × 0,8"),
        ("farmers.*.pasture_share", 0.14, "pastura 14 %"),
        ("farmers.1.fertiliser.amount_kg_ha.maize", 90, "dosis de nitrógeno (B, maíz) 90 kg/ha"),
        ("crops.short_soybean.price_per_t", 1200, "precio por tonelada (soja de segunda) 1.200"),
        ("soil.layers.0.n", 1.5, "n de van Genuchten (1) 1,5"),
        (
            "farmers.A.irrigation",
            {"rule": "schedule", "amount_mm": 5},
            "riego (A): por calendario (lámina de riego 5 mm)",
        ),
        ("farmers.*.sowing.sequence", [["wheat", "soybean"], []], "rotación: trigo + soja / no"),
        ("snow.enabled", True, "nieve: sí"),
        ("weather.date_format", "%d", "weather.date_format: %d"),
    ],
)
def test_a_setting_is_told_by_its_label_and_unit(scenario, key, value, spanish):
    two = scenario(
        {"terrain.rows": 2, "farmers": [{"name": "A", "land": {"rows": [0, 0]}}, {"name": "B"}]}
    )
    assert labels.stated(key, value, Words("es"), two).replace("\u00a0", " ") == spanish


def test_every_line_of_help_has_an_entry(phreatic):
    group = typer.main.get_command(cli.app)
    parts = [part for one in (group, *group.commands.values()) for part in (one, *one.params)]
    texts = [text for part in parts for text in re.split(r"(?<=\.) ", part.help or "") if text]
    assert not [text for text in texts if translated(text, "es") == text]
    said = phreatic("run", "--language", "es", "--help")
    assert "Uso:" in said and "Simula un escenario" in said and "Show this" not in said
    assert "Comandos:" in phreatic("--help", "--language", "es")
    assert "Falta el argumento" in phreatic("run", system="es")
    assert "Missing argument" in phreatic("run")


def test_the_option_comes_before_the_scenario_and_that_before_the_system(phreatic, tmp_path):
    text = 'weather.generator = "pehuajo"\ntime.end = 2001-05-09\n'
    (tmp_path / "none.toml").write_text(text)
    (tmp_path / "en.toml").write_text(text + 'output.language = "en"\n')
    (tmp_path / "es.toml").write_text(text + 'output.language = "es"\n')
    for file, options, system, language in (
        ("none", [], "es_AR", "es"),
        ("en", [], "es_AR", "en"),
        ("es", [], "en_GB", "es"),
        ("es", ["--language", "en"], "es_AR", "en"),
    ):
        said = phreatic(*options, "run", f"{file}.toml", "--overwrite", system=system)
        assert ("Los resultados están en" in said) == (language == "es")
        for page in ("report", "handout"):
            assert f'lang="{language}"' in (tmp_path / f"{file}-results/{page}.html").read_text(
                "utf-8"
            )


def test_an_example_is_spanish_throughout_and_its_data_keep_their_names(phreatic, tmp_path):
    said = phreatic("run", "irrigation", *SHORT, system="es")
    pages = [
        (tmp_path / f"irrigation-results/{n}.html").read_text("utf-8")
        for n in ("report", "handout")
    ]
    for text in (said, *(re.sub(r'data:[^"]*', "", page) for page in pages)):
        assert "Vecinos que bombean" in text
        assert not re.search("Rain-fed|Sprinklers|Generated|Neighbours p", text)
    assert "Rain-fed" in (tmp_path / "irrigation-results/accounts.csv").read_text("utf-8")


def test_a_users_own_names_are_not_translated(scenario, tmp_path):
    run(scenario({"farmers": [{"name": "Drip"}], "output.language": "es"}), tmp_path / "out")
    assert "Goteo" not in (tmp_path / "out/report.html").read_text("utf-8")


def test_the_systems_language_changes_a_studys_words_and_not_its_tables(tmp_path, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "es")
    changes = {"replicates": 1, "skip_years": 0, "time.end": "1973-04-30"}
    changes["factors"] = {"weather.rain_scale": [1, 0.8]}
    results = study("hydroman-strategies", tmp_path / "out", changes=changes)
    assert "strict" in set(results.runs["strategy"])
    for name in ("report", "handout"):
        page = re.sub(r'data:[^"]*', "", (tmp_path / f"out/{name}.html").read_text("utf-8"))
        assert "estricto" in page and not re.search(r"rain_scale|\bstrict\b|bowl|Generated", page)


def test_errors_notes_and_warnings_follow_the_language(phreatic, tmp_path):
    said = phreatic("run", "pampas", "--set", "terrain.rows=-1", "--language", "es")
    assert "terrain.rows: -1 está fuera de rango. Debe ser 1 como mínimo." in said
    days = "".join(f"2001-01-{day:02},{day % 3},3\n" for day in range(1, 32) if day != 20)
    (tmp_path / "Add it.csv").write_text(f"date,rain_mm,et0_mm\n{days}")
    said = phreatic("check", "Add it.csv", system="es")
    assert "Add it.csv se lee como" in said and "La columna 'rain_mm' da la lluvia" in said
    assert said == phreatic("check", "Add it.csv", "--language", "es")
    assert "is read as" in phreatic("check", "Add it.csv", "--json", system="es")
