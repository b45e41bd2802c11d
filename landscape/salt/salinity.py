"""Sodium exchange and the crops' response to salt (Turner and Kodali 2020).

Amounts are moles of charge per m², so that an amount over metres of water is in mmol/L.
"""

from typing import Any, NamedTuple

import numpy as np

from ...hydrology.columns.contract import ROOTS, Water
from ...hydrology.compiler import TINY, Floats, Indices, cells, formula, kernel
from ...hydrology.ledger import Book
from ...hydrology.solutes.solute import Solute

MMOL_L_PER_DS_M = 10.0
SALINE_DS_M = 4.0
# A root zone that has dried out still has a concentration, as if it held this much water, m.
LEAST_WATER = 1e-6
# Newton's method has converged when its step is this small, as the next would be its square.
SMALL_STEP, NEWTON_PASSES, HALVINGS = 1e-7, 6, 55
# Sodium costs nothing up to this share of the exchanger, and half of the uptake on a full one.
HARMLESS_SODIUM, MOST_SODIUM_LOSS = 0.3, 0.5

READING_LINES = ("ece", "esp", "sar", "saline", "adsorbed", "water")


class Exchanger(NamedTuple):
    capacity: Floats
    gapon: float


class SaltState(NamedTuple):
    adsorbed: Floats  # sodium
    pores: Floats  # of the root zone, m
    ece: Floats  # dS/m, last night


class Tolerance(NamedTuple):
    """By crop."""

    threshold: Floats  # dS/m
    slope: Floats  # per dS/m


def sodium_share(ds_m: Any, sar: Any) -> Any:
    """Of the charge in a water, from SAR = Es sqrt(2 V / (1 - Es))."""
    return 2 * sar / np.maximum(sar + np.sqrt(sar**2 + 8 * MMOL_L_PER_DS_M * ds_m), TINY)


@formula
def _in_solution(exchanged: float, affinity: float) -> tuple[float, float]:
    """Sodium's share of the solution at a share of the exchanger, and its slope (Gapon 1933)."""
    rest = 1.0 - exchanged
    root = np.sqrt(exchanged * exchanged + affinity * rest * rest + 1e-100)
    both = exchanged + root
    inverse = 1.0 / (both * both * root)
    return 2.0 * exchanged * both * root * inverse, 2.0 * affinity * rest * inverse


@formula
def _affinity(exchanger: Exchanger, salt: Solute, cell: int) -> float:
    concentration = salt.mass[ROOTS, cell] / max(salt.water[ROOTS, cell], LEAST_WATER)
    return 8.0 * exchanger.gapon * exchanger.gapon * concentration


@formula
def _share_out(total: float, held: float, charge: float) -> tuple[float, float]:
    """Dissolved and adsorbed sodium that add up to the total, whatever `held` is."""
    dissolved = min(max(total - held, 0.0), charge, total)
    return dissolved, total - dissolved


@kernel
def exchange_sodium(
    day: int,
    first: int,
    last: int,
    exchanger: Exchanger,
    salt: Solute,
    dissolved: Floats,
    adsorbed: Floats,
) -> None:
    """Share the root zone's sodium between water and exchanger (Turner and Kodali, Eqs. 27-34).

    Newton's method settles nearly all cells, in loops that vectorise. Bisection does the rest.
    """
    charge = salt.mass[ROOTS]
    for _ in range(NEWTON_PASSES):
        unsettled = 0
        for cell in cells(first, last):
            capacity, held = exchanger.capacity[cell], adsorbed[cell]
            share, slope = _in_solution(min(held / capacity, 1.0), _affinity(exchanger, salt, cell))
            step = (dissolved[cell] - charge[cell] * share) / (capacity + charge[cell] * slope)
            total, held = dissolved[cell] + held, min(held + capacity * step, capacity)
            dissolved[cell], adsorbed[cell] = _share_out(total, held, charge[cell])
            unsettled += abs(step) > SMALL_STEP
        if not unsettled:
            return
    for cell in cells(first, last):
        capacity, total = exchanger.capacity[cell], dissolved[cell] + adsorbed[cell]
        low, high, affinity = 0.0, 1.0, _affinity(exchanger, salt, cell)
        for _ in range(HALVINGS):
            middle = 0.5 * (low + high)
            if charge[cell] * _in_solution(middle, affinity)[0] + capacity * middle > total:
                high = middle
            else:
                low = middle
        dissolved[cell], adsorbed[cell] = _share_out(total, capacity * low, charge[cell])


@kernel
def read_salt(
    day: int,
    first: int,
    last: int,
    exchanger: Exchanger,
    state: SaltState,
    salt: Floats,
    root_water: Floats,
    water: Water,
    book: Book,
) -> None:
    """What a soil test would show. The extract is the root zone's salt in its full pores."""
    ece = esp = sar = saline = adsorbed = held = 0.0
    for cell in cells(first, last):
        saturation = water.saturation[cell]
        pores = root_water[cell] / max(saturation, TINY) if saturation > 1e-6 else state.pores[cell]
        state.pores[cell] = pores
        state.ece[cell] = extract = salt[cell] / (MMOL_L_PER_DS_M * pores)
        share = min(state.adsorbed[cell] / exchanger.capacity[cell], 1.0)
        ece += extract
        esp += share
        sar += share / max(1.0 - share, 1e-6)
        saline += extract > SALINE_DS_M
        adsorbed += state.adsorbed[cell]
        held += root_water[cell]
    book.ece += ece
    book.esp += 100.0 * esp
    book.sar += sar / exchanger.gapon
    book.saline += saline
    book.adsorbed += adsorbed
    book.water += held


@kernel
def lessen_demand(
    day: int,
    first: int,
    last: int,
    exchanger: Exchanger,
    state: SaltState,
    tolerance: Tolerance,
    crop: Indices,
    vigour: Floats,
    transpiration: Floats,
) -> None:
    """Stress from sodium (Turner and Kodali 2020) times that of Maas and Hoffman (1977)."""
    for cell in cells(first, last):
        own = np.uint32(crop[cell])
        osmotic = 1.0 - tolerance.slope[own] * (state.ece[cell] - tolerance.threshold[own])
        excess = min(state.adsorbed[cell] / exchanger.capacity[cell], 1.0) - HARMLESS_SODIUM
        sodic = 1.0 - max(excess, 0.0) * (MOST_SODIUM_LOSS / (1.0 - HARMLESS_SODIUM))
        vigour[cell] = min(max(osmotic, 0.0), 1.0) * sodic
        transpiration[cell] *= vigour[cell]


@kernel
def lessen_growth(day: int, first: int, last: int, vigour: Floats, met_share: Floats) -> None:
    """What salt kept a crop from asking for counts as demand that was not met."""
    for cell in cells(first, last):
        met_share[cell] *= vigour[cell]
