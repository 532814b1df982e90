"""Where two parts meet, as plain data in the assembly's frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cadtol.arrays import Array, Mask
from cadtol.cad.geometry import FeatureRef, Part


@dataclass(frozen=True, eq=False)
class Points:
    """Places where two surfaces can meet. Moving the first along a normal opens its gap."""

    places: Array
    normals: Array
    gaps: Array  # as drawn
    # If given, each run of four points stands for an arc about its first, of this half-angle.
    arcs: tuple[float, ...] = ()

    def only(self, chosen: Mask) -> "Points":
        return Points(self.places[chosen], self.normals[chosen], self.gaps[chosen])


class Arc(NamedTuple):
    middle: Array  # from the axis towards the wall
    half_angle: float


@dataclass(frozen=True, eq=False)
class Patch:
    """Two features that face each other. Its shape's file says what its `corners` are."""

    first: FeatureRef  # the inner one, if one is
    second: FeatureRef
    corners: Array
    area: float
    quadrature: Array | None = None  # points with the centroid and second moments of a flat area
    points: Points | None = None  # that must not penetrate
    seat: Points | None = None  # that touch when it is seated, each standing for an equal area
    edge: FeatureRef | None = None  # a plane that makes an edge with the feature of its own part
    # A face that is no feature has no deviation, and the nearest feature stands for its part.
    exact: tuple[bool, bool] = (False, False)
    faces: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())  # where they are not its features'


@dataclass(frozen=True, eq=False)
class Contact:
    shape: str  # its key in `SHAPES`
    patches: tuple[Patch, ...]
    clearance: float  # as drawn: outer size less inner size, or the distance between faces
    threaded: bool = False
    arcs: tuple[Arc, ...] = ()  # where a pin and a hole face each other, if not all round
    is_distant: bool = False  # a joint only if its loop can close it
    rings: tuple[int, int] | None = None  # its bodies, where one is a bearing's inner ring
    play: tuple[float, float, float] | None = None  # a bearing's: radial, axial, and tilt (radians)

    @cached_property
    def first(self) -> FeatureRef:
        return self.patches[0].first

    @cached_property
    def second(self) -> FeatureRef:
        return self.patches[0].second

    @cached_property
    def parts(self) -> tuple[int, int]:
        return self.first.part, self.second.part

    @cached_property
    def bodies(self) -> tuple[int, int]:
        """Its parts, but that a bearing drawn as one solid has a further body."""
        return self.rings or self.parts

    @cached_property
    def refs(self) -> list[FeatureRef]:
        each = (ref for p in self.patches for ref in (p.first, p.second, p.edge) if ref)
        return list(dict.fromkeys(each))

    @cached_property
    def area(self) -> float:
        return sum(patch.area for patch in self.patches)

    @cached_property
    def corners(self) -> Array:
        return np.concatenate([patch.corners for patch in self.patches])

    @cached_property
    def middle(self) -> Array:
        return self.corners.mean(axis=0)

    def as_near(self) -> "Contact":
        """Always the same object, so that what is cached about it is found again."""
        return self._near if self.is_distant else self

    @cached_property
    def _near(self) -> "Contact":
        return replace(self, is_distant=False)


@dataclass(frozen=True, eq=False)
class Unmodelled:
    """Two parts meet in a way that no shape describes."""

    parts: tuple[int, int]
    faces: tuple[tuple[int, ...], tuple[int, ...]]
    remark: str
    points: Points
    is_overlap: bool = False


@dataclass(frozen=True)
class Contacts:
    found: tuple[Contact, ...]
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()  # the thresholds that decided what is a contact
    distant: tuple[Contact, ...] = ()
    unmodelled: tuple[Unmodelled, ...] = ()
    near: float = 0.0  # how far apart the distant ones may be


def carried(contact: Contact, before: Part, after: Part) -> Contact:
    """The contact, moved as that part is."""
    turn = before.rotation @ after.rotation.T

    def place(points: Array) -> Array:
        return (points - before.translation) @ turn + after.translation

    def along(points: Points | None) -> Points | None:
        return points and replace(
            points, places=place(points.places), normals=points.normals @ turn
        )

    patches = (
        replace(
            patch,
            corners=place(patch.corners),
            quadrature=None if patch.quadrature is None else place(patch.quadrature),
            points=along(patch.points),
            seat=along(patch.seat),
        )
        for patch in contact.patches
    )
    arcs = tuple(Arc(arc.middle @ turn, arc.half_angle) for arc in contact.arcs)
    return replace(contact, patches=tuple(patches), arcs=arcs)


def joined(several: Sequence[Points | None]) -> Points:
    given = [points for points in several if points is not None]
    if len(given) == 1:
        return given[0]
    places, normals, gaps = (
        np.concatenate([getattr(each, name) for each in given])
        for name in ("places", "normals", "gaps")
    )
    return Points(places, normals, gaps, sum((each.arcs for each in given), ()))
