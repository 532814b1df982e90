"""A second estimate that needs no mode and no slope: failures followed as the spread shrinks.

With every σ made several times larger, failures are common enough to draw. Sequential Monte Carlo
then brings the scale back to 1, and moves the units by steps that never leave the failures. Like
subset simulation it multiplies ratios that are easy to estimate. But it asks only whether a unit
fails, so a branch is not missed for being written in other units.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cadtol.arrays import Array, Mask
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.reliability.sampling.importance import effective, stream

_SCALES = (1.5, 2.0, 2.6, 3.4, 4.5, 6.0, 9.0)
_TRIED, _DRAWN, _PARTICLES = 2000, 40_000, 2000  # units: at each scale, at the first, and after it
_COMMON = 0.03  # failures at the first scale
_KEPT = 0.7  # of the effective number of particles, at each step down
_FEWEST_ANCESTORS = 4  # effective ones
_MOVES, _MOST_STEPS = 5, 60
_NUMBERS = 100_000  # particles times variables, or times the work of one


@dataclass(frozen=True, eq=False)
class Survey:
    probability: float
    variation: float  # its coefficient, from the particles' ancestry (Chan and Lai 2013)
    u: Array  # failing units, in their true proportions
    samples: int

    @property
    def is_degenerate(self) -> bool:
        """With so few ancestors its error is unknown, and it is mostly low, by any factor."""
        return self.variation**-2 < _FEWEST_ANCESTORS

    @property
    def interval(self) -> tuple[float, float]:
        factor = np.exp(1.96 * self.variation)
        return self.probability / factor, min(self.probability * factor, 1.0)


def survey(state: LimitState, seed: int) -> Survey | None:
    """None if no unit fails at any scale."""
    random, size, spent = stream(seed, 3), len(state.used), 0

    def whole(z: Array) -> Array:
        if size == state.size:
            return z
        u = np.zeros((len(z), state.size))
        u[:, state.used] = z
        return u

    def fails(z: Array) -> Mask:
        nonlocal spent
        spent += len(z)
        return state.fails(whole(z))

    shares = []
    for scale in _SCALES:
        shares.append(fails(scale * random.standard_normal((_TRIED, size))).mean())
        if shares[-1] >= _COMMON:
            break
    scale = _SCALES[int(np.argmax(shares))] if any(shares) else _SCALES[3]
    count = int(np.clip(_NUMBERS // max(state.size, state.constraints.work), 200, _PARTICLES))
    drawn = _DRAWN * count // _PARTICLES
    z = scale * random.standard_normal((drawn, size))
    z = z[fails(z)]
    if not len(z):
        return None
    log_probability, ancestors, step = np.log(len(z) / drawn), np.arange(len(z)), 0.5
    for number in range(_MOST_STEPS):
        squares = (z**2).sum(axis=1)
        lower = 1.0 if number == _MOST_STEPS - 1 else _next_scale(squares, scale)
        logs = squares * (scale**-2 - lower**-2) / 2 + size * np.log(scale / lower)
        log_probability += special.logsumexp(logs) - np.log(len(z))
        total = np.cumsum(special.softmax(logs))
        chosen = np.searchsorted(total, (random.random() + np.arange(count)) / count * total[-1])
        z, ancestors, scale = z[chosen], ancestors[chosen], lower
        for _ in range(_MOVES):  # Crank-Nicolson steps
            moved = np.sqrt(1 - step**2) * z + step * scale * random.standard_normal(z.shape)
            stays = fails(moved)
            z[stays], step = moved[stays], min(step * np.exp(stays.mean() - 0.35), 0.95)
        # The weights depend on the length alone, so it also gets a draw of its own.
        lengths = scale * np.sqrt(random.chisquare(size, count) / (z**2).sum(axis=1))
        stays = fails(moved := z * lengths[:, None])
        z[stays] = moved[stays]
        if scale == 1:
            break
    variation = float(np.sqrt(np.sum((np.bincount(ancestors) / count) ** 2)))
    return Survey(float(np.exp(log_probability)), variation, whole(z), spent)


def _next_scale(squares: Array, scale: float) -> float:
    for lower in np.maximum(scale * np.geomspace(0.6, 0.99, 24), 1.0):
        weights = special.softmax(squares * (scale**-2 - lower**-2) / 2)
        if effective(weights) >= _KEPT * len(squares):
            break
    return float(lower)
