"""Tolerances, and the sizes and zones that vary inside them."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Literal

from cadtol.core.process import Process

Outline = Literal["round"] | tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Tolerance:
    """One tolerance as the engineer wrote it. Many features may share it."""

    name: str
    width: float  # the full width t
    process: Process = field(default_factory=Process)
    has_limits: bool = True  # False: only its distribution is known, so it has no worst case


@dataclass(frozen=True)
class Size:
    """One variable: the whole size, inside `centre` ± width/2."""

    name: str
    tolerance: int
    centre: float

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name,)


@dataclass(frozen=True)
class Bonus:
    """Widens a zone by how far a size has moved from one of its limits."""

    size: int  # into the population's sources
    from_upper: bool  # True for a pin at MMC or a hole at LMC
    maximum: float | None = None  # of the widened zone


@dataclass(frozen=True)
class Zone:
    """An offset and its tilts, each tilt measured as the displacement at the feature's extreme.

    The variables are the offset in each direction, then each tilt in each direction. With t the
    location width and p the orientation width (each with its bonus), a feature is in tolerance if

        ‖offset ± tilt₁ ± tilt₂‖ ≤ t/2   and   ‖± tilt₁ ± tilt₂‖ ≤ p/2   for all signs.

    An axis has 2 directions and 1 tilt, and a plane 1 direction and 2 tilts. With no location
    tolerance the offset is zero and only p bounds the tilts. A sphere's centre has 3 directions.

    The signs stand for the corners (±1, ±1) of a rectangle. A plane with another `outline` moves
    by offset + a tilt₁ + b tilt₂ at each corner (a, b) of its convex hull, or all round the unit
    circle, and the zones hold there.
    """

    name: str
    directions: int
    tilts: int
    location: int | None = None
    orientation: int | None = None
    location_bonus: Bonus | None = None
    orientation_bonus: Bonus | None = None
    less: int | None = None  # a tolerance s that other zones spend: t becomes √(t² - s²)
    outline: Outline | None = None

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple([self.name + suffix for suffix in _suffixes(self.directions, self.tilts)])


@cache
def _suffixes(directions: int, tilts: int) -> list[str]:
    across = [f"_{way}" for way in "uvw"[:directions]] if directions > 1 else [""]
    turns = [f"tilt{turn + 1 if tilts > 1 else ''}" for turn in range(tilts)]
    return [f".{motion}{way}" for motion in ("offset", *turns) for way in across]


Source = Size | Zone


@dataclass(frozen=True)
class Correlation:
    """Ties each variable of a source to the same variable of the others, by a Gaussian copula."""

    sources: tuple[int, ...]
    coefficient: float


def bonuses(source: Source) -> list[Bonus]:
    if isinstance(source, Size):
        return []
    return [bonus for bonus in (source.location_bonus, source.orientation_bonus) if bonus]
