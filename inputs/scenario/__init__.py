"""The scenario: its tables, and how it is read, changed and written."""

from .reader import parse_changes
from .schema import Scenario, load_scenario
from .writer import as_toml

__all__ = ["Scenario", "as_toml", "load_scenario", "parse_changes"]
