"""The features of an assembly, kind by kind, as arrays in the assembly's frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from cadtol.arrays import Array, Indices
from cadtol.cad.boxes import box_around, overlapping
from cadtol.cad.geometry import Assembly, FeatureKind, FeatureRef
from cadtol.cad.thresholds import NOISE
from cadtol.joints.contact import Contact
from cadtol.joints.matching.findings import Findings

if TYPE_CHECKING:
    from cadtol.cad.queries.rays import Target

_ROUND = {"pin": (1, 1, 0), "hole": (1, 1, 0), "cone": (1, 1, 0), "sphere": (1, 1, 1)}


@dataclass(frozen=True, eq=False)
class Placed:
    refs: list[FeatureRef]
    parts: Indices
    centres: Array
    axes: Array
    extents: Array
    sizes: Array
    radii: Array  # how far each stands out from its `extents`

    @classmethod
    def of(cls, assembly: Assembly, among: Sequence[int], kind: FeatureKind) -> "Placed":
        @cache
        def chosen(product: int) -> list[int]:
            return [i for i, f in enumerate(assembly.products[product].features) if f.kind == kind]

        refs = [FeatureRef(part, f) for part in among for f in chosen(assembly.parts[part].product)]
        designs = [assembly.design(ref) for ref in refs]
        parts = np.array([ref.part for ref in refs], dtype=np.intp)
        rotations = np.array([part.rotation for part in assembly.parts])[parts]
        translations = np.array([part.translation for part in assembly.parts])[parts]
        centres = np.reshape([design.centre for design in designs], (-1, 3))
        return cls(
            refs,
            parts,
            np.einsum("nij,nj->ni", rotations, centres) + translations,
            np.reshape([design.axes for design in designs], (-1, 3, 3)) @ rotations.swapaxes(1, 2),
            np.reshape([design.extent for design in designs], (-1, 3)),
            np.array([design.size or 0.0 for design in designs]),
            np.outer([(each.size or 0.0) / 2 for each in designs], _ROUND.get(kind, (0, 0, 1))),
        )

    @property
    def directions(self) -> Array:
        return self.axes[:, 2]

    def near(self, other: "Placed", margin: float) -> tuple[Indices, Indices]:
        """The pairs, on different parts, whose bounding boxes come within `margin`."""
        i, j = overlapping(self._boxes(margin), other._boxes(0.0))
        apart = self.parts[i] != other.parts[j]
        return i[apart], j[apart]

    def _boxes(self, margin: float) -> Array:
        return box_around(self.centres, self.axes, self.extents + self.radii, margin)


class Search:
    """The parts that may be in contact, their features, and what has been found of them."""

    def __init__(self, assembly: Assembly, parts: Sequence[int], gap: float, near: float) -> None:
        self.assembly, self.parts, self.gap, self.near = assembly, parts, gap, max(gap, near)
        self.findings = Findings(assembly)
        self.placed = cache(lambda kind: Placed.of(assembly, parts, kind))
        self.pins, self.holes, self.planes = map(self.placed, ("pin", "hole", "plane"))
        # For a search that several shapes draw on.
        self.once = cache(lambda find: find(self))
        self.target = cache(self._target)

    def _target(self, product: int) -> "Target":
        from cadtol.cad.queries.rays import Target  # loads the kernel

        return Target(self.assembly.products[product])

    def pairs(self, first: str, second: str, margin: float) -> list[tuple[FeatureRef, FeatureRef]]:
        """Features of these kinds, on different parts, that may be within the margin."""
        one, other = self.placed(first), self.placed(second)
        return [(one.refs[i], other.refs[j]) for i, j in zip(*one.near(other, margin), strict=True)]

    def accept(self, contact: Contact, gap: float | None = None) -> Contact:
        """Marks a contact as distant, by its `gap` or else its clearance, or accounts for it."""
        if (contact.clearance if gap is None else gap) > self.gap + NOISE:
            return replace(contact, is_distant=True)
        for patch in contact.patches:
            self.findings.account_for(patch)
        return contact

    def accept_sunk(self, contact: Contact, first: str, second: str) -> Contact:
        """As `accept`, with a warning in these words if the first is drawn into the second."""
        if contact.clearance < 0:
            remark = f"{first} is drawn {-contact.clearance:.2g} mm into {second}"
            self.findings.note_cut(contact, remark)
        return self.accept(contact)


def dots(first: Array, second: Array) -> Array:
    return np.einsum("ni,ni->n", first, second)
