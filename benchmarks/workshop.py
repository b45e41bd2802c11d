"""How long a round takes to reach 40 players on 50 x 50 cells: python benchmarks/workshop.py

The real command is served on loopback. The clock starts when the facilitator's request is sent,
and stops when the last player has the year's story and the projector has its animation.
With --lesson it prints the ready-made game's results under each strategy instead.
"""

import asyncio
import random
import re
import secrets
import statistics
import subprocess
import sys
import tempfile
import time
from typing import Any

import httpx
from phreatic.runs import open_scenario
from phreatic.runs.workshop.game.board import Board
from phreatic.runs.workshop.game.simulated import Trial, explored
from phreatic.runs.workshop.web.debrief import summed_up

PLAYERS, ROUNDS, TARGET_S = 40, 8, 1.0
LARGE = ["--farms", str(PLAYERS), "--set", "terrain.rows=50", "--set", "terrain.columns=50"]


class Page:
    """One browser, with a connection of its own."""

    def __init__(self, address: str, key: str) -> None:
        headers = {"Authorization": f"Bearer {key}"}
        self.client = httpx.AsyncClient(
            base_url=f"{address}api/", headers=headers, timeout=120, trust_env=False
        )

    async def ask(self, path: str, body: dict[str, Any] | None = None) -> Any:
        answer = await self.client.request("GET" if body is None else "POST", path, json=body)
        return answer.raise_for_status().json()

    async def wait_for(self, turn: int, seen: str, then: str | None = None) -> None:
        while (state := await self.ask(f"state?seen={seen}")).get("view", {}).get("turn") != turn:
            seen = state["stamp"]
        if then:
            await self.ask(then)
        else:
            assert state["view"]["story"]["fields"]


async def time_rounds(address: str, secret: str, code: str) -> None:
    desk, screen, players = Page(address, secret), Page(address, code), []
    board, picker = await desk.ask("board"), random.Random(1)
    for farm in range(PLAYERS):
        token = secrets.token_hex(16)
        await screen.ask("join", {"farm": farm, "name": f"Player {farm}", "token": token})
        players.append(Page(address, token))
    seconds = []
    for turn in range(ROUNDS):
        for farm, player in enumerate(players):
            options = picker.choices(list(board["options"]), k=len(board["farms"][farm]["fields"]))
            choices = [{"option": option} for option in options]
            await player.ask("choose", {"turn": turn, "farm": farm, "choices": choices})
        waiting = [
            asyncio.create_task(page.wait_for(turn + 1, (await page.ask("state"))["stamp"], then))
            for page, then in [(screen, "film"), *((player, None) for player in players)]
        ]
        await asyncio.sleep(0.5)
        began = time.perf_counter()
        await asyncio.gather(desk.ask("advance", {"turn": turn}), *waiting)
        seconds.append(time.perf_counter() - began)
    print(f"{PLAYERS} players, {board['size'][0]} x {board['size'][1]} cells, {ROUNDS} rounds")
    print(
        f"From the tap to the last screen: median {statistics.median(seconds):.2f} s, "
        f"slowest {max(seconds):.2f} s (target {TARGET_S:g} s)"
    )


def show_lesson() -> None:
    """Every row is the same land under the same eight years."""
    board = Board(open_scenario("workshop"))
    trials = {
        name: Trial(upland=name, lowland=name) for name in ("strict", "adaptive", "coordinated")
    }
    is_upland = board.is_upland[board.owner[board.shown]].ravel()
    for option in ("fallow", "cover+soybean", "pasture"):
        painted = (is_upland * (1 + list(board.options).index(option))).tolist()
        trials[f"upland in {option}"] = Trial(upland="strict", lowland="strict", painted=painted)
    names = ("profit", "upland", "lowland", "depth", "flooded", "lost", "unsown")
    print(f"{'':24}" + "".join(f"{name:>9}" for name in names))
    for label, trial in trials.items():
        run = summed_up(board, explored(board, trial, ROUNDS))
        print(f"{label:24}" + "".join(f"{run[name]:>9.3f}" for name in names))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "phreatic.runs", "workshop", "workshop", "--port", "0"]
        server = subprocess.Popen(
            [*command, "--save", folder, *LARGE], stdout=subprocess.PIPE, encoding="utf-8"
        )
        try:
            said = ""
            for line in server.stdout or ():
                said += line
                if found := re.search(r"(http\S+/)facilitator#(\S+).*screen#(\w+)\s", said, re.S):
                    asyncio.run(time_rounds(*found.groups()))
                    break
        finally:
            server.kill()
            server.communicate()


if __name__ == "__main__":
    show_lesson() if "--lesson" in sys.argv else main()
