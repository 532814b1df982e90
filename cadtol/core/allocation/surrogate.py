"""Surrogates for the constraints of an allocation, built from the failure modes of one design."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special
from scipy.sparse import csc_array, csr_array, diags_array, hstack, vstack

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.allocation.variables import Variable
from cadtol.core.assessment import Assessment
from cadtol.core.population import Population
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.reliability.modes.risk import as_log_risk, calibration, mean_planes
from cadtol.core.sources import Size
from cadtol.core.sparse_rows import scaled

MET = 1e-8  # an excess up to this is rounding
_NOISE = 1e-7  # of a mode's β or variance


@dataclass(frozen=True, eq=False)
class Surrogate(ABC):
    """Each mode's G has a mean that is linear in the design d, and a variance linear in d².

    That is exact for normal laws, as long as an orientation zone stays on its side of its cap.
    A constraint's excess is a function of a sum over its modes, and it is met at zero or below.
    """

    design: Array  # where it was fitted
    beta: Array
    means: csc_array  # ∂β/∂d at a fixed variance
    variances: csc_array  # ∂/∂d² of the variance, over the variance
    owners: Indices  # the constraint of each mode
    offsets: Array  # to each constraint's excess

    @abstractmethod
    def _terms(self, beta: Array) -> Array: ...

    @abstractmethod
    def _link(self, sums: Array) -> Array: ...

    @abstractmethod
    def _pulls(self, beta: Array) -> Array:
        """∂/∂β of the excess of each mode's constraint."""

    @abstractmethod
    def straightened(self, excess: Array) -> Array:
        """A rising function of the excess, zero at zero, and nearly a sum over the variables."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        starts = np.cumsum([0, *(len(part.offsets) for part in parts)])
        return cls(
            parts[0].design,
            np.concatenate([part.beta for part in parts]),
            csc_array(vstack([part.means for part in parts])),
            csc_array(vstack([part.variances for part in parts])),
            np.concatenate([p.owners + start for p, start in zip(parts, starts, strict=False)]),
            np.concatenate([part.offsets for part in parts]),
        )

    @cached_property
    def acting(self) -> Mask:
        """The entries of the design that move some mode."""
        widths = np.tile(np.split(self.design, 3)[0], 3)
        effect = abs(self.means).sum(axis=0) * widths + abs(self.variances).sum(axis=0) * widths**2
        return np.asarray(effect > _NOISE)

    def is_opposed(self, entry: int) -> bool:
        """Whether some modes gain by this entry, and others lose."""
        column = self.means[:, [entry]].data
        least = 1e-3 * np.abs(column).max(initial=0.0)
        return bool((column > least).any() and (column < -least).any())

    def excess(self, design: Array) -> Array:
        return self._link(self._sums(self._terms(_ratio(*self._moments(design))))) + self.offsets

    def slopes(self, design: Array) -> Array:
        """∂excess/∂d, a row to each constraint."""
        mean, variance = self._moments(design)
        beta, spread = _ratio(mean, variance), np.sqrt(variance.clip(1e-8))
        pulls = self._membership @ diags_array(self._pulls(beta) / spread)
        by_variance = pulls @ diags_array(beta / spread) @ self.variances
        return np.asarray((pulls @ self.means).toarray() - by_variance.toarray() * design)

    def by_option(self, design: Array, variables: Sequence[Variable]) -> list[Array]:
        """For each variable, the excesses with it alone at each of its options (a row to each)."""
        mean, variance = self._moments(design)
        terms, found = self._terms(_ratio(mean, variance)), []
        for variable in variables:
            rows, means, variances = self._columns(variable.entries)
            now, options = design[variable.entries], variable.options
            beta = _ratio(
                mean[rows] + (options - now) @ means,
                variance[rows] + (options**2 - now**2) @ variances,
            )
            others = terms.copy()
            others[rows] = 0.0
            sums = np.tile(self._sums(others), (len(options), 1))
            np.add.at(sums.T, self.owners[rows], self._terms(beta).T)
            found.append(self._link(sums) + self.offsets)
        return found

    def _moments(self, design: Array) -> tuple[Array, Array]:
        mean = self.beta + self.means @ (design - self.design)
        return mean, 1 + self.variances @ (design**2 - self.design**2)

    def _sums(self, terms: Array) -> Array:
        return np.bincount(self.owners, terms, len(self.offsets)).astype(float)

    @cached_property
    def _membership(self) -> csr_array:
        count = len(self.beta)
        places = self.owners, np.arange(count)
        return csr_array((np.ones(count), places), (len(self.offsets), count))

    @cached_property
    def _known_columns(self) -> dict[bytes, tuple[Indices, Array, Array]]:
        return {}

    def _columns(self, entries: Indices) -> tuple[Indices, Array, Array]:
        """The modes that these entries move, and by how much."""
        if (key := entries.tobytes()) not in self._known_columns:
            means, variances = (m[:, entries].toarray() for m in (self.means, self.variances))
            rows = np.flatnonzero(means.any(axis=1) | variances.any(axis=1))
            self._known_columns[key] = rows, means[rows].T, variances[rows].T
        return self._known_columns[key]


class RiskSurrogate(Surrogate):
    """The excess is the logarithm of a question's cumulative hazard, -ln(1 - P), over its goal."""

    def _terms(self, beta: Array) -> Array:
        return -special.log_ndtr(beta)

    def _link(self, sums: Array) -> Array:
        return np.log(sums.clip(1e-300))

    def _pulls(self, beta: Array) -> Array:
        density = np.exp(-(beta**2) / 2 - special.log_ndtr(beta)) / np.sqrt(2 * np.pi)
        return -density / self._sums(self._terms(beta)).clip(1e-300)[self.owners]

    def straightened(self, excess: Array) -> Array:
        # The hazard's logarithm is about -β²/2, and 1/β² is a sum of variances.
        depth = np.maximum(self.offsets, 2.0)
        near = np.minimum(excess, depth / 2)
        return near / (depth - near) + (excess - near) * 4 / depth


