"""Starting a workshop."""

import errno
import ipaddress
import re
import socket
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...inputs.errors import InputError
from ...inputs.wording import counted
from ..ready_made import ScenarioLike, open_scenario, ready_made

if TYPE_CHECKING:
    from .web.live import Live

EXTRA = ("fastapi", "ifaddr", "openpyxl", "segno", "uvicorn")
MOST_CONNECTIONS = 1000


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
    if missing := [name for name in EXTRA if find_spec(name) is None]:
        raise InputError(
            f"The workshop needs {', '.join(missing)}. In the folder from which you installed "
            'Phreatic, run: python -m pip install ".[workshop]"'
        )
    if is_saved := _is_saved_workshop(scenario):
        if changes or farms or names or crops or save:
            raise InputError(
                f"{scenario} is a saved workshop, which keeps its settings. Leave out --set, "
                "--farms, --names, --crops and --save, or give a scenario."
            )
        save = str(scenario)
    settings = None if is_saved else open_scenario(scenario, changes)
    from .briefing import advice, forgotten_prices, resumed
    from .game.board import Board
    from .game.hall import Hall
    from .game.saving import Save
    from .game.setup import Source
    from .game.what_if import Trial, explored
    from .web.app import build_app
    from .web.live import Live
    from .web.texts import read_texts

    say = partial(print, flush=True)
    words = read_texts(Path(texts) if texts else None)
    with _listening(host, port) as listener:
        say("Getting the model ready. The first time, this takes a few minutes.")
        asked = settings and Board(settings, farms, _listed(names), _listed(crops))
        with closing(Save(Path(save or _usual_folder(scenario)))) as kept:
            hall = Hall(asked, kept, Source(scenario, changes))
            board = hall.board
            # A kept scenario spells out every key, and cannot tell which ones the user set.
            warnings = [*asked.site.warnings, *forgotten_prices(asked)] if asked else []
            for warning in dict.fromkeys([*warnings, *advice(board)]):
                say(f"Warning: {warning}")
            hall.warm_up()
            for ditch_depth_m in (0.0, 1.0):
                explored(board, Trial(ditch_depth_m=ditch_depth_m), years=1)
            own, for_phones = addresses(*listener.getsockname()[:2])
            live, room = Live(hall, (for_phones or [own])[0]), hall.now.room
            lines = [
                f"Ready: {counted(len(board.farms), 'farm')}, "
                f"{counted(len(board.seasons), 'year')}. The game is saved in {kept.folder}. "
                "Ctrl+C stops it.",
                *resumed(room),
                *hall.notes,
                f"  Facilitator (keep it secret): {own}facilitator#{room.secret}",
                f"  Projector: {own}screen#{room.code}",
                *(f"  Phones: {address}  room code {room.code}" for address in for_phones),
            ]
            if not for_phones:
                lines.append(f"  Players on this computer: {own}  room code {room.code}")
                lines.append("For phones, join the hall's Wi-Fi and start with --host 0.0.0.0")
            _serve(build_app(live, words), live, listener, lambda: say("\n".join(lines)))


def _is_saved_workshop(source: ScenarioLike) -> bool:
    from .game.saving import FILE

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


def _listening(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=512)
    except (OSError, OverflowError, TypeError) as error:
        is_port = getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES)
        if is_port or isinstance(error, OverflowError):
            raise InputError(
                f"--port {port} is in use or not allowed. Give another, such as --port 8080."
            ) from None
        raise InputError(
            f"--host {host} is not an address of this computer. Use 0.0.0.0 for all of them."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def addresses(host: str, port: int) -> tuple[str, list[str]]:
    """The link for this computer, and those that phones may reach, the likeliest first."""
    import ifaddr

    def link(address: Any) -> str:
        return (
            f"http://[{address}]:{port}/" if address.version == 6 else f"http://{address}:{port}/"
        )

    bound = ipaddress.ip_address(host)
    if not bound.is_unspecified:
        return link(bound), [] if bound.is_loopback else [link(bound)]
    found = {
        ipaddress.ip_address(ip.ip if isinstance(ip.ip, str) else ip.ip[0])
        for adapter in ifaddr.get_adapters()
        for ip in adapter.ips
    }
    usable = [
        a for a in found if a.version == bound.version and not (a.is_loopback or a.is_link_local)
    ]
    # Routers and hotspots mostly give 192.168; virtual machines mostly 172, or an address in .1.
    usable.sort(key=lambda a: ({192: 0, 10: 1}.get(a.packed[0], 2), a.packed[-1] == 1, a.packed))
    loopback = ipaddress.ip_address("::1" if bound.version == 6 else "127.0.0.1")
    return link(loopback), [link(address) for address in usable]


def _serve(app: Any, live: "Live", listener: socket.socket, announce: Callable[[], None]) -> None:
    import uvicorn

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            announce()

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            live.is_closing = True
            live.wake_all()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app,
        log_level="error",
        lifespan="off",
        proxy_headers=False,
        limit_concurrency=MOST_CONNECTIONS,
        timeout_keep_alive=60,
        timeout_graceful_shutdown=5,
    )
    with suppress(KeyboardInterrupt):
        Server(config).run([listener])
