"""A pin between two flanks. Its one patch has the ends of their overlap, on the pin's axis."""

from dataclasses import replace

import numpy as np

from cadtol.arrays import Array
from cadtol.cad import thresholds as limits
from cadtol.cad.geometry import Assembly, FeatureRef
from cadtol.core.model import Origin
from cadtol.joints.contact import Contact, Patch
from cadtol.joints.interface import Interface, Mating
from cadtol.joints.matching.planar import flat_contacts
from cadtol.joints.matching.search import Search, dots
from cadtol.joints.matching.tangents import touch_line
from cadtol.joints.shapes.base import Ideal
from cadtol.joints.shapes.cylindrical import Cylindrical, ends_of
from cadtol.torsors.affine import Affine
from cadtol.torsors.algebra import (
    ACROSS_SLOT,
    TorsorFrame,
    as_point,
    forward,
    moving_along,
)
from cadtol.vectors import across, unit


class PinInSlot(Cylindrical):
    name, kind, prefix = "pin in slot", "cotter", "cotter"

    def find(self, search: Search) -> list[Contact]:
        return search.once(pins_in_slots)

    def lines(self, contact: Contact, assembly: Assembly) -> tuple[Array, Array]:
        return contact.corners, np.tile(assembly.placed(contact.second).direction, (2, 1))

    def direction(self, contact: Contact, assembly: Assembly) -> Array:
        return forward(assembly.placed(contact.first).direction)

    def on_axis(self, contact: Contact) -> tuple[FeatureRef, ...]:
        return (contact.first,)

    def frame(
        self, contact: Contact, assembly: Assembly, origin: Array, w: Array, ideal: Ideal
    ) -> TorsorFrame:
        """Its u runs across the flanks."""
        u = unit(across(forward(ideal(assembly.placed(contact.second).direction)), w))
        frame = super().frame(contact, assembly, origin, w, ideal)
        return replace(frame, axes=np.array([u, np.cross(w, u), w]))

    def stiffness(self, contact: Contact, frame: TorsorFrame) -> Array:
        return contact.area * np.diag([1, 0, 0, 0, 1 / 3, 0])

    def interface(self, mating: Mating) -> Interface:
        """At both ends of the overlap, the pin clears each flank."""
        contact, surfaces, (pin, slot) = mating.contact, mating.surfaces, mating.features
        ends, u = ends_of(mating.frame), mating.frame.axes[0]
        on_axis = ends - across(ends - pin.centre, pin.direction)
        drawn = (on_axis - slot.centre) @ slot.direction * np.sign(slot.direction @ u)
        step = mating.step(mating.offset(ACROSS_SLOT, moving_along(ends, u), drawn))
        if mating.type != "clearance":
            return Interface(step)
        play = (Affine.constant([slot.size or 0.0]) - surfaces.sizes.of(contact.first)) * 0.5
        flanks = []
        for number, outwards in enumerate((-u, u), 1):
            room = surfaces.flank(contact.second, outwards) - surfaces.of(contact.second)
            rows = np.ones((2, 1)) @ play + moving_along(ends, outwards) @ (room - mating.gap)
            places, way = ends + mating.frame.levers[2] * outwards, as_point(-outwards)
            origins = [
                Origin(mating.id, f"flank {number}, end {end}", way, 0.5, as_point(place))
                for end, place in enumerate(places, 1)
            ]
            flanks.append((rows, origins))
        return Interface(step, tuple(flanks))

    def moved(self, contact: Contact, before: Assembly, after: Assembly) -> Contact | None:
        found = _contact(after, contact.first, contact.second)
        return found and replace(contact, patches=found.patches)


def pins_in_slots(search: Search) -> list[Contact]:
    pins, slots = search.pins, search.placed("slot")
    i, j = pins.near(slots, limits.TOUCHING)
    lying = np.abs(dots(pins.directions[i], slots.directions[j])) < limits.PARALLEL
    off_middle = np.abs(dots(pins.centres[i] - slots.centres[j], slots.directions[j]))
    inside = lying & (off_middle <= abs(slots.sizes[j] - pins.sizes[i]) / 2 + limits.TOUCHING)
    # The round ends of a key lie between its keyway's flanks, and add nothing to its own.
    keys = [each for each in search.once(flat_contacts) if each.shape == "cotter"]
    keyed = {(key.first.part, key.second): search.assembly.design(key.first).size for key in keys}
    found = []
    for a, b in zip(i[inside], j[inside], strict=True):
        pin, slot, size = pins.refs[a], slots.refs[b], pins.sizes[a]
        loosest = limits.loosest_fit(size, search.gap) + limits.NOISE
        if -limits.heaviest_press_fit(size) <= slots.sizes[b] - size <= loosest:
            contact = _contact(search.assembly, pin, slot)
            if contact and keyed.get((pin.part, slot)) != size:
                found.append(search.accept(contact, 0.0))
            flanks = search.assembly.design(slot).flanks if contact else ()
            search.findings.paired.update((pin, FeatureRef(slot.part, each)) for each in flanks)
    return found


def _contact(assembly: Assembly, first: FeatureRef, second: FeatureRef) -> Contact | None:
    pin, slot = assembly.placed(first), assembly.placed(second)
    diameter, width = float(pin.size or 0), float(slot.size or 0)
    low, high = -np.inf, np.inf
    for flank in slot.flanks:
        # A pin at the end of an oblong hole touches its flanks at their very edge.
        span = touch_line(pin, assembly.placed(FeatureRef(second.part, flank)), limits.NOISE / 10)
        if span is None:
            return None
        low, high = max(low, span[0]), min(high, span[1])
    if high - low <= limits.SLIVER:
        return None
    ends = pin.centre + np.outer(np.round([low, high], 3), pin.direction)
    patch = Patch(first, second, ends, diameter * (high - low))
    return Contact("pin in slot", (patch,), limits.snapped(width - diameter, limits.NOISE))
