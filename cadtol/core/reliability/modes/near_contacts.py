"""How near each contact is to closing, if the gaps follow the errors by one linear rule.

A unit that the rule assembles is feasible. So a mode is about as rare as its nearest contact, or
rarer, and a search need not start from the contacts that are far.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from cadtol.arrays import Array
from cadtol.core.engine.sharing import shared
from cadtol.core.engine.system import TOLERANCE, System
from cadtol.core.sparse_rows import scaled

_PLACED, _DRAWN = 16, 96  # units that set the rule, and that show its spread


def contact_betas(system: System, base: Array, spread: csr_array) -> Array:
    """Each contact's mean clearance in σ, for rows `base + spread @ u`."""
    from cadtol.core.engine.interior import Interior

    errors = (spread @ np.random.default_rng(0).standard_normal((spread.shape[1], _DRAWN))).T
    usual = shared(Interior, system, system.play).usual(base + errors[:_PLACED])
    gaps = scaled(system.gaps, 1 / usual.sizes)
    normal = (forces := gaps.T) @ gaps
    normal.setdiag(normal.diagonal() + 1e-12 * normal.diagonal().max())
    moves = splu(normal.tocsc()).solve(forces @ (errors / usual.sizes).T)
    variances = np.mean((errors.T - system.gaps @ moves) ** 2, axis=1)
    sigmas = np.sqrt(np.bincount(system.owners, variances))
    return system.slacks(usual.rows[None])[0] / np.maximum(sigmas, TOLERANCE)
