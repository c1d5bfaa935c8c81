"""A search for the mesh on which the averaged kernels are least positive."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import fraclib as fl


def quotient(log_steps: NDArray[np.float64], beta: float) -> float:
    """The least value over w of w^T (A + A^T) w / sum(a_0 w^2), on the mesh with these steps."""
    a = fl.averaged_kernels(np.r_[0, np.cumsum(np.exp(log_steps))], beta)
    scale = a.diagonal() ** -0.5
    return float(np.linalg.eigvalsh(scale[:, None] * (a + a.T) * scale)[0])


def worst_meshes(beta: float, seed: int = 0) -> dict[str, float]:
    """The least quotient that each of several kinds of search finds."""
    rng = np.random.default_rng(seed)

    def descend(free: int, repeats: int) -> float:
        def objective(pattern: NDArray[np.float64]) -> float:
            return quotient(np.tile(pattern, repeats), beta)

        start, bounds = rng.uniform(-3, 3, free), [(-10, 10)] * free
        return float(
            minimize(objective, start, bounds=bounds, options={"maxiter": 25}).fun
        )

    spreads = np.geomspace(0.01, 12, 100)
    return {
        "random": min(quotient(rng.uniform(-s, s, 40), beta) for s in spreads),
        "geometric": min(
            quotient(g * np.arange(60), beta) for g in np.linspace(-0.4, 0.4, 20)
        ),
        "optimised": min(descend(12, 1) for _ in range(3)),
        "periodic": min(descend(period, 60 // period) for period in (2, 3, 5)),
        "uniform": quotient(np.zeros(400), beta),
    }
