"""Arithmetic on one vector, or on each row of an array of them."""

import math

import numpy as np

from cadtol.arrays import Array, Point


def unit(vectors: Array | Point) -> Array:
    vectors = np.asarray(vectors)
    if vectors.shape == (3,):
        x, y, z = vectors.tolist()
        return vectors / max(math.sqrt(x * x + y * y + z * z), 1e-300)
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def across(vectors: Array, direction: Array) -> Array:
    """What is left of vectors without their share along a direction."""
    return vectors - (vectors @ direction)[..., None] * direction


def cross(first: Array, second: Array) -> Array:
    """As `np.cross`, which takes ten times as long on a few vectors."""
    if first.ndim == second.ndim == 1:
        (a, b, c), (x, y, z) = first.tolist(), second.tolist()
        return np.array([b * z - c * y, c * x - a * z, a * y - b * x])
    ahead, behind = [1, 2, 0], [2, 0, 1]
    return first.take(ahead, -1) * second.take(behind, -1) - first.take(behind, -1) * second.take(
        ahead, -1
    )
