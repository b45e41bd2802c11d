"""Default answers against records, as benchmarks/real_land.py measures them."""

import importlib
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def real_land(shared, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "benchmarks")
    return importlib.import_module("real_land")


def test_one_run_on_the_cordoba_plain_has_the_floods_and_the_harvests(real_land):
    results = real_land.on_window(real_land.SCORED[1])
    flooded = real_land.flooded_percent(results)
    peak = flooded["2001":"2002"].max()
    assert 15 < peak < 45
    assert flooded["2009"].max() < peak / 5
    for crop, least in (("soybean", 0.6), ("wheat", 0.5)):
        model, record = real_land.per_sown_ha(results)[crop], real_land.recorded(crop)
        assert model.loc[2005:2017].mean() == pytest.approx(record.loc[2005:2017].mean(), rel=0.25)
        assert real_land.correlation(model, record, 1975, 2017) > least
    assert 0 < (real_land.margins(results) < 0).mean() < 0.25


def test_hills_do_not_flood_from_their_first_day_on(real_land, shared):
    years = {"time.start": "1996-05-01", "time.end": "2003-04-30", "output.maps": "none"}
    results = real_land.run(real_land.site(shared / "data/terrain/hugo_site.asc", **years))
    assert real_land.flooded_percent(results).max() < 2


@pytest.mark.parametrize("name", ["Zaragoza 1996", "Ames", "Gainesville 1981", "Kansas"])
def test_plots_stand_to_the_best_as_they_did_in_the_trial(real_land, name):
    trials = real_land.dssat_trials
    errors = trials.errors(trials.compare(trials.TRIALS[name], ("default", "thermal")))
    assert ((errors**2).mean() ** 0.5).max() < 0.15


def test_wheat_answers_nitrogen_as_in_the_kansas_trial(real_land):
    trials = real_land.dssat_trials
    rows = trials.compare(trials.TRIALS["Kansas"], ("fullest",), **{"crops.yields": "potential"})
    assert (np.diff(np.reshape(rows.fullest, (2, 3))) > 0.5).all()
    assert np.sqrt(np.mean((rows.fullest - rows.weighed) ** 2)) < 0.8
