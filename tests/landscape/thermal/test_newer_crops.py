"""The crops that were built in after users could name their own."""

import numpy as np
import pandas as pd
import pytest
from phreatic.inputs.crops import NEWER, Crops
from phreatic.inputs.scenario.sections.crops import CropsSettings
from phreatic.runs import run, states
from phreatic.runs.results.state_file import State, read_state, write_state

FIRST = [
    "fallow",
    "cover",
    "wheat",
    "maize",
    "soybean",
    "short_soybean",
    "pasture",
    "tall_wheatgrass",
]
OWN = [
    {"like": "pasture", "price_per_t": 90},
    {"perennial": True, "peak_kcb": 0.9, "potential_yield_t_ha": 10},
    {
        "start": "10-01",
        "peak": "12-15",
        "harvest": "03-01",
        "peak_kcb": 1,
        "potential_yield_t_ha": 4,
    },
]


def crops(**tables):
    return Crops(CropsSettings.model_validate(tables), -35)


@pytest.mark.parametrize("table", OWN)
def test_a_users_own_alfalfa_keeps_its_number_and_its_meaning(table):
    own = crops(alfalfa=table, lucerne=table)
    assert own.names == [*FIRST, "alfalfa", "lucerne", *NEWER[1:]]
    assert vars(own["alfalfa"]) == vars(own["lucerne"]) | {"name": "alfalfa"}


def test_a_table_that_makes_no_crop_changes_the_built_in_one():
    changed = crops(forest={"price_per_t": 7}, lucerne={"like": "alfalfa"})
    assert changed.names == [*FIRST, "lucerne", *NEWER]
    assert vars(changed["forest"]) == vars(crops()["forest"]) | {"price_per_t": 7}
    assert changed["lucerne"].fixation_share == 0.9


def test_they_do_not_deepen_a_column_that_was_laid_out_without_them():
    assert crops(**{name: {"root_depth_m": 1} for name in FIRST[1:]}).deepest_roots_m == 1


def test_a_state_from_before_them_goes_on_with_the_users_alfalfa(scenario, weather_file, tmp_path):

    growing = {"crops.alfalfa": OWN[2], "farmers.0.sowing.sequence": [["alfalfa"]]}
    whole = scenario(weather_file([3.0] * 365, 3.0) | growing)
    run(whole, tmp_path / "first", changes={"time.end": "2001-12-31"}, report=False)
    facts, arrays = read_state(file := tmp_path / "first/state.npz")
    known = facts["frame"]["crops"][1] = [*FIRST, "alfalfa"]
    rows = np.array([1, 168, 183, 198, 181, 132, 365, 365, 152])
    facts["frame"]["curves"] = states._digest(rows)
    write_state(
        file, State(facts, arrays | {"outcomes.sums": arrays["outcomes.sums"][:, : len(known)]})
    )
    rest = run(whole, changes={"time.start_from": file, "time.start": None})
    pd.testing.assert_frame_equal(rest.accounts, run(whole).accounts)
    assert rest.harvests.crop.tolist() == ["alfalfa"]


@pytest.mark.parametrize("model", ["calendar", "canopy", "leaf_area"])
def test_they_grow_in_the_other_crop_models(idealised, model):
    sequence = {"farmers.0.sowing.sequence": [[name] for name in NEWER]}
    sequence["time.end"] = f"{2001 + len(NEWER)}-04-30"
    harvests = run(idealised(sequence | {"crops.model": model})).harvests
    assert harvests.crop.tolist() == list(NEWER)
    usual = [crops()[name].potential_yield_t_ha for name in NEWER]
    assert (harvests.yield_t_ha / harvests.relative_yield / usual).between(0.7, 1.3).all()
