"""Starting a workshop."""

import re
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from ...inputs.errors import InputError, counted
from ..language.current import as_warning, translated
from ..language.texts import every_language
from ..ready_made import ScenarioLike, open_scenario, ready_made
from ..results.ownership import unlinked


def workshop(
    scenario: ScenarioLike,
    host: str = "127.0.0.1",
    port: int = 8000,
    *,
    changes: Mapping[str, Any] | None = None,
    save: Path | str | None = None,
    farms: int | None = None,
    names: Sequence[str] | str | None = None,
    crops: Sequence[str] | str | None = None,
    texts: Path | str | None = None,
) -> None:
    """Serve a scenario as a game, until interrupted. See docs/workshop.md.

    The game is kept in the folder `save`, from which the same call goes on with it.
    """
    if is_saved := _is_saved_workshop(scenario):
        if changes or farms or names or crops or save:
            raise InputError(
                f"{scenario} is a saved workshop, which keeps its settings. Leave out --set, "
                "--farms, --names, --crops and --save, or give a scenario."
            )
        save = str(scenario)
    settings = None if is_saved else open_scenario(scenario, changes)
    from .advice import advice, forgotten_prices, resumed
    from .game.board import Board
    from .game.save import Save
    from .game.setup import Source
    from .game.simulated import Trial, explored
    from .game.workshop import Workshop
    from .listener import addresses, listening, serve
    from .web.app import TEXTS, build_app
    from .web.live import Live

    words = every_language(TEXTS, Path(texts) if texts else None)
    with listening(host, port) as listener:
        _say("Getting the model ready. The first time, this takes a few minutes.")
        asked = settings and Board(settings, farms, _listed(names), _listed(crops))
        with closing(Save(Path(save or unlinked(_usual_folder(scenario), "--save")))) as kept:
            running = Workshop(asked, kept, Source(scenario, changes))
            board = running.board
            # A kept scenario spells out every key, and cannot tell which ones the user set.
            warnings = [*asked.site.warnings, *forgotten_prices(asked)] if asked else []
            for warning in dict.fromkeys([*warnings, *advice(board)]):
                print(as_warning(warning), flush=True)
            running.warm_up()
            for ditch_depth_m in (0.0, 1.0):
                explored(board, Trial(ditch_depth_m=ditch_depth_m), years=1)
            own, for_phones = addresses(*listener.getsockname()[:2])
            live, room = Live(running, (for_phones or [own])[0]), running.now.room
            lines = [
                f"Ready: {counted(len(board.farms), 'farm')}, "
                f"{counted(len(board.seasons), 'year')}. The game is saved in {kept.folder}. "
                "Ctrl+C stops it.",
                *resumed(room),
                *running.notes,
                f"  Facilitator (keep it secret): {own}facilitator#{room.secret}",
                f"  Projector: {own}screen#{room.code}",
                *(f"  Phones: {address}  room code {room.code}" for address in for_phones),
            ]
            if not for_phones:
                lines.append(f"  Players on this computer: {own}  room code {room.code}")
                lines.append("For phones, join the hall's Wi-Fi and start with --host 0.0.0.0")
            serve(build_app(live, words), listener, lambda: _say("\n".join(lines)), live.close)


def _say(text: str) -> None:
    print(translated(text), flush=True)


def _is_saved_workshop(source: ScenarioLike) -> bool:
    from .game.save import FILE

    if not isinstance(source, Path | str) or ready_made(source):
        return False
    return Path(source, FILE).is_file() and not Path(source, "scenario.toml").exists()


def _listed(words: Sequence[str] | str | None) -> list[str] | None:
    if words is None:
        return None
    parts = re.split(r"[,;\n]", words) if isinstance(words, str) else words
    return [" ".join(part.split()) for part in parts if part.strip()]


def _usual_folder(scenario: ScenarioLike) -> Path:
    """Beside the scenario, as a run's results are."""
    path = Path(scenario if isinstance(scenario, Path | str) else "workshop")
    if (path / "scenario.toml").is_file():
        return path / "game"
    return path.with_name("game" if path.name == "scenario.toml" else f"{path.stem}-game")
