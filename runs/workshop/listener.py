"""The socket on which a workshop listens, its addresses, and the server that runs on it."""

import asyncio
import errno
import ipaddress
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from weakref import WeakSet

from ...inputs.errors import InputError

MOST_CONNECTIONS = 500  # Windows cannot select among more than 512 sockets


class Listener(socket.socket):
    """Turns away a connection too many, which would otherwise end the server's loop."""

    def __init__(self, bound: socket.socket) -> None:
        super().__init__(fileno=bound.detach())
        self._accepted: WeakSet[socket.socket] = WeakSet()

    def accept(self) -> tuple[socket.socket, Any]:
        connection, address = super().accept()
        if sum(other.fileno() >= 0 for other in self._accepted) >= MOST_CONNECTIONS:
            connection.close()
            raise ConnectionAbortedError
        self._accepted.add(connection)
        return connection, address


def listening(host: str, port: int) -> Listener:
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
    return Listener(listener)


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


def serve(
    app: Any, listener: Listener, started: Callable[[], None], ending: Callable[[], None]
) -> None:
    import uvicorn

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            started()

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            ending()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app,
        log_level="error",
        lifespan="off",
        proxy_headers=False,
        timeout_keep_alive=15,
        timeout_graceful_shutdown=5,
    )
    # On Windows' usual loop, one phone that drops as it connects closes the listener for good
    # (CPython issue 93821).
    loop = asyncio.SelectorEventLoop
    with suppress(KeyboardInterrupt), asyncio.Runner(loop_factory=loop) as runner:
        runner.run(Server(config).serve([listener]))
