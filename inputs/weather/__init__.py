"""Daily weather, from a user's files or a generator. See docs/weather.md."""

from .description import describe_weather
from .readers.archive import looks_like_weather
from .series import Weather
from .settings import WeatherSettings
from .source import open_weather

__all__ = ["Weather", "WeatherSettings", "describe_weather", "looks_like_weather", "open_weather"]
