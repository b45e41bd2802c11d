"""The figures of the debrief and of Explore."""

from typing import Any

import numpy as np

from ...results import figures
from ..game.accounts import Pair, of_fields, other_rain, rival_of
from ..game.board import Board
from ..game.moves import Refused
from ..game.room import Room
from ..game.simulated import Outcome
from ..game.workshop import Workshop
from ..game.years import Year, stacked
from .board import rounded, water_map
from .views import View, change_view, month_ends, zone_of


def played_game(room: Room, number: int | None) -> int:
    """The game that was asked for, or else the latest in which a round was played."""
    played = [n for n, game in enumerate(room.games) if game.played]
    if not played or (number is not None and number not in played):
        raise Refused("nothing_played")
    return played[-1] if number is None else number


def debrief(workshop: Workshop, number: int | None, against: int | None = None) -> View:
    """Against its own number, a game is compared with no other."""
    board, (room, games) = workshop.board, workshop.now
    number = played_game(room, number)
    game, years = room.games[number], games[number]
    rival = rival_of(room, number) if against is None else played_game(room, against)
    pair = None if rival is None or rival == number else Pair.of(games, number, rival)
    own = _outcome(years)
    others = {name: workshop.compared(game, name) for name in board.strategies or ["scenario"]}
    runs = [{"game": number} | summed_up(board, own)]
    if pair and rival is not None:
        shared = len(pair.before)
        for n in (rival,) if shared == len(years) else (number, rival):
            runs.append({"game": n} | summed_up(board, _outcome(games[n][:shared])))
    runs += [{"strategy": name} | summed_up(board, outcome) for name, outcome in others.items()]
    sent = np.maximum(np.mean([year.sent_m3 for year in years], axis=0), 0)[:-1, :-1]
    return {
        "number": number,
        "games": [
            title | {"rounds": len(played)}
            for title, played in zip(room.titles(), games, strict=True)
        ],
        "pair": pair and _pair(board, room, pair),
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
        "farms": _farms(board, room, years, pair, others.get("coordinated"), sent),
        "flows": [
            [int(giver), int(taker), round(sent[giver, taker])]
            for giver, taker in zip(*np.nonzero(sent >= 1), strict=True)
        ],
        "water": water_map(board, own.map_level_m),
    }


def _zones(board: Board) -> dict[str, np.ndarray]:
    is_upland = board.is_upland[board.site.tenure.field_farm]
    return {"all": is_upland | True, "upland": is_upland, "lowland": ~is_upland}


def _pair(board: Board, room: Room, pair: Pair) -> View:
    first, second = room.games[pair.earlier], room.games[pair.later]
    return {
        "earlier": pair.earlier,
        "later": pair.later,
        "years": len(pair.before),
        "other_rain": other_rain(first, second),
        "other_nitrogen": first.fertiliser != second.fertiliser,
        "zones": {
            zone: change_view(pair, fields)
            for zone, fields in _zones(board).items()
            if fields.any()
        },
    }


def _outcome(years: list[Year]) -> Outcome:
    months = [moment for year in years for moment in month_ends(year)]
    harvests = [row for year in years for rows in year.harvests for row in rows]
    columns = {"crop": "crop", "area_ha": "ha", "lost_fraction": "lost"}
    return Outcome(
        np.array([moment.mean_depth_m for moment in months]),
        np.array([year.rain_mm.sum() for year in years]),
        [year.accounts for year in years],
        {name: np.array([row[key] for row in harvests]) for name, key in columns.items()},
        stacked([year.daily for year in years]),
        np.mean([moment.map_level_m for moment in months], axis=0),
    )


def summed_up(board: Board, outcome: Outcome) -> View:
    zones = {zone: of_fields(outcome.accounts, fields) for zone, fields in _zones(board).items()}
    lost = figures.crops_lost(outcome.harvests, figures.perennials_of(board.site.crops))
    return {
        "profit": rounded(figures.margin(zones["all"]).overall()),
        "subsidy": rounded(figures.outside_money(zones["all"]).overall()),
        "upland": rounded(figures.margin(zones["upland"]).overall()),
        "lowland": rounded(figures.margin(zones["lowland"]).overall()),
        "lost": rounded(lost.overall(), 5),
        "unsown": rounded(figures.unsown(zones["all"]).overall(), 5),
        "depth": rounded(figures.daily_mean(outcome.daily, "water_table_depth_m").overall(), 4),
        "flooded": rounded(figures.flood_peak(outcome.daily).share, 5),
        "depths": rounded(outcome.depth_m),
        "profits": rounded([figures.margin(year).overall() for year in outcome.accounts], 0),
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
    pair: Pair | None,
    together: Outcome | None,
    sent: np.ndarray,
) -> list[View]:
    """Without names, a row has nothing by which its farm could be found on the map."""
    rows = []
    for farm, fields in enumerate(board.fields_of):
        accounts = of_fields([year.accounts for year in years], fields)
        profit, to_mm = figures.margin(accounts).overall(), 0.1 / board.farm_ha[farm]
        row: View = {
            "zone": zone_of(board, farm),
            "profit": rounded(profit),
            "subsidy": rounded(figures.outside_money(accounts).overall()),
        }
        if pair:
            row["pair"] = change_view(pair, fields)
        elif together:
            otherwise = figures.margin(of_fields(together.accounts, fields)).overall()
            row["coordinated"] = rounded(otherwise)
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
    return sorted(rows, key=lambda row: -(row["pair"]["change"] if pair else row["profit"]))
