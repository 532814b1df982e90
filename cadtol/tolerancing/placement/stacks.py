"""Features on one axis: a hole with its counterbore and countersink, or a shaft's diameters."""

from functools import cache

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Feature, Product
from cadtol.features.kinds import kind_of
from cadtol.features.separation import COAXIAL
from cadtol.tolerancing.drawing import Drawings, ProductFeature
from cadtol.tolerancing.general import General
from cadtol.torsors.algebra import ANGLE_TOLERANCE
from cadtol.vectors import across

# A counterbore's diameter, in its hole's. A smaller step is a bearing seat or a stepped bore.
_COUNTERBORE = (1.3, 3.5)
_BLEND = 0.15  # of a diameter: the fillet that may lie between a cone and its cylinder


class Stacks:
    def __init__(self, drawings: Drawings, general: General) -> None:
        self._drawings, self._general = drawings, general
        self._named = cache(self._find_named)

    def leader(self, design: ProductFeature) -> int | None:
        """What a feature is cut together with, unless it has a location or a tilt of its own.

        A counterbore follows its hole, a cone its hole or pin, and a floor its counterbore.
        """
        controls = self._drawings.of(design)
        if controls.is_located or controls.orientation or controls.angle_to:
            return None
        if design.feature in self._named(design.product):
            return None
        return _leader(self._drawings.assembly.products[design.product], design.feature)

    def _find_named(self, product: int) -> set[int]:
        """The features that others are measured from."""
        named = {index for group in self._drawings.datums[product].values() for index in group}
        for design, controls in self._drawings.controls.items():
            if design.product == product:
                named |= {distance.origin for distance in controls.distances}
        return named | set(self._general.exact(product))


@cached_per_object
def _leader(product: Product, number: int) -> int | None:
    feature = product.features[number]
    stack = {index: product.features[index] for index in on_axis(product, number)}
    if feature.kind == "cone":
        found = [index for index, other in stack.items() if _runs_into(feature, other)]
    elif feature.kind == "hole":
        found = _holes_under(feature, stack)
    elif kind_of(feature).is_face:
        found = [
            i for i, bore in stack.items() if _is_floor(feature, bore) and _holes_under(bore, stack)
        ]
    else:
        return None
    return min(found, key=lambda index: stack[index].size or 0.0, default=None)


@cached_per_object
def on_axis(product: Product, index: int) -> list[int]:
    """The pins, holes and cones on the line through a feature's centre, in its direction."""
    feature, (indices, centres, directions) = product.features[index], _axes(product)
    off = np.linalg.norm(across(centres - feature.centre, feature.direction), axis=1)
    is_on = (off < COAXIAL) & (1 - (directions @ feature.direction) ** 2 < ANGLE_TOLERANCE**2)
    return [indices[row] for row in np.flatnonzero(is_on)]


@cached_per_object
def _axes(product: Product) -> tuple[list[int], Array, Array]:
    features = product.features
    indices = [i for i, feature in enumerate(features) if kind_of(feature).element == "axis"]
    centres = np.reshape([features[index].centre for index in indices], (-1, 3))
    return indices, centres, np.reshape([features[i].direction for i in indices], (-1, 3))


def gap_between(first: Feature, second: Feature) -> float:
    """Along their common axis. It is negative where they overlap."""
    apart = abs((second.centre - first.centre) @ first.direction)
    return float(apart - first.extent[2] - second.extent[2])


def _runs_into(cone: Feature, cylinder: Feature) -> bool:
    if cylinder.kind != ("hole" if cone.is_internal else "pin"):
        return False
    side = np.sign((cylinder.centre - cone.centre) @ cone.direction)
    rim, size = kind_of(cone).diameter_at(cone, side * cone.extent[2]), cylinder.size or 0.0
    return max(abs(rim - size), gap_between(cone, cylinder)) < _BLEND * size


def _is_counterbore(bore: Feature, hole: Feature) -> bool:
    wide, narrow = bore.size or 0.0, hole.size or 0.0
    is_step = _COUNTERBORE[0] * narrow <= wide <= _COUNTERBORE[1] * narrow
    return (
        bore.kind == hole.kind == "hole"
        and is_step
        and gap_between(bore, hole) < (wide - narrow) / 2
    )


def _holes_under(bore: Feature, stack: dict[int, Feature]) -> list[int]:
    """A hole that is opened up at both ends is the waist between two bores, and leads neither."""
    return [
        index
        for index, hole in stack.items()
        if _is_counterbore(bore, hole)
        and sum(_is_counterbore(other, hole) for other in stack.values()) == 1
    ]


def _is_floor(face: Feature, bore: Feature) -> bool:
    radius = (bore.size or 0.0) / 2
    depth = (bore.centre - face.centre) @ face.direction - bore.extent[2]
    return bool(abs(depth) < _BLEND * radius and face.extent[0] < radius + COAXIAL)
