"""What a release left on users' disks must open, whole, in every later one.

Each release's own code stored the folder of its number. Never write those files anew: when a
test here fails, the code needs a migration.
"""

import json
import re
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from phreatic.inputs import crops
from phreatic.runs import InputError, calibrate, load_results, open_scenario, run, study
from phreatic.runs.report import write_report
from phreatic.runs.workshop.game.board import Board
from phreatic.runs.workshop.game.moves import advance
from phreatic.runs.workshop.game.save import Save
from phreatic.runs.workshop.game.workshop import Workshop

STORED = Path(__file__).parent
RUNS = sorted(path.parents[1] for path in STORED.glob("*/*/stopped/unfinished-run"))


def copied(release, tmp_path):
    return shutil.copytree(release, tmp_path / "stored", ignore=shutil.ignore_patterns("examples"))


@pytest.fixture
def stored(tmp_path):
    return copied(STORED / "0.1.0", tmp_path)


@pytest.fixture(params=RUNS, ids=lambda path: f"{path.parent.name} {path.name}")
def case(request, tmp_path):
    """A scenario's folder, with its run `finished` and `stopped`."""
    return copied(request.param.parent, tmp_path) / request.param.name


def assert_holds(new, old):
    """Later releases may add columns, and round differently."""
    pd.testing.assert_frame_equal(new[old.columns], old, rtol=1e-6, atol=1e-6, check_dtype=False)


def assert_same_results(new, old):
    for file in old.folder.glob("*.csv"):
        assert_holds(getattr(new, file.stem), getattr(old, file.stem))
    assert old.summary.keys() - {"files", "run_id"} <= new.summary.keys()
    with new.maps as maps, old.maps as kept:
        xr.testing.assert_allclose(maps[list(kept)], kept, rtol=1e-5, atol=1e-6)


def test_the_results_open_and_their_scenario_gives_them_again(case):
    assert_same_results(run(case / "finished"), load_results(case / "finished"))


@pytest.mark.parametrize(
    ("name", "shown"), [("soil_care", ["Covered", "Salt"]), ("cold_catchment", ["Bridge", "Snow"])]
)
def test_a_report_gives_the_stored_figures(stored, name, shown):
    folder = stored / name / "finished"
    write_report(load_results(folder), stored / "report.html")
    words = re.sub(r"<[^>]*>|\s+", " ", (stored / "report.html").read_text(encoding="utf-8"))
    depth = pd.read_csv(folder / "daily.csv").water_table_depth_m.mean()
    assert [text for text in (f"{depth:.1f} m deep on average", *shown) if text not in words] == []


def test_a_run_that_was_stopped_is_finished(case):
    days = []
    resumed = run(
        case,
        case / "stopped",
        resume=True,
        report=False,
        progress=lambda task, done, _: days.append(done) if task == "Running" else None,
    )
    assert min(days) > 60
    assert_same_results(resumed, load_results(case / "finished"))


def test_a_stopped_run_still_refuses_other_settings(stored):
    with pytest.raises(InputError, match="other settings"):
        run(stored / "plain", stored / "plain/stopped", changes={"seed": 2}, resume=True)


def assert_goes_on(finished, end):
    whole = run(finished, changes={"time.end": end})
    rest = run(finished, changes={"time": {"start_from": finished, "end": end}})
    so_far = len(load_results(finished).daily)
    assert_holds(rest.daily, whole.daily[so_far:].reset_index(drop=True))
    assert_holds(rest.harvests, whole.harvests.query("season == 2001").reset_index(drop=True))
    return rest


def test_a_run_goes_on_from_the_state_with_its_crops(case):
    if case.name == "cold_catchment":  # whose weather ends before its harvest
        assert assert_goes_on(case / "finished", "2002-01-31").daily.snow_pack_mm[0] > 0
    else:
        assert assert_goes_on(case / "finished", "2002-04-30").harvests.relative_yield.max() > 0


def test_a_crop_that_is_built_in_later_changes_nothing_stored(stored, monkeypatch):
    today = crops._built_in()
    monkeypatch.setattr(crops, "_built_in", lambda: {"oat": today["wheat"]} | today)
    folder = stored / "plain"
    assert_goes_on(folder / "finished", "2002-04-30")
    resumed = run(folder, folder / "stopped", resume=True, report=False)
    for table in ("daily", "harvests", "accounts", "decisions"):
        assert_holds(getattr(resumed, table), getattr(load_results(folder / "finished"), table))


def test_a_workshop_goes_on_where_it_was_left(stored):
    folder = stored / "workshop"
    profits = json.loads((folder / "profits.json").read_text(encoding="utf-8"))
    with closing(Save(folder / "game")) as save:
        workshop = Workshop(Board(open_scenario(folder)), save)
        room = workshop.now.room
        assert (room.secret, room.code) == ("the-facilitators-key", "CDFGH")
        assert room.farm_of("0123456789abcdef" * 2) == 0
        assert (room.seats[1].name, room.display.language) == ("On paper", "es")
        assert [len(game.played) for game in room.games] == [1, 2]
        np.testing.assert_allclose(
            [y.accounts["profit"] for y in workshop.now.years], profits, 1e-6
        )
        workshop.change(lambda room: advance(workshop.board, room))
        assert [choice.option for choice in workshop.now.room.game.played[2].choices[0]] == [
            "soybean",
            "pasture",
        ]
    np.testing.assert_allclose(
        run(folder / "exported.toml").accounts.profit, np.ravel(profits), 1e-6
    )


def test_a_study_is_read_from_its_journal(stored):
    file, folder = stored / "study/study.toml", stored / "study/finished"
    tables = {path.name: pd.read_csv(path) for path in folder.glob("*.csv")}
    journal = (folder / "journal.jsonl").read_bytes()
    study(file, folder, report=False)
    assert (folder / "journal.jsonl").read_bytes() == journal
    study(file, folder, changes={"defaults": "idealised"}, report=False, overwrite=True)
    for name, table in tables.items():
        assert_holds(pd.read_csv(folder / name), table)


def test_a_calibration_is_known_and_its_file_gives_the_same_fit(stored):
    file, folder = stored / "calibration/fit.toml", stored / "calibration/finished"
    headings = {path.name: set(pd.read_csv(path)) for path in folder.glob("*.csv")}
    then = load_results(folder / "best").scenario.soil.large_pores
    with pytest.raises(InputError, match="already holds a calibration"):
        calibrate(file, folder)
    fit = calibrate(file, folder, report=False, overwrite=True, changes={"defaults": "idealised"})
    assert fit.values["soil.large_pores"] == pytest.approx(then, rel=1e-3)
    for name, columns in headings.items():
        assert columns <= set(pd.read_csv(folder / name))
