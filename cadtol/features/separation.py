"""The nominal distance, or the angle, between two features."""

import math
from typing import NamedTuple

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.geometry import Feature
from cadtol.features.kinds import kind_of
from cadtol.torsors.algebra import are_parallel, are_square
from cadtol.vectors import across, unit

_COINCIDENT = 1e-3  # mm
COAXIAL = 5e-3  # mm; fitted axes are not exact


class Separation(NamedTuple):
    distance: float
    direction: Array  # from the first feature towards the second
    point: Array | None = None  # where skew axes come closest; parallel features have no one place


class Hinge(NamedTuple):
    point: Array
    direction: Array  # a turn of the second feature about it opens the angle
    angle: float  # in degrees, between the two as they stand out from the line


def hinge(first: Feature, second: Feature) -> Hinge | None:
    """The line in which the planes of two flat features meet. None if they are parallel."""
    if are_parallel(first.direction, second.direction):
        return None
    line = unit(np.cross(first.direction, second.direction))
    normals = np.array([first.direction, second.direction, line])
    point = np.linalg.solve(
        normals, (normals * [first.centre, second.centre, second.centre]).sum(1)
    )
    arms = []
    for feature in (first, second):
        arm = np.cross(line, feature.direction)
        arms.append(-arm if (feature.centre - point) @ arm < -_COINCIDENT else arm)
    angle = np.degrees(np.arccos(arms[0] @ arms[1]))
    return Hinge(point, unit(np.cross(arms[0], arms[1])), float(angle))


def are_coaxial(first: Feature, second: Feature) -> bool:
    """Whether both have an axis, and it is the same line."""
    if not kind_of(first).element == kind_of(second).element == "axis":
        return False
    if not are_parallel(first.direction, second.direction):
        return False
    return math.hypot(*across(second.centre - first.centre, first.direction)) < COAXIAL


def separation(first: Feature, second: Feature) -> Separation | None:
    """None for features that meet at an angle, and for axes or centres that coincide."""
    step, point = second.centre - first.centre, None
    planes = [feature for feature in (first, second) if kind_of(feature).element == "plane"]
    axes = [feature for feature in (first, second) if kind_of(feature).element == "axis"]
    if planes:
        lies_along = are_square if axes else are_parallel
        if len(planes + axes) == 2 and not lies_along(first.direction, second.direction):
            return None
        direction = planes[0].direction
    elif len(axes) == 2 and not are_parallel(first.direction, second.direction):
        direction = np.cross(first.direction, second.direction)
        lines = np.column_stack([first.direction, -second.direction, direction])
        point = first.centre + np.linalg.solve(lines, step)[0] * first.direction
    else:
        direction = across(step, axes[0].direction) if axes else step
        if np.linalg.norm(direction) < _COINCIDENT:
            return None
    direction = unit(direction)
    if step @ direction < -_COINCIDENT:
        direction = -direction
    return Separation(float(step @ direction), direction, point)
