"""The two studies after Cycles-L, on a user's own small hillside."""

import numpy as np
import pytest
from phreatic.runs import InputError, run, study

HILLSIDE = """
time = { start = 2001-05-01, end = 2005-04-30 }
weather = { generator = "pehuajo" }
terrain = { rows = 6, columns = 2, cell_size_m = 30, slope = 0.02 }
groundwater = { thickness_m = 3, initial_depth_m = 1.5, conductivity_m_day = 20 }
surface = { routing = "manning", roughness = 0.05 }
streams = { source_area_ha = 0.4 }
crops = { model = "thermal" }
nitrogen = { model = "pools", deposition_kg_ha_year = 12 }

[[farmers]]
name = "West"
land = { field_grid = [3, 1] }
sowing = { sequence = ["maize", "soybean"], random_start = true }
fertiliser = { rule = "split", amount_kg_ha = { maize = 100 } }
manure = { rule = "at_sowing", amount_t_ha = 2, organic_nitrogen_percent = 2 }

[[farmers]]
name = "East"
sowing = { sequence = ["maize"] }
fertiliser = { rule = "dated", events = [{ date = "10-15", amount_kg_ha = 80 }] }
residue = "remove"
"""
# Half the land gets 50 kg/ha of fertiliser and 60 in manure, and the other half 80.
APPLIED = 95


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    path = tmp_path_factory.mktemp("hillside") / "scenario.toml"
    path.write_text(HILLSIDE, encoding="utf-8")
    return {"scenario": str(path)}


@pytest.fixture(scope="module")
def coupling(own):
    return study("cycles-coupling", changes=own)


def test_the_metrics_close_the_budget_at_each_rate(coupling):
    runs = coupling.runs.rename(columns=lambda name: name.removesuffix("_kg_ha_year"))
    assert runs["nitrogen_applied"].tolist() == pytest.approx(APPLIED * np.tile([1, 1.25, 1.5], 2))
    gained = runs["nitrogen_applied"] + runs["fixation"] + 12
    ways = ["nitrogen_harvest", "nitrogen_export", "denitrification", "volatilisation"]
    # What is left is the N2O of nitrification, less the little nitrogen in seed.
    left = gained - runs[[*ways, "nitrogen_stored"]].sum(axis=1)
    assert ((left > -0.1) & (left < runs["n2o"])).all()
    assert not [text for text in coupling.summary["warnings"] if "no effect" in text]


def test_a_map_covers_the_counted_years_alone(coupling):
    means = coupling.tables["map"].groupby(["flow", "nitrogen"], sort=False)["loss_kg_ha_year"]
    losses = coupling.runs["denitrification_kg_ha_year"]
    assert means.mean().tolist() == pytest.approx(losses.tolist(), rel=1e-3, abs=1e-4)


def test_denitrification_gathers_downhill_only_with_lateral_flow(coupling):
    east = coupling.tables["map"].query("nitrogen == 'N × 1' and column == 1")
    losses = east.pivot_table("loss_kg_ha_year", "row", "flow")
    assert np.ptp(losses["separate columns"]) == 0
    assert losses["lateral flow"].idxmax() >= 3
    assert losses["lateral flow"].max() > 2 * losses["separate columns"].max()


def test_flashiness_is_the_richards_baker_index(own, coupling):
    flow = (
        run(own["scenario"], changes={"defaults": "idealised"}).daily.set_index("date").outflow_mm
    )
    index = flow.diff().abs()["2003-05-01":].sum() / flow["2003-05-01":].sum()
    assert coupling.runs["flashiness"][3] == pytest.approx(index)


def test_switchgrass_goes_by_the_map_and_gets_what_the_land_had(own, tmp_path):
    changes = own | {"farmers.*.dose_scale": 1.25}
    results = study("cycles-switchgrass", tmp_path, changes=changes)
    ranked = results.tables["map"].query("case == 'unchanged'").sort_values("loss_kg_ha_year")
    cells = list(zip(ranked["row"], ranked["column"], strict=True))
    planted = {
        end: set(zip(land["row"], land["column"], strict=True))
        for end, land in results.tables["planted"].groupby("land")
    }
    assert planted == {"high": set(cells[-3:]), "low": set(cells[:3])}

    saved = [sum((50, 80)[column] for _, column in planted[end]) / 12 for end in ("high", "low")]
    applied = 1.25 * (APPLIED - np.array([0, 0, 0, *saved]))
    assert results.runs["nitrogen_applied_kg_ha_year"].tolist() == pytest.approx(applied, rel=1e-3)
    assert results.runs["area_fraction.switchgrass"][1:].tolist() == pytest.approx([0.25] * 4)

    journal = (tmp_path / "journal.jsonl").read_bytes()
    study("cycles-switchgrass", tmp_path, changes=changes | {"output.language": "es"})
    assert (tmp_path / "journal.jsonl").read_bytes() == journal
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Dónde el pasto varilla" in page
    assert "pérdida alta, sin fertilizante" in page


def test_only_the_listed_farmers_plant_and_no_case_is_run_twice(own):
    changes = {"planting.farmers": ["West"], "farmers.West.fertiliser": None}
    results = study("cycles-switchgrass", changes=own | changes)
    assert results.tables["planted"]["column"].tolist() == [0] * 6
    assert results.runs["case"].tolist() == ["unchanged", "high-loss land", "low-loss land"]


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("cycles-coupling", {"nitrogen.model": "mineral"}, 'needs nitrogen.model = "pools"'),
        ("cycles-switchgrass", {"nitrogen.model": "mineral"}, 'needs nitrogen.model = "pools"'),
        ("cycles-switchgrass", {"planting.crop": "maize"}, "maize is no perennial"),
        ("cycles-switchgrass", {"planting.farmers": ["Wets"]}, "Did you mean 'West'"),
        ("cycles-switchgrass", {"planting.share": 0.01}, r"is 0 cell\(s\)"),
        ("cycles-switchgrass", {"farmers.0.perennial.cells": [[0, 0]]}, "a perennial already"),
    ],
)
def test_a_study_that_cannot_be_made_says_why(own, name, changes, message):
    with pytest.raises(InputError, match=message):
        study(name, changes=own | changes)
