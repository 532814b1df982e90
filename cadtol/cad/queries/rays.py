"""Points on a solid's faces, and where rays from them first meet another solid."""

import itertools
import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepBndLib import BRepBndLib
from OCP.Geom import Geom_Plane
from OCP.gp import gp_Dir, gp_Lin, gp_Pnt
from OCP.IntCurvesFace import IntCurvesFace_Intersector
from OCP.TopAbs import TopAbs_IN
from OCP.TopoDS import TopoDS_Face

from cadtol.arrays import Array, Indices, Mask
from cadtol.cad.features.surfaces import Sampler
from cadtol.cad.geometry import Feature, Product
from cadtol.cad.kernel import children, faces_of
from cadtol.cad.thresholds import SLIVER

_GRIDS = {"plane": (5, 5), "cylinder": (8, 3), "cone": (8, 2), "sphere": (16, 9), "torus": (5, 12)}
_FREE_GRID = (6, 6)
_MOST_PAIRS = 2**15  # of a segment and a face, in one array
_CLEAR_OF_EDGES = SLIVER / 2 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])


class Hit(NamedTuple):
    distance: float
    face: int
    cosine: float  # between the ray and the face's outward normal: positive on the way out


class Target:
    """A product, prepared face by face and only as far as it is asked."""

    def __init__(self, product: Product) -> None:
        self.faces = faces_of(product.shape)
        self.surfaces = [face.surface for face in product.faces]
        # By corner, coordinate and face, so that the work runs along the faces.
        self.boxes = np.array([_box(face) for face in self.faces]).transpose(1, 2, 0).copy()
        # A box along the largest feature fits closely even if the solid is modelled askew.
        largest = max(product.features, key=lambda feature: round(feature.area, 3), default=None)
        self.axes = np.eye(3) if largest is None else largest.axes
        along = product.vertices @ self.axes.T
        slack = (
            0.02 * np.ptp(along, axis=0) * bool({"sphere", "torus", "free-form"} & {*self.surfaces})
        )
        self.bounds = np.array([along.min(axis=0) - slack, along.max(axis=0) + slack])
        self.corners = np.array(list(itertools.product(*self.bounds.T))) @ self.axes
        self._planes = {face: f for f in product.features if f.kind == "plane" for face in f.faces}
        # A flat face lies in a thin slab too, which fits it however it is turned.
        self._slabs = np.zeros((4, len(self.faces)))
        for face, plane in self._planes.items():
            self._slabs[:, face] = *plane.direction, plane.direction @ plane.centre
        self._sampler = cache(lambda face: Sampler(self.faces[face]))
        self._fills_bounds = cache(lambda n: self._sampler(n).fills_bounds(product.faces[n].area))
        self._spread = cache(self._grid)
        self._intersector = cache(self._make_intersector)

    def _make_intersector(self, face: int) -> tuple[Any, Sampler]:
        """With the surface that it meets. The kernel takes ten times as long on a flat spline."""
        sampler = self._sampler(face)
        if not sampler.kind and (plane := self._planes.get(face)):
            sampler = Sampler(_on_plane(sampler.face, plane))
        return IntCurvesFace_Intersector(sampler.face, 1e-7), sampler

    def probes(self, face: int, near: Array) -> tuple[Array, Array]:
        """Points within a face and their normals; on a large face, those abreast of `near`."""
        window = self._sampler(face).window(near)
        if window is None:
            return self._spread(face)
        if (window[1] - window[0]).min() < 1e-6:  # at most its edge is abreast
            return np.empty((0, 3)), np.empty((0, 3))
        return self._grid(face, window)

    def _grid(self, face: int, window: Array | None = None) -> tuple[Array, Array]:
        rows, columns = _GRIDS.get(self.surfaces[face], _FREE_GRID)
        points, normals = self._within(face, rows, columns, window)
        if len(points) < 4 and window is None:  # a narrow face needs a finer grid to have any
            return self._within(face, 3 * rows, 3 * columns, None)
        return points, normals

    def _within(
        self, face: int, rows: int, columns: int, window: Array | None
    ) -> tuple[Array, Array]:
        # The kernel would compare each point with every hole of a plate. An outline has an index.
        plane = self._planes.get(face)
        trimmed = not plane and not self._fills_bounds(face)
        points, normals, _ = self._sampler(face).grid(rows, columns, trimmed=trimmed, window=window)
        if not plane:
            return points, normals
        around = ((points - plane.centre) @ plane.axes[:2].T)[:, None] + _CLEAR_OF_EDGES
        inside = shapely.contains_xy(plane.outline.whole, around[..., 0], around[..., 1]).all(
            axis=1
        )
        return points[inside], normals[inside]

    def faces_within(self, box: Array) -> Indices:
        meets = (self.boxes[0] <= box[1, :, None]) & (self.boxes[1] >= box[0, :, None])
        return np.flatnonzero(meets.all(axis=0))

    def may_meet(self, starts: Array, ends: Array) -> Mask:
        """Which short segments may cross a face or lie inside the solid. Boxes alone decide."""
        one, other = starts @ self.axes.T, ends @ self.axes.T
        low, high = np.minimum(one, other), np.maximum(one, other)
        chosen = ((high >= self.bounds[0]) & (low <= self.bounds[1])).all(axis=1)
        lows, highs = np.minimum(starts, ends)[:, :, None], np.maximum(starts, ends)[:, :, None]
        near, step = np.flatnonzero(chosen), 1 + _MOST_PAIRS // len(self.faces)
        for some in (near[first : first + step] for first in range(0, len(near), step)):
            # By segment, coordinate and face.
            above, below = highs[some] >= self.boxes[0], lows[some] <= self.boxes[1]
            abreast = above & below
            in_line = abreast[:, [1, 2, 0]] & abreast[:, [2, 0, 1]]
            # From inside, a face lies ahead along each axis, and another behind.
            chosen[some] = ((in_line & above).any(axis=2) & (in_line & below).any(axis=2)).all(1)
        return chosen

    def first_hits(self, starts: Array, directions: Array, reach: float) -> Iterator[Hit | None]:
        """Of each ray in turn, unless it starts outside the solid and meets nothing within `reach`.

        The kernel is asked only about faces whose boxes a ray crosses.
        """
        steps = (self.boxes[:, None] - starts[:, :, None]) / _nonzero(directions)[:, :, None]
        enter, leave = np.minimum(*steps).max(axis=1), np.maximum(*steps).min(axis=1)
        rates = _nonzero(directions @ self._slabs[:3])
        middle, half = (self._slabs[3] - starts @ self._slabs[:3]) / rates, SLIVER / np.abs(rates)
        enter, leave = np.maximum(enter, middle - half), np.minimum(leave, middle + half)
        crossed = leave >= enter
        # From inside, a face lies behind too.
        wanted = (crossed & (enter <= reach)).any(axis=1, keepdims=True)
        rays, faces = np.nonzero(crossed & wanted & (leave >= 0))
        crossings: list[list[tuple[float, float, int]]] = [[] for _ in starts]
        columns = (each.tolist() for each in (enter[rays, faces], leave[rays, faces], faces))
        for ray, crossing in zip(rays.tolist(), zip(*columns, strict=True), strict=True):
            crossings[ray].append(crossing)
        return map(self._first_hit, starts.tolist(), directions.tolist(), crossings)

    def _first_hit(
        self, start: list[float], direction: list[float], boxes: list[tuple[float, float, int]]
    ) -> Hit | None:
        if not boxes:
            return None
        heading = gp_Dir(*direction)
        line, nearest, found = gp_Lin(gp_Pnt(*start), heading), math.inf, None
        for enter, leave, face in sorted(boxes):
            if enter > nearest:
                break
            meeting, sampler = self._intersector(face)
            meeting.Perform(line, 0.0, min(nearest, leave + 1))
            for k in range(1, meeting.NbPnt() + 1 if meeting.IsDone() else 0):
                if (distance := meeting.WParameter(k)) < nearest:
                    nearest, found = distance, (face, meeting, sampler, k)
        if found is None:
            return None
        face, meeting, sampler, k = found
        if meeting.State(k) != TopAbs_IN:  # on an edge a ray neither enters nor leaves
            return Hit(nearest, face, 0.0)
        x, y, z = sampler.normal(meeting.UParameter(k), meeting.VParameter(k))
        return Hit(nearest, face, x * direction[0] + y * direction[1] + z * direction[2])


def _on_plane(spline: Any, plane: Feature) -> Any:
    """The same face, with a plane for its surface."""
    face, builder = TopoDS_Face(), BRep_Builder()
    surface = Geom_Plane(gp_Pnt(*plane.centre), gp_Dir(*plane.direction))
    builder.MakeFace(face, surface, BRep_Tool.Tolerance_s(spline))
    for wire in children(spline):
        builder.Add(face, wire)
    return face


def _nonzero(rates: Array) -> Array:
    return np.where(np.abs(rates) < 1e-12, 1e-12, rates)


def _box(face: Any) -> Array:
    box = Bnd_Box()
    BRepBndLib.Add_s(face, box, False)
    if box.IsVoid():
        return np.zeros((2, 3))
    return np.array([box.CornerMin().Coord(), box.CornerMax().Coord()]) + np.c_[[-1e-4, 1e-4]]
