"""Sparse Gaussian elimination, which solves the equalities and finds the free motions."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import chain, islice

import numpy as np
from scipy.sparse import csr_array, hstack

from cadtol.arrays import Indices
from cadtol.core.engine.system import scaled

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
    rows = _as_dicts(matrix[:, :gaps])
    holders: dict[int, set[int]] = defaultdict(set)
    for index, row in enumerate(rows):
        for column in row:
            holders[column].add(index)

    solved: dict[int, int] = {}
    factors: list[dict[int, float]] = [{} for _ in rows]  # of the rows that each has lost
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
    left = _as_matrix(rows, gaps, _NOISE * resolution)
    if gaps < matrix.shape[1]:
        left = csr_array(hstack([left, _carried(matrix[:, gaps:], factors, solved)], format="csr"))
    return left, solved


def independent_columns(matrix: csr_array, resolution: float) -> Indices:
    """Gaps that can make every motion of these rows, with none to spare."""
    _, solved = eliminate(matrix, matrix.shape[1], [range(matrix.shape[0])], resolution)
    return np.array(sorted(solved.values()), dtype=np.intp)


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


def _carried(
    rest: csr_array, factors: list[dict[int, float]], solved: Collection[int]
) -> csr_array:
    """The other columns after the same steps. Only the pivots' rows have to take them in turn."""
    sums: list[dict[int, float]] = [{} for _ in factors]  # each pivot's row, in the rows as given
    for index in solved:
        row = sums[index] = {index: 1.0}
        for source, factor in factors[index].items():
            for j, a in sums[source].items():
                change = factor * a
                row[j] = value = row.get(j, 0.0) - change
                if abs(value) <= _CANCELLED * abs(change):
                    del row[j]
    is_left = ~np.isin(np.arange(len(factors)), list(solved))
    steps = scaled(_as_matrix(factors, len(factors)), is_left)
    pivots = _as_matrix(sums, len(sums))
    sources = _without_rounding(pivots @ rest, abs(pivots) @ abs(rest))
    return _without_rounding(scaled(rest, is_left) - steps @ sources, abs(steps) @ abs(sources))


def _without_rounding(sums: csr_array, sizes: csr_array) -> csr_array:
    """`sizes` are those of what was added up."""
    found = csr_array(sums.multiply(abs(sums) > _CANCELLED * sizes))
    found.sort_indices()
    return found


def _as_dicts(matrix: csr_array) -> list[dict[int, float]]:
    matrix.eliminate_zeros()
    entries = zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)
    return [dict(islice(entries, count)) for count in np.diff(matrix.indptr).tolist()]


def _as_matrix(rows: list[dict[int, float]], width: int, noise: float = 0.0) -> csr_array:
    columns = np.fromiter(chain.from_iterable(rows), dtype=np.int32)
    values = np.fromiter(chain.from_iterable(map(dict.values, rows)), dtype=float)
    values[np.abs(values) < noise] = 0.0
    ends = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    matrix = csr_array((values, columns, ends), shape=(len(rows), width))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
