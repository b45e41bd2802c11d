"""Users' daily functions. Every run checks its own budgets, so these check the amounts."""

import copy
import pickle

import numpy as np
import pytest
from phreatic.inputs.errors import InputError
from phreatic.landscape.site import read_site
from phreatic.runs import LandscapeModel, check, run, study
from phreatic.runs.results import budgets

LAND = {"terrain": {"shape": "dunes", "rows": 4, "columns": 5}, "time.end": "2001-08-31"}
SALTY = {"salt.enabled": True, "nitrogen.model": "mineral", "nitrogen.groundwater_mg_l": 20}
SOURCE = """
def canal(day, rate_mm=1.0):
    day.state["days"] += 1
    day.add("groundwater", rate_mm * day.rng.random() * (day.state["days"] % 3 == 0))
"""


def busy(day):
    def some(most):
        return most * day.rng.random(day["row"].shape) ** 4

    day.add("surface", some(30), nitrogen_mg_l=5, salt_ds_m=2, sar=8)
    day.take("surface", some(20))
    day.take("surface", some(5), evaporates=True)
    day.add("groundwater", some(20), nitrogen_mg_l=some(9))
    day.take("groundwater", some(40), evaporates=day.date.day % 2)
    day.move("groundwater", "surface", some(20), to=day["row"] == 0)
    day.move("surface", "groundwater", np.inf if day.date.day == 9 else 1)
    day.add("soil_nitrogen", some(5))
    day.take("soil_nitrogen", some(20))
    day.move("groundwater_nitrogen", "soil_nitrogen", some(1))


def overflow(day):
    day.state["x"] *= np.inf


def test_every_budget_closes_in_every_kind_of_landscape(everything):
    changes = {"processes": [busy], "time.end": "2001-06-30"}
    changes |= {"nitrogen.model": "mineral"} if everything.nitrogen.model == "off" else {}
    results = run(everything, changes=changes)
    sums = budgets.add_up(results.daily)
    for substance in ("water", "nitrogen"):
        whole = budgets.whole(substance, sums)
        assert whole.inputs["busy_added"] > 100 and whole.outputs["busy_taken"] > 100
        assert abs(whole.balance_error) < 1e-6
    if everything.salt.enabled:
        salt = budgets.one("salt_", sums)
        assert salt.inputs["busy_added"] > 0 and abs(salt.balance_error) < 1e-4
    for name in ("ponded_depth", "soil_nitrogen", "groundwater_nitrogen"):
        assert results.maps[name].min() > -1e-9


def test_one_that_does_nothing_changes_nothing(everything):
    def idle(day):
        day.take("groundwater", 0)
        day.add("surface", 0)

    short = everything.changed({"time.end": "2001-06-30"})
    usual, same = run(short).daily, run(short, changes={"processes": [idle]}).daily
    for name in usual.columns[1:]:
        assert same[name].to_numpy() == pytest.approx(usual[name], rel=1e-7, abs=1e-7), name


def test_recharge_is_that_of_the_scenarios_own_seepage(scenario):
    def spring(day):
        day.add("groundwater", 2.0)

    usual = run(scenario(LAND)).daily.water_table_depth_m.iloc[-1]
    built_in = run(scenario(LAND | {"groundwater.seepage_mm_day": -2})).daily
    own = run(scenario(LAND | {"processes": [spring]})).daily
    assert own.spring_added_mm.to_numpy() == pytest.approx(2)
    rise, expected = (usual - one.water_table_depth_m.iloc[-1] for one in (own, built_in))
    assert rise == pytest.approx(expected, rel=0.02) and rise > 0.5


@pytest.mark.parametrize("evaporates", [False, True])
def test_water_takes_its_solutes_unless_it_evaporates(scenario, evaporates):
    def well(day):
        day.take("groundwater", 3, evaporates=evaporates)

    daily = run(scenario(LAND | SALTY | {"processes": [well]})).daily
    # 3 mm on a hectare are 30 m³, which at 20 g/m³ hold 0.6 kg.
    assert daily.nitrogen_well_taken_kg_ha[0] == pytest.approx(0 if evaporates else 0.6)
    gain = daily.groundwater_ds_m.iloc[-1] / daily.groundwater_ds_m[0]
    assert gain > 1.1 if evaporates else gain < 1.02


def test_a_move_delivers_all_to_the_cells_named_and_a_take_stops_at_the_base(scenario):
    seen = []

    def pump(day):
        day.move("groundwater", "surface", 2, to=day["column"] == 1)
        day.move("groundwater", "surface", 2, to=0)
        seen.append(day["ponded_depth"])
        day.take("groundwater", np.inf)

    model = LandscapeModel(scenario(LAND | SALTY | {"processes": [pump]}))
    model.advance("2001-08-31")
    assert seen[0][0] == pytest.approx([0, 0.010, 0, 0, 0])
    daily = model.results().daily
    assert daily.nitrogen_pump_added_kg_ha[0] == pytest.approx(0.4)
    assert daily.pump_taken_mm.iloc[-1] < 1e-3 * daily.pump_taken_mm[0]


def test_it_sees_the_days_weather_on_a_landscape_with_holes(scenario):
    def gauge(day):
        day.state["rain"] = day["rain"]
        day.state["span"] = day["tmax"] - day["tmin"]

    heights = np.where(np.eye(3), np.nan, 100.0)
    entry = {"function": gauge, "state": {"rain": 0, "span": 0}}
    land = {"terrain": {"dem": heights, "cell_size_m": 100}, "processes": [entry]}
    results = run(scenario(LAND | land))
    assert results.daily.gauge_rain_mean.to_numpy() == pytest.approx(results.daily.rain_mm)
    assert np.array_equal(results.maps.gauge_span[-1] > 0, ~np.isnan(heights))


