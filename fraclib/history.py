r"""The memory term :math:`\sum_{k<n} a_{n-k}^{(\beta,n)} w_k`, one step after another.

The time loop calls ``plan`` with the time levels that it knows already, then for each of
them ``lag`` to read the sum and ``slot`` to store the new :math:`w_n`.
"""

from typing import Protocol

import numpy as np

from ._checks import Array
from .exponentials import decay_limit, sum_of_exponentials
from .kernels import adjacent_kernel, pair_kernels
from .limits import require_memory

BLOCK = 16
"""The most steps in one plan, and the number of cells folded into the exponentials at once."""
_CACHED_COLUMNS = 1024


class History(Protocol):
    STATE: tuple[str, ...]
    """The attributes that a checkpoint must hold."""

    def plan(self, levels: list[float]) -> None:
        """Announce the next 1 to ``BLOCK`` time levels, once the last plan is used up."""

    def lag(self) -> Array:
        """The sum over all earlier steps, for the next step. Valid until the next call."""

    def slot(self) -> Array:
        """Complete the step; the caller writes its w into the returned row."""


class NoHistory:
    """Kernel order 0, the classical derivative: nothing is remembered."""

    STATE: tuple[str, ...] = ()

    def __init__(self, width: int) -> None:
        self._zero, self._scratch = np.zeros(width), np.zeros(width)

    def plan(self, levels: list[float]) -> None:
        pass

    def lag(self) -> Array:
        return self._zero

    def slot(self) -> Array:
        return self._scratch


class DirectHistory:
    """The literal sum with exact kernels. It keeps every step, and checks the fast history."""

    STATE: tuple[str, ...] = ("levels", "rows", "count")

    def __init__(self, beta: float, width: int, steps: int) -> None:
        self.beta = beta
        self.levels = np.zeros(1)
        self.rows = np.zeros((0, width))
        self.count = 0
        self._reserve(steps)

    def _reserve(self, steps: int) -> None:
        width = self.rows.shape[1]
        require_memory(
            steps * width, f"The direct history of {steps:,} steps", 'Use history="fast".'
        )
        rows = np.zeros((steps, width))
        rows[: self.count] = self.rows[: self.count]
        self.rows = rows

    def plan(self, levels: list[float]) -> None:
        self.levels = np.append(self.levels, levels)
        if len(self.levels) - 1 > len(self.rows):
            self._reserve(2 * len(self.levels))

    def lag(self) -> Array:
        n, t = self.count, self.levels
        tau = np.diff(t[: n + 2])
        return pair_kernels(t[n] - t[1 : n + 1], tau[n:], tau[:n], self.beta) @ self.rows[:n]

    def slot(self) -> Array:
        self.count += 1
        return self.rows[self.count - 1]


class ExponentialHistory:
    """The same sum to a relative ``tol`` in each kernel, at a cost that does not grow.

    ``rows`` holds one row for each exponential, then the recent cells as they are. Row j is
    the sum of the folded w_k, each times its cell's mean of exp(-s_j (origin - t)), where the
    origin is ``levels[0]``. Rows before ``alive`` have decayed and are not touched.
    """

    STATE: tuple[str, ...] = ("levels", "rows", "count", "alive", "first", "coupling")

    def __init__(
        self, beta: float, width: int, shortest: float, longest: float, tol: float
    ) -> None:
        self.beta = beta
        self.rates, self.weights = sum_of_exponentials(beta, shortest, longest, tol)
        self._decay_limit = decay_limit(tol)
        self._modes = len(self.rates)
        height = self._modes + BLOCK + 1
        require_memory(height * width, f"The history's {height} fields", "Use a coarser grid.")
        self.rows = np.zeros((height, width))
        self._lag = np.zeros(width)
        self.levels = np.zeros(1)  # the edges of the recent cells, planned ones included
        self.count = 0  # recent cells stored
        self.alive = self._modes
        self.first = 0  # the first cell of the current plan
        self.coupling = np.zeros((0, 0))  # kernels among the planned cells

    def _live_from(self, distance: float) -> int:
        return int(np.count_nonzero(self.rates * distance > self._decay_limit))

    def plan(self, levels: list[float]) -> None:
        if self.count + len(levels) > BLOCK + 1:
            self._fold()
        self.first = first = self.count
        self.levels = t = np.concatenate([self.levels, levels])
        tau = t[1:] - t[:-1]
        steps = tau.tolist()
        # Cells that do not touch are at least one step apart; faster rates cannot link them.
        live = min(self.alive, self._live_from(min(steps[max(first - 1, 0) :])))
        rates = self.rates[live:]
        means = _cell_means(tau, rates)
        # Decay from each edge to the start of each planned step, times that step's mean.
        reach = _decay(np.maximum(t[first:-1, None] - t[:-1], 0.0), rates)
        reach *= (means[first:] * self.weights[live:])[:, None]
        kernels = np.zeros((len(levels), len(steps)))
        np.einsum("nkj,kj->nk", reach[:, 1:], means[:-1], out=kernels[:, :-1])
        for i, n in enumerate(range(first, len(steps))):
            if n:
                kernels[i, n - 1] = adjacent_kernel(steps[n], steps[n - 1], self.beta)
            kernels[i, n] = 1.0
        # One product gives every planned step the part of its sum that is known already.
        # That part waits in the row which the step's own w will take, hence the 1 above.
        known = np.concatenate([reach[:, 0, self.alive - live :], kernels[:, :first]], axis=1)
        start = self._modes + first
        np.matmul(known, self.rows[self.alive : start], out=self.rows[start : start + len(levels)])
        self.coupling = kernels[:, first:]

    def lag(self) -> Array:
        i, start = self.count - self.first, self._modes + self.first
        return np.dot(self.coupling[i, : i + 1], self.rows[start : start + i + 1], out=self._lag)

    def slot(self) -> Array:
        self.count += 1
        return self.rows[self._modes + self.count - 1]

    def _fold(self) -> None:
        """Move all recent cells but the last into the exponentials, in place."""
        t, folded, modes = self.levels, self.count - 1, self._modes
        alive = self._live_from(t[-1] - t[-2])
        self.rows[alive : self.alive] = 0.0  # rates that return start from nothing
        rates = self.rates[alive:]
        decay = _decay(t[-2] - t[:-1], rates)
        gain = (decay[1:] * _cell_means(np.diff(t[:-1]), rates)).T
        for column in range(0, self.rows.shape[1], _CACHED_COLUMNS + 1):
            rows = self.rows[:, column : column + _CACHED_COLUMNS + 1]
            rows[alive:modes] *= decay[0, :, None]
            rows[alive:modes] += gain @ rows[modes : modes + folded]
        self.rows[modes] = self.rows[modes + folded]
        self.levels, self.count, self.alive = t[-2:], 1, alive


def _cell_means(tau: Array, rates: Array) -> Array:
    """The mean of exp(-rate * s) for s between 0 and tau."""
    x = tau[:, None] * -rates
    return np.expm1(x) / x


def _decay(distances: Array, rates: Array) -> Array:
    x = distances[..., None] * -rates
    # The floor keeps subnormal numbers, which are slow, out of the matrix products.
    return np.exp(np.maximum(x, -150.0, out=x), out=x)
