"""The debrief's figures are those of the accounts, the workbook and the report."""

from io import BytesIO

import pytest
from openpyxl import load_workbook
from phreatic.runs import open_scenario, run
from phreatic.runs.workshop.game.scenario import as_scenario


def play(table, years, *options):
    for _ in range(years):
        table.choose(table.secret, 0, *options)
        table.lead("advance")


def debrief(table, query=""):
    return table.ask(table.secret, f"debrief?{query}").json()


def replayed(table, game):
    return run(as_scenario(table.workshop.board, table.workshop.now.room.games[game]))


def test_each_farms_change_is_the_difference_of_its_accounts_over_the_shared_years(set_table):
    table = set_table(open_scenario("workshop", {"time.end": "2005-04-30", "output.maps": "none"}))
    board, token = table.workshop.board, table.join(0)
    table.lead("start")
    play(table, 3, *["maize"] * 4)
    table.lead("start", replay=True)
    table.lead("rules", rules={"pasture_share": 0.25, "subsidy_per_ha": 150})
    play(table, 4, "pasture", "cover+soybean", "maize", "maize")

    before, after = (
        replayed(table, game)
        .accounts.query("season < 2004")
        .groupby("farmer")[["profit", "subsidy"]]
        .sum()
        / (3 * 16)
        for game in (1, 2)
    )
    anonymous = debrief(table)["farms"]
    table.lead("display", named_results=True)
    second, first = debrief(table), debrief(table, "game=1")
    assert [row["pair"] for row in anonymous] == [row["pair"] for row in second["farms"]]
    assert not any("farm" in row or "name" in row for row in anonymous)
    assert first["pair"] == second["pair"]
    assert (second["pair"]["earlier"], second["pair"]["years"], len(second["farms"])) == (1, 3, 20)
    _, *rows = load_workbook(BytesIO(table.ask(table.secret, "workbook").content))["Changes"].values
    written = {row[3]: list(row[5:]) for row in rows}
    for row in second["farms"] + first["farms"]:
        name = board.farms[row["farm"]]
        change, subsidy = after.loc[name] - before.loc[name]
        expected = [before.profit[name], after.profit[name], change - subsidy, subsidy, change]
        assert list(row["pair"].values()) == pytest.approx(expected, abs=0.005001)
        assert written[name] == list(row["pair"].values())
        assert subsidy >= 150 / 4
    own = table.view(token)["change"]
    assert own["change"] == pytest.approx((after - before).profit[board.farms[0]], abs=0.005001)

    # Whichever game's tab is open, the other is there, with its outside money.
    assert [(r["game"], len(r["rains"])) for r in second["runs"][:3]] == [(2, 4), (2, 3), (1, 3)]
    paid = first["runs"][1]["subsidy"]
    assert paid == second["pair"]["zones"]["all"]["subsidy"] == round(after.subsidy.mean(), 2)


def test_games_on_the_same_rain_are_paired_first_and_other_rain_is_named(table):
    for imposed in (None, "dry", None):
        table.lead("start")
        table.lead("rules", imposed=imposed)
        table.lead("advance")
    assert (debrief(table)["pair"]["earlier"], debrief(table)["pair"]["other_rain"]) == (1, [])
    assert debrief(table, "against=2")["pair"]["other_rain"] == [1]
    assert debrief(table, "against=3")["pair"] is None
    assert debrief(table, "against=0") == {"refused": "nothing_played"}


def test_the_debrief_and_the_summary_of_its_scenario_agree(set_table, small):
    wet = {"groundwater.initial_depth_m": 0.6, "terrain.boundary": "closed"}
    wet["crops.firm_depth_m"] = 0  # so that crops are sown, and lost
    table = set_table(small.changed(wet))
    table.lead("rules", rules={"pasture_share": 0.5, "subsidy_per_ha": 60})
    table.lead("display", named_results=True)
    play(table, 4, "pasture", "maize")
    facts, results = debrief(table), replayed(table, 0)
    own, summary = facts["runs"][0], results.summary
    annual = results.harvests.query("crop != 'pasture'")
    lost = annual.lost_fraction @ annual.area_ha / annual.area_ha.sum()
    assert own["lost"] == round(lost, 5) > 0.05
    assert own["depth"] == round(summary["mean_water_table_depth_m"], 4)
    assert own["flooded"] == round(summary["max_flooded_fraction"], 5) > 0
    for row in facts["farms"]:
        assert row["profit"] == round(summary["farmers"][row["farm"]]["profit_per_ha_year"], 2)
