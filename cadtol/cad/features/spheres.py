"""Balls, domes and sockets."""

from itertools import combinations

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.features.fitting import Cylinder, Sphere
from cadtol.cad.features.skin import Skin
from cadtol.cad.geometry import Feature
from cadtol.cad.thresholds import TOUCHING
from cadtol.vectors import unit


def spheres(skin: Skin) -> list[Feature]:
    faces = [face for face, surface in enumerate(skin.surfaces) if isinstance(surface, Sphere)]
    patches = skin.patches(faces, _same_sphere)
    return [_sphere(skin, patch) for patch in patches if not _is_blend(skin, patch)]


def _same_sphere(a: Sphere, b: Sphere) -> bool:
    apart = abs(a.radius - b.radius) + np.linalg.norm(a.point - b.point)
    return bool(a.internal == b.internal and apart < TOUCHING + 3 * (a.error + b.error))


def _is_blend(skin: Skin, faces: list[int]) -> bool:
    """A corner where fillets of its own radius meet."""
    radius = skin.surfaces[faces[0]].radius
    beside = (skin.surfaces[face] for face in skin.neighbours(faces))
    fillets = [s for s in beside if isinstance(s, Cylinder) and abs(s.radius - radius) < TOUCHING]
    return any(abs(a.direction @ b.direction) < 0.99 for a, b in combinations(fillets, 2))


def _sphere(skin: Skin, faces: list[int]) -> Feature:
    sphere = skin.surfaces[faces[0]]
    edges = _edges(skin, faces, sphere)
    # Its direction is away from its widest opening: out of a dome, and into a socket.
    direction = -edges[edges[:, 3].argmin(), :3] if len(edges) else np.eye(3)[2]
    axes = skin.landmarks.frame(
        sphere.point, direction, sphere.point + np.roll(direction, 1) * (1, -2, 3)
    )
    edges[:, :3] = edges[:, :3] @ axes.T
    area = float(skin.areas[faces].sum())
    return Feature(
        "",
        "sphere",
        2 * sphere.radius,
        sphere.point,
        axes,
        np.zeros(3),
        area,
        tuple(faces),
        outline=edges,
        is_concave=sphere.internal,
    )


def _edges(skin: Skin, faces: list[int], sphere: Sphere) -> Array:
    """The plane of each edge, with its normal towards the side that is cut away."""
    inner = np.vstack([skin.samplers[face].grid(7, 7, trimmed=True)[0] for face in faces])
    rows = []
    for edge in sorted({edge for face in faces for edge in skin.edges_of[face]}):
        if len(skin.curves[edge]) < 3 or set(skin.faces_at[edge]) <= set(faces):
            continue
        rim = unit(skin.curves[edge] - sphere.point)
        normal = np.linalg.svd(rim - rim.mean(axis=0), full_matrices=False)[2][2]
        row = np.r_[normal, rim.mean(axis=0) @ normal]
        beyond = unit(inner - sphere.point) @ normal > row[3]
        rows.append(-row if 2 * beyond.sum() > len(beyond) else row)
    return np.reshape(rows, (-1, 4))
