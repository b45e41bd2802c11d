"""A group's own farms, crops and prices, and the results that it takes home."""

import re
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from phreatic.runs import InputError, open_scenario, run, workshop
from phreatic.runs.workshop import advice, listener
from phreatic.runs.workshop.game import workshop as workshop_module
from phreatic.runs.workshop.game.board import Board
from phreatic.runs.workshop.game.scenario import as_scenario
from python_calamine import CalamineWorkbook


def test_named_farms_share_the_land_from_north_to_south(small):
    board = Board(small, names=["La Ñata", "Don Raúl"])
    assert list(board.farms) == ["La Ñata", "Don Raúl"]
    assert board.farm_ha.sum() == 9 * 4 * 0.25
    assert (board.owner[0], board.owner[-1]) == (0, 1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"names": "Ana, Beto; Ana"}, "'Ana' twice"),
        ({"names": "Ana Beto Caro"}, "two or more, with commas"),
        ({"names": " , "}, "two or more"),
        ({"names": "Ana, Beto,", "farms": 3}, "2 names for 3 farms"),
        ({"names": ["Ana", "B" * 31]}, "too long"),
        ({"crops": "maiz"}, "Did you mean 'maize'"),
        ({"crops": "maize+"}, "no crop ''"),
        ({"crops": "maize+soybean"}, "sown before the other is harvested"),
        ({"crops": "soybean+wheat"}, "dates of soybean.wheat do not fit"),
        ({"crops": ""}, "names no crop"),
    ],
)
def test_a_mistake_in_the_lists_is_named_and_nothing_is_saved(
    small, tmp_path, monkeypatch, given, message
):
    monkeypatch.setattr(
        listener, "serve", None
    )  # or a mistake that passed would be served for ever
    with pytest.raises(InputError, match=message):
        workshop(small, port=0, save=tmp_path / "game", **given)
    assert not (tmp_path / "game").exists()


def test_players_are_offered_the_groups_crops_and_a_restart_needs_them(set_table, small):
    crops = ["alfalfa", "cover + short_soybean"]
    table = set_table(small, crops=crops)
    offered = table.ask(table.code, "board").json()["offered"]
    assert offered == ["alfalfa", "cover+short_soybean", "fallow"]
    assert table.choose(table.secret, 0, "maize", "alfalfa").status_code == 400
    table.choose(table.secret, 0, *offered[:2])
    table.lead("advance")
    grown = [[row["crop"] for row in rows] for rows in table.workshop.now.years[0].harvests[:2]]
    assert grown == [["alfalfa"], ["cover", "short_soybean"]]
    with pytest.raises(InputError, match=r"chose alfalfa, cover.short_soybean .* Add that"):
        set_table(small)
    assert len(set_table(small, crops=[*crops, "maize"]).workshop.now.years) == 1


def test_alfalfa_meets_a_pasture_minimum_and_with_no_perennial_there_is_none(set_table, small):
    table = set_table(small, crops=["maize"])
    rule = {"rules": {"pasture_share": 0.5}}
    assert table.ask(table.secret, "rules", rule | {"turn": 0}).json()["refused"] == "not_allowed"
    table = set_table(small, crops=["maize", "alfalfa"])
    table.lead("rules", **rule)
    assert table.choose(table.secret, 0, "maize", "maize").json()["refused"] == "pasture"
    assert table.choose(table.secret, 0, "maize", "alfalfa").status_code == 200
    table.lead("advance")
    simulated = [row["crop"] for rows in table.workshop.now.years[0].harvests[2:] for row in rows]
    assert (simulated.count("alfalfa"), simulated.count("pasture")) == (2, 0)


def test_players_see_the_prices_of_the_year(set_table, small):
    maize = {"price_per_t": {2001: 100, 2002: 175.5}, "seed_cost_per_ha": 400}
    table = set_table(small.changed({"crops.maize": maize}), crops=["maize"])
    token = table.join(0)
    crop = table.workshop.board.site.crops.names.index("maize")
    for price in (100, 175.5):
        assert table.view(token)["prices"] == [{"crop": crop, "price": price, "cost": 400}]
        table.lead("advance")


