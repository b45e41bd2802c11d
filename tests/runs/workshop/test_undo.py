"""No move loses a choice, and each can be taken back."""

import secrets


def options(choices):
    return choices and [choice["option"] for choice in choices]


def join(table, farm):
    body = {"farm": farm, "name": "Eva", "token": secrets.token_hex(16)}
    return table.ask(table.code, "join", body).json().get("refused")


def test_a_pasture_minimum_makes_a_draft_for_as_long_as_it_is_not_met(table):
    ana, beto = table.join(0), table.join(1, "Beto")
    table.choose(ana, 0, "maize", "pasture")
    table.choose(beto, 1, "maize", "pasture")
    table.lead("rules", rules={"pasture_share": 1})
    view = table.view(ana)
    assert (view["sent"], options(view["draft"])) == (None, ["maize", "pasture"])
    assert table.view(table.secret)["drafts"] == [0, 1]
    table.choose(beto, 1, "pasture", "pasture")
    table.lead("rules", rules={"pasture_share": 0.5})
    assert (options(table.view(ana)["sent"]), table.view(ana)["draft"]) == (
        ["maize", "pasture"],
        None,
    )
    assert options(table.view(beto)["sent"]) == ["pasture", "pasture"]


def test_what_is_switched_off_does_nothing_and_returns_when_switched_on(table):
    ana = table.join(0)
    on, off = ({"fertiliser": is_on, "rules": {"irrigation": is_on}} for is_on in (True, False))
    table.lead("rules", imposed="dry", **on)
    table.choose(ana, 0, "maize", "maize", irrigate=True, fertiliser=0.5)
    sent = table.view(ana)["sent"]
    table.lead("rules", **off)
    assert table.view(ana)["sent"][0] == {"option": "maize", "irrigate": False, "fertiliser": 1}
    table.lead("advance")
    field = table.view(ana)["story"]["fields"][0]
    assert (field["irrigation"], field["fertiliser"]) == (0, 0)
    table.lead("undo")
    table.lead("rules", **on)
    assert table.view(ana)["sent"] == sent


def test_undone_years_keep_their_choices_and_rules_through_a_restart(set_table, small):
    table = set_table(small)
    ana = table.join(0)
    for option in ("maize", "soybean"):
        table.choose(ana, 0, option, option)
        table.lead("advance")
    table.choose(ana, 0, "pasture", "fallow")
    table.lead("rules", rules={"subsidy_per_ha": 80}, imposed="dry")
    table.lead("undo")
    table.lead("undo")
    assert table.view(table.secret)["kept"] == [2, 3]
    table = set_table(small)
    table.lead("rules", rules={"pasture_share": 0.5})  # which was forgotten, and carries on
    table.lead("advance")
    assert options(table.view(ana)["draft"]) == ["soybean", "soybean"]
    table.lead("advance")
    view = table.view(ana)
    assert options(view["sent"]) == ["pasture", "fallow"]
    assert (view["rules"]["subsidy_per_ha"], view["rules"]["pasture_share"]) == (80, 0.5)
    assert table.view(table.secret)["imposed"] == "dry"


def test_an_undone_game_returns_when_it_is_started_again(table):
    ana = table.join(0)
    table.lead("start")
    table.choose(ana, 0, "maize", "fallow")
    table.lead("rules", rules={"subsidy_per_ha": 5})
    before = table.view(ana)
    table.lead("undo")
    table.lead("start", practice=True)
    assert table.view(ana)["sent"] is None
    table.lead("start")
    assert table.view(ana) | {"turn": 0} == before | {"turn": 0}


def test_a_sheet_for_the_wrong_farm_is_withdrawn_and_what_it_hid_returns(table):
    def withdraw(farm):
        return table.ask(table.secret, "withdraw", {"turn": table.turn, "farm": farm}).json()

    ana = table.join(0)
    table.choose(ana, 0, "maize", "maize")
    assert withdraw(0) == {"refused": "no_sheet"}
    table.choose(table.secret, 0, "soybean", "soybean")
    table.choose(table.secret, 0, "fallow", "fallow")
    withdraw(0)
    assert options(table.view(ana)["sent"]) == ["soybean", "soybean"]
    withdraw(0)
    assert options(table.view(ana)["sent"]) == ["maize", "maize"]
    assert "withdrawn" not in table.view(ana)
    at_desk = table.ask(table.secret, "farm?farm=0").json()
    assert (options(at_desk["withdrawn"]), at_desk["has_sheet"]) == (["soybean", "soybean"], False)


def test_a_sheet_takes_a_nameless_farm_until_it_is_withdrawn(table):
    table.choose(table.secret, 1, "maize", "pasture")
    assert join(table, 1) == "taken"
    table.lead("withdraw", farm=1)
    late = table.view(table.join(1))
    assert late["sent"] is late["draft"] is None


def test_a_freed_farm_can_be_taken_again_in_a_closed_room_or_given_back(table):
    ana = table.join(0)
    table.choose(ana, 0, "maize", "maize")
    table.lead("display", open_to_join=False)
    table.lead("seat", farm=0, name=None)
    assert table.ask(ana, "state").status_code == 401
    table.lead("give_back", farm=0)
    assert table.view(ana)["name"] == "Ana"
    table.lead("seat", farm=0, name=None)
    assert join(table, 1) == "closed"
    assert options(table.view(table.join(0))["sent"]) == ["maize", "maize"]
    assert table.ask(table.secret, "give_back", {"farm": 0}).json() == {"refused": "taken"}


def test_someone_who_is_put_out_stays_out(table):
    table.join(0), table.join(1)
    table.lead("seat", farm=0, name=None)
    table.lead("display", open_to_join=False)
    table.lead("seat", farm=1, name=None, reopen=False)
    assert join(table, 0) == join(table, 1) == "closed"
