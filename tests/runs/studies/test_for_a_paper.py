"""What a comparison gives to someone who must publish it: sentences, a figure, and a way back."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from phreatic.runs import InputError, study
from phreatic.runs.studies.command import failures, logged_progress
from phreatic.runs.studies.metrics import StudyWords

RULE = """
from phreatic.agents import Order, SowingRule
from choice import CROP

class Mine(SowingRule):
    dates = ["09-15"]

    def decide(self, observation):
        yield Order(CROP)
"""
TWO = """replicates = 3
[variants.sown]
[variants.bare]
"farmers.0.sowing.sequence" = [["fallow"]]
"""


def test_the_repeat_folder_outlives_edits_and_a_move(tmp_path, record, monkeypatch):
    farm = tmp_path / "project" / "farm"
    farm.mkdir(parents=True)
    record(2, 4)["weather.file"].rename(farm / "wet.csv")
    record(2, 1)["weather.file"].rename(farm.parent / "dry.csv")
    (farm / "scenario.toml").write_text('weather = { file = "wet.csv", latitude = -36 }')
    (farm / "own_rules.py").write_text(RULE)
    (farm / "choice.py").write_text("CROP = 'maize'")
    (farm.parent / "s.toml").write_text(
        """scenario = "farm"
        [set]
        groundwater.initial_depth_m = 1.2
        [variants.salt]
        "farmers.0.sowing" = { rule = "adaptive" }
        "farmers.0.sowing.maize_min_depth_m" = 0.1
        [variants."mío"]
        "farmers.0.sowing.rule" = "own_rules:Mine"
        "weather.file" = "dry.csv"
        "groundwater.initial_depth_m" = ""
        [factors]
        "crops.maize" = [{ price_per_t = 100 }, { price_per_t = 300 }]
        weather.rain_scale = [1, 0.5]
        """,
        encoding="utf-8",
    )
    monkeypatch.chdir(farm.parent)
    first = study("s.toml", "out", changes={"seed": 5}, report=False)
    assert not first.summary["failed"]
    for name in ("scenario.toml", "own_rules.py", "choice.py", "../s.toml"):
        (farm / name).write_text("spoilt")
    monkeypatch.chdir(tmp_path)
    shutil.move("project", "moved")
    pd.testing.assert_frame_equal(study("moved/out/repeat").runs, first.runs, check_exact=True)
    assert Path("moved/out/repeat/choice.py").read_text() == "CROP = 'maize'"
    with pytest.raises(InputError, match=r"phreatic study moved.out.repeat"):
        study("moved/out")


@pytest.mark.parametrize(
    "text",
    [
        "[sensitivity]\nmethod = 'screening'\nsamples = 4\nranges.weather.rain_scale = '25%'\n",
        "[outlook]\ndate = 2030-05-01\nyears = 2\noptions = { maize = ['maize'] }\n",
        "[variants.a.x]\n[variants.a.y]\nweather.rain_scale = 2\n[variants.b.z]\n",
    ],
)
def test_other_studies_repeat_too(write, tmp_path, text):
    first = study(write(text), tmp_path / "out", report=False)
    assert study(tmp_path / "out" / "repeat").runs.equals(first.runs)


def test_a_users_folder_named_repeat_is_not_written_to(write, tmp_path):
    (tmp_path / "repeat").mkdir()
    (tmp_path / "repeat/study.toml").write_text("mine")
    with pytest.raises(InputError, match="not from an earlier study"):
        study(write(TWO), tmp_path)


def test_two_cases_get_every_difference_a_figure_and_a_citation(write, tmp_path):
    results = study(write(TWO), out := tmp_path / "out")
    findings = results.summary["findings"]
    profit = results.runs.query("variant == 'sown'")["profit_per_ha_year"].mean()
    assert findings[0].startswith(f"“sown” is best for profit, with {profit:,.0f}\u00a0USD")
    assert findings[1].startswith(f"With “bare” in place of “sown”: profit {profit:,.0f}\u00a0USD")
    assert "m shallower" in findings[1]
    assert findings[-1].startswith("Up to 100\u00a0% of the land is left unsown (bare).")

    assert b"/Type3" not in (out / "differences.pdf").read_bytes()
    assert "bare vs sown" in (out / "differences.svg").read_text(encoding="utf-8")
    page = (out / "report.html").read_text(encoding="utf-8")
    cited = yaml.safe_load((Path(__file__).parents[3] / "CITATION.cff").read_bytes())
    assert f"{cited['authors'][0]['name']}. {cited['title']}. Version {cited['version']}." in page
    assert "The seeds were 1 to 3." in page
    assert "rotation: fallow" in page
    assert "other factors" not in page

    study(write(TWO), out, report=False, overwrite=True)
    assert not list(out.glob("differences.[ps]*"))


def test_a_broken_rule_is_told_once_and_nothing_is_concluded(write, tmp_path):
    (tmp_path / "broken.py").write_text(RULE.replace("from choice import CROP", ""))
    text = TWO.replace('sequence" = [["fallow"]]', 'rule" = "broken:Mine"')
    summary = study(write(text)).summary
    assert summary["findings"] == ["Only sown could be run, so nothing is compared."]
    (line,) = failures(summary["failed"])
    assert "and 2 more like it" in line


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('"farmers.0.sowing.rule" = "strict"', r"not a sowing rule.*In the case: b, rain_scale 2"),
        ("weather.rain_scale = 1\nreplicates = 5", "Move it above the first"),
    ],
)
def test_a_slip_in_a_variant_stops_the_study_before_it_runs(write, tmp_path, text, message):
    path = write(f"[factors]\nweather.rain_scale = [1, 2]\n[variants.a]\n[variants.b]\n{text}\n")
    with pytest.raises(InputError, match=message):
        study(path, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_scenario_or_its_key_in_a_studys_place_is_explained(write):
    with pytest.raises(InputError, match='scenario = "pampas"'):
        study("pampas")
    with pytest.raises(InputError, match=r"Put it under \[set\]"):
        study(write("seed = 3\n"))


def test_no_time_left_is_told_at_the_end(capsys):
    log = logged_progress(iter([0, 30, 60]).__next__)
    for done in (0, 1, 2):
        log("Running", done, 2)
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("mean", "half", "text"),
    [(909.8, 21.5001, "910 ± 22"), (11.3, 0.022, "11.30 ± 0.02"), (2.279, 0, "2.28")],
)
def test_a_mean_and_its_error_have_the_same_decimals(mean, half, text):
    metric = StudyWords("en", "USD").metric("yield_t_ha.maize")
    assert metric.give_or_take(mean, half).replace("\u00a0", " ") == text


def test_a_report_keys_only_what_it_draws_and_weighs_only_its_own_aims(write, tmp_path):
    text = """metrics = ["rain_mm_year"]
        [variants.wet]
        groundwater.initial_depth_m = 0.1
        [variants.free]
        groundwater.mode = "free"
    """
    page = (study(write(text), tmp_path / "out").folder / "report.html").read_text(encoding="utf-8")
    assert "</i>wet</li>" in page
    assert "</i>free</li>" not in page
    assert "Trade-offs" not in page
