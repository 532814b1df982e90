"""A pin or a hole. Its zone is a cylinder about its axis."""

import math
from functools import lru_cache

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.geometry import Feature
from cadtol.features.kinds.base import Kind
from cadtol.torsors.algebra import (
    ACROSS_AXIS,
    TorsorFrame,
    axes_about,
    forward,
    translating,
    turning,
)
from cadtol.vectors import cross


class Cylinder(Kind):
    element, components, zone_shape, symbol = "axis", ACROSS_AXIS, (2, 1), "⌀"

    def frame(self, feature: Feature) -> TorsorFrame:
        half = feature.extent[2]
        levers = np.array([half, half, (feature.size or half) / 2])
        return TorsorFrame(feature.centre, feature.axes, levers)

    def zone_axes(self, feature: Feature) -> Array:
        return axes_about(forward(feature.direction))

    def offsets(self, feature: Feature) -> Array:
        return translating(feature.axes[:2])

    def tilts(self, feature: Feature) -> list[tuple[float, Array]]:
        turns, half = cross(feature.direction, feature.axes[:2]), feature.extent[2]
        return [(2 * half, turning(turns / half, feature.centre))]

    def distance_to(self, feature: Feature, point: Array) -> float:
        x, y, z = feature.axes @ (point - feature.centre)
        radius, beyond = np.hypot(x, y), max(abs(z) - feature.extent[2], 0)
        surface = self.diameter_at(feature, np.clip(z, -feature.extent[2], feature.extent[2])) / 2
        return float(np.hypot(min(radius, abs(radius - surface)), beyond))

    def dimension_in(self, feature: Feature, vertices: Array) -> float:
        """From the middle of the part's outline, seen along the axis."""
        axes = axes_about(forward(feature.direction))[:2]
        return math.dist(_middle((vertices @ axes.T).tobytes()), axes @ feature.centre)


@lru_cache(maxsize=64)
def _middle(points: bytes) -> tuple[float, float]:
    """The centre of the least circle round an outline, which all parallel axes share."""
    import shapely  # equation studies load the table of kinds too, and never need this

    outline = shapely.linestrings(np.frombuffer(points).reshape(-1, 2))
    middle = shapely.minimum_bounding_circle(outline).centroid
    return middle.x, middle.y
