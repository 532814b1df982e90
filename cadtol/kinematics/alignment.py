"""The frame of each joint, with what was meant to be parallel, square or coaxial made exactly so.

A free motion is unbounded in a linear model, so any lever it has is a real one: a screw that is
drawn 0.02 mm off axis could reach any position by spinning 100 radians. The frames are therefore
made ideal, and the drawn misalignment goes into the equations as a constant.
"""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Assembly
from cadtol.graphs import components, neighbours
from cadtol.joints.contact import Contact
from cadtol.joints.joint import Joint, largest_first
from cadtol.joints.shapes import SHAPES
from cadtol.torsors.algebra import ANGLE_TOLERANCE, TorsorFrame, are_parallel
from cadtol.vectors import across, unit

COAXIAL = 0.05  # mm between axes of one part that were meant to be one
_SAME = 1 - 1e-12  # the cosine between two ideal directions that are one


class Alignment:
    def __init__(self, assembly: Assembly, joints: Sequence[Joint]) -> None:
        self._assembly, self._directions = assembly, _Directions(np.empty((0, 3)))
        lines = {}
        for index in largest_first(joints):  # their directions are the best known
            centre, drawn = _drawn_line(assembly, joints[index].contact)
            w, is_known = self._directions.nearest(drawn)
            if not is_known:
                self._directions = _Directions(np.vstack([self._directions.known, w]))
            lines[index] = centre, w
        for group in _coaxial_groups(joints, lines):
            point, w = lines[max(group, key=lambda index: joints[index].contact.area)]
            for index in group:
                lines[index] = point + (lines[index][0] - point).dot(w) * w, w
        self.frames = [self._frame(joint, *lines[index]) for index, joint in enumerate(joints)]

    def frame(self, joint: Joint) -> TorsorFrame:
        """For a joint that is not among those that were aligned."""
        origin, drawn = _drawn_line(self._assembly, joint.contact)
        w = self.direction(drawn)
        if joint.shape.on_axis(joint.contact) and self.frames:
            origins, ways = self._lines
            aside = across(origin - origins[abs(ways @ w) > _SAME], w)
            for step in aside[np.linalg.norm(aside, axis=1) < COAXIAL][:1]:
                origin = origin - step
        return self._frame(joint, origin, w)

    def direction(self, drawn: Array) -> Array:
        """The ideal direction that a drawn or typed one stands for."""
        return self._directions.nearest(drawn)[0]

    def _frame(self, joint: Joint, origin: Array, w: Array) -> TorsorFrame:
        frames, contact = _frames(self._assembly, joint.contact), joint.contact
        if (key := (origin.tobytes(), w.tobytes(), self._directions.key)) not in frames:
            frames[key] = joint.shape.frame(contact, self._assembly, origin, w, self.direction)
        return frames[key]

    @cached_property
    def _lines(self) -> tuple[Array, Array]:
        return np.array([f.origin for f in self.frames]), np.array([f.axes[2] for f in self.frames])


class _Directions:
    """Those that are known to be meant. Most joints are drawn along a few of them."""

    def __init__(self, known: Array) -> None:
        self.known, self.key = known, known.tobytes()
        self._found: dict[tuple[float, ...], tuple[Array, bool]] = {}

    def nearest(self, drawn: Array) -> tuple[Array, bool]:
        """The ideal direction, and whether it is a known one."""
        if (key := tuple(drawn.tolist())) not in self._found:
            ideal = self._ideal(drawn)
            self._found[key] = ideal, bool((abs(self.known @ ideal) > _SAME).any())
        return self._found[key]

    def _ideal(self, drawn: Array) -> Array:
        cosines = self.known @ drawn
        if len(cosines) and are_parallel(self.known[best := abs(cosines).argmax()], drawn):
            return self.known[best] * np.sign(cosines[best])
        square = self.known[abs(cosines) < ANGLE_TOLERANCE]
        if not len(square):
            return drawn
        other = square[abs(square @ square[0]).argmin()]
        ideal = across(drawn, square[0])
        if abs(other @ square[0]) < 0.9:
            ideal = across(ideal, unit(across(other, square[0])))
        return unit(ideal)


@cached_per_object
def _drawn_line(assembly: Assembly, contact: Contact) -> tuple[Array, Array]:
    shape = SHAPES[contact.shape]
    return shape.centre(contact, assembly), shape.direction(contact, assembly)


@cached_per_object
def _frames(assembly: Assembly, contact: Contact) -> dict[tuple[bytes, ...], TorsorFrame]:
    """Those that it has had, by all that they depend on."""
    return {}


def _coaxial_groups(
    joints: Sequence[Joint], lines: dict[int, tuple[Array, Array]]
) -> list[list[int]]:
    """Pins' joints that share a pin or a hole, or lie on one line of one part."""
    on_feature, on_part = defaultdict(list), defaultdict(list)
    for index, joint in enumerate(joints):
        if refs := joint.shape.on_axis(joint.contact):
            point, w = lines[index]
            foot, way = (point - point.dot(w) * w).tolist(), tuple(w.round(9).tolist())
            for ref in refs:
                on_feature[ref].append(index)
                on_part[ref.part, way].append((foot, index))
    pairs = [(own[0], index) for own in on_feature.values() for index in own]
    for feet in on_part.values():
        # In the order of their x, each has only the next few to compare with.
        feet.sort()
        for place, (foot, index) in enumerate(feet, 1):
            ahead = feet[place : bisect(feet, ([foot[0] + COAXIAL], 0), place)]
            pairs += [(index, other) for at, other in ahead if math.dist(foot, at) <= COAXIAL]
    return [sorted(group) for group in components(neighbours(pairs))]
