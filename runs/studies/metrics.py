"""What each metric is called, and how its values are written."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...inputs.errors import InputError, suggest
from ...inputs.scenario import Scenario
from ..language.choice import language_of
from ..language.translation import example_words
from ..report.kit import labels
from ..report.kit.words import Words
from .settings import StudySettings

PROFIT, FLOODING, NITRATE = "profit_per_ha_year", "flooded_fraction", "nitrogen_leached_kg_ha_year"
DEPTH, UNMET = "mean_depth_m", "irrigation_unmet_fraction"
USUAL = (PROFIT, FLOODING, DEPTH, "lost_fraction", "unsown_fraction", NITRATE)
# A comparison also shows each crop's yield, and these where any case has some.
INPUTS = ("irrigation_mm_year", UNMET, "fertiliser_kg_ha_year")
TEXT = Path(__file__).parent / "text"

# Each one's unit, and 1 if more is better, -1 if less is, or else 0.
OF_LANDSCAPE = {
    PROFIT: ("money", 1),
    FLOODING: ("%", -1),
    "max_flooded_fraction": ("%", -1),
    DEPTH: ("m", 0),
    "last_depth_m": ("m", 0),
    "best_depth_fraction": ("%", 1),
    "root_saturation": ("%", 0),
    "relative_yield": ("%", 1),
    "lost_fraction": ("%", -1),
    "unsown_fraction": ("%", -1),
    "rain_mm_year": ("water", 0),
    "irrigation_mm_year": ("water", -1),
    "irrigation_unmet_mm_year": ("water", -1),
    UNMET: ("%", -1),
    "evaporation_mm_year": ("water", 0),
    "transpiration_mm_year": ("water", 0),
    "outflow_mm_year": ("water", 0),
    "fertiliser_kg_ha_year": ("nitrogen", -1),
    NITRATE: ("nitrogen", -1),
    "nitrogen_applied_kg_ha_year": ("nitrogen", 0),
    "fixation_kg_ha_year": ("nitrogen", 0),
    "nitrogen_harvest_kg_ha_year": ("nitrogen", 1),
    "nitrogen_export_kg_ha_year": ("nitrogen", -1),
    "denitrification_kg_ha_year": ("nitrogen", 0),
    "n2o_kg_ha_year": ("nitrogen", -1),
    "volatilisation_kg_ha_year": ("nitrogen", -1),
    "nitrogen_stored_kg_ha_year": ("nitrogen", 0),
    "flashiness": ("%", 0),
    "groundwater_nitrogen_mg_l": ("mg N/L", -1),
    "root_zone_water_mm": ("mm", 0),
    "drain_outflow_mm_year": ("water", 0),
    "nitrogen_drain_outflow_kg_ha_year": ("nitrogen", -1),
    "soil_ece_ds_m": ("dS/m", -1),
    "last_ece_ds_m": ("dS/m", -1),
    "saline_fraction": ("%", -1),
    "profit_spread_per_ha_year": ("money", -1),
    "income_per_ha_year": ("money", 1),
    "public_cost_per_ha_year": ("money", 0),
    "rent_per_ha_year": ("money", 0),
    "rented_fraction": ("%", 0),
    "working_farms": ("farms", 0),
    "max_balance_error_mm": ("mm", 0),
}
# Those of one crop or farmer, which are named as in `yield_t_ha.maize`.
OF_ONE = {"yield_t_ha": ("t/ha", 1), "area_fraction": ("%", 0), "production_t_year": ("tonnes", 1)}
OF_ONE |= {name: OF_LANDSCAPE[name] for name in (PROFIT, "relative_yield", "lost_fraction")}


class Metric(NamedTuple):
    label: str
    unit: str
    better: int
    words: Words

    @property
    def scale(self) -> float:
        return 100.0 if self.unit == "%" else 1.0

    @property
    def heading(self) -> str:
        return f"{self.label}, {self.unit}"

    @property
    def within_a_sentence(self) -> str:
        return self.label[0].lower() + self.label[1:]

    @property
    def unit_of_difference(self) -> str:
        return self.words("study_unit.points") if self.unit == "%" else self.unit

    def number(self, value: float, *, signed: bool = False) -> str:
        value *= self.scale
        decimals = self._decimals(value)
        text = self.words.amount(value) if abs(value) < 0.1 else self.words.number(value, decimals)
        return f"+{text}" if signed and value > 0 and text != "0" else text

    def _decimals(self, shown: float) -> int:
        return 0 if abs(shown) >= 100 else 1 if abs(shown) >= 10 or self.unit == "%" else 2

    def give_or_take(self, mean: float, half: float) -> str:
        """Both to the same decimals, and to enough of them for `half` to show."""
        if not half > 1e-9:
            return self.number(mean)
        mean, half = mean * self.scale, half * self.scale
        decimals = max(self._decimals(max(abs(mean), half)), min(-math.floor(math.log10(half)), 4))
        return "\u00a0±\u00a0".join(self.words.number(value, decimals) for value in (mean, half))

    def amount(self, value: float) -> str:
        return f"{self.number(value)}\u00a0{self.unit}"

    def ends(self, low: float, high: float, *, signed: bool = False) -> str:
        first, last = (self.number(end, signed=signed) for end in (low, high))
        return self.words("study.to", low=first, high=last)

    def interval(self, low: float, high: float, *, signed: bool = False) -> str:
        """In brackets, or nothing if there is none."""
        ends = self.ends(low, high, signed=signed)
        return f" ({self.words('study.interval', ends=ends)})" if low == low else ""

    def contrast(self, one: str, other: str, mean: float, low: float, high: float) -> str:
        size = f"{self.number(mean, signed=True)} {self.unit_of_difference}"
        size += self.interval(low, high, signed=True)
        key = "compare.unclear" if low <= 0 <= high and low < high else "compare.contrast"
        return self.words(key, metric=self.label, one=one, other=other, size=size)


class StudyWords(Words):
    def __init__(self, language: str, currency: str) -> None:
        super().__init__(language, TEXT)
        self.currency = currency
        self.scenario: Scenario | None = None

    @classmethod
    def of(cls, settings: StudySettings, scenario: Scenario) -> "StudyWords":
        """With the study's own title and names, as far as the reader's language has them."""
        words = cls(language_of(scenario), scenario.prices.currency)
        words.scenario = scenario
        for title in (scenario.title, settings.title):
            words.own_words |= example_words(title, words.language)
        if words.language == "es" and (own := settings.spanish):
            given = {settings.title: own.title, settings.description: own.description} | own.names
            words.own_words |= {
                english: text for english, text in given.items() if english and text
            }
        return words

    def setting(self, key: str) -> str:
        return labels.label(key, self, self.scenario)

    def quoted_setting(self, key: str) -> str:
        return self("format.quoted", text=self.setting(key))

    def setting_and_unit(self, key: str) -> str:
        return labels.with_unit(key, self, self.scenario)

    def stated(self, key: str, value: Any) -> str:
        return labels.stated(key, value, self, self.scenario)

    def metric(self, name: str) -> Metric:
        kind, _, whose = name.partition(".")
        unit, better = (OF_LANDSCAPE | OF_ONE)[kind]
        whose = self.own(whose) if kind == PROFIT else self.named("option", whose)
        label = self(f"metric.{kind}") + f" ({whose})" * bool(whose)
        unit = self.named("study_unit", unit).replace("{currency}", self.currency)
        return Metric(label, unit, better, self)

    def skipped(self, years: int) -> str:
        return f"{self.count('study.skipped', years)} " if years else ""


def check_kinds(names: Iterable[str], key: str) -> None:
    """Catch a misspelt metric before any run is made."""
    for name in names:
        if name.partition(".")[0] not in (OF_ONE if "." in name else OF_LANDSCAPE):
            known = [*OF_LANDSCAPE, *(f"{kind}.maize" for kind in OF_ONE if kind != PROFIT)]
            raise InputError(f"{key}: there is no metric '{name}'. {suggest(name, known)}")


def check_measured(names: Iterable[str], measured: Sequence[str], key: str) -> None:
    for name in names:
        if name not in measured:
            raise InputError(
                f"{key}: no run has a value of '{name}', as the scenario lacks that crop, farmer "
                f"or process. {suggest(name, measured)}"
            )


def shown(asked: list[str] | None, measured: Sequence[str], warnings: list[str]) -> list[str]:
    """Those of the asked metrics that some run has, or else the usual ones."""
    for name in asked or []:
        try:
            check_measured([name], measured, "metrics")
        except InputError as error:
            warnings.append(str(error))
    known = [name for name in dict.fromkeys(asked or []) if name in measured]
    return known or [name for name in USUAL if name in measured]


def usual_to_compare(values: Mapping[str, np.ndarray]) -> list[str]:
    yields = [name for name in values if name.startswith("yield_t_ha.") and name[11:] != "cover"]
    inputs = [name for name in INPUTS if name in values and np.nanmax(values[name]) > 0]
    return [name for name in (PROFIT, *sorted(yields), *inputs, *USUAL[1:]) if name in values]
