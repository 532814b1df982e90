"""Whether a cotter or slot places its flanks, or they place it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from cadtol.graphs import UnionFind, components, tree_edges
from cadtol.joints.joint import Joint
from cadtol.tolerancing.drawing import Drawings, ProductFeature
from cadtol.tolerancing.general import General
from cadtol.wording import listed


@dataclass
class Flanks:
    """A cotter in use has a median plane and a width, and its flanks follow from them.

    But where one flank is a datum or is located in its own right, as the bottom of a plate is, the
    width is measured from that flank, and the median plane is what follows.
    """

    # For a plane, the cotter that places it; for a cotter, the flanks that it is measured from.
    owner: dict[ProductFeature, int] = field(default_factory=dict)
    anchors: dict[ProductFeature, tuple[int, ...]] = field(default_factory=dict)


def assign_flanks(drawings: Drawings, joints: Sequence[Joint], general: General) -> Flanks:
    """Widths that share planes form chains, and each chain is measured from one end."""
    joined = {drawings.design(s) for joint in joints for s in joint.refs}
    written = {design for design, controls in drawings.controls.items() if any(controls)}
    sheets = {
        ProductFeature(product, wall)
        for product in range(len(drawings.assembly.products))
        if (process := general.process(product)) and process.bend
        for wall in general.walls(product).tree
    }

    def precedence(cotter: ProductFeature) -> tuple[object, ...]:
        size = round(drawings.feature(cotter).size or 0.0, 4)
        return cotter not in written, cotter not in joined, size, cotter

    in_use = sorted(
        (d for d in joined | written | sheets if drawings.feature(d).flanks), key=precedence
    )
    planes = {c: [ProductFeature(c.product, f) for f in drawings.feature(c).flanks] for c in in_use}
    located = {plane for pair in planes.values() for plane in pair if drawings.of(plane).is_located}
    flanks, following = Flanks(), []
    for cotter in in_use:
        controls = drawings.of(cotter)
        if controls.is_located or controls.orientation or _label(drawings, cotter):
            for plane in set(planes[cotter]) - located:
                flanks.owner.setdefault(plane, cotter.feature)
        else:
            following.append(cotter)

    placed = located | set(flanks.owner)
    linked, idle = UnionFind([placed]), []
    # From each plane to its neighbours, with the cotter between them.
    chains: dict[ProductFeature, dict[ProductFeature, ProductFeature]] = defaultdict(dict)
    for cotter in following:
        first, second = planes[cotter]
        if linked[first] == linked[second]:
            flanks.anchors[cotter] = first.feature, second.feature
            if any(callout.source != "default" for callout in drawings.of(cotter)):
                idle.append(drawings.title(cotter))
        else:
            linked.union(first, second)
            chains[first][second] = chains[second][first] = cotter
    if idle:
        drawings.warnings.append(
            f"Other tolerances already place both flanks of {listed(idle)}, and so set the width."
        )

    def priority(plane: ProductFeature) -> tuple[bool, bool, bool, bool]:
        is_seat = plane.feature in general.references(plane.product) and not any(
            cotter in joined for cotter in chains[plane].values()
        )
        return plane in placed, bool(_label(drawings, plane)), is_seat, len(chains[plane]) > 1

    for chain in components(chains):
        start = max(sorted(chain, key=lambda plane: (_label(drawings, plane), plane)), key=priority)
        for near, far in tree_edges(chains, start):
            cotter = chains[near][far]
            flanks.owner[far] = cotter.feature
            if any(priority(start)):
                flanks.anchors[cotter] = (near.feature,)
            else:
                flanks.owner[near] = cotter.feature
    return flanks


def _label(drawings: Drawings, design: ProductFeature) -> str:
    """The first datum that the feature is, if any."""
    datums = drawings.datums[design.product]
    return min((label for label in datums if design.feature in datums[label]), default="")
