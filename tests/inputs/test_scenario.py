"""Scenario files as people write and save them."""

import math
import tomllib
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from phreatic.inputs.errors import InputError
from phreatic.inputs.scenario import as_toml, load_scenario, parse_changes
from phreatic.inputs.scenario.writer import idle_keys, plain, walk
from phreatic.runs import LandscapeModel, examples, open_scenario

TEXT = """version = 1
title = "Estancia Ñandú"
[weather]
file = "datos/tiempo.csv"
[[farmers]]
name = "José"
"""


def load(tmp_path, text, changes=None):
    (tmp_path / "s.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_scenario(tmp_path / "s.toml", changes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("slash", ["/", "\\", "\\\\"])
def test_every_way_of_saving_reads_the_same(tmp_path, encoding, newline, slash):
    saved = TEXT.replace("/", slash).replace("\n", newline).encode(encoding)
    assert plain(load(tmp_path, saved)) == plain(load(tmp_path, TEXT))
    assert load(tmp_path, saved).weather.file == tmp_path.resolve() / "datos" / "tiempo.csv"


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        (
            'irigation = { rule = "micro" }',
            r"'farmers.0.irigation' is not a setting. Did you mean 'irrigation'\?",
        ),
        ("[soil]\nColumn = 'zones'", r"'soil.Column' is not a setting. Did you mean 'column'\?"),
        (
            "[soil]\ncolumn = 'buket'",
            r"soil.column: 'buket' is not a choice. Did you mean 'bucket'\?",
        ),
        ("[crops.maize]\npeak_kbc = 1", r"'crops.maize.peak_kbc' .* Did you mean 'peak_kcb'"),
        ("[crops]\nmodle = 'canopy'", "Did you mean 'model'"),
        ("seed = 2", r"'farmers.0.seed' is not a setting. Did you mean 'seed'"),
        ("pasture_share = 14", "farmers.0.pasture_share: 14 is out of range. It must be at most 1"),
        ("pasture_share = 0,14", r"line 7.*Write decimals with a point"),
        ("pasture_share = nan", "farmers.0.pasture_share"),
        ("[groundwater]\nthickness_m = '1,5'", "neither a number nor a file"),
        ("[groundwater]\nthickness_m = -1", "groundwater.thickness_m: -1 is out of range"),
        ("[time]\nstart = '01/05/1971'", "time.start: .* is not a date"),
        ("[time]\nstart = 1971", "time.start: 1971 is not a date"),
        ("[time]\nstart = 2001-01-01\nend = 2000-01-01", "is before start"),
        ("sowing = { rule = 'adaptative' }", "Did you mean 'adaptive'"),
        ("sowing = { maize_date = '31-10' }", "month and day"),
        (
            "fertiliser = { amount_kg_ha = { maize = -1 } }",
            "fertiliser.amount_kg_ha.maize: -1 is out",
        ),
        ("name = “Ana”", "straight quotes"),
    ],
)
def test_a_mistake_gets_its_place_and_its_cure(tmp_path, addition, message):
    """Pitfall 14."""
    with pytest.raises(InputError, match=rf"s\.toml.*{message}"):
        load(tmp_path, TEXT + addition)


def test_a_newer_version_is_refused(tmp_path):
    with pytest.raises(InputError, match="reads version 1, not 2"):
        load(tmp_path, TEXT.replace("version = 1", "version = 2"))


def test_changes_reach_any_key(tmp_path):
    texts = ["seed=7", "title=1971", "time.end=1999-04-30", "soil.column=bucket"]
    texts += ["farmers.José.pasture_share=0.5", "farmers[0].sowing.sequence=[['maize']]"]
    texts += ["farmers.*.irrigation.rule=micro", "crops.maize.root_depth_m=1"]
    scenario = load(tmp_path, TEXT, parse_changes(texts))
    farmer = scenario.farmers[0]
    assert (scenario.seed, scenario.title, scenario.time.end) == (7, "1971", date(1999, 4, 30))
    assert (farmer.pasture_share, farmer.sowing.sequence) == (0.5, [["maize"]])
    again = scenario.changed({"seed": None})
    assert (again.seed, again.soil.column, again.farmers[0].irrigation.rule) == (
        1,
        "bucket",
        "micro",
    )
    assert again.crops.changes["maize"].root_depth_m == 1
    with pytest.raises(InputError, match=r"there is no entry 'Jose'. Did you mean 'José'"):
        scenario.changed({"farmers.Jose.name": "x"})


def test_a_key_with_no_effect_is_warned_of(tmp_path):
    scenario = load(tmp_path, TEXT + "[soil]\nporosity = 0.4")
    assert idle_keys(scenario) == ['soil.porosity has no effect with column = "zones".']


@pytest.mark.parametrize("name", ["pampas", "pelak", "irrigation"])
def test_a_written_scenario_reads_back_the_same(tmp_path, name):
    assert name in examples()
    scenario = open_scenario(name)
    assert not idle_keys(scenario)
    assert plain(load(tmp_path, as_toml(scenario, tmp_path))) == plain(scenario)


def test_paths_are_written_relative_to_the_file(tmp_path):
    written = tomllib.loads(as_toml(load(tmp_path, TEXT), tmp_path / "results"))
    assert written["weather"]["file"] == "../datos/tiempo.csv"


ODD_VALUES = [-1, 0, 1e-300, 1e300, 2**70, "", "x", "x.tif", "02-30", True, [], [[]], [0], {}]
ODD_VALUES += [{"a": 1}, date(1, 1, 1), date(9999, 12, 31), "a\0.csv"]
SMALL = {"terrain.rows": 2, "time.end": "2001-10-31", "farmers.0.irrigation": {"rule": "threshold"}}
SMALL |= {"farmers.1.land.columns": [10, 19], "farmers.2.land.columns": [20, 29], "wells": []}


@settings(max_examples=400)
@given(st.data())
def test_any_value_for_any_key_runs_or_is_refused_clearly(data):
    base = open_scenario("irrigation", SMALL | {"crops.maize.peak_kcb": 1.1})
    key = data.draw(st.sampled_from([key for key, _ in walk(base) if key]))
    assert_runs_or_is_refused(base, key, data.draw(st.sampled_from(ODD_VALUES)))


def assert_runs_or_is_refused(base, key, value):
    try:
        model = LandscapeModel(base, {key: value})
    except InputError as error:
        assert "\n" not in str(error)
        names = [part for part in key.split(".") if not part.isdigit()]
        names += [str(Path(value).resolve())] if value in ("", "x", "x.tif", "02-30") else []
        assert any(name in str(error) for name in names), "It names neither the key nor the file."
        return
    first = model.date + timedelta(1)
    last = min(base.changed({key: value}).time.end or date.max, date(2001, 10, 31))
    model.advance(last)
    summary = model.results().summary
    assert (summary["start"], summary["end"]) == (str(first), str(last))
    assert summary["days"] == (last - first).days + 1
    assert math.isfinite(summary["mean_water_table_depth_m"])
    water = summary["whole_budgets"]["water_mm"]
    came, left, kept = (sum(water[k].values()) for k in ("inputs", "outputs", "storage_change"))
    assert came - left == pytest.approx(kept, abs=1e-6)
