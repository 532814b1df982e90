"""The location and tilt of a feature that has no tolerance for them.

Under ISO 2768 each feature has errors of its own. A machined one has three, whose widths add in
squares to the process's: that of its set-up, which is all that is cut along one direction; that of
its pass, which is the diameters on one axis or the faces in one plane; and its own.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Assembly, Feature, FeatureRef, Product
from cadtol.core.sources import Zone
from cadtol.features.kinds import kind_of
from cadtol.features.kinds.plane import hull
from cadtol.features.separation import COAXIAL, separation
from cadtol.study.standards.processes import Spreads
from cadtol.tolerancing import general, zones
from cadtol.tolerancing.drawing import Drawings, ProductFeature
from cadtol.tolerancing.heat import middle_of
from cadtol.tolerancing.placement.stacks import Stacks, gap_between, on_axis
from cadtol.tolerancing.sizes import Sizes
from cadtol.tolerancing.variables import Owner
from cadtol.torsors.affine import Affine
from cadtol.torsors.algebra import are_parallel, axes_about, forward, moving, translating, turning
from cadtol.vectors import across

_IN_PASS = "shared in one pass"


class DefaultErrors:
    def __init__(
        self, drawings: Drawings, table: general.General, sizes: Sizes, stacks: Stacks
    ) -> None:
        self._drawings, self._assembly, self._general = drawings, drawings.assembly, table
        self._sizes, self._variables, self._stacks = sizes, sizes.variables, stacks
        self._sources: dict[tuple[int, str], Affine] = {}
        self._common: dict[tuple[FeatureRef, bool], Affine] = {}
        self._directions: dict[int, list[Array]] = {}
        self._pass, self._own_share = cache(self._find_pass), cache(self._find_own_share)

    def offset(self, ref: FeatureRef, feature: Feature) -> Affine:
        """In the directions that no distance covers."""
        design, effect = self._drawings.design(ref), zones.offsets(feature)
        origins = (FeatureRef(ref.part, d.origin) for d in self._drawings.of(design).distances)
        found = [separation(self._assembly.placed(origin), feature) for origin in origins]
        projection = _along_offsets(feature)
        if covered := [each.direction for each in found if each]:
            effect = effect @ np.linalg.svd(covered @ effect[:3])[2][len(covered) :].T
            projection = effect @ effect[:3].T @ moving(feature.centre)
        if not effect.shape[1]:
            return Affine()
        width = self._general.location(design) * self._own_share(design)
        own = self._source(ref, general.LOCATION, f"{self._sizes.name(ref)}.place", width, effect)
        return own + projection @ self._shared(ref, with_offsets=True)

    def tilt(self, ref: FeatureRef, feature: Feature) -> Affine:
        design, tilts = self._drawings.design(ref), zones.tilts(feature)
        if not tilts or self._general.is_bent(design):
            return Affine()
        own = self._tilts(ref, self._sizes.name(ref), feature, self._own_share(design))
        return Affine.sum([*own, _about_centre(feature) @ self._shared(ref, with_offsets=False)])

    def _tilts(
        self, ref: FeatureRef, name: str, feature: Feature, share: float, detail: str = ""
    ) -> list[Affine]:
        design, tilts = self._drawings.design(ref), zones.tilts(feature)
        names, sources = ["tilt"] if len(tilts) == 1 else ["tilt1", "tilt2"], []
        for suffix, (length, effect) in zip(names, tilts, strict=False):
            width, over = (
                share * self._general.tilt(design, length),
                f"over {length:.4g} mm {detail}",
            )
            sources.append(self._source(ref, general.TILT, f"{name}.{suffix}", width, effect, over))
        return sources

    def _find_own_share(self, design: ProductFeature) -> float:
        process = self._general.process(design.product)
        if (
            process is None
            or process.own == 1
            or kind_of(self._drawings.feature(design)).element == "point"
        ):
            return 1.0
        return process.in_line if len(self._pass(design)) > 1 else process.own

    def _shared(self, ref: FeatureRef, with_offsets: bool) -> Affine:
        """The torsor that a feature has in common with its set-up and its pass."""
        # The shared offsets add nothing to a tilt, so a torsor that has them serves for both.
        for key in ((ref, True), (ref, with_offsets)):
            if key in self._common:
                return self._common[key]
        return self._common.setdefault(key, self._make_shared(ref, with_offsets))

    def _make_shared(self, ref: FeatureRef, with_offsets: bool) -> Affine:
        design = self._drawings.design(ref)
        process = self._general.process(design.product)
        if process is None or self._own_share(design) == 1 or self._general.is_sheet(design):
            return Affine()
        terms = self._of_set_up(ref, process, with_offsets)
        if len(members := self._pass(design)) > 1:
            share = math.sqrt(process.own**2 - process.in_line**2)
            whole = _spanning(self._assembly, ref.part, members)
            name = f"{self._assembly.feature_id(FeatureRef(ref.part, members[0]))}.pass"
            terms += self._tilts(ref, name, whole, share, _IN_PASS)
            if with_offsets:
                width = share * self._general.location(ProductFeature(design.product, members[0]))
                effect = zones.offsets(whole)
                terms.append(
                    self._source(ref, general.LOCATION, f"{name}.place", width, effect, _IN_PASS)
                )
        return Affine.sum(terms)

    def _of_set_up(self, ref: FeatureRef, process: Spreads, with_offsets: bool) -> list[Affine]:
        """The first set-up is the part's frame. Faces that look the other way need another."""
        feature, part = self._assembly.design(ref), self._assembly.parts[ref.part]
        number, direction = self._set_up(part.product, feature.direction)
        motions = _set_up_motions(self._assembly, ref.part, tuple(direction.tolist()))
        share, kind = math.sqrt(1 - process.own**2), kind_of(feature)
        name, terms = f"{part.name}.set_up{number + 1}", []
        if number:
            length, effect = motions["tilt"]
            width = share * process.width("tilt", length)
            terms.append(self._source(ref, general.SET_UP_TILT, f"{name}.tilt", width, effect))
        facing = "front" if feature.direction.dot(direction) > 0 else "back"
        side = "across" if kind.element == "axis" else facing if kind.is_face else "between"
        if with_offsets and (number or side in ("back", "between")):
            length, effect = motions["across" if side == "across" else "along"]
            width = share * process.width("location", round(length, 2))
            name = f"{name}.{side}"
            terms.append(self._source(ref, general.SET_UP_LOCATION, name, width, effect))
        return terms

    def _set_up(self, product: int, direction: Array) -> tuple[int, Array]:
        """Its number and its direction. The first is that of the part's reference."""
        if product not in self._directions:
            features = self._assembly.products[product].features
            directed = [f for f in features if kind_of(f).element != "point"]
            references = [features[index] for index in self._general.references(product)]
            largest = max(directed, key=lambda f: round(f.area, 1))
            first = next((f for f in references if kind_of(f).element != "point"), largest)
            self._directions[product] = [first.direction]
        known = self._directions[product]
        for number, each in enumerate(known):
            if are_parallel(each, direction):
                return number, each
        known.append(forward(direction))
        return len(known) - 1, known[-1]

    def _find_pass(self, design: ProductFeature) -> tuple[int, ...]:
        """Bores in separate walls are cut one by one, but a turned part's diameters are not."""
        feature, product = self._drawings.feature(design), self._assembly.products[design.product]
        if kind_of(feature).is_face:
            return _coplanar(product, design.feature)
        if kind_of(feature).element != "axis":
            return (design.feature,)
        run = _in_one_cut(product, design.feature)
        leaders = (i for i in run if self._stacks.leader(ProductFeature(design.product, i)) is None)
        return tuple(sorted({design.feature, *leaders}))

    def _source(
        self,
        ref: FeatureRef,
        characteristic: str,
        name: str,
        width: float,
        effect: Array,
        detail: str = "",
    ) -> Affine:
        """The source of that name, which is made when it is first asked for."""
        if not width:
            return Affine()
        design = self._drawings.design(ref)
        callout = self._general.callout(design.product, characteristic)
        tolerance = self._variables.tolerance(callout, design, width, detail)
        if (ref.part, name) not in self._sources:
            is_set_up = characteristic in (general.SET_UP_LOCATION, general.SET_UP_TILT)
            owner = Owner(ref.part) if is_set_up else Owner(*ref)
            zone = Zone(name, effect.shape[1], 0, tolerance)
            self._sources[ref.part, name] = self._variables.add(zone, effect, owner)
        return self._sources[ref.part, name]


