"""What a run keeps as it goes: four numbers a level, and the fields that were asked for."""

from array import array
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array
from .limits import memory_limit, require_memory
from .models import Model
from .schemes import Stepper
from .solution import Solution

SaveAt = ArrayLike | Literal["all"] | None
FEWER_FIELDS = "Ask for fewer times in save_at, or reduce each field in a callback."


class Record:
    def __init__(self, model: Model, save_at: SaveAt, T: float, fewest_steps: int) -> None:
        self.model, self.T = model, T
        self.wanted: Array | None = None  # None for every level
        if isinstance(save_at, str):
            _checks.choice("save_at", save_at, ("all",))
        else:
            self.wanted = np.unique(_checks.array("save_at", [] if save_at is None else save_at))
            outside = self.wanted[(self.wanted < 0) | (self.wanted > T * (1 + 1e-12))]
            if outside.size:
                raise ValueError(f"save_at must lie between 0 and T = {T:g}, got {outside[0]:g}")
        count = fewest_steps + 1 if self.wanted is None else len(self.wanted)
        cost = 2 * model.grid.size  # each field is copied once, into the solution
        require_memory(count * cost, f"Keeping {count:,} fields", FEWER_FIELDS)
        self._most_fields = memory_limit() / (8 * cost)
        self.t, self.energy, self.modified_energy = array("d"), array("d"), array("d")
        self.iterations = array("q")
        self.fields: list[Array] = []

    def has_room(self) -> bool:
        """Whether one more field fits: an adaptive run cannot count its fields in advance."""
        return self.wanted is not None or len(self.fields) < self._most_fields

    def add(self, t: float, stepper: Stepper, previous: Array) -> None:
        if self.wanted is None:
            self.fields.append(stepper.u.copy())
        else:
            while len(self.fields) < len(self.wanted):
                time = min(self.wanted[len(self.fields)], self.T)
                if time > t:
                    break
                # Between levels the scheme's own solution is linear in time.
                back = (t - time) / (t - self.t[-1]) if time < t else 0.0
                self.fields.append(stepper.u + back * (previous - stepper.u))
        self.t.append(t)
        self.energy.append(stepper.energy)
        self.modified_energy.append(stepper.modified_energy)
        self.iterations.append(stepper.iterations)

    def restore(self, solution: Solution) -> None:
        self.t, self.energy = array("d", solution.t), array("d", solution.energy)
        self.modified_energy = array("d", solution.modified_energy)
        self.iterations = array("q", solution.iterations)
        self.fields = [field.ravel() for field in solution.fields]

    def solution(self, u: Array) -> Solution:
        grid, t = self.model.grid, np.array(self.t)
        return Solution(
            t=t,
            energy=np.array(self.energy),
            modified_energy=np.array(self.modified_energy),
            iterations=np.array(self.iterations),
            u=u.reshape(grid.shape).copy(),
            saved_t=(t if self.wanted is None else self.wanted[: len(self.fields)]).copy(),
            fields=np.array(self.fields).reshape(-1, *grid.shape),
            grid=grid,
            parameters=self.model._describe(),
            finished=self.t[-1] >= self.T,
        )
