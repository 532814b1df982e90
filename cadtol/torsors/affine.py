"""Rows that are linear in a few of a model's variables."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.model import Forms, Origin

# A block of columns: the variables of a source, the six gaps of a joint, those of a cotter's
# second flank, an arc's slack, the mismatch that redundant contacts share, a part's warming,
# the constant, or what stands for other rows until they are known.
Kind = Literal["source", "joint", "flank", "slack", "mismatch", "heat", "constant", "placeholder"]
Key = tuple[Kind, int]
CONSTANT: Key = ("constant", 0)

# Coefficients are millimetres to the millimetre, so anything below this is rounding.
NOISE = 1e-9

_KINDS: tuple[Kind, ...] = get_args(Kind)
_BITS = 24  # of a column's label, for its place in its block, and as many for the block's index
_WIDE = 128  # columns, past which it pays to add up those of one variable


def _label(key: Key) -> int:
    """That of a block's first column."""
    return (_KINDS.index(key[0]) << _BITS | int(key[1])) << _BITS


@lru_cache(maxsize=1 << 16)
def _labels(key: Key, width: int) -> Indices:
    return _label(key) + np.arange(width)


@cache
def _are_among(kinds: tuple[Kind, ...]) -> Mask:
    return np.array([kind in kinds for kind in _KINDS])


