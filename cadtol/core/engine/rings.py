"""Finds circles that were written out as rings of facets, so that cones can stand in for them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array, lil_array

from cadtol.arrays import Array, Indices
from cadtol.core.engine.system import System, as_system, joined, mixed, take, times

_FEWEST = 12  # facets
_ROUND = 1.04  # the most that the corners of a ring may stand out, over its sides
_FLAT = 1e-10  # of a row: how far from the plane of the others it may be


@dataclass(frozen=True, eq=False)
class Ring:
    """Rows r + p·(u, v) ≥ 0, for points p all round a circle."""

    rows: Indices
    points: Array
    mix: Array  # from the rows to r, u and v
    near: float  # the radius of a circle inside the points' hull
    far: float  # and of one around it


@dataclass(frozen=True, eq=False)
class Rings:
    system: System
    rings: tuple[Ring, ...]
    rest: Indices  # the other rows
    inner: System  # if it is feasible, so is the system
    outer: System  # if it is not, neither is the system

    def lifted(self, rays: csr_array) -> csr_array:
        """Multipliers on the outer system, as the same sums of the system's own rows."""
        given, found = rays.toarray(), np.zeros((rays.shape[0], len(self.system)))
        found[:, self.rest], units = given[:, : len(self.rest)], np.arange(len(given))
        for ring, own in zip(
            self.rings, np.split(given[:, len(self.rest) :], len(self.rings), axis=1), strict=True
        ):
            angles = np.arctan2(ring.points[:, 1], ring.points[:, 0])
            order, force = np.argsort(angles), ring.near * own[:, 1:]
            after = np.searchsorted(angles[order], np.arctan2(force[:, 1], force[:, 0]))
            pairs = order[np.column_stack([after - 1, after % len(order)])]
            shares = np.linalg.solve(ring.points[pairs].transpose(0, 2, 1), force[:, :, None])[
                ..., 0
            ]
            found[:, ring.rows] = (own[:, :1] - shares.sum(axis=1, keepdims=True)).clip(0) / len(
                order
            )
            found[units[:, None], ring.rows[pairs]] += shares.clip(0)
        return csr_array(found)


@lru_cache(maxsize=2048)
def rings_of(system: System) -> Rings | None:
    """Among consecutive rows of a system that has gaps and no cones."""
    if system.cones or len(system) < _FEWEST or not len(system.columns):
        return None
    # A few random sums of the columns tell whether rows lie in one plane.
    random = np.random.default_rng(0)
    marks = np.outer(system.constant, random.standard_normal(6))
    marks += sum(
        part @ random.standard_normal((part.shape[1], 6)) for part in (system.gaps, system.inputs)
    )
    rings, end = [], 0
    for start in _flat_runs(marks):
        if start >= end and (ring := _ring_at(marks, start)) is not None:
            end = int(ring.rows[-1]) + 1
            if not any(system.origins[row].side for row in ring.rows):
                rings.append(ring)
    if not rings:
        return None
    rest = np.setdiff1d(np.arange(len(system)), np.concatenate([ring.rows for ring in rings]))
    mix = lil_array((3 * len(rings), len(system)))
    for number, ring in enumerate(rings):
        mix[3 * number : 3 * number + 3, ring.rows] = ring.mix
    origins = [system.origins[ring.rows[0]] for ring in rings for _ in range(3)]
    cones = mixed(csr_array(mix), system, origins)
    for part in (cones.gaps, cones.inputs):  # what cancels round a ring leaves rounding
        part.data[np.abs(part.data) < 1e-14 * np.abs(part.data).max(initial=0.0)] = 0.0
        part.eliminate_zeros()
    flat = as_system(take(system, rest), len(rest), system.columns)
    inner, outer = (
        joined(
            flat, as_system(times(cones, np.ravel([(1, r, r) for r in radii])), 0, system.columns)
        )
        for radii in ([ring.far for ring in rings], [ring.near for ring in rings])
    )
    return Rings(system, tuple(rings), rest, inner, outer)


def _flat_runs(marks: Array) -> list[int]:
    """Where enough rows in turn lie in one plane, and not on one line."""
    runs = sliding_window_view(marks, _FEWEST, axis=0)
    values = np.linalg.svd(runs - runs[..., :1], compute_uv=False)
    sizes = _FLAT * np.abs(runs[..., 0]).max(axis=1)
    return np.flatnonzero((values[:, 2] <= sizes) & (values[:, 1] >= 1e3 * sizes)).tolist()


def _ring_at(marks: Array, start: int) -> Ring | None:
    steps, size = marks[start:] - marks[start], _FLAT * np.abs(marks[start]).max()
    axes = np.linalg.svd(steps[:_FEWEST], full_matrices=False)[2]
    is_off = np.abs(steps @ axes[2:].T).max(axis=1) > 1e3 * size
    count = int(is_off.argmax()) if is_off.any() else len(steps)
    left, values, _ = np.linalg.svd(steps[:count] - steps[:count].mean(axis=0), full_matrices=False)
    points = left[:, :2] * np.sqrt(count / 2)
    lengths = np.linalg.norm(points, axis=1)
    widest = np.diff(angles := np.sort(np.arctan2(*points.T)), append=angles[0] + 2 * np.pi).max()
    near, far = float(lengths.min() * np.cos(widest / 2)), float(lengths.max())
    if values[2] > 10 * size or far > _ROUND * near or np.diff(angles).min() < 1e-6:
        return None
    mix = np.vstack([np.full(count, 1 / count), points.T * 2 / count])
    return Ring(start + np.arange(count), points, mix, near, far)