@cached_per_object
def _along_offsets(feature: Feature) -> Array:
    """The 6×6 matrix that keeps what a torsor does to the feature's place."""
    effect = zones.offsets(feature)
    return effect @ effect[:3].T @ moving(feature.centre)


@cached_per_object
def _about_centre(feature: Feature) -> Array:
    return zones.rotation_about(feature.centre)


@cached_per_object
def _set_up_motions(
    assembly: Assembly, index: int, along: tuple[float, ...]
) -> dict[str, tuple[float, Array]]:
    """For each way in which a set-up is off: the length that it goes by, and its torsors."""
    part, product, direction = assembly.parts[index], assembly.product_of(index), np.array(along)
    middle, axes = middle_of(product), axes_about(direction) @ part.rotation.T
    arms = product.vertices - middle
    reach = float(np.linalg.norm(arms, axis=1).max())
    radius = float(np.linalg.norm(across(arms, direction), axis=1).max())
    return {
        "tilt": (2 * reach, turning(axes[:2] / reach, part.place(middle))),
        "across": (radius, translating(axes[:2])),
        "along": (float(np.ptp(arms @ direction)), translating(axes[2:])),
    }


@cached_per_object
def _coplanar(product: Product, index: int) -> tuple[int, ...]:
    face, (kinds, centres, directions) = product.features[index], _table(product)
    is_level = abs((centres - face.centre) @ face.direction) < COAXIAL
    is_alike = (kinds == face.kind) & (directions @ face.direction > 1 - 1e-8)
    return tuple(np.flatnonzero(is_alike & is_level).tolist())


