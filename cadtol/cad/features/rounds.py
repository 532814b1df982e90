"""Pins and holes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cadtol.arrays import Array, Mask
from cadtol.cad.circles import fit_circle
from cadtol.cad.features.fitting import Cylinder
from cadtol.cad.features.skin import Skin
from cadtol.cad.geometry import Feature
from cadtol.cad.sectors import SECTORS, sector_of, surrounds
from cadtol.cad.thresholds import COAXIAL, NOISE, PARALLEL, TOUCHING
from cadtol.graphs import components, neighbours
from cadtol.vectors import across, unit

_LEAST_SWEEP = 60 / 360


def pins_and_holes(skin: Skin, taken: set[int]) -> tuple[list[Feature], list[Feature]]:
    """From the cylindrical faces that are not `taken` by a thread. The blends come second."""
    faces = [f for f, s in enumerate(skin.surfaces) if isinstance(s, Cylinder) and f not in taken]
    patches = [_round(skin, patch) for patch in skin.patches(faces, _same_cylinder)]
    whole = [patch for patch in patches if _covered(patch).all()]
    arcs = _gathered(skin, [patch for patch in patches if not _covered(patch).all()])
    blends = [arc for arc in arcs if _is_blend(skin, arc)]
    return whole + [arc for arc in arcs if arc not in blends], blends


def fillets(skin: Skin, blends: list[Feature], features: Sequence[Feature]) -> list[Feature]:
    """The concave blends that run smoothly into two planes, which become their flanks."""
    planes = {face: n for n, f in enumerate(features) if f.kind == "plane" for face in f.faces}

    def is_tangent(blend: Feature, plane: Feature) -> bool:
        height = (blend.centre - plane.centre) @ plane.direction
        is_along = abs(blend.direction @ plane.direction) < PARALLEL
        return bool(is_along and abs(height - float(blend.size or 0) / 2) < TOUCHING)

    found = []
    for blend in (each for each in blends if each.is_internal):
        beside = sorted({planes[face] for face in skin.neighbours(blend.faces) if face in planes})
        walls = tuple(index for index in beside if is_tangent(blend, features[index]))
        if len(walls) == 2:
            first, second = (features[wall].direction for wall in walls)
            if np.linalg.norm(np.cross(first, second)) > COAXIAL:
                found.append(replace(blend, flanks=walls))
    return found


def _covered(feature: Feature) -> Mask:
    return feature.outline[:, 0] <= feature.outline[:, 1]


def _same_cylinder(a: Cylinder, b: Cylinder) -> bool:
    noise = NOISE + 3 * (a.error + b.error)
    return bool(
        a.internal == b.internal
        and abs(a.radius - b.radius) < noise / 2
        and abs(a.direction @ b.direction) > 1 - 1e-6
        and np.linalg.norm(across(a.point - b.point, a.direction)) < noise + TOUCHING
    )


def _gathered(skin: Skin, arcs: list[Feature]) -> list[Feature]:
    """Arcs of one cylinder that lie side by side, as in a slit bore, are one feature."""
    pairs = [(a, a) for a in range(len(arcs))]
    centres = np.array([arc.centre for arc in arcs])
    halves = np.array([arc.extent[2] for arc in arcs])
    for a, arc in enumerate(arcs):
        offsets = centres[:a] - arc.centre
        abreast = np.abs(offsets @ arc.direction) < halves[:a] + halves[a] - TOUCHING
        coaxial = np.linalg.norm(across(offsets, arc.direction), axis=1) < 0.1
        for b in np.flatnonzero(abreast & coaxial).tolist():
            if _same_cylinder(skin.surfaces[arc.faces[0]], skin.surfaces[arcs[b].faces[0]]):
                pairs.append((a, b))
    return [
        _round(skin, sorted(face for a in group for face in arcs[a].faces))
        if len(group) > 1
        else arcs[min(group)]
        for group in components(neighbours(pairs))
    ]


def _round(skin: Skin, faces: list[int]) -> Feature:
    cylinders = [skin.surfaces[face] for face in faces]
    main = cylinders[int(np.argmax(skin.areas[faces] > 0.999 * skin.areas[faces].max()))]
    point, radius, rim = main.point, main.radius, skin.boundary(faces)
    if main.error > NOISE / 10 and len(faces) > 1:
        # A circle through all of a fitted feature is better than one through a part of it.
        axes = skin.landmarks.frame(point, main.direction, rim[0])
        centre, fitted, error = fit_circle((rim - point) @ axes[:2].T)
        if error < 3 * main.error:
            point, radius = point + centre @ axes[:2], fitted
    return round_feature(skin, faces, point, main.direction, 2 * radius, main.internal, rim)


def round_feature(
    skin: Skin,
    faces: Iterable[int],
    point: Array,
    direction: Array,
    diameter: float,
    internal: bool,
    rim: Array,
) -> Feature:
    """The pin or hole on this axis that reaches as far as the `rim` points."""
    faces, heights = list(faces), (rim - point) @ direction
    centre = point + (heights.min() + heights.max()) / 2 * direction
    axes = skin.landmarks.frame(centre, skin.landmarks.outward(centre, direction), rim[0])
    local = (rim - centre) @ axes.T
    sectors, spans = sector_of(local), np.tile([np.inf, -np.inf], (SECTORS, 1))
    np.minimum.at(spans[:, 0], sectors, local[:, 2])
    np.maximum.at(spans[:, 1], sectors, local[:, 2])
    return Feature(
        "",
        "hole" if internal else "pin",
        diameter,
        centre,
        axes,
        np.array([0, 0, np.ptp(heights) / 2]),
        float(skin.areas[faces].sum()),
        tuple(faces),
        outline=spans,
        edges=_edges(skin, faces, centre, axes),
    )


def _edges(skin: Skin, faces: list[int], centre: Array, axes: Array) -> tuple[float, ...]:
    """The sectors are too coarse for the width of a diamond pin's lands."""
    angles = set()
    for edge in {edge for face in faces for edge in skin.edges_of[face]}:
        local = (skin.curves[edge] - centre) @ axes.T
        is_lengthwise = len(local) > 1 and np.ptp(local[:, :2], axis=0).max() < TOUCHING
        if is_lengthwise and not set(skin.faces_at[edge]) <= set(faces):
            angles.add(float(np.arctan2(local[0, 1], local[0, 0])))
    return tuple(sorted(angles))


def _is_blend(skin: Skin, arc: Feature) -> bool:
    """Less than half a turn is a fillet if it runs smoothly into the face beside it."""
    sweep = arc.area / max(np.pi * float(arc.size or 0) * 2 * arc.extent[2], 1e-300)
    if surrounds(_covered(arc)) or _covered(arc).mean() > 0.5:
        return False
    if sweep < _LEAST_SWEEP * 0.999:
        return True
    for edge in {edge for face in arc.faces for edge in skin.edges_of[face]}:
        curve, sides = skin.curves[edge], set(skin.faces_at[edge])
        lengthwise = len(curve) > 1 and abs(unit(curve[-1] - curve[0]) @ arc.direction) > 0.99
        if lengthwise and not sides <= set(arc.faces) and skin.is_smooth(edge):
            return True
    return False
