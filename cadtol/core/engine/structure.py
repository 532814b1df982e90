"""What the compiled solver knows of a system before it meets a unit."""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array, Indices
from cadtol.core.engine.system import System

BAND = 4


class Sparse(NamedTuple):
    """In bands of four rows. Neighbouring rows share most columns, which are then read once."""

    ends: Indices  # of each band's columns
    columns: Indices
    values: Array  # four to a column


class Structure(NamedTuple):
    """Maximise t = x[-1], with the rows `b + G @ x` in the cones; x is the gaps and then t."""

    linear: int
    G: Sparse
    Gt: Sparse
    play: Array
    idle: Array  # 1 for the contacts that t takes nothing from
    start: Array  # multipliers that balance, well inside the cones
    # The scaling D has an entry to a linear row, and six to a cone: rr, uu, vv, ru, rv, uv.
    unit: Array  # D = I
    normal: Sparse  # from D to the entries of Gᵀ D G, placed as in its factor
    firsts: Indices  # where each column of the factor begins, with its diagonal
    below: Indices  # the row of each entry of the factor


def sparse(rows: Indices, columns: Indices, values: Array, height: int) -> Sparse:
    """Entries in one place are added up."""
    width = int(columns.max(initial=0)) + 1
    keys, places = np.unique(rows.astype(np.intp) // BAND * width + columns, return_inverse=True)
    banded = np.bincount(BAND * places + rows % BAND, values, BAND * len(keys)).astype(float)
    ends = np.searchsorted(keys, width * np.arange(-(-height // BAND) + 1))
    return Sparse(ends, keys % width, banded)


class Ordering:
    """An order of the gaps that keeps the factor of Gᵀ D G sparse, by minimum degree.

    In a flange it takes each bolt's own gaps first and the cover's last, so the work grows only
    as the number of bolts.
    """

    def __init__(self, system: System) -> None:
        count = len(system.columns)
        entries = system.gaps.tocoo()
        links = (np.ones(entries.nnz), (system.owners[entries.row], entries.col))
        touches = csr_array(links, shape=(len(system.heads), count))
        meets = csr_array(touches.T @ touches)
        near = [set(part.tolist()) for part in np.split(meets.indices, meets.indptr[1:-1])]
        queue = [(len(near[gap]), gap) for gap in range(count)]
        heapq.heapify(queue)
        done: dict[int, set[int]] = {}
        while queue:
            degree, gap = heapq.heappop(queue)
            if gap in done or degree != len(near[gap]):
                continue
            done[gap] = near[gap]
            for other in near[gap] - {gap}:
                near[other] = (near[other] | near[gap]) - {gap}
                heapq.heappush(queue, (len(near[other]), other))
        self.places = np.argsort(list(done)).astype(np.intp)  # of each gap in x
        columns = [[*sorted(self.places[list(rows)]), count] for rows in done.values()] + [[count]]
        self.firsts = np.cumsum([0, *map(len, columns)]).astype(np.intp)
        self.below = np.concatenate(columns).astype(np.intp)


def structure(system: System, ordering: Ordering, weights: Array, sizes: Array) -> Structure:
    """Each row is divided by its size, and then gives up t times its weight."""
    count, linear = len(system.columns) + 1, system.linear
    entries, weighted = system.gaps.tocoo(), np.flatnonzero(weights)
    rows = np.r_[entries.row, weighted].astype(np.intp)
    columns = np.r_[ordering.places[entries.col], np.full(len(weighted), count - 1)]
    values = np.r_[entries.data / sizes[entries.row], -weights[weighted]]
    order = np.argsort(rows, kind="stable")
    rows, columns, values = rows[order], columns[order], values[order]

    # Each pair of entries in one contact adds one product to Gᵀ D G.
    edges = np.searchsorted(rows, np.append(system.heads, len(system)))
    contact = system.owners[rows]
    partners = np.diff(edges)[contact]
    p = np.repeat(np.arange(len(rows)), partners)
    q = np.arange(len(p)) - np.repeat(np.cumsum(partners) - partners - edges[contact], partners)
    lower = columns[p] >= columns[q]
    p, q = p[lower], q[lower]
    head = system.heads[contact[p]]
    part = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])[rows[p] - head, rows[q] - head]
    scaling = np.where(head < linear, head, 2 * head - linear + part)
    keys = np.repeat(np.arange(count), np.diff(ordering.firsts)) * count + ordering.below
    place = np.searchsorted(keys, columns[q] * count + columns[p])

    return Structure(
        linear=linear,
        G=sparse(rows, columns, values, len(system)),
        Gt=sparse(columns, rows, values, count),
        play=system.play,
        idle=system.play - weights,
        start=system.play / len(system.heads),
        unit=np.r_[np.ones(linear), np.tile([1.0, 1, 1, 0, 0, 0], system.cones)],
        normal=sparse(place, scaling, values[p] * values[q], len(keys)),
        firsts=ordering.firsts,
        below=ordering.below,
    )
