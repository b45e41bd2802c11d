"""A game as a scenario. What the room sees and what is exported both come from here."""

from typing import Any

import numpy as np

from ....agents.policy import lowest_for_pasture
from ....inputs.scenario import Scenario
from ....inputs.scenario.sections.seasons import SeasonSettings
from .board import Board
from .room import Choice, Game, Round

IMPOSED_SHARE = {"dry": 0.6, "wet": 1.45}  # of the mean year's rain
# Fields are never quite equal, so a farm may fall this far short of a pasture minimum.
PASTURE_LEEWAY = 0.02


def has_irrigation(game: Game) -> bool:
    return any(played.rules.irrigation for played in game.played)


def equipped(board: Board, irrigation: bool, fertiliser: bool) -> Scenario:
    """The board's scenario, with the means for what players are allowed to choose."""
    changes: dict[str, Any] = {}
    if fertiliser and "nitrogen" in board.means:
        changes["nitrogen"] = board.means["nitrogen"]
    for number, farmer in enumerate(board.scenario.farmers):
        if irrigation and farmer.irrigation.rule == "none":
            changes[f"farmers.{number}.irrigation"] = board.means["irrigation"]
        if fertiliser and farmer.fertiliser.rule == "none":
            changes[f"farmers.{number}.fertiliser"] = board.means["fertiliser"]
    return board.scenario.changed(changes)


def weather_only(board: Board, game: Game, number: int) -> SeasonSettings:
    """A round's year as the scenario has it, with any rain that the facilitator imposed."""
    year = board.seasons[number]
    season = next((s for s in board.scenario.seasons if s.year == year), SeasonSettings(year=year))
    if (kind := game.imposed.get(number)) and board.rain_mm[year] > 0:
        total = float(round(IMPOSED_SHARE[kind] * board.normal_rain_mm))
        return season.model_copy(update={"rain_mm": total})
    return season


def season_of(board: Board, game: Game, number: int) -> SeasonSettings:
    played, season = game.played[number], weather_only(board, game, number)
    rules = played.rules
    chosen = {
        board.fields[field]: choice
        for farm, choices in sorted(played.choices.items())
        for field, choice in zip(board.fields_of[farm], choices, strict=True)
    }
    crops = season.crops | _pasture_of_simulated(board, played)
    changes: dict[str, Any] = {
        "crops": crops | {name: board.options[choice.option] for name, choice in chosen.items()}
    }
    if has_irrigation(game):
        usual = {
            board.fields[field]
            for fields, farmer in zip(board.fields_of, board.site.farmers, strict=True)
            for field in fields
            if farmer.irrigation.rule != "none"
            and (season.irrigated is None or board.fields[field] in season.irrigated)
        }
        changes["irrigated"] = [
            name
            for name in board.fields
            if (chosen[name].irrigate if rules.irrigation and name in chosen else name in usual)
        ]
    if game.fertiliser:
        shares = season.fertiliser_share | {name: c.fertiliser for name, c in chosen.items()}
        changes["fertiliser_share"] = {name: s for name, s in shares.items() if s != 1}
    if rules.pumping_cap_mm is not None:
        changes["irrigation_cap_mm"] = rules.pumping_cap_mm
    if rules.subsidy_per_ha:
        paid = dict.fromkeys(subsidised(board), rules.subsidy_per_ha)
        changes["subsidy_per_ha"] = season.subsidy_per_ha | paid
    return season.model_copy(update=changes)


def subsidised(board: Board) -> list[str]:
    """Of the crops on offer, the perennials and those that are grown for no sale."""
    offered = {name for crops in board.options.values() for name in crops}
    return [
        crop.name
        for crop in board.site.crops.sown
        if crop.name in ("cover", "pasture")
        or (crop.name in offered and (crop.perennial or not crop.price_per_t))
    ]


def keeps_pasture_minimum(board: Board, farm: int, choices: list[Choice], share: float) -> bool:
    fields = zip(board.fields_of[farm], choices, strict=True)
    grazed = [field for field, choice in fields if choice.option in board.pastures]
    gained = (board.field_ha - board.lasting_pasture_ha)[grazed].sum()
    return gained >= _pasture_lacking(board, share)[farm]


def _pasture_lacking(board: Board, share: float) -> np.ndarray:
    """In ha, by farm."""
    lasting = np.bincount(board.site.tenure.field_farm, board.lasting_pasture_ha)
    return (share - PASTURE_LEEWAY) * board.farm_ha - lasting


def _pasture_of_simulated(board: Board, played: Round) -> dict[str, list[str]]:
    """Simulated farmers meet a pasture minimum as under [policy], but with whole fields."""
    pasture = "pasture" if "pasture" in board.pastures else [*board.pastures, "pasture"][0]
    lacking = _pasture_lacking(board, played.rules.pasture_share)
    lacking[list(played.choices)] = 0.0
    cropped = board.field_ha - board.lasting_pasture_ha
    chosen = lowest_for_pasture(
        board.site.tenure.field_farm, board.field_height_m, cropped, lacking
    )
    return {board.fields[field]: [pasture] for field in np.flatnonzero(chosen)}


def as_scenario(board: Board, game: Game) -> Scenario:
    """The rounds that have been played, for `phreatic run`."""
    board.check_files()
    rounds = range(len(game.played))
    return equipped(board, has_irrigation(game), game.fertiliser).changed(
        {
            "seasons": [season_of(board, game, number).model_dump() for number in rounds],
            "time.end": board.site.crops.years.last_day(board.seasons[rounds[-1]]),
        }
    )
