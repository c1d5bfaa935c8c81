"""The one time loop."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array
from .adaptive import AdaptiveSteps
from .checkpoint import Checkpoint
from .errors import ConvergenceError, LimitError, SolvabilityWarning, StepRatioWarning
from .history import BLOCK, DirectHistory, ExponentialHistory, History, NoHistory
from .limits import require_memory
from .models import Model
from .nonlinear import NotConverged
from .potentials import Potential
from .ratios import failing_steps
from .record import FEWER_FIELDS, Record, SaveAt
from .schemes import Stepper
from .solution import Solution
from .storage import PathLike

_WORKING_FIELDS = 40
_PACE_WINDOW = 1000  # steps over which an adaptive run's pace is judged
_HOPELESS = 100  # times max_steps


def solve(
    model: Model,
    u0: ArrayLike,
    t: ArrayLike | AdaptiveSteps,
    *,
    save_at: SaveAt = None,
    callback: Callable[[float, Array], object] | None = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
    history: Literal["fast", "direct"] = "fast",
    tol: float = 1e-12,
) -> Solution:
    """Run a model's Crank–Nicolson scheme from the field ``u0``.

    Args:
        model: An :class:`AllenCahn`, :class:`CahnHilliard` or :class:`KleinGordon`.
        u0: The initial field, of the grid's shape, or one number for a constant field.
        t: The time levels, increasing from 0; or an :class:`AdaptiveSteps`.
        save_at: Times at which to keep the field, or ``"all"`` for every level. A time between
            two levels is interpolated linearly; it does not change the steps.
        callback: Called as ``callback(t, u)`` after each step. A true result stops the run.
        checkpoint: A file that is rewritten as the run goes. If it exists, the run carries
            on from it.
        progress: Whether to show a progress bar. By default one appears after two seconds,
            in a terminal or a notebook.
        history: ``"fast"`` sums the memory by exponentials, ``"direct"`` term by term.
        tol: The relative tolerance of the nonlinear solve (in the maximum norm) and of the
            sum of exponentials, from 1e-14 to 1e-3.

    Raises:
        ConvergenceError: A step's equation could not be solved.
        LimitError: An adaptive run needs more steps or memory than allowed.

    Warns:
        SolvabilityWarning: Once, if a step is longer than ``model.max_step``.
        StepRatioWarning: Once, if the mesh fails the hypotheses of Theorem 2.1.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be an AllenCahn, CahnHilliard or KleinGordon, got {model!r}")
    u0 = _checks.field("u0", u0, model.grid.shape)
    steps = t if isinstance(t, AdaptiveSteps) else _mesh(t)
    _checks.choice("history", history, ("fast", "direct"))
    tol = _checks.tolerance(tol)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be None or a function of (t, u), got {callback!r}")
    if isinstance(model.potential, Potential):
        model.potential._check_at(u0.ravel())

    run = _Run(model, u0, steps, save_at, history, tol)
    saver = None
    if checkpoint is not None:
        saver = Checkpoint(checkpoint, run.stepper, run.record, steps, history)
        saver.restore()
    run.warn_of_mesh()
    with _progress_bar(progress, run.record.t[-1], run.T) as show:
        while run.record.t[-1] < run.T:
            if (reason := run.limit_reached()) is not None:
                if saver:
                    saver.write()
                raise LimitError(reason, run.solution())
            now = run.step()
            show(now)
            stop = callback and callback(now, run.stepper.u.reshape(model.grid.shape).copy())
            if saver and (stop or now >= run.T or saver.is_due()):
                saver.write()
            if stop:
                break
    return run.solution()


def _mesh(t: ArrayLike) -> Array:
    mesh = _checks.times("t", t)
    if mesh[0] != 0:
        raise ValueError(f"t must start at 0, got t[0] = {mesh[0]}")
    return mesh


