"""Many farmers together do what each would do alone."""

from copy import deepcopy
from dataclasses import replace
from datetime import timedelta
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from phreatic.agents import community
from phreatic.agents.rules.adaptive import Adaptive
from phreatic.inputs.land import history
from phreatic.inputs.scenario import population
from phreatic.landscape.crops.cropping import Cropping
from phreatic.runs import LandscapeModel, run

SOWING = [
    {"rule": "adaptive", "precision": "cell"},
    {"rule": "adaptive", "precision": "field", "reading_error_m": 0.3, "random_start": True},
    {"rule": "rotation", "precision": "field", "random_start": True},
    {"rule": "rotation", "precision": "cell", "min_depth_m": 1.5, "wait_days": 10},
    {"rule": "rotation", "sequence": [["wheat", "short_soybean"], ["fallow"], ["pasture"]]},
    {"rule": "imitate"},
    {"rule": "coordinated", "compliance": 0.5, "trigger_depth_m": 3},
]


def village(rules):
    """36 farms of nine cells, most of them with several fields."""
    farmers = [
        {
            "name": f"Farm {number}",
            "land": {"rows": [3 * row, 3 * row + 2], "columns": [3 * column, 3 * column + 2]}
            | {"field_grid": [1 + number % 3, 1]},
            "sowing": rules[number % len(rules)],
            "pasture_share": 0.25 * (number % 4 == 0),
        }
        for number, (row, column) in enumerate(np.ndindex(6, 6))
    ]
    terrain = {"shape": "dunes", "rows": 18, "columns": 18}
    return {"terrain": terrain, "farmers": farmers, "time.end": "2005-04-30"}


@pytest.fixture
def orders(monkeypatch):
    """The crop of each order that reaches the landscape."""
    given, order = [], Cropping.order

    def noted(self, cells, crop, *terms):
        given.append(crop)
        order(self, cells, crop, *terms)

    monkeypatch.setattr(Cropping, "order", noted)
    return given


def assert_same(one, other):
    for table in ("daily", "harvests", "accounts", "decisions"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)


def one_by_one(monkeypatch):
    monkeypatch.setattr(community, "MOST_AT_ONCE", 1)
    monkeypatch.setattr(community, "cohorts", lambda farmers: [])


def test_joining_orders_changes_no_result(scenario, monkeypatch, orders):
    seasons = [{"year": 2002, "crops": {"Farm 0": ["soybean"], "Farm 2 1": ["fallow"]}}]
    settings = scenario(village(SOWING) | {"seasons": seasons})
    monkeypatch.setattr(community, "MOST_AT_ONCE", 25)
    together = run(settings)
    joined = len(orders)
    one_by_one(monkeypatch)
    alone = run(settings)
    assert joined < 0.8 * (len(orders) - joined)
    assert together.decisions.reason.nunique() > 10
    assert_same(together, alone)


@pytest.mark.parametrize("precision", ["cell", "field", "farm"])
@pytest.mark.parametrize(
    "crops", [{}, {"crops.maize.harvest": "07-20"}, {"crops.firm_depth_m": 1.5}]
)
def test_a_cohort_decides_as_its_farmers_would_alone(scenario, monkeypatch, precision, crops):
    """Maize that is harvested late, and ground that may turn soft, make some orders wait."""
    sowing = {"rule": "adaptive", "precision": precision, "random_start": True}
    changes = village([sowing, sowing, sowing | {"maize_min_depth_m": 2.0}])
    changes["farmers"][1]["tillage"] = {"rule": "dated", "dates": ["08-01"]}
    changes["farmers"][3]["pasture_share"] = 1.0
    settings = scenario(changes | crops)
    calls, choose = [], Adaptive.choose
    monkeypatch.setattr(Adaptive, "choose", lambda *given: calls.append(1) or choose(*given))
    together = run(settings)
    assert len(calls) == 3 * 4 * 4  # two cohorts and the farmer who tills, four times a year
    one_by_one(monkeypatch)
    alone = run(settings)
    assert together.decisions.reason.nunique() > 5
    assert_same(together, alone)


def test_a_cohort_goes_on_from_a_stored_state(scenario, weather_file, tmp_path):
    changes = weather_file(np.resize([15, 0, 0, 0, 0, 0, 0], 1461), 2.0)
    changes |= village([{"rule": "adaptive", "precision": "field", "random_start": True}])
    run(scenario(changes | {"time.end": "2002-10-31"}), tmp_path / "first", report=False)
    later = run(scenario(changes | {"time.start_from": tmp_path / "first", "time.start": None}))
    ours, whole = (
        results.decisions.query("season > 2002").reset_index(drop=True)
        for results in (later, run(scenario(changes)))
    )
    assert ours.crop.nunique() > 3
    pd.testing.assert_frame_equal(ours, whole, check_exact=True)


