"""Results folders: never lost, never overwritten unasked, and the same after a resume."""

import errno
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from phreatic.hydrology.stages import Program
from phreatic.landscape.climate import Climate
from phreatic.landscape.landscape import Landscape
from phreatic.landscape.variables import Map, Reading
from phreatic.runs import InputError, load_results, open_scenario, run
from phreatic.runs.results import folder as folders
from phreatic.runs.results.ownership import files_under
from phreatic.runs.results.state_file import State, read_state, write_state


@pytest.fixture
def busy(tmp_path, weather_file):
    """Two years with ponds, allowances, waiting orders, farmers who err, and soil management."""
    random = np.random.default_rng(3)
    rain = (random.exponential(22, 730) * (random.random(730) < 0.17)).round(1)
    rain[385:400:3] = 90
    changes = weather_file(rain, 3.0) | {
        "terrain.rows": 4,
        "wells": [],
        "output.checkpoint_seconds": 0,
    }
    changes |= {"weather.latitude": -36, "groundwater.initial_depth_m": 1.2}
    changes["farmers.0.sowing"] = {"rule": "adaptive", "reading_error_m": 0.3}
    changes["farmers.1.sowing.min_depth_m"] = 1.0
    changes["farmers.1.irrigation"] = {"rule": "schedule", "amount_mm": 9, "season_cap_mm": 100}
    changes["farmers.2.sowing"] = {"rule": "imitate"}
    changes |= {"salt": {"enabled": True, "groundwater_ds_m": 9}, "structure.compaction": 0.1}
    changes |= {"farmers.0.tillage": "at_sowing", "farmers.0.cover_crop": "when_bare"}
    outlets = [{"date": "06-01", "depth_m": 0.5}, {"date": "09-01", "depth_m": 2}]
    changes["farmers.0.drainage"] = {"rule": "dated", "events": outlets}
    changes["farmers.1.tillage"] = {"rule": "dated", "dates": ["09-10"], "intensity": 0.5}
    changes["farmers.1.irrigation"] |= {"leaching_fraction": 0.2, "leach_above_ds_m": 1}
    changes |= {"farmers.1.residue": "keep", "farmers.1.drainage": "controlled"}
    changes["farmers.2.soil_test"] = {"rule": "yearly", "max_ece_ds_m": 1}
    return open_scenario("irrigation", changes)


def files(folder):
    return {name: path.read_bytes() for name, path in files_under(folder).items()}


def stop_at(day, error=KeyboardInterrupt):
    def progress(what, done, total):
        if done >= day:
            raise error

    return progress


def test_a_resumed_run_is_the_same_bit_for_bit(busy, tmp_path):
    """Pitfall 20."""
    whole = run(busy, tmp_path / "whole", report=False)
    assert whole.daily.ponded_mm[400] > 0
    for day in (1, 145, 400, 730):
        with pytest.raises(KeyboardInterrupt):
            run(busy, tmp_path / "cut", resume=True, report=False, progress=stop_at(day))
        assert not (tmp_path / "cut/daily.csv").exists()
        with (tmp_path / "cut/unfinished-run/daily.csv").open("a", encoding="utf-8") as file:
            file.write("2009-01-01,half a ro")
    run(busy, tmp_path / "cut", resume=True, report=False)
    assert files(tmp_path / "cut") == files(tmp_path / "whole")


def test_a_resumed_run_does_not_depend_on_the_order_of_its_first_sums(
    scenario, tmp_path, monkeypatch
):
    """Strips and threads add up a day's store in another order than `take_stock` may."""
    plain = scenario({"output.checkpoint_seconds": 0, "time.end": "2002-04-30"})
    run(plain, tmp_path / "whole", report=False)
    with pytest.raises(KeyboardInterrupt):
        run(plain, tmp_path / "cut", report=False, progress=stop_at(100))
    exact = Landscape.take_stock
    monkeypatch.setattr(Landscape, "take_stock", lambda self: exact(self) * (1 + 1e-14))
    run(plain, tmp_path / "cut", resume=True, report=False)
    assert files(tmp_path / "cut") == files(tmp_path / "whole")


