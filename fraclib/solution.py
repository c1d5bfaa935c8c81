"""The result of a run."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _checks, storage
from ._checks import Array
from .grid import Grid

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

_SERIES = ("t", "energy", "modified_energy", "iterations")
_ARRAYS = (*_SERIES, "u", "saved_t", "fields")


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What :func:`solve` returns."""

    t: Array
    """The N + 1 time levels."""
    energy: Array
    """The energy at each level."""
    modified_energy: Array
    """The energy plus the memory term. Without forcing, the theory says that it never rises."""
    iterations: NDArray[np.int64]
    """The pairs of transforms that the nonlinear solver spent on each level."""
    u: Array
    """The field at the last level."""
    saved_t: Array
    """The times of ``save_at`` that the run reached, in increasing order."""
    fields: Array
    """The fields at those times, stacked along the first axis."""
    grid: Grid
    """The grid of the fields."""
    parameters: dict[str, Any]
    """The model's name and parameters, as plain values."""
    finished: bool
    """False if the run stopped before its final time."""

    def __repr__(self) -> str:
        order = "alpha" if "alpha" in self.parameters else "beta"
        return (
            f"<Solution of {self.parameters['name']}({order}={self.parameters[order]:g}) on "
            f"{'×'.join(map(str, self.grid.shape))} points: {len(self.t) - 1} steps to "
            f"t = {self.t[-1]:g}{'' if self.finished else ' (stopped early)'}, "
            f"energy {self.energy[0]:.4g} → {self.energy[-1]:.4g}>"
        )

    def at(self, t: float) -> Array:
        """The field at one of the times in ``saved_t``, or at the last level."""
        t = _checks.real("t", t)
        times = np.append(self.saved_t, self.t[-1])
        nearest = int(np.abs(times - t).argmin())
        if abs(times[nearest] - t) > 1e-12 * abs(t):
            raise ValueError(
                f"t must be one of the saved times {np.array2string(np.unique(times), threshold=8)}"
                f", got {t}. Ask for it with solve(..., save_at=...)."
            )
        return self.fields[nearest] if nearest < len(self.saved_t) else self.u

    def to_dataframe(self) -> pandas.DataFrame:
        """One row for each level: its time, the step that led to it, both energies, iterations."""
        import pandas

        table = pandas.DataFrame({name: getattr(self, name) for name in _SERIES})
        table.insert(1, "step", np.diff(self.t, prepend=np.nan))
        return table.rename_axis("n")

    def plot(self) -> Figure:
        """Draw the last field, both energies and the steps."""
        from .plotting import overview

        return overview(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write to exactly this path, atomically, as an ``.npz`` file that :func:`load` reads."""
        storage.write(path, *self._contents())

    def _contents(self) -> tuple[dict[str, Any], dict[str, Any]]:
        header = {"grid": vars(self.grid), "parameters": self.parameters, "finished": self.finished}
        return header, {name: getattr(self, name) for name in _ARRAYS}

    @classmethod
    def _from_contents(cls, header: dict[str, Any], arrays: dict[str, Any]) -> Solution:
        solution = cls(
            **{name: arrays[name] for name in _ARRAYS},
            grid=Grid(**header["grid"]),
            parameters=dict(header["parameters"]),
            finished=header["finished"],
        )
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys(_SERIES, (solution.t.size,))
        shapes |= {
            "u": solution.grid.shape,
            "fields": (solution.saved_t.size, *solution.grid.shape),
        }
        for name, shape in shapes.items():
            if _checks.array(name, arrays[name]).shape != shape:
                raise ValueError(f"{name} has shape {arrays[name].shape}, not {shape}")
        return solution


def load(path: str | os.PathLike[str]) -> Solution:
    """Read a file written by :meth:`Solution.save`, or the solution so far from a checkpoint."""
    contents = storage.read(path)
    with storage.reading(path):
        return Solution._from_contents(*contents)
