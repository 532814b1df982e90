"""What each product's drawing says: callouts on its features, and its datums."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from cadtol.cad.geometry import Assembly, Feature, FeatureRef
from cadtol.core.process import Process
from cadtol.errors import CadtolError
from cadtol.features.kinds import kind_of
from cadtol.features.separation import hinge, separation
from cadtol.study.notation.sizes import size_limits
from cadtol.study.spec import (
    FORM,
    ORIENTATION,
    Cost,
    Defaults,
    FitClass,
    GeometricTolerance,
    Limits,
    Place,
    SizeTolerance,
)
from cadtol.tolerancing.parts import PartSpec
from cadtol.torsors.algebra import are_parallel

FORM_REASON = "a form tolerance does not move a rigid feature"
_ANGLE_SLACK = 2.0  # degrees by which a drawn angle may lie outside its limits


class ProductFeature(NamedTuple):
    """One feature of one product, and so of each of its instances."""

    product: int
    feature: int


@dataclass(frozen=True, eq=False)
class Callout:
    """One tolerance as it was written, on any number of features. It is equal only to itself."""

    characteristic: str
    source: Literal["study", "PMI", "default"]
    process: Process
    cost: Cost
    size: SizeTolerance | None = None  # of a size, a distance or an angle
    nominal: float | None = None  # where it is not the size as drawn
    frame: GeometricTolerance | None = None
    offset: float = 0.0  # of a profile's middle, out of the material
    correlation: float = 0.0
    name: str = ""
    place: Place = field(default_factory=Place)
    basis: str = ""  # where a default comes from: "ISO 2768-m", "as machined", "ISO 965 6g"

    @property
    def zone(self) -> GeometricTolerance:
        assert self.frame is not None
        return self.frame


class Dimension(NamedTuple):
    """A toleranced distance from another feature, or an angle to it."""

    callout: Callout
    origin: int  # a feature of the same product
    # Where it is measured to a wall: the shares of the origin's and the feature's size in it.
    walls: tuple[float, float] = (0.0, 0.0)


@dataclass
class Controls:
    """The callouts in force on one feature."""

    size: Callout | None = None
    location: Callout | None = None
    pattern: Callout | None = None  # refines `location` within the features that share it
    orientation: Callout | None = None
    distances: tuple[Dimension, ...] = ()
    angle: Dimension | None = None  # a cone's own angle has the cone as its origin
    has_own_angle: bool = False

    @property
    def angle_to(self) -> Dimension | None:
        """The angle of a face to another."""
        return None if self.has_own_angle else self.angle

    @property
    def is_located(self) -> bool:
        return self.location is not None or bool(self.distances)

    def __iter__(self) -> Iterator[Callout]:
        yield from filter(None, (self.size, self.location, self.pattern, self.orientation))
        yield from (distance.callout for distance in self.distances)
        if self.angle:
            yield self.angle.callout


@dataclass
class Drawings:
    """Filled from PMI, then the study, then the default fit; what comes later overrules."""

    assembly: Assembly
    parts: Sequence[PartSpec] = ()  # one for each part; by default each is made
    controls: dict[ProductFeature, Controls] = field(default_factory=lambda: defaultdict(Controls))
    datums: dict[int, dict[str, tuple[int, ...]]] = field(
        default_factory=lambda: defaultdict(dict)
    )  # product: label: features
    set_aside: dict[Callout, str] = field(default_factory=dict)  # why a callout is not in force
    warnings: list[str] = field(default_factory=list)
    # The classes of ISO 2768-1 and -2 that a product's file names.
    classes: dict[int, tuple[str | None, str | None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.parts = self.parts or [PartSpec()] * len(self.assembly.parts)
        pairs = zip(self.assembly.parts, self.parts, strict=True)
        self._specs = {part.product: spec for part, spec in pairs}
        self._defaults: dict[tuple[object, ...], Callout] = {}

    def spec(self, product: int) -> PartSpec:
        return self._specs.get(product) or PartSpec()

    def process(self, product: int) -> str | None:
        """None where a general tolerance holds instead."""
        spec = self.spec(product)
        yields = product in self.classes and not (spec.is_process_given or spec.is_bought)
        return None if yields else spec.process

    def default(
        self,
        product: int,
        characteristic: str,
        defaults: Defaults,
        basis: str,
        size: SizeTolerance | None = None,
    ) -> Callout:
        """A callout that nobody wrote, which is the same for all of a product's like features."""
        if (key := (product, characteristic, basis, size)) not in self._defaults:
            is_bought = self.spec(product).is_bought and self.process(product) is not None
            cost = replace(defaults.cost, locked=True) if is_bought else defaults.cost
            nominal = size.nominal if isinstance(size, FitClass) else None
            self._defaults[key] = Callout(
                characteristic, "default", defaults.process, cost, size, nominal, basis=basis
            )
        return self._defaults[key]

    @cached_property
    def angled(self) -> list[ProductFeature]:
        """The faces that have an angle to another. Read it once the drawings are complete."""
        return [design for design, controls in self.controls.items() if controls.angle_to]

    @cached_property
    def names(self) -> list[str]:
        """Of the products. Where several share a name, each goes by its first instance's."""
        counts = Counter(product.name for product in self.assembly.products)
        instances = {part.product: part.name for part in reversed(self.assembly.parts)}
        return [
            product.name if counts[product.name] == 1 else instances[index]
            for index, product in enumerate(self.assembly.products)
        ]

    def design(self, ref: FeatureRef) -> ProductFeature:
        return ProductFeature(self.assembly.parts[ref.part].product, ref.feature)

    def feature(self, design: ProductFeature) -> Feature:
        return self.assembly.products[design.product].features[design.feature]

    def title(self, design: ProductFeature) -> str:
        return f"{self.names[design.product]}/{self.feature(design).name}"

    def ids(self, designs: Iterable[ProductFeature]) -> tuple[str, ...]:
        """For a study, where one instance's id stands for them all."""
        products = [part.product for part in self.assembly.parts]
        refs = (FeatureRef(products.index(design.product), design.feature) for design in designs)
        return tuple(map(self.assembly.feature_id, refs))

    def of(self, design: ProductFeature) -> Controls:
        return self.controls.get(design) or Controls()

    def limits(self, design: ProductFeature, callout: Callout) -> tuple[float, float]:
        feature = self.feature(design)
        assert callout.size is not None and feature.size is not None
        try:
            nominal = callout.nominal or feature.size
            return size_limits(callout.size, nominal, internal=feature.is_internal)
        except CadtolError as error:
            cause = f"{self.title(design)}: {error.cause}"
            raise CadtolError(cause, error.fix, place=str(callout.place)) from None

    def angle_errors(self, design: ProductFeature) -> tuple[float, float]:
        """The least and greatest that a feature's angle may open from how it is drawn, in degrees.

        Limits may give a bend by the angle that it is bent through, which is the supplement.
        """
        feature, angle = self.feature(design), self.of(design).angle
        assert angle is not None and angle.callout.size is not None
        size, drawn = angle.callout.size, kind_of(feature).included_angle(feature)
        readings = [(drawn or 0.0, 1)]
        if drawn is None:
            line = hinge(self.feature(ProductFeature(design.product, angle.origin)), feature)
            assert line is not None
            readings = [(line.angle, 1), (180 - line.angle, -1)]
        if not isinstance(size, Limits):
            low, high = size_limits(size, readings[0][0])
            return low - readings[0][0], high - readings[0][0]
        for nominal, sign in readings:
            if size.low - _ANGLE_SLACK <= nominal <= size.high + _ANGLE_SLACK:
                low, high = sorted(sign * (limit - nominal) for limit in (size.low, size.high))
                return low, high
        raise CadtolError(
            f"{self.title(design)} is drawn at {readings[0][0]:.4g}°, far from "
            f"{size.low:g}° to {size.high:g}°.",
            "Limits are whole angles, and a cone's is the included one. Or write, say, ±1°.",
            place=str(angle.callout.place),
        )

    def set_angle(self, design: ProductFeature, angle: Dimension) -> None:
        """An angle to another face takes the place of an orientation zone."""
        controls = self.controls[design]
        self._overrule([controls.angle and controls.angle.callout], angle.callout)
        controls.angle, controls.has_own_angle = angle, angle.origin == design.feature
        if controls.angle_to:
            self._overrule([controls.orientation], angle.callout)
            controls.orientation = None

    def set_size(self, design: ProductFeature, callout: Callout) -> None:
        self._overrule([self.of(design).size], callout)
        self.controls[design].size = callout

    def set_distance(self, design: ProductFeature, distance: Dimension) -> None:
        controls = self.controls[design]
        kept = [
            other
            for other in controls.distances
            if other.origin != distance.origin
            and other.callout.source == distance.callout.source
            and not self._same_way(design, other, distance)
        ]
        room = kind_of(self.feature(design)).zone_shape[0] - 1
        kept = kept[-room:] if room else []
        self._overrule(
            [controls.location, controls.pattern, *(d.callout for d in controls.distances)],
            distance.callout,
        )
        controls.location = controls.pattern = None
        controls.distances = (*kept, distance)

    def set_zones(self, design: ProductFeature, callouts: Sequence[Callout]) -> None:
        """Give a feature the frames that were written together.

        A feature has one location zone, one refinement of it and one orientation zone. Leaving out
        a further one can only add variation, so it errs on the safe side.
        """
        controls, is_face = self.controls[design], kind_of(self.feature(design)).is_face
        locating, orienting = [], []
        for callout in callouts:
            kind = callout.characteristic
            if kind in FORM:
                self.set_aside[callout] = FORM_REASON
            elif kind in ORIENTATION or (is_face and kind.endswith("runout")):
                orienting.append(callout)
            else:
                locating.append(callout)
        if orienting:
            first = min(orienting, key=lambda callout: callout.zone.zone)
            self._overrule([controls.orientation], first)
            controls.orientation = first
            if controls.angle_to:
                self._overrule([controls.angle_to.callout], first)
                controls.angle = None
        # The lower segment of a composite locates nothing without its upper one.
        if any(callout.characteristic != "pattern" for callout in locating):
            first, *others = sorted(locating, key=_precedence)
            old = [controls.location, controls.pattern, *(d.callout for d in controls.distances)]
            self._overrule(old, first)
            controls.location, controls.distances = first, ()
            controls.pattern = next((other for other in others if _refines(other, first)), None)
        for callout in {*locating, *orienting} - set(controls):
            self.set_aside[callout] = (
                "another zone of the same kind governs the feature"
                if controls.location or callout in orienting
                else "the upper segment of its frame is not used"
            )

    def _same_way(self, design: ProductFeature, *distances: Dimension) -> bool:
        """Whether two distances run in one direction, so that only one of them can apply."""
        origins = (self.feature(ProductFeature(design.product, each.origin)) for each in distances)
        one, other = (separation(origin, self.feature(design)) for origin in origins)
        return bool(one and other and are_parallel(one.direction, other.direction))

    def _overrule(self, old: Sequence[Callout | None], new: Callout) -> None:
        for callout in filter(None, old):
            by = f"the study ({new.place})" if new.source == "study" else "another annotation"
            self.set_aside[callout] = f"{by} overrules it"


def with_lower_segment(callout: Callout) -> list[Callout]:
    """A composite frame as two callouts."""
    lower = callout.zone.pattern
    if lower is None:
        return [callout]
    lower = replace(lower, characteristic=callout.characteristic)
    return [callout, replace(callout, characteristic="pattern", frame=lower, place=lower.place)]


def _precedence(callout: Callout) -> tuple[bool, int, float]:
    return callout.characteristic == "pattern", -len(callout.zone.datums), callout.zone.zone


def _refines(lower: Callout, upper: Callout) -> bool:
    if lower.characteristic == "pattern":
        return True
    labels = [[datum.labels for datum in callout.zone.datums] for callout in (lower, upper)]
    return lower.zone.zone < upper.zone.zone and labels[0] == labels[1][: len(labels[0])]
