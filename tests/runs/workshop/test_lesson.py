"""What the ready-made game teaches comes from the model."""

import pytest
from phreatic.runs import open_scenario, run
from phreatic.runs.workshop.game import moves
from phreatic.runs.workshop.game.board import Board
from phreatic.runs.workshop.game.room import Choice
from phreatic.runs.workshop.game.simulated import Trial, explored
from phreatic.runs.workshop.web.debrief import summed_up


@pytest.mark.parametrize("seed", [1, 2])
def test_a_room_that_leaves_wet_land_unsown_ends_worse_than_one_that_sows_covers(set_table, seed):
    table = set_table(open_scenario("workshop", {"seed": seed}))
    workshop = table.workshop

    def play(when_wet, wet_m):
        def choose(room):
            wells = (
                workshop.now.years[-1].moments[-1] if room.game.played else workshop.years.start
            ).well_level_m
            for farm, fields in enumerate(workshop.board.fields_of):
                options = (when_wet if depth < wet_m else "soybean" for depth in wells[fields])
                moves.choose(workshop.board, room, farm, [Choice(option=name) for name in options])

        table.lead("start")
        for _ in range(8):
            workshop.change(choose)
            table.lead("advance")

    play("fallow", 1.2)
    play("cover+soybean", 2.0)
    runs = table.ask(table.secret, "debrief").json()["runs"]
    covering, leaving, strict, adaptive, coordinated = runs
    for worse, better in ((leaving, covering), (adaptive, coordinated)):
        assert worse["profit"] < 0.9 * better["profit"]
        assert worse["depth"] < better["depth"] - 0.1
    upland, lowland = (coordinated[zone] - strict[zone] for zone in ("upland", "lowland"))
    assert upland < min(lowland, 0)  # it is the upland that pays for covers
    assert coordinated["flooded"] < strict["flooded"]


@pytest.mark.parametrize("seed", [1, 2])
def test_what_the_upland_sows_moves_the_lowlands_water_and_money(seed):
    board = Board(open_scenario("workshop", {"seed": seed}))
    is_upland = board.is_upland[board.owner[board.shown]]

    def lowland(option):
        """It keeps to the same rotation whatever the upland does."""
        painted = is_upland * (option and 1 + list(board.options).index(option))
        trial = Trial(upland="strict", lowland="strict", painted=painted.ravel().tolist())
        outcome = explored(board, trial, years=8)
        return summed_up(board, outcome)["lowland"], outcome.map_level_m[~is_upland].mean()

    (poorer, shallower), (usual, depth), (richer, deeper) = map(lowland, ("fallow", 0, "pasture"))
    assert poorer < 0.9 * usual and richer > 1.1 * usual > 0
    assert shallower + 0.1 < depth < deeper - 0.1


def test_the_table_can_also_be_too_deep():
    def profit_in_the_drought(changes):
        everyone = {"farmers.*.sowing": {"sequence": [["soybean"]]}, "output.maps": "none"}
        accounts = run("workshop", changes=everyone | changes).accounts
        return accounts.query("season >= 2007").profit_per_ha.mean()

    drained = profit_in_the_drought({"groundwater.initial_depth_m": 12})
    assert drained < 0.9 * profit_in_the_drought({})


def test_each_control_of_explore_moves_the_table_the_right_way(table):
    def depth(**settings):
        return explored(table.workshop.board, Trial(**settings), years=4).depth_m.mean()

    usual = depth()
    bare = depth(painted=[6] * 36)
    assert max(depth(rain_scale=1.3), depth(initial_depth_m=0.2), bare) < usual
    assert min(depth(warming_c=4), depth(ditch_depth_m=2), depth(rain_scale=0.7)) > usual
    assert depth(upland="coordinated", lowland="coordinated") > usual
    assert depth(pasture_share=1, painted=[6] * 36) > bare
    assert depth(conductivity_m_day=0) != usual
