"""What a tolerance means statistically: standard normals in, sizes and zone deviations out."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from cadtol.arrays import Array
from cadtol.core.process import Distribution, Process
from cadtol.core.sources import Outline, Tolerance, Zone
from cadtol.core.variation import outlines

Widths = tuple[Array | None, Array | None]

# The share of a normal inside ±3σ, which is what Cp 1 keeps in tolerance.
_INSIDE = float(special.erf(3 / np.sqrt(2)))
_TINY = 1e-300


def follows_capability(distribution: Distribution) -> bool:
    """Whether Cp sets the spread, so that a better process leaves room for a mean shift."""
    return distribution.name == "normal" and distribution.std is None


def allowance(tolerance: Tolerance) -> float:
    """The largest mean shift that keeps Cpk: (t/2)(1 - cpk/cp_max) (Beaucaire et al. 2012)."""
    process = tolerance.process
    return tolerance.width / 2 * (1 - (process.cpk or process.cp) / (process.cp_max or process.cp))


def size_moments(low: float, high: float, process: Process) -> tuple[float, float]:
    distribution = process.distribution
    if distribution.name == "normal":
        return _normal(low, high, process)
    if distribution.name == "measured":
        return float(np.mean(distribution.values)), float(np.std(distribution.values, ddof=1))
    frozen, origin, scale = size_shape(low, high, process)
    mean, std = _moments(frozen)
    return origin + scale * mean, scale * std


def size_values(z: Array, low: float, high: float, process: Process) -> Array:
    if process.distribution.name == "measured":
        return _measured(z, process.distribution.values)
    frozen, origin, scale = size_shape(low, high, process)
    return origin + scale * quantiles(frozen, z)


def is_normal_zone(distribution: Distribution, zone: Zone) -> bool:
    """Two equal normals across an axis are what gives its radial error a Rayleigh distribution."""
    return distribution.name == "normal" or (
        distribution.name == "rayleigh" and zone.directions == 2
    )


@lru_cache(maxsize=4096)
def zone_std(
    shape: tuple[int, int, Outline | None],
    given: tuple[float | None, ...],
    processes: tuple[Process, Process],
) -> Array:
    """The σ of each variable of a zone; by a fixed sample where it is not normal.

    Its shape is its directions, tilts and outline, and its widths are given as numbers.
    """
    zone = Zone("", *shape[:2], outline=shape[2])
    location, orientation = (None if width is None else np.array([width]) for width in given)
    widths = location, orientation
    if is_normal_zone(processes[0].distribution, zone):
        return _zone_sigmas(zone, widths, processes)[0]
    z = np.random.default_rng(0).standard_normal((2048, len(zone.names)))
    return np.sqrt(np.mean(zone_values(z, zone, widths, processes) ** 2, axis=0))


def zone_values(z: Array, zone: Zone, widths: Widths, processes: tuple[Process, Process]) -> Array:
    """Any other distribution keeps the normal's shape, and sets how much zone it takes up.

    The length of z is independent of its direction, so its rank can drive any distribution.
    """
    sigmas = _zone_sigmas(zone, widths, processes)
    x, distribution = z * sigmas, processes[0].distribution
    if is_normal_zone(distribution, zone):
        return x
    varies = (sigmas > 0).any(axis=0)
    count = max(int(varies.sum()), 1)
    square = np.maximum((z[:, varies] ** 2).sum(axis=1), _TINY)
    rank = special.chdtr(count, square)
    taken = np.maximum(_zone_taken(x, zone, widths), _TINY)
    if distribution.name == "truncated":
        kept = special.chdtr(count, square / np.maximum(taken, 1e-9) ** 2)
        wanted = taken * np.sqrt(2 * special.gammaincinv(count / 2, rank * kept) / square)
    elif distribution.name == "uniform":
        wanted = rank ** (1 / count)
    elif distribution.name == "triangular":
        wanted = special.betaincinv(count, 2, rank)
    else:
        # These describe the value an inspection reports: the least zone that holds the feature.
        score = -special.ndtri(special.chdtrc(count, square).clip(_TINY, 1 - 1e-16))
        full = widths[0] if widths[0] is not None else widths[1]
        assert full is not None
        made = size_values(score, 0.0, float(full.mean()), processes[0])
        wanted = made.clip(0) / np.maximum(full, _TINY)
    return x / taken[:, None] * wanted[:, None]


def _zone_sigmas(zone: Zone, widths: Widths, processes: tuple[Process, Process]) -> Array:
    """Offset and tilts share the variance at the extremes; an orientation zone caps the tilts."""
    location, orientation = widths
    total = cap = None
    if location is not None:
        total = _zone_sigma(location, processes[0]) ** 2
    if orientation is not None:
        # An explicit σ belongs to the zone that leads.
        lead = location is None
        cap = _zone_sigma(orientation, processes[1]) if lead else orientation / 6 / processes[1].cp
        cap = cap**2
    if total is None:
        assert cap is not None
        total = tilts = cap
    else:
        tilts = total * zone.tilts / (zone.tilts + 1)
        tilts = tilts if cap is None else np.minimum(tilts, cap)
    squared_lever = (
        max(zone.tilts, 1) if zone.outline is None else outlines.lever(zone.outline) ** 2
    )
    variances = [total - tilts, *[tilts / squared_lever] * zone.tilts]
    return np.repeat(np.sqrt(np.column_stack(variances)), zone.directions, axis=1)


def _zone_sigma(width: Array, process: Process) -> Array:
    given = process.distribution.std
    return width / (6 * process.cp) if given is None else np.full_like(width, given)


def _zone_taken(x: Array, zone: Zone, widths: Widths) -> Array:
    """The share of its zones that each feature takes up: 1 on the edge of the tighter one."""
    offset, tilts = x[:, : zone.directions], x[:, zone.directions :]
    if zone.outline is not None and zone.tilts:
        reach, turned = outlines.extremes(zone.outline, x)
    elif zone.directions == 1:
        turned = np.abs(tilts).sum(axis=1)
        reach = np.abs(offset[:, 0]) + turned
    else:
        tilt = tilts if zone.tilts else np.zeros_like(offset)
        turned = np.linalg.norm(tilt, axis=1)
        reach = np.linalg.norm([offset + tilt, offset - tilt], axis=2).max(axis=0)
    shares = [
        2 * used / np.maximum(width, _TINY)
        for used, width in zip((reach, turned), widths, strict=True)
        if width is not None
    ]
    return np.max(shares, axis=0)


def _normal(low: float, high: float, process: Process) -> tuple[float, float]:
    distribution = process.distribution
    mean = (low + high) / 2 if distribution.mean is None else distribution.mean
    return mean, (high - low) / (6 * process.cp) if distribution.std is None else distribution.std


def size_shape(low: float, high: float, process: Process) -> tuple[Any, float, float]:
    """A scipy distribution, and the origin and scale that lay it over the zone."""
    distribution, width = process.distribution, high - low
    given = dict(distribution.parameters)
    if distribution.name == "truncated":
        mean, std = _normal(low, high, process)
        if std == 0 or width == 0:
            return _frozen("uniform"), min(max(mean, low), high), 0.0
        return (
            _frozen("truncnorm", a=round((low - mean) / std, 9), b=round((high - mean) / std, 9)),
            mean,
            std,
        )
    frozen = (
        _frozen("triang", c=0.5)
        if distribution.name == "triangular"
        else _frozen(distribution.name, **given)
    )
    if "loc" in given or "scale" in given:
        return frozen, 0.0, 1.0
    first, last = frozen.support()
    if np.isfinite(first) and np.isfinite(last):
        scale = width / (last - first)
        origin = low - scale * first
    elif np.isfinite(first):
        scale = width / (frozen.ppf(_INSIDE) - first) / process.cp
        origin = low - scale * first
    else:
        scale = width / (6 * process.cp * frozen.std())
        origin = (low + high) / 2 - scale * frozen.mean()
    if distribution.std is not None:
        middle, scale = origin + scale * frozen.mean(), distribution.std / frozen.std()
        origin = middle - scale * frozen.mean()
    if distribution.mean is not None:
        origin = distribution.mean - scale * frozen.mean()
    return frozen, float(origin), float(scale)


@lru_cache(maxsize=256)
def _frozen(name: str, **parameters: float) -> Any:
    if (
        name in _BUILT_IN
        and not {"loc", "scale"} & set(parameters)
        and parameters.get("c", 0.5) == 0.5
    ):
        return _BUILT_IN[name]
    from scipy import stats  # slow to import, and most studies need none of it

    return getattr(stats, name)(**parameters)


@dataclass(frozen=True)
class _Mean:
    """The mean of one or two uniforms on [0, 1], with the methods of a frozen scipy one."""

    count: int

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def mean(self) -> float:
        return 0.5

    def std(self) -> float:
        return float(1 / np.sqrt(12 * self.count))

    def ppf(self, tail: Array) -> Array:
        """Up to a half."""
        return tail if self.count == 1 else np.sqrt(tail / 2)

    def isf(self, tail: Array) -> Array:
        return 1 - self.ppf(tail)


_BUILT_IN = {"uniform": _Mean(1), "triang": _Mean(2)}


def uniforms_in(shape: Any) -> int:
    """How many equal uniforms a shape is the mean of; 0 if it is no such mean."""
    return shape.count if isinstance(shape, _Mean) else 0


def quantiles(frozen: Any, z: Array) -> Array:
    """Each tail is read from its own end, so that neither rounds to 1."""
    if frozen == _BUILT_IN["uniform"]:
        return special.ndtr(z)
    tail, upper = special.ndtr(-np.abs(z)), z > 0
    values = np.empty_like(z)
    values[upper], values[~upper] = frozen.isf(tail[upper]), frozen.ppf(tail[~upper])
    return values


@lru_cache(maxsize=256)
def _moments(frozen: Any) -> tuple[float, float]:
    return float(frozen.mean()), float(frozen.std())


def _measured(z: Array, values: tuple[float, ...]) -> Array:
    """The measured quantiles, continued by normal tails.

    A few dozen parts say nothing of one in a million, and a distribution that stopped at the
    extremes of them would promise no failures at all.
    """
    ordered = np.sort(values)
    scores = special.ndtri((np.arange(len(ordered)) + 0.625) / (len(ordered) + 0.25))  # Blom
    beyond = z - z.clip(scores[0], scores[-1])
    return np.interp(z, scores, ordered) + beyond * ordered.std(ddof=1)