def test_a_copied_cohort_keeps_its_farmers_memories_up_to_date(scenario):
    model = LandscapeModel(scenario(village([{"rule": "adaptive", "precision": "cell"}])))
    model.advance("2001-06-30")
    simulation = model._simulation
    shared = {id(part): part for part in (simulation.landscape, simulation.site, model)}
    memories = [deepcopy(farmer.rule.memory) for farmer in simulation.community.managers]
    simulation.community = deepcopy(simulation.community, shared)
    model.advance("2002-01-31")
    for farmer, before in zip(simulation.community.managers, memories, strict=True):
        assert farmer.rule.memory["has_summer_crop"].sum() > before["has_summer_crop"].sum()


def test_a_farms_fields_need_not_be_consecutive(scenario, monkeypatch):
    """Every farm's first field is numbered first, then every second one, and so on."""
    staggered = {"rule": "rotation", "precision": "field", "stagger": True}
    history = {"rule": "history", "seasons": {"Farm 8 3": {2002: ["maize"]}}}
    changes = village([*SOWING, staggered, history, {"rule": "adaptive", "precision": "farm"}])
    changes["farmers"][5]["perennial"] = {"crop": "pasture", "fields": ["Farm 5 3"]}
    seasons = [{"year": 2002, "crops": {"Farm 2 2": ["soybean"], "Farm 2 3": ["fallow"]}}]
    settings = scenario(changes | {"seasons": seasons})
    in_order, assign_land = run(settings), population.assign_land

    def interleaved(*given):
        tenure = assign_land(*given)
        place = np.concatenate([np.arange(own.size) for own in tenure.fields_of])
        old = np.lexsort((-tenure.field_farm, place))
        return replace(
            tenure,
            field_names=[tenure.field_names[field] for field in old],
            field_farm=tenure.field_farm[old],
            field_of_cell=np.argsort(old).astype(np.int32)[tenure.field_of_cell],
        )

    monkeypatch.setattr(population, "assign_land", interleaved)
    mixed = run(settings)
    assert mixed.accounts.field.tolist()[:3] == ["Farm 35 1", "Farm 34 1", "Farm 33"]
    pd.testing.assert_frame_equal(mixed.daily, in_order.daily)
    for table in ("harvests", "accounts", "decisions", "exchange"):
        one, other = (getattr(results, table) for results in (mixed, in_order))
        keys = [key for key in ("season", "field") if key in one]
        one, other = (t.sort_values(keys, kind="stable", ignore_index=True) for t in (one, other))
        pd.testing.assert_frame_equal(one, other)


def test_a_farmer_whom_a_user_has_stepped_does_not_decide_twice(scenario):
    settings = scenario(village([{"rule": "adaptive", "precision": "cell"}]))
    model = LandscapeModel(settings)
    farmer = model.farmers[5]
    while model.running:
        farmer.step()
        model.advance(model.date + timedelta(1))
    pd.testing.assert_frame_equal(model.results().decisions, run(settings).decisions)


def test_farmers_who_choose_alike_give_one_order(scenario, orders):
    results = run(scenario(village([{"rule": "rotation", "sequence": [["maize"]]}])))
    assert orders.count("maize") == 4
    maize = results.decisions[results.decisions.crop == "maize"]
    assert maize.groupby("season").farmer.nunique().tolist() == [36] * 4


def test_a_history_is_read_once_and_each_farmer_follows_their_own_rows(
    scenario, tmp_path, monkeypatch
):
    sown = {f"Farm {number}": ("maize", "soybean")[number % 2] for number in range(0, 36, 3)}
    rows = "".join(f"{field},2002,{crop}\n" for field, crop in sown.items())
    (file := tmp_path / "history.csv").write_text("field,season,crop\n" + rows, encoding="utf-8")
    reader = Mock(wraps=history.read_crop_history)
    monkeypatch.setattr(history, "read_crop_history", reader)
    decisions = run(scenario(village([{"rule": "history", "file": file}]))).decisions
    annual = decisions[decisions.crop != "pasture"]
    assert dict(zip(annual.field, annual.crop, strict=True)) == sown
    assert reader.call_count == 1
