r"""What is solved. Each model reduces its Crank–Nicolson step to one equation,

.. math:: c\,M^{-1}(z - u^{n-1}) + \mu(z, u^{n-1}) = r,

for the new level :math:`z`, where :math:`\mu` is the discrete variational derivative of

.. math:: E[u] = \int \tfrac{\varepsilon^2}{2} |\nabla u|^2 + F(u)\,dx .
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array
from .forcing import RULES, Forcing
from .grid import Grid
from .potentials import DOUBLE_WELL, PolynomialPotential, Potential

_PARAMETER_CHECKS = {
    "alpha": _checks.order,
    "beta": _checks.order,
    "kappa": _checks.positive,
    "epsilon": lambda name, value: _checks.real(name, value, 0.0),
}


class Model(ABC):
    """What the three models share. Arrays in the private methods are spectral coefficients."""

    grid: Grid
    epsilon: float
    forcing: Forcing | None
    potential: PolynomialPotential | Potential
    forcing_rule: str

    def __post_init__(self) -> None:
        if not isinstance(self.grid, Grid):
            raise TypeError(f"grid must be a Grid, got {self.grid!r}")
        for name, check in _PARAMETER_CHECKS.items():
            if hasattr(self, name):
                object.__setattr__(self, name, check(name, getattr(self, name)))
        if self.forcing is not None and not callable(self.forcing):
            raise TypeError(f"forcing must be None or a function of t, got {self.forcing!r}")
        if not isinstance(self.potential, PolynomialPotential | Potential):
            raise TypeError(
                f"potential must be a PolynomialPotential or a Potential, got {self.potential!r}"
            )
        _checks.choice("forcing_rule", self.forcing_rule, RULES)

    def energy(self, u: ArrayLike) -> float:
        """The energy :math:`E[u]` of a field."""
        u = _checks.field("u", u, self.grid.shape)
        gradient_part = -0.5 * self.epsilon**2 * u * self.grid.laplacian(u)
        return self.grid.integral(gradient_part + self.potential.F(u))

    @property
    def max_step(self) -> float | None:
        """The longest step that is sure to have exactly one solution.

        For the double well on a periodic grid this is the bound of Lemma 3.1 or 4.1. It is
        ``None`` if no lower bound for :math:`F''` is known.
        """
        curvature = self.potential.min_curvature
        if curvature is None:
            return None
        stiffness = self.epsilon**2 * self.grid._transform.eigenvalues
        least_c = float(np.max(-0.5 * (curvature + stiffness) * self._mobility()))
        try:
            return self._step_with(least_c) if least_c > 0 else math.inf
        except OverflowError:  # a tiny order
            return math.inf

    def _describe(self) -> dict[str, Any]:
        """The model in plain values, for a solution's record."""
        values = {f.name: getattr(self, f.name) for f in fields(self)}  # type: ignore[arg-type]
        del values["grid"]
        values["forcing"] = self.forcing is not None
        values["potential"] = list(getattr(self.potential, "coefficients", [])) or "callable"
        return {"name": type(self).__name__, **values}

    def _mobility(self) -> Array | float:
        """The eigenvalues of M."""
        return 1.0

    @property
    @abstractmethod
    def kernel_order(self) -> float:
        """The order of the averaged kernels that the scheme uses."""

    @property
    @abstractmethod
    def _memory_weight(self) -> float:
        """The factor of the memory term in the modified energy."""

    @abstractmethod
    def _step_with(self, c: float) -> float:
        """The step at which the step equation has this c."""

    @abstractmethod
    def _step_equation(self, tau: float, a0: float) -> tuple[float, float, float]:
        """c, and the factors of the forcing and of M^-1 (history sum) in r."""

    @abstractmethod
    def _remembered(self, jump: Array, mu: Callable[[], Array], tau: float) -> Array:
        """The w_n that enters the history, given the jump z - u and a way to get mu."""


@dataclass(frozen=True)
class _GradientFlow(Model):
    grid: Grid
    alpha: float
    epsilon: float
    kappa: float = 1.0
    forcing: Forcing | None = None
    _: KW_ONLY
    potential: PolynomialPotential | Potential = DOUBLE_WELL
    forcing_rule: str = "midpoint"

    @property
    def kernel_order(self) -> float:
        return 1 - self.alpha

    @property
    def _memory_weight(self) -> float:
        return 0.5 / self.kappa

    def _step_with(self, c: float) -> float:
        return float((c * self.kappa * math.gamma(3 - self.alpha)) ** (-1 / self.alpha))

    def _step_equation(self, tau: float, a0: float) -> tuple[float, float, float]:
        return a0 / self.kappa, 1.0, -1 / self.kappa

    def _remembered(self, jump: Array, mu: Callable[[], Array], tau: float) -> Array:
        return jump


class AllenCahn(_GradientFlow):
    r""":math:`\partial_t^\alpha \phi = -\kappa(\mu - g)`, with
    :math:`\mu = F'(\phi) - \varepsilon^2\Delta\phi`: the paper's Section 3.

    Args:
        grid: Where the equation is solved.
        alpha: The Caputo order, in (0, 1]; 1 gives the classical scheme.
        epsilon: The interface width :math:`\varepsilon` (not its square); may be 0.
        kappa: The mobility.
        forcing: A function of ``t`` that returns the field :math:`g`.
        potential: :math:`F`; the double well by default.
        forcing_rule: ``"midpoint"`` samples :math:`g` in the middle of each step. ``"average"``
            takes its mean over the step, accurately even if :math:`g` is singular at 0.
    """


class CahnHilliard(_GradientFlow):
    r""":math:`\partial_t^\alpha \phi = \kappa\Delta(\mu - g)`, with :math:`\mu` and the
    arguments as for :class:`AllenCahn`.

    The modified energy measures the memory in the :math:`H^{-1}` norm. Mass is conserved on
    periodic and Neumann grids; on a Dirichlet grid :math:`\phi = \mu = 0` on the boundary, and
    mass flows through it.
    """

    def _mobility(self) -> Array:
        return self.grid._transform.eigenvalues


@dataclass(frozen=True)
class KleinGordon(Model):
    r""":math:`\partial_t u + \mathcal{I}_t^\beta \zeta = g`, with
    :math:`\zeta = F'(u) - \varepsilon^2\Delta u`: the paper's Section 4.

    ``beta`` lies in (0, 1], and 1 gives the classical wave equation. Without forcing the
    field starts at rest; a constant :math:`g` is an initial velocity. The other arguments
    are as for :class:`AllenCahn`.
    """

    grid: Grid
    beta: float
    epsilon: float
    forcing: Forcing | None = None
    _: KW_ONLY
    potential: PolynomialPotential | Potential = DOUBLE_WELL
    forcing_rule: str = "midpoint"

    @property
    def kernel_order(self) -> float:
        return self.beta

    @property
    def _memory_weight(self) -> float:
        return 0.5

    def _step_with(self, c: float) -> float:
        return float((math.gamma(2 + self.beta) / c) ** (1 / (1 + self.beta)))

    def _step_equation(self, tau: float, a0: float) -> tuple[float, float, float]:
        factor = 1 / (a0 * tau)
        return factor / tau, factor, -factor

    def _remembered(self, jump: Array, mu: Callable[[], Array], tau: float) -> Array:
        return tau * mu()
