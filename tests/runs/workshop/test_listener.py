"""The listener outlives phones that drop, and too many of them."""

import asyncio
import http.client
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import uvicorn.loops.asyncio
from phreatic.runs.workshop import listener
from starlette.responses import PlainTextResponse


def served(visit):
    """What `visit` returns, given a way to connect to a server that is then stopped."""
    visits = []
    with listener.listening("127.0.0.1", 0) as bound, ThreadPoolExecutor(1) as pool:
        address = bound.getsockname()

        def started():
            loop = asyncio.get_running_loop()
            visits.append(pool.submit(visit, lambda: http.client.HTTPConnection(*address, 20)))
            visits[0].add_done_callback(
                lambda _: loop.call_soon_threadsafe(signal.raise_signal, signal.SIGINT)
            )

        listener.serve(PlainTextResponse("hello"), bound, started, lambda: None)
    return visits[0].result()


def page(connection):
    connection.request("GET", "/")
    return connection.getresponse().read()


def test_on_windows_a_phone_that_drops_as_it_connects_does_not_stop_the_rest(monkeypatch):
    def proactor():
        raise AssertionError("this loop closes a listener whose accept fails")

    accept, failures = socket.socket.accept, [OSError(64, "The network name is not available")]

    def failing_once(self):
        if failures:
            raise failures.pop()
        return accept(self)

    def visit(connect):
        answer = page(connection := connect())
        connection.close()
        return answer

    monkeypatch.setattr(
        uvicorn.loops.asyncio, "sys", type("Windows", (), {"platform": "win32"}), False
    )
    monkeypatch.setattr(asyncio, "ProactorEventLoop", proactor, False)
    monkeypatch.setitem(sys.modules, "uvloop", None)
    monkeypatch.setattr(listener.socket.socket, "accept", failing_once)
    assert (served(visit), failures) == (b"hello", [])


def test_a_connection_too_many_is_turned_away_and_the_others_go_on(monkeypatch):
    def visit(connect):
        first, second = connect(), connect()
        page(first)
        with pytest.raises(ConnectionError):
            page(second)
        answer = page(first)
        first.close(), second.close()
        return answer

    monkeypatch.setattr(listener, "MOST_CONNECTIONS", 1)
    assert served(visit) == b"hello"
