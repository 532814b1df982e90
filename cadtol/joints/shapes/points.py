"""The general contact: a set of points, each with a normal and a drawn gap.

The gap round a circle is a + b cos θ + c sin θ, so four points give it whole, and it is a cone.
A patch's corners are its points.
"""

from dataclasses import replace

import numpy as np

from cadtol.arrays import Array
from cadtol.cad import thresholds as limits
from cadtol.cad.geometry import Assembly, FeatureRef
from cadtol.core.model import Origin
from cadtol.joints.contact import Contact, Patch, Points, joined
from cadtol.joints.interface import Interface, Mating, as_drawn
from cadtol.joints.matching.search import dots
from cadtol.joints.shapes.base import Ideal, Shape, gap_words, title
from cadtol.torsors.affine import Affine, Rows
from cadtol.torsors.algebra import (
    ANGLE_TOLERANCE,
    TorsorFrame,
    as_point,
    axes_about,
    forward,
    moving_along,
)
from cadtol.vectors import across, cross, unit

_CONE = np.array([[1, 1, 1, 1], [-2, 0, 2, 0], [0, -2, 0, 2]]) / 4
_WEAKEST = 3e-5  # of the strongest direction that the points hold


class PointContact(Shape):
    is_fit = False

    def normal(self, contact: Contact, assembly: Assembly) -> Array | None:
        return unit(_seat(contact).normals.mean(axis=0))

    def lines(self, contact: Contact, assembly: Assembly) -> tuple[Array, Array]:
        points = joined([patch.points for patch in contact.patches])
        return points.places, points.normals

    def centre(self, contact: Contact, assembly: Assembly) -> Array:
        middle = contact.middle
        for round_ in map(assembly.placed, self.on_axis(contact)[:1]):
            return middle - across(middle - round_.centre, round_.direction)
        return middle

    def direction(self, contact: Contact, assembly: Assembly) -> Array:
        for ref in self.on_axis(contact)[:1]:
            return forward(assembly.placed(ref).direction)
        normal = self.normal(contact, assembly)
        return _seat(contact).normals[0] if normal is None or not normal.any() else normal

    def frame(
        self, contact: Contact, assembly: Assembly, origin: Array, w: Array, ideal: Ideal
    ) -> TorsorFrame:
        """About an axis, its u is the first normal's way across it."""
        first = across(ideal(_seat(contact).normals[0]), w)
        u = unit(first) if np.linalg.norm(first) > 1e-3 else axes_about(w)[0]
        lever = max(float(np.linalg.norm(contact.corners - origin, axis=1).max()), 1.0)
        return TorsorFrame(origin, np.array([u, cross(w, u), w]), np.full(3, lever))

    def stiffness(self, contact: Contact, frame: TorsorFrame) -> Array:
        rows = _roots(contact)[:, None] * self._rows(contact, _seat(contact), frame)
        return frame.to_torsor.T @ rows.T @ rows @ frame.to_torsor

    def interface(self, mating: Mating) -> Interface:
        """No penetration at any point. Seated, the points are as near as they can all be."""
        contact, frame, roots = mating.contact, mating.frame, _roots(mating.contact)
        rows = roots[:, None] * self._rows(contact, _seat(contact), frame) @ frame.to_torsor
        fit = frame.to_torsor @ np.linalg.pinv(rows, rtol=_WEAKEST) * roots
        seats = [joined([patch.seat]) for patch in contact.patches]
        shares = np.split(fit, np.cumsum([len(seat.gaps) for seat in seats])[:-1], axis=1)
        each = zip(shares, contact.patches, seats, strict=True)
        step = mating.gap - Affine.sum(share @ _apart(mating, *at) for share, *at in each)  # type: ignore[arg-type]
        if mating.type != "clearance":
            return Interface(step)
        inequalities, arcs, count = [], list[tuple[Rows, float]](), 0
        for patch in contact.patches:
            points = joined([patch.points])
            gaps = self._rows(contact, points, frame) @ step + _apart(mating, patch, points)
            for number, half_angle in enumerate(points.arcs):
                four = np.eye(len(points.gaps))[4 * number : 4 * number + 4]
                places, ways = four @ points.places, unit(_CONE[1:] @ four @ points.normals)
                middle, label = places.mean(axis=0), f"circle {len(arcs) + 1}"
                origins = mating.circle(
                    label, middle, float(np.linalg.norm(places[0] - middle)), *ways
                )
                arcs.append((((_CONE @ four) @ gaps, origins), half_angle))
            if not points.arcs:
                lines = enumerate(zip(points.normals, points.places, strict=True), count + 1)
                origins = [
                    Origin(mating.id, f"point {n}", as_point(way), point=as_point(place))
                    for n, (way, place) in lines
                ]
                inequalities.append((gaps, origins))
                count += len(origins)
        found = mating.within_arcs(step, arcs)
        return replace(found, inequalities=(*inequalities, *found.inequalities))

    def describe(self, contact: Contact, assembly: Assembly) -> str:
        first, second = (title(assembly, ref) for ref in (contact.first, contact.second))
        word = "in" if assembly.design(contact.second).is_internal else "on"
        return f"{first} {gap_words(contact, word)} {second}"

    def _rows(self, contact: Contact, points: Points, frame: TorsorFrame) -> Array:
        """Along the lines that were meant, so that a free spin has no lever on them."""
        places, normals, (u, _, w) = points.places, points.normals, frame.axes
        for way in (u, w):
            normals = np.where(normals @ way[:, None] > np.cos(ANGLE_TOLERANCE), way, normals)
        if self.on_axis(contact):
            outwards, arms = unit(across(normals, w)), places - frame.origin
            places = frame.origin + np.outer(arms @ w, w) + dots(arms, outwards)[:, None] * outwards
        return moving_along(places, normals)


