"""Daily weather, from a user's files or a generator. See docs/weather.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .series import Fill, Weather
from .settings import WeatherSettings

if TYPE_CHECKING:
    from .describing import describe_weather
    from .reading.opening import looks_like_weather
    from .source import WeatherSource, open_weather

__all__ = [
    "Fill",
    "Weather",
    "WeatherSettings",
    "WeatherSource",
    "describe_weather",
    "looks_like_weather",
    "open_weather",
]

_NEED_NUMPY = {
    "WeatherSource": "source",
    "open_weather": "source",
    "describe_weather": "describing",
    "looks_like_weather": "reading.opening",
}


def __getattr__(name: str) -> Any:
    if name not in _NEED_NUMPY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_NEED_NUMPY[name]}", __name__), name)
