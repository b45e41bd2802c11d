"""The slips of someone who writes a first change or rule, and what they are told."""

import json

import pytest
from phreatic.inputs.errors import suggest
from phreatic.inputs.scenario import parse_changes
from phreatic.runs import InputError, Scenario, calibrate, open_scenario, run, study

RULE = """
from phreatic.agents import Order, SowingRule

class Mine(SowingRule):
    dates = ["05-02"]

    def decide(self, observation):
        return Order("maize") if {test} else None
"""


@pytest.mark.parametrize(
    ("name", "test", "message"),
    [
        ("rules", "observation.depth_m > 1", "line 8: a reading has a value for each cell"),
        ("rules", "observation.depth > 1", "Did you mean 'depth_m'"),
        ("rules.py", "True", 'leave .py out of the name, as in "rules:Class"'),
    ],
)
def test_in_a_rule(scenario, tmp_path, name, test, message):
    (tmp_path / "rules.py").write_text(RULE.format(test=test))
    sowing = {"rule": f"{name}:Mine", "folder": tmp_path}
    with pytest.raises(InputError, match=message):
        run(scenario({"terrain.rows": 2, "farmers.0.sowing": sowing}))


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("farmers.sowing.rule", r'write "farmers\.\*\.sowing\.rule" for all'),
        ("sowing", "Did you mean 'farmers.sowing'"),
        ("farmers.0.sowing.limit_m", "options = { limit_m = "),
    ],
)
def test_in_a_key(key, message):
    with pytest.raises(InputError, match=message):
        open_scenario("pampas", {key: 1})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("farmers.*.pasture_share = 1", r"a key with a \* in quotes"),
        ('scenario = "pampas"', "phreatic study"),
        ('scenario = "pampas"\n[parameters]', "phreatic calibrate"),
    ],
)
def test_in_a_file(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        run(tmp_path / "mine.toml")


def test_a_name_without_its_unit_is_recognised():
    names = ["mean_depth_m", "profit_per_ha_year"]
    assert suggest("profit", names) == "Did you mean 'profit_per_ha_year'?"


@pytest.mark.parametrize(
    "make",
    [
        lambda keys: Scenario(**keys),
        Scenario.model_validate,
        lambda keys: Scenario.model_validate_json(json.dumps(keys)),
        lambda keys: Scenario(weather=keys["weather"]).changed(keys),
    ],
)
def test_in_python_however_the_scenario_is_made(make):
    with pytest.raises(InputError, match=r"'farmers.0.irigation' .* Did you mean 'irrigation'"):
        make({"weather": {"generator": "pehuajo"}, "farmers": [{"irigation": "schedule"}]})


def test_in_altering_a_scenario(scenario):
    with pytest.raises(InputError, match=r'changed\(\{"seed": '):
        scenario().seed = 2


@pytest.mark.parametrize("command", [run, study, calibrate])
@pytest.mark.parametrize(
    "text",
    [
        f"[{'.'.join('a' * 3000)}]",
        f"{' . '.join('a' * 300_000)} = 1",
        f"set.{'.'.join('a' * 150)} = 1",
        f"a = {'[' * 3000}{']' * 3000}",
        f"a = {'{ b = ' * 200}1{' }' * 200}",
    ],
    ids=range(5),
)
def test_a_file_nested_without_end(tmp_path, command, text):
    (tmp_path / "deep.toml").write_text(text)
    with pytest.raises(InputError, match="nested over 50 deep"):
        command(tmp_path / "deep.toml")


def test_a_change_nested_without_end():
    for command, name in ((run, "pampas"), (study, "outlook")):
        with pytest.raises(InputError, match="nested over 50 deep"):
            command(name, changes={"soil." * 3000 + "a": 1})
    with pytest.raises(InputError, match="nested over 50 deep"):
        parse_changes([f"seed={'[' * 3000}{']' * 3000}"])
