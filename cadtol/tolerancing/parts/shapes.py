"""What a part's shape says that it is.

Each test gives the part's nominal size, or None. A name needs only a shape that could be that
kind. With no name to go by, the test is `strict`: the shape must be one of a standard's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Feature, Product
from cadtol.cad.thresholds import LARGEST_FASTENER
from cadtol.features.separation import are_coaxial
from cadtol.study.spec import PartRole
from cadtol.study.standards import bearings, fasteners
from cadtol.torsors.algebra import are_parallel, are_square
from cadtol.vectors import across

_SAME = 0.02  # mm, between a drawn size and a standard's
_MOST_FLATS = 16  # a cross recess has the most
# Of a thread's nominal diameter: it may be drawn at its root, or at its tapping drill.
_LEAST_CORE, _USUAL_CORE = 0.74, 0.82


@dataclass(frozen=True)
class Body:
    """A product, measured about one of its pins or holes."""

    product: Product
    core: Feature

    @property
    def size(self) -> float:
        return self.core.size or 0.0

    @cached_property
    def diameter(self) -> float:
        arms = across(self.product.vertices - self.core.centre, self.core.direction)
        return 2 * float(np.linalg.norm(arms, axis=1).max())

    @cached_property
    def length(self) -> float:
        return float(np.ptp(self.product.vertices @ self.core.direction))

    def coaxial(self, kind: str) -> list[Feature]:
        return [f for f in self.product.features if f.kind == kind and are_coaxial(f, self.core)]

    @cached_property
    def flats(self) -> list[Feature]:
        """The faces along the axis, by which a tool can turn it."""
        planes = _of_kind(self.product, "plane")
        return [plane for plane in planes if are_square(plane.direction, self.core.direction)]

    @property
    def is_hollow(self) -> bool:
        return sum(2 * hole.extent[2] for hole in self.coaxial("hole")) > 0.8 * self.length

    @property
    def is_turned(self) -> bool:
        rounds = _of_kind(self.product, "pin") + _of_kind(self.product, "hole")
        return not self.flats and all(are_coaxial(each, self.core) for each in rounds)


def around_shank(product: Product) -> Body | None:
    """About its longest pin, unless that is a head which is taller than the shank is long."""
    pins = _of_kind(product, "pin")
    if not pins:
        return None
    return Body(product, max(pins, key=lambda pin: pin.extent[2] / (pin.size or 1.0) ** 2))


def around_bore(product: Product) -> Body | None:
    """About the narrowest hole on the axis of its largest."""
    return None if (bore := _bore(product)) is None else Body(product, bore)


@cached_per_object
def _bore(product: Product) -> Feature | None:
    holes = _of_kind(product, "hole")
    if not holes:
        return None
    in_line = Body(product, max(holes, key=lambda hole: hole.area)).coaxial("hole")
    return min(in_line, key=lambda hole: hole.size or 0.0)


def thread_of(drawn: float) -> float:
    """A thread's nominal diameter, if it is drawn at that or at its root; else as it is drawn."""
    if fasteners.thread_name(drawn):
        return drawn
    metric = [d for name, d in fasteners.THREADS.items() if name.startswith("M")]
    nearest = min(metric, key=lambda d: abs(drawn / d - _USUAL_CORE))
    return nearest if _LEAST_CORE * nearest <= drawn <= nearest else drawn


def _screw(product: Product, strict: bool) -> float | None:
    body = around_shank(product)
    if body is None or body.is_hollow or body.diameter > 4 * body.size:
        return None
    if strict:
        has_head = 1.25 * body.size < body.diameter < 2.6 * body.size
        has_drive = len(body.flats) >= 6 or any(f.kind == "slot" for f in product.features)
        is_plain = len({round(pin.size or 0.0, 2) for pin in body.coaxial("pin")}) <= 2
        is_usual = body.size <= LARGEST_FASTENER and fasteners.thread_name(body.size)
        is_standard = is_usual or body.core.threaded
        has_drive = has_drive and len(body.flats) <= _MOST_FLATS
        is_driven = has_drive and all(flat.extent[0] < 1.5 * body.size for flat in body.flats)
        if not (is_standard and is_plain and (is_driven or body.core.threaded) and has_head):
            return None
    return thread_of(body.size)


def _nut(product: Product, strict: bool) -> float | None:
    body = around_bore(product)
    if body is None or body.diameter > 4.5 * body.size or body.length > 4 * body.size:
        return None
    if strict:
        widths = [
            w for w in _of_kind(product, "cotter") if are_square(w.direction, body.core.direction)
        ]
        is_hexagon = len(widths) == 3 and np.ptp([w.size or 0.0 for w in widths]) < _SAME
        if not (is_hexagon and body.diameter < 3 * body.size and body.length < 1.7 * body.size):
            return None
    return thread_of(body.size)


