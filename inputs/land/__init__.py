"""Who farms which cells, and what else is tied to places: wells, masks and crop history."""

from .cells import assign_land, cell_mask
from .settings import FieldsSettings, Land, WellSettings
from .tenure import POPULATION, Tenure
from .wells import initial_depths, locate_wells

__all__ = [
    "POPULATION",
    "FieldsSettings",
    "Land",
    "Tenure",
    "WellSettings",
    "assign_land",
    "cell_mask",
    "initial_depths",
    "locate_wells",
]
