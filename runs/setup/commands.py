"""`phreatic init` and `phreatic check`."""

import json
import sys
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from ...inputs.errors import InputError
from ..language.current import as_warning, translated
from ..options import Language, changes_of

Latitude = Annotated[
    str | None, typer.Option(metavar="DEG", help="Degrees north, negative in the south.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="A scenario key, as in weather.units.rain=inch."
    ),
]


def init_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write scenario.toml.")],
    dem: Annotated[Path, typer.Option(help="A raster of heights, its tiles' folder, or points.")],
    weather: Annotated[Path, typer.Option(help="A weather file, or a folder of them.")],
    fields: Annotated[Path | None, typer.Option(help="Field boundaries.")] = None,
    latitude: Latitude = None,
    crs: Annotated[
        str | None, typer.Option(help="The DEM's coordinate system, such as EPSG:32720.")
    ] = None,
    vertical_unit: Annotated[
        str | None, typer.Option(metavar="U", help="Of the DEM's heights: m, ft, us_ft or cm.")
    ] = None,
    language: Language = None,
    changes: Changes = None,
) -> None:
    """Write a scenario for your own DEM, weather and fields."""
    from ..terminal import progress_bar
    from .choices import NoLatitudeError
    from .first_scenario import Setup, init

    def start(latitude: float | None) -> Setup:
        with progress_bar() as show:
            show("Reading the files", 0, 0)
            return init(
                folder,
                dem=dem,
                weather=weather,
                fields=fields,
                latitude=latitude,
                crs=crs,
                vertical_unit=vertical_unit,
                changes=changes_of(changes, language),
            )

    try:
        setup = start(latitude=_degrees(latitude))
    except NoLatitudeError:
        if not _at_terminal():
            raise
        setup = start(latitude=_ask_latitude())
    _say(setup.notes, setup.warnings)
    _say([f"\nWrote {setup.scenario} and {setup.preview}. Look at the picture, then:"])
    path = str(setup.scenario)
    typer.echo(f"  phreatic run {path}" if " " not in path else f'  phreatic run "{path}"')


def check_command(
    file: Annotated[Path, typer.Argument(help="A scenario, weather, DEM, fields or well file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    latitude: Latitude = None,
    changes: Changes = None,
    language: Language = None,
) -> None:
    """Say how a file is read, and what is wrong with it."""
    from ...inputs.scenario import parse_changes
    from ..terminal import progress_bar
    from .checks import check, is_scenario

    with progress_bar() if is_scenario(file.expanduser()) else nullcontext():
        found = check(file, latitude=_degrees(latitude), changes=parse_changes(changes or []))
    if as_json:
        typer.echo(json.dumps(found, allow_nan=False))
    else:
        _say(found["notes"], found["warnings"])


def _at_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def _ask_latitude() -> float | None:
    _say(["Neither the DEM nor the weather file gives a latitude."])
    while True:
        try:
            return _degrees(typer.prompt(translated("Latitude in degrees, negative in the south")))
        except InputError as error:
            _say([str(error)])


def _degrees(text: str | None) -> float | None:
    from ...inputs.degrees import read_degrees

    if text is None:
        return None
    degrees = read_degrees(text, "latitude")
    if degrees is None or abs(degrees) > 90:
        raise InputError(f"--latitude {text}: give degrees from -90 (south) to 90, such as -35.9.")
    return degrees


def _say(notes: Iterable[str], warnings: Iterable[str] = ()) -> None:
    for note in notes:
        typer.echo(translated(note))
    for warning in warnings:
        typer.secho(as_warning(warning), fg="yellow")
