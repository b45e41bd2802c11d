"""A simulation as a Mesa model, for users' own code."""

import inspect
from collections.abc import Mapping
from datetime import date
from functools import cached_property
from traceback import walk_stack
from types import SimpleNamespace
from typing import Any, Self, SupportsIndex

import mesa
import numpy as np
from numpy.typing import ArrayLike

from ..agents.farmer import Farmer
from ..inputs.errors import InputError
from ..inputs.user_code import own_code
from ..landscape.site import Site
from . import copies, states
from .ready_made import ScenarioLike, open_scenario
from .results.reader import Results
from .world import World

# Between iterations, where a batch also varies the seed: or else they would repeat one another.
SEED_STRIDE = 1_000_000


class _Collector(mesa.DataCollector):
    def _record_agenttype(self, model: Any, agent_type: type) -> Any:
        """Mesa would pass over users' subclasses of `Farmer`."""
        everyone = SimpleNamespace(agent_types=[Farmer], agents_by_type={Farmer: model.farmers})
        return super()._record_agenttype(everyone, agent_type)


class LandscapeModel(World):
    """A scenario as a model to step, advance and collect data from. See docs/mesa.md.

    `changes` and any further keywords are dotted keys to set, and `rng` takes the place of the
    scenario's seed. A copy or a pickle of it, made on any day, goes on alone.
    """

    # Mesa has a kind of scenario too, which SolaraViz would pass in place of ours on a reset.
    scenario = None

    def __init__(
        self,
        scenario: ScenarioLike | None = None,
        changes: Mapping[str, Any] | None = None,
        *,
        rng: int | np.random.Generator | None = None,
        **kwargs: Any,  # SolaraViz looks for this name
    ) -> None:
        if scenario is None or isinstance(scenario, tuple):
            raise InputError(
                "Give the model a scenario. For SolaraViz, name it in model_params. For batch_run, "
                "put it in a list."
            )
        if isinstance(rng, np.random.Generator):
            rng = int(rng.integers(10**18))
        changes = dict(changes or {}) | kwargs | ({} if rng is None else {"seed": int(rng)})
        changes = {key: v.item() if isinstance(v, np.generic) else v for key, v in changes.items()}
        settings = open_scenario(scenario, changes)
        if rng is None and (iteration := _batch_iteration()):
            stride = SEED_STRIDE if "seed" in kwargs else 1
            settings = settings.changed({"seed": settings.seed + stride * iteration})
        self._start(states.site_of(settings))

    def _start(self, site: Site) -> None:
        super().__init__(rng=site.scenario.seed)
        self.scenario = None
        self._simulation = states.started(site, self)

    def __copy__(self) -> Self:
        return copies.copy_of(self, self._simulation.constants())

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.__copy__()

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        folders = {str(code.folder) for code in own_code(self._site.scenario)}
        return copies.reduced(self, sorted(folders))

    def step(self) -> None:
        """Run one day, and collect data. Past the last day it does nothing."""
        if not self._simulation.is_over:
            self.advance(self._landscape.today)
            self.datacollector.collect(self)

    def advance(self, date: date | str) -> None:
        """Run up to and including a date, or to the end of the run if that comes first."""
        self._simulation.advance(_as_date(date))
        self.running = not self._simulation.is_over

    @cached_property
    def datacollector(self) -> mesa.DataCollector:
        """Filled by `step`. Assign your own in its place to collect other things."""
        return _Collector(
            {name: name for name in ("date", "mean_depth_m", "flooded_fraction")}
            | {"profit": lambda model: sum(f.profit for f in model._simulation.farmers)},
            agenttype_reporters={Farmer: {"name": "name", "profit": "profit"}},
        )

    def set_map(self, name: str, values: ArrayLike) -> None:
        """Set a state, from one number or an array as `map` gives. NaN leaves a cell as it is.

        What that adds or takes is booked on the next day, as `imposed`.
        """
        self._simulation.set_map(name, values)

    def results(self) -> Results:
        """Everything so far. Harvests and accounts come as each crop year ends."""
        if self._landscape.today == self._site.start:
            raise InputError("No day has been run yet. Call step() or advance(date) first.")
        return self._simulation.results()


def _batch_iteration() -> int:
    """That of the `mesa.batch_run` which is making this model, or 0.

    Mesa calls every iteration with the same arguments, so only its own frame tells them apart.
    """
    frames = (frame for frame, _ in walk_stack(inspect.currentframe()))
    batch = (frame for frame in frames if frame.f_globals.get("__name__") == "mesa.batchrunner")
    return next((frame.f_locals["iteration"] for frame in batch), 0)


def _as_date(day: Any) -> date:
    try:
        return date.fromisoformat(str(day)[:10])
    except ValueError:
        raise InputError(f"'{day}' is not a date. Write it as in 1971-05-01.") from None
