"""The figures of the debrief and of Explore."""

from typing import Any

import numpy as np

from ..game.board import Board
from ..game.hall import Hall
from ..game.moves import Refused
from ..game.room import Game, Room
from ..game.what_if import Outcome
from ..game.years import Year
from .drawing import rounded, water_map
from .views import View, by_farm, month_ends


def played_game(room: Room, number: int | None) -> int:
    """The game that was asked for, or else the latest in which a round was played."""
    played = [n for n, game in enumerate(room.games) if game.played]
    if not played or (number is not None and number not in played):
        raise Refused("nothing_played")
    return played[-1] if number is None else number


def debrief(hall: Hall, number: int | None) -> View:
    board, (room, games) = hall.board, hall.now
    number = played_game(room, number)
    game = room.games[number]
    years = games[number]
    own = _outcome(board, years)
    others = {name: hall.compared(game, name) for name in board.strategies or ["scenario"]}
    runs = [{"game": number} | figures(board, own)]
    for n, other in enumerate(room.games):
        if n != number and _has_same_years(game, other):
            outcome = _outcome(board, games[n][: len(years)])
            runs.append({"game": n} | figures(board, outcome))
    runs += [{"strategy": name} | figures(board, outcome) for name, outcome in others.items()]
    sent = np.maximum(np.mean([year.sent_m3 for year in years], axis=0), 0)[:-1, :-1]
    return {
        "number": number,
        "games": [
            {
                "practice": other.practice,
                "game": sum(not g.practice for g in room.games[: n + 1]),
                "rounds": len(other.played),
            }
            for n, other in enumerate(room.games)
        ],
        "runs": runs,
        "rounds": [
            {
                "rain": round(year.rain_mm.sum()),
                "imposed": game.imposed.get(n),
                "rules": played.rules.model_dump(),
                "covers": _shares(board, year),
            }
            for n, (year, played) in enumerate(zip(years, game.played, strict=True))
        ],
        "subsidy": round(
            np.mean([y.accounts["subsidy"].sum() for y in years]) / board.farm_ha.sum()
        ),
        "farms": _farms(board, room, years, own, others.get("coordinated"), sent),
        "flows": [
            [int(giver), int(taker), round(sent[giver, taker])]
            for giver, taker in zip(*np.nonzero(sent >= 1), strict=True)
        ],
        "water": water_map(board, own.map_level_m),
    }


def _has_same_years(game: Game, other: Game) -> bool:
    rounds = range(len(game.played))
    return (
        not other.practice
        and len(other.played) >= len(rounds)
        and all(game.imposed.get(n) == other.imposed.get(n) for n in rounds)
    )


def _outcome(board: Board, years: list[Year]) -> Outcome:
    months = [moment for year in years for moment in month_ends(year)]
    harvests = [row for year in years for rows in year.harvests for row in rows]
    return Outcome(
        np.array([moment.mean_depth_m for moment in months]),
        np.array([moment.flooded_share for moment in months]),
        np.array([year.rain_mm.sum() for year in years]),
        np.array([by_farm(board, year.accounts["profit"]) for year in years]),
        sum(row["lost"] * row["ha"] for row in harvests) / (sum(r["ha"] for r in harvests) or 1),
        float(np.mean([y.accounts["unsown_ha"].sum() for y in years]) / board.farm_ha.sum()),
        np.mean([moment.map_level_m for moment in months], axis=0),
    )


def figures(board: Board, outcome: Outcome) -> View:
    def per_ha(farms: np.ndarray) -> int | None:
        area = board.farm_ha[farms].sum()
        return round(outcome.profit.mean(axis=0)[farms].sum() / area) if area else None

    return {
        "profit": per_ha(np.arange(len(board.farms))),
        "upland": per_ha(board.is_upland),
        "lowland": per_ha(~board.is_upland),
        "lost": rounded(outcome.lost_share, 3),
        "unsown": rounded(outcome.unsown_share, 3),
        "depth": rounded(outcome.depth_m.mean()),
        "flooded": rounded(outcome.flooded_share.max(), 3),
        "depths": rounded(outcome.depth_m),
        "profits": rounded(outcome.profit.sum(axis=1) / board.farm_ha.sum(), 0),
        "rains": rounded(outcome.rain_mm, 0),
    }


def _option(board: Board, harvests: list[dict[str, Any]]) -> str:
    """The option nearest to what was grown, since simulated farmers are not held to them."""
    grown = {row["crop"] for row in harvests if row["ha"] >= max(r["ha"] for r in harvests) / 2}
    grown |= {"soybean"} if "short_soybean" in grown and "wheat" not in grown else set()

    def likeness(name: str) -> tuple[int, int]:
        crops = set(board.options[name])
        return len(crops & grown), -len(crops - grown)

    return max(board.options, key=likeness)


def _shares(board: Board, year: Year) -> dict[str, float]:
    shares = dict.fromkeys(board.options, 0.0)
    for harvests, area in zip(year.harvests, board.field_ha, strict=True):
        shares[_option(board, harvests)] += float(area / board.farm_ha.sum())
    return shares


def _farms(
    board: Board,
    room: Room,
    years: list[Year],
    own: Outcome,
    together: Outcome | None,
    sent: np.ndarray,
) -> list[View]:
    """Without names, a row has nothing by which its farm could be found on the map."""
    profit, rows = own.profit.mean(axis=0) / board.farm_ha, []
    for farm in np.argsort(-profit, kind="stable").tolist():
        fields, to_mm = board.fields_of[farm], 0.1 / board.farm_ha[farm]
        row = {
            "zone": "upland" if board.is_upland[farm] else "lowland",
            "profit": round(profit[farm]),
        }
        if together:
            otherwise = together.profit[:, farm].mean() / board.farm_ha[farm]
            row["gain"] = round(profit[farm] - otherwise)
        if room.display.named_results:
            row |= {
                "farm": farm,
                "name": seat.name if (seat := room.seats.get(farm)) else None,
                "sent": round(to_mm * sent[farm].sum()),
                "received": round(to_mm * sent[:, farm].sum()),
            }
        if room.display.reveal_choices:
            row["grown"] = [[_option(board, year.harvests[f]) for f in fields] for year in years]
        rows.append(row)
    return rows