def _washer(product: Product, strict: bool) -> float | None:
    body = around_bore(product)
    if body is None or body.diameter > 4.5 * body.size or body.length > 0.7 * body.size:
        return None
    fitting = (
        d for d in fasteners.THREADS.values() if _is(fasteners.clearance_holes(d)[0], body.size)
    )
    nominal = next(fitting, None)
    is_plain = body.is_turned and 1.6 < body.diameter / body.size < 3.1
    if strict and not (nominal and is_plain and body.length < 0.27 * body.size):
        return None
    return nominal or body.size


def _dowel(product: Product, strict: bool) -> float | None:
    body = around_shank(product)
    if body is None or body.diameter > body.size + _SAME or body.is_hollow:
        return None
    is_plain = body.is_turned and len(body.coaxial("pin")) == 1 and not body.coaxial("hole")
    is_stocked = any(_is(d, body.size) for d in fasteners.DOWELS) and not body.core.threaded
    if strict and not (is_plain and is_stocked and 2 - _SAME <= body.length / body.size <= 6):
        return None
    return body.size


def _key(product: Product, strict: bool) -> float | None:
    widths = _of_kind(product, "cotter")
    sizes = sorted(width.size or 0.0 for width in widths)
    if not 1 <= len(sizes) <= 3 or len(_of_kind(product, "plane")) > 14:
        return None
    is_standard = len(sizes) > 1 and _is(fasteners.KEYS.get(round(sizes[1]), 0), sizes[0])
    # A square-ended bar could be anything, but round ends are a key's.
    has_round_ends = [_is(pin.size or 0.0, sizes[-1]) for pin in _of_kind(product, "pin")] == [
        True
    ] * 2
    if strict and not (is_standard and has_round_ends and not _of_kind(product, "hole")):
        return None
    return sizes[min(1, len(sizes) - 1)]


def _ring(product: Product, strict: bool) -> float | None:
    body = around_bore(product)
    if body is None or body.length > 0.2 * body.diameter:
        return None
    is_open = body.core.area < 0.97 * np.pi * body.size * body.length
    lugs = [hole for hole in _of_kind(product, "hole") if not are_coaxial(hole, body.core)]
    is_narrow = body.diameter < 1.9 * body.size and body.length < 0.11 * body.size
    if strict and not (is_open and is_narrow and len(lugs) == 2):
        return None
    return body.size


def _bearing(product: Product, strict: bool) -> float | None:
    body = around_bore(product)
    if body is None or not body.coaxial("pin") or body.diameter > 4.5 * body.size:
        return None
    outside = max(pin.size or 0.0 for pin in body.coaxial("pin"))
    if body.diameter > 1.25 * outside or (strict and not (designation(body) and not body.flats)):
        return None
    return body.size


def _ball(product: Product, strict: bool) -> float | None:
    kinds = [feature.kind for feature in product.features]
    return product.features[0].size if kinds == ["sphere"] else None


def designation(body: Body) -> str | None:
    """That of the bearing which has this bore, outside diameter and width."""
    sizes = body.size, body.diameter, body.length
    has_shields = len(body.coaxial("pin")) > 1 and len(body.coaxial("hole")) > 1
    known = bearings.SIZES | bearings.MINIATURE if has_shields else bearings.SIZES
    return next((name for key, name in known.items() if all(map(_is, key, sizes))), None)


def nut_is_on(nut: Feature, rod: Feature) -> bool:
    """Whether a nut's hole lies on a pin of its thread's size. Both are placed."""
    apart = abs((nut.centre - rod.centre) @ rod.direction)
    fits = _LEAST_CORE * (rod.size or 0.0) <= (nut.size or 0.0) <= (rod.size or 0.0) + _SAME
    off_axis = np.linalg.norm(across(nut.centre - rod.centre, rod.direction))
    is_in_line = are_parallel(nut.direction, rod.direction) and off_axis < 0.05 * (rod.size or 0.0)
    return bool(fits and is_in_line and apart < rod.extent[2] + nut.extent[2] - _SAME)


def _of_kind(product: Product, kind: str) -> list[Feature]:
    return [feature for feature in product.features if feature.kind == kind]


def _is(standard: float, drawn: float) -> bool:
    return abs(standard - drawn) < _SAME


SHAPES: dict[PartRole, Callable[[Product, bool], float | None]] = {
    "ball": _ball,
    "bearing": _bearing,
    "screw": _screw,
    "nut": _nut,
    "washer": _washer,
    "ring": _ring,
    "key": _key,
    "dowel": _dowel,
}
