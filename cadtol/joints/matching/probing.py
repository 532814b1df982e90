"""Contacts that are no shape of ours: free-form seats, wedges, and parts that run into each other.

A ray leaves each of a few points on each face, along the normal. If it first meets the other
part on the way out, it began inside. If it enters at once and squarely, the faces touch.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from cadtol.arrays import Array, Mask
from cadtol.cad import thresholds as limits
from cadtol.cad.boxes import box_around, overlapping
from cadtol.cad.features.frames import frame
from cadtol.cad.geometry import Feature
from cadtol.cad.queries.rays import Hit, Target
from cadtol.joints.contact import Contact, Points, Unmodelled, joined
from cadtol.joints.matching.findings import OVERLAP, meeting
from cadtol.joints.matching.search import Search, dots
from cadtol.joints.matching.tangents import has_surface
from cadtol.parallel import parallel_map
from cadtol.vectors import across, unit

_TIP = "An edge or a tip meets a flat face"
_DEPTH = 0.01  # mm; rays start this far inside their own part, so shallower overlaps pass
_PAIRS_FOR_A_PROCESS = 24  # fewer are probed before another process has paid for its start
_MATING = np.cos(np.radians(3))
_GRAZING = np.cos(np.radians(16))


class _Touch(NamedTuple):
    """In the frame of the part that is met."""

    remark: str
    face: int | None
    other: int
    place: Array
    normal: Array  # out of the part that is met
    gap: float


def find_unmodelled(search: Search, contacts: Sequence[Contact]) -> list[Unmodelled]:
    """For each pair of parts, at most one where they touch and one where they overlap."""
    probing = _Probing(search, contacts)
    boxes = np.array([probing.box(part, np.eye(3), np.zeros(3)) for part in search.parts])
    faces: dict[tuple[int, int, bool], dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    points, remarks = defaultdict(list), defaultdict(set)
    near = zip(*overlapping(boxes, boxes), strict=True)
    pairs = [(search.parts[i], search.parts[j]) for i, j in near if i != j]
    for (part, other), touches in zip(pairs, probing.touches(pairs), strict=True):
        met, sign = search.assembly.parts[other], 1 if part < other else -1
        for touch in touches:
            key = min(part, other), max(part, other), touch.remark == OVERLAP
            remarks[key].add(touch.remark)
            faces[key][other].add(touch.other)
            faces[key][part].update(() if touch.face is None else (touch.face,))
            normal = sign * met.rotation @ touch.normal
            points[key].append(Points(met.place(touch.place)[None], normal[None], np.r_[touch.gap]))
    return [
        Unmodelled(
            (a, b),
            (tuple(sorted(own[a])), tuple(sorted(own[b]))),
            min(remarks[a, b, is_overlap], key=lambda remark: (remark == _TIP, remark)),
            joined(points[a, b, is_overlap]),
            is_overlap,
        )
        for (a, b, is_overlap), own in sorted(faces.items())
    ]


class _Probing:
    def __init__(self, search: Search, contacts: Sequence[Contact]) -> None:
        self.assembly, self.findings, self.target = search.assembly, search.findings, search.target
        self.gap = search.gap + limits.TOUCHING
        self.planes = cache(self._planes)
        self.joints = defaultdict(list)
        for contact in contacts:
            if contact.threaded or contact.clearance < 0 or contact in self.findings.cutting:
                self.joints[frozenset(contact.parts)].append(contact)

    def box(self, part: int, rotation: Array, origin: Array) -> Array:
        """A box round a part and its reach, in the frame that `rotation` and `origin` place."""
        own = self.assembly.parts[part]
        target = self.target(own.product)
        centre = (own.place(target.bounds.mean(axis=0) @ target.axes) - origin) @ rotation
        axes = target.axes @ own.rotation.T @ rotation
        return box_around(centre, axes, np.ptp(target.bounds, axis=0) / 2, self.gap)

    def touches(self, pairs: Sequence[tuple[int, int]]) -> list[list[_Touch]]:
        """What each pair's first part meets on the other. Pairs that lie alike are probed once."""
        keys, distinct = [], dict[object, tuple[int, int, Array, Array]]()
        for part, other in pairs:
            one, two = self.assembly.parts[part], self.assembly.parts[other]
            turn = one.rotation.T @ two.rotation
            shift = (one.translation - two.translation) @ two.rotation
            keys.append((one.product, two.product, (np.round([*turn, shift], 6) + 0.0).tobytes()))
            distinct.setdefault(keys[-1], (part, other, turn, shift))

        def probe(pair: tuple[int, int, Array, Array]) -> list[_Touch]:
            return list(self._examine(*pair)) or list(self._tips(*pair))

        are_many = len(distinct) >= _PAIRS_FOR_A_PROCESS
        touches = parallel_map(probe, list(distinct.values()), is_worthwhile=are_many)
        found = dict(zip(distinct, touches, strict=True))
        return [found[key] for key in keys]

    def _examine(self, part: int, other: int, turn: Array, shift: Array) -> Iterator[_Touch]:
        source, target = (self.target(self.assembly.parts[each].product) for each in (part, other))
        theirs, is_overlap = self.findings.accounted(other, part), False
        for face, starts, directions in self._rays(part, other, turn, shift):
            for n, hit in enumerate(target.first_hits(starts, directions, self.gap + _DEPTH)):
                if hit is None or (hit.cosine <= 0 and hit.distance > self.gap + _DEPTH):
                    continue
                start, direction = starts[n], directions[n]
                place = start + _DEPTH * direction
                if hit.cosine > 0:
                    if not is_overlap and (is_overlap := _is_inside(target, start, direction)):
                        yield _Touch(OVERLAP, face, hit.face, place, -direction, -_DEPTH)
                    if is_overlap:
                        break
                elif hit.face not in theirs or source.surfaces[face] == "sphere":
                    surfaces = sorted((source.surfaces[face], target.surfaces[hit.face]))
                    if self._is_contact(hit, surfaces):
                        gap = hit.distance - _DEPTH
                        yield _Touch(meeting(*surfaces), face, hit.face, place, -direction, gap)

    def _rays(
        self, part: int, other: int, turn: Array, shift: Array
    ) -> Iterator[tuple[int, Array, Array]]:
        """Each face's rays that may meet the other part, in that part's frame."""
        one, two = self.assembly.parts[part], self.assembly.parts[other]
        source, target = self.target(one.product), self.target(two.product)
        near = source.faces_within(self.box(other, one.rotation, one.translation)).tolist()
        accounted, corners = self.findings.accounted(part, other), (target.corners - shift) @ turn.T
        probes = {face: source.probes(face, corners) for face in near if face not in accounted}
        if not probes:
            return
        faces = np.repeat(list(probes), [len(points) for points, _ in probes.values()])
        points, normals = map(np.concatenate, zip(*probes.values(), strict=True))
        starts, directions = (points - _DEPTH * normals) @ turn + shift, normals @ turn
        chosen = np.flatnonzero(target.may_meet(starts, starts + (self.gap + _DEPTH) * directions))
        chosen = chosen[~self._in_joint(part, other, one.place(points[chosen]))]
        for own in np.split(chosen, np.flatnonzero(np.diff(faces[chosen])) + 1):
            if len(own):
                yield int(faces[own[0]]), starts[own], directions[own]

    def _tips(self, part: int, other: int, turn: Array, shift: Array) -> Iterator[_Touch]:
        """A tip or a knife edge on a flat face, which has no area for a ray to leave from."""
        theirs = self.findings.accounted(other, part)
        corners = self.target(self.assembly.parts[part].product).corners @ turn + shift
        planes, centres, normals = self.planes(self.assembly.parts[other].product)
        levels = dots(centres, normals)
        heights = corners @ normals.T - levels
        vertices = self.assembly.product_of(part).vertices @ turn + shift
        near = np.flatnonzero((heights.min(axis=0) <= self.gap) & (heights.max(axis=0) > 0))
        least = (normals[near] @ vertices.T).min(axis=1) - levels[near]
        for k in near[(least > -_DEPTH) & (least <= self.gap)]:
            if planes[k].faces[0] in theirs:
                continue
            gaps = vertices @ normals[k] - levels[k]
            lowest = np.flatnonzero(gaps < gaps.min() + limits.TOUCHING)
            # Vertices that span an area are those of a face, and it would have been found.
            spread = np.linalg.svd(vertices[lowest] - vertices[lowest[0]], compute_uv=False)
            for n in lowest if (spread[1:] < limits.SLIVER).all() else ():
                if has_surface(planes[k], vertices[n]):
                    yield _Touch(_TIP, None, planes[k].faces[0], vertices[n], normals[k], gaps[n])

    def _planes(self, product: int) -> tuple[list[Feature], Array, Array]:
        planes = [each for each in self.assembly.products[product].features if each.kind == "plane"]
        centres = np.reshape([plane.centre for plane in planes], (-1, 3))
        return planes, centres, np.reshape([plane.direction for plane in planes], (-1, 3))

    def _is_contact(self, hit: Hit, surfaces: list[str]) -> bool:
        apart, square = hit.distance - _DEPTH, -hit.cosine
        if surfaces == ["plane", "plane"] and square > np.cos(limits.PARALLEL):
            return bool(apart < -limits.TOUCHING)  # or else a joint, or a sliver of one
        # A ball or a ring touches at a point or on a line, which the probes can only come near.
        if square > _MATING or ({"sphere", "torus"} & {*surfaces} and square > _GRAZING):
            return apart <= self.gap
        return square > _GRAZING and apart <= self.gap / 10

    def _in_joint(self, part: int, other: int, points: Array) -> Mask:
        """Which points lie where a joint already explains an overlap, as in a tapped hole."""
        inside = np.zeros(len(points), dtype=bool)
        for contact in self.joints.get(frozenset((part, other)), ()):
            own = self.assembly.placed(contact.first)
            male = own if own.size else self.assembly.placed(contact.second)
            size, offsets = float(male.size or 0), points - male.centre
            if male.flanks:
                reach = male.extent + np.array([1, 1, size / 2]) + self.gap
                inside |= (np.abs(offsets @ male.axes.T) < reach).all(axis=1)
            else:
                beside = np.linalg.norm(across(offsets, male.direction), axis=1) < 0.6 * size
                inside |= beside & (np.abs(offsets @ male.direction) < male.extent[2] + size / 2)
        return inside


def _is_inside(target: Target, start: Array, direction: Array) -> bool:
    """A second ray, askew to the first, has to agree."""
    askew = unit(np.array([0.53, 0.31, -0.79]) @ frame(direction))
    (hit,) = target.first_hits(start[None], askew[None], 0.0)
    return hit is not None and hit.cosine > 0
