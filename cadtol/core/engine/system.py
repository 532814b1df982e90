"""The one form that every question takes: can the gaps meet these rows?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, kron, vstack

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.model import Forms, Origin
from cadtol.core.sparse_rows import largest, scaled

# A contact that is short by no more than this (mm) is met, or rounding would jam an exact fit.
TOLERANCE = 1e-9

_Rows = TypeVar("_Rows", bound=Forms)


@dataclass(frozen=True)
class Polygon:
    """What stands in for each circle: Eqs. (15) and (16) of Dumas et al. (2015)."""

    facets: int
    inner: bool

    @property
    def rows(self) -> Array:
        """A row to each facet, to multiply (r, u, v)."""
        angles = 2 * np.pi * np.arange(self.facets) / self.facets
        reach = np.cos(np.pi / self.facets) if self.inner else 1.0
        rows = np.column_stack([np.full(self.facets, reach), -np.cos(angles), -np.sin(angles)])
        return np.where(np.abs(rows) < 1e-15, 0.0, rows)


@dataclass(frozen=True, eq=False)
class System(Forms):
    """The first `linear` rows are ≥ 0. The others are triples (r, u, v) with ‖(u, v)‖ ≤ r."""

    linear: int
    columns: Indices  # which of the model's gaps its own are

    @property
    def cones(self) -> int:
        return (len(self) - self.linear) // 3

    @cached_property
    def heads(self) -> Indices:
        """The row that holds each contact's clearance: every linear row, and each cone's r."""
        return np.r_[: self.linear, self.linear : len(self) : 3]

    @cached_property
    def owners(self) -> Indices:
        """The contact that each row belongs to."""
        return np.r_[: self.linear, self.linear + np.arange(3 * self.cones) // 3]

    @cached_property
    def play(self) -> Array:
        """How each row changes when every contact gets 1 mm more clearance."""
        play = np.zeros(len(self))
        play[self.heads] = 1.0
        return play

    @cached_property
    def shape(self) -> bytes:
        """The same for systems that differ only in their constant and inputs."""
        gaps = self.gaps.sorted_indices()
        places = np.r_[self.linear, gaps.shape, gaps.indptr, gaps.indices].astype(np.int64)
        return places.tobytes() + gaps.data.tobytes()

    @cached_property
    def moved(self) -> Mask:
        """The contacts that some gap moves."""
        return np.bincount(self.owners, largest(self.gaps), len(self.heads)) > 0

    @cached_property
    def objective(self) -> Array:
        """As `play`, for the rows that are a requirement's limits alone."""
        return np.where([origin.side != 0 for origin in self.origins], self.play, 0.0)

    def offsets(self, w: Array, units: Indices | None = None) -> Array:
        """The rows at zero gaps, for each unit (a row of w), or for these."""
        used, inputs = self.used
        read = w[:, used] if units is None else w[units[:, None], used]
        return np.ascontiguousarray((inputs @ read.T).T + self.constant)

    @cached_property
    def used(self) -> tuple[Indices, csr_array]:
        """The inputs that it reads, and its rows in those alone."""
        used = np.unique(self.inputs.indices).astype(np.intp)
        return used, self.inputs[:, used]

    def unabsorbed(self, columns: Array) -> Array:
        """Changes of the rows, less what the gaps can undo by least squares."""
        return columns - self._motions @ (self._motions.T @ columns)

    @cached_property
    def _motions(self) -> Array:
        return np.linalg.qr(self.gaps.toarray())[0]

    def slacks(self, rows: Array) -> Array:
        """The clearance left at each contact, from each unit's values of the rows."""
        r, u, v = (rows[:, self.linear + part :: 3] for part in range(3))
        return np.hstack([rows[:, : self.linear], r - np.sqrt(u * u + v * v)])

    def form(self, multipliers: Array) -> tuple[Array, Array]:
        """The constant and the coefficients on w of the rows added up with these multipliers."""
        return multipliers @ self.constant, (self.inputs.T @ multipliers.T).T

    def select(self, contacts: Mask) -> "System":
        """These contacts alone, in the gaps that move them."""
        part = self.only(contacts)
        return part.in_gaps(np.unique(part.gaps.indices))

    def only(self, contacts: Mask) -> "System":
        """These contacts alone, in the same gaps."""
        part = take(self, np.flatnonzero(contacts[self.owners]))
        return as_system(part, int(contacts[: self.linear].sum()), self.columns)

    def at(self, w: Array, y: Array) -> Array:
        """The rows of each unit, with its gaps at its own row of y."""
        return self.offsets(w) + (self.gaps @ y.T).T

    def in_gaps(self, kept: Indices) -> "System":
        """The same rows with every other gap held at zero."""
        part = Forms(self.constant, self.gaps[:, kept], self.inputs, self.origins)
        return as_system(part, self.linear, self.columns[kept])

    def facets(self, polygon: Polygon) -> csr_array:
        """The sums of rows that are ≥ 0 when each cone is replaced by a polygon."""
        if not self.cones:
            return csr_array(eye_array(self.linear, format="csr"))
        facets = kron(eye_array(self.cones), csr_array(polygon.rows), format="csr")
        return csr_array(block_diag([eye_array(self.linear), facets], format="csr"))

    def linearized(self, polygon: Polygon) -> "System":
        mix = self.facets(polygon)
        counts = np.where(self.heads < self.linear, 1, polygon.facets)
        origins = tuple(self.origins[row] for row in np.repeat(self.heads, counts))
        rows = mixed(mix, self, origins)
        return as_system(rows, len(rows), self.columns)


def as_system(rows: Forms, linear: int, columns: Indices) -> System:
    return System(rows.constant, rows.gaps, rows.inputs, rows.origins, linear, columns)


def joined(*systems: System) -> System:
    """The contacts of several systems in the same gaps. The order within each kind is kept."""
    is_cone = np.concatenate([np.arange(len(system)) >= system.linear for system in systems])
    rows = take(stack(systems), np.argsort(is_cone, kind="stable"))
    return as_system(rows, sum(system.linear for system in systems), systems[0].columns)


def times(forms: _Rows, factors: Array | float) -> _Rows:
    """Each row times its factor."""
    each = np.broadcast_to(factors, len(forms)).astype(float)
    gaps, inputs = scaled(forms.gaps, each), scaled(forms.inputs, each)
    return replace(forms, constant=each * forms.constant, gaps=gaps, inputs=inputs)


def mixed(mix: Array | csr_array, forms: Forms, origins: Sequence[Origin]) -> Forms:
    """A sum of the rows for each row of `mix`."""
    mix = csr_array(mix)
    return Forms(mix @ forms.constant, mix @ forms.gaps, mix @ forms.inputs, tuple(origins))


def take(forms: Forms, rows: Indices) -> Forms:
    origins = tuple(forms.origins[row] for row in rows.tolist())
    return Forms(forms.constant[rows], forms.gaps[rows], forms.inputs[rows], origins)


def stack(parts: Sequence[Forms]) -> Forms:
    return Forms(
        np.concatenate([part.constant for part in parts]).astype(float),
        csr_array(vstack([part.gaps for part in parts], format="csr", dtype=float)),
        csr_array(vstack([part.inputs for part in parts], format="csr", dtype=float)),
        tuple(origin for part in parts for origin in part.origins),
    )
