"""A ball or a roller that meets another surface at a point or along a line. A V is two of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cadtol.arrays import Array
from cadtol.cad import thresholds as limits
from cadtol.cad.geometry import Assembly, FeatureRef
from cadtol.joints.contact import Contact, Unmodelled, joined
from cadtol.joints.matching.cylindrical import cylindrical_contacts
from cadtol.joints.matching.findings import OVERLAP
from cadtol.joints.matching.search import Search, dots
from cadtol.joints.matching.tangents import TANGENTS, radius
from cadtol.joints.shapes.ball_in_hole import balls_in_holes
from cadtol.joints.shapes.ball_in_socket import balls_in_sockets
from cadtol.joints.shapes.pin_in_slot import pins_in_slots
from cadtol.joints.shapes.points import PointContact, at_gauss_points, point_patch

# Of the diameter. A point or a line has no area, and shares a mismatch as if it were this wide.
_WIDTH = 0.1
_DEEPEST = 0.02  # of the diameter: drawn further into its mate, it is an overlap
_RAYS = 5  # along a line of contact, since a cross hole may swallow some


class Tangent(PointContact):
    name, kind, prefix = "tangent", "tangent", "tangent"

    def find(self, search: Search) -> list[Contact]:
        for holding_all_round in (
            cylindrical_contacts,
            pins_in_slots,
            balls_in_holes,
            balls_in_sockets,
        ):
            search.once(holding_all_round)
        found = []
        for first, second in _candidates(search):
            contact = _contact(search.assembly, first, second)
            size = 2 * radius(search.assembly.design(first))
            if contact is None or not -5 * _DEEPEST * size < contact.clearance <= search.near:
                continue
            if contact.clearance < 0 and not _is_sunk(search, contact):
                continue
            if contact.clearance < -_DEEPEST * size:
                faces = (search.assembly.design(first).faces, search.assembly.design(second).faces)
                points = joined([contact.patches[0].points])
                search.findings.unmodelled.append(
                    Unmodelled(contact.parts, faces, OVERLAP, points, True)
                )
                continue
            found.append(search.accept_sunk(contact, "A ball or a pin", "its mate"))
        return found

    def on_axis(self, contact: Contact) -> tuple[FeatureRef, ...]:
        return (contact.first,) if len(contact.corners) > 1 else ()

    def moved(self, contact: Contact, before: Assembly, after: Assembly) -> Contact | None:
        found = _contact(after, contact.first, contact.second)
        return found and replace(contact, patches=found.patches)


def _is_sunk(search: Search, contact: Contact) -> bool:
    """Whether the walls under the two faces share most of the thinner one, between those faces.

    If not, the mate lies in a hollow, as a bolt does near the rim of a flange.
    """
    points, depth = contact.patches[0].points, -contact.clearance
    assert points is not None
    places = np.linspace(points.places[0], points.places[-1], _RAYS + 2)[1:-1]
    normal, gaps = points.normals[0], np.linspace(points.gaps[0], points.gaps[-1], _RAYS + 2)[1:-1]
    own = _wall(search, contact.first.part, places, normal, depth)
    mate = _wall(search, contact.second.part, places - np.outer(gaps, normal), -normal, depth)
    return bool((own + mate - depth > np.minimum(own, mate) / 2).any())


def _wall(search: Search, index: int, places: Array, inwards: Array, most: float) -> Array:
    """The thickness of a part under each place, or 0 if it has no face there."""
    part, under = search.assembly.parts[index], min(most / 2, limits.SLIVER)
    starts = (places + under * inwards - part.translation) @ part.rotation
    directions = np.tile(inwards @ part.rotation, (len(starts), 1))
    hits = search.target(part.product).first_hits(starts, directions, 0.0)
    return np.array([min(under + h.distance, most) if h and h.cosine >= 0 else 0.0 for h in hits])


def _candidates(search: Search) -> Iterator[tuple[FeatureRef, FeatureRef]]:
    """Boxes tell little, so the pairs with a plane are sifted by their distance too."""
    for kinds in TANGENTS:
        one, other = map(search.placed, kinds)
        i, j = one.near(other, search.near)
        chosen = np.ones(len(i), dtype=bool)
        offsets, ways = one.centres[i] - other.centres[j], other.directions[j]
        if kinds[1] == "plane":
            apart = dots(offsets, ways) - one.sizes[i] / 2
            slack = limits.COAXIAL * one.extents[i, 2]
            chosen = (apart <= search.near + slack) & (apart > -0.1 * one.sizes[i] - slack)
            if kinds[0] == "pin":
                chosen &= abs(dots(one.directions[i], ways)) < limits.COAXIAL
        elif kinds[0] == "pin":
            sines = np.linalg.norm(np.cross(one.directions[i], ways), axis=1)
            is_coaxial = np.linalg.norm(np.cross(offsets, ways), axis=1) < limits.TOUCHING
            chosen = ~(is_coaxial & (sines < limits.COAXIAL))
        for a, b in zip(i[chosen], j[chosen], strict=True):
            first, second = one.refs[a], other.refs[b]
            own, mate = map(search.assembly.design, (first, second))
            is_repeat = kinds[0] == kinds[1] and not mate.is_internal and b < a
            is_thread = own.threaded or mate.threaded
            if not (
                own.is_internal
                or is_repeat
                or is_thread
                or (first, second) in search.findings.paired
            ):
                yield first, second


def _contact(assembly: Assembly, first: FeatureRef, second: FeatureRef) -> Contact | None:
    own, mate = assembly.placed(first), assembly.placed(second)
    points = TANGENTS[own.kind, mate.kind](own, mate)
    if points is None:
        return None
    width = _WIDTH * 2 * (min(radius(own), radius(mate)) or radius(own))
    length = max(float(np.linalg.norm(points.places[-1] - points.places[0])), width)
    is_level = len(points.gaps) > 1 and np.ptp(points.gaps) < limits.TOUCHING
    seat = at_gauss_points(points) if is_level else None
    patch = point_patch(first, second, points, width * length, seat)
    return Contact("tangent", (patch,), limits.snapped(points.gaps.min()))
