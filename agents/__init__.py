"""Farmers: what they observe, their rules and their accounts.

A user's own sowing rule needs only the three names exported here.
"""

from .observation import Observation
from .orders import Order, SowingRule

__all__ = ["Observation", "Order", "SowingRule"]
