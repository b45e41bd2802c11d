"""What a facilitator should know before the room does."""

import math
from collections.abc import Iterator

from ...inputs.errors import counted
from ...inputs.scenario.sections.crops import PriceSettings
from .game.board import INPUT_PRICES, Board
from .game.room import Room

MANY_CELLS, MANY_RICHARDS_CELLS, FEW_YEARS = 20_000, 400, 5
CROP_PRICES = ("price_per_t", "seed_cost_per_ha")


def advice(board: Board) -> Iterator[str]:
    terrain = board.site.terrain
    if terrain.cells > MANY_CELLS:
        size_m = math.ceil(terrain.cell_size_m * (4 * terrain.cells / MANY_CELLS) ** 0.5)
        yield (
            f"With {terrain.cells:,} cells, the room will wait for each year, and Explore for "
            f"forty. For a quicker game, add --set terrain.cell_size_m={size_m}"
        )
    if board.scenario.soil.column == "richards" and terrain.cells > MANY_RICHARDS_CELLS:
        yield (
            "With the Richards column a year takes seconds, and the debrief and Explore can take "
            "minutes. Time them before the day."
        )
    if len(board.farms) == 1:
        yield "There is one farm, so one player. On enough cells, --farms cuts it into more."
    if len(board.seasons) < FEW_YEARS:
        yield (
            f"A game will end after {counted(len(board.seasons), 'year')}. For more, lengthen "
            "[time], and repeat a short record with weather.repeat_years."
        )


def forgotten_prices(board: Board) -> Iterator[str]:
    """A currency is only a label, so a price that is left out stays in dollars."""
    prices, given = board.scenario.prices, board.scenario.crops.changes
    if prices.currency == (usual := PriceSettings().currency):
        return
    in_play = {name for crops in board.options.values() for name in crops}
    keys = [
        f"crops.{crop.name}.{key}"
        for crop in board.site.crops.sown
        for key in CROP_PRICES
        if crop.name in in_play
        and getattr(crop, key)
        and getattr(given.get(crop.name), key, None) is None
    ]
    keys += [f"prices.{key}" for key in INPUT_PRICES if key not in prices.model_fields_set]
    if keys:
        yield (
            f"Money is shown in {prices.currency}, but these are still the built-in figures in "
            f"{usual}. Give your own: {', '.join(keys)}."
        )


def resumed(room: Room) -> Iterator[str]:
    """Or last night's rehearsal would hold its farms in front of the room."""
    played = [each for game in room.games for each in game.played]
    if room.seats or played:
        yield (
            f"Going on with a saved workshop: {counted(len(room.seats), 'farm')} taken, "
            f"{counted(len(played), 'year')} played. For a new group, give another folder "
            "with --save."
        )
