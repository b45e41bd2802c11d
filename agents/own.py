"""A user's own rule or farmer at work: when it wakes, what it may give, and its errors."""

from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager
from datetime import date
from functools import lru_cache
from typing import Any, cast

from ..inputs.calendar import DAY, on_or_after
from ..inputs.errors import InputError, suggest
from ..inputs.scenario.code_names import Code
from ..inputs.scenario.keys import month_day
from ..inputs.user_code import code_errors
from .observation import Observation
from .orders import Action, Fertilise, Irrigate, Order

_EXAMPLES = {Order: 'Order("maize")', Irrigate: "Irrigate(30)", Fertilise: "Fertilise(80)"}


@lru_cache(maxsize=1024)
def next_of(dates: tuple[str | date, ...], day: date) -> date:
    days = (one if isinstance(one, date) else on_or_after(one, day) for one in dates)
    return min((one for one in days if one >= day), default=date.max)


class Own:
    """`key` is where the scenario names it, and `gives` are the actions that are its business."""

    def __init__(self, code: Code, key: str, farmer: str, *gives: type) -> None:
        self.code, self.key, self._farmer, self._gives = code, key, farmer, gives
        self.instance: Any = None
        self.next_day = date.max

    def errors(self, day: date) -> AbstractContextManager[None]:
        return code_errors(self.code, self.key, farmer=self._farmer, day=day, told=_plainer)

    def check_wakes(self) -> None:
        if not any(getattr(self.instance, name, None) for name in ("dates", "every_days")):
            raise InputError(
                f'{self.key}: {self.code.name} needs dates, as in dates = ["10-24"], and a '
                "method decide(self, observation)."
            )

    def plan_from(self, day: date) -> date:
        """Find the first day from this one on which it decides."""
        dates, every = (getattr(self.instance, name, None) for name in ("dates", "every_days"))
        try:
            listed = [dates] if isinstance(dates, str | date) else list(dates or ())
            days = tuple(one if type(one) is date else month_day(one) for one in listed)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.key}: the rule's dates: {error}.") from None
        self.next_day = next_of(days, day)
        if every is not None:
            if not (isinstance(every, int) and 1 <= every <= 366):
                raise InputError(f"{self.key}: every_days is {every!r}. Give 1 to 366 days.")
            self.next_day = min(self.next_day, day + -day.toordinal() % every * DAY)
        return self.next_day

    def decide(self, observation: Observation, take: Callable[[Action], None]) -> None:
        """`take` is given each action, and may refuse it."""
        with self.errors(observation.date):
            answer = self.instance.decide(observation)
            is_many = isinstance(answer, Iterable) and not isinstance(answer, str)
            for action in answer if is_many else [answer] if answer else []:
                try:
                    if not isinstance(action, self._gives):
                        examples = " or ".join(_EXAMPLES[kind] for kind in self._gives)
                        raise InputError(f"'decide' gave {action!r}. Return or yield {examples}.")
                    take(cast(Action, action))
                except (InputError, TypeError) as error:
                    if isinstance(answer, Generator):
                        answer.throw(error)  # from the line that yielded it
                    raise


def _plainer(error: Exception) -> str | None:
    text = f"{type(error).__name__}: {error}"
    if "truth value of an array" in text:
        return (
            "a reading has a value for each cell or field, so `if`, `and` and `or` cannot test it. "
            'Give the test to the order, as in Order("maize", observation.depth_m > 1.5), and join '
            "tests with & and |, each in brackets."
        )
    if isinstance(error, AttributeError) and isinstance(error.obj, Observation) and error.name:
        known = [name for name in dir(error.obj) if not name.startswith("_")]
        return f"{text}. {suggest(error.name, known)}"
    return None
