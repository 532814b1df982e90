"""Parts that are trapped with play. Where such a part is drawn says nothing of where it lies."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from cadtol.arrays import Array
from cadtol.cad.thresholds import NOISE
from cadtol.graphs import UnionFind, breadth_first
from cadtol.joints.roles.guides import Guides
from cadtol.joints.roles.layout import Face, Layout, lines_of
from cadtol.torsors.algebra import are_parallel, axes_about
from cadtol.vectors import across


def find_traps(layout: Layout, contact_gap: float) -> None:
    for direction, faces in layout.directions:
        _filling(layout, faces)
        _between_faces(layout, direction, faces, contact_gap)
    _against_fits(layout)


def _movable(layout: Layout, faces: Sequence[Face]) -> list[Face]:
    """The faces that touch, and that nothing holds together."""
    bodies = layout.bodies(layout.clamped)
    return [f for f in faces if layout.is_open(f.index) and bodies[f.low] != bodies[f.high]]


def _filling(layout: Layout, faces: Sequence[Face]) -> None:
    """A stack that is drawn to fill the space between two walls of one part."""
    if not (movable := _movable(layout, faces)):
        return
    walls = UnionFind(
        j.contact.bodies for j in layout.joints if j.type == "fixed" and j.shape.is_flat
    )
    lows, highs = np.array([(walls[face.low], walls[face.high]) for face in movable]).T
    count = max(lows.max(), highs.max()) + 1
    pushes = csr_array((np.ones(len(movable)), (lows, highs)), shape=(count, count))
    stacks = connected_components(pushes, connection="strong")[1]
    for face, low, high in zip(movable, lows, highs, strict=True):
        if stacks[low] == stacks[high]:
            reason = "one of a stack that is drawn to fill its space, and so must fit into it"
            layout.give(face.index, "clearance", reason, "seated")


def _between_faces(
    layout: Layout, direction: Array, faces: Sequence[Face], contact_gap: float
) -> None:
    """If a gap could be closed by opening a touching face, that face has the play too."""
    joints, movable = layout.joints, {face.index: face for face in _movable(layout, faces)}
    if not movable:
        return
    given = [
        face.index for face in faces if layout.touches(face.index) and face.index not in movable
    ]
    bodies = layout.bodies((*layout.clamped, *given))
    pushes: dict[int, list[int]] = defaultdict(list)  # the bodies that each one pushes
    pushed: dict[int, dict[int, int]] = defaultdict(dict)  # by each face, the body that pushes it
    ties: dict[int, set[int]] = defaultdict(set)

    def tie(first: int, second: int) -> None:
        ties[first].add(second)
        ties[second].add(first)

    gaps, guides = [], []
    for face in faces:
        low, high, contact = bodies[face.low], bodies[face.high], joints[face.index].contact
        if face.index in movable:
            pushes[low].append(high)
            pushed[high][face.index] = low
        elif joints[face.index].type == "clearance":
            gaps.append((contact.clearance, low, high, face.index))
        if not contact.is_distant:
            tie(low, high)
    for index in layout.sliding_fits():
        joint = joints[index]
        first, second = (bodies[body] for body in joint.contact.bodies)
        is_along = are_parallel(layout.assembly.placed(joint.second).direction, direction)
        if is_along and (joint.type == "bearing" or joint.shape.kind == "cotter"):
            play = (
                joint.contact.play[1] if joint.contact.play else max(joint.contact.clearance, 0.0)
            )
            gaps += [(play, first, second, index), (play, second, first, index)]
        elif is_along and joint.shape.on_axis(joint.contact):
            guides.append((first, second, across(joint.contact.middle, direction)))
            continue
        elif abs(lines_of(layout.assembly, joint.contact)[1] @ direction).max() < 0.5:
            continue
        tie(first, second)

    gaps.sort(reverse=True)
    while gaps:
        play, low, high, source = gaps.pop()
        if low == high or high not in ties:
            continue
        moved = breadth_first(pushes, low)
        opened = [
            (start, end, index)
            for end in moved
            for index, start in pushed[end].items()
            if start not in moved
        ]
        if high in moved or not opened:
            continue
        # A part that merely stands under a wide gap stays on its support, unless it is on an axle.
        axles = [foot for first, second, foot in guides if (first in moved) != (second in moved)]
        if play > 2 * contact_gap + NOISE and not (axles and np.ptp(axles, axis=0).max() < 0.1):
            continue
        beyond = breadth_first(ties, high, moved)
        for start, end, index in (edge for edge in opened if edge[0] in beyond):
            pushes[start].remove(end)
            del pushed[end][index]
            gaps.append((play, start, end, source))
            tie(low, high)
            amount = f"{play:.3g} mm of play or more" if play else "the play of a fit"
            reason = f"trapped with {amount}, so it may lie anywhere between its faces"
            layout.give(index, "clearance", reason, joints[index].type)
            joints[source] = replace(joints[source], contact=joints[source].contact.as_near())


def _against_fits(layout: Layout) -> None:
    """A face cannot hold a part whose pins or bearings already say where it is."""
    snug = [index for index in layout.sliding_fits() if not layout.joints[index].is_loose]
    if not snug:
        return
    graph, screwed = (
        Guides(layout, layout.bodies(layout.clamped), snug),
        Guides(layout, layout.bodies(), snug),
    )

    def is_settled(guides: Guides, face: Face, way: Array) -> bool:
        at = layout.joints[face.index].contact.middle
        return guides.bodies[face.low] != guides.bodies[face.high] and guides.are_linked(
            face.low, face.high, lambda between: guides.carry(between, at, way)
        )

    for direction, faces in layout.directions:
        for face in (face for face in faces if layout.is_open(face.index)):
            joint = layout.joints[face.index]
            if is_settled(graph, face, direction):
                reason = "fits already locate the part this way, so the face only limits their play"
                layout.give(face.index, "clearance", reason, joint.type)
            elif joint.shape.kind == "conical" and all(
                is_settled(screwed, face, way) for way in axes_about(direction)[:2]
            ):
                reason = "fits already centre the part, so the cone may bear on one side"
                layout.give(face.index, "stop", reason, "seated")
