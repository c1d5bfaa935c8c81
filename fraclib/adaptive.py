"""The paper's adaptive time-stepping strategy (5.1)."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from . import _checks
from ._checks import Array
from .meshes import graded_mesh

_LANDING = 8  # the last steps share the remaining time equally


@dataclass(frozen=True)
class AdaptiveSteps:
    r"""A graded start, then steps that shrink where the solution moves fast.

    .. math:: \tau_{n+1} = \max\Bigl\{\tau_{\min},\;
              \frac{\tau_{\max}}{\sqrt{1 + \eta\|\partial_\tau u^n\|^2}},\;
              r_g(r_n)\,\tau_n\Bigr\}

    The last few steps are evened out so that the run ends on ``T`` and still keeps
    :math:`r_{n+1} \ge r_g(r_n)`; for that they may fall a little below ``tau_min``.
    The defaults are the paper's.

    Args:
        T: The final time.
        eta: How strongly the rate of change shortens the step.
        tau_min: The shortest step after the graded start.
        tau_max: The longest step.
        T0: The end of the graded start.
        N0: Its number of steps.
        gamma: Its grading exponent.
        max_steps: A run that needs more steps than this is refused.
    """

    T: float
    eta: float = 1e3
    _: KW_ONLY
    tau_min: float = 1e-3
    tau_max: float = 0.1
    T0: float = 0.01
    N0: int = 50
    gamma: float = 4.0
    max_steps: int = 1_000_000

    def __post_init__(self) -> None:
        for name in ("T", "tau_min", "tau_max", "T0"):
            object.__setattr__(self, name, _checks.positive(name, getattr(self, name)))
        for name, low in (("eta", 0.0), ("gamma", 1.0)):
            object.__setattr__(self, name, _checks.real(name, getattr(self, name), low))
        for name in ("N0", "max_steps"):
            object.__setattr__(self, name, _checks.count(name, getattr(self, name)))
        if self.tau_min > self.tau_max:
            raise ValueError(
                f"tau_min must be at most tau_max = {self.tau_max}, got {self.tau_min}"
            )
        if self.tau_min < 1e-15 * self.T:
            raise ValueError(f"tau_min must be at least 1e-15 T to move t on, got {self.tau_min}")
        if self._fewest_steps > self.max_steps:
            raise ValueError(
                f"T = {self.T:g} takes at least {self._fewest_steps:,} steps with tau_max = "
                f"{self.tau_max:g}, above max_steps = {self.max_steps:,}. Raise one of the two."
            )

    @property
    def _fewest_steps(self) -> int:
        return self.N0 + max(0, math.floor((self.T - self.T0) / self.tau_max))

    def _start(self) -> Array:
        """The graded start, which ends on T if less than one more step would be left."""
        t = graded_mesh(self.T0, self.N0, self.gamma)
        return t if self.T - t[-1] >= t[-1] - t[-2] else graded_mesh(self.T, self.N0, self.gamma)

    def _shortest_step(self) -> float:
        return min(float(np.diff(self._start()).min()), self.tau_min) / 2

    def _next_level(self, t: float, tau: float, ratio: float, speed: float, beta: float) -> float:
        """The level after ``t``, given the last step, its ratio and the norm of its rate."""
        floor = tau / (1 + 5 * ratio**-beta)  # r_g(ratio) * tau, on plain floats
        step = max(self.tau_min, self.tau_max / math.sqrt(1 + self.eta * speed * speed), floor)
        left = self.T - t
        # After a leap the next floor is close to the step itself, so landing takes longer.
        if left > (_LANDING + (step / tau) ** beta / 5) * step:
            return t + step
        # At least one more step of length tau always fits, so the floor can always be kept.
        steps = min(math.ceil(left / step - 1e-9), math.floor(left / floor))
        return self.T if steps <= 1 else t + left / steps
