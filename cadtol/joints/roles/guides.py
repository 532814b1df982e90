"""Whether the joints between two bodies can carry a force or a moment, and at what leverage."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Assembly
from cadtol.graphs import UnionFind
from cadtol.joints.contact import Contact
from cadtol.joints.roles.layout import Layout, lines_of
from cadtol.torsors.algebra import moving_along

_LEFT_OVER = 0.02  # of a load: what lines that are drawn a little askew may miss it by
_MOST_FORCE = 20.0  # for a unit force: more comes from lines that are all but dependent

_Numbers = tuple[float, ...]


class Guides:
    """A graph of bodies, in which an edge is all the guiding joints between two of them."""

    def __init__(self, layout: Layout, bodies: UnionFind[int], guides: Iterable[int]) -> None:
        self.bodies, self._layout, joints = bodies, layout, layout.joints
        self._edges: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index in guides:
            first, second = (bodies[body] for body in joints[index].contact.bodies)
            if first != second:
                self._edges[first][second].append(index)
                self._edges[second][first].append(index)

    def between(self, first: int, second: int) -> list[int]:
        return self._edges[self.bodies[first]].get(self.bodies[second], [])

    def merge(self, first: int, second: int) -> None:
        ends = {self.bodies[first], self.bodies[second]}
        self.bodies.union(first, second)
        kept = self.bodies[first]
        for gone in ends - {kept}:
            for other, guides in self._edges.pop(gone, {}).items():
                del self._edges[other][gone]
                if other != kept:
                    self._edges[kept][other] += guides
                    self._edges[other][kept] += guides

    def are_linked(self, first: int, second: int, passes: Callable[[list[int]], bool]) -> bool:
        """Whether a chain of edges that all pass joins the two bodies."""
        seen = [{self.bodies[first]}, {self.bodies[second]}]
        fronts = [list(each) for each in seen]

        def edges(front: list[int]) -> int:
            return sum(len(self._edges[body]) for body in front)

        while all(fronts):
            # A frame may have a thousand neighbours, so the search starts at the other end.
            side = int(edges(fronts[1]) < edges(fronts[0]))
            front, fronts[side] = fronts[side], []
            for other, guides in (edge for body in front for edge in self._edges[body].items()):
                if other not in seen[side] and passes(guides):
                    if other in seen[1 - side]:
                        return True
                    seen[side].add(other)
                    fronts[side].append(other)
        return False

    def span(
        self, guides: Sequence[int], at: Array, about: Array, also: Array | None = None
    ) -> float:
        """The arm of the couple by which they resist a turn, with a force along `also` at `at`."""
        total = self._force(guides, at, (0.0, 0.0, 0.0, *about.tolist()), also)
        return 2 / total if total else 0.0

    def carry(self, guides: Sequence[int], at: Array, along: Array) -> bool:
        return 0 < self._force(guides, at, (*along.tolist(), 0.0, 0.0, 0.0), None) < _MOST_FORCE

    def _force(self, guides: Sequence[int], at: Array, load: _Numbers, also: Array | None) -> float:
        if not guides:
            return 0.0
        contacts = tuple(self._layout.joints[index].contact for index in guides)
        further = () if also is None else tuple(also.tolist())
        return _force(self._layout.assembly, contacts, tuple(at.tolist()), load, further)


@cached_per_object
def _force(
    assembly: Assembly, contacts: tuple[Contact, ...], at: _Numbers, load: _Numbers, also: _Numbers
) -> float:
    """The sum of the forces that balance a load, or zero if none do."""
    lines = [lines_of(assembly, contact) for contact in contacts]
    lines += [(np.array([at]), np.array([also]))] if also else []
    points, ways = (np.concatenate(each) for each in zip(*lines, strict=True))
    scale = np.array([1.0] * 3 + [1 / max(abs(points - at).max(), 1.0)] * 3)
    rows, wanted = moving_along(points - at, ways) * scale, load * scale
    forces = np.linalg.lstsq(rows.T, wanted, rcond=1e-3)[0]
    if math.dist(forces @ rows, wanted) > _LEFT_OVER * math.hypot(*wanted):
        return 0.0
    sums: dict[_Numbers, Array] = {}
    for place, force in zip(
        map(tuple, points.round(6).tolist()), forces[:, None] * ways, strict=True
    ):
        sums[place] = sums.get(place, 0.0) + force
    return sum(math.hypot(*force) for force in sums.values())
