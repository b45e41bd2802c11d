"""The scenario: its tables, and how it is read, changed and written."""

from .reader import load_scenario, parse_changes
from .schema import Scenario
from .writer import as_toml

__all__ = ["Scenario", "as_toml", "load_scenario", "parse_changes"]
