"""What release 0.1 left half done goes on with the defaults and ready-made files that it had.

Never write these files anew. When a test here fails, the code needs a migration.
"""

import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from phreatic.runs import InputError, run, study

STORED = Path(__file__).with_name("0.1.0") / "examples"
CASES = tomllib.loads((STORED / "cases.toml").read_text(encoding="utf-8"))
TOLD = "begun with Phreatic 0.1.0. It goes on with the defaults that it had then."


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


def assert_as_finished(folder, finished):
    for file in finished.glob("*.csv"):
        old, new = pd.read_csv(file), pd.read_csv(folder / file.name)
        pd.testing.assert_frame_equal(new[old.columns], old, rtol=1e-6, atol=1e-6)


def stop_at_once(task, done, total):
    if task == "Running":
        raise KeyboardInterrupt


def test_a_ready_made_run_goes_on_even_if_it_is_stopped_again():
    folder, options = Path("pampas-run/stopped"), {"resume": True, "report": False}
    changes = CASES["runs"]["pampas"]
    for other in ({"seed": 2}, {"defaults": "realistic"}):
        with pytest.raises(InputError, match="other settings"):
            run("pampas", folder, changes=changes | other, **options)
    with pytest.raises(KeyboardInterrupt):
        run("pampas", folder, changes=changes, progress=stop_at_once, **options)
    for _ in ("to finish it", "once it is finished"):
        results = run("pampas", folder, changes=changes, **options)
        assert sum(TOLD in warning for warning in results.summary["warnings"]) == 1
    assert results.scenario.defaults == "idealised"
    assert_as_finished(folder, Path("pampas-run/finished"))


def test_a_run_goes_on_from_its_own_folder_alone():
    folder = Path("pampas-run/stopped")
    run(folder, folder, resume=True, report=False)
    assert_as_finished(folder, Path("pampas-run/finished"))


@pytest.mark.parametrize("name", CASES["studies"])
def test_a_study_goes_on_and_makes_only_the_runs_that_it_lacked(name):
    folder, changes = Path(f"{Path(name).stem}-study/stopped"), CASES["studies"][name]
    with pytest.raises(InputError, match="other settings"):
        study(name, folder, changes=changes | {"defaults": "realistic"})
    begun = (folder / "journal.jsonl").read_bytes()
    results = study(name, folder, changes=changes, report=False)
    journal = (folder / "journal.jsonl").read_bytes()
    assert journal.startswith(begun)
    assert 1 < begun.count(b"\n") < journal.count(b"\n") == 1 + len(results.runs)
    assert any(TOLD in warning for warning in results.summary["warnings"])
    assert_as_finished(folder, folder.with_name("finished"))
    assert 'defaults = "idealised"' in (folder / "repeat/study.toml").read_text(encoding="utf-8")


def test_a_studys_repeat_folder_gives_its_results_again():
    finished = Path("turner-screening-study/finished")
    results = study(finished / "repeat", "again", report=False)
    assert "the defaults of that release" in results.summary["warnings"][0]
    assert_as_finished(Path("again"), finished)
