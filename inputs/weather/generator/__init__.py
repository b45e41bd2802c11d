"""Seeded weather: like a record, like a built-in climate, or Poisson rain."""

from .climate import Climate, built_in
from .estimation import fit
from .simulation import draw, draw_poisson_rain, stream

__all__ = ["Climate", "built_in", "draw", "draw_poisson_rain", "fit", "stream"]