@cached_per_object
def _table(product: Product) -> list[Array]:
    rows = ((each.kind, each.centre, each.direction) for each in product.features)
    return [np.array(column) for column in zip(*rows, strict=True)]


@cached_per_object
def _in_one_cut(product: Product, index: int) -> list[int]:
    """All on a feature's axis if a pin there is nearly as wide as the part, which is turned."""
    stack = on_axis(product, index)
    if pins := [product.features[n] for n in stack if product.features[n].kind == "pin"]:
        arms = across(product.vertices - pins[0].centre, pins[0].direction)
        if max(pin.size or 0.0 for pin in pins) > 0.5 * np.linalg.norm(arms, axis=1).max():
            return stack
    return _adjoining(index, stack, product.features)


def _adjoining(start: int, stack: list[int], features: Sequence[Feature]) -> list[int]:
    """The steps of one bore or boss. An undercut of a quarter of the diameter may part them."""
    run = [start]
    for index in run:
        reach = (features[index].size or 0.0) / 4
        run += [
            i for i in stack if i not in run and gap_between(features[index], features[i]) < reach
        ]
    return run


@cached_per_object
def _spanning(assembly: Assembly, part: int, indices: tuple[int, ...]) -> Feature:
    """One feature that reaches over all of these, which lie on one axis or in one plane."""
    members = [assembly.placed(FeatureRef(part, index)) for index in indices]
    first = members[0]
    if kind_of(first).is_face:
        points = np.vstack([hull(member) for member in members])
    else:
        points = np.vstack(
            [m.centre + np.outer((-1, 1), m.extent[2] * m.direction) for m in members]
        )
    local = (points - first.centre) @ first.axes.T
    low, high = local.min(axis=0), local.max(axis=0)
    return replace(
        first, centre=first.centre + (low + high) / 2 @ first.axes, extent=(high - low) / 2
    )
