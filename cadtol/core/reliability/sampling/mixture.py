"""The proposal of importance sampling: unit normals about the modes' design points.

A share of the units comes from the true distribution, which bounds every weight, and a share from
a wider one, which looks where no mode is.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from cadtol.arrays import Array, Indices
from cadtol.core.engine.normals import standard_normals

DEFENSIVE = 0.05  # the share of the true distribution, and that of the wider one
_NOTHING = -60.0  # a logarithm below which the exponential would only be slow


@dataclass(frozen=True, eq=False)
class Covariance:
    """Of one component: `sigmas` along axes across which the failures are thin, else 1."""

    component: int
    axes: Array  # orthonormal rows
    sigmas: Array


@dataclass(frozen=True, eq=False)
class Mixture:
    centres: csr_array
    shares: Array  # of the shifted components among themselves
    widened: Indices  # the normals that the wide component stretches
    stretch: float
    covariances: tuple[Covariance, ...] = ()

    def draw(self, random: np.random.Generator, count: int) -> Array:
        u = standard_normals(random, count, self.centres.shape[1])
        odds = np.r_[(1 - 2 * DEFENSIVE) * self.shares, DEFENSIVE, DEFENSIVE]
        chosen = random.choice(len(odds), count, p=odds)
        for covariance in self.covariances:
            own = chosen == covariance.component
            u[own] += (u[own] @ covariance.axes.T * (covariance.sigmas - 1)) @ covariance.axes
        shifts = self._shifts[chosen]
        u += shifts if isinstance(shifts, np.ndarray) else shifts.toarray()
        u[chosen == len(odds) - 1] *= np.where(self._is_widened, self.stretch, 1.0)
        return u

    @cached_property
    def _shifts(self) -> Any:
        """A row to each component, the two defensive ones too. Dense if that is the faster."""
        centres = self.centres
        shifts = csr_array(vstack([centres, csr_array((2, centres.shape[1]))], format="csr"))
        return shifts.toarray() if centres.nnz * 8 > np.prod(centres.shape) else shifts

    @cached_property
    def _is_widened(self) -> Array:
        return np.bincount(self.widened, minlength=self.centres.shape[1]).astype(float)

    @cached_property
    def _columns(self) -> Any:
        """The centres. Single precision errs by 1e-5 of a weight, and takes a third of the time."""
        return self._shifts[:-2].astype(np.float32).T

    @cached_property
    def _logs(self) -> Array:
        squares = (self.centres * self.centres).sum(axis=1)
        return (np.log((1 - 2 * DEFENSIVE) * self.shares) - squares / 2).astype(np.float32)

    def weigh(self, u: Array) -> tuple[Array, Array]:
        """The true density over the mixture's, and each shifted component's part of the latter."""
        centres, logs = self.centres, u.astype(np.float32) @ self._columns
        logs += self._logs
        for covariance in self.covariances:
            off = u @ covariance.axes.T - centres[[covariance.component]] @ covariance.axes.T
            logs[:, covariance.component] += (
                off**2 @ (1 - covariance.sigmas**-2) / 2 - np.log(covariance.sigmas).sum()
            )
        wide = (u * u) @ self._is_widened * (1 - self.stretch**-2) / 2
        wide -= len(self.widened) * np.log(self.stretch)
        defensive = np.log(DEFENSIVE) + np.logaddexp(0.0, wide)
        top = np.maximum(logs.max(axis=1), defensive).astype(np.float32)
        logs -= top[:, None]
        parts = np.exp(logs.clip(_NOTHING, out=logs), out=logs)
        total = parts.sum(axis=1) + np.exp(defensive - top)
        parts /= total[:, None].astype(np.float32)
        return np.exp(-top.astype(float)) / total, parts