def point_patch(
    first: FeatureRef, second: FeatureRef, points: Points, area: float, seat: Points | None = None
) -> Patch:
    """Unless a `seat` is given, it is the points that are drawn nearest."""
    if abs(points.gaps).max() < limits.TOUCHING:
        points = replace(points, gaps=0 * points.gaps)
    seat = seat or points.only(points.gaps < points.gaps.min() + limits.TOUCHING)
    if abs(seat.gaps).max() < limits.TOUCHING:
        seat = replace(seat, gaps=0 * seat.gaps)
    return Patch(first, second, points.places, area, points=points, seat=seat)


def circle(
    centre: Array,
    axes: Array,
    size: float,
    slope: float,
    gap: float,
    offset: Array,
    half_angle: float = np.pi,
) -> Points:
    """Points of a concave surface, `size` from its axis, starting along the first of its `axes`.

    `slope` is the normals' share along the axis. The first surface is `gap` from it when they are
    concentric, and is drawn `offset` from there.
    """
    spokes = np.vstack([axes[:2], -axes[:2]])
    normals = slope * axes[2] - np.sqrt(1 - slope**2) * spokes
    return Points(centre + size * spokes, normals, gap + normals @ offset, (half_angle,))


def at_gauss_points(ends: Points) -> Points:
    """From the two ends of a line or a band to the places that integrate over its length."""
    mix = np.kron((1 + np.array([[1, -1], [-1, 1]]) / np.sqrt(3)) / 2, np.eye(len(ends.gaps) // 2))
    return Points(mix @ ends.places, ends.normals, mix @ ends.gaps)


def _seat(contact: Contact) -> Points:
    return joined([patch.seat for patch in contact.patches])


def _roots(contact: Contact) -> Array:
    """The square root of the area that each point of the seat stands for."""
    counts = [len(joined([patch.seat]).gaps) for patch in contact.patches]
    return np.repeat(np.divide([patch.area for patch in contact.patches], counts), counts) ** 0.5


def _apart(mating: Mating, patch: Patch, points: Points) -> Affine:
    """The gaps between two real surfaces, with their parts where they are drawn."""
    surfaces, gaps = mating.surfaces, as_drawn(points.gaps)
    for ref, sign, is_exact in zip((patch.first, patch.second), (-1, 1), patch.exact, strict=True):
        outwards = sign * points.normals
        if is_exact:
            gaps -= surfaces.growth(ref.part, points.places, outwards)
        elif patch.edge is None or patch.edge.part != ref.part:
            gaps -= surfaces.surface(ref, points.places, outwards)
        else:
            gaps -= _edge(mating, ref, patch.edge, points.places, outwards)
    return gaps


def _edge(mating: Mating, ref: FeatureRef, plane: FeatureRef, places: Array, ways: Array) -> Affine:
    """An edge moves as the two surfaces do that meet in it."""
    feature, other = map(mating.surfaces.assembly.placed, (ref, plane))
    second = np.tile(other.direction, (len(places), 1))
    first = np.tile(feature.direction, (len(places), 1))
    if feature.size is not None:
        first = unit(across(ways, feature.direction))
    shares = (np.linalg.pinv(np.stack([first, second], axis=2)) @ ways[:, :, None])[:, :, 0]
    return Affine.sum(
        np.diag(share) @ mating.surfaces.surface(each, places, normals)
        for share, each, normals in zip(shares.T, (ref, plane), (first, second), strict=True)
    )
