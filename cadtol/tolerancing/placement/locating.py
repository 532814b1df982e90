"""Where a feature lies as it is cut: in its zones, at its distances, or by the defaults."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.geometry import Feature, FeatureRef
from cadtol.core.sources import Zone
from cadtol.errors import CadtolError
from cadtol.features.kinds import kind_of
from cadtol.features.separation import separation
from cadtol.joints.joint import Joint
from cadtol.study.notation.sizes import size_limits
from cadtol.tolerancing import zones
from cadtol.tolerancing.drawing import Callout, Drawings
from cadtol.tolerancing.flanks import Flanks
from cadtol.tolerancing.general import General
from cadtol.tolerancing.placement.datums import DatumFrames
from cadtol.tolerancing.placement.setups import DefaultErrors
from cadtol.tolerancing.placement.stacks import Stacks
from cadtol.tolerancing.sizes import Sizes, can_hold_a_tilt
from cadtol.tolerancing.variables import Owner
from cadtol.torsors.affine import Affine
from cadtol.torsors.algebra import moving_along, translating


class Locator:
    def __init__(
        self,
        drawings: Drawings,
        joints: Sequence[Joint],
        general: General,
        sizes: Sizes,
        flanks: Flanks,
    ) -> None:
        self._drawings, self._assembly, self._joints = drawings, drawings.assembly, joints
        self._sizes, self._variables, self._flanks = sizes, sizes.variables, flanks
        self._stacks = Stacks(drawings, general)
        self._defaults = DefaultErrors(drawings, general, sizes, self._stacks)
        self._datums = DatumFrames(drawings, sizes, self.of)
        self._torsors: dict[FeatureRef, Affine | None] = {}
        self._pattern = cache(self._make_pattern)

    def of(self, ref: FeatureRef) -> Affine:
        if ref not in self._torsors:
            self._torsors[ref] = None
            self._torsors[ref] = self._make(ref)
        if (torsor := self._torsors[ref]) is None:
            design = self._drawings.design(ref)
            raise CadtolError(
                f"{self._drawings.title(design)} is located from itself, through its datums or "
                "distances.",
                "Refer it only to features that do not refer back to it.",
                place=next((str(callout.place) for callout in self._drawings.of(design)), ""),
            )
        return torsor

    def flank(self, ref: FeatureRef, plane: FeatureRef) -> Affine:
        """The torsor of one of a cotter's or slot's planes, as that width sees it."""
        is_own = self._flanks.owner.get(self._drawings.design(plane)) == ref.feature
        if is_own or self._drawings.design(ref) in self._flanks.anchors:
            return self.of(plane)
        return self.of(ref) + self._widening(ref, plane) * 0.5

    def _make(self, ref: FeatureRef) -> Affine:
        design, feature = self._drawings.design(ref), zones.placed(self._assembly, ref)
        controls = self._drawings.of(design)
        if design in self._flanks.anchors:
            return Affine.sum(self.of(FeatureRef(ref.part, f)) for f in feature.flanks) * 0.5
        if controls.location is not None:
            return self._in_zone(ref, feature)
        if design in self._flanks.owner:
            return self._from_owner(ref, feature)
        if controls.distances and kind_of(feature).is_face:
            return self._face_at_distance(ref, feature)
        leader = self._stacks.leader(design)
        led = Affine() if leader is None else self.of(FeatureRef(ref.part, leader))
        if leader is not None and not kind_of(feature).is_face:
            return led
        carried = self._at_distances(ref, feature) + self._defaults.offset(ref, feature)
        if controls.orientation is not None:
            return self._oriented(ref, feature, carried)
        if leader is not None:
            return carried + zones.rotation_about(feature.centre) @ led
        return carried + self._defaults.tilt(ref, feature)

    def _in_zone(self, ref: FeatureRef, feature: Feature) -> Affine:
        controls = self._drawings.of(self._drawings.design(ref))
        assert controls.location is not None
        location, orientation = controls.location, controls.orientation
        carried = self._datums.frame(ref, location)
        if location.offset and kind_of(feature).is_face:
            carried += translating(feature.axes[2:]) @ Affine.constant([location.offset])
        if controls.pattern and (moved := self._pattern(ref.part, location, controls.pattern)):
            carried, location = carried + moved, controls.pattern
        if orientation is not None:
            carried = self._datums.turned(ref, feature, orientation, carried)
        return carried + self._zone(ref, location, orientation)

    def _oriented(
        self, ref: FeatureRef, feature: Feature, carried: Affine, tilt: Affine | None = None
    ) -> Affine:
        """`tilt` is given where the orientation zone lies inside a size or a distance."""
        orientation = self._drawings.of(self._drawings.design(ref)).orientation
        if orientation is None:
            return carried
        carried = self._datums.turned(ref, feature, orientation, carried)
        return carried + (self._zone(ref, None, orientation) if tilt is None else tilt)

    def _zone(
        self, ref: FeatureRef, location: Callout | None, orientation: Callout | None
    ) -> Affine:
        design, callouts = self._drawings.design(ref), (location, orientation)
        t, p = (self._variables.tolerance(c, design, c.zone.zone) if c else None for c in callouts)
        bonuses = [
            self._sizes.bonus(ref, c.zone.modifier, c.zone.maximum) if c else None for c in callouts
        ]
        leader = location or orientation
        assert leader is not None
        feature = zones.placed(self._assembly, ref)
        kind = kind_of(feature)
        motions, outline = zones.motions(self._assembly, ref)
        if leader.zone.projected and kind.element == "axis":
            feature = zones.projected(feature, leader.zone.projected, self._mate_side(ref))
            motions, outline = kind.zone(feature, feature.axes)
        name = self._sizes.name(ref)
        zone = Zone(name, *kind.zone_shape, t, p, bonuses[0], bonuses[1], outline=outline)
        return self._variables.add(zone, motions, Owner(*ref), leader)

    def _mate_side(self, ref: FeatureRef) -> Array:
        """A point on the side where the mating pin stands out; failing that, on the seat."""
        feature = self._assembly.placed(ref)
        own = [joint for joint in self._joints if any(r.part == ref.part for r in joint.refs)]
        mates = [mate for joint in own if ref in joint.refs for mate in joint.refs]
        points = [self._assembly.placed(mate).centre for mate in mates]
        points += [joint.contact.middle for joint in own if joint.type == "seated"]
        for point in points:
            if abs((point - feature.centre) @ feature.direction) > 1e-3:
                return point
        raise CadtolError(
            f"Nothing shows on which side the zone of {self._assembly.feature_id(ref)} projects.",
            "Model the pin or the part that stands out of it, or leave `projected` out.",
        )

    def _make_pattern(self, part: int, upper: Callout, lower: Callout) -> Affine | None:
        """A composite's pattern moves as one body, by the part of the upper zone that is left."""
        product = self._assembly.parts[part].product
        designs = [
            design
            for design, controls in self._drawings.controls.items()
            if design.product == product and controls.pattern is lower
        ]
        members = [zones.placed(self._assembly, FeatureRef(part, d.feature)) for d in designs]
        if not zones.is_pattern(members):
            self._drawings.warnings.append(
                f"The pattern of {self._drawings.title(designs[0])} is not of parallel features, "
                "so only the upper segment of its composite tolerance is used."
            )
            return None
        outer, inner = (
            self._variables.tolerance(c, designs[0], c.zone.zone) for c in (upper, lower)
        )
        name = f"{self._sizes.name(FeatureRef(part, designs[0].feature))}.pattern"
        moves = zones.pattern_motions(members, may_turn=len(lower.zone.datums) < 2)
        return Affine.sum(
            self._variables.add(
                Zone(f"{name}{n or ''}", directions, tilts, outer, less=inner), effect, Owner(part)
            )
            for n, (directions, tilts, effect) in enumerate(moves)
        )

    def _widening(self, width: FeatureRef, plane: FeatureRef) -> Affine:
        """How a width's error moves one flank away from the other."""
        sign = -1 if self._assembly.design(width).is_internal else 1
        outwards = sign * self._assembly.placed(plane).direction
        return translating(outwards[None]) @ self._sizes.error(width)

    def _from_owner(self, ref: FeatureRef, plane: Feature) -> Affine:
        owner = FeatureRef(ref.part, self._flanks.owner[self._drawings.design(ref)])
        if anchors := self._flanks.anchors.get(self._drawings.design(owner)):
            carried = self.of(FeatureRef(ref.part, anchors[0])) + self._widening(owner, ref)
        else:
            carried = self.of(owner) + self._widening(owner, ref) * 0.5
        return self._oriented(ref, plane, carried, self._sizes.tilt_inside(ref))

    def _face_at_distance(self, ref: FeatureRef, face: Feature) -> Affine:
        """A face follows the face that it is measured from. Alone, a distance tilts nothing."""
        controls = self._drawings.of(self._drawings.design(ref))
        callout, index, walls = controls.distances[0]
        origin, name = FeatureRef(ref.part, index), f"{self._sizes.name(ref)}.distance"
        distance, direction, limits = self._distance(ref, callout, origin)
        owner, tilt = Owner(*ref, index), None
        if controls.orientation and can_hold_a_tilt(callout):
            made, tilt = self._sizes.with_tilt(name, owner, callout, limits, ref)
        else:
            made = self._variables.size(name, owner, callout, limits)
        error = made - Affine.constant([distance]) - self._in_walls(walls, origin, ref)
        start = face.centre - distance * direction
        if kind_of(self._assembly.design(origin)).element == "plane":
            carried = self.of(origin) + translating(direction[None]) @ error
        else:
            error += moving_along(start[None], direction) @ self.of(origin)
            carried = translating(direction[None]) @ error
            if controls.orientation is None:
                carried += self._defaults.tilt(ref, face)
        return self._oriented(ref, face, carried, tilt)

    def _at_distances(self, ref: FeatureRef, feature: Feature) -> Affine:
        """A median plane follows the face that it is measured from; an axis keeps its direction."""
        directions, errors = list[Array](), list[Affine]()
        for callout, index, walls in self._drawings.of(self._drawings.design(ref)).distances:
            origin = FeatureRef(ref.part, index)
            distance, direction, limits = self._distance(ref, callout, origin)
            name = f"{self._sizes.name(ref)}.distance{len(errors) + 1 if errors else ''}"
            made = self._variables.size(name, Owner(*ref, index), callout, limits)
            error = made - Affine.constant([distance]) - self._in_walls(walls, origin, ref)
            if (
                kind_of(feature).element
                == kind_of(self._assembly.design(origin)).element
                == "plane"
            ):
                return self.of(origin) + translating(direction[None]) @ error
            start = feature.centre - distance * direction
            errors.append(error + moving_along(start[None], direction) @ self.of(origin))
            directions.append(direction)
        if not errors:
            return Affine()
        steps = np.linalg.pinv(np.array(directions), rtol=1e-3).T
        return Affine.sum(translating(s[None]) @ e for s, e in zip(steps, errors, strict=True))

    def _in_walls(self, shares: tuple[float, float], *ends: FeatureRef) -> Affine:
        """The part of a distance's error that comes from the sizes at its ends."""
        pairs = zip(shares, ends, strict=True)
        return Affine.sum(self._sizes.error(end) * share for share, end in pairs if share)

    def _distance(
        self, ref: FeatureRef, callout: Callout, origin: FeatureRef
    ) -> tuple[float, Array, tuple[float, float]]:
        """As drawn, its direction, and its limits."""
        found = separation(self._assembly.placed(origin), zones.placed(self._assembly, ref))
        if found is None or callout.size is None:
            raise CadtolError(
                f"{self._assembly.feature_id(ref)} has no one distance from "
                f"{self._assembly.feature_id(origin)}: they are coaxial, or meet at an angle.",
                "Use `position`, `coaxiality` or `angle`.",
                place=str(callout.place),
            )
        return found.distance, found.direction, size_limits(callout.size, found.distance)
