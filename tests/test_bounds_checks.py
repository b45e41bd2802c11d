"""One pass of .ci/run has numba's bounds checks on. This shows that they reach our kernels."""

import os

import numpy as np
import pytest
from phreatic.hydrology.stages import Program, StageError, whole_grid
from phreatic.landscape.tallies import read_wells


@pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="bounds checks are off")
def test_a_stage_that_reads_past_an_array_is_caught():
    stage = whole_grid(read_wells, np.array([2], "i4"), np.zeros(4)[:2], np.zeros(1))
    with pytest.raises(StageError) as caught:
        Program([stage], 2, np.zeros(0)).run(0, 1)
    assert isinstance(caught.value.__cause__, IndexError)
