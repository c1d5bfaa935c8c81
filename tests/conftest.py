import numpy as np
import pytest
from hypothesis import settings

import fraclib as fl

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def grid():
    return fl.Grid((8, 8))


@pytest.fixture
def u0(grid):
    x, y = grid.coordinates
    return 0.5 * np.sin(x) * np.cos(2 * y) + 0.2 * np.cos(y)
