"""A farm's money in a year, and who gained and who paid between two games."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...results import figures
from ...results.recorder import Columns
from .room import Game, Room
from .years import Year, stacked


def of_fields(accounts: Sequence[Columns], fields: Sequence[int] | np.ndarray) -> Columns:
    """Some fields' rows, from the accounts of each year."""
    return stacked([{name: rows[fields] for name, rows in year.items()} for year in accounts])


def account(year: Year, fields: list[int], ha: float = 1.0) -> dict[str, int]:
    """In whole money that adds up."""
    revenue, subsidy, profit = (
        round(year.accounts[name][fields].sum() / ha) for name in ("revenue", "subsidy", "profit")
    )
    costs = revenue + subsidy - profit
    return {"revenue": revenue, "subsidy": subsidy, "costs": costs, "profit": profit}


def other_rain(one: Game, other: Game) -> list[int]:
    """The years, from 1, that both played and in which the facilitator made the rain differ."""
    shared = range(min(len(one.played), len(other.played)))
    return [n + 1 for n in shared if one.imposed.get(n) != other.imposed.get(n)]


def rival_of(room: Room, number: int) -> int | None:
    """The real game to compare with: on the same rain if any was, then the nearest before it."""
    game = room.games[number]
    others = [n for n, g in enumerate(room.games) if n != number and g.played and not g.practice]
    if game.practice or not game.played or not others:
        return None
    return min(
        others, key=lambda n: (bool(other_rain(game, room.games[n])), n > number, abs(n - number))
    )


@dataclass(frozen=True)
class Pair:
    """Two games in the order of play, over the years that both have."""

    earlier: int
    later: int
    before: list[Year]
    after: list[Year]

    @classmethod
    def of(cls, games: list[list[Year]], one: int, other: int) -> Self:
        earlier, later = sorted((one, other))
        shared = min(len(games[one]), len(games[other]))
        return cls(earlier, later, games[earlier][:shared], games[later][:shared])

    def change(self, fields: Sequence[int] | np.ndarray) -> dict[str, float]:
        """For a hectare and a year. `earned` and `subsidy` are the two parts of `change`."""
        before, after = (
            of_fields([year.accounts for year in years], fields)
            for years in (self.before, self.after)
        )
        parts = {
            "earned": figures.earned,
            "subsidy": figures.outside_money,
            "change": figures.margin,
        }
        return {
            "before": figures.margin(before).overall(),
            "after": figures.margin(after).overall(),
        } | {name: part(after).overall() - part(before).overall() for name, part in parts.items()}
