"""What may be said of a run's farms, for its report, its handout and the terminal.

Farms are ranked only on like land. Elsewhere a strategy would get the credit for its ground.
"""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any

from ...inputs.crops import Crops
from ..language.translation import example_words
from ..results.figures import NOTABLE_UNMET
from ..results.reader import Results
from .kit.blocks import Table
from .kit.words import Words

MOST_NAMED = 3
NOTABLE_GAP = 0.01  # between the shares of two farms that were flooded


def words_for(title: str, language: str) -> Words:
    words = Words(language)
    words.own_words = example_words(title, language)
    return words


class Farms:
    def __init__(self, results: Results, words: Words) -> None:
        self._summary, self._scenario, self._words = results.summary, results.scenario, words
        self._farmers: list[dict[str, Any]] = results.summary["farmers"]
        self.rate = words("page.a_year" if self._summary["days"] >= 365 else "page.in_the_run")
        self._money = {"currency": self._scenario.prices.currency, "rate": self.rate}
        # Results of release 0.1 do not say, so their farms are not ranked.
        self.are_alike = self._summary.get("unlike_land") == []
        self.ranking: dict[str, Any] | None = self._summary.get("ranking")

    def compared(self) -> Iterator[str]:
        if len(self._farmers) > 1 and not self.are_alike:
            yield self.unlike()
        elif self.ranking:
            yield " ".join(filter(None, (self.winner(), self.sureness())))
            yield self.fairness()

    def unlike(self) -> str:
        words, kinds = self._words, self._summary.get("unlike_land")
        if not kinds:
            return words("verdict.own_land")
        said = words("verdict.unlike", what=words.listed(words(f"verdict.{k}") for k in kinds))
        floods = [farmer["flooded_fraction"] for farmer in self._farmers if farmer["area_ha"]]
        least, most = words.percent(min(floods)), words.percent(max(floods))
        said += f" {words('verdict.floods', least=least, most=most)}" * (
            max(floods) - min(floods) >= NOTABLE_GAP
        )
        said += f" {words('verdict.use_a_study')}"
        return said + f" {words('verdict.mean_areas')}" * ("leases" in kinds)

    def winner(self) -> str:
        assert self.ranking
        words, ranking = self._words, self.ranking
        by_name = {farmer["name"]: farmer for farmer in self._farmers}
        best, second = by_name[ranking["best"]], by_name[ranking["runner_up"]]
        gaps = {"best": words.own(best["name"]), "second": words.own(second["name"])}
        gaps |= {"margin": words.amount(best["profit_per_ha_year"]), **self._money}
        if self._is_level():
            return words("verdict.level", **gaps)
        is_close = ranking["low"] is not None and ranking["low"] <= 0
        lead = words.amount(ranking["lead_per_ha_year"])
        said = words("verdict.close" if is_close else "verdict.best", lead=lead, **gaps)
        if paid := best["subsidy_per_ha_year"] - second["subsidy_per_ha_year"]:
            key = "verdict.more_subsidy" if paid > 0 else "verdict.less_subsidy"
            said += f" {words(key, paid=words.amount(abs(paid)))}"
        return said

    def _is_level(self) -> bool:
        """The first two margins read the same."""
        second, best = sorted(farmer["profit_per_ha_year"] for farmer in self._farmers)[-2:]
        return self._words.amount(best) == self._words.amount(second)

    def fairness(self) -> str:
        is_shared = self._scenario.groundwater.mode == "aquifer"
        return self._words("verdict.fair") + f" {self._words('verdict.shared')}" * is_shared

    def sureness(self) -> str:
        assert self.ranking
        words, ranking = self._words, self.ranking
        if self._is_level():
            return ""
        years = {"ahead": ranking["seasons_ahead"], "all": ranking["seasons"]}
        if ranking["low"] is None:
            return words.count("verdict.too_short", ranking["seasons"], **years)
        ends = {end: words.amount(ranking[end]) for end in ("low", "high")}
        return words("verdict.interval", **ends, **years)

    def unmet(self) -> Iterator[str]:
        """A headline for the farms that went short of much of their irrigation."""
        words, key = self._words, "irrigation_unmet_fraction"
        short = [farmer for farmer in self._farmers if (farmer.get(key) or 0) > NOTABLE_UNMET]
        short.sort(key=lambda farmer: -farmer[key])
        named = [
            words("verdict.short_of", share=words.percent(one[key]), name=words.own(one["name"]))
            for one in short[:MOST_NAMED]
        ]
        if len(short) > MOST_NAMED:
            named.append(words.count("verdict.also_short", len(short) - MOST_NAMED))
        if named:
            yield words("verdict.unmet", farms=words.listed(named))

    def sowing(self, farmer: dict[str, Any]) -> str:
        """What really decided: crops that `[[seasons]]` sets come before the farm's rule."""
        words, share = self._words, self._chosen.get(farmer["name"], 0.0)
        rule = words.named("rules", farmer["rule"])
        if share == 0:
            return rule
        lower = rule if rule == farmer["rule"] else rule.lower()
        return words("rules.chosen") if share == 1 else words("rules.partly_chosen", rule=lower)

    @cached_property
    def _chosen(self) -> dict[str, float]:
        """The share of each farm's fields and crop years that were set."""
        if not any(season.crops for season in self._scenario.seasons):
            return {}
        years = Crops(self._scenario.crops, None).years
        days = (date.fromisoformat(self._summary[end]) for end in ("start", "end"))
        first, last = map(years.season_of, days)
        seasons = [season for season in self._scenario.seasons if first <= season.year <= last]
        counts: dict[str, list[int]] = {}
        for field in self._summary["fields"]:
            count = sum(field["name"] in season.crops for season in seasons)
            counts.setdefault(field["farmer"], []).append(count)
        return {name: sum(own) / len(own) / (last - first + 1) for name, own in counts.items()}

    def table(self, most: int, *, with_inputs: bool = False) -> Table:
        """The best first on like land, and otherwise in the scenario's order."""
        words, farmers = self._words, self._farmers
        if self.ranking:
            farmers = sorted(farmers, key=lambda farmer: -farmer["profit_per_ha_year"])
        columns = {"area_ha": "ha"}
        for key in ("irrigation_mm_year", "fertiliser_kg_ha_year") if with_inputs else ():
            if any(farmer.get(key) for farmer in farmers):
                columns[key] = words(f"verdict.{key}", rate=self.rate)
        for key in ("flooded_fraction", "lost_fraction", "unsown_fraction"):
            if key != "flooded_fraction" or any(farmer.get(key) for farmer in farmers):
                columns[key] = words(f"verdict.{key}")
        columns["profit_per_ha_year"] = words("verdict.margin", **self._money)
        forms = [words.percent if key.endswith("fraction") else words.amount for key in columns]
        rows = [
            [
                words.own(farmer["name"]),
                self.sowing(farmer),
                *(form(farmer[key]) for form, key in zip(forms, columns, strict=True)),
            ]
            for farmer in farmers[:most]
        ]
        headings = [words("farmers.farmer"), words("farmers.rule"), *columns.values()]
        return Table(headings, rows, text_columns=2)