@pytest.fixture
def in_a_file(scenario, tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE, encoding="utf-8")
    entry = {"function": "mine:canal", "state": {"days": 0}, "options": {"rate_mm": 4}}
    return scenario(LAND | {"processes": [entry], "output.checkpoint_seconds": 0}, tmp_path)


def test_its_state_survives_a_restart_a_copy_and_a_pickle(in_a_file, tmp_path):
    def stop(task, done, days):
        if done == 50:
            raise KeyboardInterrupt

    whole, short = run(in_a_file), tmp_path / "out"
    with pytest.raises(KeyboardInterrupt):
        run(in_a_file, short, progress=stop, report=False)
    resumed = run(in_a_file, short, resume=True)
    assert resumed.daily.canal_days_mean.tolist() == list(range(1, 124))
    for name in ("canal_added_mm", "water_table_depth_m"):
        assert resumed.daily[name].to_numpy() == pytest.approx(whole.daily[name], rel=1e-5)
    assert "Added by canal" in (short / "report.html").read_text(encoding="utf-8")
    model = LandscapeModel(in_a_file)
    model.advance("2001-06-10")
    for other in (copy.copy(model), pickle.loads(pickle.dumps(model)), model):
        other.advance("2001-08-31")
        assert other.results().daily.equals(whole.daily)


def test_a_study_varies_its_options(in_a_file, tmp_path):
    (tmp_path / "study.toml").write_text(
        'scenario = "pampas"\nreplicates = 1\n[set]\n"time.end" = 2002-04-30\n'
        f'processes = [{{ function = "mine:canal", folder = "{tmp_path.as_posix()}", '
        'state = { days = 0 } }]\n[factors]\n"processes.0.options.rate_mm" = [0, 9]\n',
        encoding="utf-8",
    )
    dry, wet = study(tmp_path / "study.toml", workers=1).runs.mean_depth_m
    assert wet < dry - 0.3


def test_its_file_is_an_input_before_it_is_run(in_a_file, tmp_path):
    assert read_site(in_a_file).files == [tmp_path / "mine.py"]


def test_checking_a_scenario_does_not_run_it(in_a_file, tmp_path):
    (tmp_path / "mine.py").write_text(f"{SOURCE}\nraise SystemExit", encoding="utf-8")
    text = 'processes = ["mine:canal"]\n[weather]\ngenerator = "pehuajo"\n'
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    assert "was not run now" in str(check(tmp_path / "s.toml"))


def test_an_error_names_its_line_and_leaves_the_day_before_whole(scenario):
    divisors = {}

    def spring(day):
        day.add("surface", 5)
        day.state["days"] += 1

    def leak(day):
        day.take("groundwater", 2)
        day.add("surface", 1 / divisors.get(str(day.date), 1))

    entries = [{"function": spring, "state": {"days": 0}}, leak]
    settings = scenario(LAND | SALTY | {"processes": entries})
    whole, model = run(settings), LandscapeModel(settings)
    divisors["2001-06-01"], line = 0, leak.__code__.co_firstlineno + 2
    told = rf"processes.1: .*:leak failed on 2001-06-01, in .*processes.py, line {line}: ZeroDiv"
    with pytest.raises(InputError, match=told):
        model.advance("2001-08-31")
    with pytest.raises(InputError, match=told) as failure:
        run(settings)
    for results in (model.results(), failure.value.results):
        assert results.daily.equals(whole.daily[:31])
    divisors.clear()
    model.advance("2001-08-31")
    assert model.results().daily.equals(whole.daily)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda day: day["depth"], "There is no map 'depth'"),
        (lambda day: day.add("pond", 1), "There is no store 'pond'"),
        (lambda day: day.add("surface", -1), "-1 is out of range"),
        (lambda day: day.add("surface", np.inf), "inf is out of range"),
        (lambda day: day.add("surface", np.nan), "not a number on some cells"),
        (lambda day: day.add("surface", np.ones(5)), r"shape \(4, 5\)"),
        (lambda day: day.add("soil_nitrogen", 1), "needs nitrogen to be on"),
        (lambda day: day.move("surface", "soil_nitrogen", 1), "cannot become"),
        (lambda day: day.__setitem__("ponded_depth", 0), "cannot be set"),
        (lambda day: day["ponded_depth"].fill(0), "read-only"),
        (lambda day: day.state.update(x=1), "has no 'x'"),
        (lambda day: day.state["x"], "has no 'x'"),
        (lambda day: {"surface": 1}, "What it returns is not used"),
        (lambda day: day.under("maiz"), "Write 'maize'"),
    ],
)
def test_a_slip_is_explained(scenario, act, message):
    with pytest.raises(InputError, match=message):
        run(scenario(LAND | {"processes": [{"function": act, "name": "mine"}]}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"processes": [{"function": overflow, "state": {"x": 1}}]},
            r"state\['x'\] is not a number",
        ),
        ({"processes": [{"function": overflow, "options": {"y": 1}}]}, "unexpected keyword .*'y'"),
        ({"processes": ["canal"]}, "names no function"),
        ({"processes": [lambda day: None]}, "cannot name a column"),
        ({"processes": [busy, busy]}, "have a 'busy_added_mm' already"),
        (
            {"processes": [{"function": busy, "name": "root", "state": {"depth": 0}}]},
            "have a 'root_depth' already",
        ),
        ({"processes": [busy], "groundwater.mode": "free"}, "there is no groundwater"),
    ],
)
def test_impossible_settings_are_explained(scenario, changes, message):
    with pytest.raises(InputError, match=message):
        run(scenario(LAND | changes))
