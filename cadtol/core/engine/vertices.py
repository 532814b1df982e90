"""Systems so small that every basis can be listed, and none needs the compiled solver."""

from itertools import combinations
from math import comb

import numpy as np
from scipy.sparse import csr_array, eye_array

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.engine.system import TOLERANCE, System

_MOST_BASES = 800
_SPARSE = 0.08  # the share of entries below which a sparse product is the faster


def is_small(system: System) -> bool:
    gaps = len(system.columns)
    return not gaps or (not system.cones and comb(len(system), gaps + 1) <= _MOST_BASES)


class Vertices:
    """Maximises t over the bases whose multipliers are ≥ 0, which are the same for every unit."""

    def __init__(self, system: System, weights: Array) -> None:
        self.system, self.weights = system, weights
        if not len(system.columns):  # the tightest contact is the answer
            return
        self.rows = np.column_stack([system.gaps.toarray(), -weights])[: system.linear]
        size = self.rows.shape[1]
        bases = np.array(list(combinations(range(system.linear), size)), np.intp).reshape(-1, size)
        bases = bases[np.linalg.svd(self.rows[bases], compute_uv=False)[:, -1] > 1e-9]
        # x = solutions[k] @ offsets makes the rows of basis k zero. Its row t is the multipliers.
        solutions = -np.linalg.inv(self.rows[bases]) @ np.eye(len(system))[bases]
        solutions[np.abs(solutions) < 1e-13] = 0.0
        self.solutions = solutions[(solutions[:, -1] >= -1e-11).all(axis=1)]

    def maximize(self, offsets: Array) -> tuple[Array, Array, Array]:
        """For each row of offsets: t (NaN if there is none), the gaps and the multipliers."""
        system, units = self.system, np.arange(len(offsets))
        if not len(system.columns):
            slacks = system.slacks(offsets)
            head = system.heads[slacks.argmin(axis=1)]
            multipliers = np.zeros_like(offsets)
            multipliers[units, head] = 1.0
            round_ones = units[head >= system.linear, None]
            across = head[round_ones] + (1, 2)
            way = offsets[round_ones, across]
            length = np.linalg.norm(way, axis=1, keepdims=True)
            multipliers[round_ones, across] = -way / np.where(length > 0, length, 1.0)
            return slacks.min(axis=1), np.zeros((len(offsets), 0)), multipliers
        # A basis is optimal if its vertex meets the other rows too.
        chosen, least = np.zeros(len(offsets), np.intp), np.full(len(offsets), -np.inf)
        for index, solution in enumerate(self.solutions):
            slack = ((np.eye(len(system)) + self.rows @ solution) @ offsets.T).min(axis=0)
            chosen[slack > least], least = index, np.maximum(slack, least)
        x = np.einsum("uij,uj->ui", self.solutions[chosen], offsets)
        multipliers = self.solutions[chosen, -1].clip(0)
        if not np.array_equal(self.weights, system.play):
            x[least < -TOLERANCE] = multipliers[least < -TOLERANCE] = np.nan
        return x[:, -1], x[:, :-1], multipliers


class FeasibilityTest:
    """The list of rays is complete, so a unit that none proves infeasible is feasible (Farkas)."""

    def __init__(self, system: System) -> None:
        if len(system.columns):
            rays = Vertices(system, system.play).solutions[:, -1].clip(0)
            tests = csr_array(
                rays[np.sort(np.unique(rays.round(11), axis=0, return_index=True)[1])]
            )
        else:  # each row is its own test, and only here are there cones
            tests = csr_array(eye_array(len(system), format="csr"))
        self.rays = tests.shape[0] - 3 * system.cones
        self.used, inputs = system.used
        rows = tests @ inputs
        self.coefficients = rows if rows.nnz < _SPARSE * np.prod(rows.shape) else rows.toarray()
        self.constant = (tests @ (system.constant + TOLERANCE * system.play))[:, None]

    def feasible(self, w: Array, units: Indices) -> Mask:
        if len(self.used) < w.shape[1]:
            w = w.take(self.used, axis=1)
        rows = self.coefficients @ (w if len(units) == len(w) else w.take(units, axis=0)).T
        rows += self.constant
        r, u, v = (rows[self.rays + part :: 3] for part in range(3))
        return (rows[: self.rays] >= 0).all(axis=0) & (r >= np.sqrt(u * u + v * v)).all(axis=0)
