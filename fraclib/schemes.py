"""One Crank–Nicolson step of any model, with both energies."""

import math

import numpy as np

from ._checks import Array
from .forcing import step_forcing
from .history import History
from .kernels import first_kernel
from .models import Model
from .nonlinear import NotConverged, StepEquation, max_norm
from .predictor import Predictor


class Stepper:
    """The state of a run. Fields are flat here, and the history holds spectral coefficients.

    The modified energy needs sum_j p_{n-j} |v_j|^2, which equals y_1 + ... + y_n if y solves
    the triangular system (modified kernels) y = |v|^2. So y is one more column of the history.
    """

    STATE = ("u_hat", "jump", "memory")

    def __init__(self, model: Model, u0: Array, history: History, tol: float) -> None:
        self.model, self.history, self.tol = model, history, tol
        self.predictor = Predictor(u0.size)
        self._transform = transform = model.grid._transform
        self._beta = model.kernel_order
        self._stiffness = model.epsilon**2 * transform.eigenvalues
        mobility = model._mobility()
        self._half_stiffness = np.where(np.equal(mobility, 0), np.inf, 0.5 * self._stiffness)
        self._least_half_stiffness = float(self._half_stiffness.min())
        self._inverse_mobility: Array | None = None  # None for the identity
        if isinstance(mobility, np.ndarray):
            self._inverse_mobility = 1 / np.where(mobility > 0, mobility, np.inf)
        self.u = u0.ravel().copy()
        self.u_hat = transform.forward(self.u)
        self.jump = np.zeros_like(self.u_hat)
        self.memory = 0.0
        self.iterations, self.convex = 0, True
        self.refresh()

    def refresh(self) -> None:
        """Derive from the current level what the energy and the next step both need."""
        self._secant = self.model.potential._secant(self.u)
        self._diffusion = self._stiffness * self.u_hat
        self.energy = 0.5 * self._transform.inner(self._diffusion, self.u_hat)
        self.energy += self._transform.cell_volume * self._secant.total

    @property
    def modified_energy(self) -> float:
        return self.energy + self.model._memory_weight * self.memory

    def jump_norm(self) -> float:
        """The L2 norm of the last step's change."""
        return math.sqrt(self._transform.inner(self.jump, self.jump))

    def _over_mobility(self, values: Array) -> Array:
        return values if self._inverse_mobility is None else self._inverse_mobility * values

    def advance(self, start: float, end: float) -> None:
        model, transform, tau = self.model, self._transform, end - start
        a0 = first_kernel(tau, self._beta)
        c, forcing_factor, lag_factor = model._step_equation(tau, a0)
        lag = self.history.lag()
        r = lag_factor * self._over_mobility(lag[:-1])
        if model.forcing is not None:
            g = step_forcing(model.forcing, model.forcing_rule, start, end, model.grid.shape)
            r += forcing_factor * transform.forward(g)
        if self._inverse_mobility is None:
            diagonal, least = self._half_stiffness + c, self._least_half_stiffness + c
        else:
            diagonal = self._half_stiffness + c * self._inverse_mobility
            least = float(diagonal.min())
        equation = StepEquation(
            transform, self._secant, self.u, self.u_hat, diagonal, least,
            r - self._diffusion, self.tol, max_norm(self.u),
        )  # fmt: skip
        root = equation.solve(self.predictor.guess(self.u, tau))
        self.iterations, self.convex = equation.iterations, equation.convex

        w = model._remembered(root.jump, lambda: r - c * root.jump, tau)
        v = (2 * a0) * w
        v += lag[:-1]
        y = (transform.inner(v, self._over_mobility(v)) - float(lag[-1])) / (2 * a0)
        row = self.history.slot()
        row[:-1], row[-1] = w, y
        self.predictor.record(self.u, root.z, tau)
        self.u, self.u_hat, self.jump, self.memory = root.z, root.z_hat, root.jump, self.memory + y
        self.refresh()
        if not math.isfinite(self.modified_energy):
            raise NotConverged("the energy is no longer finite")
