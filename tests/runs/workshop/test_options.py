"""What is offered on scenarios other than the ready-made one, and painting in Explore."""

from types import SimpleNamespace

import numpy as np
import pytest
from phreatic.runs import InputError, open_scenario, run
from phreatic.runs.workshop.advice import advice
from phreatic.runs.workshop.game import board as boards
from phreatic.runs.workshop.game.board import Board
from phreatic.runs.workshop.game.scenario import as_scenario
from phreatic.runs.workshop.game.simulated import Trial, explored
from phreatic.runs.workshop.game.years import stacked


def strategies(table):
    return [run.get("strategy") for run in table.ask(table.secret, "debrief").json()["runs"][1:]]


def test_only_what_fits_the_crop_year_is_offered_and_all_of_it_can_be_played(set_table):
    table = set_table(open_scenario("pelak", {"time.end": "2005-04-30"}))
    board = table.workshop.board
    assert list(board.options) == ["soybean", "maize", "pasture", "fallow"]
    assert "not offered wheat+short_soybean, cover+soybean" in " ".join(board.site.warnings)
    assert table.choose(table.secret, 0, "cover+soybean").status_code == 400
    for option, crops in board.options.items():
        table.choose(table.secret, 0, option)
        table.lead("advance")
        assert [row["crop"] for row in table.workshop.now.years[-1].harvests[0]] == crops
    assert "coordinated" not in strategies(table)
    sliders = table.ask(table.secret, "explore").json()["sliders"]
    assert list(sliders) == ["rain_scale", "warming_c", "pasture_share"]  # it has no aquifer


def test_late_maize_and_crops_of_a_groups_own(set_table, small):
    crops = {
        "crops.maize.sowing": "12-05",
        "crops.vetch": {"like": "cover"},
        "crops.lucerne": {"like": "pasture"},
        "crops.barley": {"like": "wheat"},
        "farmers.*.sowing": "rotation",
    }
    table = set_table(small.changed(crops))
    table.lead("rules", rules={"subsidy_per_ha": 100})
    table.choose(table.secret, 0, "vetch", "lucerne")
    table.choose(table.secret, 1, "barley", "maize")
    table.lead("advance")
    assert table.workshop.now.years[0].accounts["subsidy"][:4].tolist() == [150, 150, 0, 0]
    assert strategies(table) == ["strict", "coordinated"]
    assert table.ask(table.secret, "explore", {"upland": "adaptive"}).status_code == 400


def test_where_no_strategy_fits_the_room_is_compared_with_the_scenarios_farmers(set_table, small):
    """A crop year that opens in spring, as the ready-made watershed's does."""
    spring = {"crops.calendar": "north", "crops.year_start": "04-10", "seasons": []}
    table = set_table(small.changed(spring | {"farmers.*.sowing": {"sequence": ["maize"]}}))
    assert "do not fit: strict, adaptive, coordinated." in table.workshop.board.site.warnings[-1]
    table.lead("advance")
    room, theirs = table.ask(table.secret, "debrief").json()["runs"]
    assert (theirs["strategy"], theirs["profit"]) == ("scenario", room["profit"])


COLD = {"weather.generator": "pennsylvania", "snow.enabled": True, "crops.model": "thermal"}


@pytest.mark.parametrize(
    "changes",
    [{"soil.column": "richards"}, {"farmers.*.drainage.rule": "controlled"}, COLD],
    ids=["richards", "drains", "thermal crops and snow"],
)
def test_rounds_on_other_models_give_what_one_run_of_them_gives(set_table, small, changes):
    table = set_table(small.changed(changes))
    for option in ("maize", "pasture"):
        table.choose(table.secret, 0, option, "soybean")
        table.lead("advance")
    whole = run(as_scenario(table.workshop.board, table.workshop.now.room.game)).accounts.profit
    played = np.concatenate([year.accounts["profit"] for year in table.workshop.now.years])
    assert played.any()
    assert played == pytest.approx(whole.to_numpy(), rel=1e-9)


