"""Threads that are modelled as helices."""

from dataclasses import replace

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.features.fitting import Cylinder, Helix, fit_helix
from cadtol.cad.features.rounds import round_feature
from cadtol.cad.features.skin import Skin
from cadtol.cad.geometry import Feature
from cadtol.vectors import across, unit

_LEAST_TURNS = 2.5  # of all its edges together
_WIDEST_CREST = 0.65  # of the pitch; wider, and it is a plain pin with an oil groove or a slit


def threads(skin: Skin) -> list[Feature]:
    """Each thread is a pin or hole whose size is that of its crests."""
    helices = {}
    for edge, sides in enumerate(skin.faces_at):
        swept = any(skin.names[face] == "free-form" for face in sides)
        if swept and (helix := fit_helix(skin.curves[edge])):
            helices[edge] = helix
    found = (_thread(skin, {e: helices[e] for e in edges}) for edges in _runs(skin, helices))
    return [thread for thread in found if thread]


def _runs(skin: Skin, helices: dict[int, Helix]) -> list[list[int]]:
    """Helical edges, gathered by axis, lead and diameter, and parted where the thread stops."""
    runs: list[list[int]] = []
    left = sorted(helices, key=lambda edge: -round(helices[edge].turns, 3))
    while left:
        main = helices[left[0]]
        alike = [edge for edge in left if _same_thread(main, helices[edge])]
        left = [edge for edge in left if edge not in set(alike)]
        heights = {edge: skin.curves[edge] @ main.direction for edge in alike}
        top = -np.inf
        for edge in sorted(alike, key=lambda edge: heights[edge].min()):
            if heights[edge].min() > top + 1.5 * main.lead:
                runs.append([])
            runs[-1].append(edge)
            top = max(top, heights[edge].max())
    return runs


def _same_thread(a: Helix, b: Helix) -> bool:
    return bool(
        abs(a.direction @ b.direction) > 0.999
        and abs(a.lead - b.lead) < 0.1 * a.lead
        and abs(a.radius - b.radius) < min(1.2 * a.lead, 0.45 * max(a.radius, b.radius))
        and np.linalg.norm(across(a.point - b.point, a.direction))
        < 0.1 * a.radius + 0.01 * np.linalg.norm(a.point - b.point)
    )


def _thread(skin: Skin, helices: dict[int, Helix]) -> Feature | None:
    if sum(helix.turns for helix in helices.values()) < _LEAST_TURNS:
        return None
    main = max(helices.values(), key=lambda helix: round(helix.turns, 3))
    faces = sorted({face for edge in helices for face in skin.faces_at[edge]})
    point, direction = _axis(skin, faces, main)
    facing = _facing(skin, faces, point, direction)
    if abs(facing) < 0.15:  # a spring's wire faces inward as much as outward
        return None
    radii = [np.median(_radii(skin.curves[edge], point, direction)) for edge in helices]
    crest = float(min(radii) if facing < 0 else max(radii))
    rim = np.vstack([skin.curves[edge] for edge in helices])
    low, high = (rim @ direction).min(), (rim @ direction).max()
    own, land = [], 0.0
    for face in faces:
        surface, heights = skin.surfaces[face], skin.boundary([face]) @ direction
        if isinstance(surface, Cylinder) and abs(surface.radius - crest) < 0.02 * main.lead:
            crest = surface.radius
            points, _, areas = skin.samplers[face].grid(7, 61, trimmed=True)
            land += areas[(points @ direction > low) & (points @ direction < high)].sum()
        # A crest that runs on into the plain shank stays a pin of its own.
        within = low - main.lead <= heights.min() and heights.max() <= high + main.lead
        if skin.names[face] == "free-form" or (within and isinstance(surface, Cylinder)):
            own.append(face)
    if land > _WIDEST_CREST * 2 * np.pi * crest * (high - low):
        return None
    thread = round_feature(skin, own, point, direction, 2 * crest, facing < 0, rim)
    half = thread.extent[2]
    return replace(thread, threaded=True, outline=np.full_like(thread.outline, half) * [-1, 1])


def _axis(skin: Skin, faces: list[int], helix: Helix) -> tuple[Array, Array]:
    """A cylinder among the faces has the axis more exactly than a helix that is a spline."""
    for surface in (skin.surfaces[face] for face in faces):
        if (
            isinstance(surface, Cylinder)
            and abs(surface.direction @ helix.direction) > 0.999
            and _radii(helix.point, surface.point, surface.direction) < 0.05 * helix.radius
        ):
            return surface.point, surface.direction
    return helix.point, helix.direction


def _radii(points: Array, point: Array, direction: Array) -> Array:
    return np.linalg.norm(across(points - point, direction), axis=-1)


def _facing(skin: Skin, faces: list[int], point: Array, direction: Array) -> float:
    """How far the faces look away from the axis: 1 on a plain pin, -1 in a plain hole."""
    faces = [face for face in faces if skin.names[face] in ("free-form", "cylinder")]
    outward = []
    for face in faces:
        points, normals, areas = skin.samplers[face].grid(5, 5)
        radial = (unit(across(points - point, direction)) * normals).sum(axis=1)
        outward.append(radial @ areas / max(areas.sum(), 1e-300))
    return float(np.average(outward, weights=skin.areas[faces] + 1e-300))
