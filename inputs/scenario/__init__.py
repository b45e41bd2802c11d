"""The scenario: its tables, and how it is read, changed and written."""

from .loading import load_scenario, parse_changes
from .tables import Scenario
from .writing import as_toml

__all__ = ["Scenario", "as_toml", "load_scenario", "parse_changes"]
