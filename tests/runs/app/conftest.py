import shutil
import subprocess
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import rasterio
from fastapi.testclient import TestClient
from phreatic.runs.app.project.project import Project
from phreatic.runs.app.web.app import build_app
from phreatic.runs.app.web.session import Session

KEY = "the-key"
SCENARIO = """\
# My own notes.
title = "El Ombú"

[time]
start = 2001-05-01
end = 2005-04-30

[weather]
file = "inputs/clima.csv"   # from the co-operative

[terrain]
dem = "inputs/dem.tif"

# Shallow since the floods.
[groundwater]
initial_depth_m = 1.5

[[farmers]]
name = "Ana"
land = { columns = [0, 5] }

# Her neighbour.
[[farmers]]
name = "Beto"

[[wells]]
name = "Molino"
row = 4
column = 4
"""


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """A DEM of 9 x 12 hectares in the Pampas, and four and a half years of weather."""
    folder = tmp_path_factory.mktemp("files")
    rows, columns = np.mgrid[:9, :12]
    heights = 90 + 0.13 * columns + 0.4 * np.sin(rows / 2)
    place = {"crs": "EPSG:32720", "transform": rasterio.Affine(100, 0, 6e5, 0, -100, 6.03e6)}
    with rasterio.open(
        folder / "dem.tif", "w", "GTiff", 12, 9, 1, dtype="float32", **place
    ) as file:
        file.write(heights.astype("f4"), 1)
    days, random = pd.date_range("2001-05-01", "2005-09-01"), np.random.default_rng(1)
    season = np.cos(2 * np.pi * (days.day_of_year - 15) / 365)
    rain = (random.random(days.size) < 0.2 + 0.07 * season) * random.exponential(13, days.size)
    weather = {"fecha": days, "lluvia_mm": rain, "tmin": 10 + 7 * season, "tmax": 23 + 8 * season}
    pd.DataFrame(weather).to_csv(folder / "clima.csv", index=False, float_format="%.1f")
    return folder


@pytest.fixture
def furnish(files):
    def furnish(folder):
        shutil.copytree(files, folder / "inputs")
        (folder / "scenario.toml").write_text(SCENARIO, encoding="utf-8")
        return folder / "scenario.toml"

    return furnish


class Desk:
    """The app, as its page uses it."""

    def __init__(self, session):
        self.session, self.folder = session, session.project.folder.path
        self.file = self.folder / "scenario.toml"
        headers = {"Authorization": f"Bearer {KEY}"}
        self.client = TestClient(build_app(session), "http://127.0.0.1:8123", headers=headers)

    def get(self, path, **query):
        answer = self.client.get(f"/api/{path}", params=query)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def post(self, path, **body):
        answer = self.client.post(f"/api/{path}", json=body)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def refusal(self, path, **body):
        answer = self.client.post(f"/api/{path}", json=body)
        assert answer.status_code == 409, answer.text
        return answer.json()

    def edit(self, keys):
        self.post("scenario", file="scenario.toml", keys=keys)

    def drop(self, *paths, role=None):
        for path in paths:
            query = {"name": path.name, "batch": "0123abcd"}
            self.client.post("/api/upload", params=query, content=path.read_bytes())
        return self.post("take", batch="0123abcd", role=role)

    @property
    def text(self):
        return self.file.read_text(encoding="utf-8")


@pytest.fixture
def desk(tmp_path, furnish):
    furnish(tmp_path / "farm")
    with (
        closing(Project(tmp_path / "farm")) as project,
        closing(Session(project, KEY, 8123)) as session,
    ):
        yield Desk(session)


class Server:
    """The real command."""

    def __init__(self, folder):
        self.folder = folder
        self.start()

    def start(self):
        command = [sys.executable, "-m", "phreatic.runs", "app", self.folder, "--no-browser"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8")
        assert "Ctrl+C" in self.process.stdout.readline()
        self.link = self.process.stdout.readline().strip()

    def kill(self):
        self.process.kill()
        self.process.communicate()  # which ends once its worker has gone too


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("El Ombú"))
    yield server
    server.kill()
