"""Weather in text files and workbooks."""

from .batches import NO_RAIN_CURE, batches_of
from .columns import choose_columns
from .formats import format_of
from .grids import grid_tables
from .reshaping import aquacrop_files, weather_table

__all__ = [
    "NO_RAIN_CURE",
    "aquacrop_files",
    "batches_of",
    "choose_columns",
    "format_of",
    "grid_tables",
    "weather_table",
]
