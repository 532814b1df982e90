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


class Pattern:
    """Where a matrix's entries lie in its bands. Entries in one place are added up."""

    def __init__(self, rows: Indices, columns: Indices, height: int) -> None:
        width, rows = int(columns.max(initial=0)) + 1, rows.astype(np.intp)
        keys, places = np.unique(rows // BAND * width + columns, return_inverse=True)
        self._places, self._columns = BAND * places + rows % BAND, keys % width
        self._ends = np.searchsorted(keys, width * np.arange(-(-height // BAND) + 1))

    def filled(self, values: Array) -> Sparse:
        banded = np.bincount(self._places, values, BAND * len(self._columns))
        return Sparse(self._ends, self._columns, banded.astype(float, copy=False))


def sparse(matrix: Array) -> Sparse:
    rows, columns = np.nonzero(matrix)
    return Pattern(rows, columns, len(matrix)).filled(matrix[rows, columns])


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


class Layout:
    """Where a system's entries go in its structure. Each row gives up t times its weight."""

    def __init__(self, system: System, ordering: Ordering, weights: Array) -> None:
        self._system, self._ordering, self._weights = system, ordering, weights
        count, linear = len(system.columns) + 1, system.linear
        entries, weighted = system.gaps.tocoo(), np.flatnonzero(weights)
        rows = np.r_[entries.row, weighted].astype(np.intp)
        columns = np.r_[ordering.places[entries.col], np.full(len(weighted), count - 1)]
        order = np.argsort(rows, kind="stable")
        rows, columns = rows[order], columns[order]
        self._values = np.r_[entries.data, -weights[weighted]][order]
        self._rows, self._is_gap = rows, columns < count - 1

        # Each pair of entries in one contact adds one product to Gᵀ D G.
        edges = np.searchsorted(rows, np.append(system.heads, len(system)))
        contact = system.owners[rows]
        partners = np.diff(edges)[contact]
        p = np.repeat(np.arange(len(rows)), partners)
        q = np.arange(len(p)) - np.repeat(np.cumsum(partners) - partners - edges[contact], partners)
        lower = columns[p] >= columns[q]
        self._pairs = p, q = p[lower], q[lower]
        head = system.heads[contact[p]]
        part = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])[rows[p] - head, rows[q] - head]
        scaling = np.where(head < linear, head, 2 * head - linear + part)
        keys = np.repeat(np.arange(count), np.diff(ordering.firsts)) * count + ordering.below
        place = np.searchsorted(keys, columns[q] * count + columns[p])
        self._G, self._Gt = Pattern(rows, columns, len(system)), Pattern(columns, rows, count)
        self._normal = Pattern(place, scaling, len(keys))

    def structure(self, sizes: Array) -> Structure:
        """With each row's hold on the gaps divided by its size."""
        system, (p, q) = self._system, self._pairs
        values = np.where(self._is_gap, self._values / sizes[self._rows], self._values)
        return Structure(
            linear=system.linear,
            G=self._G.filled(values),
            Gt=self._Gt.filled(values),
            play=system.play,
            idle=system.play - self._weights,
            start=system.play / len(system.heads),
            unit=np.r_[np.ones(system.linear), np.tile([1.0, 1, 1, 0, 0, 0], system.cones)],
            normal=self._normal.filled(values[p] * values[q]),
            firsts=self._ordering.firsts,
            below=self._ordering.below,
        )
