"""A saved workshop goes on as it began, whatever has changed since."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from phreatic.inputs.crops import Crops
from phreatic.runs import InputError, open_scenario, ready_made, workshop
from phreatic.runs.workshop import listener
from phreatic.runs.workshop.game import moves, options, simulated
from phreatic.runs.workshop.game.board import Board
from phreatic.runs.workshop.game.room import Choice, Game, Round, Rules
from phreatic.runs.workshop.game.save import Save
from phreatic.runs.workshop.game.setup import Source
from phreatic.runs.workshop.game.workshop import Workshop
from phreatic.runs.workshop.game.years import Years, keys_of

RELEASED = Path(__file__).parents[1] / "stored/0.1.0"


def opened(folder, source=None, changes=None, years=0):
    with closing(Save(folder)) as save:
        board = source and Board(open_scenario(source, changes))
        workshop = Workshop(board, save, source and Source(source, changes))
        for _ in range(years):
            workshop.change(lambda room: moves.advance(workshop.board, room))
    return workshop


def profits(workshop):
    return [year.accounts["profit"].tolist() for year in workshop.now.years]


@pytest.fixture
def released(tmp_path):
    shutil.copy(RELEASED / "weather.csv", tmp_path)
    return shutil.copytree(RELEASED / "workshop", tmp_path / "workshop")


def test_a_released_game_is_told_of_once_and_then_holds_its_own_settings(released):
    folder, before = released / "game", (released / "game/game.sqlite").read_bytes()
    with pytest.raises(InputError, match="does not hold its scenario yet"):
        opened(folder)
    with pytest.raises(InputError, match="other settings"):
        opened(folder, released, {"seed": 2})
    assert (folder / "game.sqlite").read_bytes() == before

    first = opened(folder, released)
    assert "saved by Phreatic 0.1" in first.notes[0]
    np.testing.assert_allclose(profits(first), json.loads((released / "profits.json").read_text()))
    again = opened(folder, released)
    assert (again.notes, profits(again)) == ([], profits(first))
    (released / "scenario.toml").unlink()
    alone = opened(folder, years=1)
    assert (alone.notes, profits(alone)[:2]) == ([], profits(first))
    assert alone.board.scenario.defaults == "idealised"


def test_a_workshop_goes_on_when_its_input_files_have_moved(released, tmp_path):
    first = opened(released / "game", released)
    (tmp_path / "rain").mkdir()
    moved = (tmp_path / "weather.csv").rename(tmp_path / "rain/weather.csv")
    assert profits(opened(released / "game", released, {"weather.file": moved})) == profits(first)


def test_later_defaults_crops_and_examples_do_not_change_a_game(small, tmp_path, monkeypatch):
    example, tables = tmp_path / "example.toml", small.model_dump(exclude_unset=True)
    example.write_text(tomli_w.dumps(tables), encoding="utf-8")
    monkeypatch.setattr(ready_made, "_files", lambda: {"workshop": example})

    def begin(room):
        room.game.fertiliser = True
        room.game.open.choices[0] = [Choice(option="maize")] * 2

    with closing(Save(tmp_path / "game")) as save:
        Workshop(Board(open_scenario("workshop")), save, Source("workshop")).change(begin)
    opened(tmp_path / "game", "workshop", years=1)
    shutil.copytree(tmp_path / "game", tmp_path / "copy")
    expected = profits(opened(tmp_path / "copy", "workshop", years=1))

    example.write_text(tomli_w.dumps(tables | {"seed": 9}), encoding="utf-8")
    monkeypatch.setitem(
        options.MEANS["realistic"], "fertiliser", {"rule": "split", "amount_kg_ha": 7}
    )
    complete = Crops._complete

    def cheaper(self, name, change):
        crop = complete(self, name, change)
        return crop if change and change.price_per_t is not None else replace(crop, price_per_t=1)

    monkeypatch.setattr(Crops, "_complete", cheaper)
    later = opened(tmp_path / "game", "workshop", years=1)
    assert (later.notes, profits(later)) == ([], expected)
    assert profits(opened(tmp_path / "new", "workshop", years=1))[0] != expected[0]


def test_years_that_were_played_keep_their_figures_under_another_model(
    set_table, small, monkeypatch
):
    table = set_table(small)
    token = table.join(0)
    table.lead("advance")
    table.lead("display", reveal_choices=True)
    before = [table.view(token), table.ask(token, "film").json()]
    play = Years._play

    def doubled(*given):
        year, state = play(*given)
        year.accounts["profit"] *= 2
        return year, state

    monkeypatch.setattr(Years, "_play", doubled)
    table = set_table(small)
    assert "keep their saved figures" in table.workshop.notes[0]
    assert [table.view(token), table.ask(token, "film").json()] == before
    table.lead("rules", rules={"irrigation": True})  # which runs the first year again
    table.lead("advance")
    assert table.view(token)["accounts"][0] == before[0]["accounts"][0]


def test_saved_years_are_found_by_the_same_keys_in_every_version():
    played = Round(rules=Rules(subsidy_per_ha=5), choices={1: [Choice(option="maize")]})
    assert keys_of(Game(imposed={0: "dry"}, played=[played]))[0][:16] == "598aeb0af5057a14"


def test_the_command_opens_a_saved_workshop_by_its_folder(released, monkeypatch, capsys):
    monkeypatch.setattr(listener, "serve", lambda *given: given[2]())
    monkeypatch.setattr(Workshop, "warm_up", lambda _: None)
    monkeypatch.setattr(simulated, "explored", lambda *_, **__: None)
    workshop(released, port=0)
    assert "saved by Phreatic 0.1" in capsys.readouterr().out
    with pytest.raises(InputError, match="Give that folder in place of the scenario"):
        workshop(released, port=0, changes={"seed": 2})
    with pytest.raises(InputError, match="keeps its settings"):
        workshop(released / "game", port=0, farms=2)
    workshop(released / "game", port=0)
    assert "room code CDFGH" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE room SET version = 3", "newer Phreatic"),
        ("UPDATE years SET results = substr(results, 1, 900)", "not a usable"),
        ("ALTER TABLE room RENAME TO pupils", "not a usable"),
    ],
)
def test_a_save_that_is_not_understood_is_left_alone(small, tmp_path, change, message):
    opened(tmp_path, small, years=1)
    with closing(sqlite3.connect(tmp_path / "game.sqlite")) as db, db:
        db.execute(change)
    before = (tmp_path / "game.sqlite").read_bytes()
    with pytest.raises(InputError, match=message):
        opened(tmp_path, small)
    assert (tmp_path / "game.sqlite").read_bytes() == before


@pytest.mark.parametrize("name", ["game.sqlite", "game.sqlite-journal", "first-state.npz"])
def test_nothing_is_written_through_a_link(small, tmp_path, name):
    (tmp_path / "game").mkdir()
    (thesis := tmp_path / "thesis").write_bytes(b"")
    try:
        (tmp_path / "game" / name).symlink_to(thesis)
    except OSError:
        pytest.skip("this user may not make links")
    with pytest.raises(InputError, match="is a link"):
        opened(tmp_path / "game", small.changed({"time.spin_up": True}))
    assert thesis.read_bytes() == b""


def test_a_users_own_file_is_not_replaced_by_the_first_state(small, tmp_path):
    (tmp_path / "first-state.npz").write_bytes(b"mine")
    with pytest.raises(InputError, match="not from an earlier game"):
        opened(tmp_path, small.changed({"time.spin_up": True}))
    assert (tmp_path / "first-state.npz").read_bytes() == b"mine"
