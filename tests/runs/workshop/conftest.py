import re
import secrets
import subprocess
import sys

import pytest
from fastapi.testclient import TestClient
from phreatic.runs import open_scenario
from phreatic.runs.language.texts import every_language
from phreatic.runs.workshop.game.board import Board
from phreatic.runs.workshop.game.save import Save
from phreatic.runs.workshop.game.workshop import Workshop
from phreatic.runs.workshop.web.app import TEXTS, build_app
from phreatic.runs.workshop.web.live import Live

# Three farms of two fields, down a slope, for four years.
SMALL = {
    "terrain": {"rows": 9, "columns": 4, "slope": 0.004, "cell_size_m": 50},
    "groundwater.initial_depth_m": 1.2,
    "time.end": "2005-04-30",
    "seasons": [{"year": 2002, "rain_mm": 1300}],
    "farmers": [
        {"name": name, "land": {"rows": [3 * n, 3 * n + 2], "field_grid": [1, 2]}, "sowing": rule}
        for n, (name, rule) in enumerate(
            [("Top", "rotation"), ("Middle", "adaptive"), ("Foot", "imitate")]
        )
    ],
}


class Table:
    """A workshop, as its pages use it."""

    def __init__(self, scenario, folder, farms=None, **group):
        self.save = Save(folder)
        try:
            self.workshop = Workshop(Board(scenario, farms, **group), self.save)
        except Exception:
            self.save.close()
            raise
        self.secret, self.code = self.workshop.now.room.secret, self.workshop.now.room.code
        app = build_app(Live(self.workshop, "http://127.0.0.1:8000/"), every_language(TEXTS))
        self.client = TestClient(app).__enter__()

    def ask(self, key, path, body=None):
        method = "GET" if body is None else "POST"
        headers = {"Authorization": f"Bearer {key}"}
        return self.client.request(method, f"/api/{path}", json=body, headers=headers)

    def view(self, key):
        return self.ask(key, "state").json()["view"]

    @property
    def turn(self):
        return self.workshop.now.room.turn

    def lead(self, path, **body):
        turn = {} if path in ("display", "seat", "give_back") else {"turn": self.turn}
        answer = self.ask(self.secret, path, turn | body)
        assert answer.status_code == 200, answer.text

    def join(self, farm, name="Ana"):
        token = secrets.token_hex(16)
        answer = self.ask(self.code, "join", {"farm": farm, "name": name, "token": token})
        assert answer.status_code == 200, answer.text
        return token

    def choose(self, key, farm, *options, **more):
        choices = [{"option": option} | more for option in options]
        return self.ask(key, "choose", {"turn": self.turn, "farm": farm, "choices": choices})

    def close(self):
        self.client.__exit__(None, None, None)
        self.save.close()


@pytest.fixture
def small():
    return open_scenario("workshop", SMALL)


@pytest.fixture
def set_table(tmp_path):
    tables = []

    def set_one(scenario, farms=None, **group):
        """Only one is open at a time, so calling this again is a restart."""
        while tables:
            tables.pop().close()
        tables.append(Table(scenario, tmp_path / "game", farms, **group))
        return tables[0]

    yield set_one
    for table in tables:
        table.close()


@pytest.fixture
def table(set_table, small):
    return set_table(small)


class Server:
    """The real command, on the ready-made game."""

    def __init__(self, folder):
        self.folder, self.port = folder, 0
        self.start()

    def start(self):
        command = [sys.executable, "-m", "phreatic.runs", "workshop", "workshop"]
        self.process = subprocess.Popen(
            [*command, "--port", str(self.port)],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        said = ""
        while "room code" not in said:
            line = self.process.stdout.readline()
            assert line, said
            said += line
        found = re.search(r"(http://127\.0\.0\.1:(\d+)/)facilitator#(\S+)", said)
        self.address, self.port, self.secret = found.groups()
        self.code = re.search(r"room code (\w+)", said)[1]

    def kill(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("workshop"))
    yield server
    server.kill()
