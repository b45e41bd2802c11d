"""A forecast with all that its page and its files are drawn from."""

from dataclasses import dataclass

from ...hydrology.compiler import Floats
from .case import Case
from .futures import Expected, Futures
from .options import Choices
from .outcome import Forecast
from .prospects import Prospects


@dataclass(frozen=True, eq=False)
class Findings:
    result: Forecast
    case: Case
    expected: Expected
    futures: Futures
    choices: Choices
    prospects: Prospects
    depth_m: Floats  # today's, by cell
