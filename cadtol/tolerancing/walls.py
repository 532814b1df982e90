"""A bent part as a tree of flat walls, and the wall that each feature is on."""

from collections import deque
from dataclasses import dataclass
from itertools import combinations

from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Product
from cadtol.graphs import UnionFind, breadth_first, neighbours

_SAME_GAUGE = 0.02  # as a share of the thickness
# A wall's sides, in its thickness. Anything smaller is an edge or a block.
_LEAST_SIDES = (3.0, 1.2)


@dataclass(frozen=True, eq=False)
class Walls:
    """Each wall goes by the index of its cotter, whose flanks are the two sides of the sheet."""

    tree: dict[int, list[int]]  # an edge is a bend
    of_face: dict[int, int]
    sides: dict[int, int]  # the wall of each such cotter and flank

    def of(self, product: Product, feature: int) -> int | None:
        faces = product.features[feature].faces
        return self.sides.get(feature, self.of_face.get(faces[0]) if faces else None)

    def beyond(self, near: int, far: int) -> set[int]:
        """The walls on `far`'s side of the bend between the two."""
        return set(breadth_first(self.tree, far, {near}))


@cached_per_object
def find_walls(product: Product) -> Walls:
    """The walls have the thickness of the largest. A part that is no sheet has none."""
    features = product.features
    thin = {
        index: feature
        for index, feature in enumerate(features)
        if feature.kind == "cotter"
        and (2 * feature.extent[:2] >= [side * (feature.size or 0) for side in _LEAST_SIDES]).all()
    }
    ranked = sorted(thin, key=lambda index: -round(thin[index].area, 3))
    sides: dict[int, int] = {}
    for index in ranked:
        if abs((thin[index].size or 0) / (thin[ranked[0]].size or 1) - 1) < _SAME_GAUGE:
            # Two cotters that share a flank are one wall.
            wall = next((sides[f] for f in thin[index].flanks if f in sides), index)
            sides |= dict.fromkeys((index, *thin[index].flanks), wall)
    of_face = {face: wall for side, wall in sides.items() for face in features[side].faces}
    return Walls(_bends(product, of_face), _spread(product, of_face), sides)


def _bends(product: Product, of_face: dict[int, int]) -> dict[int, list[int]]:
    """Two walls meet at a bend if their sides share an edge, or a curved face lies between them."""
    areas: dict[int, dict[int, float]] = {wall: {} for wall in of_face.values()}
    for index, face in enumerate(product.faces):
        around = {of_face[other] for other in face.neighbours if other in of_face}
        if index in of_face:
            pairs = [(of_face[index], other) for other in around - {of_face[index]}]
        else:
            pairs = [] if face.surface == "plane" else list(combinations(sorted(around), 2))
        for first, second in pairs:
            areas[first][second] = areas[second][first] = round(face.area, 3)
    # The spanning tree with the largest faces, by Kruskal's method.
    edges = [(first, second) for first, own in areas.items() for second in own]
    joined, bends = UnionFind[int](), []
    for first, second in sorted(edges, key=lambda edge: -areas[edge[0]][edge[1]]):
        if joined[first] != joined[second]:
            joined.union(first, second)
            bends.append((first, second))
    return {wall: [] for wall in areas} | neighbours(bends)


def _spread(product: Product, of_face: dict[int, int]) -> dict[int, int]:
    """Every other face goes with the wall that the fewest edges part it from."""
    found, waiting = dict(of_face), deque(of_face)
    while waiting:
        face = waiting.popleft()
        for other in product.faces[face].neighbours:
            if other not in found:
                found[other] = found[face]
                waiting.append(other)
    return found