class Affine:
    """A column of affine functions. `matrix @ rows` combines them, as it would numbers.

    It is one matrix, with a label for each column. Columns with the same label add up, so a sum
    only has to put its terms side by side.
    """

    __array_ufunc__ = None  # makes numpy leave `matrix @ self` to us
    __slots__ = ("labels", "values")
    labels: Indices
    values: Array

    def __init__(self, blocks: Mapping[Key, Array] | None = None) -> None:
        self.labels, self.values = _NO_LABELS, _NO_VALUES
        if blocks:
            total = Affine.sum([Affine.block(*item) for item in blocks.items()])
            self.labels, self.values = total.labels, total.values

    @staticmethod
    def block(key: Key, values: Array) -> "Affine":
        return _labelled(_labels(key, values.shape[1]), values)

    @classmethod
    def constant(cls, values: Array | Sequence[float]) -> "Affine":
        return _labelled(_ONE, np.asarray(values, dtype=float)[:, None])

    @classmethod
    def sum(cls, terms: Iterable["Affine"]) -> "Affine":
        given = [term for term in terms if term.labels.size]
        if len(given) < 2:
            return given[0] if given else _ZERO
        labels = np.concatenate([term.labels for term in given])
        total = _labelled(labels, np.concatenate([term.values for term in given], axis=1))
        return total._merged() if len(labels) > _WIDE else total

    @property
    def blocks(self) -> dict[Key, Array]:
        """The coefficients on each block of variables, in the order in which they came."""
        found: dict[Key, Array] = {}
        for key, block in self.terms():
            found[key] = found[key] + block if key in found else block
        return found

    def terms(self) -> list[tuple[Key, Array]]:
        """Blocks that add up to it. A key may come more than once."""
        labels, size = self.labels.tolist(), 1 << _BITS
        starts = [column for column, label in enumerate(labels) if not label % size]
        return [
            ((_KINDS[label // size], label % size), self.values[:, start:end])
            for start, end in pairwise([*starts, len(labels)])
            for label in [labels[start] // size]
        ]

    def only(self, *kinds: Kind) -> "Affine":
        kept = _are_among(kinds)[self.labels >> 2 * _BITS]
        return _labelled(self.labels[kept], self.values[:, kept])

    def without(self, kind: Kind) -> "Affine":
        kept = ~_are_among((kind,))[self.labels >> 2 * _BITS]
        return _labelled(self.labels[kept], self.values[:, kept])

    def substituted(self, key: Key, value: "Affine") -> "Affine":
        places = self.labels - _label(key)
        own = places >> _BITS == 0
        rest = _labelled(self.labels[~own], self.values[:, ~own])
        if not (own.any() and value.labels.size):
            return rest
        return rest + _labelled(value.labels, self.values[:, own] @ value.values[places[own]])

    def __add__(self, other: "Affine") -> "Affine":
        if not (self.labels.size and other.labels.size):
            return self if self.labels.size else other
        return Affine.sum((self, other))

    def __sub__(self, other: "Affine") -> "Affine":
        return Affine.sum((self, _labelled(other.labels, -other.values)))

    def __mul__(self, factor: float) -> "Affine":
        return _labelled(self.labels, self.values * factor)

    def __rmatmul__(self, matrix: Array) -> "Affine":
        return _labelled(self.labels, matrix.dot(self.values)) if self.labels.size else self

    def _merged(self) -> "Affine":
        """With one column to each label, in their order."""
        order = self.labels.argsort(kind="stable")
        labels = self.labels[order]
        starts = np.concatenate([[True], labels[1:] != labels[:-1]]).nonzero()[0]
        return _labelled(labels[starts], np.add.reduceat(self.values.take(order, 1), starts, 1))


def _labelled(labels: Indices, values: Array) -> Affine:
    rows = object.__new__(Affine)
    rows.labels, rows.values = labels, values
    return rows


_NO_LABELS, _NO_VALUES = np.empty(0, np.intp), np.empty((0, 0))
_ZERO, _ONE = Affine(), np.array([_label(CONSTANT)])

Rows = tuple[Affine, Sequence[Origin]]


class Columns:
    """Lays the blocks out as a behaviour model's columns."""

    def __init__(
        self, sources: Sequence[slice], freedoms: Mapping[Key, Array], parts: int = 0
    ) -> None:
        """A contact's six gaps are its `freedoms` times the gap variables it really has.

        The warming of each of so many `parts` is a further input.
        """
        self._freedoms = block_diagonal(list(freedoms.values()))
        firsts = np.r_[
            np.array([_label(key) for key in freedoms], np.intp),
            _label(("source", 0)) + (np.arange(len(sources)) << _BITS),
            _label(("heat", 0)) + (np.arange(parts) << _BITS),
            _ONE,
        ]
        widths = [*map(len, freedoms.values()), *(each.stop - each.start for each in sources)]
        widths += [1] * (parts + 1)
        labels = np.repeat(firsts, widths) + _places(np.array(widths))
        self._order = labels.argsort()
        self._labels = labels[self._order]

    def forms(self, stack: Sequence[Rows]) -> Forms:
        origins = tuple(origin for _, named in stack for origin in named)
        labels = np.concatenate([_NO_LABELS, *(rows.labels for rows, _ in stack)])
        found = self._labels.searchsorted(labels).clip(max=len(self._labels) - 1)
        if (self._labels[found] != labels).any():
            raise KeyError("These rows have a variable that the model does not.")
        values = np.concatenate([[], *(rows.values.ravel() for rows, _ in stack)])
        heights = np.array([len(named) for _, named in stack], np.intp)
        widths = np.array([len(rows.labels) for rows, _ in stack], np.intp)
        whole = _sparse(values, heights, widths, self._order[found], len(self._labels))
        gaps = self._freedoms.shape[0]
        constant = whole[:, -1:].toarray().ravel()
        return Forms(
            np.where(abs(constant) > NOISE, constant, 0.0),
            _without_noise(whole[:, :gaps] @ self._freedoms),
            _without_noise(whole[:, gaps:-1]),
            origins,
        )


def block_diagonal(blocks: Sequence[Array]) -> csr_array:
    """As scipy's `block_diag`, which makes a sparse matrix of each block first."""
    heights, widths = np.array([block.shape for block in blocks], np.intp).reshape(-1, 2).T
    values = np.concatenate([[], *(block.ravel() for block in blocks)])
    return _sparse(values, heights, widths, np.arange(widths.sum()), widths.sum())


def _sparse(
    values: Array, heights: Indices, widths: Indices, columns: Indices, count: int
) -> csr_array:
    """Dense blocks, one below the other. `columns` has the places of each block's in turn."""
    lengths = np.repeat(widths, heights)
    own = np.repeat(np.repeat(widths.cumsum() - widths, heights), lengths) + _places(lengths)
    ends = np.r_[0, lengths.cumsum()]
    matrix = csr_array((values, columns[own], ends), shape=(len(lengths), count))
    matrix.eliminate_zeros()
    matrix.sum_duplicates()
    return matrix


def _places(lengths: Indices) -> Indices:
    """From 0 up to each length in turn."""
    return np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)


def _without_noise(matrix: csr_array) -> csr_array:
    matrix.data[abs(matrix.data) <= NOISE] = 0.0
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
