"""What a shape is given to write a joint's rows, and what it gives back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Protocol

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.geometry import Assembly, Feature, FeatureRef
from cadtol.core.model import Origin
from cadtol.joints.contact import Contact
from cadtol.torsors.affine import Affine, Key, Rows
from cadtol.torsors.algebra import TorsorFrame, as_point

# mm: a drawn misalignment below this is the rounding of the file.
_ROUNDING = 1e-5


class Sizes(Protocol):
    def of(self, ref: FeatureRef, /) -> Affine: ...


class Surfaces(Protocol):
    """Where the real features lie in their parts."""

    @property
    def assembly(self) -> Assembly: ...

    @property
    def sizes(self) -> Sizes: ...

    def of(self, ref: FeatureRef, /) -> Affine: ...

    def flank(self, ref: FeatureRef, outwards: Array, /) -> Affine: ...

    def surface(self, ref: FeatureRef, points: Array, normals: Array, /) -> Affine: ...

    def growth(self, part: int, points: Array, directions: Array, /) -> Affine: ...


@dataclass(frozen=True, eq=False)
class Mating:
    """One joint in its frame. The gap torsor places the first real surface against the second."""

    index: int
    id: str
    type: str
    contact: Contact
    frame: TorsorFrame
    surfaces: Surfaces
    slacks: Iterator[int] = field(default_factory=count)  # numbers for further variables

    @property
    def gap(self) -> Affine:
        return Affine.block(("joint", self.index), self.frame.to_torsor)

    @property
    def features(self) -> tuple[Feature, Feature]:
        placed = self.surfaces.assembly.placed
        return placed(self.contact.first), placed(self.contact.second)

    def step(self, offset: Affine) -> Affine:
        """For one pair of features, the first of which is drawn at `offset` from the second."""
        deviation = self.surfaces.of
        return self.gap - offset - deviation(self.contact.first) + deviation(self.contact.second)

    def within_arcs(self, step: Affine, arcs: Sequence[tuple[Rows, float]]) -> "Interface":
        """For rows (r, u, v) and a half-angle φ: n·(u, v) ≤ r for each unit n within φ of u.

        That is so exactly if ‖(u + s, v)‖ ≤ r + s cos φ for some s ≥ 0.
        """
        cones, signs, keys = [], [], list[Key]()
        for (rows, origins), half_angle in arcs:
            if half_angle < np.pi:
                keys.append(("slack", next(self.slacks)))
                rows += Affine({keys[-1]: np.array([[np.cos(half_angle)], [1.0], [0.0]])})
                origin = Origin(self.id, f"{origins[0].label}, its open side", opening=0.0)
                signs.append((Affine({keys[-1]: np.ones((1, 1))}), [origin]))
            cones.append((rows, origins))
        return Interface(step, tuple(signs), tuple(cones), slacks=tuple(keys))

    def circle(self, label: str, centre: Array, radius: float, u: Array, v: Array) -> list[Origin]:
        """The origins of a cone's three rows."""
        around = Origin(self.id, label, point=as_point(centre), radius=radius)
        return [around, *(Origin(self.id, label, as_point(way)) for way in (u, v))]

    def best_fit(self, components: list[int], rows: Array) -> Array:
        """From wanted values of the rows to the torsor, in those components, that comes nearest."""
        basis = self.frame.to_torsor[:, components]
        return basis @ np.linalg.pinv(rows @ basis)

    def offset(self, components: list[int], rows: Array, drawn: Array) -> Affine:
        """The best fit to a drawn misalignment, of which there is mostly none."""
        if abs(drawn).max() <= _ROUNDING:
            return Affine.constant(np.zeros(6))
        return self.best_fit(components, rows) @ Affine.constant(drawn)


@dataclass(frozen=True)
class Interface:
    step: Affine  # the first part's displacement less the second's: the gap less the deviations
    inequalities: tuple[Rows, ...] = ()
    cones: tuple[Rows, ...] = ()
    closure: Affine | None = None  # of a loop within the joint, through a second gap torsor
    slacks: tuple[Key, ...] = ()
    pads: Affine | None = (
        None  # the gaps at the corners of seated pads that do not lie in one plane
    )


def as_drawn(values: Array) -> Affine:
    return Affine.constant(values if abs(values).max() > _ROUNDING else 0 * values)
