"""Directions chosen from a part's own geometry, so that they turn and mirror with it."""

from dataclasses import dataclass

import numpy as np

from cadtol.arrays import Array
from cadtol.vectors import across, unit

_TIE = 1e-4  # mm


def frame(direction: Array, towards: Array | None = None) -> Array:
    """Right-handed rows that end with `direction`. The first one leans `towards`, if given."""
    if towards is None:
        towards = np.eye(3)[np.argmin(np.abs(direction))]
    (a, b, c), (x, y, z) = direction.tolist(), unit(across(towards, direction)).tolist()
    return np.array([[x, y, z], [b * z - c * y, c * x - a * z, a * y - b * x], [a, b, c]])


@dataclass(frozen=True, eq=False)
class Landmarks:
    """The centres of a solid's faces, and the centre of its whole skin."""

    centres: Array
    middle: Array

    def frame(self, point: Array, direction: Array, rim: Array) -> Array:
        """Leans towards the furthest face; on a turned part, towards the `rim` point given."""
        offsets = self.centres - point
        squares = np.einsum("ij,ij->i", offsets, offsets) - (offsets @ direction) ** 2
        if (reach := abs(squares.max()) ** 0.5) < 100 * _TIE:
            return frame(direction, rim - point)
        return frame(direction, offsets[(squares > (reach - _TIE) ** 2).argmax()])

    def outward(self, point: Array, direction: Array) -> Array:
        """The sense of an axis that points away from the solid's middle."""
        side = float((point - self.middle) @ direction)
        if abs(side) < _TIE:
            side = direction[np.argmax(np.abs(direction) > 0.5)]
        return direction if side > 0 else -direction
