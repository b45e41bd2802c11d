"""Seeded weather: like a record, like Pehuajó's, or Poisson rain."""

from .climate import Climate, pehuajo
from .drawing import draw, draw_poisson_rain, stream
from .fitting import fit

__all__ = ["Climate", "draw", "draw_poisson_rain", "fit", "pehuajo", "stream"]