def test_a_run_from_anothers_end_state_goes_on_exactly(busy, tmp_path):
    whole = run(busy)
    run(busy, tmp_path / "first", changes={"time.end": "2002-06-04"}, report=False)
    second = run(busy, changes={"time.start_from": tmp_path / "first", "time.start": None})
    assert second.daily.equals(whole.daily[400:].reset_index(drop=True))
    assert second.accounts.equals(whole.accounts.query("season == 2002").reset_index(drop=True))


def test_a_run_of_other_dates_takes_only_the_soil(busy, tmp_path):
    first = run(busy, tmp_path / "first", report=False)
    second = run(busy, changes={"time.start_from": tmp_path / "first"})
    ended = first.daily.water_table_depth_m.iloc[-1]
    assert second.daily.water_table_depth_m[0] == pytest.approx(ended, abs=0.03)
    assert any("Only soil and water" in note for note in second.summary["notes"])
    with pytest.raises(InputError, match="had another grid"):
        run(busy, changes={"time.start_from": tmp_path / "first", "terrain.rows": 5})


def test_an_incomplete_or_damaged_checkpoint_is_refused(busy, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run(busy, tmp_path / "out", progress=stop_at(400))
    path = tmp_path / "out/unfinished-run/checkpoint.npz"
    state = read_state(path)
    write_state(
        path, State(state.facts, {k: v for k, v in state.arrays.items() if k != "stand.roots"})
    )
    with pytest.raises(InputError, match=r"no usable 'stand.roots'"):
        run(busy, tmp_path / "out", resume=True)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged"):
        run(busy, tmp_path / "out", resume=True)


def test_a_run_is_not_resumed_with_other_settings_or_weather(busy, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run(busy, tmp_path / "out", progress=stop_at(100))
    with pytest.raises(InputError, match=r"unfinished run. Go on with --resume"):
        run(busy, tmp_path / "out")
    with pytest.raises(InputError, match="other settings"):
        run(busy, tmp_path / "out", changes={"seed": 9}, resume=True)
    weather = busy.weather.file
    weather.write_text(weather.read_text("utf-8").replace(",3.0", ",3.25"), "utf-8")
    with pytest.raises(InputError, match="other settings or input files"):
        run(busy, tmp_path / "out", resume=True)


def test_resuming_a_finished_run_compiles_nothing(scenario, tmp_path, monkeypatch):
    run(scenario(), tmp_path / "out", report=False)
    before = files(tmp_path / "out")
    monkeypatch.setattr(Program, "__init__", lambda *_: pytest.fail("A program was compiled"))
    assert len(run(scenario(), tmp_path / "out", resume=True, report=False).daily) == 1096
    with pytest.raises(InputError, match="other settings"):
        run(scenario({"soil.large_pores": 0.1}), tmp_path / "out", resume=True)
    assert files(tmp_path / "out") == before


def test_a_full_disk_loses_nothing(busy, tmp_path, monkeypatch):
    append, calls = folders.FolderStore._append, iter(range(10**6))

    def fill_up(store, name, data):
        if next(calls) == 70:
            append(store, name, data[:1])
            raise OSError(errno.ENOSPC, "No space left on device")
        append(store, name, data)

    monkeypatch.setattr(folders.FolderStore, "_append", fill_up)
    with pytest.raises(InputError, match="Make room, and run again with --resume"):
        run(busy, tmp_path / "cut", report=False)
    for name in ("cut", "whole"):
        run(busy, tmp_path / name, resume=True, report=False)
    assert files(tmp_path / "cut") == files(tmp_path / "whole")


def test_a_file_held_open_at_the_very_end_loses_nothing(scenario, tmp_path, monkeypatch):
    run(scenario(), tmp_path / "out", report=False)
    replace = Path.replace

    def held(path, target):
        if target.name == "harvests.csv":
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Close any program"):
        patch.setattr(Path, "replace", held)
        run(scenario({"seed": 2}), tmp_path / "out", overwrite=True, report=False)
    for name in ("out", "whole"):
        run(scenario({"seed": 2}), tmp_path / name, resume=True, report=False)
    assert files(tmp_path / "out") == files(tmp_path / "whole")


def test_overwrite_is_needed_touches_only_our_files_and_waits_for_success(busy, scenario, tmp_path):
    out = tmp_path / "out"
    run(busy, out, report=False)
    (out / "notes.txt").write_text("mine", encoding="utf-8")
    before = files(out)
    with pytest.raises(InputError, match="already holds results"):
        run(scenario(), out)
    with pytest.raises(InputError):
        run(scenario({"farmers.0.sowing.sequence": [["x"]]}), out, overwrite=True)
    assert files(out) == before
    with pytest.raises(KeyboardInterrupt):
        run(scenario(), out, overwrite=True, progress=stop_at(100))
    assert (out / "daily.csv").read_bytes() == before["daily.csv"]
    run(scenario(), out, overwrite=True, report=False)
    assert set(before) - set(files(out)) == {
        "exchange.csv",
        "maps/yield_tall_wheatgrass.tif",
        "maps/yield_tall_wheatgrass.qml",
    }
    assert files(out)["notes.txt"] == b"mine"


@pytest.mark.parametrize("name", ["scenario.toml", "wells.csv", "summary.json"])
def test_a_users_file_with_one_of_our_names_is_never_replaced(scenario, tmp_path, name):
    (tmp_path / name).write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="is not from an earlier run"):
        run(scenario(), tmp_path, overwrite=True)
    assert files(tmp_path) == {name: b"mine"}


def test_two_runs_cannot_share_a_folder(scenario, tmp_path):
    def second(what, done, total):
        if done == total > 0:
            with pytest.raises(InputError, match="Another run is writing"):
                run(scenario(), tmp_path, resume=True)

    assert len(run(scenario(), tmp_path, progress=second, report=False).daily) == 1096


def test_the_resolved_scenario_gives_the_same_results_also_when_moved(busy, tmp_path):
    (tmp_path / "site").mkdir()
    weather = Path(shutil.copy(busy.weather.file, tmp_path / "site"))
    run(busy, tmp_path / "site/one", changes={"weather.file": weather}, report=False)
    moved = (tmp_path / "site").rename(tmp_path / "moved")
    run(moved / "one/scenario.toml", moved / "two", report=False)
    assert files(moved / "one") == files(moved / "two")


def test_files_and_memory_hold_the_same(busy, tmp_path):
    run(busy, tmp_path / "out", report=False)
    stored, held = load_results(tmp_path / "out"), run(busy)
    for table in ("daily", "wells", "harvests", "decisions", "accounts", "exchange"):
        pd.testing.assert_frame_equal(getattr(stored, table), getattr(held, table), rtol=1e-11)
    with stored.maps as maps:
        assert set(maps.variables) == set(held.maps.variables)
        for name in held.maps.data_vars:
            np.testing.assert_allclose(maps[name], held.maps[name], rtol=1e-6)
        assert maps.time.equals(held.maps.time)
    assert stored.summary["inputs"] == held.summary["inputs"]


NAMES = ["=1+1", "<b>Ñandú</b>", "../x", "'=a", ' -2;"b",\nc', "NA", "007"]


def test_users_names_stay_text(scenario, tmp_path):
    farmers = [{"name": name, "land": {"rows": [n, n]}} for n, name in enumerate(NAMES)]
    wells = [{"name": name, "row": 0, "column": 0} for name in (*NAMES, "farmer")]
    changes = {"terrain": {"rows": 7, "slope": 0.001}, "farmers": farmers, "wells": wells}
    results = run(scenario(changes), tmp_path / "a/out", report=False)
    assert results.accounts.farmer[:7].tolist() == NAMES
    assert results.wells.columns[1:-1].tolist() == NAMES
    assert set(results.exchange.from_farmer) <= set(NAMES)
    assert [path.name for path in (tmp_path / "a").iterdir()] == ["out"]
    for name in ("harvests", "decisions", "accounts", "exchange", "wells"):
        raw = pd.read_csv(tmp_path / f"a/out/{name}.csv", dtype=str, header=None, na_filter=False)
        assert not raw.map(lambda cell: cell.strip().startswith(("=", "-2;"))).to_numpy().any()
        assert (tmp_path / f"a/out/{name}.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    summary = json.loads((tmp_path / "a/out/summary.json").read_text("utf-8"))
    assert [farmer["name"] for farmer in summary["farmers"]] == NAMES


@pytest.mark.parametrize(
    ("maps", "count"), [("daily", 411), ("monthly", 14), ("yearly", 2), ("none", 0)]
)
def test_maps_are_kept_as_often_as_asked(scenario, tmp_path, maps, count):
    results = run(scenario({"output.maps": maps, "time.end": "2002-06-15"}), tmp_path, report=False)
    assert (tmp_path / "maps.nc").exists() == bool(count)
    with results.maps as found:
        assert found.sizes["time"] == count
        depth = results.daily.set_index("date").water_table_depth_m[found.time.to_numpy()]
        assert found.water_table_depth.to_numpy().ravel() == pytest.approx(depth.to_numpy())


def test_a_run_that_follows_another_ends_when_it_is_told_to(scenario, tmp_path):
    run(scenario({"time.end": "2002-01-15"}), tmp_path, report=False)
    summary = run(scenario({"time": {"start_from": tmp_path, "end": "2002-06-30"}})).summary
    assert (summary["start"], summary["end"]) == ("2002-01-16", "2002-06-30")


@pytest.mark.parametrize(
    ("column", "change", "message"),
    [
        ("zones", {"groundwater": {"thickness_m": 1, "initial_depth_m": 1}}, "aquifer's base"),
        ("zones", {"soil.medium_pores": 0.01}, "lacking more water"),
        ("bucket", {"soil.depth_m": 0.05}, "lacking more water"),
    ],
)
def test_a_state_that_the_ground_cannot_hold_is_refused(
    scenario, weather_file, tmp_path, column, change, message
):
    drought = scenario(weather_file([0] * 260, 5) | {"soil.column": column})
    run(drought, tmp_path / "first", report=False)
    following = drought.changed({"time.start_from": tmp_path / "first"})
    assert run(following).daily.water_table_depth_m[0] > 2
    with pytest.raises(InputError, match=message):
        run(following, changes=change)


def test_a_run_is_resumed_by_a_release_with_more_columns_but_not_more_maps(
    scenario, tmp_path, monkeypatch
):
    wells = [{"name": '=Pozo "Ñ", 1', "row": 0, "column": 0}]
    settings = scenario({"output.checkpoint_seconds": 0, "wells": wells})
    run(settings, tmp_path / "whole", report=False)
    with pytest.raises(KeyboardInterrupt):
        run(settings, tmp_path / "cut", report=False, progress=stop_at(400))
    more = (*Climate.variables, Reading("new_mm", "new", "water.rain"))
    monkeypatch.setattr(Climate, "variables", more)
    with monkeypatch.context() as patch:
        patch.setattr(Climate, "variables", (*more, Map("new", "new", "m", lambda _: 0.0)))
        with pytest.raises(InputError, match="kept other maps"):
            run(settings, tmp_path / "cut", resume=True, report=False)
    run(settings, tmp_path / "cut", resume=True, report=False)
    assert files(tmp_path / "cut") == files(tmp_path / "whole")
