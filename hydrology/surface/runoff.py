"""The two routings as stages of a day."""

from ..compiling import Floats, kernel
from ..ledger import Book
from .hollows import Hollows
from .pairwise import Pairs, route_pairwise
from .spill import route_spill
from .transfers import Transfers


@kernel
def run_pairwise(
    day: int,
    first: int,
    last: int,
    pond: Floats,
    pairs: Pairs,
    transfers: Transfers | None,
    book: Book,
) -> None:
    """One sweep between neighbours (Zellner et al. 2020, 2.3.2)."""
    book.surface_outflow += route_pairwise(pond, pairs, transfers)


@kernel
def run_spill(
    day: int,
    first: int,
    last: int,
    pond: Floats,
    hollows: Hollows,
    transfers: Transfers | None,
    book: Book,
) -> None:
    """Fill, spill and merge (Barnes, Callaghan and Wickert 2021)."""
    book.surface_outflow += route_spill(pond, hollows, transfers)