def test_a_facilitator_is_warned_of_a_slow_lonely_or_short_game():
    def warnings(cells, farms, years, column="zones"):
        site = SimpleNamespace(terrain=SimpleNamespace(cells=cells, cell_size_m=1.0))
        scenario = SimpleNamespace(soil=SimpleNamespace(column=column))
        board = SimpleNamespace(site=site, scenario=scenario, farms=farms, seasons=range(years))
        return list(advice(board))

    assert warnings(2500, ["A", "B"], 8) == []
    assert "can take minutes" in warnings(2500, ["A", "B"], 8, "richards")[0]
    slow, lonely, short = warnings(160_000, ["A"], 4)
    assert slow.endswith("terrain.cell_size_m=6")
    assert "one farm" in lonely
    assert "after 4 years" in short


def test_painting_a_whole_field_is_setting_its_crops(small):
    board = Board(small)
    numbers = {1: 3, 2: 4, 5: 5}  # of wheat and soybean, cover and soybean, and pasture
    painted = [numbers.get(field, 0) for field in board.fields_to_paint().ravel()]
    crops = {"Top 2": ["wheat", "short_soybean"], "Middle 1": ["cover", "soybean"]}
    seasons = [{"year": y, "crops": crops | {"Foot 2": ["pasture"]}} for y in range(2001, 2005)]
    seasons[1]["rain_mm"] = 1300
    expected = run(small.changed({"seasons": seasons})).accounts.profit.to_numpy()
    profit = stacked(explored(board, Trial(painted=painted), years=4).accounts)["profit"]
    assert profit == pytest.approx(expected, rel=1e-9)


def test_paint_holds_where_many_farmers_share_a_rule(small):
    alike = [{"name": str(n), "land": {"rows": [n, n]}, "sowing": "adaptive"} for n in range(9)]
    board = Board(small.changed({"farmers": alike, "groundwater.initial_depth_m": 3}))
    harvests = explored(board, Trial(painted=[5] * 36), years=1).harvests
    assert harvests["crop"].tolist() == ["pasture"] * 9


@pytest.mark.parametrize(
    ("across", "top", "middle"),
    [(120, None, [[3, 1]]), (5, [[2, 0], [2, 1]], [[3, 0], [3, 1]])],
    ids=["a cell", "a block across a fence"],
)
def test_a_patch_finer_than_a_field_is_the_same_as_its_cells_in_pasture(
    small, monkeypatch, across, top, middle
):
    monkeypatch.setattr(boards, "MOST_CELLS_ACROSS", across)
    small = small.changed({"farmers.*.sowing": "rotation"})
    board = Board(small)
    painted = np.zeros(board.shown.shape, int)
    painted[3 // board.stride, 1 // board.stride] = 5
    by_farm = {"farmers.0.pasture_cells": top, "farmers.1.pasture_cells": middle}
    expected = run(small.changed(by_farm)).accounts.profit.to_numpy()
    outcome = explored(board, Trial(painted=painted.ravel().tolist()), years=4)
    assert stacked(outcome.accounts)["profit"] == pytest.approx(expected, rel=1e-9)


def test_on_salty_land_the_story_blames_salt_and_a_tolerant_crop_is_offered(set_table, small):
    assert "tall_wheatgrass" not in Board(small).options
    salt = {"enabled": True, "initial_ece_ds_m": 9, "groundwater_ds_m": 12}
    table = set_table(small.changed({"salt": salt, "groundwater.initial_depth_m": 2.0}))
    table.choose(table.secret, 0, "maize", "tall_wheatgrass")
    table.lead("advance")
    (maize,), (grass,) = table.workshop.now.years[0].harvests[:2]
    assert maize["death"] == "salted" or maize["setback"] == "salty"
    assert grass["relative"] > maize["relative"]


def test_simulated_farmers_may_be_planners(set_table, small):
    planning = small.changed({"farmers.*.sowing": "planner"})
    table = set_table(planning)
    table.choose(table.join(0), 0, "fallow", "fallow")
    for _ in range(2):
        table.lead("advance")
    board = table.workshop.board
    replayed = run(as_scenario(board, table.workshop.now.room.game))
    reasons = replayed.decisions.query("season == 2001").groupby("farmer").reason.unique()
    assert list(reasons[board.farms[0]]) == ["chosen for this season"]
    assert "the best that the planner expects" in reasons[board.farms[1]]
    painted = explored(board, Trial(painted=[5] * board.shown.size), years=1)
    assert set(painted.harvests["crop"]) == {"pasture"}
    with pytest.raises(InputError, match="keeps its land"):
        Board(planning.changed({"market": {}}))
