"""What holds for a feature that has no tolerance of its own: a process, or a general tolerance."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Product
from cadtol.features.kinds import kind_of
from cadtol.features.separation import are_coaxial, separation
from cadtol.graphs import breadth_first
from cadtol.joints.joint import Joint
from cadtol.study.spec import ProcessEntry, Study
from cadtol.study.standards import iso2768, iso2768_2
from cadtol.study.standards.processes import PROCESSES, Spread, Spreads
from cadtol.tolerancing.drawing import Callout, Drawings, ProductFeature
from cadtol.tolerancing.walls import Walls, find_walls
from cadtol.torsors.algebra import are_parallel, are_square

SIZE, LOCATION, TILT, BEND = "general size", "general location", "general tilt", "general bend"
SET_UP_LOCATION, SET_UP_TILT = "set-up location", "set-up tilt"

_CENTRED = 0.01  # mm: a median plane this near to the middle is drawn symmetrical


class General:
    """Full widths, each of which is zero under `general: none`."""

    def __init__(self, drawings: Drawings, joints: Sequence[Joint], study: Study) -> None:
        self._drawings, self._defaults = drawings, study.defaults
        self.is_exact = not (
            study.defaults.general or study.defaults.made or study.defaults.general_deviation
        )
        self._processes = processes_of(study)
        self._seats: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for joint in joints:
            for patch in joint.contact.patches if joint.type == "seated" else ():
                for design in map(drawings.design, (patch.first, patch.second)):
                    if kind_of(drawings.feature(design)).is_face:
                        self._seats[design.product][design.feature] += patch.area
        self.references, self.callout = cache(self._references), cache(self._callout)
        self.location, self.process = cache(self._location), cache(self._process)
        self.exact, self.tilt = cache(self._exact), cache(self._tilt)

    def walls(self, product: int) -> Walls:
        return find_walls(self._drawings.assembly.products[product])

    def _process(self, product: int) -> Spreads | None:
        name = self._drawings.process(product)
        return None if name is None else self._processes[name]

    def size(self, design: ProductFeature) -> float:
        return self._linear(design.product, "size", self._drawings.feature(design).size or 0.0)

    def _tilt(self, design: ProductFeature, length: float) -> float:
        """The width that the ends of a feature sweep. The first reference is the part's frame."""
        if self.exact(design.product)[:1] == (design.feature,):
            return 0.0
        length, (angular, geometric) = round(length, 2), self._classes(design.product)
        if process := self.process(design.product):
            return process.width("tilt", length)
        if geometric and (width := self._geometric_tilt(design, geometric, length)):
            return width
        if not angular:
            return 0.0
        return length * float(np.tan(np.radians(iso2768.angular(angular, length))))

    def floor(self, design: ProductFeature, spread: Spread) -> float:
        """The tightest width to ask of a feature. With no process, it is taken as machined."""
        feature = self._drawings.feature(design)
        lengths = {"size": feature.size or 0.0, "tilt": 2 * feature.extent.max()}
        length = lengths[spread] if spread in lengths else self._dimension(design, ())
        return (self.process(design.product) or PROCESSES["machined"]).floor(spread, length)

    def _exact(self, product: int) -> tuple[int, ...]:
        """The references that have no location. A process that has set-ups spares none."""
        process, references = self.process(product), self.references(product)
        if process is None:
            return references
        return references[:1] if process.own == 1 else ()

    def is_sheet(self, design: ProductFeature) -> bool:
        """Whether this is a side or the thickness of a sheet, which only its bends place."""
        process = self.process(design.product)
        return bool(process and process.bend) and design.feature in self.walls(design.product).sides

    def is_bent(self, design: ProductFeature) -> bool:
        """Whether a bend or an `angle` sets a feature's tilt."""
        if self.is_sheet(design) or self._drawings.of(design).angle_to:
            return True
        return any(
            (edge := self.bend_of(other))
            and edge[1] == self.walls(other.product).sides.get(design.feature)
            for other in self._drawings.angled
            if other.product == design.product
        )

    def bend_of(self, design: ProductFeature) -> tuple[int, int] | None:
        """The walls before and after the bend that a face's `angle` is of, if it is on a flange."""
        angle, walls = self._drawings.of(design).angle_to, self.walls(design.product)
        assert angle is not None
        start, end = walls.sides.get(angle.origin), walls.sides.get(design.feature)
        if start is None or end is None or start == end:
            return None
        before = breadth_first(walls.tree, start)
        return (before[end], end) if end in before else None

    def _classes(self, product: int) -> tuple[str | None, str | None]:
        """Those of ISO 2768-1 and ISO 2768-2."""
        written = self._defaults.general, self._defaults.general_geometric
        return self._drawings.classes.get(product, written)

    def _linear(self, product: int, spread: Spread, length: float) -> float:
        if process := self.process(product):
            return process.width(spread, length)
        if linear := self._classes(product)[0]:
            return 2 * iso2768.linear(linear, length)
        return 2 * (self._defaults.general_deviation or 0.0)

    def _location(self, design: ProductFeature) -> float:
        references, feature = self.exact(design.product), self._drawings.feature(design)
        is_all_exact = not self._linear(design.product, "location", 1.0)
        if is_all_exact or design.feature in references or self.is_sheet(design):
            return 0.0
        distance, geometric = self._dimension(design, references), self._classes(design.product)[1]
        if geometric and not self.process(design.product):
            if self._is_concentric(design):
                return iso2768_2.RUNOUT[geometric] / np.sqrt(2)
            if feature.flanks and distance < _CENTRED:
                return iso2768_2.symmetry(geometric, 2 * feature.extent[0])
        return self._linear(design.product, "location", distance)

    def _dimension(self, design: ProductFeature, references: tuple[int, ...]) -> float:
        """The length that the table is entered with."""
        product = self._drawings.assembly.products[design.product]
        return _dimension(product, design.feature, references)

    def _is_concentric(self, design: ProductFeature) -> bool:
        feature = self._drawings.feature(design)
        features = self._drawings.assembly.products[design.product].features
        return kind_of(feature).element == "axis" and any(
            other is not feature and other.kind == "pin" and are_coaxial(feature, other)
            for other in features
        )

    def _geometric_tilt(self, design: ProductFeature, cls: str, length: float) -> float | None:
        """ISO 2768-2 covers what is drawn parallel or square to the reference, and run-out.

        Where two errors fill one zone, each has 1/√2 of it.
        """
        if self._is_concentric(design):
            return iso2768_2.RUNOUT[cls] / np.sqrt(2)
        feature, references = self._drawings.feature(design), self.references(design.product)
        width = iso2768_2.perpendicularity(cls, length)
        if references:
            reference = self._drawings.feature(ProductFeature(design.product, references[0]))
            directions = reference.direction, feature.direction
            if not (are_parallel(*directions) or are_square(*directions)):
                return None
            if are_parallel(*directions) == (
                kind_of(reference).element == kind_of(feature).element
            ):
                size = self._linear(design.product, "size", self._dimension(design, references[:1]))
                width = iso2768_2.parallelism(cls, length, size)
        return float(width / np.sqrt(kind_of(feature).zone_shape[1]))

    def _references(self, product: int) -> tuple[int, ...]:
        """What a part is dimensioned from: the datums that fix its frame, or its main seat."""
        datums, seats = self._drawings.datums[product], self._seats[product]
        features = self._drawings.assembly.products[product].features
        if not datums:
            # Equal areas are told apart by the feature's own, so that rounding cannot choose.
            ranked = sorted(seats, key=lambda i: (-round(seats[i], 1), -round(features[i].area, 1)))
            return tuple(ranked[:1])
        chosen: list[int] = []
        rows = np.zeros((1, 6))
        for label in sorted(datums):
            members = [features[index] for index in datums[label]]
            more = np.vstack([rows, *(kind_of(each).constraints(each) for each in members)])
            if np.linalg.matrix_rank(more, 1e-4) > np.linalg.matrix_rank(rows, 1e-4):
                chosen, rows = [*chosen, datums[label][0]], more
        return tuple(chosen)

    def _callout(self, product: int, characteristic: str) -> Callout:
        linear, geometric = self._classes(product)
        basis = f"ISO 2768-{linear}{geometric or ''}" if linear else "the general tolerance"
        if self._drawings.process(product):
            is_bought = self._drawings.spec(product).is_bought
            basis = "as bought" if is_bought else as_made(self._drawings.process(product) or "")
        return self._drawings.default(product, characteristic, self._defaults, basis)


