"""An `angle` turns a face about its line with another. On a flange it carries all beyond it."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from cadtol.cad.geometry import FeatureRef
from cadtol.core.sources import Zone
from cadtol.features.kinds import kind_of
from cadtol.features.separation import hinge
from cadtol.graphs import components, tree_edges
from cadtol.study.standards.processes import at
from cadtol.tolerancing import general, zones
from cadtol.tolerancing.drawing import Drawings, ProductFeature
from cadtol.tolerancing.flanks import Flanks
from cadtol.tolerancing.sizes import Sizes
from cadtol.tolerancing.variables import Owner
from cadtol.torsors.affine import Affine
from cadtol.torsors.algebra import translating, turning


class Bend(NamedTuple):
    face: int
    origin: int
    walls: frozenset[int]  # those that it carries; with none, it turns its face alone
    is_written: bool  # otherwise it is the process's


class Bends:
    def __init__(
        self,
        drawings: Drawings,
        table: general.General,
        sizes: Sizes,
        flanks: Flanks,
        as_cut: Callable[[FeatureRef], Affine],
    ) -> None:
        self._drawings, self._assembly, self._general = drawings, drawings.assembly, table
        self._sizes, self._variables, self._as_cut = sizes, sizes.variables, as_cut
        self._flanks = flanks
        self._bends, self._motion = cache(self._find), cache(self._make)
        self._is_angled = {design.product for design in drawings.angled}

    def of(self, ref: FeatureRef) -> Affine:
        """The torsor by which bends move a feature."""
        design = self._drawings.design(ref)
        if not (bends := self._bends(design.product)):
            return Affine()
        if (leader := self._measured_from(design)) is not None:
            return self.of(FeatureRef(ref.part, leader))
        if flanks := self._assembly.design(ref).flanks:
            return Affine.sum(self.of(FeatureRef(ref.part, flank)) for flank in flanks) * 0.5
        walls = self._general.walls(design.product)
        wall = walls.of(self._assembly.product_of(ref.part), ref.feature)
        return Affine.sum(
            self._motion(ref.part, bend)
            for bend in bends
            if wall in bend.walls or (bend.face == ref.feature and not bend.walls)
        )

    def _measured_from(self, design: ProductFeature) -> int | None:
        """A zone, a distance or a width holds whatever bends lie between its ends."""
        controls, known = self._drawings.of(design), self._drawings.datums[design.product]
        if controls.location and controls.location.zone.datums:
            members = [i for label in controls.location.zone.datums[0].labels for i in known[label]]
            return None if design.feature in members else members[0]
        if design in self._flanks.owner and not controls.angle_to:
            width = design._replace(feature=self._flanks.owner[design])
            if self._drawings.of(width).size or self._general.is_sheet(width):
                return next(iter(self._flanks.anchors.get(width, ())), None)
        is_face = kind_of(self._drawings.feature(design)).is_face
        return controls.distances[0].origin if is_face and controls.distances else None

    def _find(self, product: int) -> list[Bend]:
        process = self._general.process(product)
        is_sheet = process is not None and bool(process.bend)
        if not is_sheet and product not in self._is_angled:
            return []
        walls, bends, written = self._general.walls(product), [], set()
        for design, controls in self._drawings.controls.items():
            if design.product == product and controls.angle_to:
                origin, carried = controls.angle_to.origin, set[int]()
                if edge := self._general.bend_of(design):
                    carried = walls.beyond(*edge)
                    written.add(frozenset(edge))
                bends.append(Bend(design.feature, origin, frozenset(carried), True))
        if is_sheet:
            bends += [
                Bend(far, near, frozenset(walls.beyond(near, far)), False)
                for near, far in self._outwards(product)
                if frozenset((near, far)) not in written
            ]
        return bends

    def _outwards(self, product: int) -> list[tuple[int, int]]:
        """Each bend, seen from the wall that the part is measured from, or else the largest."""
        walls, body = self._general.walls(product), self._assembly.products[product]
        first = [walls.of(body, index) for index in self._general.references(product)[:1]]
        edges = []
        for piece in components(walls.tree):
            root = max(sorted(piece), key=lambda w: (w in first, round(body.features[w].area, 3)))
            edges += tree_edges(walls.tree, root)
        return edges

    def _make(self, part: int, bend: Bend) -> Affine:
        ref, origin = FeatureRef(part, bend.face), FeatureRef(part, bend.origin)
        design, face = self._drawings.design(ref), self._assembly.placed(ref)
        line = hinge(self._assembly.placed(origin), face)
        name, owner = self._sizes.name(ref), Owner(*ref, bend.origin)
        motion = self._across_bend(ref) if bend.walls else Affine()
        if line is None:  # a hem, which is pressed flat
            return motion
        if bend.is_written:
            angle = self._drawings.of(design).angle_to
            assert angle is not None
            callout, limits = angle.callout, self._drawings.angle_errors(design)
            motion += zones.rotation_about(line.point) @ self._as_cut(origin)
        elif self._is_oriented(design):
            return motion
        else:
            process = self._general.process(design.product)
            assert process is not None
            half = at(process.bend, 2 * face.extent[1]) / 2
            callout, limits = self._general.callout(design.product, general.BEND), (-half, half)
        error = self._variables.size(f"{name}.angle", owner, callout, limits)
        return motion + turning(np.radians(line.direction)[None], line.point) @ error

    def _is_oriented(self, wall: ProductFeature) -> bool:
        """Whether a written zone holds a flange's tilt, in place of the process's bend."""
        sides = (wall.feature, *self._drawings.feature(wall).flanks)
        written = (self._drawings.of(wall._replace(feature=side)) for side in sides)
        return any(controls.orientation or controls.location for controls in written)

    def _across_bend(self, ref: FeatureRef) -> Affine:
        """A brake puts the bend's line a little off, and so the whole flange."""
        design = self._drawings.design(ref)
        process = self._general.process(design.product)
        if process is None or not process.across_bend:
            return Affine()
        callout = self._general.callout(design.product, general.LOCATION)
        tolerance = self._variables.tolerance(callout, design, process.across_bend, "across a bend")
        zone = Zone(f"{self._sizes.name(ref)}.bend_line", 1, 0, tolerance)
        effect = translating(self._assembly.placed(ref).axes[2:])
        return self._variables.add(zone, effect, Owner(*ref))
