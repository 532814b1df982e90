"""What every shape of joint provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from cadtol.arrays import Array
from cadtol.cad.geometry import Assembly, FeatureRef
from cadtol.features.kinds import kind_of
from cadtol.joints.contact import Contact, carried
from cadtol.joints.interface import Interface, Mating
from cadtol.joints.matching.search import Search
from cadtol.torsors.algebra import TorsorFrame, forward

Ideal = Callable[[Array], Array]  # from a drawn direction to the one that was meant


class Shape(ABC):
    name: ClassVar[str]
    kind: ClassVar[str]  # in results
    prefix: ClassVar[str]  # of its joints' ids
    is_fit: ClassVar[bool] = True  # an inner size in an outer one
    is_flat: ClassVar[bool] = False  # face on face, so that it can be bonded
    role: ClassVar[tuple[str, str] | None] = None  # its type and the reason, if it has but one

    @abstractmethod
    def find(self, search: Search) -> list[Contact]:
        """The contacts of this shape in an assembly."""

    def normal(self, contact: Contact, assembly: Assembly) -> Array | None:
        """If it bears one way only, the motion of the first part that opens it."""
        return None

    @abstractmethod
    def lines(self, contact: Contact, assembly: Assembly) -> tuple[Array, Array]:
        """The outermost lines along which it bears, as points and directions."""

    def centre(self, contact: Contact, assembly: Assembly) -> Array:
        """The origin of its frame, as drawn."""
        return contact.middle

    def direction(self, contact: Contact, assembly: Assembly) -> Array:
        """The w of its frame, as drawn."""
        return forward(assembly.placed(contact.second).direction)

    def on_axis(self, contact: Contact) -> tuple[FeatureRef, ...]:
        """The features whose axis is the w of its frame."""
        return ()

    @abstractmethod
    def frame(
        self, contact: Contact, assembly: Assembly, origin: Array, w: Array, ideal: Ideal
    ) -> TorsorFrame:
        """The coordinates of its gap torsor, about an origin and a direction that are aligned."""

    @abstractmethod
    def stiffness(self, contact: Contact, frame: TorsorFrame) -> Array:
        """K, in the frame's coordinates: gᵀKg is the squared gap, integrated over the contact."""

    @abstractmethod
    def interface(self, mating: Mating) -> Interface:
        """The step from part to part, and the constraints that keep the surfaces apart.

        It is given placeholders for the deviations, so it may only combine them linearly.
        """

    def moved(self, contact: Contact, before: Assembly, after: Assembly) -> Contact | None:
        """With the parts in another position, or None if they no longer meet.

        Unless a shape knows better, the contact goes with the smaller of its features.
        """
        part = min(contact.first, contact.second, key=lambda ref: before.design(ref).area).part
        return carried(contact, before.parts[part], after.parts[part])

    def describe(self, contact: Contact, assembly: Assembly) -> str:
        inner, outer = (title(assembly, ref) for ref in (contact.first, contact.second))
        return f"{inner} in {outer}"


def title(assembly: Assembly, ref: FeatureRef) -> str:
    feature = assembly.design(ref)
    return f"{assembly.parts[ref.part].name} {kind_of(feature).noun(feature)}"


def gap_words(contact: Contact, touching: str) -> str:
    return f"{contact.clearance:.3g} mm from" if contact.clearance > 0 else touching
