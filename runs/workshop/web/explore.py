"""Explore's controls and its runs, for the facilitator's page and for the app."""

from copy import copy
from typing import Any, Literal

from ..game.board import Board
from ..game.simulated import Trial, explored
from .board import water_map
from .debrief import summed_up

Practice = Literal["scenario", "none", "all"]


class FarmingTrial(Trial):
    """With who irrigates and who fertilises: those who do in the scenario, nobody, or everyone."""

    irrigation: Practice = "scenario"
    fertiliser: Practice = "scenario"


def controls(board: Board) -> dict[str, Any]:
    scenario = board.scenario
    numbers = {
        "rain_scale": scenario.weather.rain_scale,
        "warming_c": scenario.weather.temperature_shift_c,
        "initial_depth_m": scenario.groundwater.initial_depth_m,
        "conductivity_m_day": scenario.groundwater.conductivity_m_day,
        "ditch_depth_m": scenario.groundwater.ditch_depth_m or 0.0,
        "pasture_share": float(board.lasting_pasture_ha.sum() / board.farm_ha.sum()),
    }
    water = scenario.groundwater
    if scenario.time.start_from:
        numbers["initial_depth_m"] = None
    return {
        "sliders": {
            key: n if isinstance(n, int | float) else None
            for key, n in numbers.items()
            if key not in type(water).model_fields or water.applies(key)
        },
        "strategies": board.strategies,
        "patches": board.fields_to_paint().ravel().tolist(),
    }


def tried(board: Board, trial: FarmingTrial) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if trial.fertiliser != "scenario" and "nitrogen" in board.means:
        changes["nitrogen"] = board.means["nitrogen"]
    for practice in ("irrigation", "fertiliser"):
        who = getattr(trial, practice)
        for number, farmer in enumerate(board.scenario.farmers):
            if who == "none":
                changes[f"farmers.{number}.{practice}"] = {"rule": "none"}
            elif who == "all" and getattr(farmer, practice).rule == "none":
                changes[f"farmers.{number}.{practice}"] = board.means[practice]
    board = copy(board)
    board.scenario = board.scenario.changed(changes)
    outcome = explored(board, trial)
    return summed_up(board, outcome) | {"water": water_map(board, outcome.map_level_m)}
