"""Sparse Gaussian elimination, which solves the equalities and finds the free motions."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack

from cadtol.arrays import Indices
from cadtol.core.engine.remembering import remembered
from cadtol.core.sparse_rows import scaled

_NOISE = 1e-3  # of the resolution: a gap's coefficient this small is dropped, to keep rows sparse
_CANCELLED = 1e-12  # of what was subtracted: a difference this small is rounding


def eliminate(
    matrix: csr_array, gaps: int, stages: Sequence[Sequence[int]], resolution: float
) -> tuple[csr_array, dict[int, int]]:
    """Solves rows for one of the first `gaps` columns each, and substitutes into all other rows.

    The rows of each stage are used before those of the next, and no pivot is less than the
    resolution. Returns the new matrix, in which a row that was used is empty, and the column that
    each such row was solved for.
    """
    found = _eliminated(matrix[:, :gaps], stages, resolution)
    if gaps == matrix.shape[1]:
        return found.left, found.solved
    return csr_array(
        hstack([found.left, found.carried(matrix[:, gaps:])], format="csr")
    ), found.solved


def independent_columns(matrix: csr_array, resolution: float) -> Indices:
    """Gaps that can make every motion of these rows, with none to spare."""
    solved = _eliminated(matrix, [range(matrix.shape[0])], resolution).solved
    return np.array(sorted(solved.values()), dtype=np.intp)


class _Elimination(NamedTuple):
    left: csr_array
    pivots: csr_array  # each pivot's row, in the rows as given
    steps: csr_array  # the multiples of those that each other row has lost
    solved: dict[int, int]

    def carried(self, rest: csr_array) -> csr_array:
        """Other columns after the same steps."""
        is_left = np.ones(rest.shape[0])
        is_left[list(self.solved)] = 0.0
        sources = _without_rounding(self.pivots @ rest, abs(self.pivots) @ abs(rest))
        sums = scaled(rest, is_left) - self.steps @ sources
        return _without_rounding(sums, abs(self.steps) @ abs(sources))


def _eliminated(
    matrix: csr_array, stages: Sequence[Sequence[int]], resolution: float
) -> _Elimination:
    def compute() -> list[NDArray]:
        rows = _as_dicts(matrix)
        factors, solved = _solve_rows(rows, stages, resolution)
        steps = [{} if index in solved else own for index, own in enumerate(factors)]
        return [
            *_as_arrays(rows, _NOISE * resolution),
            *_as_arrays(_pivot_rows(factors, solved)),
            *_as_arrays(steps),
            np.array(list(solved.items()), np.intp).reshape(-1, 2),
        ]

    given = [np.array(resolution), *(np.array(stage, np.intp) for stage in stages)]
    *arrays, solved = remembered("elimination", matrix, given, compute)
    count = matrix.shape[0]
    left, pivots, steps = (
        csr_array(tuple(arrays[3 * number : 3 * number + 3]), shape=(count, width))
        for number, width in enumerate((matrix.shape[1], count, count))
    )
    return _Elimination(left, pivots, steps, dict(solved.tolist()))


def _solve_rows(
    rows: list[dict[int, float]], stages: Sequence[Sequence[int]], resolution: float
) -> tuple[list[dict[int, float]], dict[int, int]]:
    """In place. Returns the multiples of other rows that each has lost, and the pivots."""
    holders: dict[int, set[int]] = defaultdict(set)
    for index, row in enumerate(rows):
        for column in row:
            holders[column].add(index)

    solved: dict[int, int] = {}
    factors: list[dict[int, float]] = [{} for _ in rows]
    for stage in stages:
        # Strong rows go first: dividing by a weak one would magnify the noise in the others.
        waiting = stage
        for strength in (0.1, 1e-3, resolution):
            weak = []
            for index in waiting:
                if not (row := rows[index]):
                    continue
                if (best := max(map(abs, row.values()))) < strength:
                    weak.append(index)
                    continue
                solved[index] = _pivot(row, holders, 0.1 * best)
                _substitute(rows, holders, factors, index, solved[index])
            waiting = weak
    return factors, solved


def _pivot(row: dict[int, float], holders: dict[int, set[int]], least: float) -> int:
    """Of the safe pivots, the one in the fewest rows fills in least (Markowitz)."""
    counts = {j: len(holders[j]) for j, a in row.items() if abs(a) >= least}
    fewest = min(counts.values())
    tied = [j for j, count in counts.items() if count == fewest]
    return min(tied, key=lambda j: (-round(abs(row[j]), 6), j)) if len(tied) > 1 else tied[0]


def _substitute(
    rows: list[dict[int, float]],
    holders: dict[int, set[int]],
    factors: list[dict[int, float]],
    index: int,
    column: int,
) -> None:
    source, rows[index] = rows[index], {}
    for j in source:
        holders[j].discard(index)
    pivot = source.pop(column)
    entries = list(source.items())
    for other in holders.pop(column):
        row = rows[other]
        factors[other][index] = factor = row.pop(column) / pivot
        for j, a in entries:
            change = factor * a
            if j not in row:
                row[j] = -change
                holders[j].add(other)
            elif abs(value := row[j] - change) > _CANCELLED * abs(change):
                row[j] = value
            else:
                del row[j]
                holders[j].discard(other)


def _pivot_rows(factors: list[dict[int, float]], solved: Collection[int]) -> list[dict[int, float]]:
    """In the rows as given. They alone have to take the steps in turn."""
    sums: list[dict[int, float]] = [{} for _ in factors]
    for index in solved:
        row = sums[index] = {index: 1.0}
        for source, factor in factors[index].items():
            for j, a in sums[source].items():
                change = factor * a
                row[j] = value = row.get(j, 0.0) - change
                if abs(value) <= _CANCELLED * abs(change):
                    del row[j]
    return sums


def _without_rounding(sums: csr_array, sizes: csr_array) -> csr_array:
    """`sizes` are those of what was added up."""
    found = csr_array(sums.multiply(abs(sums) > _CANCELLED * sizes))
    found.sort_indices()
    return found


def _as_dicts(matrix: csr_array) -> list[dict[int, float]]:
    matrix = scaled(matrix, np.ones(matrix.shape[0]))  # a copy with no zeros
    entries = zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)
    return [dict(islice(entries, count)) for count in np.diff(matrix.indptr).tolist()]


def _as_arrays(rows: list[dict[int, float]], noise: float = 0.0) -> tuple[NDArray, ...]:
    """Those of a CSR matrix."""
    columns = np.fromiter(chain.from_iterable(rows), dtype=np.int32)
    values = np.fromiter(chain.from_iterable(map(dict.values, rows)), dtype=float)
    owners = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    kept = np.flatnonzero((values != 0) & ~(np.abs(values) < noise))
    kept = kept[np.lexsort((columns[kept], owners[kept]))]
    ends = np.searchsorted(owners[kept], np.arange(len(rows) + 1)).astype(np.int32)
    return values[kept], columns[kept], ends
