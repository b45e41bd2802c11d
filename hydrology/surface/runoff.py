"""The two routings as stages of a day."""

from ..compiler import Floats, is_all_zero, kernel
from ..ledger import Book
from ..stages import Stage, each_strip, whole_grid
from .hollows import Hollows
from .pairwise import Pairs, Watch, route_pairwise, sweep
from .spill import route_spill
from .transfers import Transfers


def routing_stages(
    pond: Floats,
    paths: Pairs | Hollows,
    transfers: Transfers | None,
    book: Book,
    watch: Watch | None = None,
) -> list[Stage]:
    """Strips are swept apart unless moves are recorded, for those go into one list."""
    if isinstance(paths, Hollows):
        return [whole_grid(run_spill, pond, paths, transfers, book)]
    if transfers is not None or paths.starts.size == 2:
        return [whole_grid(run_pairwise, pond, paths, transfers, watch, book)]
    return [
        each_strip(sweep_strip, pond, paths, watch),
        whole_grid(join_strips, pond, paths, watch, book),
    ]


@kernel
def sweep_strip(
    day: int, first: int, last: int, pond: Floats, pairs: Pairs, watch: Watch | None
) -> None:
    """The pairs that depend on no cell outside a strip."""
    for strip in range(pairs.starts.size - 1):
        if pairs.strips[strip] == first and not is_all_zero(pond, first, last):
            sweep(pond, pairs, pairs.starts[strip], pairs.starts[strip + 1], None, watch)


@kernel
def join_strips(
    day: int, first: int, last: int, pond: Floats, pairs: Pairs, watch: Watch | None, book: Book
) -> None:
    """The rest of the sweep."""
    book.surface_outflow += route_pairwise(pond, pairs, None, pairs.starts[-1], watch)


@kernel
def run_pairwise(
    day: int,
    first: int,
    last: int,
    pond: Floats,
    pairs: Pairs,
    transfers: Transfers | None,
    watch: Watch | None,
    book: Book,
) -> None:
    """One sweep between neighbours (Zellner et al. 2020, 2.3.2)."""
    book.surface_outflow += route_pairwise(pond, pairs, transfers, 0, watch)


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
