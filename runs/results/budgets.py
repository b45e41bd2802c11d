"""Budgets of the whole landscape, joined from the books of daily.csv.

What passes from one book to another, as uptake does from soil to crop, is in neither's terms.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd

Totals = Mapping[str, float]
Terms = dict[str, float]


class Budget(NamedTuple):
    """An output is negative where more came in that way than left."""

    inputs: Terms
    outputs: Terms
    storage_change: Terms

    @property
    def balance_error(self) -> float:
        gained, lost, stored = (sum(terms.values()) for terms in self)
        return gained - lost - stored

    def times(self, factor: float) -> "Budget":
        return Budget(*({name: factor * x for name, x in terms.items()} for terms in self))


def add_up(daily: pd.DataFrame) -> dict[str, float]:
    """Every column's sum, which means nothing for a store."""
    return {name: float(daily[name].to_numpy().sum()) for name in daily.columns if name != "date"}


def _book(totals: Totals, form: str) -> Callable[[str], float]:
    """A flux that is not in use is nothing."""
    return lambda line: totals.get(form.format(line), 0.0)


def _pick(book: Callable[[str], float], *lines: str) -> Terms:
    return {line: book(line) for line in lines}


def _of_streams(book: Callable[[str], float]) -> Budget:
    inputs, outputs = (
        {way: book(f"stream_{way}") for way in ways}
        for ways in (
            ("from_land", "from_drains", "from_aquifer"),
            ("discharge", "to_aquifer", "over_banks"),
        )
    )
    return Budget(inputs, outputs, {"streams": sum(inputs.values()) - sum(outputs.values())})


def _over_ground(book: Callable[[str], float]) -> Terms:
    """`surface_outflow` counts what leaves by the streams."""
    by_streams = book("stream_discharge")
    return {"stream_discharge": by_streams, "runoff": book("surface_outflow") - by_streams}


def _with_water(book: Callable[[str], float]) -> Terms:
    return _over_ground(book) | _pick(book, "drain_outflow", "groundwater_outflow")


def streams(totals: Totals) -> Budget:
    """The water in the channels, in mm over all the land."""
    return _of_streams(_book(totals, "{}_mm"))


def water(totals: Totals) -> Budget:
    """In mm."""
    mm = _book(totals, "{}_mm")
    inputs = {"rain": mm("rain") - mm("snowfall")} | _pick(mm, "snowfall", "irrigation")
    outputs = {"evaporation": mm("evaporation") - mm("sublimation")}
    outputs |= _pick(mm, "sublimation", "transpiration") | _over_ground(mm)
    outputs |= _pick(mm, "drainage", "drain_outflow", "ditch_outflow", "boundary_outflow")
    outputs |= _pick(mm, "seepage_outflow", "well_pumping", "pond_pumping")
    outputs |= _pick(mm, "coupled_outflow") if "coupled_outflow_mm" in totals else {}
    apart = {"snow": mm("snowfall") - mm("snowmelt") - mm("sublimation")}
    apart |= streams(totals).storage_change
    return Budget(inputs, outputs, {"ground": mm("storage_change") - sum(apart.values())} | apart)


def salt(totals: Totals) -> Budget:
    """In mmol/m²."""
    book = _book(totals, "salt_{}_mmol_m2")
    outputs = _with_water(book) | _pick(book, "pumped")
    return Budget(_pick(book, "rain", "irrigation"), outputs, {"dissolved": book("storage_change")})


def _gases(mineral: Callable[[str], float]) -> Terms:
    return {
        "volatilisation": mineral("volatilisation"),
        "denitrification_n2": mineral("denitrification") - mineral("denitrification_n2o"),
        "n2o": mineral("n2o"),
    }


def mineral_nitrogen(totals: Totals) -> Budget:
    """Nitrate and ammonium alone, in kg/ha."""
    mineral = _book(totals, "nitrogen_{}_kg_ha")
    inputs = _pick(mineral, "fertiliser", "manure", "mineralisation", "from_residue")
    inputs |= _pick(mineral, "deposition", "rain", "irrigation")
    outputs = _pick(mineral, "uptake", "immobilisation", "pumped") | _gases(mineral)
    return Budget(inputs, outputs | _with_water(mineral), {"mineral": mineral("storage_change")})


def nitrogen(totals: Totals) -> Budget:
    """In soil, water, residue and crops together (as in Shi et al. 2023), in kg/ha."""
    mineral, organic, residue, crop = (
        _book(totals, f"{owner}nitrogen_{{}}_kg_ha")
        for owner in ("", "organic_", "residue_", "crop_")
    )
    has_pools = "organic_nitrogen_storage_change_kg_ha" in totals
    has_crop_book = "crop_nitrogen_storage_change_kg_ha" in totals
    inputs = {
        "fertiliser": mineral("fertiliser"),
        "manure": mineral("manure") + organic("manure"),
        "fixation": mineral("fixation"),
        "deposition": mineral("deposition") + mineral("rain"),
        "irrigation": mineral("irrigation") - mineral("pumped"),
        "seed": crop("seed"),
        # Without pools it comes from organic matter of which no account is kept.
        "mineralisation": 0.0 if has_pools else mineral("mineralisation"),
    }
    returned = organic("returned") + mineral("from_residue") if has_pools else residue("returned")
    straw, kept = organic("straw_removed"), 0.0
    if not has_crop_book:
        kept = mineral("uptake") + mineral("fixation") - returned - straw
    elif not has_pools:
        straw = crop("returned") - returned
    outputs = {"harvest": crop("harvest"), "straw_removed": straw, "kept_by_crops": kept}
    stored = {
        "mineral": mineral("storage_change"),
        "organic": organic("storage_change") + residue("storage_change"),
        "crops": crop("storage_change"),
    }
    return Budget(inputs, outputs | _gases(mineral) | _with_water(mineral), stored)


def carbon(totals: Totals) -> Budget | None:
    """In soil and crops, or in whichever of the two keeps account of it, in kg/ha."""
    soil, crop = _book(totals, "carbon_{}_kg_ha"), _book(totals, "crop_carbon_{}_kg_ha")
    of_soil, of_crops = (f"{x}carbon_storage_change_kg_ha" in totals for x in ("", "crop_"))
    if not (of_soil or of_crops):
        return None
    inputs = {"growth": crop("growth"), "manure": soil("manure")}
    inputs["residue"] = 0.0 if of_crops else soil("returned")
    outputs = {
        "harvest": crop("harvest"),
        "straw_removed": soil("straw_removed") if of_crops else 0.0,
        "respiration": soil("respiration"),
        "shed": 0.0 if of_soil else crop("returned"),
    }
    stored = {"organic": soil("storage_change"), "crops": crop("storage_change")}
    return Budget(inputs, outputs, stored)
