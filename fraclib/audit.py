"""The full dissipation term of Theorems 3.1 and 4.1, for short runs."""

import numpy as np

from . import dgs
from ._checks import Array
from .kernels import averaged_kernels
from .models import Model
from .solution import Solution


def dissipation(model: Model, solution: Solution) -> Array:
    r"""What the energy law says each step takes from the modified energy.

    Without forcing, ``np.diff(solution.modified_energy) + dissipation(model, solution)``
    vanishes. The term is rebuilt from the fields with dense DOC and RCC kernels, apart from the
    solver's history. It needs ``save_at="all"``, and takes time proportional to :math:`N^2`.
    """
    if not np.array_equal(solution.saved_t, solution.t):
        raise ValueError('solution must hold every field: solve it with save_at="all"')
    if (model._describe(), model.grid) != (solution.parameters, solution.grid):
        raise ValueError(f"model must be the one that was solved, {solution.parameters}")
    transform, tau, beta = model.grid._transform, np.diff(solution.t), model.kernel_order
    fields = solution.fields.reshape(len(solution.t), -1)
    mobility = model._mobility()
    metric = np.where(np.equal(mobility, 0), np.inf, mobility) ** -0.5
    stiffness = model.epsilon**2 * transform.eigenvalues

    def remembered(u: Array, z: Array, step: float) -> Array:
        mu = transform.forward(model.potential._secant(u).value(z))
        mu += stiffness * transform.forward(0.5 * (u + z))
        w = model._remembered(transform.forward(z - u), lambda: mu, step)
        return transform.inverse(metric * w)

    w = [remembered(*step) for step in zip(fields, fields[1:], tau, strict=False)]
    kernels = averaged_kernels(solution.t, beta) if beta else np.diag(1 / tau)
    return model._memory_weight * transform.cell_volume * dgs.identity(kernels, w).dissipation
