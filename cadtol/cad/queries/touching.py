"""The exact points at which the faces of two parts are nearest, with their normals."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import scipy  # loads `optimize` when it is first used
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.BRepExtrema import BRepExtrema_DistShapeShape, BRepExtrema_IsInFace
from OCP.gp import gp_Pnt, gp_Trsf
from OCP.ShapeAnalysis import ShapeAnalysis_Surface
from OCP.TopoDS import TopoDS

from cadtol.arrays import Array
from cadtol.cad.boxes import box_around, overlapping
from cadtol.cad.features.surfaces import Sampler
from cadtol.cad.geometry import Assembly
from cadtol.cad.queries.rays import Target
from cadtol.cad.thresholds import TOUCHING
from cadtol.vectors import unit

_FACING = np.cos(np.radians(16))
_STARTS = (np.arange(7) + 0.47) / 7  # of a face's parameters
_COINCIDENT = 1e-5  # mm


class Nearest(NamedTuple):
    faces: tuple[int, int]
    place: Array  # in the assembly's frame
    normal: Array  # from the second part towards the first
    gap: float


def nearest_points(
    assembly: Assembly,
    parts: tuple[int, int],
    faces: Sequence[Sequence[int]],
    within: float,
    is_whole: bool,
) -> Iterator[Nearest]:
    """For each pair of these faces that comes within the distance, and that face each other.

    The kernel gives only a point or two of a line or a ring of contact, unless `is_whole`.
    """
    one, two = (assembly.parts[part] for part in parts)
    own, other = (Target(assembly.product_of(part)) for part in parts)
    turn, shift = one.rotation.T @ two.rotation, (one.translation - two.translation) @ two.rotation
    placement = gp_Trsf()
    placement.SetValues(*np.column_stack([turn.T, shift]).ravel())
    moved = cache(lambda face: BRepBuilderAPI_Transform(own.faces[face], placement, True).Shape())
    mine, theirs = (
        target.boxes.transpose(2, 0, 1)[list(chosen)]
        for target, chosen in zip((own, other), faces, strict=True)
    )
    boxes = box_around(mine.mean(axis=1) @ turn + shift, turn, np.ptp(mine, axis=1) / 2, within)
    for i, j in zip(*overlapping(boxes, theirs), strict=True):
        a, b = faces[0][i], faces[1][j]
        found = BRepExtrema_DistShapeShape(moved(a), other.faces[b])
        is_near = found.IsDone() and found.Value() <= within
        if not is_near:
            continue
        areas = [assembly.product_of(p).faces[f].area for p, f in zip(parts, (a, b), strict=True)]
        ends, sign = (TopoDS.Face(moved(a)), other.faces[b]), 1 if areas[0] <= areas[1] else -1
        for place, normal, gap in (
            _valley(*(ends if sign > 0 else (ends[1], ends[0])), found.Value()) if is_whole else ()
        ):
            yield Nearest((a, b), two.place(place), sign * two.rotation @ normal, gap)
        for k in range(1, found.NbSolution() + 1):
            here, there = (
                np.array(on(k).Coord()) for on in (found.PointOnShape1, found.PointOnShape2)
            )
            inwards = -_normal(own.faces[a], (here - shift) @ turn.T) @ turn
            outwards = _normal(other.faces[b], there)
            if found.SupportTypeShape2(k) == BRepExtrema_IsInFace or inwards @ outwards > _FACING:
                normal = outwards
            elif found.SupportTypeShape1(k) == BRepExtrema_IsInFace:
                normal = inwards
            else:
                continue
            # A face that turns away, or that is passed sideways, bears nothing.
            is_square = found.Value() < _COINCIDENT or unit(here - there) @ normal > _FACING
            if is_square and inwards @ outwards > 0.05:
                yield Nearest((a, b), two.place(here), two.rotation @ normal, found.Value())


def _valley(face: Any, mate: Any, least: float) -> Iterator[tuple[Array, Array, float]]:
    """Points of a face that are as near to its mate as any, each found downhill from a grid."""
    own, other = Sampler(face), Sampler(mate)
    projection = ShapeAnalysis_Surface(BRep_Tool.Surface_s(mate))
    low, span = own.whole[0], np.ptp(own.whole, axis=0)

    def facing(shares: Array) -> tuple[float, Array, Array, Array, tuple[float, float]]:
        (point,), (outwards,), _ = own.at([tuple(low + shares * span)])
        where = projection.ValueOfUV(gp_Pnt(*point), 1e-7).Coord()
        (foot,), (normal,), _ = other.at([where])
        return float(np.linalg.norm(point - foot)), point, outwards, normal, where

    starts = [np.array(each) for each in product(_STARTS, repeat=2)]
    starts.sort(key=lambda shares: round(facing(shares)[0], 4))
    for start in starts[: len(starts) // 3]:
        shares = scipy.optimize.minimize(
            lambda x: facing(x)[0], start, bounds=[(0, 1)] * 2, options={"maxiter": 12}
        ).x
        gap, point, outwards, normal, where = facing(shares)
        is_on_both = own.contains(low + shares * span) and other.contains(where)
        if gap < least + TOUCHING / 2 and -outwards @ normal > _FACING and is_on_both:
            yield point, normal, gap


def _normal(face: Any, point: Array) -> Array:
    where = ShapeAnalysis_Surface(BRep_Tool.Surface_s(face)).ValueOfUV(gp_Pnt(*point), 1e-6)
    return np.array(Sampler(face).normal(*where.Coord()))