def risk_surrogate(
    assessed: Assessment, design: Array, probability: float, aim: float, shifts: Sequence[Array]
) -> RiskSurrogate:
    """A constraint to each mean shift, since at another design another shift may be the worst."""
    state = assessed.state
    beta, slopes, _ = mean_planes(state, assessed.modes)
    population = state.population
    offset = calibration(beta, probability, aim) - as_log_risk(aim)

    by_square = variance_slopes(state, slopes)
    variances = csc_array(hstack([by_square, csr_array((len(beta), 2 * by_square.shape[1]))]))

    found, owners = [], np.zeros(len(beta), np.intp)
    every: Sequence[Array | None] = shifts or [None]
    for shift in every:
        other = state
        if shift is not population.steering:
            other = state.with_population(replace(population, steering=shift))
        moved = beta + slopes @ (other.population.mean - population.mean)
        means = slopes @ hstack([other.response.moments_by_width[0], by_move(population)])
        found.append(
            RiskSurrogate(design, moved, csc_array(means), variances, owners, np.array([offset]))
        )
    return RiskSurrogate.joined(found)


def variance_slopes(state: LimitState, slopes: csr_array) -> csr_array:
    """∂/∂t² of the variance of each row of slopes·x, over that variance."""
    population, parts = state.population, state.response.variances(slopes)
    growth = diags_array(_inverse(population.std)) @ state.response.moments_by_width[1]
    by_square = csr_array(parts @ growth @ diags_array(_inverse(population.widths)))
    return scaled(by_square, 1 / np.maximum(parts.sum(axis=1), 1e-6))


def by_move(population: Population) -> csr_array:
    """∂x/∂d for the offsets and the moves of a design, a row to each variable."""
    pairs = zip(population.sources, population.slices, strict=True)
    sizes = [(where.start, s.tolerance) for s, where in pairs if isinstance(s, Size)]
    rows, columns = np.array(sizes, np.intp).reshape(-1, 2).T
    shape = len(population.names), len(population.tolerances)
    return csr_array(hstack([csr_array((np.ones(len(rows)), (rows, columns)), shape)] * 2))


def _ratio(mean: Array, variance: Array) -> Array:
    return mean / np.sqrt(variance.clip(1e-8))


def _inverse(values: Array) -> Array:
    return np.divide(1.0, values, out=np.zeros(len(values)), where=values > 0)
