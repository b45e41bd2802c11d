"""A dissolved substance. Masses are kg/m², and concentrations kg/m³."""

from typing import NamedTuple

from ..compiling import TINY, Floats, PerCell, formula

SOLUTE_LINES = (
    "rain",
    "irrigation",
    "leaching",
    "capillary_return",
    "pumped",
    "surface_outflow",
    "groundwater_outflow",
    "storage",
    "root_zone",
    "mixing_concentration",
)


class Solute(NamedTuple):
    """A solute, and the water that it is known to be in.

    Whatever moves water into a column or out of it changes both. What then differs from the
    column's own compartments has moved up or down between them.
    """

    mass: Floats  # [compartment, cell]
    water: Floats  # [compartment, cell], m
    leached: Floats  # into the mixing layer, net, since this was last cleared


class Sources(NamedTuple):
    """The concentration of water from outside."""

    rain: float
    groundwater: PerCell


@formula
def carried(mass: float, water: float, flow: float) -> float:
    """The mass that a flow takes from well-mixed water. It is never more than there is."""
    return mass * (flow / max(water, flow, TINY))
