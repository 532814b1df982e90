"""Flat regions: their overlaps, bounding rectangles and corners."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from cadtol.arrays import Array, Indices, Mask
from cadtol.cad.circles import fit_circle
from cadtol.cad.geometry import Feature
from cadtol.cad.thresholds import SLIVER

MOST_CORNERS = 24
_NOTHING = shapely.MultiPolygon()
_ROUNDING = 1e-10  # mm
_STRAIGHT = 1e-4  # mm; a corner that stands out less is part of a side


@dataclass(frozen=True, eq=False)
class Outline:
    """A plane feature's region, along its first two axes from its centre.

    The holes are kept apart, so that a bolt head is not compared with a thousand other holes.
    """

    whole: Any
    shell: Any
    holes: Any  # an array of polygons
    boxes: Array  # their bounds
    is_round: bool

    @classmethod
    def of(cls, region: Any, is_round: bool) -> "Outline":
        region = _sound(region)
        pieces, shell, holes = _pieces(region), region, np.empty(0, dtype=object)
        if len(pieces) == 1 and shapely.get_num_interior_rings(pieces[0]):
            filled = shapely.polygons(shapely.get_rings(pieces[0]))
            shell, holes = filled[0], filled[1:]
        return cls(region, shell, holes, shapely.bounds(holes).reshape(-1, 4), is_round)

    def near(self, other: Any) -> Any:
        """A region that is this one wherever `other` is."""
        if not len(self.holes):
            return self.whole
        bounds = shapely.bounds(other)
        close = (self.boxes[:, :2] <= bounds[2:]) & (self.boxes[:, 2:] >= bounds[:2])
        holes = self.holes[close.all(axis=1)]
        if len(holes) == len(self.holes):
            return self.whole
        if not len(holes):
            return self.shell
        return shapely.polygons(self.shell.exterior, shapely.get_exterior_ring(holes))


def region_of(rings: Sequence[Array]) -> Any:
    """The region within the largest ring and outside the others."""
    if len(rings) < 2:
        return _sound(shapely.Polygon(*rings))
    lines = np.array([shapely.linearrings(ring) for ring in rings])
    lines = lines[np.argsort(-shapely.area(shapely.polygons(lines)), kind="stable")]
    return _sound(shapely.polygons(lines[0], lines[1:]))


def _pieces(region: Any) -> list[Any]:
    """The polygons in a region. `shapely.get_parts` takes many times as long on a single one."""
    if isinstance(region, shapely.Polygon):
        return [region]
    return [piece for part in getattr(region, "geoms", ()) for piece in _pieces(part)]


def _sound(region: Any) -> Any:
    if region.is_valid:
        return region
    return shapely.make_valid(region, method="structure", keep_collapsed=False)


def seen_from(region: Any, own: Feature, other: Feature) -> Any:
    """A region in one flat feature's coordinates, projected into another's."""
    turn = own.axes[:2] @ other.axes[:2].T
    shift = other.axes[:2] @ (own.centre - other.centre)
    return _sound(shapely.transform(region, lambda points: points @ turn + shift))


def without_slivers(region: Any) -> Any:
    """Faces that share an edge overlap along it by a hair, alone or as a whisker on a real area."""
    wide = [piece for piece in _pieces(region) if 2 * piece.area > SLIVER * piece.length]
    shaved = [rest for piece in wide for rest in _pieces(_shaved(piece)) if not rest.is_empty]
    return shapely.multipolygons(shaved) if shaved else _NOTHING


def _shaved(piece: Any) -> Any:
    shell = shapely.polygons(piece.exterior) if shapely.get_num_interior_rings(piece) else piece
    hull = shell.convex_hull.area
    if shell.area > hull * (1 - 1e-9):
        return piece
    core = shell.buffer(-SLIVER / 4, join_style="mitre", mitre_limit=100)
    body = core.buffer(SLIVER / 4, join_style="mitre", mitre_limit=100)
    return piece if body.convex_hull.area > hull * (1 - 1e-6) else piece & body


def may_overlap(centres: Array, axes: Array, extents: Array, i: Indices, j: Indices) -> Mask:
    """Which parallel planes `j` reach into the rectangles of planes `i` by more than a sliver."""
    offsets = np.einsum("nij,nj->ni", axes[i, :2], centres[j] - centres[i])
    reach = np.einsum("nij,nj->ni", abs(axes[i, :2] @ axes[j].swapaxes(1, 2)), extents[j])
    return np.asarray((abs(offsets) < extents[i, :2] + reach - SLIVER / 4).all(axis=1))


def overlap(first: Feature, second: Feature) -> Any:
    """Where two parallel planes face each other, in the first one's coordinates."""
    if len(second.outline.holes) > len(first.outline.holes):
        return seen_from(overlap(second, first), second, first)
    other = seen_from(second.outline.whole, second, first)
    own = first.outline.near(other)
    return without_slivers(own if _coincide(own, other) else own & other)


