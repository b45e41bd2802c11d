"""Users' own farmers, and their rules for water and nitrogen."""

import numpy as np
import pandas as pd
import pytest
from phreatic.agents import Farmer, Fertilise, FertiliserRule, Irrigate, IrrigationRule, Order
from phreatic.runs import InputError, LandscapeModel, load_results, run, study

THREE = {"terrain": {"rows": 2, "columns": 6}, "nitrogen.model": "mineral"}
MINE = """from datetime import date

from phreatic.agents import Farmer, Fertilise, Irrigate, Order


class Careful(Farmer):
    dates = ["09-01", "01-10"]
    columns = ["luck", "mood"]

    def __init__(self, model, fails_in=None):
        super().__init__(model)
        self.luck, self.mood, self.seen, self.fails_in = 0.0, "=calm", {}, fails_in
        self.friend = self.neighbours[0]

    def decide(self, observation):
        if observation.date.year == self.fails_in:
            return 1 / 0
        self.seen[observation.date] = {self.friend.name}
        self.luck += self.random.random() + self.model.rng.random() + len(self.seen)
        if observation.date.month == 1:
            return [Irrigate(10 + self.luck), Fertilise(self.luck + self.friend.luck)]
        return Order("maize" if self.random.random() < 0.5 else "soybean")
"""
FILE = """time = { start = 2001-05-01, end = 2005-04-30 }
weather.generator = "pehuajo"
terrain = { rows = 2, columns = 4 }
nitrogen.model = "mineral"
output.checkpoint_seconds = 0
farmers = [{ name = "A", agent = "mine:Careful" }, { name = "B", agent = "mine:Careful" }]
"""


def farms(*own):
    return THREE | {"farmers": [{"name": "ABC"[n]} | keys for n, keys in enumerate(own)]}


@pytest.fixture
def file(tmp_path):
    (tmp_path / "mine.py").write_text(MINE, encoding="utf-8")
    (tmp_path / "scenario.toml").write_text(FILE, encoding="utf-8")
    return tmp_path / "scenario.toml"


class Grower(Farmer):
    dates = ("09-01", "11-15", "01-10")

    def decide(self, observation):
        return {9: Order("maize"), 11: Fertilise(70), 1: Irrigate(25)}[observation.date.month]


def test_one_class_sows_waters_and_feeds_and_no_rule_acts_beside_it(scenario):
    results = run(scenario(farms({"agent": Grower}, {})))
    own, other = (rows for _, rows in results.accounts.groupby("farmer"))
    assert own.irrigation_mm.tolist() == pytest.approx([25] * 3)
    assert own.fertiliser_kg_ha.tolist() == pytest.approx([70] * 3)
    assert not other.irrigation_mm.any()
    assert set(results.harvests.query("farmer == 'A'").crop) == {"maize"}
    assert results.summary["farmers"][0]["rule"].endswith(":Grower")


class Weekly(IrrigationRule):
    every_days = 7

    def __init__(self, mm):
        self.mm = mm

    def decide(self, observation):
        return Irrigate(self.mm * (1 + np.arange(observation.units)), observation.cover == "maize")


class TopUp(FertiliserRule):
    dates = ("11-15",)

    def decide(self, observation):
        self.memory["test"] = float(observation.soil_nitrogen_kg_ha.mean())
        return Fertilise(np.maximum(400 - observation.soil_nitrogen_kg_ha, 0))


def test_a_rule_gives_each_unit_its_own_amount_within_the_cap(scenario):
    keys = {"sowing": {"sequence": [["maize"]], "precision": "field"}}
    keys |= {"land": {"field_grid": [1, 2]}, "irrigation": {"rule": Weekly, "options": {"mm": 2}}}
    given = run(scenario(farms(keys))).accounts.irrigation_mm.to_numpy().reshape(3, 2)
    assert (given[:, 0] > 30).all()
    assert given[:, 1] == pytest.approx(2 * given[:, 0])
    capped = run(scenario(farms(keys) | {"policy.pumping_cap_mm": 21})).accounts
    assert capped.irrigation_mm.tolist() == pytest.approx([21] * 6)


def test_a_soil_test_reads_the_root_zone(scenario):
    keys = {"sowing": {"sequence": [["maize"]]}, "fertiliser": TopUp}
    results = run(scenario(farms(keys) | {"time.end": "2002-04-30"}))
    held = results.daily.set_index("date").nitrogen_root_zone_kg_ha["2001-11-14"]
    assert results.accounts.fertiliser_kg_ha.item() == pytest.approx(400 - held)


def test_an_observation_has_the_past_and_nothing_of_the_future(scenario):
    seen = []

    class Looker(Grower):
        def decide(self, observation):
            seen.append(observation)
            _ = observation.past_rain_mm, observation.prices
            self.last = observation.last_yields_t_ha, observation.last_accounts
            return super().decide(observation)

    prices = {"crops.maize.price_per_t": {2001: 100, 2002: 200, 2003: 300}}
    model = LandscapeModel(scenario(farms({"agent": Looker}, {}) | prices))
    model.advance("2003-09-01")
    results, (yields, accounts) = model.results(), model.farmers[0].last
    assert seen[-1].past_rain_mm == pytest.approx(results.daily.rain_mm[:-1])
    assert seen[-1].prices["maize"] == 200
    last = "farmer == 'A' and season == 2002"
    assert yields == pytest.approx({"maize": results.harvests.query(last).yield_t_ha.item()})
    assert accounts["profit"] == pytest.approx(results.accounts.query(last).profit.item())


