"""The study's `joints`: which contacts each entry means, and those that it declares."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad import thresholds as limits
from cadtol.cad.geometry import Assembly, FeatureRef
from cadtol.errors import CadtolError
from cadtol.features.selection import parts_named, select, spelled
from cadtol.joints.contact import Contact, Points, Unmodelled
from cadtol.joints.joint import possible_types
from cadtol.joints.matching.nearest import nearest_between, refined
from cadtol.joints.shapes import SHAPES
from cadtol.joints.shapes.declared import declared_contact
from cadtol.study.spec import JointEntry, Selector
from cadtol.wording import listed

_SAME_POINT = 0.01  # mm: an entry that is typed from our message
_BESIDE = 1.0  # mm from a declared point's tangent plane
_ALIKE = np.cos(np.radians(25))

# These ask the kernel, and each variant of a study asks them the same.
_refined, _nearest_between = cached_per_object(refined), cached_per_object(nearest_between)


@dataclass
class Entries:
    contacts: list[Contact]
    unmodelled: list[Unmodelled]
    matched: list[tuple[JointEntry, list[Contact]]] = field(default_factory=list)
    accepted: list[Unmodelled] = field(default_factory=list)  # as left out
    idle: list[JointEntry] = field(default_factory=list)  # that ignore nothing


@dataclass(frozen=True)
class _Side:
    parts: set[int]
    refs: set[FeatureRef]
    is_whole: bool


def apply_entries(
    assembly: Assembly,
    contacts: Sequence[Contact],
    unmodelled: Sequence[Unmodelled],
    entries: Sequence[JointEntry],
) -> Entries:
    found = Entries(list(contacts), list(unmodelled))
    for entry in entries:
        one, other = (_side(assembly, selector) for selector in entry.between)
        seen = [met for met in found.unmodelled if _is_between(assembly, met, one, other)]
        meant = [] if entry.at else _matching(found.contacts, assembly, entry, one, other)
        if meant and not (one.is_whole and other.is_whole and entry.fit is None):
            seen = []
        if entry.at:
            seen, new = _at_a_point(assembly, entry, seen, one, other)
        elif entry.type == "ignored" or entry.fit is not None:
            new = []
        else:
            seen = [met for met in seen if not met.is_overlap]
            new = [_refined(assembly, met) for met in seen]
            new = new if meant or seen else _unseen(assembly, one, other)
        if entry.type == "ignored" and entry.fit is None and not (meant or seen):
            found.idle.append(entry)
        elif not (meant or seen or new) or (entry.fit is not None and not meant):
            raise CadtolError(
                f"No joint was found between {' and '.join(map(spelled, entry.between))}.",
                "`cadtol inspect` lists the joints. To declare a contact, add `at` and `normal`.",
                place=str(entry.place),
            )
        found.unmodelled = [met for met in found.unmodelled if met not in seen]
        if entry.type == "ignored":
            found.accepted += seen
            new = []
        declared = [_declared(assembly, met, entry) for met in new]
        found.contacts += declared
        found.matched.append((entry, meant + declared))
    return found


def _side(assembly: Assembly, selector: Selector) -> _Side:
    name = selector.whole_part
    if name is None or not (parts := set(parts_named(assembly, name, copies=True))):
        refs = set(select(assembly, selector))
        return _Side({ref.part for ref in refs}, refs, False)
    counts = {part: len(assembly.product_of(part).features) for part in parts}
    return _Side(
        parts, {FeatureRef(p, n) for p, count in counts.items() for n in range(count)}, True
    )


def _matching(
    contacts: Sequence[Contact], assembly: Assembly, entry: JointEntry, one: _Side, other: _Side
) -> list[Contact]:
    between = [
        contact
        for contact in contacts
        if any(
            (a in one.refs and b in other.refs) or (a in other.refs and b in one.refs)
            for a, b in ((patch.first, patch.second) for patch in contact.patches)
        )
    ]
    # A wide gap is meant only where nothing nearer is, or `{kind: plane}` would take in all.
    between = [contact for contact in between if not contact.is_distant] or between
    suited = [
        contact
        for contact in between
        if (entry.fit is None or SHAPES[contact.shape].is_fit)
        and entry.type in (None, *possible_types(contact, assembly))
    ]
    if between and not suited:
        names = " and ".join(map(spelled, entry.between))
        is_fit = any(SHAPES[contact.shape].is_fit for contact in between)
        wanted = "be a pin or a cotter to have a fit"
        if entry.fit is None or is_fit:
            needs = (
                "a pin in a hole"
                if entry.type == "thread"
                else "planar or curved, and bear one way only,"
            )
            wanted = f"be {needs} to be `{entry.type}`"
        choices = [f"`{each}`" for each in possible_types(between[0], assembly)]
        fix = f"Its `type` can be one of {listed(choices)}."
        raise CadtolError(f"A joint between {names} must {wanted}.", fix, place=str(entry.place))
    return suited


def _faces(assembly: Assembly, side: _Side, part: int) -> set[int]:
    if side.is_whole:
        return set(range(len(assembly.product_of(part).faces))) if part in side.parts else set()
    return {face for ref in side.refs if ref.part == part for face in assembly.design(ref).faces}


def _is_between(assembly: Assembly, met: Unmodelled, one: _Side, other: _Side) -> bool:
    def is_on(side: _Side, end: int) -> bool:
        part, faces = met.parts[end], set(met.faces[end])
        return part in side.parts and (side.is_whole or bool(faces & _faces(assembly, side, part)))

    return any(is_on(one, end) and is_on(other, 1 - end) for end in (0, 1))


def _unseen(assembly: Assembly, one: _Side, other: _Side) -> list[Unmodelled]:
    pairs = {(min(a, b), max(a, b)): (a, b) for a in one.parts for b in other.parts if a != b}
    found = (
        _nearest_between(
            assembly,
            (a, b),
            (frozenset(_faces(assembly, one, a)), frozenset(_faces(assembly, other, b))),
            limits.CONTACT_GAP,
        )
        for _, (a, b) in sorted(pairs.items())
    )
    return [met for met in found if met]


def _at_a_point(
    assembly: Assembly, entry: JointEntry, seen: list[Unmodelled], one: _Side, other: _Side
) -> tuple[list[Unmodelled], list[Unmodelled]]:
    """What the entry accounts for, and what it declares."""
    at, normal = np.array(entry.at), np.array(entry.normal)
    away = {met: np.linalg.norm(met.points.places - at, axis=1) for met in seen}
    if nearest := min(seen, key=lambda met: away[met].min(), default=None):
        k = int(away[nearest].argmin())
        cosine = float(nearest.points.normals[k] @ normal)
        if away[nearest][k] < _SAME_POINT and abs(cosine) > 0.999:
            if entry.type == "ignored":
                return [nearest], []
            if not nearest.is_overlap:
                return [nearest], [_refined(assembly, nearest)]
    # Otherwise the point stands for whatever was seen in its own tangent plane.
    covered = [met for met in seen if not met.is_overlap and _lies_in(met.points, at, normal)]
    if nearest := min(covered, key=lambda met: away[met].min(), default=None):
        way = nearest.points.normals[away[nearest].argmin()]
        gap = max(float(_refined(assembly, nearest).points.gaps.min()), 0.0)
        point = Points(at[None], np.copysign(1, way @ normal) * normal[None], np.r_[gap])
        return [m for m in covered if m.parts == nearest.parts], [replace(nearest, points=point)]
    parts = [
        min(side.parts, key=lambda part: _distance(assembly, part, at)) for side in (one, other)
    ]
    if parts[0] == parts[1]:
        raise CadtolError("A contact is between two parts.", "Name two.", place=str(entry.place))
    middles = [assembly.parts[p].place(assembly.product_of(p).vertices.mean(axis=0)) for p in parts]
    point = Points(
        at[None], np.copysign(1, (middles[0] - middles[1]) @ normal) * normal[None], np.zeros(1)
    )
    own, others = (
        () if side.is_whole else tuple(_faces(assembly, side, part))
        for side, part in zip((one, other), parts, strict=True)
    )
    return [], [Unmodelled((parts[0], parts[1]), (own, others), "", point)]


def _lies_in(points: Points, at: Array, normal: Array) -> bool:
    is_level = abs((points.places - at) @ normal) < _BESIDE
    return bool((is_level & (abs(points.normals @ normal) > _ALIKE)).any())


def _distance(assembly: Assembly, part: int, point: Array) -> float:
    vertices = assembly.parts[part].place(assembly.product_of(part).vertices)
    return float(np.linalg.norm(point - point.clip(vertices.min(axis=0), vertices.max(axis=0))))


def _declared(assembly: Assembly, met: Unmodelled, entry: JointEntry) -> Contact:
    contact = declared_contact(assembly, met)
    if entry.type not in (None, *(types := possible_types(contact, assembly))):
        fix = f"Its `type` can be one of {listed([f'`{each}`' for each in types])}."
        raise CadtolError(f"This contact cannot be `{entry.type}`.", fix, place=str(entry.place))
    return contact
