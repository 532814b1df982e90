"""Flat faces that face each other: seats, small gaps, and the flanks of cotters in slots."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations, compress
from typing import Any

import numpy as np

from cadtol.arrays import Array
from cadtol.cad import thresholds as limits
from cadtol.cad.geometry import Assembly, Feature, FeatureRef
from cadtol.cad.outlines import corners_of, may_overlap, overlap, quadrature, seen_from
from cadtol.joints.contact import Contact, Patch
from cadtol.joints.matching.cylindrical import cylindrical_contacts, outside_threads
from cadtol.joints.matching.search import Search, dots
from cadtol.vectors import across


@dataclass(frozen=True, eq=False)
class _Facing:
    """Two opposed planes that overlap. The first belongs to the earlier part."""

    refs: tuple[FeatureRef, FeatureRef]
    planes: tuple[Feature, Feature]
    region: Any  # in the first plane's coordinates
    gap: float  # negative where they have passed each other

    @cached_property
    def circle(self) -> Array:
        """The centre and radius of one that holds the region."""
        low, high = np.reshape(self.region.bounds, (2, 2))
        centre = self.planes[0].centre + (low + high) / 2 @ self.planes[0].axes[:2]
        return np.r_[centre, np.linalg.norm(high - low) / 2]

    def patch(self, side: int = 0) -> Patch:
        """With its corners on the first plane or on the second."""
        first, on = self.planes[0], self.planes[side]
        placed = (
            first.centre + of(self.region) @ first.axes[:2] for of in (corners_of, quadrature)
        )
        corners, points = (on.centre + across(each - on.centre, on.direction) for each in placed)
        return Patch(self.refs[side], self.refs[1 - side], corners, float(self.region.area), points)


def flat_contacts(search: Search) -> list[Contact]:
    # A cotter may be drawn against one flank, with all of its clearance at the other.
    widest = max(2 * search.gap, limits.TOUCHING) + limits.NOISE
    by_parts = defaultdict(list)
    for facing in _unobstructed(_facings(search, -widest, max(widest, search.near))):
        by_parts[facing.refs[0].part, facing.refs[1].part].append(facing)
    cotters, contacts = _Cotters(search), []
    for group in by_parts.values():
        found, flanks = cotters.among([facing for facing in group if facing.gap <= widest])
        contacts += [search.accept(contact, 0.0) for contact in found]
        faces = [facing for facing in group if facing not in flanks and facing.gap >= 0]
        contacts += map(search.accept, _in_one_plane(faces))
    return outside_threads(search.assembly, contacts, search.once(cylindrical_contacts))


def _facings(search: Search, least: float, most: float) -> list[_Facing]:
    assembly, planes = search.assembly, search.planes
    i, j = planes.near(planes, most)
    opposed = dots(planes.directions[i], planes.directions[j]) < -np.cos(limits.PARALLEL)
    chosen = opposed & (i < j)
    i, j = i[chosen], j[chosen]
    offsets = planes.centres[j] - planes.centres[i]
    slant = np.linalg.norm(planes.directions[i] + planes.directions[j], axis=1)
    slack = slant * planes.extents[j].sum(axis=1) + limits.NOISE
    apart = dots(offsets, planes.directions[i])
    close = (least - slack <= apart) & (apart <= most + slack)
    # The margin is for the gap, and the faces must overlap without it.
    close &= may_overlap(planes.centres, planes.axes, planes.extents, i, j)
    return [
        facing
        for a, b in zip(i[close], j[close], strict=True)
        if (facing := _facing(assembly, planes.refs[a], planes.refs[b]))
        and least <= facing.gap <= most + limits.NOISE
    ]


def _facing(assembly: Assembly, one: FeatureRef, other: FeatureRef) -> _Facing | None:
    first, second = assembly.placed(one), assembly.placed(other)
    region = overlap(first, second)
    if region.is_empty:
        return None
    points = first.centre + np.array(region.convex_hull.exterior.coords) @ first.axes[:2]
    gaps = (points - second.centre) @ second.direction
    # Faces that are slightly askew are as far apart as their nearest points.
    touching = gaps.min() < limits.TOUCHING and gaps.max() > -limits.TOUCHING
    gap = 0.0 if touching else round(float(gaps[np.argmin(np.abs(gaps))]), 6)
    return _Facing((one, other), (first, second), region, gap)


def facing_again(contact: Contact, assembly: Assembly) -> Contact | None:
    """A planar contact with its parts elsewhere. Pads that no longer face each other drop out."""
    pairs = [(patch.first, patch.second) for patch in contact.patches]
    first, second = map(assembly.placed, pairs[0])
    if first.direction @ second.direction > -np.cos(limits.PARALLEL):
        return None
    facings = [facing for pair in pairs if (facing := _facing(assembly, *pair))]
    if not facings:
        return None
    patches = tuple(facing.patch() for facing in facings)
    return replace(contact, patches=patches, clearance=facings[0].gap)


def _unobstructed(facings: list[_Facing]) -> list[_Facing]:
    """Without the gaps that a shim, a washer or a thin wall fills."""
    by_ref = defaultdict(list)
    for facing in facings:
        for ref in facing.refs:
            by_ref[ref].append(facing)

    circles = {ref: np.array([each.circle for each in own]) for ref, own in by_ref.items()}

    def filled(facing: _Facing) -> bool:
        *centre, radius = facing.circle
        reach = np.hypot(radius, facing.gap)
        nearer = (
            other
            for ref in facing.refs
            for apart in [np.linalg.norm(circles[ref][:, :3] - centre, axis=1) - circles[ref][:, 3]]
            for other in compress(by_ref[ref], apart < reach + facing.gap)
            if 0 <= other.gap < facing.gap - limits.SLIVER
        )
        return any(
            (seen_from(other.region, other.planes[0], facing.planes[0]) & facing.region).area
            > limits.MOSTLY * min(other.region.area, facing.region.area)
            for other in nearer
        )

    return [facing for facing in facings if facing.gap <= 0 or not filled(facing)]


def _in_one_plane(facings: list[_Facing]) -> list[Contact]:
    """Pads of two parts that lie in one plane are one contact."""
    groups: list[list[_Facing]] = []
    for facing in facings:
        group = next((group for group in groups if _level(group[0], facing)), None)
        if group is None:
            groups.append([facing])
        else:
            group.append(facing)
    return [
        Contact("planar", tuple(facing.patch() for facing in group), group[0].gap)
        for group in groups
    ]


def _level(a: _Facing, b: _Facing) -> bool:
    one, other = a.planes[0], b.planes[0]
    return bool(
        one.direction @ other.direction > np.cos(limits.PARALLEL)
        and abs((other.centre - one.centre) @ one.direction) < limits.TOUCHING
        and abs(a.gap - b.gap) < limits.TOUCHING
    )


@dataclass(frozen=True, eq=False)
class _Key:
    """A cotter in a slot, and the two facings that are its flanks."""

    flanks: tuple[_Facing, _Facing]
    side: int  # which of the facings' two parts has the cotter
    cotter: FeatureRef
    slot: FeatureRef
    width: float
    clearance: float

    def contact(self) -> Contact:
        patches = (flank.patch(self.side) for flank in self.flanks)
        flanks = tuple(replace(patch, first=self.cotter, second=self.slot) for patch in patches)
        return Contact("cotter", flanks, self.clearance)


class _Cotters:
    def __init__(self, search: Search) -> None:
        self.assembly, self.gap, self.findings = search.assembly, search.gap, search.findings
        self.between = cache(self._between)

    def _between(self, product: int) -> dict[frozenset[int], int]:
        features = self.assembly.products[product].features
        return {frozenset(f.flanks): index for index, f in enumerate(features) if f.flanks}

    def _width(self, a: FeatureRef, b: FeatureRef) -> FeatureRef | None:
        widths = self.between(self.assembly.parts[a.part].product)
        index = widths.get(frozenset((a.feature, b.feature)))
        return None if index is None else FeatureRef(a.part, index)

    def _key(self, a: _Facing, b: _Facing) -> _Key | None:
        one = self._width(a.refs[0], b.refs[0])
        other = one and self._width(a.refs[1], b.refs[1])
        if (
            not one
            or not other
            or self.assembly.design(one).kind == self.assembly.design(other).kind
        ):
            return None
        side = int(self.assembly.design(one).kind == "slot")
        cotter, slot = (other, one) if side else (one, other)
        width, room = (float(self.assembly.design(ref).size or 0) for ref in (cotter, slot))
        clearance = 0.0 if abs(room - width) < limits.NOISE else round(room - width, 9)
        # A part that lies against one wall of a wide channel is seated there.
        fits = -limits.heaviest_press_fit(width) <= clearance <= 2 * self.gap + limits.NOISE
        if not fits or min(a.gap, b.gap) < min(clearance, 0) - 0.2 * width:
            return None
        lower = a.refs[side].feature == self.assembly.design(cotter).flanks[0]
        return _Key((a, b) if lower else (b, a), side, cotter, slot, width, clearance)

    def among(self, facings: list[_Facing]) -> tuple[list[Contact], set[_Facing]]:
        """The cotter contacts between two parts, and the facings that they use up."""
        keys = [key for a, b in combinations(facings, 2) if (key := self._key(a, b))]
        chosen, used = _choose(keys)
        contacts = [key.contact() for key in chosen]
        for key, contact in zip(chosen, contacts, strict=True):
            cut = min(key.clearance, 0) - min(flank.gap for flank in key.flanks)
            if cut > limits.TOUCHING:
                remark = f"A cotter of {key.width:g} mm is drawn {cut:.2g} mm into its slot's flank"
                self.findings.note_cut(contact, remark)
        return contacts, used


def _choose(keys: list[_Key]) -> tuple[list[_Key], set[_Facing]]:
    """In a hinge or a finger joint each flank could pair up with either neighbour.

    Pairing from the row's ends inward leaves none over, or only one. That one joins a neighbour
    if it touches, as it would otherwise be a seat that holds the other cotters against it.
    """
    chosen: list[_Key] = []
    used: set[_Facing] = set()
    free = sorted(keys, key=lambda key: key.width)
    while free:
        options: dict[_Facing, int] = defaultdict(int)
        for key in free:
            for flank in key.flanks:
                options[flank] += 1
        chosen.append(min(free, key=lambda key: min(options[flank] for flank in key.flanks)))
        used.update(chosen[-1].flanks)
        free = [key for key in free if used.isdisjoint(key.flanks)]
    for key in sorted(keys, key=lambda key: key.width):
        if any(flank not in used and flank.gap <= 0 for flank in key.flanks):
            chosen.append(key)
            used.update(key.flanks)
    return chosen, used
