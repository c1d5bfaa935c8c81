"""Independent references: the paper's formulas taken literally, in mpmath where they cancel."""

from pathlib import Path

import mpmath as mp
import numpy as np
from hypothesis import strategies as st

DATA = Path(__file__).parent / "data"

orders = st.one_of(st.floats(1e-3, 1), st.sampled_from([1e-12, 1e-6, 1 - 1e-9, 1.0]))


def rough_meshes(lowest=-12, highest=2, most=10, least=2):
    """Meshes whose neighbouring steps differ by many orders of magnitude."""
    exponents = st.lists(st.floats(lowest, highest), min_size=least, max_size=most)
    return exponents.map(lambda e: np.unique(np.r_[0, np.cumsum(10.0 ** np.array(e))]))


@mp.workdps(90)
def literal_kernels(t, beta):
    t, beta = [mp.mpf(float(x)) for x in t], mp.mpf(beta)
    G = [[max(a - b, 0) ** (1 + beta) / mp.gamma(2 + beta) for b in t] for a in t]
    a = np.zeros((len(t) - 1,) * 2)
    for n in range(1, len(t)):
        for k in range(1, n + 1):
            four_terms = G[n][k - 1] - G[n][k] - G[n - 1][k - 1] + G[n - 1][k]
            a[n - 1, k - 1] = four_terms / ((t[n] - t[n - 1]) * (t[k] - t[k - 1]))
    return a


@mp.workdps(60)
def mittag_leffler(alpha, z):
    return float(sum(mp.mpf(z) ** k * mp.rgamma(mp.mpf(alpha) * k + 1) for k in range(200)))
