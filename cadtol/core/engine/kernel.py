"""The compiled functions: what goes into them, and what comes out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cadtol.arrays import Array, Indices
from cadtol.core.engine.machine_code import Compiled
from cadtol.core.engine.structure import BAND, Sparse, Structure

OPEN, ABOVE, BELOW = 0, 1, -1
# Multipliers balance only to rounding. A ray must balance this well, and must hold even if every
# gap moves this far (mm) in the direction that its imbalance favours.
BALANCE, REACH = 1e-9, 1e3
WIDTH = 16  # units that are solved together
NOTES = 6  # rows of numbers that each of them keeps about itself

run = Compiled("proofs", "run", ("kernel", "lanes", "newton", "structure"))
fill_with_normals = Compiled("ziggurat", "fill")


class Offsets(NamedTuple):
    """The rows b, and the stored rays' tests, from a unit's inputs followed by a 1."""

    used: Indices  # the inputs that they read
    rows: Sparse
    rays: Sparse
    aim: Array  # Gᵀ times the rows that least squares aims at
    first_ray: Array  # on all of w and then 1, if it settles most units; else empty


class Goal(NamedTuple):
    """Stop once t ≥ `above` or t < `below` is proven, or t is known to within `precision`."""

    above: float
    below: float
    precision: float
    room: float  # the least slack to start from


class Found(NamedTuple):
    """A row to a unit. Only `verdicts` is filled unless the goal has a precision."""

    verdicts: NDArray[np.int8]
    queue: Indices  # room for the units that the first ray leaves open
    errors: Array
    centres: Array  # x is measured from minus this
    x: Array
    multipliers: Array


def allocate(form: Structure, offsets: Offsets) -> Array:
    """Zeroed memory for the rows of lanes that `run` lays out, aligned as vector loads need it."""
    rows = 6 * len(form.play) + 3 * len(form.firsts) + len(form.unit) + 2 * len(form.below)
    rows += 11 * BAND + NOTES + len(offsets.used) + 1
    memory = np.zeros((rows + 1) * WIDTH)
    start = -memory.ctypes.data % (8 * WIDTH) // 8
    return memory[start : start + rows * WIDTH]
