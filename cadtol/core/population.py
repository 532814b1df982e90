"""The random variables of one unit, as functions of independent standard normals."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.components import linked_rows
from cadtol.core.process import Process
from cadtol.core.sources import Bonus, Correlation, Size, Source, Tolerance, Zone, bonuses
from cadtol.core.sparse_rows import scaled
from cadtol.core.variation import distributions
from cadtol.errors import CadtolError


@dataclass(frozen=True, eq=False)
class Population:
    """Maps standard normals u to variables x, one u to each x.

    Under a worst shift each process runs at `cp_max`, and `steering` says which way its mean is
    off: it is added, times the source's `allowance`, to a size or to a zone's offset.
    """

    tolerances: tuple[Tolerance, ...]
    sources: tuple[Source, ...]
    correlations: tuple[Correlation, ...] = ()
    worst_shift: bool = False  # for the tolerances that do not set `shift` themselves
    steering: Array | None = None  # one entry to a variable; of length ≤ 1 within each source

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for source in self.sources for name in source.names)

    @cached_property
    def slices(self) -> tuple[slice, ...]:
        """The variables of each source."""
        ends = np.cumsum([0, *(len(source.names) for source in self.sources)]).tolist()
        return tuple(map(slice, ends, ends[1:]))

    @cached_property
    def widths(self) -> Array:
        return np.array([tolerance.width for tolerance in self.tolerances], dtype=float)

    def with_widths(self, widths: Array) -> "Population":
        """Other widths about the same centres, made with the same capabilities."""
        pairs = zip(self.tolerances, np.asarray(widths, float).tolist(), strict=True)
        return replace(
            self, tolerances=tuple(t if t.width == w else replace(t, width=w) for t, w in pairs)
        )

    def tolerances_of(self, source: Source) -> tuple[int, ...]:
        """The tolerances that a source is written with; the first sets its process."""
        if isinstance(source, Size):
            return (source.tolerance,)
        location, orientation = source.location, source.orientation
        if location is None:
            return () if orientation is None else (orientation,)
        return (location,) if orientation is None else (location, orientation)

    def limits(self, size: Size) -> tuple[float, float]:
        half = self.tolerances[size.tolerance].width / 2
        return size.centre - half, size.centre + half

    def zone_widths(self, zone: Zone, x: Array) -> tuple[Array | None, Array | None]:
        """The location and orientation widths of each unit (a row of x), bonus included."""
        location = self._width(zone.location, zone.location_bonus, x)
        if location is not None and zone.less is not None:
            location = np.sqrt((location**2 - self.tolerances[zone.less].width ** 2).clip(0))
        return location, self._width(zone.orientation, zone.orientation_bonus, x)

    @cached_property
    def allowances(self) -> tuple[tuple[slice, float], ...]:
        """For each source that takes a worst shift: its shifted variables, and how far they go."""
        found = []
        for source, where in zip(self.sources, self.slices, strict=True):
            if isinstance(source, Zone) and source.location is None:
                continue
            tolerance = self.tolerances[self.tolerances_of(source)[0]]
            count = source.directions if isinstance(source, Zone) else 1
            if (
                self._is_shifted(tolerance.process)
                and (far := distributions.allowance(tolerance)) > 0
            ):
                found.append((slice(where.start, where.start + count), far))
        return tuple(found)

    @cached_property
    def is_normal(self) -> bool:
        """Whether x = mean + root @ u exactly."""
        return not self._special

    def is_normal_in(self, variables: Indices) -> bool:
        """The same, of these variables alone."""
        return not self.is_special[variables].any()

    @cached_property
    def is_special(self) -> Mask:
        """Which variables are not linear in u."""
        return np.isin(self.source_of, self._special)

    @cached_property
    def source_of(self) -> Indices:
        """The source of each variable."""
        counts = [where.stop - where.start for where in self.slices]
        return np.repeat(np.arange(len(counts)), counts)

    def part(self, variables: Indices) -> tuple["Population", Indices]:
        """The sources that these variables need, and the places of all their variables."""
        used = set(self.source_of[variables].tolist())
        used |= {bonus.size for index in used for bonus in bonuses(self.sources[index])}
        places = {index: place for place, index in enumerate(sorted(used))}

        def moved(source: Source) -> Source:
            if isinstance(source, Size) or not bonuses(source):
                return source
            pair = source.location_bonus, source.orientation_bonus
            first, second = (bonus and replace(bonus, size=places[bonus.size]) for bonus in pair)
            return replace(source, location_bonus=first, orientation_bonus=second)

        ties = (
            replace(tie, sources=tuple(places[index] for index in tie.sources if index in places))
            for tie in self.correlations
        )
        kept = np.flatnonzero(np.isin(self.source_of, list(places)))
        part = replace(
            self,
            sources=tuple(moved(self.sources[index]) for index in places),
            correlations=tuple(tie for tie in ties if len(tie.sources) > 1),
            steering=None if self.steering is None else self.steering[kept],
        )
        return part, kept

    @cached_property
    def mean(self) -> Array:
        return self._moments[0] + self._shift

    @cached_property
    def std(self) -> Array:
        """Exact for sizes and normal zones; for other zones, that of the nearest normal."""
        return self._moments[1]

    @cached_property
    def root(self) -> csr_array:
        """x ≈ mean + root @ u, exactly so where `is_normal`."""
        return scaled(self._copula, self.std)

    def variances(self, slopes: Array) -> Array:
        """What each variable adds to the variance of slopes·x, covariances included."""
        if not self.correlations:
            return (slopes * self.std) ** 2
        return slopes * (self.root @ (slopes @ self.root))

    def draw(self, u: Array) -> Array:
        """The units (rows) that the standard normals u stand for."""
        z = (self._copula @ u.T).T if self.correlations else u
        x = z * self.std
        x += self.mean
        for shape, (columns, origins, scales) in self.shaped.items():
            x[:, columns] = origins + scales * distributions.quantiles(shape, z[:, columns])
        for index in self._one_by_one:
            source, where = self.sources[index], self.slices[index]
            process = self._process(self.tolerances_of(source)[0])
            if isinstance(source, Size):
                drawn = distributions.size_values(z[:, where], *self.limits(source), process)
            else:
                widths = self.zone_widths(source, x)
                drawn = distributions.zone_values(
                    z[:, where], source, widths, self._processes(source)
                )
            x[:, where] = drawn + self._shift[where]
        return x

    @cached_property
    def shaped(self) -> dict[Any, tuple[Indices, Array, Array]]:
        """The sizes that are origin + scale × one standard shape: variables, origins and scales."""
        found = defaultdict(list)
        for index in self._special:
            source, column = self.sources[index], self.slices[index].start
            if isinstance(source, Size):
                process = self._process(source.tolerance)
                if process.distribution.name != "measured":
                    shape, origin, scale = distributions.size_shape(*self.limits(source), process)
                    found[shape].append((column, origin + self._shift[column], scale))
        tables = {shape: np.array(rows).T for shape, rows in found.items()}
        return {shape: (own[0].astype(np.intp), own[1], own[2]) for shape, own in tables.items()}

    @property
    def calls(self) -> int:
        """How many groups of sources `draw` takes one after another."""
        return len(self.shaped) + len(self._one_by_one)

    @cached_property
    def _one_by_one(self) -> list[int]:
        done = {column for columns, _, _ in self.shaped.values() for column in columns.tolist()}
        return [index for index in self._special if self.slices[index].start not in done]

    def _is_shifted(self, process: Process) -> bool:
        wanted = process.shift == "worst" or (process.shift is None and self.worst_shift)
        return wanted and distributions.follows_capability(process.distribution)

    def _process(self, tolerance: int) -> Process:
        process = self.tolerances[tolerance].process
        if self._is_shifted(process):
            return replace(process, cp=process.cp_max or process.cp)
        return process

    def _processes(self, zone: Zone) -> tuple[Process, Process]:
        indices = self.tolerances_of(zone)
        return self._process(indices[0]), self._process(indices[-1])

    def _width(self, tolerance: int | None, bonus: Bonus | None, x: Array) -> Array | None:
        if tolerance is None:
            return None
        width = np.full(len(x), self.tolerances[tolerance].width)
        if bonus is None:
            return width
        size = self.sources[bonus.size]
        assert isinstance(size, Size)
        low, high = self.limits(size)
        made = x[:, self.slices[bonus.size].start]
        # A size outside its limits earns no more than the limit itself.
        earned = np.clip(high - made if bonus.from_upper else made - low, 0, high - low)
        return np.minimum(width + earned, np.maximum(width, bonus.maximum or np.inf))

    @cached_property
    def _special(self) -> tuple[int, ...]:
        """The sources that are not linear in u; sizes first, since a bonus reads them."""

        def is_special(source: Source) -> bool:
            distribution = self.tolerances[self.tolerances_of(source)[0]].process.distribution
            if isinstance(source, Size):
                return distribution.name != "normal"
            bonus = source.location_bonus or source.orientation_bonus
            return bonus is not None or not distributions.is_normal_zone(distribution, source)

        found = [index for index, source in enumerate(self.sources) if is_special(source)]
        return tuple(sorted(found, key=lambda index: isinstance(self.sources[index], Zone)))

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        mean, std = np.zeros((2, len(self.names)))
        for source, where in zip(self.sources, self.slices, strict=True):
            if isinstance(source, Size):
                process = self._process(source.tolerance)
                mean[where], std[where] = distributions.size_moments(*self.limits(source), process)
        for source, where in zip(self.sources, self.slices, strict=True):
            if isinstance(source, Zone):
                std[where] = distributions.zone_std(
                    (source.directions, source.tilts, source.outline),
                    self._mean_widths(source, mean),
                    self._processes(source),
                )
        return mean, std

    def _mean_widths(self, zone: Zone, mean: Array) -> tuple[float | None, ...]:
        if zone.less is not None or bonuses(zone):
            return tuple(
                w if w is None else float(w[0]) for w in self.zone_widths(zone, mean[None])
            )
        own = zone.location, zone.orientation
        return tuple(None if index is None else self.tolerances[index].width for index in own)

    @cached_property
    def _shift(self) -> Array:
        shift = np.zeros(len(self.names))
        for source, where in zip(self.sources, self.slices, strict=True):
            if isinstance(source, Size):
                given = self.tolerances[source.tolerance].process.shift
                shift[where] = given if isinstance(given, int | float) else 0.0
        if self.steering is not None:
            for where, far in self.allowances:
                shift[where] += far * self.steering[where]
        return shift

    @cached_property
    def _copula(self) -> csr_array:
        """A symmetric square root of the correlation matrix."""
        if not self.correlations:
            return csr_array(eye_array(len(self.names), format="csr"))
        tied = eye_array(len(self.names), format="lil")
        for correlation in self.correlations:
            spans = [self.slices[source] for source in correlation.sources]
            for alike in zip(*(range(span.start, span.stop) for span in spans), strict=True):
                tied[np.ix_(alike, alike)] = correlation.coefficient
                tied[alike, alike] = 1.0
        root, tied = tied.copy(), csr_array(tied)
        for group in (group for group in linked_rows(tied) if len(group) > 1):
            values, vectors = np.linalg.eigh(tied[group][:, group].toarray())
            if values[0] < -1e-9:
                names = ", ".join(self.names[index] for index in group)
                raise CadtolError(
                    f"The correlations between {names} contradict each other.",
                    "Weaken them, or give one for every pair.",
                )
            root[np.ix_(group, group)] = (vectors * np.sqrt(values.clip(0))) @ vectors.T
        return csr_array(root)
