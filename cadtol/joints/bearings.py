"""Rolling bearings, drawn as one solid or with their balls, as two rings and a joint between."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cadtol.caching import cached_per_object
from cadtol.cad import thresholds as limits
from cadtol.cad.geometry import Assembly, FeatureRef
from cadtol.errors import CadtolError
from cadtol.joints.contact import Contact, Patch
from cadtol.joints.matching.search import Placed
from cadtol.joints.matching.tangents import radius
from cadtol.torsors.algebra import are_parallel
from cadtol.vectors import across

_COAXIAL = 0.05  # mm
_LEAST_BALLS = 3

Play = Callable[[int, float], tuple[float, float, float]]  # of a part with that bore; in degrees


@dataclass(frozen=True)
class RollingBearing:
    bore: FeatureRef
    outside: FeatureRef
    parts: frozenset[int]  # with the balls, cage and seals
    inner: int  # the body of its inner ring


def find_bearings(
    assembly: Assembly, kinds: Sequence[str], given: set[int]
) -> list[RollingBearing]:
    """`given` are the parts that the study calls bearings, and so must be."""
    found, taken = list[RollingBearing](), set[int]()
    with_balls = dict(_races(assembly))
    named = [part for part, kind in enumerate(kinds) if kind == "bearing"]
    outsides = [ref for part in {*named, *with_balls} if (ref := _largest(assembly, part))]
    for outside in sorted(outsides, key=lambda ref: (-radius(assembly.design(ref)), ref)):
        if outside.part in taken:
            continue
        inner = with_balls.get(outside.part)
        others = named if inner is None else range(len(kinds))
        others = [*others, *(part for part, kind in enumerate(kinds) if kind == "ball")]
        members = {part for part in others if _is_within(assembly, part, outside)} | {outside.part}
        if (bore := _bore(assembly, members if inner is None else [inner], outside)) is None:
            continue
        members = {p for p in members if _is_within(assembly, p, outside, bore)} | {
            bore.part,
            outside.part,
        }
        body = bore.part if bore.part != outside.part else len(kinds) + len(found)
        found.append(RollingBearing(bore, outside, frozenset(members), body))
        taken |= members
    for part in sorted(given - taken):
        raise CadtolError(
            f"{assembly.parts[part].name} is said to be a bearing, but has no bore and outside "
            "diameter on one axis.",
            "Narrow the pattern in `parts`, or leave `is: bearing` out.",
        )
    return found


def with_bearings(
    assembly: Assembly, contacts: Sequence[Contact], bearings: Sequence[RollingBearing], play: Play
) -> list[Contact]:
    """The contacts within each bearing give way to its joint, and the others go to their rings."""
    owner = {part: bearing for bearing in bearings for part in bearing.parts}
    kept = []
    for contact in contacts:
        first, second = (owner.get(part) for part in contact.parts)
        if first is None and second is None:
            kept.append(contact)
        elif first is not second:
            kept += _on_rings(assembly, contact, first, second)
    for each in bearings:
        plays = play(each.outside.part, 2 * radius(assembly.design(each.bore)))
        kept.append(_between_rings(assembly, each, plays))
    return kept


# These two give the same objects to each variant of a study, so that their rows are found again.
@cached_per_object
def _on_rings(
    assembly: Assembly,
    contact: Contact,
    first: RollingBearing | None,
    second: RollingBearing | None,
) -> list[Contact]:
    sides = zip((contact.first, contact.second), (first, second), strict=True)
    one, other = (_ring(assembly, contact, *side) for side in sides)
    return [] if one is None or other is None else [replace(contact, rings=(one, other))]


@cached_per_object
def _between_rings(
    assembly: Assembly, bearing: RollingBearing, plays: tuple[float, float, float]
) -> Contact:
    outside, part = assembly.placed(bearing.outside), bearing.outside.part
    ring = assembly.parts[part].place(assembly.product_of(part).vertices)
    heights = (ring - outside.centre) @ outside.direction
    middle = outside.centre + (heights.min() + heights.max()) / 2 * outside.direction
    patch = Patch(bearing.bore, bearing.outside, middle[None], outside.area / 2)
    radial, axial, tilt = plays
    play = radial, axial, float(np.radians(tilt))
    return Contact("bearing", (patch,), radial, rings=(bearing.inner, part), play=play)


def _ring(
    assembly: Assembly, contact: Contact, ref: FeatureRef, bearing: RollingBearing | None
) -> int | None:
    """The body that a contact bears on. A seal or a cage bears nothing."""
    if bearing is None:
        return ref.part
    if bearing.bore.part != bearing.outside.part:
        return ref.part if ref.part in (bearing.bore.part, bearing.outside.part) else None
    outside, feature = assembly.placed(bearing.outside), assembly.design(ref)
    pitch = (radius(outside) + radius(assembly.design(bearing.bore))) / 2
    if contact.shape == "cylindrical":
        return bearing.inner if radius(feature) < pitch else ref.part
    # The quadrature points lie as far out as the area does, where the hull's corners are its rim.
    places = np.vstack(
        [p.corners if p.quadrature is None else p.quadrature for p in contact.patches]
    )
    reach = np.linalg.norm(across(places - outside.centre, outside.direction), axis=1).mean()
    return bearing.inner if reach < pitch else ref.part


def _largest(assembly: Assembly, part: int) -> FeatureRef | None:
    pins = [
        (f.size, f.area, n)
        for n, f in enumerate(assembly.product_of(part).features)
        if f.kind == "pin"
    ]
    return FeatureRef(part, max(pins)[2]) if pins else None


def _bore(assembly: Assembly, parts: Iterable[int], outside: FeatureRef) -> FeatureRef | None:
    ring, holes = assembly.placed(outside), []
    for part in parts:
        for index, feature in enumerate(assembly.product_of(part).features):
            if feature.kind == "hole":
                hole = assembly.placed(FeatureRef(part, index))
                aside = np.linalg.norm(across(hole.centre - ring.centre, ring.direction))
                if aside < _COAXIAL and are_parallel(hole.direction, ring.direction):
                    holes.append((hole.size, -hole.area, FeatureRef(part, index)))
    return min(holes)[2] if holes else None


@cached_per_object
def _is_within(
    assembly: Assembly, part: int, outside: FeatureRef, bore: FeatureRef | None = None
) -> bool:
    ring = assembly.placed(outside)
    own, whole = (
        assembly.parts[each].place(assembly.product_of(each).vertices) - ring.centre
        for each in (part, outside.part)
    )
    heights, ends = own @ ring.direction, whole @ ring.direction
    radii, slack = np.linalg.norm(across(own, ring.direction), axis=1), 0.4 * np.ptp(ends)
    least = 0.0 if bore is None else radius(assembly.design(bore)) + limits.SLIVER
    is_level = ends.min() - slack < heights.min() and heights.max() < ends.max() + slack
    is_abreast = ends.min() < (heights.min() + heights.max()) / 2 < ends.max()
    return bool(is_level and is_abreast and least < radii.max() < radius(ring) + limits.SLIVER)


def _races(assembly: Assembly) -> Iterator[tuple[int, int]]:
    """Outer and inner rings that have a circle of loose balls between them."""
    balls = [
        part
        for part in range(len(assembly.parts))
        if [each.kind for each in assembly.product_of(part).features] == ["sphere"]
    ]
    if len(balls) < _LEAST_BALLS:
        return
    spheres, every = Placed.of(assembly, balls, "sphere"), range(len(assembly.parts))
    beside: dict[tuple[str, int], set[int]] = defaultdict(set)
    for kind, sense in (("hole", 1), ("pin", -1)):
        rounds = Placed.of(assembly, every, kind)  # type: ignore[arg-type]
        for i, j in zip(*spheres.near(rounds, 0.0), strict=True):
            pitch = np.linalg.norm(
                across(spheres.centres[i] - rounds.centres[j], rounds.directions[j])
            )
            depth = sense * (rounds.sizes[j] / 2 - pitch)
            # A raceway is a groove, so its shoulders reach past the balls' outside.
            if (
                pitch > spheres.sizes[i] / 2
                and 0 < depth < spheres.sizes[i] / 2 + limits.CONTACT_GAP
            ):
                beside[kind, int(rounds.parts[j])].add(int(i))
    rings = {
        kind: [
            (part, own)
            for (each, part), own in beside.items()
            if each == kind and _is_race(assembly, part)
        ]
        for kind in ("hole", "pin")
    }
    for outer, own in rings["hole"]:
        outside = _largest(assembly, outer)
        inner = [
            part
            for part, other in rings["pin"]
            if part != outer and len(own & other) >= _LEAST_BALLS
        ]
        if outside and (bore := _bore(assembly, inner, outside)):
            yield outer, bore.part


def _is_race(assembly: Assembly, part: int) -> bool:
    return any(face.surface in ("torus", "free-form") for face in assembly.product_of(part).faces)
