"""Redundant contacts share their mismatch by least squares (elastic averaging).

Loops tie the gaps h that contacts would close: C h = d. The least hᵀK h lies in the range of
K⁻¹Cᵀ, so that range is all that stays of those gaps, and the loops' equations do the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csr_array, eye_array, hstack, vstack
from scipy.sparse.csgraph import connected_components

from cadtol.arrays import Array
from cadtol.core.questions.elimination import eliminate
from cadtol.torsors.affine import block_diagonal

# Millimetres to the millimetre: a weaker hold on the gaps is rounding in the CAD file.
RESOLUTION = 1e-6
_MOST_DENSE = 600  # relations in one group


@dataclass(frozen=True, eq=False)
class Hold:
    """Rows of one joint's six gaps that are to be zero."""

    rows: Array
    stiffness: Array | None = None  # over the rows; None if they only settle what later holds find

    @cached_property
    def compliance(self) -> Array:
        assert self.stiffness is not None
        return np.linalg.inv(self.stiffness).astype(float)


Held = tuple[int, Hold]  # with the number of its joint


@dataclass(frozen=True, eq=False)
class Mismatch:
    """The values that some holds' rows can still take, as multiples of a few variables."""

    stage: int
    shares: dict[Held, Array]  # a row to each of its rows, and a column to each variable
    names: list[tuple[int, int]]  # each variable's joint, and the gap that it is most like


def aligned(projector: Array) -> Array:
    """Orthonormal rows that span a 6×6 projector's range, along the axes where they can be."""
    return _aligned((projector.round(12) + 0.0).tobytes())


@lru_cache(maxsize=4096)
def _aligned(rounded: bytes) -> Array:
    """Most joints of a kind have the same one."""
    projector = np.frombuffer(rounded).reshape(6, 6)
    rank = round(projector.trace())
    rows, _, pivots = qr(projector, pivoting=True)
    rows = rows.T[:rank] * np.sign(rows[pivots[:rank], np.arange(rank)])[:, None]
    return rows[np.argsort(pivots[:rank])]


class Redundancy:
    def __init__(self, closures: csr_array, stages: Sequence[Sequence[Held]]) -> None:
        """The holds of one stage share alike, and give way to those of earlier stages."""
        holds, gaps = [hold for stage in stages for hold in stage], closures.shape[1]
        self._rows = csr_array(vstack([closures, _stacked(holds, gaps)], format="csr"))
        sizes = [closures.shape[0], *(sum(len(h.rows) for _, h in stage) for stage in stages)]
        ends = np.cumsum(sizes).tolist()
        self._stages = [range(end - size, end) for size, end in zip(sizes, ends, strict=True)]
        # Marker columns record which rows add up to no gap at all.
        real = np.repeat(
            [h.stiffness is not None for _, h in holds], [len(h.rows) for _, h in holds]
        )
        marks = eye_array(ends[-1], format="csr").multiply(np.r_[np.zeros(ends[0]), real])
        marked = csr_array(hstack([self._rows, marks], format="csr"))
        sums, solved = eliminate(marked, gaps, self._stages, RESOLUTION)
        self.mismatches: list[Mismatch] = []
        for number, (stage, rows) in enumerate(zip(stages, self._stages[1:], strict=True)):
            spare = [row for row in rows if row not in solved and real[row - ends[0]]]
            if spare:
                relations = sums[spare][:, gaps + rows.start : gaps + rows.stop]
                self.mismatches += _shared(number, stage, relations)

    def free_turns(self) -> list[int]:
        """Gaps that are rotations, enough to stop every free motion that turns a part."""
        count, gaps = self._rows.shape
        turns = np.flatnonzero(np.arange(gaps) % 6 >= 3)
        both = csr_array(vstack([self._rows, eye_array(gaps, format="csr")[turns]], format="csr"))
        solved = eliminate(both, gaps, [*self._stages, range(count, both.shape[0])], RESOLUTION)[1]
        return [int(turns[row - count]) for row in sorted(solved) if row >= count]

    def free_motions(self) -> csr_array:
        """Every gap, from those that stay free once all rows are zero."""
        count, gaps = self._rows.shape
        both = csr_array(vstack([self._rows, eye_array(gaps)], format="csr"))
        return eliminate(both, gaps, self._stages, RESOLUTION)[0][count:]


def _stacked(holds: Sequence[Held], gaps: int) -> csr_array:
    values = np.concatenate([np.empty((0, 6)), *(hold.rows for _, hold in holds)])
    joints = np.repeat([joint for joint, _ in holds], [len(hold.rows) for _, hold in holds])
    rows, columns = np.nonzero(abs(values) > 1e-12)
    where = rows, (6 * joints[rows] + columns).astype(int)
    return csr_array((values[rows, columns], where), shape=(len(values), gaps))


def _shared(stage: int, holds: Sequence[Held], relations: csr_array) -> list[Mismatch]:
    relations.data[abs(relations.data) < RESOLUTION] = 0.0
    relations.eliminate_zeros()
    owners = [(held, row) for held in holds for row in range(len(held[1].rows))]
    compliance = block_diagonal([hold.compliance for _, hold in holds])
    compliance.data[
        abs(compliance.data) < 1e-9 * np.repeat(compliance.diagonal(), np.diff(compliance.indptr))
    ] = 0
    compliance.eliminate_zeros()
    spans = csr_array(relations @ compliance)
    count, labels = connected_components(abs(spans) @ abs(spans).T, directed=False)
    found = []
    for group in (spans[np.flatnonzero(labels == label)] for label in range(count)):
        used = np.unique(group.indices)
        basis, leading = _conditioned(group[:, used].toarray())
        shares: dict[Held, Array] = {}
        for (held, row), values in zip((owners[i] for i in used), basis.T, strict=True):
            if held not in shares:
                shares[held] = np.zeros((len(held[1].rows), len(basis)))
            shares[held][row] = values
        named = (owners[used[column]] for column in leading)
        names = [(joint, int(abs(hold.rows[row]).argmax())) for (joint, hold), row in named]
        found.append(Mismatch(stage, shares, names))
    return found


def _conditioned(span: Array) -> tuple[Array, Sequence[int]]:
    """Rows with the same span, each of which is 1 in a leading column of its own."""
    span = span / abs(span).max(axis=1, keepdims=True)
    if len(span) > _MOST_DENSE:  # the rows stay sparse
        return span, abs(span).argmax(axis=1).tolist()
    leading = sorted(qr(span, mode="r", pivoting=True)[1][: len(span)])
    return np.linalg.solve(span[:, leading], span), leading
