"""Run scenarios, and read their results. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..inputs.errors import InputError
    from ..inputs.scenario import Scenario
    from .calibration.driver import calibrate
    from .driver import run
    from .forecast.driver import forecast
    from .live.view import live_view
    from .model import LandscapeModel
    from .ready_made import copy_example, examples, open_scenario
    from .results.reader import Results, load_results
    from .setup.checks import check
    from .setup.first_scenario import init
    from .studies.driver import study
    from .workshop.server import workshop

# Each is imported on first use, so that `phreatic --help` answers at once.
_HOMES = {
    "InputError": "..inputs.errors",
    "LandscapeModel": ".model",
    "Results": ".results.reader",
    "Scenario": "..inputs.scenario",
    "calibrate": ".calibration.driver",
    "check": ".setup.checks",
    "copy_example": ".ready_made",
    "examples": ".ready_made",
    "forecast": ".forecast.driver",
    "init": ".setup.first_scenario",
    "live_view": ".live.view",
    "load_results": ".results.reader",
    "open_scenario": ".ready_made",
    "run": ".driver",
    "study": ".studies.driver",
    "workshop": ".workshop.server",
}

__all__ = [
    "InputError",
    "LandscapeModel",
    "Results",
    "Scenario",
    "calibrate",
    "check",
    "copy_example",
    "examples",
    "forecast",
    "init",
    "live_view",
    "load_results",
    "open_scenario",
    "run",
    "study",
    "workshop",
]

# These are the functions. Python gives such a name to the folder only when it first imports it.
for _name in ("forecast", "workshop"):
    import_module(f".{_name}", __name__)
    globals().pop(_name, None)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
