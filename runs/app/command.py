"""`phreatic app` and `phreatic export`."""

from pathlib import Path
from typing import Annotated

import typer

from ...inputs.errors import InputError
from ..language.current import language as terminal_language
from ..language.current import translated
from ..options import Language


def app_command(
    folder: Annotated[
        Path | None, typer.Argument(help="The project's folder. Default: this one.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="The port to listen on. Default: any that is free.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    language: Language = None,
) -> None:
    """Do it all by clicking, on a page in your browser. Try: phreatic app my-farm"""
    from .server import open_app

    open_app(folder or Path(), port or 0, browser=not no_browser, language=language)


def export_command(
    results: Annotated[Path, typer.Argument(help="A folder of results.")],
    file: Annotated[
        Path, typer.Argument(help="A new .xlsx for its tables, or .zip for its GIS layers.")
    ],
    language: Language = None,
) -> None:
    """Pack results into one file: a workbook, or layers for a GIS."""
    from .export import exported

    content = exported(results, file.suffix.lower(), language or terminal_language())
    try:
        with file.open("xb") as opened:
            opened.write(content)
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}. Name another.") from None
    print(translated(f"Wrote {file}"))
