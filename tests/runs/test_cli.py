"""The command, as users meet it."""

import errno
import json
import subprocess
import sys
import time

import pytest
from phreatic.runs import cli, run

SHORT = ["--set", "time.end=2003-04-30", "--no-report"]


@pytest.fixture
def phreatic(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["phreatic", *arguments])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, *capsys.readouterr()

    return command


def test_help_loads_nothing_heavy():
    """Pitfall 19."""
    command = [sys.executable, "-X", "importtime", "-m", "phreatic.runs", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "examples" in done.stdout
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "numpy", "pandas", "mesa", "matplotlib", "pydantic"}


@pytest.mark.parametrize("name", ["pampas", "pelak", "irrigation"])
def test_each_example_is_listed_copied_and_run(phreatic, tmp_path, name):
    assert name in phreatic("examples")[1]
    assert phreatic("examples", name, "mine")[0] == 0
    code, out, _ = phreatic("run", "mine/scenario.toml", *SHORT)
    assert code == 0
    assert "Generated" in out
    summary = json.loads((tmp_path / "mine/results/summary.json").read_text("utf-8"))
    assert (summary["days"], summary["weather"]["generated"], summary["warnings"]) == (
        730,
        True,
        [],
    )
    assert all(farmer["mean_relative_yield"] > 0.5 for farmer in summary["farmers"])
    code, _, error = phreatic("examples", name, "mine")
    assert (code, "is there already" in error) == (2, True)


def test_a_run_writes_every_file_of_the_design(phreatic, tmp_path):
    assert phreatic("run", "pampas", *SHORT[:2])[0] == 0
    tables = {
        f"{name}.csv"
        for name in ["daily", "harvests", "decisions", "wells", "accounts", "exchange"]
    }
    tables |= {"fields.gpkg", "maps", "handout.html"}
    others = {"maps.nc", "summary.json", "scenario.toml", "report.html", "state.npz"}
    others.add(".phreatic-run.json")
    assert {path.name for path in (tmp_path / "pampas-results").iterdir()} == tables | others


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pampa"], "Did you mean 'pampas'?"),
        (["pampas", "--set", "soil.colum=bucket"], "Did you mean 'column'?"),
        (["pampas", "--set", "seed"], "KEY=VALUE"),
        (["pampas", "--set", "weather.file=nowhere.csv"], "nowhere.csv"),
        (["pampas", "--set", "terrain.rows=900000"], "The limit is"),
        (["pampas", "--resume", "--overwrite"], "Give one."),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(phreatic, tmp_path, arguments, message):
    code, out, error = phreatic("run", *arguments)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert message in error
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("language", "cure"), [("en", "Make room"), ("es", "Libere espacio")])
def test_no_room_for_compiled_code_gets_one_line(phreatic, monkeypatch, language, cure):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setenv("LANGUAGE", language)
    monkeypatch.setattr("phreatic.runs.simulation.Simulation.__init__", full)
    code, _, error = phreatic("workshop", "workshop", "--port", "0")
    assert (code, error.count("\n"), cure in error) == (2, 1, True)


def test_names_are_not_read_as_markup(phreatic):
    code, out, _ = phreatic("run", "pelak", "--set", "farmers.0.name=[/bold]:cow:", *SHORT)
    assert (code, "[/bold]:cow:" in out) == (0, True)


def test_a_killed_run_resumes_to_the_same_files(tmp_path):
    changes = {"output.checkpoint_seconds": 0, "time.end": "2013-04-30"}
    run("pampas", tmp_path / "whole", changes=changes, report=False)
    sets = [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
    command = [sys.executable, "-m", "phreatic.runs", "run", "pampas", *sets, "--no-report"]
    command += ["--out", str(tmp_path / "cut")]
    with subprocess.Popen(command) as process:
        begun = tmp_path / "cut/unfinished-run/harvests.csv"
        while not begun.exists() and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    assert not (tmp_path / "cut/summary.json").exists()
    resumed = subprocess.run([*command, "--resume"], capture_output=True, text=True, check=True)
    assert "Compiling" not in resumed.stderr
    for path in (tmp_path / "whole").rglob("*.*"):
        name = path.relative_to(tmp_path / "whole")
        assert (tmp_path / "cut" / name).read_bytes() == path.read_bytes(), name


def test_language_reaches_the_scenario_of_a_run_and_of_a_study(phreatic, tmp_path):
    assert phreatic("run", "pelak", "--language", "es", *SHORT)[0] == 0
    assert 'language = "es"' in (tmp_path / "pelak-results/scenario.toml").read_text("utf-8")
    for command in (("run", "pampas"), ("study", "hydroman-covers")):
        code, _, error = phreatic(*command, "--language", "fr")
        assert (code, "output.language" in error) == (2, True)
