"""The live view's one public name, which can be imported without Solara."""

from collections.abc import Mapping
from typing import Any

from ...inputs.errors import install_advice
from .. import states
from ..model import LandscapeModel
from ..ready_made import ScenarioLike, open_scenario
from .sliders import sliders_of


def live_view(
    scenario: ScenarioLike,
    sliders: Mapping[str, tuple[float, float]] | None = None,
    *,
    model: type[LandscapeModel] = LandscapeModel,
) -> Any:
    """A page with a map, plots and sliders, for a notebook or `solara run`. See docs/mesa.md.

    `sliders` has the least and greatest value of each dotted key. `model` may be a subclass.
    """
    try:
        from .page import Page
    except ModuleNotFoundError as error:
        raise ImportError(f"The live view needs solara. {install_advice('live')}") from error
    settings = open_scenario(scenario)
    return Page(settings, sliders_of(states.site_of(settings), sliders), model)