class _Run:
    """A stepper, its record, and where the next level comes from."""

    def __init__(
        self,
        model: Model,
        u0: Array,
        steps: Array | AdaptiveSteps,
        save_at: SaveAt,
        history: str,
        tol: float,
    ) -> None:
        self.model, self.adaptive = model, None
        if isinstance(steps, AdaptiveSteps):
            self.adaptive, self.mesh, self.T = steps, steps._start(), steps.T
            shortest, fewest = steps._shortest_step(), steps._fewest_steps
        else:
            self.mesh, self.T = steps, float(steps[-1])
            shortest, fewest = float(np.diff(steps).min()), len(steps) - 1
        if shortest < 1e-100:
            raise ValueError(f"t must have no step below 1e-100, got {shortest:g}")
        require_memory(_WORKING_FIELDS * u0.size, "The solver's fields", "Use a coarser grid.")
        self.record = Record(model, save_at, self.T, fewest)
        beta, width = model.kernel_order, model.grid._transform.eigenvalues.size + 1
        memory: History
        if beta == 0:
            memory = NoHistory(width)
        elif history == "direct":
            memory = DirectHistory(beta, width, fewest)
        else:
            memory = ExponentialHistory(beta, width, shortest, self.T, tol)
        with np.errstate(all="ignore"):
            self.stepper = Stepper(model, u0, memory, tol)
        if not math.isfinite(self.stepper.energy):
            raise ValueError(f"u0 must have a finite energy, got {self.stepper.energy}")
        self.record.add(0.0, self.stepper, self.stepper.u)
        self.max_step = model.max_step
        self.warned = False

    def solution(self) -> Solution:
        return self.record.solution(self.stepper.u)

    def warn_of_mesh(self) -> None:
        tau = np.diff(self.mesh)
        self._watch_solvability(float(self.mesh[tau.argmax()]), float(tau.max()))
        beta = self.model.kernel_order
        if beta > 0 and (failing := failing_steps(self.mesh, beta)).size:
            n = failing[0]
            warnings.warn(
                f"The kernels fail the hypotheses of Theorem 2.1 at {failing.size} step(s), first "
                f"at step {n} (t = {self.mesh[n]:g}), whose ratio {tau[n - 1] / tau[n - 2]:.3g} "
                f"follows {tau[n - 2] / tau[n - 3]:.3g}. The modified energy may rise there. "
                "Let the steps shrink more gently after they have grown.",
                StepRatioWarning,
                stacklevel=3,
            )

    def _watch_solvability(self, start: float, tau: float) -> None:
        if self.warned:
            return
        if self.max_step is None:
            self.warned, bound = not self.stepper.convex, "too long for the potential's curvature"
        else:
            self.warned, bound = tau > self.max_step * (1 + 1e-9), None
        if self.warned:
            bound = bound or f"above the solvability bound {self.max_step:.4g}"
            warnings.warn(
                f"The step of {tau:.4g} at t = {start:g} is {bound}, so its equation may have "
                "several solutions. The energy law holds for whichever is found; take shorter "
                "steps to be sure of a unique one.",
                SolvabilityWarning,
                stacklevel=4,
            )

    def limit_reached(self) -> str | None:
        if self.adaptive is None:
            return None
        t, limit = self.record.t, self.adaptive.max_steps
        n = len(t) - 1
        if not self.record.has_room():
            return (
                f"At t = {t[-1]:g} the {n + 1:,} fields kept fill the memory limit. {FEWER_FIELDS}"
            )
        needed = n + 1.0
        if n % _PACE_WINDOW == 0 and n >= len(self.mesh) + _PACE_WINDOW:
            needed += (self.T - t[-1]) / (t[-1] - t[-1 - _PACE_WINDOW]) * _PACE_WINDOW
        if n < limit and needed < _HOPELESS * limit:
            return None
        return (
            f"After {n:,} steps the run is at t = {t[-1]:g} of T = {self.T:g}, with steps of "
            f"{t[-1] - t[-2]:.3g}; at this pace it cannot end within max_steps = {limit:,}. "
            "Raise tau_min, lower eta, or raise max_steps."
        )

    def _next_level(self) -> float:
        t, stepper = self.record.t, self.stepper
        n = len(t) - 1
        if self.adaptive is None or n + 1 < len(self.mesh):
            if n % BLOCK == 0:
                stepper.history.plan(self.mesh[n + 1 : n + 1 + BLOCK].tolist())
            return float(self.mesh[n + 1])
        tau = t[n] - t[n - 1]
        ratio = tau / (t[n - 1] - t[n - 2]) if n > 1 else 1.0
        speed = stepper.jump_norm() / tau
        end = self.adaptive._next_level(t[n], tau, ratio, speed, self.model.kernel_order)
        stepper.history.plan([end])
        return end

    def step(self) -> float:
        start, end, previous = self.record.t[-1], self._next_level(), self.stepper.u
        try:
            with np.errstate(all="ignore"):  # overflow is caught below, with its time
                self.stepper.advance(start, end)
        except NotConverged as reason:
            bound = self.max_step
            advice = f" (below {bound:.4g})" if bound and bound < end - start else ""
            raise ConvergenceError(
                f"Step {len(self.record.t)}, from t = {start:g} to {end:g}, failed: {reason}. Take "
                f"shorter steps there{advice}, and check that the solution does not blow up. "
                "This error's .solution holds the run so far.",
                self.record.solution(previous),
            ) from None
        self._watch_solvability(start, end - start)
        self.record.add(end, self.stepper, previous)
        return end


@contextmanager
def _progress_bar(wanted: bool | None, now: float, T: float) -> Iterator[Callable[[float], object]]:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if wanted is None else wanted):
        yield lambda t: None
        return
    from tqdm import tqdm

    layout = "t = {n:.4g} of {total:g} |{bar}| {elapsed}<{remaining}"
    with tqdm(
        total=T, initial=now, delay=0 if wanted else 2, leave=False, miniters=0, bar_format=layout
    ) as bar:
        yield lambda t: bar.update(t - bar.n)
