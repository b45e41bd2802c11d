"""Results as version 1 stored them must open in every release. Never write them anew."""

from pathlib import Path

import pandas as pd
import pytest
from phreatic.runs import load_results, run

STORED = Path(__file__).with_name("version_1")


def test_the_results_open():
    results = load_results(STORED)
    assert results.accounts.farmer.tolist() == ["Ñandú", "=Low"]
    assert results.decisions.crop.tolist().count("maize") == 2
    assert results.exchange.from_farmer[0] == "Ñandú"
    with results.maps as maps:
        assert maps.water_table_depth[-1, 1, 0] == pytest.approx(results.wells.W.iloc[-1])


def test_the_scenario_gives_the_same_columns_and_results():
    stored = load_results(STORED).daily
    pd.testing.assert_frame_equal(run(STORED).daily[stored.columns], stored, atol=1e-8)


def test_a_run_goes_on_from_the_state():
    longer = {"time.end": "2002-04-30"}
    whole = run(STORED, changes=longer)
    rest = run(STORED, changes=longer | {"time.start_from": STORED, "time.start": None})
    pd.testing.assert_frame_equal(rest.daily, whole.daily[50:].reset_index(drop=True), atol=1e-8)
    # That release kept no sums of these, so they are means over the days since.
    ours, theirs = (
        r.accounts.drop(columns=["flooded_fraction", "mean_depth_m"]) for r in (rest, whole)
    )
    pd.testing.assert_frame_equal(ours, theirs)
