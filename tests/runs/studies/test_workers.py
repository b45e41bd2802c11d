"""The same study on one worker, on two, and on a Dask cluster that has none of its files."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path

import geopandas
import numpy as np
import pytest
from phreatic.agents import Farmer, Order
from phreatic.runs import InputError, study
from phreatic.runs.cli import app
from phreatic.runs.studies.execution import cluster, local
from phreatic.runs.studies.execution.files import input_files
from phreatic.runs.studies.execution.tasks import Task, Wanted
from phreatic.runs.studies.study_file import open_study
from pyproj import CRS
from shapely import box
from typer.testing import CliRunner

STUDY = """
replicates = 4
[variants.strict]
[variants.own]
"farmers.0.sowing" = { rule = "rules:Own", options = { fuse = "FUSE" } }
processes = ["rules:leak"]
[factors]
weather.file = ["wet/weather.csv", "dry/weather.csv"]
[scenario]
time = { start = 2001-05-01, end = 2003-04-30 }
weather = { file = "wet/weather.csv", resample_years = "all" }
terrain = { dem = "dem.asc" }
fields = { file = "fields.shp" }
"""
# The worker that finds the fuse takes it and dies, as if it were killed in mid-run.
RULE = """
import os
from phreatic.agents import Order
from limits import DEPTH_M

class Own:
    dates = ["10-24"]

    def __init__(self, fuse):
        self.fuse = fuse

    def decide(self, observation):
        try:
            os.remove(self.fuse)
        except FileNotFoundError:
            return Order("soybean", observation.depth_m > DEPTH_M)
        os._exit(1)

