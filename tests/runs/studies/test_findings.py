"""A comparison names its winner, and says what each thing that was varied does."""

import re
from itertools import permutations

import pytest
from phreatic.runs import study
from scipy import stats

VARIANTS = {
    "bare": '"farmers.0.sowing.sequence" = [["fallow"]]',
    "soybean": '"farmers.0.sowing.sequence" = [["soybean"]]',
    "rotation": "",
}


def findings(results):
    return [text.replace("\u00a0", " ") for text in results.summary["findings"]]


def test_the_winner_and_its_interval_do_not_depend_on_the_order(write):
    firsts = set()
    for order in list(permutations(VARIANTS))[::2]:
        text = "".join(f"[variants.{name}]\n{VARIANTS[name]}\n" for name in order)
        results = study(write(f"replicates = 4\n{text}"))
        firsts.add(findings(results)[0])
    profit = results.runs.pivot(index="seed", columns="variant", values="profit_per_ha_year")
    best, second, last = profit.mean().sort_values(ascending=False).index
    low, high = stats.ttest_rel(profit[best], profit[second]).confidence_interval()
    (said,) = firsts
    assert said.startswith(f"“{best}”") and f"runner-up, “{second}”" in said
    assert ("not clearly" in said) == (low <= 0)
    lead, half = map(float, re.search(r"([\d.]+) ± ([\d.]+) USD", said.replace(",", "")).groups())
    assert (lead, half) == pytest.approx(((low + high) / 2, (high - low) / 2), abs=0.51)
    ranking = results.tables["ranking"]
    assert ranking["case"].tolist() == [best, second, last]
    assert ranking.loc[1, ["low", "high"]].tolist() == pytest.approx([-high, -low])


def test_less_may_be_better_and_a_tie_has_no_winner(write):
    text = 'metrics = ["rain_mm_year", "unsown_fraction"]\n'
    text += "".join(f"[variants.{name}]\n{changes}\n" for name, changes in VARIANTS.items())
    assert findings(study(write(text), changes={"groundwater.initial_depth_m": 5}))[0].startswith(
        "Nothing wins for land unsown: “rotation” and “soybean” share the best"
    )


def test_each_factors_effect_is_told_and_the_weather_is_not_chosen(write):
    text = """[factors]
        "farmers.0.fertiliser.amount_kg_ha" = [0, 120]
        "farmers.0.irrigation.rule" = ["none", "threshold"]
        "weather.rain_scale" = [1, 0.5]
    """
    changes = {"nitrogen.model": "mineral", "groundwater.initial_depth_m": 6}
    results = study(write(text), changes=changes | {"farmers.0.fertiliser.rule": "split"})
    winner, *rest = findings(results)
    assert len(results.tables["ranking"]) == 4 and "a mean over 2 cases of rain" in winner
    assert {"yield_t_ha.maize", "irrigation_mm_year"} < set(results.tables["cases"])

    def effect(key, metric):
        first, second = results.runs.groupby(key, sort=False)[metric].mean()
        return abs(second - first)

    dose, water, rain = (
        next(t for t in rest if t.startswith(s)) for s in ("Nit", "Irrigation, ", "Rain")
    )
    assert dose.startswith("Nitrogen dose, from “0 kg/ha” to “120 kg/ha”: profit")
    gain = effect("farmers.0.fertiliser.amount_kg_ha", "yield_t_ha.maize")
    assert f"yield (maize) {gain:.2f} t/ha higher" in dose
    given = float(re.search(r"irrigation ([\d.]+) mm a year higher", water)[1])
    assert given == pytest.approx(
        effect("farmers.0.irrigation.rule", "irrigation_mm_year"), abs=0.51
    )
    assert rain.startswith("Rain, from “× 1” to “× 0.5”") and "m deeper" in rain


@pytest.mark.parametrize("model", ["", '"nitrogen.model" = "mineral"'])
def test_a_case_with_no_fertiliser_can_lack_nitrogen(write, model):
    text = f'[variants.none]\n[variants.split]\n"farmers.0.fertiliser.rule" = "split"\n{model}'
    none, split = study(write(text), changes={"defaults": "realistic"}).runs.to_dict("records")
    assert none["fertiliser_kg_ha_year"] == 0 < split["fertiliser_kg_ha_year"]
    assert none["yield_t_ha.maize"] < 0.95 * split["yield_t_ha.maize"]


def test_unmet_irrigation_is_a_metric_and_a_finding(write):
    rule = {"rule": "schedule", "amount_mm": 20, "source": "external"}
    text = '[factors]\n"farmers.0.irrigation.capacity_m3_day" = [1000, 20]\n'
    results = study(write(text), changes={"farmers.0.irrigation": rule})
    assert results.tables["cases"]["irrigation_unmet_fraction"].tolist() == pytest.approx(
        [0, 0.9], abs=0.1
    )
    assert findings(results)[1].startswith("Irrigation fell short")


def test_the_weather_is_not_chosen_beside_a_ditch_either(write):
    text = '[factors]\n"groundwater.ditch_depth_m" = [0.5, 2]\n"weather.rain_scale" = [1, 1.5]\n'
    results = study(write(text))
    assert sorted(results.tables["ranking"]["case"]) == ["0.5", "2"]
    assert "a mean over 2 cases of rain" in findings(results)[0]
