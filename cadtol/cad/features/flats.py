"""Planes, and the cotters and slots that pairs of them bound."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import shapely

from cadtol.arrays import Array, Indices
from cadtol.cad.boxes import box_around, overlapping
from cadtol.cad.features.fitting import Plane
from cadtol.cad.features.frames import frame
from cadtol.cad.features.skin import Skin
from cadtol.cad.geometry import Feature
from cadtol.cad.outlines import (
    Outline,
    bounding_rectangle,
    circle_of,
    hull_of,
    may_overlap,
    overlap,
    region_of,
    without_slivers,
)
from cadtol.cad.thresholds import NOISE, PARALLEL, SLIVER, TOUCHING

# No round numbers: a design that met one exactly would leave the choice to rounding errors.
_WIDEST = 25.3  # a cotter's or slot's width, in lengths of its flanks
_LEAST_OVERLAP = 0.097  # of the smaller flank
_SAME_OUTLINE = 0.447  # the overlap, of the larger flank
_DWARFED = 20.3  # one flank's area, in the other's


def planes(skin: Skin) -> list[Feature]:
    flat = [face for face, surface in enumerate(skin.surfaces) if isinstance(surface, Plane)]
    found = (_plane(skin, faces) for faces in skin.patches(flat, _coplanar))
    return [feature for feature in found if feature]


def _coplanar(a: Plane, b: Plane) -> bool:
    apart = abs((a.point - b.point) @ a.direction)
    return bool(a.direction @ b.direction > 1 - 1e-8 and apart < NOISE + a.error + b.error)


def _plane(skin: Skin, faces: list[int]) -> Feature | None:
    plane = skin.surfaces[faces[0]]
    weights = skin.areas[faces] + 1e-300
    middle = weights @ skin.landmarks.centres[faces] / weights.sum()
    rings = [skin.rings(face) for face in faces]
    if not rings[0]:
        return None
    axes = skin.landmarks.frame(middle, plane.direction, rings[0][0][0])
    # Summed by hand, so that a point which two faces share comes out the same in both.
    regions = [
        region_of([((ring - plane.point)[:, None] * axes[:2]).sum(axis=2) for ring in own])
        for own in rings
    ]
    region = regions[0] if len(faces) == 1 else shapely.union_all(regions)
    if region.area < NOISE**2:
        return None
    hull = hull_of(region)
    circle = circle_of(hull)
    centre, turn, half = bounding_rectangle(hull, circle)
    local = shapely.transform(region, lambda points: (points - centre) @ turn.T)
    return Feature(
        "",
        "plane",
        None,
        plane.point + centre @ axes[:2],
        np.vstack([turn @ axes[:2], axes[2]]),
        np.append(half, 0.0),
        float(skin.areas[faces].sum()),
        tuple(faces),
        outline=Outline.of(local, bool(circle)),
    )


def widths(skin: Skin, features: Sequence[Feature]) -> list[Feature]:
    """The cotters and slots between the planes among `features`."""
    flat = [index for index, feature in enumerate(features) if feature.kind == "plane"]
    pairs = {}
    for family in _parallel_families(np.array([features[index].direction for index in flat])):
        members = [flat[index] for index in family]
        for a, b, shared in _flank_pairs([features[index] for index in members]):
            pairs[members[a], members[b]] = shared
    found = (_width(skin, features, *pair, pairs[pair]) for pair in sorted(pairs))
    return [feature for feature in found if feature]


def _parallel_families(normals: Array) -> Iterator[Indices]:
    left = np.arange(len(normals))
    while len(left):
        alike = np.abs(normals[left] @ normals[left[0]]) > np.cos(PARALLEL)
        if (normals[left[alike]] @ normals[left[0]]).min() < 0:
            yield left[alike]
        left = left[~alike]


def _flank_pairs(family: list[Feature]) -> Iterator[tuple[int, int, Any]]:
    """Opposed planes with only material or only air between them, and those on the outside.

    Each plane looks for its partners among the larger ones, on either side of itself.
    """
    centres, axes = (
        np.array([getattr(plane, key) for plane in family]) for key in ("centre", "axes")
    )
    extents, along = np.array([plane.extent for plane in family]), frame(family[0].direction)
    levels, upward = centres @ along[2], (axes[:, 2] @ along[2] > 0).tolist()
    shadows = box_around(centres @ along.T, axes @ along.T, extents) * [1, 1, 0]
    one, other = overlapping(shadows, shadows)
    facing = may_overlap(centres, axes, extents, one, other)
    in_line = np.split(other[facing], np.searchsorted(one[facing], np.arange(1, len(family))))
    sizes = [(float(f"{plane.area:.6g}"), index) for index, plane in enumerate(family)]
    for a, plane in enumerate(family):
        heights = (levels[in_line[a]] - levels[a]) * (1 if upward[a] else -1)
        for side in (1, -1):
            order = np.argsort(side * heights, kind="stable")
            row = in_line[a][order][side * heights[order] > TOUCHING].tolist()
            partners = [b for b in row if upward[b] != upward[a] and sizes[b] > sizes[a]]
            if partners:
                row = row[: row.index(partners[-1]) + 1]
                for b, shared in _flanks(plane, family, row, partners, is_behind=side < 0):
                    yield a, b, shared


def _flanks(
    plane: Feature, family: list[Feature], row: list[int], partners: list[int], is_behind: bool
) -> Iterator[tuple[int, Any]]:
    """The partners that show in a row of planes, nearest first; and behind, the outer face."""
    shared, area = cache(lambda b: overlap(plane, family[b])), plane.outline.whole.area
    hidden: list[Any] = []
    for b in row:
        if not (covered := shared(b).area):
            continue
        if b in partners and covered > _LEAST_OVERLAP * plane.area and _shows(shared(b), hidden):
            yield b, shared(b)
        if covered > area - SLIVER**2:  # no more than a sliver of any other can show
            break
        hidden.append(shared(b))
    if is_behind and any(area > _SAME_OUTLINE * family[b].area for b in partners):
        large = (b for b in reversed(partners) if shared(b).area > _LEAST_OVERLAP * plane.area)
        last = next(large, None)
        if last is not None and _same_outline(plane, family[last], shared(last)):
            yield last, shared(last)


def _shows(region: Any, hidden: list[Any]) -> bool:
    return not hidden or not without_slivers(region - shapely.union_all(hidden)).is_empty


def _same_outline(a: Feature, b: Feature, shared: Any) -> bool:
    """As the two outer faces of a tube, a channel or a comb have."""
    return bool(shared.area > _SAME_OUTLINE * max(a.area, b.area))


def _width(skin: Skin, features: Sequence[Feature], a: int, b: int, shared: Any) -> Feature | None:
    small, large = features[a], features[b]
    hull = hull_of(shared)
    centre, turn, half = bounding_rectangle(hull, circle_of(hull))
    on_flank = small.centre + centre @ small.axes[:2]
    height = float(
        (large.centre - on_flank) @ large.direction / (small.direction @ large.direction)
    )
    # The floor of a pocket, or the tip of a pin or tab, makes no width with the back of its plate.
    stub = -height > 2 * half[1] + NOISE or (height < 0 and small.outline.is_round)
    if abs(height) > _WIDEST * 2 * half[0] or (stub and large.area > _DWARFED * small.area):
        return None
    middle = on_flank + height / 2 * small.direction
    direction = skin.landmarks.outward(middle, small.direction)
    return Feature(
        "",
        "slot" if height > 0 else "cotter",
        abs(height),
        middle,
        frame(direction, turn[0] @ small.axes[:2]),
        np.append(half, 0.0),
        float(shared.area),
        tuple(sorted(small.faces + large.faces)),
        (a, b) if (on_flank - middle) @ direction < 0 else (b, a),
    )
