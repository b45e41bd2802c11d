"""A state that is set is there, and every budget shows what that took."""

import numpy as np
import pytest
from phreatic.inputs.errors import InputError
from phreatic.runs import LandscapeModel

FIELD = {"terrain": {"shape": "dunes", "rows": 3, "columns": 4}, "groundwater.thickness_m": 10}


def test_every_map_that_can_be_set_is_and_the_budgets_close(everything):
    model, random = LandscapeModel(everything), np.random.default_rng(0)
    names = list(model._landscape.writable_maps())
    for day in ("2000-12-31", "2001-03-10", "2001-07-20", "2001-12-31"):
        model.advance(day)
        for name in names:
            now = model.map(name)
            wanted = now * random.uniform(0.5, 1.5, now.shape) + 0.02
            wanted = np.minimum(wanted, 2.9 if name == "water_table_depth" else np.inf)
            wanted[0] = np.nan
            model.set_map(name, wanted)
            wanted[0] = now[0]
            assert model.map(name) == pytest.approx(wanted, nan_ok=True), name
    model.advance("2002-01-31")
    results = model.results()
    days = results.daily.date[results.daily.imposed_mm != 0].dt.strftime("%F")
    assert days.tolist() == ["2001-01-01", "2001-03-11", "2001-07-21", "2002-01-01"]
    for name, budget in results.summary["whole_budgets"].items():
        assert name.startswith("carbon") or budget["inputs"]["imposed"] != 0, name
        assert budget["balance_error"] == pytest.approx(0, abs=1e-5), name


def test_what_is_booked_is_what_was_added(idealised):
    model = LandscapeModel(idealised(FIELD | {"nitrogen.model": "mineral"}))
    model.advance("2002-06-30")
    model.set_map("ponded_depth", model.map("ponded_depth") + 0.03)
    model.set_map("soil_nitrogen", model.map("soil_nitrogen") + 40)
    model.advance("2002-12-31")
    daily = model.results().daily.set_index("date")
    booked = daily[["imposed_mm", "nitrogen_imposed_kg_ha"]]
    assert booked.loc["2002-07-01"].tolist() == booked.sum().tolist() == pytest.approx([30, 40])


def test_a_lowered_table_gives_up_its_large_pores_and_their_nitrate(idealised):
    own = {"nitrogen.model": "mineral", "nitrogen.groundwater_mg_l": 10, "soil.large_pores": 0.15}
    model = LandscapeModel(idealised(FIELD | own | {"groundwater.initial_depth_m": 3}))
    model.set_map("water_table_depth", model.map("water_table_depth") + 0.4)
    model.step()
    day = model.results().daily.iloc[0]
    assert (day.imposed_mm, day.nitrogen_imposed_kg_ha) == pytest.approx((-60, -6))


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("cover", 1, "cannot be set. These can: water_table_depth, ponded_depth"),
        ("ponded_depth", np.ones((4, 3)), r"an array of shape \(3, 4\)"),
        ("ponded_depth", "deep", "give one number"),
        ("ponded_depth", -0.1, "-0.1 is out of range"),
        ("ponded_depth", np.inf, "inf is out of range"),
        ("water_table_depth", 150, "below the aquifer's base"),
    ],
)
def test_what_cannot_be_set_is_refused_and_changes_nothing(scenario, name, values, message):
    model, other = (LandscapeModel(scenario(FIELD)) for _ in range(2))
    with pytest.raises(InputError, match=message):
        model.set_map(name, values)
    model.advance("2001-08-01"), other.advance("2001-08-01")
    assert model.results().daily.equals(other.results().daily)


def test_nothing_is_set_once_no_day_is_left_to_book_it_on(scenario):
    model = LandscapeModel(scenario({"time.end": "2001-05-03"}))
    model.advance("2001-05-03")
    with pytest.raises(InputError, match="The run is over"):
        model.set_map("ponded_depth", 0.1)
