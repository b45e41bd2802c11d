"""A simulation as a Mesa model, for users' own code."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any, Self, SupportsIndex

import mesa
import numpy as np
from mesa.agent import AgentSet
from numpy.typing import ArrayLike

from ..agents.farmer import Farmer
from ..inputs.errors import InputError
from ..inputs.user_code import own_code
from ..landscape.site import Site
from . import copies, states
from .ready_made import ScenarioLike, open_scenario
from .results.reader import Results


class LandscapeModel(mesa.Model):
    """A scenario as a model to step, advance and collect data from. See docs/python.md.

    `changes` are dotted keys to set, and `rng` takes the place of the scenario's seed.
    A copy or a pickle of it, made on any day, goes on alone.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        changes: Mapping[str, Any] | None = None,
        *,
        rng: int | np.random.Generator | None = None,
    ) -> None:
        if isinstance(rng, np.random.Generator):
            rng = int(rng.integers(10**18))
        changes = dict(changes or {}) | ({} if rng is None else {"seed": int(rng)})
        self._start(states.site_of(open_scenario(scenario, changes)))

    def _start(self, site: Site) -> None:
        super().__init__(rng=site.scenario.seed)
        self._simulation = states.started(site, self)
        self._site, self._landscape = site, self._simulation.landscape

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

    @property
    def date(self) -> date:
        """The last day that was run. At first it is the day before the start."""
        return self._landscape.yesterday

    @cached_property
    def farmers(self) -> AgentSet:
        return AgentSet(self._simulation.farmers, random=self.random)

    @property
    def mean_depth_m(self) -> float:
        return self._simulation.mean_depth_m

    @property
    def flooded_fraction(self) -> float:
        return self._simulation.flooded_fraction

    @cached_property
    def datacollector(self) -> mesa.DataCollector:
        """Filled by `step`. Assign your own in its place to collect other things."""
        return mesa.DataCollector(
            {name: name for name in ("date", "mean_depth_m", "flooded_fraction")},
            agenttype_reporters={Farmer: {"name": "name", "profit": "profit"}},
        )

    def map(self, name: str) -> np.ndarray:
        """Any variable of maps.nc as it stands now, with NaN outside the landscape."""
        return self._simulation.map(name)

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


def _as_date(day: Any) -> date:
    try:
        return date.fromisoformat(str(day)[:10])
    except ValueError:
        raise InputError(f"'{day}' is not a date. Write it as in 1971-05-01.") from None
