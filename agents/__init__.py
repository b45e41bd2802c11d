"""Farmers: what they observe, their rules, their money and their land.

A user's own farmer or rule needs only the names exported here.
"""

from .farmer import Farmer
from .observation import Observation
from .orders import Fertilise, FertiliserRule, Irrigate, IrrigationRule, Order, SowingRule

__all__ = [
    "Farmer",
    "Fertilise",
    "FertiliserRule",
    "Irrigate",
    "IrrigationRule",
    "Observation",
    "Order",
    "SowingRule",
]
