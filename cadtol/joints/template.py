"""A joint's rows with placeholders for the deviations, so that they depend on geometry alone.

A mechanism is built again for each guess and each change of a tolerance, from the same contacts.
"""

from collections.abc import Callable, Sequence
from operator import methodcaller

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Assembly, FeatureRef
from cadtol.core.model import Origin
from cadtol.joints.contact import Contact
from cadtol.joints.interface import Interface, Mating, Surfaces
from cadtol.joints.shapes import SHAPES
from cadtol.torsors.affine import Affine, Key
from cadtol.torsors.algebra import TorsorFrame

Request = Callable[[Surfaces], Affine]


def interface_of(mating: Mating) -> Interface:
    """The same as its shape's `interface`."""
    template = _template(mating.surfaces.assembly, mating.contact, mating.frame, mating.type)
    return template.filled(mating)


class _Placeholders:
    """Surfaces that only note what is asked of them."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly, self.requests = assembly, list[Request]()
        self.sizes, self._features = _Sizes(self), dict[FeatureRef, Affine]()

    def of(self, ref: FeatureRef) -> Affine:
        if ref not in self._features:
            self._features[ref] = self.add(6, methodcaller("of", ref))
        return self._features[ref]

    def flank(self, ref: FeatureRef, outwards: Array) -> Affine:
        return self.add(6, methodcaller("flank", ref, outwards))

    def surface(self, ref: FeatureRef, points: Array, normals: Array) -> Affine:
        return self.add(len(points), methodcaller("surface", ref, points, normals))

    def growth(self, part: int, points: Array, directions: Array) -> Affine:
        return self.add(len(points), methodcaller("growth", part, points, directions))

    def add(self, rows: int, request: Request) -> Affine:
        self.requests.append(request)
        return Affine.block(("placeholder", len(self.requests) - 1), np.eye(rows))


class _Sizes:
    def __init__(self, placeholders: _Placeholders) -> None:
        self._placeholders = placeholders

    def of(self, ref: FeatureRef) -> Affine:
        return self._placeholders.add(1, lambda surfaces: surfaces.sizes.of(ref))


class _Template:
    """The interface of a joint that has no name, and whose numbers start at 0."""

    def __init__(self, interface: Interface, requests: Sequence[Request]) -> None:
        self._own, self._requests = interface, requests
        self._stack = (*interface.inequalities, *interface.cones)
        every = (interface.step, interface.closure, interface.pads, *(r for r, _ in self._stack))
        self._terms = {rows: rows.terms() for rows in every if rows is not None}
        self._origins: dict[str, list[list[Origin]]] = {}

    def filled(self, mating: Mating) -> Interface:
        own, name = self._own, mating.id
        # In the order in which the shape asked, since that numbers the random variables.
        values = [request(mating.surfaces) for request in self._requests]
        slacks: dict[Key, Key] = {key: ("slack", next(mating.slacks)) for key in own.slacks}
        keys: dict[Key, Key] = {
            **slacks,
            ("joint", 0): ("joint", mating.index),
            ("flank", 0): ("flank", mating.index),
        }

        def fill(rows: Affine) -> Affine:
            return Affine.sum(
                block @ values[key[1]]
                if key[0] == "placeholder"
                else Affine.block(keys.get(key, key), block)
                for key, block in self._terms[rows]
            )

        if name not in self._origins:
            self._origins[name] = [[_named(o, name) for o in origins] for _, origins in self._stack]
        stack = tuple(
            zip([fill(rows) for rows, _ in self._stack], self._origins[name], strict=True)
        )
        return Interface(
            fill(own.step),
            stack[: len(own.inequalities)],
            stack[len(own.inequalities) :],
            own.closure and fill(own.closure),
            tuple(slacks.values()),
            own.pads and fill(own.pads),
        )


@cached_per_object
def _template(assembly: Assembly, contact: Contact, frame: TorsorFrame, role: str) -> _Template:
    surfaces = _Placeholders(assembly)
    interface = SHAPES[contact.shape].interface(Mating(0, "", role, contact, frame, surfaces))
    return _Template(interface, surfaces.requests)


def _named(origin: Origin, joint: str) -> Origin:
    """As `replace`, which takes several times as long."""
    named = object.__new__(Origin)
    vars(named).update(vars(origin), joint=joint)
    return named
