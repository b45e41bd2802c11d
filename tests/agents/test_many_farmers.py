"""Many farmers together do what each would do alone."""

from datetime import timedelta
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from phreatic.agents import community
from phreatic.agents.rules.adaptive import Adaptive
from phreatic.inputs.land import history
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


def test_batches_change_no_result(scenario, monkeypatch, orders):
    seasons = [{"year": 2002, "crops": {"Farm 0": ["soybean"], "Farm 2 1": ["fallow"]}}]
    settings = scenario(village(SOWING) | {"seasons": seasons})
    monkeypatch.setattr(community, "LARGEST_BATCH", 25)
    together = run(settings)
    batched = len(orders)
    monkeypatch.setattr(community, "LEAST_BATCH", np.inf)
    alone = run(settings)
    assert batched < 0.8 * (len(orders) - batched)
    assert together.decisions.reason.nunique() > 10
    for table in ("daily", "harvests", "accounts", "decisions"):
        pd.testing.assert_frame_equal(
            getattr(together, table), getattr(alone, table), check_exact=True
        )


@pytest.mark.parametrize("precision", ["cell", "field", "farm"])
@pytest.mark.parametrize("maize_harvest", ["04-09", "07-20"])
def test_a_crowd_decides_as_its_farmers_would_alone(
    scenario, monkeypatch, precision, maize_harvest
):
    """Maize that is harvested late makes some orders wait."""
    sowing = {"rule": "adaptive", "precision": precision, "random_start": True}
    changes = village([sowing, sowing, sowing | {"maize_min_depth_m": 2.0}])
    changes["farmers"][1]["tillage"] = {"rule": "dated", "dates": ["08-01"]}
    changes["farmers"][3]["pasture_share"] = 1.0
    settings = scenario(changes | {"crops.maize.harvest": maize_harvest})
    calls, choose = [], Adaptive.choose
    monkeypatch.setattr(Adaptive, "choose", lambda *given: calls.append(1) or choose(*given))
    together = run(settings)
    assert len(calls) == 3 * 4 * 4  # two crowds and the farmer who tills, four times a year
    monkeypatch.setattr(community, "LEAST_BATCH", np.inf)
    alone = run(settings)
    assert together.decisions.reason.nunique() > 5
    for table in ("daily", "harvests", "accounts", "decisions"):
        pd.testing.assert_frame_equal(
            getattr(together, table), getattr(alone, table), check_exact=True
        )


def test_a_crowd_goes_on_from_a_stored_state(scenario, weather_file, tmp_path):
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