def test_prices_left_in_dollars_are_named(small):
    assert not list(advice.forgotten_prices(Board(small)))
    pesos = {"prices.currency": "ARS", "crops.soybean": {"price_per_t": 4e5, "seed_cost_per_ha": 0}}
    (warning,) = advice.forgotten_prices(Board(small.changed(pesos)))
    assert "crops.short_soybean.price_per_t" in warning
    assert "prices.water_per_m3" in warning
    assert "crops.soybean" not in warning
    assert "cover.price_per_t" not in warning  # it is not sold


def test_the_guides_prices_are_whole_and_offer_its_crops(tmp_path):
    root = Path(__file__).parents[3]
    guide = (root / "docs/workshop.md").read_text(encoding="utf-8")
    (prices,) = re.findall(r"```toml\n(.*?)```", guide, re.DOTALL)
    start = (root / "runs/ready_made/workshop.toml").read_text(encoding="utf-8")
    (tmp_path / "scenario.toml").write_text(start + prices, encoding="utf-8")
    board = Board(open_scenario(tmp_path / "scenario.toml"))
    assert {"alfalfa", "girasol"} < set(board.offered)
    assert not list(advice.forgotten_prices(board))


def test_a_rehearsal_that_is_still_saved_is_announced(table):
    assert not list(advice.resumed(table.workshop.now.room))
    table.join(0)
    table.lead("advance")
    table.lead("advance")
    assert "1 farm taken, 2 years played" in next(advice.resumed(table.workshop.now.room))


def test_the_workbook_has_every_game_in_the_readers_language(table):
    assert table.ask(table.secret, "workbook").json()["refused"] == "nothing_played"
    token = table.join(0, "=1+1")
    table.lead("advance")
    table.lead("start")
    table.choose(token, 0, "maize", "fallow")
    table.lead("advance")
    assert table.ask(token, "workbook").status_code == 403
    file = BytesIO(table.ask(table.secret, "workbook?language=es").content)
    book = CalamineWorkbook.from_filelike(file)
    heads, *rows = book.get_sheet_by_name("Campos").to_python()
    farms = dict(zip(heads, zip(*rows, strict=True), strict=True))
    assert farms["Partida"] == ("Práctica 1",) * 3 + ("Partida 1",) * 3
    assert farms["Juega"][:2] == ("=1+1", "")
    assert farms["Envió su decisión"] == ("No", "No", "No", "Sí", "No", "No")
    results = run(as_scenario(table.workshop.board, table.workshop.now.room.game))
    profit = results.accounts.profit.to_numpy().reshape(3, 2).sum(axis=1)
    assert farms["Ganancia, USD"][3:] == pytest.approx(profit, abs=0.5)
    top, _, foot = water = np.array(farms["Agua neta de los vecinos, mm"][3:])
    assert top < 0 < foot
    assert abs(water.sum()) <= 1  # the farms are equal
    harvests = book.get_sheet_by_name("Cosechas").to_python()
    maize, unsown = (row[4:7] for row in harvests if row[0] == "Partida 1" and row[2] == "Top")
    expected = results.harvests.query("field == 'Top 1'").yield_t_ha.item()
    assert maize == ["maíz", 1.5, pytest.approx(expected, abs=0.005)]
    assert unsown == ["sin sembrar", 1.5, 0]


def test_the_debrief_runs_its_strategies_again_only_for_other_weather(table, monkeypatch):
    def strict():
        return table.ask(table.secret, "debrief").json()["runs"][1]

    table.lead("advance")
    usual = strict()
    with monkeypatch.context() as patch:
        patch.delattr(workshop_module, "compared")
        assert strict() == usual
    table.lead("undo")
    table.lead("rules", imposed="wet")
    table.lead("advance")
    assert strict()["rains"][0] > usual["rains"][0]


def test_land_that_nobody_farms_is_outlined(set_table, small):
    def unfarmed(scenario):
        table = set_table(scenario)
        outline = table.ask(table.code, "board").json()["unfarmed"]
        return set(outline.strip("MZ").split("L")) - {""}

    assert unfarmed(small) == set()
    assert unfarmed(small.changed({"farmers.2.land.rows": [6, 7]})) == {"0 8", "4 8", "4 9", "0 9"}
