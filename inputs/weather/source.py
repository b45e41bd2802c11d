"""Opening the weather that a scenario asks for."""

from datetime import date

from .generated import GeneratedWeather
from .recorded import RecordedWeather
from .settings import WeatherSettings


def open_weather(
    settings: WeatherSettings,
    *,
    latitude_deg: float | None = None,
    elevation_m: float | None = None,
    until: date | None = None,
) -> RecordedWeather | GeneratedWeather:
    """The latitude and elevation are the terrain's, used if the settings and file give none.

    A record is read as if it ended on the day `until`.
    """
    if settings.file is None and settings.stations is None:
        return GeneratedWeather(settings, None, latitude_deg)
    recorded = RecordedWeather(settings, latitude_deg, elevation_m, until)
    if settings.generator == "fitted":
        return GeneratedWeather(settings, recorded, recorded.latitude_deg)
    return recorded
