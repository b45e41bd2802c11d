"""A game on any scenario exports as one that `run` replays to the last bit."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from phreatic.runs import InputError, run
from phreatic.runs.workshop.game.simulated import Trial, explored


def play_and_replay(table, folder, fertiliser=False):
    board = table.workshop.board
    options = list(board.options)
    table.lead("rules", fertiliser=fertiliser)
    for year in range(3):
        more = {"fertiliser": 0.5} if fertiliser else {}
        if year == 1:
            table.lead("rules", imposed="dry", rules={"irrigation": True, "pumping_cap_mm": 60})
            more["irrigate"] = True
        if year == 2:
            table.lead("rules", rules={"irrigation": False, "subsidy_per_ha": 40})
        farm = year % 2  # so that farms pass from their rules to a player and back
        picks = [options[(2 * year + n) % len(options)] for n in range(len(board.fields_of[farm]))]
        assert table.choose(table.secret, farm, *picks, **more).status_code == 200
        table.lead("advance")
        if year == 0:
            first_seen = table.workshop.now.years[0].accounts["profit"]
    (folder / "away").mkdir()
    file = folder / "away" / "game.toml"
    file.write_bytes(table.ask(table.secret, "export").content)
    replay, years = run(file), table.workshop.now.years
    for name in ("profit", "irrigation_mm", "fertiliser_kg_ha", "subsidy"):
        played = np.concatenate([year.accounts[name] for year in years])
        again, first = replay.accounts[name].tolist(), len(board.fields)
        assert again[first:] == played[first:].tolist()
        # Allowing irrigation adds a step to every day, which may round the first year otherwise.
        assert again[:first] == pytest.approx(played[:first], rel=1e-10)
    assert years[0].accounts["profit"].tolist() == first_seen.tolist()
    if board.has_table:
        depth = replay.daily.water_table_depth_m.iloc[-1]
        assert depth == pytest.approx(years[-1].moments[-1].mean_depth_m, abs=1e-12)
    assert table.ask(table.secret, "debrief").status_code == 200
    assert table.ask(table.code, "film").status_code == 200
    assert table.ask(table.secret, "farm?farm=0").status_code == 200
    return replay


def test_with_every_rule(table, tmp_path):
    accounts = play_and_replay(table, tmp_path, fertiliser=True).accounts
    assert accounts.irrigation_mm.max() == pytest.approx(60)
    assert accounts.subsidy.any()


@pytest.mark.parametrize(
    "changes",
    [
        {"time.spin_up": True, "farmers.*.pasture_share": 0.3},
        {"weather.latitude": 41, "time.start": "2001-02-10", "crops.rye": {"like": "wheat"}},
        {"groundwater": {"mode": "free"}, "farmers.2.irrigation": "threshold"},
    ],
    ids=["spin-up and lasting pasture", "north, from mid-year", "no table"],
)
def test_other_scenarios(set_table, small, tmp_path, changes):
    play_and_replay(set_table(small.changed(changes)), tmp_path)


def test_a_groups_own_dem_and_weather_are_cut_into_farms(set_table, small, tmp_path):
    heights = (100 + 0.1 * np.add.outer(np.arange(12), np.arange(10))).astype("f4")
    heights[:4, :5] = -9999
    place = rasterio.Affine(50, 0, 600_000, 0, -50, 6_030_000)
    shape = {"height": 12, "width": 10, "count": 1, "dtype": "float32", "nodata": -9999}
    with rasterio.open(
        tmp_path / "dem.tif", "w", crs="EPSG:32720", transform=place, **shape
    ) as file:
        file.write(heights, 1)
    days = pd.date_range("2001-05-01", "2006-04-30")
    rain = np.random.default_rng(1).exponential(12, days.size) * (days.day % 5 == 0)
    weather = pd.DataFrame({"date": days, "rain_mm": rain.round(1), "et0_mm": 3.0})
    # Gaps that five years can bear, and the three that are played alone could not.
    weather.drop([*range(40, 60), *range(100, 120)]).to_csv(tmp_path / "weather.csv", index=False)
    own = {"terrain": {"dem": tmp_path / "dem.tif"}, "weather": {"file": tmp_path / "weather.csv"}}
    scenario = small.changed(own | {"farmers": [], "time": None, "seasons": []})
    table = set_table(scenario)
    assert len(table.workshop.board.farms) == 6  # of 100 cells, at 16 or more each
    assert table.workshop.board.farm_ha.sum() == 25
    assert table.workshop.board.farm_ha.min() > 0.5 * table.workshop.board.farm_ha.max()
    play_and_replay(table, tmp_path)
    first_crops = {rows[0]["crop"] for rows in table.workshop.now.years[0].harvests[4:] if rows}
    assert first_crops == {"maize", "soybean", "wheat"}
    rains = explored(table.workshop.board, Trial()).rain_mm
    assert rains.size == 40
    assert rains[35:] == pytest.approx(rains[:5], rel=0.02)

    with (tmp_path / "weather.csv").open("a", encoding="utf-8") as file:
        file.write("2006-05-01,0,3\n")
    for path, body in (("debrief", None), ("export", None), ("explore", {})):
        assert "weather.csv has changed" in table.ask(table.secret, path, body).json()["cause"]
    table.lead("advance")  # play goes on from what was read
    with pytest.raises(InputError, match=r"weather\.csv has changed since the workshop in"):
        set_table(scenario)
    with pytest.raises(InputError, match="--farms 150"):
        set_table(scenario, farms=150)


def test_a_period_with_no_whole_crop_year_is_refused(set_table, small):
    with pytest.raises(InputError, match="whole crop year"):
        set_table(small.changed({"time.end": "2002-04-29"}))
