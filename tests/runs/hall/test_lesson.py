"""What the ready-made game teaches comes from the model."""

import pytest
from phreatic.runs import open_scenario, run
from phreatic.runs.hall.game import moves
from phreatic.runs.hall.game.room import Choice
from phreatic.runs.hall.game.what_if import Trial, explored


@pytest.mark.parametrize("seed", [1, 2])
def test_a_room_that_leaves_wet_land_unsown_ends_worse_than_one_that_sows_covers(set_table, seed):
    table = set_table(open_scenario("workshop", {"seed": seed}))
    hall = table.hall

    def play(when_wet, wet_m):
        def choose(room):
            wells = (
                hall.now.years[-1].moments[-1] if room.game.played else hall.years.start
            ).well_level_m
            for farm, fields in enumerate(hall.board.fields_of):
                options = (when_wet if depth < wet_m else "soybean" for depth in wells[fields])
                moves.choose(hall.board, room, farm, [Choice(option=name) for name in options])

        table.lead("start")
        for _ in range(8):
            hall.change(choose)
            table.lead("advance")

    play("fallow", 1.2)
    play("cover+soybean", 2.0)
    runs = table.ask(table.secret, "debrief").json()["runs"]
    covering, leaving, _, adaptive, coordinated = runs
    for worse, better in ((leaving, covering), (adaptive, coordinated)):
        assert worse["profit"] < 0.9 * better["profit"]
        assert worse["depth"] < better["depth"] - 0.1
        assert better["lowland"] - worse["lowland"] > better["upland"] - worse["upland"]


def test_unsown_upland_costs_the_lowland_and_a_deep_table_costs_the_upland():
    def profit(changes):
        everyone = {"farmers.*.sowing": {"sequence": [["soybean"]]}, "output.maps": "none"}
        accounts = run("workshop", changes=everyone | changes).accounts
        return accounts.profit_per_ha.to_numpy().reshape(8, 20, 4).mean(axis=2)

    usual = profit({})
    unsown = profit({f"farmers.{n}.sowing": {"sequence": [[]]} for n in range(10)})
    assert unsown[:, 10:].mean() < 0.95 * usual[:, 10:].mean()
    drained = profit({"groundwater.initial_depth_m": 12})
    assert drained[6:].mean() < 0.9 * usual[6:].mean()


def test_each_control_of_explore_moves_the_table_the_right_way(table):
    def depth(**settings):
        return explored(table.hall.board, Trial(**settings), years=4).depth_m.mean()

    usual = depth()
    bare = depth(painted=[6] * 36)
    assert max(depth(rain_scale=1.3), depth(initial_depth_m=0.2), bare) < usual
    assert min(depth(warming_c=4), depth(ditch_depth_m=2), depth(rain_scale=0.7)) > usual
    assert depth(upland="coordinated", lowland="coordinated") > usual
    assert depth(pasture_share=1, painted=[6] * 36) > bare
    assert depth(conductivity_m_day=0) != usual
