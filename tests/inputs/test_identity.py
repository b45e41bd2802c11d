from phreatic.inputs.scenario import Scenario
from phreatic.inputs.scenario.identity import defining
from phreatic.inputs.scenario.sections.farmers import FarmerSettings
from phreatic.inputs.settings import Settings
from pydantic import Field


class Hail(Settings):
    days: list[int] = Field(default=[1, 2])


class LaterFarmer(FarmerSettings):
    age: int = 50


class LaterScenario(Scenario):
    hail: Hail = Field(default_factory=Hail)
    farmers: list[LaterFarmer] = Field(default=[])


def settings(kind, **tables):
    usual = {"weather": {"generator": "pehuajo"}, "farmers": [{}]}
    return list(defining(kind.model_validate(usual | tables)))


def test_a_later_key_counts_only_away_from_its_default():
    first = settings(Scenario)
    assert ("seed", 1) in first
    assert settings(LaterScenario) == first
    assert settings(LaterScenario, hail={"days": [1, 2]}, farmers=[{"age": 50}]) == first
    changed = settings(LaterScenario, hail={"days": [3]}, farmers=[{"age": 20}])
    assert [pair for pair in changed if pair not in first] == [
        ("farmers.0.age", 20),
        ("hail.days.0", 3),
    ]


def test_idealised_defaults_fill_only_what_was_left_out(scenario):
    farmers = [{"name": "A"}, {"name": "B", "sowing": {"well": "highest"}}]
    made = scenario({"defaults": "idealised", "farmers": farmers})
    assert [farmer.sowing.well for farmer in made.farmers] == ["lowest", "highest"]
    assert made.changed({"defaults": None}) == scenario({"farmers": farmers})
