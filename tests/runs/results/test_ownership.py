"""No command replaces what it did not write, follows a link, or loses its own input."""

import errno
import json
import os
import shutil
from pathlib import Path

import pytest
from phreatic.runs import InputError, calibrate, run, study
from phreatic.runs.results import ownership
from phreatic.runs.results.ownership import OwnedFolder

RELEASED = Path(__file__).parents[1] / "stored/0.1.0"
SCENARIO = 'time = { start = 2001-05-01, end = 2001-07-15 }\nweather = { generator = "pehuajo" }\n'
STUDY = 'scenario = "scenario.toml"\n[factors]\ngroundwater.initial_depth_m = [1, 3]\n'
FIT = """scenario = "scenario.toml"
search.method = "local"
parameters.groundwater.initial_depth_m = [0.5, 3]
observations = [{ file = "well.csv", kind = "depth" }]
"""


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def link(path, target):
    try:
        path.symlink_to(target, target.is_dir())
    except OSError:
        pytest.skip("needs the right to make links")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def commands(tmp_path, out):
    well = "date,depth_m\n" + "".join(f"2001-06-{day:02},1.5\n" for day in range(1, 9))
    texts = {"scenario.toml": SCENARIO, "study.toml": STUDY, "fit.toml": FIT, "well.csv": well}
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8")

    def into_out(command, name):
        return lambda **options: command(tmp_path / name, out, **{"report": False} | options)

    return {
        "run": into_out(run, "scenario.toml"),
        "study": into_out(study, "study.toml"),
        "calibrate": into_out(calibrate, "fit.toml"),
    }


@pytest.fixture
def elsewhere(tmp_path):
    """Another folder of the user's, which must end as it began."""
    (folder := tmp_path / "elsewhere").mkdir()
    for name in ("wells.csv", "scenario.toml", "study.toml", "mine.txt"):
        (folder / name).write_text("mine", encoding="utf-8")
    before = contents(folder)
    yield folder
    assert contents(folder) == before


WRITTEN = [
    *(("run", name) for name in ("daily.csv", "scenario.toml", "maps.nc")),
    *(("study", name) for name in ("cases.csv", "repeat/study.toml")),
    *(("calibrate", name) for name in ("scores.csv", "best/scenario.toml")),
]


@pytest.mark.parametrize(("command", "name"), WRITTEN)
def test_a_file_that_was_edited_is_not_replaced(commands, out, command, name):
    commands[command]()
    commands[command](overwrite=True)
    with (out / name).open("ab") as file:
        file.write(b"\n")
    before = contents(out)
    with pytest.raises(InputError, match=f"{Path(name).name} .* has been edited"):
        commands[command](overwrite=True)
    assert contents(out) == before


@pytest.mark.parametrize("command", ["run", "study", "calibrate"])
def test_the_users_files_outlive_overwrite_whatever_their_names(commands, out, command):
    commands[command]()
    names = ("years.csv", "map.csv", "best.toml", "report.html", "runs.csv.part", "journal.part")
    for name in names:
        (out / name).write_text("mine", encoding="utf-8")
    commands[command](overwrite=True)
    with pytest.raises(InputError, match=r"report.html is not from an earlier"):
        commands[command](overwrite=True, report=True)
    assert {(out / name).read_text(encoding="utf-8") for name in names} == {"mine"}


@pytest.mark.parametrize(
    ("command", "name", "target"),
    [
        ("run", "unfinished-run", ""),
        ("run", "unfinished-run/daily.csv", "mine.txt"),
        ("run", "unfinished-run/checkpoint.part", "absent.txt"),
        ("run", "run.lock", "mine.txt"),
        ("run", "daily.csv", "absent.txt"),
        ("run", ".phreatic-run.json", "mine.txt"),
        ("study", "repeat", ""),
        ("study", "journal.jsonl", "absent.txt"),
        ("study", "study.lock", "mine.txt"),
        ("calibrate", "scores.csv", "mine.txt"),
        ("calibrate", "best", ""),
        ("calibrate", "best/unfinished-run", ""),
    ],
)
def test_no_link_is_followed(commands, out, elsewhere, command, name, target):
    (out / name).parent.mkdir(parents=True)
    link(out / name, elsewhere / target)
    with pytest.raises(InputError, match="is a link"):
        commands[command](overwrite=True)


def test_a_second_name_of_a_journal_does_not_change_with_it(commands, out, tmp_path):
    def stop(what, done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        commands["study"](progress=stop)
    os.link(out / "journal.jsonl", tmp_path / "backup")
    before = (tmp_path / "backup").read_bytes()
    commands["study"]()
    assert (tmp_path / "backup").read_bytes() == before != (out / "journal.jsonl").read_bytes()


def test_a_list_of_files_names_nothing_outside_its_folder(commands, out, elsewhere):
    commands["run"]()
    listed = json.loads((out / ".phreatic-run.json").read_bytes())
    link(out / "through", elsewhere)
    for name in ("../elsewhere/mine.txt", str(elsewhere / "mine.txt"), "through/mine.txt"):
        listed["sha256"][name] = [ownership.checksum(elsewhere / "mine.txt")]
    (out / ".phreatic-run.json").write_text(json.dumps(listed), encoding="utf-8")
    commands["run"](overwrite=True)


def test_a_users_own_folder_of_our_name_is_not_emptied(commands, out):
    (out / "unfinished-run").mkdir(parents=True)
    (out / "unfinished-run/wells.csv").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match=r"wells.csv is not from an earlier run"):
        commands["run"]()
    assert contents(out) == {Path("unfinished-run/wells.csv"): b"mine"}


