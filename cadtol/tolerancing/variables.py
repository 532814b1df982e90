"""The tolerances and random sources of a model, each traceable to its callout."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Feature, FeatureRef
from cadtol.core.population import Population
from cadtol.core.sources import Correlation, Size, Source, Tolerance
from cadtol.features.kinds import kind_of
from cadtol.features.selection import noun
from cadtol.study.notation.frames import format_frame
from cadtol.study.notation.sizes import format_size
from cadtol.tolerancing.drawing import Callout, Drawings, ProductFeature
from cadtol.torsors.affine import Affine

_SHOP_WORDS = {"plane": "face", "cotter": "width"}


class Owner(NamedTuple):
    """Whose deviation a source is. One that a whole part or pattern shares has no feature."""

    part: int
    feature: int | None = None
    origin: int | None = None  # what a distance or an angle is measured from


@dataclass
class AppliedTolerance:
    """One callout at one width: an ISO class has a width for each size."""

    callout: Callout
    width: float
    designs: dict[ProductFeature, None] = field(default_factory=dict)
    index: int | None = None  # among the population's tolerances, once something varies by it
    name: str = ""
    detail: str = ""  # tells a default from its like: "over 120 mm"

    @property
    def text(self) -> str:
        if self.callout.frame is not None:
            return format_frame(self.callout.frame)
        if self.callout.size is not None:
            return format_size(self.callout.size) + self.unit
        return f"±{self.width / 2:.3g}{self.unit}"

    @property
    def unit(self) -> str:
        """What follows the numbers of an angle. Any other width is in millimetres."""
        return "°" if self.callout.characteristic in ("angle", "general bend") else ""


class RandomVariables:
    def __init__(self, drawings: Drawings) -> None:
        self._drawings = drawings
        self._entries: dict[tuple[Callout, float], AppliedTolerance] = {}
        self._used: list[AppliedTolerance] = []
        self._tied: dict[tuple[Callout, int, int], list[int]] = defaultdict(list)
        self.sources: list[Source] = []
        self.owners: list[Owner] = []  # of each source

    def enter(self, callout: Callout, design: ProductFeature, width: float) -> AppliedTolerance:
        if (entry := self._entries.get(key := (callout, _rounded(width)))) is None:
            entry = self._entries[key] = AppliedTolerance(*key)
        entry.designs[design] = None
        return entry

    def tolerance(
        self, callout: Callout, design: ProductFeature, width: float, detail: str = ""
    ) -> int:
        entry = self.enter(callout, design, width)
        entry.detail = entry.detail or detail
        if entry.index is None:
            entry.index = len(self._used)
            self._used.append(entry)
        return entry.index

    def add(
        self, source: Source, effect: Array, owner: Owner, callout: Callout | None = None
    ) -> Affine:
        """A new source, as `effect` times its variables. The callout may correlate it."""
        if callout is not None and callout.correlation:
            self._tied[callout, owner.part, len(source.names)].append(len(self.sources))
        self.sources.append(source)
        self.owners.append(owner)
        return Affine.block(("source", len(self.sources) - 1), effect)

    def size(
        self, name: str, owner: Owner, callout: Callout, limits: tuple[float, float]
    ) -> Affine:
        """A new size, distance or angle of the owner's feature, between these limits."""
        assert owner.feature is not None
        low, high = limits
        design = self._drawings.design(FeatureRef(owner.part, owner.feature))
        source = Size(name, self.tolerance(callout, design, high - low), (low + high) / 2)
        return self.add(source, np.ones((1, 1)), owner, callout)

    def close(self) -> tuple[Population, list[AppliedTolerance]]:
        """Names every entry, and returns the population."""
        entries = list(self._entries.values())
        self._name(entries)
        return self.population(), entries

    def population(self) -> Population:
        """As it is so far. Its tolerances have no names until `close`."""
        tolerances = tuple(Tolerance(e.name, e.width, e.callout.process) for e in self._used)
        correlations = tuple(
            Correlation(tuple(sources), callout.correlation)
            for (callout, *_), sources in self._tied.items()
            if len(sources) > 1
        )
        return Population(tolerances, tuple(self.sources), correlations)

    def _name(self, entries: list[AppliedTolerance]) -> None:
        """Each name is as short as it can be while telling its entry from the others."""
        choices = [self._names(entry) for entry in entries]
        counts = Counter(name for names in choices for name in set(names))
        seen = Counter[str]()
        for entry, names in zip(entries, choices, strict=True):
            name = next((name for name in names if counts[name] == 1), names[-1])
            seen[name] += 1
            entry.name = name if seen[name] == 1 else f"{name} ({seen[name]})"

    def _names(self, entry: AppliedTolerance) -> list[str]:
        callout = entry.callout
        what = callout.characteristic.replace("_", " ")
        owners = _listed([self._drawings.names[design.product] for design in entry.designs])
        features = [self._drawings.feature(design) for design in entry.designs]
        if callout.basis:
            return _default_names(entry, owners, features)
        kinds, nouns = _listed([f.kind for f in features]), _listed(list(map(noun, features)))
        given = [callout.name, f"{callout.name} {what}"] if callout.name else []
        made = [f"{owners} {kinds} {what}", f"{owners} {nouns} {what}"]
        return [*given, *made, f"{made[1]} {entry.text}"]


@lru_cache(maxsize=4096, typed=True)
def _rounded(width: float) -> float:
    return round(width, 9)


def _default_names(entry: AppliedTolerance, owner: str, features: list[Feature]) -> list[str]:
    """Such as "plate holes ⌀11: location (as machined)"."""
    basis, what = entry.callout.basis, entry.callout.characteristic.removeprefix("general ")
    subjects = [f"{owner} {_plural(features, sized)}:" for sized in (False, True)]
    if what.startswith("set-up"):
        what = f"{what.removeprefix('set-up ')} between set-ups"
        subjects.insert(0, f"{owner}:")
    what = f"{what} {entry.detail}".rstrip()
    return [
        *(f"{each} {what} ({basis})" for each in subjects),
        f"{subjects[-1]} {what} {entry.text} ({basis})",
    ]


def _plural(features: list[Feature], faces_too: bool) -> str:
    """The features by kind and size. With `faces_too`, a face goes by its sides."""
    groups: dict[tuple[str, str], int] = defaultdict(int)
    for feature in features:
        groups[_kind_and_size(feature, faces_too)] += 1
    words = (f"{kind}{'s' if n > 1 else ''} {size}".rstrip() for (kind, size), n in groups.items())
    return _listed(list(words))


@cached_per_object
def _kind_and_size(feature: Feature, faces_too: bool) -> tuple[str, str]:
    kind, _, size = noun(feature).partition(" ")
    if faces_too and kind_of(feature).is_face:
        size = " × ".join(f"{2 * half:.3g}" for half in feature.extent[:2])
    return _SHOP_WORDS.get(kind, kind), size


def _listed(words: list[str]) -> str:
    words = list(dict.fromkeys(words))
    return ", ".join(words[:2]) + (f" and {len(words) - 2} more" if len(words) > 2 else "")
