"""How a question's risk would change with each joint's clearance, as predicted from its modes."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array, Mask
from cadtol.core.assessment import Assessment
from cadtol.core.reliability.modes.risk import (
    as_log_risk,
    calibration,
    log_risk,
    mean_planes,
    risk_slopes,
)
from cadtol.core.sparse_rows import scaled

_ALIKE = 0.75  # joints that need this share of another's change are given the same
_STEPS = 400
_ABSURD = 1e6  # mm


@dataclass(frozen=True, eq=False)
class ClearanceSurrogate:
    """Modes whose β are `beta + gains @ change`, for a change of each joint."""

    beta: Array
    gains: csr_array
    goal: float  # of log_risk

    def least(self) -> Array | None:
        """A change ≥ 0 that meets the goal: on few joints, unless more of them need less in all."""
        every = self._flow(np.ones(self.gains.shape[1], dtype=bool))
        if every is None:
            return None
        fewer = (self._flow(every >= share * every.max()) for share in (0.6, 0.2, 0.05, 0.005))
        found = [self.trimmed(alike(change)) for change in (*fewer, every) if change is not None]
        return min(found, key=lambda change: change.sum() * np.count_nonzero(change) ** 0.1)

    def trimmed(self, change: Array, start: float = 0.0) -> Array:
        """The least multiple of a change, from `start` to 1, that meets the goal."""
        low, high = start, 1.0
        for _ in range(20):
            middle = (low + high) / 2
            is_met = log_risk(self.beta + self.gains @ (middle * change)) <= self.goal
            low, high = (low, middle) if is_met else (middle, high)
        return high * change

    def _flow(self, allowed: Mask) -> Array | None:
        """Down the steepest slope of the risk until the goal is met; None if it cannot be."""
        change = np.zeros(len(allowed))
        for _ in range(_STEPS):
            beta = self.beta + self.gains @ change
            if log_risk(beta) <= self.goal:
                return change
            slopes = risk_slopes(beta)
            way = np.where(allowed, (slopes @ self.gains).clip(0), 0.0)
            # Each step raises the β of the modes that matter by a share of what they lack.
            rate = (self.gains @ way * slopes).max() / slopes.max()
            rise = max(0.1, -0.3 * beta.min())
            if rate * _ABSURD <= rise * way.max():
                return None
            change = change + way * rise / rate
        return None


def fit_surrogate(
    assessed: Assessment, joints: dict[str, int], sign: int, aim: float
) -> ClearanceSurrogate:
    """For more clearance at these numbered joints, or with a negative sign for less."""
    state, modes = assessed.state, assessed.modes
    constraints = state.constraints
    columns = np.array(
        [joints.get(origin.joint, -1) for origin in constraints.rows.origins], np.intp
    )
    rows = np.flatnonzero(columns >= 0)
    shape = len(constraints.rows), max(joints.values(), default=-1) + 1
    openings = csr_array((sign * constraints.openings[rows], (rows, columns[rows])), shape)
    beta, _, spread = mean_planes(state, modes)
    goal = as_log_risk(aim) - calibration(beta, assessed.estimate.interval[1], aim)
    return ClearanceSurrogate(beta, scaled(csr_array(modes.rays @ openings), 1 / spread), goal)


def alike(change: Array) -> Array:
    """Nearly equal amounts are raised to the greatest of them."""
    found, level = change.copy(), np.inf
    for index in np.argsort(-change, kind="stable"):
        level = level if change[index] >= _ALIKE * level else change[index]
        found[index] = level
    return found
