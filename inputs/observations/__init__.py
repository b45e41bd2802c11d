"""Readings that a run can be compared with: wells, soil water, discharge and yields."""

from .reader import read_series
from .series import Series
from .settings import ObservationSettings

__all__ = ["ObservationSettings", "Series", "read_series"]
