"""`phreatic forecast`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Language, changes_of


def _text(metavar: str, help: str, *names: str) -> typer.models.OptionInfo:
    return typer.Option(*names, metavar=metavar, help=help)


def forecast_command(
    scenario: Annotated[str, typer.Argument(help="A TOML file, or a ready-made scenario's name.")],
    wells: Annotated[Path | None, _text("FILE", "Readings: date, well and depth_m.")] = None,
    today: Annotated[str | None, _text("DATE", "Default: the weather's last day.")] = None,
    days: Annotated[int, _text("N", "How far ahead to forecast the water.")] = 182,
    out: Annotated[
        Path | None, typer.Option(help="The results folder. Default: beside the scenario.")
    ] = None,
    weather_forecast: Annotated[
        Path | None, _text("FILE", "The weather of the next few days.")
    ] = None,
    enso: Annotated[str | None, _text("nino|neutral|nina", "The coming season's phase.")] = None,
    terciles: Annotated[
        str | None, _text("DRY,NORMAL,WET", "The chances of each, for three months of rain.")
    ] = None,
    option: Annotated[
        list[str] | None, _text("CROP+CROP", "An option to try, as in wheat+short_soybean.")
    ] = None,
    farmer: Annotated[str | None, _text("NAME", "The one to advise. Default: all.")] = None,
    members: Annotated[int, _text("N", "The size of the ensemble.")] = 50,
    hindcast: Annotated[
        bool, typer.Option("--hindcast", help="Also forecast from each past season, and score it.")
    ] = False,
    changes: Annotated[
        list[str] | None, _text("KEY=VALUE", "Change a key, as in soil.column=bucket.", "--set")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Draw no report.")] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Fit the readings anew, without the saved state.")
    ] = False,
    language: Language = None,
) -> None:
    """Forecast the water table from today's wells, and compare what each field could grow."""
    from ..results.ownership import unlinked
    from ..terminal import progress_bar
    from .driver import forecast
    from .terminal import show_forecast

    options = {text: [crop.strip() for crop in text.split("+")] for text in option or ()}
    with progress_bar() as progress:
        result = forecast(
            scenario,
            out or unlinked(_default_folder(Path(scenario))),
            wells=wells,
            today=today,
            days=days,
            weather_forecast=weather_forecast,
            enso=enso,
            terciles=terciles,
            options=options or None,
            farmer=farmer,
            members=members,
            hindcast=hindcast,
            changes=changes_of(changes, language),
            report=not no_report,
            overwrite=overwrite,
            progress=progress,
        )
    show_forecast(result)


def _default_folder(path: Path) -> Path:
    if (path / "scenario.toml").is_file():
        return path / "forecast"
    return path.parent / ("forecast" if path.name == "scenario.toml" else f"{path.stem}-forecast")
