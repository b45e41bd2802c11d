"""Rounds, rules and saving."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest
from phreatic.runs import InputError
from phreatic.runs.workshop.game.save import Save

FLOOD = {
    "groundwater.initial_depth_m": 0.3,
    "seasons": [{"year": 2001, "rain_mm": 2500}],
    "terrain.boundary": "closed",
}


def crops(story):
    return [[harvest["crop"] for harvest in field["harvests"]] for field in story["fields"]]


def test_a_choice_is_what_grows_and_a_silent_seat_follows_its_rule(table):
    foot, top = table.join(2), table.join(0)
    table.choose(foot, 2, "wheat+short_soybean", "fallow")
    table.lead("advance")
    assert crops(table.view(foot)["story"]) == [["wheat", "short_soybean"], []]
    assert crops(table.view(top)["story"]) == [["maize"], ["soybean"]]
    assert table.view(foot)["story"]["fields"][1]["profit"] == 0


def test_the_story_tells_a_drowning_and_where_the_water_came_from(set_table, small):
    sown_anyway = {"crops.firm_depth_m": 0, "crops.maize.seed_cost_per_ha": 500}
    table = set_table(small.changed(FLOOD | sown_anyway))
    foot, middle = table.join(2), table.join(1)
    table.choose(foot, 2, "maize", "maize")
    table.lead("advance")
    story = table.view(foot)["story"]
    harvest = story["fields"][0]["harvests"][0]
    assert (harvest["lost"], harvest["death"]) == (1, "drowned")
    assert harvest["month"] == 10  # it comes up on 25 September, and dies within seven days
    assert story["fields"][0]["profit"] == -500  # the seed
    came = story["flows"][0]
    assert (came["farm"], came["direction"]) == (1, "north")
    went = next(flow for flow in table.view(middle)["story"]["flows"] if flow["farm"] == 2)
    assert (went["direction"], went["mm"]) == ("south", -came["mm"])
    assert came["mm"] > 100


def test_the_story_tells_drought_from_hunger(set_table, small):
    dry = {"groundwater.initial_depth_m": 9, "seasons": [{"year": 2001, "rain_mm": 300}]}
    table = set_table(small.changed(dry))
    top = table.join(0)
    table.lead("rules", fertiliser=True, rules={"irrigation": True})
    choices = [{"option": "maize"}, {"option": "maize", "irrigate": True, "fertiliser": 0}]
    table.ask(top, "choose", {"turn": 0, "farm": 0, "choices": choices})
    table.lead("advance")
    rain_fed, unfed = table.view(top)["story"]["fields"]
    usual = table.workshop.board.site.crops["maize"].usual_nitrogen_kg_ha
    assert (rain_fed["irrigation"], rain_fed["fertiliser"], unfed["fertiliser"]) == (0, usual, 0)
    assert [field["harvests"][0]["setback"] for field in (rain_fed, unfed)] == ["thirsty", "hungry"]


@pytest.mark.parametrize(
    ("depth_m", "changes", "cause"),
    [
        (0.6, {}, (None, "waterlogged")),
        (2.0, {"weather.temperature_shift_c": -7}, (None, "weather")),
    ],
)
def test_the_story_tells_a_high_table_from_a_cold_year(set_table, small, depth_m, changes, cause):
    held = {"groundwater": {"mode": "fixed", "initial_depth_m": depth_m}}
    table = set_table(small.changed(held | changes))
    table.choose(table.secret, 0, "maize", "maize")
    table.lead("advance")
    (harvest,) = table.workshop.now.years[0].harvests[0]
    assert (harvest["death"], harvest["setback"]) == cause


def test_the_story_tells_of_a_crop_that_no_machine_could_reach(set_table, small, tmp_path):
    depths = "2001-05-01,2\n2002-01-31,2\n2002-02-15,0.45\n2005-04-30,0.45\n"
    (tmp_path / "well.csv").write_text(f"date,depth_m\n{depths}", encoding="utf-8")
    held = {"groundwater": {"mode": "fixed", "depth_series": tmp_path / "well.csv"}}
    table = set_table(small.changed(held))
    for _ in range(2):
        table.choose(table.secret, 0, "maize", "maize")
        table.lead("advance")
    (left,), unsown = (year.harvests[0] for year in table.workshop.now.years)
    assert (left["lost"], left["death"], unsown) == (1, "mired", [])


def test_many_taps_on_advance_run_one_year(table):
    with ThreadPoolExecutor(6) as pool:
        answers = list(
            pool.map(lambda _: table.ask(table.secret, "advance", {"turn": 0}), range(6))
        )
    assert sorted(answer.status_code for answer in answers) == [200] + [409] * 5
    assert table.view(table.secret)["round"] == 2
    table.lead("undo")  # the same round is open again, but an old tab's tap is still refused
    assert table.ask(table.secret, "advance", {"turn": 0}).json() == {"refused": "stale"}


def test_undo_brings_back_the_round_with_its_choices(table):
    token = table.join(1)
    table.lead("advance")
    table.choose(token, 1, "maize", "pasture")
    before = table.view(token)
    table.lead("advance")
    after = table.view(token)
    table.lead("undo")
    assert table.view(token) | {"turn": 0} == before | {"turn": 0}
    table.lead("advance")
    assert table.view(token) | {"turn": 0} == after | {"turn": 0}


def test_a_replay_has_the_same_weather_and_a_new_game_forgets_what_was_imposed(table):
    def rains():
        table.lead("advance")
        table.lead("advance")
        return table.view(table.code)["rains"]

    natural = rains()
    table.lead("start")
    table.lead("rules", imposed="wet")
    dry, usual, wet = table.view(table.code)["outlook"]
    assert wet > dry
    assert dry + usual + wet == 100
    imposed = rains()
    assert imposed == [round(1.45 * table.workshop.board.normal_rain_mm), 1300]
    table.lead("start", replay=True)
    assert rains() == imposed
    runs = table.ask(table.secret, "debrief").json()["runs"]
    assert [run.get("game", run.get("strategy")) for run in runs] == [
        2,
        1,
        "strict",
        "adaptive",
        "coordinated",
    ]
    assert all(run["rains"] == imposed for run in runs)
    table.lead("start")
    assert rains() == natural


def test_group_rules_bind_players_and_simulated_farmers(table):
    top, foot = table.join(0), table.join(2)
    table.choose(top, 0, "maize", "maize")
    assert table.choose(top, 0, "maize", "maize", irrigate=True).status_code == 409
    assert table.choose(top, 0, "maize", "maize", fertiliser=0).status_code == 409
    table.lead("rules", rules={"pasture_share": 0.5, "irrigation": True})
    table.lead("rules", rules={"subsidy_per_ha": 100, "pumping_cap_mm": 20}, imposed="dry")
    assert table.view(top)["sent"] is None
    assert table.choose(top, 0, "maize", "maize").json() == {"refused": "pasture"}
    assert table.choose(top, 0, "maize", "pasture", irrigate=True).status_code == 200
    table.lead("advance")
    assert max(field["irrigation"] for field in table.view(top)["story"]["fields"]) <= 20
    assert table.view(top)["accounts"][0]["subsidy"] == 100 * 6 * 0.25
    assert ["pasture"] in crops(table.view(foot)["story"])
    assert table.ask(table.secret, "rules", {"turn": 1, "fertiliser": True}).status_code == 409


def test_the_game_ends_with_the_weather(table):
    for _ in range(4):
        table.choose(table.secret, 1, "maize", "fallow")
        assert table.view(table.code)["seats"]["1"]["decided"]
        table.lead("advance")
    table.lead("display", reveal_choices=True)
    assert table.view(table.code)["choices"]["1"][1]["option"] == "fallow"
    assert table.view(table.code)["over"]
    assert table.ask(table.secret, "advance", {"turn": 4}).json() == {"refused": "over"}
    assert "rounds" not in table.view(table.join(0))


def test_a_restart_gives_the_same_views_under_the_same_keys(set_table, small):
    table = set_table(small)
    keys = [table.join(1), table.secret, table.code]
    table.choose(keys[0], 1, "maize", "fallow")
    table.lead("advance")
    table.choose(keys[0], 1, "pasture", "soybean")
    before = [table.view(key) for key in keys]
    table = set_table(small)
    assert [table.view(key) for key in keys] == before
    with pytest.raises(InputError, match="other settings or input files"):
        set_table(small.changed({"groundwater.conductivity_m_day": 1}))


def test_a_choice_that_cannot_be_saved_is_not_acknowledged(table, monkeypatch):
    token = table.join(0)

    def full_disk(*_):
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(table.save, "write", full_disk)
    assert table.choose(token, 0, "maize", "maize").json() == {"refused": "not_saved"}
    assert table.view(token)["sent"] is None


def test_a_save_in_use_or_damaged_is_left_alone(table, tmp_path):
    with pytest.raises(InputError, match="Another game is writing"):
        Save(table.save.folder)
    (tmp_path / "game.sqlite").write_text("notes " * 50)
    save = Save(tmp_path)
    with pytest.raises(InputError, match="not a usable saved workshop"):
        save.read()
    save.close()
    assert (tmp_path / "game.sqlite").read_text() == "notes " * 50
