"""Conjugate gradients, with a multigrid cycle (Brandt 1977) for their preconditioner.

A red cell's neighbours are all black, so its equation is solved outright, and the search is among
the black cells alone.
"""

from typing import NamedTuple

import numpy as np

from ...compiler import cells, formula, kernel
from .levels import (
    BLACK,
    COUNT,
    EAST,
    FIRST,
    NORTH,
    RED,
    Levels,
    Reals,
    beside,
    both_colours,
    conductances,
    own,
)

MOST_CYCLES = 100


class Search(NamedTuple):
    """Scratch arrays, each as long as one colour of the finest level."""

    red_source: Reals
    solution: Reals
    direction: Reals
    image: Reals
    product: Reals


@formula
def _pull(faces: tuple[Reals, ...], heads: tuple[Reals, ...], cell: int) -> float:
    sideways = faces[0][cell] * heads[0][cell] + faces[1][cell] * heads[1][cell]
    return sideways + faces[2][cell] * heads[2][cell] + faces[3][cell] * heads[3][cell]


@kernel
def _sweep(
    faces: tuple[Reals, ...], heads: tuple[Reals, ...], source: Reals, inverse: Reals, change: Reals
) -> None:
    for cell in cells(0, change.size):
        change[cell] = (source[cell] + _pull(faces, heads, cell)) * inverse[cell]


@kernel
def _pulled(faces: tuple[Reals, ...], heads: tuple[Reals, ...], result: Reals) -> None:
    for cell in cells(0, result.size):
        result[cell] = _pull(faces, heads, cell)


@kernel
def _relax(levels: Levels, colour: np.ndarray) -> None:
    """Gauss and Seidel's step, for one colour."""
    faces, heads = conductances(levels, colour), beside(levels.change, colour)
    source, inverse = own(levels.source, colour), own(levels.inverse, colour)
    _sweep(faces, heads, source, inverse, own(levels.change, colour))


@kernel
def _relax_alone(levels: Levels, colour: np.ndarray) -> None:
    """The same, among neighbours that have not moved."""
    for cell in cells(colour[FIRST], colour[FIRST] + colour[COUNT]):
        levels.change[cell] = levels.source[cell] * levels.inverse[cell]


@kernel
def _cycle(levels: Levels, coarsest: int, scratch: Reals) -> None:
    """A V-cycle from rest, for a source that lies in the finest level's black cells."""
    colours, change = levels.colours, levels.change
    for level in range(coarsest + 1):
        red, black = colours[level, RED], colours[level, BLACK]
        if level:
            _relax_alone(levels, red)
            _relax(levels, black)
        else:
            _relax_alone(levels, black)
        if level == coarsest:
            break
        # What is left unsolved lies in the red cells, two to each coarse one.
        _pulled(conductances(levels, red), beside(change, red), scratch[: red[COUNT]])
        first, second = np.uint64(red[FIRST]), scratch[red[EAST] - red[NORTH] :]
        for cell in both_colours(levels, level + 1):
            child = np.uint64(levels.child[cell])
            if child:
                levels.source[cell] = scratch[child - first] + second[child - first]
    _relax(levels, colours[coarsest, RED])
    for level in range(coarsest - 1, -1, -1):
        red = colours[level, RED]
        across, kept = np.uint64(red[EAST] - red[NORTH]), change.dtype.type(level > 0)
        for cell in both_colours(levels, level + 1):
            child = np.uint64(levels.child[cell])
            if child:
                change[child] = kept * change[child] + change[cell]
                change[child + across] = kept * change[child + across] + change[cell]
        _relax(levels, colours[level, BLACK])
        _relax(levels, red)


@kernel
def _multiply(
    faces: tuple[Reals, ...], heads: tuple[Reals, ...], storage: Reals,
    change: Reals, residual: Reals, product: Reals,
) -> tuple[float, float]:  # fmt: skip
    """The black cells' loss under a change. Returns the change times the residual, and times it."""
    overlap = energy = product.dtype.type(0.0)
    for cell in cells(0, product.size):
        here = change[cell]
        loss = storage[cell] * here
        loss += faces[0][cell] * (here - heads[0][cell]) + faces[1][cell] * (here - heads[1][cell])
        loss += faces[2][cell] * (here - heads[2][cell]) + faces[3][cell] * (here - heads[3][cell])
        product[cell] = loss
        overlap += here * residual[cell]
        energy += here * loss
    return overlap, energy


@kernel
def _move(search: Search, change: Reals, residual: Reals, turn: float, step: float) -> float:
    """Returns the residual's sum of squares."""
    real = residual.dtype.type
    kept, along, total = real(turn), real(step), real(0.0)
    for cell in cells(0, residual.size):
        direction = change[cell] + kept * search.direction[cell]
        image = search.product[cell] + kept * search.image[cell]
        search.direction[cell], search.image[cell] = direction, image
        search.solution[cell] += along * direction
        left = residual[cell] - along * image
        residual[cell] = left
        total += left * left
    return total


@kernel
def solve(levels: Levels, coarsest: int, search: Search, enough: float) -> int:
    """Find `change` from `source`, until the squared residuals sum to `enough`.

    The recurrence is that of Chronopoulos and Gear (1989). Returns the number of cycles.
    """
    red, black = levels.colours[0, RED], levels.colours[0, BLACK]
    faces, heads = conductances(levels, black), beside(levels.change, black)
    residual, change = own(levels.source, black), own(levels.change, black)
    red_source, storage = own(levels.source, red), own(levels.storage, black)
    _relax_alone(levels, red)
    _pulled(faces, heads, search.product)
    left = residual.dtype.type(0.0)
    for cell in cells(0, residual.size):
        search.red_source[cell], red_source[cell] = red_source[cell], 0.0
        search.solution[cell] = search.direction[cell] = search.image[cell] = 0.0
        residual[cell] += search.product[cell]
        left += residual[cell] * residual[cell]
    cycles, previous, step, unsolved = 0, np.inf, 1.0, float(left)
    while unsolved > enough and cycles < MOST_CYCLES:
        _cycle(levels, coarsest, search.product)
        overlap, energy = _multiply(faces, heads, storage, change, residual, search.product)
        turn = overlap / previous
        curvature = energy - turn * overlap / step
        if not curvature > 0.0:
            break
        previous, step = overlap, overlap / curvature
        unsolved = _move(search, change, residual, turn, step)
        cycles += 1
    for cell in cells(0, residual.size):
        change[cell], red_source[cell] = search.solution[cell], search.red_source[cell]
    _relax(levels, red)
    return cycles
