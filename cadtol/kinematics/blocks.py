"""The blocks of a contact graph: the largest sets of joints in which any two share a loop."""

from collections.abc import Iterable, Sequence

from cadtol.graphs import UnionFind, components, neighbours, tree_edges


class Blocks:
    """In a spanning forest, each part but a root stands for the edge to its parent."""

    def __init__(self, pairs: Iterable[tuple[int, int]]) -> None:
        pairs = list(pairs)
        graph = neighbours(pairs)
        self._parents, self._depths = dict[int, int](), dict.fromkeys(graph, 0)
        for root, *_ in components(graph):
            for parent, part in tree_edges(graph, root):
                self._parents[part], self._depths[part] = parent, self._depths[parent] + 1
        self._blocks = UnionFind(self._path(*pair) for pair in pairs)

    def of(self, pair: tuple[int, int]) -> object:
        return self._blocks[self._path(*pair)[0]]

    def lies_between(self, block: object, ends: Sequence[int] | None) -> bool:
        """Whether a chain between two of these parts goes through it. None stands for any."""
        if ends is None:
            return True
        first, *others = ends
        return any(self._blocks[e] == block for other in others for e in self._path(first, other))

    def _path(self, first: int, second: int) -> list[int]:
        """The forest's edges between two parts, or none if nothing joins them."""
        edges = []
        while first != second:
            if self._depths.get(first, 0) < self._depths.get(second, 0):
                first, second = second, first
            if first not in self._parents:
                return []
            edges.append(first)
            first = self._parents[first]
        return edges
