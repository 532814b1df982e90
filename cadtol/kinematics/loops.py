"""The contact graph: a spanning forest, and the loop that each other joint closes."""

from collections.abc import Sequence

from cadtol.graphs import UnionFind, components, neighbours, tree_edges
from cadtol.joints.joint import Joint, largest_first
from cadtol.torsors.affine import Affine


class ContactGraph:
    def __init__(self, parts: int, joints: Sequence[Joint], steps: Sequence[Affine]) -> None:
        """`steps` holds each joint's displacement of its first part relative to its second."""
        self._joints, self.steps = joints, list(steps)
        # With the equalities in the forest, a loop's equations have the fewest gaps.
        order = sorted(largest_first(joints), key=lambda index: joints[index].has_play)
        joined, between = UnionFind[int](), dict[tuple[int, int], int]()
        self.chords: list[int] = []
        for index in order:
            first, second = joints[index].contact.bodies
            if joined[first] == joined[second]:
                self.chords.append(index)
            else:
                joined.union(first, second)
                between[first, second] = between[second, first] = index
        self.chords.sort()
        forest = {part: list[int]() for part in range(parts)} | neighbours(between, directed=True)
        trees = components(forest)
        # A bearing's inner ring may be a body that is no part.
        groups = (sorted(n for n in each if n < parts) for each in trees)
        self.groups = sorted(filter(None, groups), key=len, reverse=True)
        self._above: dict[int, tuple[int, int]] = {}  # part: its parent, and the joint to it
        self._depth = dict.fromkeys(map(min, trees), 0)
        for root in map(min, trees):
            for parent, part in tree_edges(forest, root):
                self._above[part] = parent, between[parent, part]
                self._depth[part] = self._depth[parent] + 1

    def path(self, part: int, base: int) -> list[tuple[int, float]] | None:
        """The joints from base to part, each with its sign; None if nothing joins the two."""
        found, sign = [], 1.0
        while part != base:
            if self._depth[part] < self._depth[base]:
                part, base, sign = base, part, -sign
            if part not in self._above:
                return None
            parent, index = self._above[part]
            found.append((index, sign if self._joints[index].contact.bodies[0] == part else -sign))
            part = parent
        return found

    def displacement(self, part: int, base: int) -> Affine | None:
        """The torsor of one part's nominal frame relative to another's."""
        path = self.path(part, base)
        return None if path is None else Affine.sum(self.steps[i] * sign for i, sign in path)

    def closure(self, chord: int) -> Affine:
        """The sum of the torsors around a chord's loop, which is zero."""
        around = self.displacement(*self._joints[chord].contact.bodies)
        assert around is not None
        return self.steps[chord] - around

    def loop(self, chord: int) -> list[str]:
        path = self.path(*self._joints[chord].contact.bodies) or []
        return [self._joints[index].id for index in (chord, *(index for index, _ in path))]
