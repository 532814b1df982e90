"""A pin in a hole. Its one patch has the two ends of their overlap, on the hole's axis.

A diamond pin, a D-shaft, a bore with a keyway and each half of a split bore meet on arcs only.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.geometry import Assembly, FeatureRef
from cadtol.joints.contact import Arc, Contact
from cadtol.joints.interface import Interface, Mating
from cadtol.joints.matching.cylindrical import cylindrical_contacts, fit_between
from cadtol.joints.matching.search import Search
from cadtol.joints.shapes.base import Ideal, Shape
from cadtol.torsors.affine import Affine
from cadtol.torsors.algebra import (
    ACROSS_AXIS,
    TorsorFrame,
    axes_about,
    moving,
)
from cadtol.vectors import across, cross, unit

_NARROW = np.pi / 4  # an arc of less than this half-angle, such as a land, locates one way only
_R, _UV = np.eye(3)[:, :1], np.eye(3)[:, 1:]  # the rows of a cone
_ENDS = np.array([[-1.0], [1.0]])


class Cylindrical(Shape):
    name, kind, prefix = "cylindrical", "cylindrical", "pin"

    def find(self, search: Search) -> list[Contact]:
        return [each for each in search.once(cylindrical_contacts) if each.shape == self.name]

    def lines(self, contact: Contact, assembly: Assembly) -> tuple[Array, Array]:
        ways = axes_about(self.direction(contact, assembly))[:2]
        if contact.arcs and all(arc.half_angle < _NARROW for arc in contact.arcs):
            ways = np.array([arc.middle for arc in contact.arcs])
        return np.repeat(contact.corners, len(ways), axis=0), np.tile(ways, (2, 1))

    def on_axis(self, contact: Contact) -> tuple[FeatureRef, ...]:
        return contact.first, contact.second

    def frame(
        self, contact: Contact, assembly: Assembly, origin: Array, w: Array, ideal: Ideal
    ) -> TorsorFrame:
        half = np.linalg.norm(contact.corners[1] - contact.corners[0]) / 2
        radius = (assembly.design(self.on_axis(contact)[-1]).size or 0.0) / 2
        return TorsorFrame(origin, axes_about(w), np.array([half, half, radius]))

    def stiffness(self, contact: Contact, frame: TorsorFrame) -> Array:
        spread = np.eye(2) / 2  # the mean of nnᵀ over the normals n
        if halves := [max(arc.half_angle, 1e-3) for arc in contact.arcs]:
            middles = np.array([frame.axes[:2] @ arc.middle for arc in contact.arcs])
            bias = (middles.T * np.sin(2 * np.array(halves))) @ middles
            spread = spread + (bias - bias.trace() / 2 * np.eye(2)) / (2 * sum(halves))
        gauss = frame.origin + (ends_of(frame) - frame.origin) / np.sqrt(3)
        near, far = (frame.axes[:2] @ moving(point) @ frame.to_torsor for point in gauss)
        return contact.area / 2 * (near.T @ spread @ near + far.T @ spread @ far)

    def interface(self, mating: Mating) -> Interface:
        """At both ends of the overlap, ‖radial gap‖ ≤ (D - d)/2."""
        frame, (pin, hole) = mating.frame, mating.features
        ends = ends_of(frame)
        radial = [frame.axes[:2] @ moving(end) for end in ends]
        aside = across(ends - hole.centre, hole.direction) - across(
            ends - pin.centre, pin.direction
        )
        drawn = (aside @ frame.axes[:2].T).ravel()
        step = mating.step(mating.offset(ACROSS_AXIS, np.concatenate(radial), drawn))
        if mating.type != "clearance":
            return Interface(step)
        return around(mating, step, radial_play(mating), mating.gap)

    def moved(self, contact: Contact, before: Assembly, after: Assembly) -> Contact | None:
        """A pin may slide along its hole."""
        if contact.threaded:
            return super().moved(contact, before, after)
        fit = fit_between(after, contact.first, contact.second)
        if fit is None:
            return None
        return replace(contact, patches=fit.contact.patches, arcs=fit.contact.arcs)


def radial_play(mating: Mating) -> Affine:
    sizes = mating.surfaces.sizes
    return (sizes.of(mating.contact.second) - sizes.of(mating.contact.first)) * 0.5


def around(mating: Mating, step: Affine, play: Affine, gap: Affine) -> Interface:
    """A cone for each end of each arc."""
    frame, cones, radius = mating.frame, [], _R @ play
    arcs, w = mating.contact.arcs or (Arc(frame.axes[0], np.pi),), frame.axes[2]
    for (number, end), (count, arc) in product(enumerate(ends_of(frame), 1), enumerate(arcs, 1)):
        u = unit(across(arc.middle, w))
        ways = np.array([u, cross(w, u)])
        rows = radius + (_UV @ ways @ moving(end)) @ gap
        label = f"end {number}, arc {count}" if len(arcs) > 1 else f"end {number}"
        cones.append(((rows, mating.circle(label, end, frame.levers[2], *ways)), arc.half_angle))
    return mating.within_arcs(step, cones)


def ends_of(frame: TorsorFrame) -> Array:
    return frame.origin + _ENDS * (frame.levers[0] * frame.axes[2])
