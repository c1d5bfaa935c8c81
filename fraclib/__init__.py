"""Energy-stable variable-step solvers for time-fractional equations.

The method is from H.-L. Liao, N. Liu and P. Lyu, *Discrete gradient structure of a
second-order variable-step method for nonlinear integro-differential models*.
"""

from . import dgs, examples, exponentials, kernels, ratios
from .adaptive import AdaptiveSteps
from .audit import dissipation
from .dgs import dcc_kernels, doc_kernels, rcc_kernels
from .errors import (
    ConvergenceError,
    LimitError,
    SolvabilityWarning,
    SolverError,
    StepRatioWarning,
    StepSizeWarning,
)
from .grid import Grid
from .kernels import averaged_kernels
from .meshes import graded_mesh, graded_random_mesh, random_mesh, uniform_mesh
from .models import AllenCahn, CahnHilliard, KleinGordon
from .operators import caputo_derivative, fractional_integral
from .potentials import PolynomialPotential, Potential
from .solution import Solution, load
from .solver import solve

__all__ = [
    "uniform_mesh", "graded_mesh", "random_mesh", "graded_random_mesh", "AdaptiveSteps",
    "averaged_kernels", "doc_kernels", "dcc_kernels", "rcc_kernels",
    "caputo_derivative", "fractional_integral",
    "Grid", "PolynomialPotential", "Potential", "AllenCahn", "CahnHilliard", "KleinGordon",
    "solve", "Solution", "load", "dissipation",
    "SolverError", "ConvergenceError", "LimitError",
    "StepSizeWarning", "SolvabilityWarning", "StepRatioWarning",
    "dgs", "examples", "exponentials", "kernels", "ratios",
]  # fmt: skip
