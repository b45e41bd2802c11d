"""What each person is shown during play. What is hidden from someone is left out here."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from ...results import figures
from ..game.accounts import Pair, account, rival_of
from ..game.board import Board
from ..game.diagnosis import Moment
from ..game.moves import has_sheet, is_over, reopened
from ..game.room import Choice, Game, Round, digest
from ..game.scenario import weather_only
from ..game.workshop import Now, Workshop
from ..game.years import LOOKS_A_MONTH, Year
from .board import centres, frame, price_lists, rounded, water_map
from .guards import Caller

View = dict[str, Any]

OUTLOOK_STREAM = 7
RAIN_SPREAD, OUTLOOK_ERROR = 0.2, 0.8  # as a share of the mean; in those spreads
DIRECTIONS = ("east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast")
LEAST_FLOW_MM = 1.0


def outlook(board: Board, game: Game) -> list[int]:
    """Per cent chances of a dry, usual and wet year, from a forecast that is often wrong."""
    season = weather_only(board, game, len(game.played))
    rain = board.rain_mm[season.year] if season.rain_mm is None else season.rain_mm
    random = np.random.default_rng([board.scenario.seed, OUTLOOK_STREAM, season.year])
    signal = (rain / (board.normal_rain_mm or 1) - 1) / RAIN_SPREAD
    signal += OUTLOOK_ERROR * random.standard_normal()
    trust = 1 / (1 + OUTLOOK_ERROR**2)
    belief, third = NormalDist(trust * signal, (1 - trust) ** 0.5), NormalDist().inv_cdf(2 / 3)
    dry, wet = (
        min(max(5 * round(20 * p), 5), 85) for p in (belief.cdf(-third), 1 - belief.cdf(third))
    )
    return [dry, 100 - dry - wet, wet]


def month_ends(year: Year) -> list[Moment]:
    return year.moments[LOOKS_A_MONTH - 1 :: LOOKS_A_MONTH]


def zone_of(board: Board, farm: int) -> str:
    return "upland" if board.is_upland[farm] else "lowland"


def change_view(pair: Pair, fields: Sequence[int] | np.ndarray) -> View:
    return {name: rounded(amount) for name, amount in pair.change(fields).items()}


class Views:
    """Of one state of the room. Each is worked out once, however many ask for it."""

    def __init__(self, workshop: Workshop, now: Now, join_address: str) -> None:
        self.now, self._board, self._address = now, workshop.board, join_address
        self._room, self._game, self._years = now.room, now.room.game, now.years
        self._moment = now.years[-1].moments[-1] if now.years else workshop.years.start
        board, display, game = workshop.board, now.room.display, now.room.game
        self._centres = centres(board, board.owner, len(board.farms))
        season = board.seasons[min(len(game.played), len(board.seasons) - 1)]
        self._shared: View = {
            **now.room.titles()[-1],
            "workshop": digest(now.room.secret)[:8],  # a phone may remember a rehearsal
            "turn": now.room.turn,
            "place": f"{game.first_turn}.{len(game.played)}",  # the same after an undo
            "round": len(game.played) + 1,
            "over": is_over(board, game),
            "rules": game.open.rules.model_dump(),
            "fertiliser": game.fertiliser,
            "outlook": None if is_over(board, game) else outlook(board, game),
            **price_lists(board, workshop.years.site(False, game.fertiliser).crops, season),
            "display": display.model_dump(),
            "water": water_map(board, self._moment.map_level_m),
            "choices": self._choices() if display.reveal_choices else None,
        }

    def of(self, caller: Caller) -> View:
        own = {"guest": self._guest, "facilitator": self._facilitator}.get(caller.role)
        return self._shared | {"role": caller.role} | (own() if own else self._player(caller.farm))

    def _choices(self) -> View:
        """The open round's, or the last year's once the game is over."""
        game = self._game
        latest = game.played[-1] if is_over(self._board, game) else game.open
        return {str(farm): self._listed(own, latest) for farm, own in latest.choices.items()}

    def _listed(self, choices: Sequence[Choice] | None, when: Round) -> list[View] | None:
        """Without what the rules have switched off."""
        off: View = {} if when.rules.irrigation else {"irrigate": False}
        off |= {} if self._game.fertiliser else {"fertiliser": 1.0}
        return None if choices is None else [choice.model_dump() | off for choice in choices]

    def _guest(self) -> View:
        room, board, years = self._room, self._board, self._years
        results = []
        if years:
            last = figures.margin(years[-1].accounts).by(
                board.site.tenure.field_farm, len(board.farms)
            )
            results = [
                {
                    "farm": int(farm) if room.display.named_results else None,
                    "zone": zone_of(board, farm),
                    "last": round(float(last[farm])),
                }
                for farm in np.argsort(-last, kind="stable")
            ]
        return {
            "code": room.code,
            "address": self._address,
            "seats": {
                str(farm): {
                    "name": seat.name,
                    "decided": farm in self._game.open.choices,
                    "paper": seat.token_digest is None,
                }
                for farm, seat in room.seats.items()
            },
            "reopened": reopened(room),
            "film": f"{years[-1].key[:12] if years else ''}{room.display.reveal_choices}",
            "depths": rounded([m.mean_depth_m for year in years for m in month_ends(year)]),
            "rains": [round(year.rain_mm.sum()) for year in years],
            "results": results,
        }

    def _facilitator(self) -> View:
        game = self._game
        return self._guest() | {
            "choices": self._choices(),
            "drafts": sorted(game.open.drafts),
            "kept": [len(game.played) + 2 + n for n in range(len(game.undone))],
            "titles": self._room.titles(),
            "latest": max((n for n, g in enumerate(self._room.games) if g.played), default=None),
            "rounds": len(self._board.seasons),
            "imposed": game.imposed.get(len(game.played)),
            "can_undo": bool(game.played) or len(self._room.games) > 1,
        }

    def at_desk(self, farm: int) -> View:
        """What its player sees, and what the facilitator can take back there."""
        room, open_round = self._room, self._game.open
        return self.of(Caller("player", farm)) | {
            "is_taken": farm in room.seats,
            "has_phone": bool((seat := room.seats.get(farm)) and seat.token_digest),
            "former": freed.seat.name if (freed := room.freed.get(farm)) else None,
            "has_sheet": has_sheet(room, farm),
            "withdrawn": self._listed(open_round.withdrawn.get(farm), open_round),
        }

    def _player(self, farm: int) -> View:
        board, game, moment = self._board, self._game, self._moment
        fields, site = board.fields_of[farm], board.site
        last = game.played[-1] if game.played else Round()
        named = zip(site.scenario.wells, site.well_cells, moment.named_wells_m, strict=True)
        return {
            "farm": farm,
            "name": seat.name if (seat := self._room.seats.get(farm)) else "",
            "sent": self._listed(game.open.choices.get(farm), game.open),
            "draft": self._listed(game.open.drafts.get(farm), game.open),
            "previous": self._listed(last.choices.get(farm), last),
            "wells": rounded(moment.well_level_m[fields]),
            "flooded": rounded(moment.field_flooded[fields]),
            "named_wells": [
                [well.name, rounded(depth)]
                for well, cell, depth in named
                if board.owner[cell] == farm
            ],
            "accounts": [account(year, fields) for year in self._years],
            "change": self._change(fields),
            "story": self._story(self._years[-1], farm) if self._years else None,
        }

    def _change(self, fields: list[int]) -> View | None:
        """A farm's own line of the debrief, which its player then knows among nameless ones."""
        latest = len(self._room.games) - 1
        if (rival := rival_of(self._room, latest)) is None:
            return None
        pair = Pair.of(self.now.games, rival, latest)
        facts = {"from": self._room.titles()[rival], "years": len(pair.before)}
        return facts | change_view(pair, fields)

    def _story(self, year: Year, farm: int) -> View:
        board, months = self._board, month_ends(year)
        return {
            "key": year.key[:12],
            "rain": round(year.rain_mm.sum()),
            "fields": [
                {
                    "harvests": year.harvests[field],
                    **account(year, [field], board.field_ha[field]),
                    "irrigation": round(year.accounts["irrigation_mm"][field]),
                    "fertiliser": round(year.accounts["fertiliser_kg_ha"][field]),
                    "levels": rounded([m.well_level_m[field] for m in months]),
                    "roots": rounded([m.well_roots_m[field] for m in months]),
                    "covers": [int(m.well_cover[field]) for m in months],
                }
                for field in board.fields_of[farm]
            ],
            "flows": self._flows(year, farm),
        }

    def _flows(self, year: Year, farm: int) -> list[View]:
        """Net water from each neighbour, in mm over this farm, the largest first."""
        gained, flows = 0.1 * year.sent_m3[:, farm] / self._board.farm_ha[farm], []
        for other in np.argsort(-np.abs(gained), kind="stable")[:4].tolist():
            if abs(gained[other]) < LEAST_FLOW_MM:
                break
            flow: View = {"farm": None, "mm": round(gained[other])}
            if other < len(self._centres):
                east, south = self._centres[other] - self._centres[farm]
                turn = round(np.arctan2(-south, east) / (np.pi / 4))
                flow |= {"farm": other, "direction": DIRECTIONS[turn % 8]}
                if self._room.display.reveal_choices:
                    unsown = year.accounts["unsown_ha"][self._board.fields_of[other]].sum()
                    flow["unsown"] = rounded(unsown / self._board.farm_ha[other])
            flows.append(flow)
        return flows

    def film(self) -> View:
        """The last year, or the first morning."""
        moments = self._years[-1].moments if self._years else [self._moment]
        with_crops = self._room.display.reveal_choices
        return {
            "frames": [frame(self._board, moment, with_crops) for moment in moments],
            "rain": rounded(self._years[-1].rain_mm, 1) if self._years else [],
        }
