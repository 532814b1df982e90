"""Small graphs of parts and features. networkx takes longer to import than these take to run."""

from collections import defaultdict
from collections.abc import Container, Hashable, Iterable, Mapping
from typing import Generic, TypeVar

Node = TypeVar("Node", bound=Hashable)


class UnionFind(Generic[Node]):
    """Disjoint sets, in which a node that was never joined is alone."""

    def __init__(self, groups: Iterable[Iterable[Node]] = ()) -> None:
        self._parents: dict[Node, Node] = {}
        self._sizes: dict[Node, int] = defaultdict(lambda: 1)
        for group in groups:
            self.union(*group)

    def __getitem__(self, node: Node) -> Node:
        """The node that stands for its set."""
        while node in self._parents:
            node = self._parents[node]
        return node

    def union(self, *nodes: Node) -> None:
        # The smaller sets go under the largest, which keeps every path short.
        roots = sorted({self[node] for node in nodes}, key=self._sizes.__getitem__, reverse=True)
        for root in roots[1:]:
            self._parents[root] = roots[0]
            self._sizes[roots[0]] += self._sizes[root]


def neighbours(
    edges: Iterable[tuple[Node, Node]], *, directed: bool = False
) -> dict[Node, list[Node]]:
    """The nodes that each one's edges lead to."""
    found: dict[Node, list[Node]] = {}
    for start, end in edges:
        found.setdefault(start, []).append(end)
        found.setdefault(end, []).extend(() if directed else (start,))
    return found


def breadth_first(
    graph: Mapping[Node, Iterable[Node]], start: Node, avoided: Container[Node] = ()
) -> dict[Node, Node]:
    """Each node that can be reached, nearest first, with the one before it. `start` is its own."""
    before, waiting = {start: start}, [start]
    for node in waiting:
        for other in graph.get(node, ()):
            if other not in before and other not in avoided:
                before[other] = node
                waiting.append(other)
    return before


def distances(graph: Mapping[Node, Iterable[Node]], start: Node) -> dict[Node, int]:
    """The fewest edges to each node that can be reached."""
    found: dict[Node, int] = {}
    for node, before in breadth_first(graph, start).items():
        found[node] = found.get(before, -1) + 1
    return found


def components(graph: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """Of an undirected graph, in the order of their first nodes."""
    found, seen = list[list[Node]](), set[Node]()
    for node in graph:
        if node not in seen:
            found.append(list(breadth_first(graph, node)))
            seen.update(found[-1])
    return found


def tree_edges(graph: Mapping[Node, Iterable[Node]], root: Node) -> list[tuple[Node, Node]]:
    """Those of a breadth-first search, each with its nearer end first."""
    return [(before, node) for node, before in breadth_first(graph, root).items() if node != root]
