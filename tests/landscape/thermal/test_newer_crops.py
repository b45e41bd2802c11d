"""The crops that were built in after users could name their own."""

import pytest
from phreatic.inputs.crops import NEWER, Crops
from phreatic.inputs.scenario.sections.crops import CropsSettings
from phreatic.runs import run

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


@pytest.mark.parametrize("model", ["calendar", "canopy", "leaf_area"])
def test_they_grow_in_the_other_crop_models(idealised, model):
    sequence = {"farmers.0.sowing.sequence": [[name] for name in NEWER]}
    sequence["time.end"] = f"{2001 + len(NEWER)}-04-30"
    harvests = run(idealised(sequence | {"crops.model": model})).harvests
    assert harvests.crop.tolist() == list(NEWER)
    usual = [crops()[name].potential_yield_t_ha for name in NEWER]
    assert (harvests.yield_t_ha / harvests.relative_yield / usual).between(0.7, 1.3).all()
