"""What was stopped goes on as it began, whatever has changed around it since."""

import numpy as np
import pytest
from phreatic.inputs.scenario import idealised
from phreatic.runs import InputError, run, study

BASE = {"defaults": "idealised", "output.checkpoint_seconds": 0, "time.end": "2002-04-30"}
STUDY = """
factors = { weather.rain_scale = [1, 1.1, 1.2] }
[scenario]
defaults = "idealised"
time = { start = 2001-05-01, end = 2002-04-30 }
weather.generator = "pehuajo"
"""


def stop_half_way(task, done, total):
    if task == "Running" and 2 * done >= total:
        raise KeyboardInterrupt


@pytest.fixture
def change_a_default(monkeypatch):
    def change():
        tables = idealised._tables()
        later = tables | {"groundwater": tables.get("groundwater", {}) | {"initial_depth_m": 7.0}}
        monkeypatch.setattr(idealised, "_tables", lambda: later)

    return change


def test_a_run_outlives_a_default(scenario, tmp_path, change_a_default):
    whole = run(scenario(BASE))
    with pytest.raises(KeyboardInterrupt):
        run(scenario(BASE | {"seed": 1}), tmp_path, progress=stop_half_way)
    change_a_default()
    assert scenario(BASE).groundwater.initial_depth_m == 7
    with pytest.raises(InputError, match="other settings"):
        run(scenario(BASE | {"seed": 2}), tmp_path, resume=True)
    rest = run(scenario(BASE | {"seed": 1}), tmp_path, resume=True, report=False)
    np.testing.assert_allclose(rest.daily.water_table_depth_m, whole.daily.water_table_depth_m)
    assert "the defaults that it had then" in rest.summary["warnings"][-1]


@pytest.mark.parametrize("replicates", [1, 2])
def test_a_study_outlives_a_default_and_its_own_file(tmp_path, change_a_default, replicates):
    text = f"replicates = {replicates}{STUDY}"
    (path := tmp_path / "study.toml").write_text(text, encoding="utf-8")
    whole = study(path)
    for name in ("one", "two"):
        with pytest.raises(KeyboardInterrupt):
            study(path, tmp_path / name, progress=stop_half_way)
    change_a_default()
    assert not study(path).runs.equals(whole.runs)
    rest = study(path, tmp_path / "one", report=False)
    assert rest.runs.equals(whole.runs)
    assert any("the defaults that it had then" in told for told in rest.summary["warnings"])
    path.unlink()
    assert study(tmp_path / "two/repeat", tmp_path / "two", report=False).runs.equals(whole.runs)


def test_a_run_outlives_what_a_file_manager_leaves_among_its_tiles(scenario, tmp_path):
    (tiles := tmp_path / "tiles").mkdir()
    for west in (0, 200):
        heading = f"ncols 2\nnrows 1\nxllcorner {west}\nyllcorner 0\ncellsize 100\n"
        (tiles / f"{west}.asc").write_text(f"{heading}88 89\n", encoding="utf-8")
    tiled = scenario(BASE | {"terrain.dem": tiles})
    with pytest.raises(KeyboardInterrupt):
        run(tiled, tmp_path / "out", progress=stop_half_way)
    (tiles / ".DS_Store").write_bytes(b"\0\0\0\1Bud1")
    assert len(run(tiled, tmp_path / "out", resume=True, report=False).daily) == 365
