"""A smooth stand-in for a probability, by which to steer towards a design that is then checked."""

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from cadtol.arrays import Array
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.reliability.modes.design_points import FAR, Modes
from cadtol.core.sparse_rows import lengths, scaled


def log_risk(beta: Array) -> float:
    """log(-log(1 - P)) for independent modes. It is log P when P is small, and never levels off."""
    return float(np.logaddexp.reduce(log_risks(beta), initial=-np.inf))


def log_risks(beta: Array) -> Array:
    return np.where(beta > 6, special.log_ndtr(-beta), np.log(-special.log_ndtr(beta.clip(max=6))))


def risk_slopes(beta: Array) -> Array:
    """-∂ log_risk / ∂β."""
    beta = beta.clip(-1e4, 1e4)
    log_density = -(beta**2) / 2 - np.log(2 * np.pi) / 2
    return np.exp(log_density - special.log_ndtr(beta) - log_risk(beta))


def as_log_risk(probability: float) -> float:
    return float(np.log(-np.log1p(-min(probability, 1 - 1e-12))))


def calibration(beta: Array, probability: float, aim: float) -> float:
    """What to add to these modes' log_risk for it to be that of a known probability."""
    if not len(beta) or probability > 0.9:
        return 0.0
    if probability < 1e-100:  # it says only that the aim is well met
        return min(as_log_risk(aim / 30) - log_risk(beta), 0.0)
    return as_log_risk(probability) - log_risk(beta)


def mean_planes(state: LimitState, modes: Modes) -> tuple[Array, csr_array, Array]:
    """Each mode's β, ∂β/∂x and spread, as normals with the same moments would give them.

    Unlike a design point's, these are finite beyond the reach of bounded variables, and where
    nothing varies. Through a non-linear term only the design point says anything.
    """
    rows, response = state.constraints.rows, state.response
    forms = modes.rays @ rows.inputs
    slopes, linear = csr_array(forms @ response.chain), forms @ response.root
    spread = np.maximum(lengths(linear), 1e-7)
    beta = (modes.rays @ rows.constant + forms @ response.mean) / spread
    is_curved = (np.abs(modes.beta) < FAR) & bool(state.model.terms)
    curved = is_curved.astype(np.float64)
    slopes = csr_array(scaled(slopes, (1 - curved) / spread) + scaled(modes.slopes, curved))
    return np.where(is_curved, modes.beta, beta), slopes, np.where(is_curved, modes.spread, spread)
