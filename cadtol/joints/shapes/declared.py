"""A contact that the study declares, between any faces: gear teeth, a cam, a free-form seat."""

from dataclasses import replace

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad import thresholds as limits
from cadtol.cad.geometry import Assembly, FeatureRef
from cadtol.features.kinds import kind_of
from cadtol.joints.contact import Contact, Points, Unmodelled, joined
from cadtol.joints.matching.search import Search
from cadtol.joints.shapes.base import gap_words
from cadtol.joints.shapes.points import PointContact, point_patch
from cadtol.vectors import across, unit

_ALIKE = np.cos(np.radians(10))  # normals that differ by less are those of one point or line
_BREADTH = 0.1  # of its length: a contact that is narrower is a line


class Declared(PointContact):
    name, kind, prefix = "declared", "declared", "contact"

    def find(self, search: Search) -> list[Contact]:
        return []

    def normal(self, contact: Contact, assembly: Assembly) -> Array | None:
        """Normals that nearly cancel are those of a plug in its hole."""
        mean = joined([patch.points for patch in contact.patches]).normals.mean(axis=0)
        return unit(mean) if np.linalg.norm(mean) > 0.3 else None

    def describe(self, contact: Contact, assembly: Assembly) -> str:
        first, second = (assembly.parts[part].name for part in contact.parts)
        return f"{first} {gap_words(contact, 'on')} {second}"


@cached_per_object
def declared_contact(assembly: Assembly, met: Unmodelled) -> Contact:
    refs, exact, place = [], [], met.points.places.mean(axis=0)
    for part, faces in zip(met.parts, met.faces, strict=True):
        own = [FeatureRef(part, index) for index in range(len(assembly.product_of(part).features))]
        on = [r for r in own if faces and set(faces) <= set(assembly.design(r).faces)]
        exact.append(not on or assembly.design(on[0]).kind == "solid")
        refs.append(on[0] if on else min(own, key=lambda ref: _distance(assembly, ref, place)))
    points = met.points
    gap = limits.snapped(points.gaps.min())
    size = max(float(np.linalg.norm(points.places - place, axis=1).max()), 1.0)
    patch = point_patch(refs[0], refs[1], points, 0.2 * size**2, _seat(points))
    return Contact("declared", (replace(patch, exact=(exact[0], exact[1]), faces=met.faces),), gap)


def _distance(assembly: Assembly, ref: FeatureRef, point: Array) -> tuple[float, bool]:
    feature = assembly.placed(ref)
    return round(kind_of(feature).distance_to(feature, point), 3), bool(feature.flanks)


def _seat(points: Points) -> Points:
    """Points just beside a line of contact touch too, and must not stop its surfaces rolling."""
    seat = points.only(points.gaps < points.gaps.min() + limits.TOUCHING)
    normal, middle = unit(seat.normals.mean(axis=0)), seat.places.mean(axis=0)
    if (seat.normals @ normal).min() < _ALIKE:
        return seat
    arms = across(seat.places - middle, normal)
    _, breadths, ways = np.linalg.svd(arms, full_matrices=False)
    ways = ways[(breadths > _BREADTH * breadths[0]) & (breadths > 10 * limits.SLIVER)]
    return Points(middle + arms @ ways.T @ ways, np.tile(normal, (len(arms), 1)), seat.gaps)
