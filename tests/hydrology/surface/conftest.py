import numpy as np
import pytest


def _landscape(seed, largest=10):
    """Random ground and ponds: rough or sloping, with or without ties and nodata."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, largest + 1, 2)
    rows, columns = np.indices(shape)
    ground = rng.random(shape) + rng.choice([0, 0.1]) * (rows + rng.normal() * columns)
    if terraces := rng.choice([0, 0, 1, 2, 8]):
        ground = np.round(ground * terraces) / terraces
    ground += rng.choice([-20, 0, 500])
    nodata = rng.random(shape) < rng.choice([0, 0.1, 0.4])
    nodata.flat[rng.integers(nodata.size)] = False
    ground[nodata] = np.nan
    size = (~nodata).sum()
    wet = rng.random(size) < rng.choice([0.05, 0.3, 1])
    return ground, wet * rng.exponential(rng.choice([0.005, 0.05, 0.2, 1]), size)


def _outlet_cells(ground):
    """The cells with a side on the outside, found by walking in from the edge."""
    rows, columns = ground.shape
    outside, coast, ahead = {(-1, -1)}, set(), [(-1, -1)]
    while ahead:
        row, column = ahead.pop()
        for r, c in ((row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)):
            if 0 <= r < rows and 0 <= c < columns and not np.isnan(ground[r, c]):
                coast.add((r, c))
            elif -1 <= r <= rows and -1 <= c <= columns and (r, c) not in outside:
                outside.add((r, c))
                ahead.append((r, c))
    return coast


@pytest.fixture(scope="session")
def landscape():
    return _landscape


@pytest.fixture(scope="session")
def outlet_cells():
    return _outlet_cells