@cached_per_object
def _dimension(product: Product, index: int, references: tuple[int, ...]) -> float:
    feature, others = product.features[index], []
    for reference in (product.features[index] for index in references):
        if found := separation(reference, feature):
            others.append(found.distance)
        elif are_coaxial(reference, feature):
            others.append(0.0)
    if others:
        return round(max(others), 2)
    if references:
        return _dimension(product, index, ())
    return round(kind_of(feature).dimension_in(feature, product.vertices), 2)


def as_made(process: str) -> str:
    """A process as it is said of a tolerance: "as machined"."""
    words = {"precision": "precision machined", "sheet": "cut and bent"}
    return f"as {words.get(process, process)}" if process in PROCESSES else f"as made by {process}"


def processes_of(study: Study) -> dict[str, Spreads]:
    """Ours and the study's own. One that is `like` no other shares nothing between features."""
    entries = {entry.name: entry for entry in study.processes}

    def spreads(entry: ProcessEntry, seen: tuple[str, ...]) -> Spreads:
        like = entry.like or "machined"
        is_own = like in entries and like not in seen
        base = spreads(entries[like], (*seen, like)) if is_own else PROCESSES[like]
        base = base if entry.like else replace(base, own=1.0, in_line=1.0)
        return replace(
            base,
            size=entry.size or base.size,
            location=entry.location or base.location,
            tilt=entry.tilt or base.tilt,
            bend=entry.bend or base.bend,
        )

    return PROCESSES | {name: spreads(entry, (name,)) for name, entry in entries.items()}
