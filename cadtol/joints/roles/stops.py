"""Stops: faces whose tilt a longer guide settles, as a long centring does and a short one not."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Assembly
from cadtol.cad.thresholds import SLIVER
from cadtol.joints.contact import Contact
from cadtol.joints.roles.guides import Guides
from cadtol.joints.roles.layout import Face, Layout
from cadtol.torsors.algebra import are_parallel, axes_about
from cadtol.vectors import across, cross, unit

# A pressed guide shares the tilt with its face by least squares. From this many widths on, the
# face has so small a share that the answer hardly moves when it is dropped.
_PRESSED = 2.5
_LONGER = 1.003  # a guide that is just as long as its face is wide leaves it a seat


def find_stops(layout: Layout) -> None:
    joints = layout.joints
    rings = {
        joint.contact.bodies[side] for joint in joints if joint.type == "bearing" for side in (0, 1)
    }
    seats = [
        index
        for index, joint in enumerate(joints)
        if joint.contact.shape == "cylindrical"
        and rings & set(joint.contact.bodies)
        and not (joint.is_loose or joint.type == "ignored" or joint.contact.is_distant)
    ]
    in_seats = rings & {body for index in seats for body in joints[index].contact.bodies}
    lying = [
        index
        for index, joint in enumerate(joints)
        if joint.type == "seated"
        and not joint.shape.is_flat
        and joint.shape.on_axis(joint.contact)
        and joint.shape.kind in ("tangent", "saddle")
    ]
    guides = [i for i in (*layout.sliding_fits(), *lying) if not joints[i].is_loose]
    # Between the face's own two parts a loose or a pressed pin counts too, but not a screw.
    direct = defaultdict(list)
    for index, joint in enumerate(joints):
        is_screw = joint.is_loose and joint.first.part in layout.screws
        if (
            joint.shape.is_fit
            and joint.type != "ignored"
            and not (is_screw or joint.contact.is_distant)
        ):
            direct[frozenset(joint.contact.bodies)].append(index)

    for direction, faces in layout.directions:
        flat = [
            f for f in faces if joints[f.index].type == "seated" and joints[f.index].shape.is_flat
        ]
        if not flat:
            continue
        graph = Guides(layout, layout.bodies(seats), guides)
        pools = defaultdict(list)
        for face in flat:
            if layout.is_open(face.index) and in_seats & {face.low, face.high}:
                reason = "a bearing's ring follows its seat, so its side may lift"
                layout.give(face.index, "stop", reason, "seated")
                continue
            low, high = graph.bodies[face.low], graph.bodies[face.high]
            pools[(low, high) if low != high else (face.low, face.high, None)].append(face)
        sized = [(*_extent(layout, pool, direction), pool) for pool in pools.values()]
        for centre, axes, width, pool in sorted(sized, key=lambda each: _rank(layout, *each[2:])):
            own = [i for face in pool for i in direct[frozenset((face.low, face.high))]]
            _decide(layout, graph, pool, list(dict.fromkeys(own)), centre, axes, width)


def _extent(layout: Layout, pool: Sequence[Face], direction: Array) -> tuple[Array, Array, float]:
    contacts = tuple(layout.joints[face.index].contact for face in pool)
    return _extent_of(layout.assembly, contacts, tuple(direction.tolist()))


@cached_per_object
def _extent_of(
    assembly: Assembly, contacts: tuple[Contact, ...], direction: tuple[float, ...]
) -> tuple[Array, Array, float]:
    corners = np.vstack([contact.corners for contact in contacts])
    centre, axes = corners.mean(axis=0), axes_about(np.array(direction))
    flat = (corners - centre) @ axes[:2].T
    turned = np.linalg.eigh(flat.T @ flat)[1].T @ axes[:2]
    width = 2 * np.linalg.norm(flat, axis=1).max()
    return centre, np.vstack([turned, direction]), float(width)


def _rank(layout: Layout, width: float, pool: Sequence[Face]) -> tuple[object, ...]:
    """The widest first. Ties go by names, since the order of the parts must not matter."""
    names = sorted(
        layout.name(part) for face in pool for part in layout.joints[face.index].contact.parts
    )
    return -round(width, 2), names


def _decide(
    layout: Layout,
    graph: Guides,
    pool: Sequence[Face],
    own: list[int],
    centre: Array,
    axes: Array,
    width: float,
) -> None:
    low, high, normal, joints = pool[0].low, pool[0].high, axes[2], layout.joints
    is_one_body = graph.bodies[low] == graph.bodies[high]
    own = [index for index in own if joints[index].is_rigid == is_one_body]
    near = list(dict.fromkeys((*own, *graph.between(low, high))))
    tilts, enough = _tilts(layout, near, axes), width * (_PRESSED if is_one_body else _LONGER)
    # The end of a pin that is pressed home is no wider than its hole, and never steers it.
    bores = [layout.assembly.design(joints[index].second).size or 0.0 for index in own]
    if is_one_body and max(bores, default=0.0) > width - SLIVER:
        enough = 0.0
    spans = [graph.span(near, centre, about, None if is_one_body else normal) for about in tilts]

    def is_guided(about: Array) -> bool:
        return not is_one_body and graph.are_linked(
            low, high, lambda guides: graph.span(guides, centre, about) > enough
        )

    free = [span > enough or is_guided(about) for span, about in zip(spans, tilts, strict=True)]
    chosen = [face.index for face in pool if layout.is_open(face.index)]
    is_clamped = any(index in layout.clamped for index in chosen)
    if len(chosen) == len(pool) and (all(free) or (any(free) and not is_clamped)):
        guide = f"a guide of {max(spans):.3g} mm" if max(spans) > enough else "a longer guide"
        reason = f"{guide} settles the tilt of this face, which is {width:.3g} mm across"
        keeps = None if all(free) else tilts[free.index(False)]
        for index in chosen:
            layout.give(index, "stop", reason, "seated", keeps=keeps, is_pooled=len(pool) > 1)
        return
    graph.merge(low, high)
    for index in chosen if not is_clamped else ():
        if min(spans) > 0:
            reason = (
                f"the face is {width:.3g} mm across, and its guide only {min(spans):.3g} mm long"
            )
            is_close = min(spans) > width / 2 and not is_one_body
            layout.give(index, "seated", reason, "stop" if is_close else None)


def _tilts(layout: Layout, guides: Sequence[int], axes: Array) -> Array:
    """A guide that lies across the face says which two tilts differ."""
    for joint in sorted((layout.joints[index] for index in guides), key=lambda j: -j.contact.area):
        way = layout.assembly.placed(joint.second).direction
        if not are_parallel(way, axes[2]):
            first = unit(across(way, axes[2]))
            return np.array([first, cross(axes[2], first)])
    return axes[:2]
