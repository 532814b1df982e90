"""Small-displacement torsors: six numbers, the translation at the origin and then the rotation."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cadtol.arrays import Array, Point
from cadtol.vectors import cross

COMPONENTS = ("u", "v", "w", "α", "β", "γ")
U, V, W, ALPHA, BETA, GAMMA = range(6)

# The components that move a surface off itself.
ACROSS_AXIS = [U, V, ALPHA, BETA]
ACROSS_SLOT = [U, BETA]
OFF_PLANE = [W, ALPHA, BETA]

# Directions closer than this (the sine of their angle) were meant to be the same.
ANGLE_TOLERANCE = 5e-3

ROTATION = np.eye(6)[3:]


def cross_matrix(vector: Array) -> Array:
    x, y, z = vector.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def moving(point: Array) -> Array:
    """The 3×6 matrix that gives a point's displacement under a torsor."""
    x, y, z = point.tolist()
    return np.array([[1.0, 0, 0, 0, z, -y], [0, 1, 0, -z, 0, x], [0, 0, 1, y, -x, 0]])


def moving_along(points: Array, direction: Array) -> Array:
    """A row for each point: its displacement along the direction, or along its own row of them."""
    if direction.ndim > 1:
        return np.concatenate([direction, cross(points, direction)], axis=1)
    rows = np.empty((len(points), 6))
    rows[:, :3], rows[:, 3:] = direction, points @ cross_matrix(direction)
    return rows


def translating(directions: Array) -> Array:
    """A column for each direction (a row): the torsor of a unit step along it."""
    return np.concatenate([directions.T, np.zeros(directions.T.shape)])


def turning(axes: Array, point: Array) -> Array:
    """A column for each rotation vector (a row): the torsor of that turn about the point."""
    return np.concatenate([cross_matrix(point) @ axes.T, axes.T])


def as_point(vector: Array) -> Point:
    x, y, z = np.asarray(vector, dtype=float).tolist()
    return round(x, 9) + 0.0, round(y, 9) + 0.0, round(z, 9) + 0.0


def are_parallel(first: Array, second: Array) -> bool:
    return bool(1 - float(first.dot(second)) ** 2 < ANGLE_TOLERANCE**2)


def are_square(first: Array, second: Array) -> bool:
    return bool(abs(first @ second) < ANGLE_TOLERANCE)


def forward(direction: Array) -> Array:
    """One of a line's two directions, the same for all lines parallel to it."""
    return direction if direction @ (1.0, np.e / 7, np.pi / 19) > 0 else -direction


def axes_about(direction: Array) -> Array:
    """Right-handed rows that end with the direction, along x, y and z where it allows."""
    x, y, z = direction.tolist()
    a, b, c = (1 - x * x, -x * y, -x * z) if abs(x) < 0.9 else (-y * x, 1 - y * y, -y * z)
    length = math.hypot(a, b, c)
    a, b, c = a / length, b / length, c / length
    return np.array([[a, b, c], [y * c - z * b, z * a - x * c, x * b - y * a], [x, y, z]])


@dataclass(frozen=True, eq=False)
class TorsorFrame:
    """Coordinates (u, v, w, α, β, γ) for a torsor, all in mm: each rotation is times a lever."""

    origin: Array
    axes: Array
    levers: Array

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TorsorFrame) and self._numbers == other._numbers

    def __hash__(self) -> int:
        return hash(self._numbers)

    @cached_property
    def _numbers(self) -> bytes:
        return self.origin.tobytes() + self.axes.tobytes() + self.levers.tobytes()

    @cached_property
    def to_torsor(self) -> Array:
        turns = turning(self.axes / self.levers[:, None], self.origin)
        return np.concatenate([translating(self.axes), turns], axis=1)

    @cached_property
    def from_torsor(self) -> Array:
        turns = (self.axes * self.levers[:, None]) @ ROTATION
        return np.concatenate([self.axes @ moving(self.origin), turns])
