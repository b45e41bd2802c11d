"""The `phreatic workshop` command."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Language


def workshop_command(
    scenario: Annotated[str, typer.Argument(help="A TOML file, or a ready-made scenario's name.")],
    host: Annotated[
        str, typer.Option(help="The address to listen on. 0.0.0.0 lets phones in.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="The port to listen on.")] = 8000,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the scenario."),
    ] = None,
    save: Annotated[
        Path | None, typer.Option(help="The game's folder. Default: beside the scenario.")
    ] = None,
    farms: Annotated[
        int | None, typer.Option(help="Cut the land into this many farms, of four fields each.")
    ] = None,
    names: Annotated[
        str | None,
        typer.Option(help='Cut the land into farms with these names: "La Loma, El Bajo".'),
    ] = None,
    crops: Annotated[
        str | None,
        typer.Option(help='What players may sow: "maize, alfalfa, wheat+short_soybean".'),
    ] = None,
    texts: Annotated[
        Path | None, typer.Option(help="A folder of edited texts. An empty one gets copies.")
    ] = None,
    language: Language = None,
) -> None:
    """Serve a scenario as a game for a room. Try: phreatic workshop workshop"""
    from ...inputs.scenario import parse_changes
    from .server import workshop

    changed = parse_changes(changes or [])
    workshop(
        scenario,
        host,
        port,
        changes=changed,
        save=save,
        farms=farms,
        names=names,
        crops=crops,
        texts=texts,
    )
