"""Our few graph routines against networkx."""

from itertools import combinations

import networkx as nx
import pytest

from cadtol.graphs import UnionFind, components, distances, neighbours, tree_edges
from cadtol.kinematics.blocks import Blocks

GRAPHS = [nx.Graph(nx.gnm_random_graph(14, 10 + seed, seed).edges) for seed in range(10)]


@pytest.mark.parametrize("graph", GRAPHS)
def test_searches(graph):
    own, sets = neighbours(graph.edges), UnionFind(graph.edges)
    same = nx.Graph(list(graph.edges))
    assert list(map(set, components(own))) == list(nx.connected_components(same))
    for node in graph:
        assert distances(own, node) == nx.shortest_path_length(graph, node)
        assert tree_edges(own, node) == list(nx.bfs_edges(same, node))
    for first, second in combinations(graph, 2):
        assert (sets[first] == sets[second]) == nx.has_path(graph, first, second)


@pytest.mark.parametrize("graph", GRAPHS)
def test_blocks(graph):
    blocks, expected = Blocks(graph.edges), list(nx.biconnected_component_edges(graph))
    labels = [{blocks.of(edge) for edge in edges} for edges in expected]
    assert all(len(own) == 1 for own in labels)
    assert len(set.union(*labels)) == len(expected)
    for ends in combinations(graph, 2):
        path = nx.shortest_path(graph, *ends) if nx.has_path(graph, *ends) else []
        crossed = set(map(blocks.of, nx.utils.pairwise(path)))
        assert {block for (block,) in labels if blocks.lies_between(block, ends)} == crossed