def _coincide(one: Any, other: Any) -> bool:
    """As the two faces of a sheet do. Such regions take longest to intersect."""
    if abs(one.area - other.area) > _ROUNDING * one.length:
        return False
    rounded = shapely.set_precision([one, other], _ROUNDING, mode="pointwise")
    return bool(shapely.equals_exact(rounded[0], rounded[1], 2 * _ROUNDING, normalize=True))


def hull_of(region: Any) -> Array:
    """The corners of the convex hull, without the points that merely lie on its sides."""
    ring = shapely.get_coordinates(region.convex_hull)
    line = shapely.linestrings(ring)
    corners = shapely.get_coordinates(shapely.simplify(line, _STRAIGHT, preserve_topology=False))
    corners = corners[:-1]
    # Simplifying may keep a point in the middle of a side, such as the one it starts from.
    while len(corners) > 3:
        before, after = (_rolled(corners, step) - corners for step in (1, -1))
        areas = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0])
        heights = areas / np.linalg.norm(after - before, axis=1)
        if heights.min() > _STRAIGHT / 10:
            break
        corners = np.delete(corners, np.argmin(heights), axis=0)
    return corners if len(corners) > 2 else ring[:-1]


def _rolled(points: Array, step: int) -> Array:
    """As `np.roll`, which takes ten times as long on a few points."""
    return np.concatenate([points[-step:], points[:-step]])


def circle_of(hull: Array) -> tuple[Array, float] | None:
    """The centre and radius, if the hull stands for a whole circle."""
    if len(hull) <= MOST_CORNERS:
        return None
    centre, radius, error = fit_circle(hull)
    longest = np.linalg.norm(hull - _rolled(hull, 1), axis=1).max()
    return (centre, radius) if error < 0.002 * radius and longest < 0.2 * radius else None


def bounding_rectangle(
    hull: Array, circle: tuple[Array, float] | None
) -> tuple[Array, Array, Array]:
    """The centre, the two directions (the longer first) and the half lengths of the smallest.

    `circle` is the hull's `circle_of`.
    Among rectangles of one area it is the squarest, and then the one nearest the given axes.
    """
    if circle:
        return circle[0], np.eye(2), np.full(2, circle[1])
    sides = _rolled(hull, -1) - hull
    along = sides / np.linalg.norm(sides, axis=1, keepdims=True)
    frames = np.stack([along, along[:, ::-1] * [-1, 1]], axis=1)
    reach = frames @ hull.T
    low, high = reach.min(axis=2), reach.max(axis=2)
    halves = (high - low) / 2
    best = np.arange(len(hull))
    for measure in (halves.prod(axis=1), halves.sum(axis=1), 2 - np.abs(along).max(axis=1)):
        best = best[measure[best] <= measure[best].min() * (1 + 1e-6)]
    axes, half = frames[best[0]], halves[best[0]]
    centre = (low + high)[best[0]] / 2 @ axes
    square = abs(half[0] - half[1]) < _STRAIGHT
    if abs(axes[1, 0]) > abs(axes[0, 0]) + 1e-6 if square else half[1] > half[0]:
        axes, half = axes[::-1], half[::-1]
    first = axes[0] if axes[0] @ [1, 1e-3] > 0 else -axes[0]
    return centre, np.array([first, [-first[1], first[0]]]), half


def corners_of(region: Any) -> Array:
    """The corners of the convex hull; of a curved one, its extremes in 24 directions."""
    hull = hull_of(region)
    if len(hull) <= MOST_CORNERS:
        return hull
    circle = circle_of(hull)
    centre, axes, half = bounding_rectangle(hull, circle)
    angles = np.arange(MOST_CORNERS) * 2 * np.pi / MOST_CORNERS
    if circle:
        return centre + half[0] * np.column_stack([np.cos(angles), np.sin(angles)])
    angles += np.pi / MOST_CORNERS  # askew to the straight sides, so as to find both their ends
    reach = np.column_stack([np.cos(angles), np.sin(angles)]) @ axes @ hull.T
    furthest = reach > reach.max(axis=1, keepdims=True) - 1e-6
    corners = furthest @ hull / furthest.sum(axis=1, keepdims=True)
    return corners[np.linalg.norm(corners - _rolled(corners, 1), axis=1) > _STRAIGHT]


def quadrature(region: Any) -> Array:
    """Four points of equal weight, with the region's centroid and second moments of area."""
    centre = shapely.get_coordinates(region.centroid)[0]
    moments = np.zeros((2, 2))
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(region))):
        points = shapely.get_coordinates(ring) - centre
        a, b = points[:-1], points[1:]
        doubled = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]  # each side's triangle with the centre
        moments += sum((doubled * p.T) @ p for p in (a, b, a + b)) / 24
    variances, axes = np.linalg.eigh(moments / region.area)
    arms = (axes * np.sqrt(2 * variances.clip(0))).T
    return centre + np.vstack([arms, -arms])