def test_farmers_pay_one_another(scenario):
    class Giver(Farmer):
        def end_season(self):
            self.pay(self.neighbours[0], 123)

    rows = run(scenario(farms({"agent": Giver}, {}, {}))).farms.query("season == 2002")
    assert rows.transfers.tolist() == [-123, 123, 0]
    assert (rows.profit != 0).all()  # with no `decide`, the usual rule sows


def test_a_removed_farmer_harvests_what_stands_and_sows_no_more(scenario, tmp_path):
    class Leaver(Grower):
        def decide(self, observation):
            if str(observation.date) == "2002-11-15":
                self.remove()
            return super().decide(observation)

    results = run(scenario(farms({"agent": Leaver}, {})), tmp_path / "out")
    assert results.harvests.query("farmer == 'A'").season.tolist() == [2001, 2002]
    assert results.accounts.farmer.tolist() == ["A", "B", "A", "B", "(unfarmed)", "B"]
    assert results.summary["farmers"][0]["area_ha"] == pytest.approx(6 * 2 / 3)
    assert results.summary["ranking"] is None


def test_attributes_and_random_numbers_survive_a_restart(file, tmp_path):
    def stop(task, done, total):
        if done > 700:
            raise KeyboardInterrupt

    whole = run(file)
    with pytest.raises(KeyboardInterrupt):
        run(file, tmp_path / "out", progress=stop)
    run(file, tmp_path / "out", resume=True, report=False)
    again = load_results(tmp_path / "out")
    assert whole.farms.luck.is_unique
    assert set(again.farms.mood) == {"=calm"}
    assert ",=calm" not in (tmp_path / "out/farms.csv").read_text(encoding="utf-8")
    for table in ("farms", "accounts"):
        pd.testing.assert_frame_equal(
            *(getattr(one, table) for one in (again, whole)), check_dtype=False
        )


def test_an_error_names_the_class_farmer_day_and_line_and_keeps_the_results(file, tmp_path):
    line = MINE.splitlines().index("            return 1 / 0") + 1
    told = rf"Careful failed for farmer 'B', on 2003-01-10, in .*mine.py, line {line}: ZeroDiv"
    for out in (None, tmp_path / "out"):
        with pytest.raises(InputError, match=told) as caught:
            run(file, out, changes={"farmers.B.options": {"fails_in": 2003}})
        assert str(caught.value.results.daily.date.iloc[-1].date()) == "2003-01-09"


@pytest.mark.parametrize(
    ("action", "told"),
    [
        (Irrigate(-5), "amount of -5"),
        (Fertilise(np.nan), "amount of nan"),
        (Irrigate([1, 2, 3]), "one for each unit"),
        (Order("maze"), "maize"),
        (Order("maize", wait_days=-1), "count of days"),
        ("maize", "Return or yield Order"),
    ],
)
def test_an_impossible_action_is_refused_at_its_line(scenario, action, told):
    class Careless(Farmer):
        dates = "09-01"

        def decide(self, observation):
            yield action

    with pytest.raises(InputError, match=f"test_own_farmers.py, line .*{told}"):
        run(scenario(farms({"agent": Careless})))


def test_what_cannot_be_stored_is_named(scenario, tmp_path):
    class Keeper(Grower):
        def __init__(self, model):
            super().__init__(model)
            self.table = pd.DataFrame()

    with pytest.raises(InputError, match=r"'table' of farmer 'A' holds a DataFrame.*not_stored"):
        run(scenario(farms({"agent": Keeper})), tmp_path / "out")
    Keeper.not_stored = ["table"]
    assert len(run(scenario(farms({"agent": Keeper})), tmp_path / "kept", report=False).farms) == 3


def test_a_class_from_a_file_or_from_code_runs_on_a_studys_workers(file):
    class Inline(Farmer):
        dates = ("09-01",)

        def decide(self, observation):
            return Order("soybean")

    path = file.with_name("study.toml")
    path.write_text('scenario = "scenario.toml"\nreplicates = 2\n', encoding="utf-8")
    changes = {"variants.filed": {}, "variants.given": {"farmers.*.agent": Inline}}
    here, there = (study(path, changes=changes, workers=n).runs for n in (1, 2))
    pd.testing.assert_frame_equal(here, there)
    assert here["yield_t_ha.maize"].isna().tolist() == [False, False, True, True]
    assert here.query("variant == 'filed'").irrigation_mm_year.min() > 10


@pytest.mark.parametrize("method", ["decides", "step"])
def test_orders_that_would_go_unheard_are_refused(scenario, method):
    def orders(self, observation=None):
        yield Order("maize")

    kind = type("Slip", (Farmer,), {method: orders, "dates": ["09-01"] * (method != "step")})
    with pytest.raises(InputError, match="only through a method decide"):
        run(scenario(farms({"agent": kind})))
