import mpmath as mp
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fraclib as fl
from oracles import rough_meshes


@given(st.floats(-12, 12), st.floats(1e-9, 1 - 1e-9))
def test_against_the_literal_formulas(exponent, beta):
    r = 10.0**exponent
    with mp.workdps(90):
        z, b = mp.mpf(r), mp.mpf(beta)
        rho, doubled = ((x + 1) ** (1 + b) - x ** (1 + b) - 1 for x in (z, 2 * z))
        star = ((2**b - 1) * rho / (doubled - rho)) ** (1 / (1 - b))
        exact = [float(x) for x in (rho, star, z**b / (z**b + 5))]
    ours = [f(r, beta) for f in (fl.ratios.rho, fl.ratios.r_star, fl.ratios.r_g)]
    assert ours == pytest.approx(exact, rel=1e-12, abs=0)


@given(rough_meshes(-3, 1, least=3), st.floats(0.05, 0.95))
def test_cheap_check_agrees_with_the_full_one(t, beta):
    report = fl.dgs.check_hypotheses(fl.averaged_kernels(t, beta))
    assert not report.row_decrease and not report.column_decrease
    assert [(n, 1) for n in fl.ratios.failing_steps(t, beta)] == report.log_convexity


def test_bad_input():
    with pytest.raises(ValueError, match="r must be positive"):
        fl.ratios.r_g([1, 0], 0.5)
    with pytest.raises(ValueError, match="beta must lie in"):
        fl.ratios.r_star(1, 1)
