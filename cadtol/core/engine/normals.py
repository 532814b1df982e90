"""Random streams, and their standard normals."""

import numpy as np

from cadtol.arrays import Array
from cadtol.core.engine.kernel import fill_with_normals


def generator(seed: int, *key: int) -> np.random.Generator:
    """Streams with different keys do not overlap."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def standard_normals(random: np.random.Generator, rows: int, columns: int) -> Array:
    """From a `generator`. The same numbers come sooner once compiled code has been loaded."""
    if not fill_with_normals.is_loaded:
        return random.standard_normal((rows, columns))
    found, state = np.empty((rows, columns)), dict(random.bit_generator.state)
    fill_with_normals(state["state"]["state"], found.reshape(-1))
    random.bit_generator.state = state
    return found
