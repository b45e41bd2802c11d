"""The slices into which a column is cut."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...compiler import Floats

# Pairs of a depth and the thickness of the slices above it, in metres.
Spacing = Sequence[tuple[float, float]]

# Below the last pair, each slice is this much thicker than the one above.
GROWTH = 1.3


def cut(spacing: Spacing, boundaries: Sequence[float], depth: float) -> Floats:
    """The faces of slices from the surface to a depth, with one on each boundary between layers."""
    faces = [0.0]
    for bottom, thickness in spacing:
        count = max(round((bottom - faces[-1]) / thickness), 1)
        faces += np.linspace(faces[-1], bottom, count + 1)[1:].tolist()
    while faces[-2] < depth:
        faces.append(faces[-1] + GROWTH * (faces[-1] - faces[-2]))
    numbers = np.arange(len(faces))
    stops = [0.0, *(boundary for boundary in boundaries if boundary < depth), depth]
    fitted = [np.zeros(1)]
    for top, bottom in pairwise(stops):
        first, last = np.interp([top, bottom], faces, numbers)
        steps = np.linspace(first, last, max(round(last - first), 1) + 1)[1:-1]
        if bottom == depth:
            # Only the last slice gives way, so that the others do not depend on the depth.
            steps = first + 1 + np.arange(steps.size)
        fitted += [np.interp(steps, numbers, faces), np.array([bottom])]
    return np.concatenate(fitted)
