"""Standard normals by the ziggurat method (Marsaglia and Tsang 2000), from SFC64's bits.

They are the numbers that numpy draws from the same state. numpy calls through a pointer for each
one, and takes twice as long.
"""

import math

import numpy as np
from numba.np.random._constants import (
    fi_double,
    ki_double,
    wi_double,
    ziggurat_nor_inv_r,
    ziggurat_nor_r,
)
from numpy.typing import NDArray

from cadtol.arrays import Array
from cadtol.core.engine.compiler import inlined

_State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
_WIDTHS = np.r_[wi_double, -wi_double]  # the ninth bit is the sign


@inlined
def _bits(state: _State) -> tuple[np.uint64, _State]:
    a, b, c, counter = state
    bits, rotated = a + b + counter, c << np.uint64(24) | c >> np.uint64(40)
    return bits, (
        b ^ b >> np.uint64(11),
        c + (c << np.uint64(3)),
        rotated + bits,
        counter + np.uint64(1),
    )


@inlined
def _uniform(state: _State) -> tuple[float, _State]:
    bits, state = _bits(state)
    return float(bits >> np.uint64(11)) * 2.0**-53, state


def fill(words: NDArray[np.uint64], out: Array) -> None:
    """`words` are the generator's state, and are left as it then is."""
    state, done = (words[0], words[1], words[2], words[3]), 0
    while done < len(out):
        bits, state = _bits(state)
        layer, along = bits & np.uint64(255), bits >> np.uint64(9) & np.uint64(2**52 - 1)
        x = np.int64(along) * _WIDTHS[bits & np.uint64(511)]
        if along >= ki_double[layer]:  # outside the part of its layer that is under the curve
            if layer:
                height, state = _uniform(state)
                low, high = fi_double[layer], fi_double[layer - np.uint64(1)]
                if low + height * (high - low) >= math.exp(-x * x / 2):
                    continue
            else:
                beyond = room = 0.0
                while 2 * room <= beyond * beyond:
                    first, state = _uniform(state)
                    second, state = _uniform(state)
                    beyond, room = -ziggurat_nor_inv_r * math.log1p(-first), -math.log1p(-second)
                x = (ziggurat_nor_r + beyond) * (-1 if along & np.uint64(256) else 1)
        out[np.uintp(done)] = x
        done += 1
    words[0], words[1], words[2], words[3] = state
