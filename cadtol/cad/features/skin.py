"""A solid's faces and edges, surveyed once for all that is recognised on them."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepLib import BRepLib
from OCP.BRepTools import BRepTools_WireExplorer
from OCP.GeomAbs import GeomAbs_BSplineCurve, GeomAbs_C0, GeomAbs_Circle, GeomAbs_Line
from OCP.TopAbs import TopAbs_EDGE, TopAbs_REVERSED, TopAbs_WIRE
from OCP.TopExp import TopExp
from OCP.TopoDS import TopoDS
from OCP.TopTools import TopTools_IndexedMapOfShape

from cadtol.arrays import Array
from cadtol.cad.features.frames import Landmarks
from cadtol.cad.features.surfaces import Sampler, classify
from cadtol.cad.geometry import Face
from cadtol.cad.kernel import explore, faces_of
from cadtol.graphs import components, neighbours
from cadtol.vectors import unit

_TURN = 2 * np.pi / 96  # the most that a curve turns between two of its points
_SAG = 0.004  # mm, the most that an arc bulges between two of its points
_MOST_POINTS = 4096  # on one edge


class Skin:
    def __init__(self, solid: Any, faces: Sequence[Face]) -> None:
        self.faces = faces_of(solid)
        self.areas = np.array([face.area for face in faces])
        centres = np.array([face.centre for face in faces], order="F")  # worked on by column
        self.landmarks = Landmarks(centres, self.areas @ centres / max(self.areas.sum(), 1e-300))
        self.samplers = [Sampler(face) for face in self.faces]
        self.names, self.surfaces = zip(*map(classify, self.samplers), strict=True)
        self._edges = TopTools_IndexedMapOfShape()
        self.edges_of = [
            list(dict.fromkeys(self._edges.Add(edge) - 1 for edge in explore(face, TopAbs_EDGE)))
            for face in self.faces
        ]
        self.faces_at: list[list[int]] = [[] for _ in range(self._edges.Extent())]
        for face, edges in enumerate(self.edges_of):
            for edge in edges:
                self.faces_at[edge].append(face)
        self.curves = [_polyline(self._edge(edge)) for edge in range(len(self.faces_at))]

    def _edge(self, edge: int) -> Any:
        return TopoDS.Edge(self._edges.FindKey(edge + 1))

    def boundary(self, faces: Iterable[int]) -> Array:
        """The points on these faces' edges."""
        return np.concatenate([self.curves[edge] for face in faces for edge in self.edges_of[face]])

    def neighbours(self, faces: Sequence[int]) -> tuple[int, ...]:
        """The other faces that share an edge with these."""
        beside = {other for f in faces for e in self.edges_of[f] for other in self.faces_at[e]}
        return tuple(sorted(beside - set(faces)))

    def rings(self, face: int) -> list[Array]:
        """The closed lines that bound a face."""
        rings = []
        for wire in explore(self.faces[face], TopAbs_WIRE):
            pieces, walk = [], BRepTools_WireExplorer(TopoDS.Wire(wire), self.faces[face])
            while walk.More():
                edge = walk.Current()
                points = self.curves[self._edges.FindIndex(edge) - 1]
                backward = edge.Orientation() == TopAbs_REVERSED
                pieces.append(points[:0:-1] if backward else points[:-1])
                walk.Next()
            if sum(map(len, pieces)) > 2:
                rings.append(np.concatenate(pieces))
        return rings

    def patches(self, faces: Iterable[int], same: Callable[[Any, Any], bool]) -> list[list[int]]:
        """The faces, gathered wherever neighbours lie on the `same` surface."""
        own = set(faces)
        pairs = [(face, face) for face in own] + [
            (a, b)
            for sides in self.faces_at
            for a, b in combinations(sides, 2)
            if a in own and b in own and same(self.surfaces[a], self.surfaces[b])
        ]
        return sorted(sorted(group) for group in components(neighbours(pairs)))

    def is_smooth(self, edge: int) -> bool:
        """Whether the two faces at an edge are tangent."""
        one, other = (self.faces[face] for face in self.faces_at[edge][:2])
        return bool(BRepLib.ContinuityOfFaces_s(self._edge(edge), one, other, 0.02) != GeomAbs_C0)


def _polyline(edge: Any) -> Array:
    """Points along an edge, evenly spaced so that they do not depend on which end is its start."""
    ends = [TopExp.FirstVertex_s(edge), TopExp.LastVertex_s(edge)]
    corners = np.array([BRep_Tool.Pnt_s(end).Coord() for end in ends if not end.IsNull()])
    if BRep_Tool.Degenerated_s(edge):
        return corners.reshape(-1, 3)
    curve = BRepAdaptor_Curve(edge)
    if (kind := curve.GetType()) == GeomAbs_Line:
        return corners.reshape(-1, 3)
    first, last = curve.FirstParameter(), curve.LastParameter()
    if kind == GeomAbs_Circle:
        points = _arc(curve.Circle(), first, last)
    else:
        spans = curve.NbPoles() if kind == GeomAbs_BSplineCurve else 0
        points = _free_curve(curve, first, last, min(max(16, spans), _MOST_POINTS))
    if len(corners) == 2:
        points[0], points[-1] = corners
    return points


def _arc(circle: Any, first: float, last: float) -> Array:
    step = min(_TURN, math.sqrt(8 * _SAG / max(circle.Radius(), _SAG)))
    count = 4 * max(1, math.ceil((last - first) / step / 4 - 1e-4))
    angles, place = np.linspace(first, last, count + 1), circle.Position()
    axes = np.array([place.XDirection().Coord(), place.YDirection().Coord()])
    rim = np.column_stack([np.cos(angles), np.sin(angles)]) @ axes
    return np.array(circle.Location().Coord()) + circle.Radius() * rim


def _free_curve(curve: Any, first: float, last: float, count: int) -> Array:
    for _ in range(2):
        steps = np.linspace(first, last, count + 1).tolist()
        points = np.array([curve.Value(step).Coord() for step in steps])
        chords = np.diff(points, axis=0)
        turns = np.linalg.norm(np.diff(unit(chords), axis=0), axis=1)
        if turns.sum() < 1e-5:
            return points[[0, -1]]
        sag = (turns * np.linalg.norm(chords[1:], axis=1)).max() / 8
        finer = max(turns.max() / _TURN, np.sqrt(sag / _SAG))
        if finer <= 1 or count >= _MOST_POINTS:
            break
        count = min(count * min(int(np.ceil(finer)), 16), _MOST_POINTS)
    return points
