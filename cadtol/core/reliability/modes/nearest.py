"""The likeliest unit in which some systems are all feasible.

A unit breaks a limit that must always hold if it assembles and can reach the limit. Those units
form a convex set, so it has one design point, which cutting planes find.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array
from cadtol.core.engine.exact import margins
from cadtol.core.engine.system import TOLERANCE, System
from cadtol.core.reliability.limit_state import LimitState, work
from cadtol.core.reliability.modes.design_points import FAR, linear_modes
from cadtol.core.sparse_rows import scaled

_ROUNDS = 60
_BUDGET = 3e5
_MET = 5e-3  # σ


def nearest(state: LimitState, first: csr_array, systems: Sequence[System]) -> csr_array:
    """The ray of the tangent plane to {G < 0 for `first`, and all `systems` feasible}.

    It is a sum of cuts, so the set lies wholly on its failing side wherever the rounds end.
    """
    rows = {system: state.linear(system) for system in systems}
    cuts = tangent = first
    spent, watched = 0, list(systems)
    for _ in range(_ROUNDS):
        modes = linear_modes(state, cuts)
        if (modes.beta >= FAR).any():
            return cuts[[int(modes.beta.argmax())]]
        used = np.unique(modes.alpha.indices)
        weights, point = least_distance(modes.alpha[:, used].toarray(), modes.beta)
        if weights.any():
            sizes = weights / np.maximum(modes.spread, 1e-300)
            tangent = csr_array(sizes[None] / sizes.sum()) @ cuts
        if point is None or spent > _BUDGET:
            break
        u = np.zeros(state.size)
        u[used] = point
        fresh = []
        for system in watched:
            base, spread = rows[system]
            value, ray = margins(system, (base + spread @ u)[None])
            if value[0] < -max(_MET * np.linalg.norm(ray @ spread), TOLERANCE):
                fresh.append(state.constraints.rays(system, -ray))
        if not fresh:
            break
        spent += sum(map(work, watched))
        cuts = state.constraints.joined([cuts, *fresh])
        # A system that no cut reaches stays as it was at the origin.
        moved = np.zeros(state.size, dtype=bool)
        moved[linear_modes(state, cuts).alpha.indices] = True
        watched = [system for system in systems if moved[rows[system][1].indices].any()]
    return scaled(tangent, 1 / np.maximum(abs(tangent).sum(axis=1), 1e-300))


def least_distance(normals: Array, betas: Array) -> tuple[Array, Array | None]:
    """The multipliers, and the shortest u with normals @ u ≥ betas (Lawson and Hanson), if any."""
    if len(betas) == 1:
        return betas.clip(0), normals[0] * max(betas[0], 0.0)
    from scipy.optimize import nnls  # slow to import

    matrix = np.vstack([normals.T, betas])
    weights, miss = nnls(matrix, np.eye(len(matrix))[-1], maxiter=100 * len(betas))
    return weights, (weights @ normals / miss**2 if miss > 1 / (2 * FAR) else None)