def leak(day):
    day.add("groundwater", 0.1 * day.rng.random())
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home") / "site"
    days = np.arange("1990-05-01", "1996-05-01", dtype="datetime64[D]")
    for name, mean in (("wet", 3.0), ("dry", 1.5)):
        (folder / name).mkdir(parents=True)
        rain = np.random.default_rng(1).gamma(0.2, mean / 0.2, days.size).round(1)
        rows = "".join(f"{day},{mm},3\n" for day, mm in zip(days, rain, strict=True))
        (folder / name / "weather.csv").write_text(f"date,rain_mm,et0_mm\n{rows}", encoding="utf-8")
    texts = {
        "dem.asc": "ncols 2\nnrows 2\nxllcorner 600000\nyllcorner 6030000\ncellsize 100\n"
        "88.1 88.4\n88.9 88.2\n",
        "dem.prj": CRS(32720).to_wkt("WKT1_ESRI"),
        "rules.py": RULE,
        "limits.py": "DEPTH_M = 1.2\n",
        "notes.txt": "not an input",
        "study.toml": STUDY.replace("FUSE", (folder.parent / "fuse").as_posix()),
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    plots = [box(600000 + x, 6030000, 600100 + x, 6030200) for x in (0, 100)]
    fields = geopandas.GeoDataFrame({"name": ["West", "East"]}, geometry=plots, crs=32720)
    fields.to_crs(4326).to_file(folder / "fields.shp")
    return folder


def outputs(folder):
    names = ("runs.csv", "cases.csv", "differences.csv", "summary.json")
    return {name: (folder / name).read_bytes() for name in names}


@pytest.fixture(scope="module")
def serial(site):
    results = study(site, site.parent / "serial", report=False)
    assert results.runs["status"].tolist() == ["ok"] * 16
    assert results.runs["profit_per_ha_year"].nunique() > 8
    return outputs(results.folder)


def test_sidecars_and_imported_modules_are_inputs(site):
    own = open_study(site).scenario.changed({"farmers.0.sowing.rule": "rules:Own"})
    assert {file.name for file in input_files([own])} == {
        *("dem.asc", "dem.prj", "weather.csv", "rules.py", "limits.py"),
        *(f"fields.{end}" for end in ("shp", "shx", "dbf", "prj", "cpg")),
    }


def test_an_unguarded_script_on_two_workers_of_which_one_dies(site, serial, tmp_path):
    script, fuse = tmp_path / "script.py", site.parent / "fuse"
    script.write_text(
        "import sys\nfrom phreatic.runs import study\nprint('begun')\n"
        "study(sys.argv[1], sys.argv[2], workers=2, report=False)\n",
        encoding="utf-8",
    )
    fuse.touch()
    command = [sys.executable, script, site, tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    told = f"Running the Python code in {site / 'rules.py'}, which the scenario names.\n"
    assert (done.returncode, done.stdout, done.stderr) == (0, "begun\n", told)
    assert not fuse.exists()
    assert outputs(tmp_path / "out") == serial


class Fatal:
    def __reduce__(self):
        return os._exit, (1,)


def test_a_run_that_kills_every_worker_is_named():
    task = Task("fatal", {"title": Fatal()}, "study", Path(), Wanted())
    with closing(local.LocalWorkers(2)) as workers:
        assert list(workers.perform(iter([task]))) == [("fatal", {"error": local.DIED})]


def test_a_rule_defined_interactively_is_refused_at_once(write):
    with pytest.raises(InputError, match="put it in a file"):
        study(write(""), changes={"farmers.0.sowing.rule": "__main__:Mine"}, workers=2)


@pytest.fixture
def dask_workers(tmp_path):
    """The address of a scheduler on loopback, and its two workers' processes."""
    from distributed import Client, Scheduler
    from distributed.utils import LoopRunner

    loop = LoopRunner(asynchronous=False)
    loop.start()

    async def start():
        return await Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0")

    scheduler = loop.run_sync(start)
    with ExitStack() as stack:
        stack.callback(loop.stop)
        stack.callback(loop.run_sync, scheduler.close)
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path / "dask"]
        workers = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in "ab"]
        for worker in workers:
            stack.callback(worker.wait)
            stack.callback(worker.kill)
        with Client(scheduler.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield scheduler.address, workers


def test_a_cluster_with_no_shared_disk_of_which_one_worker_is_killed(
    site, serial, tmp_path, dask_workers, monkeypatch
):
    address, workers = dask_workers
    home, inputs = shutil.copytree(site, tmp_path / "home"), cluster.Inputs.__init__

    def read_and_remove(plugin, files):
        inputs(plugin, files)
        shutil.rmtree(home)

    def kill_one(what, done, total):
        if done == 5:
            workers[0].kill()

    monkeypatch.setattr(cluster.Inputs, "__init__", read_and_remove)
    monkeypatch.setattr("phreatic.runs.studies.execution.runner._stamps", lambda files: [])
    study(home, tmp_path / "out", scheduler=address, report=False, progress=kill_one)
    assert (workers[0].wait(10) != 0, workers[1].poll(), home.exists()) == (True, None, False)
    assert outputs(tmp_path / "out") == serial

    workers[1].kill()
    monkeypatch.undo()
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.2)
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.1)
    with pytest.raises(InputError, match=r"The cluster at .* failed"):
        study(site, scheduler=address)


def test_a_scheduler_that_does_not_answer(write, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            study(write(""), scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_the_command_goes_on_after_it_is_killed(write, tmp_path):
    path = write("replicates = 15\n[factors]\ngroundwater.initial_depth_m = [1, 50]\n")
    arguments, out = ["study", str(path), "--no-report"], tmp_path / "study-results"
    with subprocess.Popen([sys.executable, "-m", "phreatic.runs", *arguments]) as first:
        while first.poll() is None and not (out / "journal.jsonl").exists():
            time.sleep(0.001)
        first.kill()
    assert not (out / "runs.csv").exists()
    second = CliRunner().invoke(app, arguments)
    assert second.exit_code == 1
    assert "Run 16 failed (groundwater.initial_depth_m = 50, replicate = 1," in second.output
    assert "30 runs, of which 15 failed" in second.output
    assert outputs(out) == outputs(study(path, tmp_path / "whole", report=False).folder)


def test_a_farmer_given_as_a_class_runs_on_a_cluster(write, dask_workers):
    class Grower(Farmer):
        dates = ("09-01",)

        def decide(self, observation):
            return Order("soybean")

    path, changes = write(""), {"farmers.0.agent": Grower}
    runs = study(path, changes=changes, scheduler=dask_workers[0]).runs
    assert runs.equals(study(path, changes=changes, workers=1).runs)
    assert [name for name in runs if name.startswith("yield")] == ["yield_t_ha.soybean"]
