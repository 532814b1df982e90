"""Uniform points in a convex set, by coordinate hit-and-run. It is compiled on its first use."""

import numpy as np
from numpy.typing import NDArray

from cadtol.arrays import Array
from cadtol.core.engine.machine_code import Compiled

walk = Compiled("hit_and_run", "_walk")


def _walk(
    rows: Array, moves: Array, linear: int, count: int, keys: NDArray[np.uint64], sweeps: int
) -> None:
    """Moves each unit's rows along each of `moves` in turn, to a uniform point of the chord.

    The first `count` rows are contacts, and the rest only follow. A unit's key seeds its stream.
    """
    for unit in range(len(rows)):
        s, state = rows[unit], keys[unit]
        for turn in range(sweeps * len(moves)):
            d = moves[turn % len(moves)]
            # The inverses of the longest steps forwards and backwards.
            ahead = behind = 1e-300
            for i in range(linear):
                rate = d[i] / max(s[i], 1e-300)
                ahead, behind = max(ahead, -rate), max(behind, rate)
            for i in range(linear, count, 3):
                a = d[i] ** 2 - d[i + 1] ** 2 - d[i + 2] ** 2
                b = s[i] * d[i] - s[i + 1] * d[i + 1] - s[i + 2] * d[i + 2]
                c = max(s[i] ** 2 - s[i + 1] ** 2 - s[i + 2] ** 2, 1e-200)
                root = np.sqrt(max(b * b - a * c, 0.0))
                ahead, behind = max(ahead, (root - b) / c), max(behind, (root + b) / c)
            # SplitMix64.
            state += np.uint64(0x9E3779B97F4A7C15)
            z = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            share = ((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
            step = share / ahead - (1 - share) / behind
            for i in range(len(s)):
                s[i] += step * d[i]