def test_a_stopped_runs_table_that_was_edited_is_not_gone_on_with(commands, out):
    def stop(what, done, total):
        if done > 40:
            raise KeyboardInterrupt

    often = {"changes": {"output.checkpoint_seconds": 0}}
    with pytest.raises(KeyboardInterrupt):
        commands["run"](progress=stop, **often)
    table = out / "unfinished-run/daily.csv"
    table.write_bytes(edited := table.read_bytes().replace(b"\n", b"\r\n"))
    with pytest.raises(InputError, match="edited since the run stopped"):
        commands["run"](resume=True, **often)
    assert table.read_bytes() == edited


def test_a_run_does_not_replace_its_own_input(commands, out, tmp_path):
    commands["run"]()
    before = contents(out)
    link(alias := tmp_path / "alias.csv", out / "daily.csv")
    for changes in (
        {"time.start_from": out},
        {"weather.file": out / "daily.csv"},
        {"weather.file": alias},
    ):
        with pytest.raises(InputError, match="is an input of this run"):
            commands["run"](changes=changes, overwrite=True)
    with pytest.raises(InputError, match=r"scenario.toml is an input"):
        run(out, out, changes={"seed": 2}, overwrite=True)
    assert contents(out) == before


def test_nor_does_a_study_or_a_calibration(commands, out):
    commands["calibrate"]()
    with pytest.raises(InputError, match="is an input"):
        commands["calibrate"](changes={"scenario": "out/best"}, overwrite=True)
    shutil.rmtree(out)
    commands["study"]()
    with pytest.raises(InputError, match="is an input"):
        study(out / "repeat", out, changes={"seed": 2}, overwrite=True)


def test_a_finished_study_that_is_run_again_keeps_its_report_and_what_was_edited(commands, out):
    commands["study"](report=True)
    with (out / "repeat/study.toml").open("a", encoding="utf-8") as file:
        file.write("# for the paper\n")
    before = contents(out)
    assert "study.toml is left as it is" in commands["study"]().summary["warnings"][-1]
    assert contents(out) == before
    (out / "report.html").write_text("mine", encoding="utf-8")
    commands["study"](report=True)
    assert (out / "report.html").read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize(
    ("command", "cure"),
    [("run", "with --resume"), ("study", "without --overwrite"), ("calibrate", "with --overwrite")],
)
@pytest.mark.parametrize("call", ["write_bytes", "replace"])
def test_a_full_disk_gets_advice_that_works(commands, out, monkeypatch, command, cure, call):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"Make room.*{cure}.$"):
        patch.setattr(Path, call, full)
        commands[command]()
    commands[command](**{cure[7:]: True} if command != "study" else {})
    assert list(out.glob("*.csv"))
    assert not [path for path in out.rglob(".phreatic-*") if path.is_dir()]


@pytest.mark.parametrize("command", ["run", "study", "calibrate"])
def test_a_folder_that_may_not_be_entered_gets_one_message(commands, out, monkeypatch, command):
    look = Path.stat

    def barred(path, **options):
        if out in path.parents:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return look(path, **options)

    out.mkdir()
    monkeypatch.setattr(Path, "stat", barred)
    with pytest.raises(InputError, match="cannot be written to: Permission denied"):
        commands[command]()


def test_what_the_finder_leaves_in_a_running_runs_folder_is_not_published(commands, out):
    def browse(what, done, total):
        if (further := out / "unfinished-run/.further").is_dir():
            (further / ".DS_Store").write_bytes(b"view")
            seen.append(further)

    seen = []
    commands["run"](progress=browse)
    assert seen
    assert not (out / ".DS_Store").exists()


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_waited_for(out, monkeypatch):
    replace, refusals = Path.replace, iter([True, True])

    def held(path, target):
        if next(refusals, False):
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", held)
    with (folder := OwnedFolder(out, "run", "try again")).held():
        folder.put({"maps/one.tif": b"1"})
        assert (out / "maps/one.tif").read_bytes() == b"1"
        folder.remove(["maps/one.tif"])
    assert not (out / "maps").exists()


@pytest.mark.parametrize(
    ("name", "edit", "seconds_later"),
    [
        (None, None, 0),
        ("daily.csv", lambda text: text.replace(b"0", b"1"), 60),
        ("daily.csv", lambda text: text.replace(b"\n", b"\r\n"), 0),
        ("scenario.toml", lambda text: text + b"# mine\n", 0),
        ("report.html", lambda _: b"<html>mine</html>", 0),
    ],
)
def test_results_of_release_0_1_are_replaced_unless_edited(
    commands, out, name, edit, seconds_later
):
    shutil.copytree(RELEASED / "plain/finished", out)
    if name:
        (out / name).touch()
        (out / name).write_bytes(edit((out / name).read_bytes()))
    for path in out.iterdir():
        os.utime(path, (0, 1e9 + seconds_later * (path.name == name)))
    if name is None:
        commands["run"](overwrite=True)
        assert not (out / "exchange.csv").exists()
    else:
        before = contents(out)
        with pytest.raises(InputError, match=f"{name} is not from an earlier run, or has been"):
            commands["run"](overwrite=True, report=True)
        assert contents(out) == before


def test_a_study_of_release_0_1_is_replaced_but_not_the_users_files_beside_it(commands, out):
    shutil.copytree(RELEASED / "study/finished", out)
    for name in ("years.csv", "map.csv"):
        (out / name).write_bytes(b"a,b\n1,2\n")
    for path in out.rglob("*"):
        os.utime(path, (0, 1e9))
    commands["study"](overwrite=True)
    assert (out / "years.csv").read_bytes() == (out / "map.csv").read_bytes() == b"a,b\n1,2\n"
