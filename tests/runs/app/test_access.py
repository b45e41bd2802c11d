"""Whom the app answers, and where it reads and writes."""

import pytest
from phreatic.runs import InputError
from phreatic.runs.app.project import uploads
from phreatic.runs.app.project.project import Project


def test_every_route_needs_the_key(desk):
    paths = desk.client.app.openapi()["paths"]
    routes = [(way, path) for path in paths for way in paths[path] if path.startswith("/api/")]
    assert len(routes) > 35
    for way, path in routes:
        for key in ("", "Bearer other"):
            assert desk.client.request(way, path, headers={"Authorization": key}).status_code == 401


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example:8123"},
        {"Host": "127.0.0.1:9"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
    ],
)
def test_another_site_is_refused_even_with_the_key(desk, headers):
    for path in ("/", "/api/state"):
        assert desk.client.get(path).status_code == 200
        assert desk.client.get(path, headers=headers).status_code == 403


def test_a_reports_link_opens_it_alone_and_in_no_origin(desk):
    (desk.folder / "results").mkdir()
    (desk.folder / "results" / "report.html").write_text("<p>Hello")
    link = desk.get("results", file="scenario.toml")["pages"]["report"]
    answer = desk.client.get(link, headers={"Authorization": ""})
    assert answer.text == "<p>Hello"
    assert answer.headers["Content-Security-Policy"].startswith("sandbox allow-scripts")
    assert desk.client.get(link.replace("results/report.html", "scenario.toml")).status_code == 403


def test_nothing_outside_the_folder_is_read(desk, files):
    outside, before = desk.folder.parent / "clima.csv", desk.text
    outside.write_bytes((files / "clima.csv").read_bytes())
    for name in ("../clima.csv", str(outside)):
        refused = desk.refusal("scenario", file="scenario.toml", keys={"weather.file": name})
        assert "outside the project's folder" in refused["cause"]
        assert "outside" in desk.refusal("inputs/put", role="weather", file=name)["cause"]
    study = desk.post("study/begin", file="scenario.toml", title="T", first="A", second="B")
    keys = {"weather.file": "../clima.csv"}
    assert "outside" in desk.refusal("study/vary", **study, case="B", keys=keys)["cause"]
    assert desk.client.get("/api/export", params={"out": "..", "kind": "xlsx"}).status_code == 409
    assert desk.text == before

    desk.file.write_text(before.replace("inputs/clima", "../clima"), encoding="utf-8")
    assert "outside" in desk.get("scenario", file="scenario.toml")["fault"]["cause"]
    assert "outside" in desk.refusal("run", file="scenario.toml")["cause"]


def test_a_link_does_not_lead_out(desk):
    (elsewhere := desk.folder.parent / "elsewhere").mkdir()
    try:
        (desk.folder / "results").symlink_to(elsewhere, target_is_directory=True)
    except OSError:
        pytest.skip("needs the right to make links")
    assert "outside" in desk.refusal("run", file="scenario.toml")["cause"]
    assert not list(elsewhere.iterdir())


@pytest.mark.parametrize(
    ("name", "kept"),
    [("../../x.csv", "x.csv"), ("C:\\datos\\año.csv", "año.csv"), ("nul.csv", "file-nul.csv")],
)
def test_an_upload_stays_in_the_folder(desk, name, kept):
    desk.client.post("/api/upload", params={"name": name, "batch": "0123abcd"}, content=b"a")
    desk.post("take", batch="0123abcd")
    assert (desk.folder / "inputs" / kept).read_bytes() == b"a"
    assert [path.name for path in desk.folder.parent.iterdir()] == ["farm"]


def test_an_upload_past_a_limit_is_refused_before_it_is_read(desk, monkeypatch):
    for query, cause in (({"size": 3 * 10**9}, "2 GB"), ({"size": 1, "count": 501}, "500 files")):
        assert cause in desk.client.get("/api/room", params={"name": "a"} | query).json()["cause"]
    monkeypatch.setattr(uploads, "MOST_BYTES", 5)
    query = {"name": "big.tif", "batch": "0123abcd"}
    assert desk.client.post("/api/upload", params=query, content=b"123456").status_code == 409
    assert not list(desk.folder.rglob("big.tif"))


@pytest.mark.parametrize("key", ["sowing", "irrigation", "agent", "[[processes]]\nfunction"])
def test_consent_lapses_when_the_python_changes(desk, key):
    (rule := desk.folder / "mine.py").write_text("class Idle: ...")
    desk.file.write_text(desk.text.replace('"Beto"', f'"Beto"\n{key} = "mine:Idle"'), "utf-8")
    for path in ("run", "explore", "workshop", "fit/run", "forecast"):
        asked = desk.refusal(path, file="scenario.toml")
        assert asked["names"] == ["mine:Idle"]
    desk.post("consent", token=asked["token"])
    assert desk.session.consent([desk.session.scenarios.open("scenario.toml").scenario])
    rule.write_text("class Idle: pass")
    assert desk.refusal("run", file="scenario.toml")["refused"] == "code"


def test_a_folder_is_open_in_one_app_at_a_time(desk):
    with pytest.raises(InputError, match="already open"):
        Project(desk.folder)
