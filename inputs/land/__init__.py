"""Who farms which cells, and what else is tied to places: wells, masks and crop history."""

from .history import HistoryRow, read_crop_history
from .loading import assign_land, cell_mask, describe_fields, looks_like_fields
from .settings import FieldsSettings, Land, WellSettings
from .tenure import Tenure
from .wells import initial_depths, locate_wells

__all__ = [
    "FieldsSettings",
    "HistoryRow",
    "Land",
    "Tenure",
    "WellSettings",
    "assign_land",
    "cell_mask",
    "describe_fields",
    "initial_depths",
    "locate_wells",
    "looks_like_fields",
    "read_crop_history",
]
