import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import fraclib as fl
from oracles import DATA, literal_kernels, orders, rough_meshes


def test_reference_values():
    table = pd.read_csv(DATA / "kernels.csv", dtype=str).drop(columns="mesh").map(float)
    for row in table.itertuples():
        t = np.unique([row.t_k_minus_1, row.t_k, row.t_n_minus_1, row.t_n])
        assert fl.averaged_kernels(t, row.beta)[-1, 0] == pytest.approx(row.kernel, 1e-12, abs=0)


@given(rough_meshes(), orders)
def test_every_entry_on_rough_meshes(t, beta):
    assert_allclose(fl.averaged_kernels(t, beta), literal_kernels(t, beta), rtol=1e-12)


@pytest.mark.parametrize("beta", [1e-9, 0.2, 0.9])
def test_across_the_switch_to_the_series(beta):
    t = fl.graded_mesh(1, 140, 1.3)
    assert_allclose(fl.averaged_kernels(t, beta), literal_kernels(t, beta), rtol=2e-13)


@given(rough_meshes(most=2), orders)
def test_scalar_form_for_neighbours(t, beta):
    earlier, later = np.diff(t)
    exact = literal_kernels(t, beta)[1, 0]
    assert fl.kernels.adjacent_kernel(later, earlier, beta) == pytest.approx(exact, 1e-13, abs=0)


@pytest.mark.parametrize(
    ("t", "beta", "error", "message"),
    [
        ([0, 1], 0, ValueError, r"beta must lie in \(0, 1\], got 0"),
        ([0, 1], np.nan, ValueError, "beta"),
        ([0, 1], "half", TypeError, "beta"),
        ([0, 1, 1], 0.5, ValueError, r"t\[1\] = 1.0 and t\[2\] = 1.0"),
        ([0, np.nan], 0.5, ValueError, "finite"),
        ([0, 1j], 0.5, TypeError, "real"),
        ([0], 0.5, ValueError, "two or more"),
        (np.arange(1e6), 0.5, ValueError, "memory limit.*caputo_derivative"),
    ],
)
def test_bad_input(t, beta, error, message):
    with pytest.raises(error, match=message):
        fl.averaged_kernels(t, beta)
