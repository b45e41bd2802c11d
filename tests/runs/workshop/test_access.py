"""Who may do and see what."""

import json

import pytest
from phreatic.runs.workshop.web import guards

OF_THE_FACILITATOR = [
    ("advance", {"turn": 1}),
    ("undo", {"turn": 1}),
    ("start", {"turn": 1}),
    ("rules", {"turn": 1, "imposed": "wet"}),
    ("display", {"reveal_choices": True}),
    ("seat", {"farm": 1, "name": None}),
    ("give_back", {"farm": 1}),
    ("withdraw", {"turn": 1, "farm": 1}),
    ("farms", None),
    ("explore", {}),
    ("explore", None),
    ("farm?farm=1", None),
    ("debrief", None),
    ("export", None),
    ("workbook", None),
]


def test_only_the_facilitator_leads(table):
    player = table.join(0)
    table.lead("advance")
    before = table.workshop.now
    for key, status in ((player, 403), (table.code, 403), ("", 401), (table.secret[:-1], 401)):
        for path, body in OF_THE_FACILITATOR:
            assert table.ask(key, path, body).status_code == status, path
    assert table.workshop.now is before
    for path in ("state", "board", "film", "qr", "effects"):
        assert table.ask("", path).status_code == 401


def test_a_player_acts_only_for_their_own_farm(table):
    ana, _ = table.join(0), table.join(1, "Beto")
    for key, farm in ((ana, 1), (ana, 2), (ana, -3), (table.code, 0), (table.code, -1)):
        assert table.choose(key, farm, "fallow", "fallow").status_code == 403
    assert table.view(table.secret)["choices"] == {}
    assert table.choose(ana, 0, "maize", "maize").status_code == 200
    assert table.choose(table.secret, 1, "maize", "maize").status_code == 200
    table.lead("seat", farm=0, name=None)
    assert table.choose(ana, 0, "fallow", "fallow").status_code == 401


def test_a_seat_is_taken_once_and_asking_twice_does_no_harm(table):
    def join(farm, token):
        return table.ask(table.code, "join", {"farm": farm, "name": "Eva", "token": token}).json()

    ana = table.join(0)
    table.lead("seat", farm=1, name="On paper")
    assert join(0, ana) == {"turn": 0}
    assert join(0, "e" * 32) == join(1, "e" * 32) == {"refused": "taken"}
    assert join(2, ana) == {"refused": "one_farm"}
    assert join(3, "e" * 32) == join(-1, "e" * 32) == join(2, "e") == {"refused": "bad_request"}
    table.lead("display", open_to_join=False)
    assert join(2, "e" * 32) == {"refused": "closed"}


def test_hidden_choices_change_nothing_that_others_are_sent(table):
    ana, beto = table.join(0), table.join(1, "Beto")

    def seen(*options):
        table.choose(beto, 1, *options)
        return [
            table.ask(key, path).text for key in (ana, table.code) for path in ("state", "film")
        ]

    assert seen("maize", "maize") == seen("pasture", "fallow")
    table.lead("advance")
    everything = "".join(seen("maize", "maize")[1:])
    assert not any(word in everything for word in ("cover", "roots", '"option"', table.secret, ana))
    assert {row["farm"] for row in table.view(table.code)["results"]} == {None}
    assert set(table.ask(table.secret, "debrief").json()["farms"][0]) == {
        "zone",
        "profit",
        "subsidy",
        "coordinated",
    }

    table.lead("display", reveal_choices=True, named_results=True)
    assert table.view(ana)["choices"]["1"][0]["option"] == "maize"
    assert {row["farm"] for row in table.view(table.code)["results"]} == {0, 1, 2}
    assert "covers" in table.ask(table.code, "film").json()["frames"][0]


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("explore", {"upland": "rules:Mine"}),
        ("explore", {"weather.file": "other.csv"}),
        ("explore", {"initial_depth_m": "depths.tif"}),
        ("explore", {"painted": ["rules:Mine"] * 36}),
        ("explore", {"painted": [1] * 35}),
        ("explore", {"painted": [7] * 36}),
        ("explore", {"rain_scale": 1e9}),
        ("rules", {"turn": 0, "rules": {"subsidy_per_ha": "NaN"}}),
        ("choose", {"turn": 0, "farm": 0, "choices": [{"option": "rice"}] * 2}),
        ("choose", {"turn": 0, "farm": 0, "choices": [{"option": "maize"}]}),
        ("seat", {"farm": 0, "name": " \n\u202e"}),
        ("seat", {"farm": 0, "name": "x" * 31}),
        ("advance", []),
    ],
)
def test_no_request_names_a_file_or_a_class_or_nonsense(table, path, body):
    assert table.ask(table.secret, path, body).json() == {"refused": "bad_request"}


def test_only_the_pages_are_served(table):
    mistyped = table.client.get("/sala", headers={"Accept": "text/html"})
    assert "screens/player.js" in mistyped.text
    page = table.client.get("/")
    assert "default-src 'self'" in page.headers["content-security-policy"]
    for path in ("/game/game.sqlite", "/%2e%2e/server.py", "/page.html", "/docs", "/openapi.json"):
        assert table.client.get(path).status_code == 404


def test_large_requests_are_refused_even_with_no_stated_length(table):
    body = json.dumps({"turn": 0}).encode() + b" " * guards.MOST_BYTES
    headers = {"Authorization": f"Bearer {table.secret}", "Content-Type": "application/json"}
    for content in (body, iter([body[:10], body[10:]])):
        assert (
            table.client.post("/api/advance", content=content, headers=headers).status_code == 413
        )
    assert table.turn == 0


def test_guessing_and_flooding_are_slowed_without_stopping_the_game(set_table, small, monkeypatch):
    monkeypatch.setattr(guards, "REQUESTS", (30, 0.0))
    monkeypatch.setattr(guards, "WRONG_KEYS", (5, 0.0))
    table = set_table(small)
    ana, beto = table.join(0), table.join(1)
    assert [table.ask("AAAAA", "state").status_code for _ in range(7)] == [401] * 5 + [429] * 2
    assert table.ask(table.code, "state").status_code == 429
    assert [table.ask(ana, "state").status_code for _ in range(32)] == [200] * 30 + [429] * 2
    assert table.choose(beto, 1, "maize", "maize").status_code == 200
    table.lead("advance")


def test_an_allowance_comes_back_with_time(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(guards, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    allowances = guards.Allowances(2, 1.0)
    assert [allowances.take("a") for _ in range(3)] == [True, True, False]
    now[0] = 1.0
    assert [allowances.take("a") for _ in range(2)] == [True, False]
