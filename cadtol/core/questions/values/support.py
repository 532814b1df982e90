"""The contacts that limit how far some rows can move."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import block_diag, csr_array, hstack

from cadtol.arrays import Mask
from cadtol.core.engine.system import System, joined, stack
from cadtol.core.model import Forms
from cadtol.core.questions.blocks import components, escapable
from cadtol.core.questions.elimination import eliminate, independent_columns
from cadtol.core.sparse_rows import largest, scaled

_NOISE = 10  # times the resolution: a row that moves by less does not move


@dataclass(frozen=True, eq=False)
class Support:
    """Its columns are all the model's gaps, as are those of the rows that it is given."""

    contacts: System
    resolution: float
    is_free: bool = False  # a motion that moves no contact moves one of the rows

    def resisting(self, places: System) -> tuple[Mask, System] | None:
        """Which of these limit rows cannot be raised without end, and the contacts that stop them.

        The contacts come in as few gaps as will do. None if nothing stops any of the rows.
        """
        everywhere = np.ones(len(places.heads), dtype=bool)
        if not places.gaps.nnz:
            return everywhere, self.contacts.select(np.zeros(len(self.contacts.heads), dtype=bool))
        if self.is_free and len(places) == 1:
            return None
        if not self.is_free and self._closed is not None:
            return everywhere, self._closed
        rows = joined(places, self.contacts)
        is_place = rows.objective[rows.heads] > 0
        kept = ~escapable(rows, self.resolution)
        if not kept[is_place].any():
            return None
        rows = rows.only(kept)
        rows = rows.in_gaps(independent_columns(rows.gaps, self.resolution))
        labels = components(rows)
        rows = rows.select(np.isin(labels, labels[is_place[kept]]))
        return kept[is_place], rows.only(rows.objective[rows.heads] == 0)

    def doubled(self, places: System) -> tuple["Support", System]:
        """Two positions of one unit, and the difference of the rows between them."""
        own, count = self.contacts, len(self.contacts.columns)
        gaps = csr_array(block_diag([own.gaps, own.gaps], format="csr"))
        columns = np.arange(2 * count)
        halves = (gaps[: len(own)], gaps[len(own) :])
        both = joined(*(replace(own, gaps=half, columns=columns) for half in halves))
        difference = replace(
            places,
            constant=np.zeros(len(places)),
            gaps=csr_array(hstack([places.gaps, -places.gaps], format="csr")),
            inputs=csr_array(places.inputs.shape),
            columns=columns,
        )
        return replace(self, contacts=both), difference

    @cached_property
    def _closed(self) -> System | None:
        """The contacts, if no motion escapes any of them. Then they stop every row alike."""
        if escapable(self.contacts, self.resolution).any():
            return None
        return self.contacts.in_gaps(independent_columns(self.contacts.gaps, self.resolution))


def tie(rows: Forms, contacts: System, resolution: float) -> tuple[Forms, Support]:
    """The rows without the noise in their gaps, and the contacts that those gaps are tied to."""
    if not rows.gaps.nnz:
        return rows, Support(contacts.only(np.zeros(len(contacts.heads), dtype=bool)), resolution)
    labels = components(contacts)
    touched = contacts.owners[contacts.gaps[:, np.unique(rows.gaps.indices)].tocoo().row]
    near = contacts.only(np.isin(labels, labels[touched]))
    count = len(contacts.columns)
    left, solved = eliminate(stack([near, rows]).gaps, count, [range(len(near))], resolution)
    if (largest(left)[len(near) :] > _NOISE * resolution).any():
        return rows, Support(near, resolution, is_free=True)
    # What is left of the rows' slopes is noise, so the free motions are held at zero.
    held = np.isin(np.arange(count), list(solved.values()))
    near = replace(near, gaps=in_columns(near.gaps, held))
    gaps = in_columns(rows.gaps, held)
    gaps = scaled(gaps, largest(gaps) > _NOISE * resolution)
    return replace(rows, gaps=gaps), Support(near, resolution)


def in_columns(matrix: csr_array, kept: Mask) -> csr_array:
    """With zeros in all other columns."""
    return csr_array(scaled(csr_array(matrix.T), kept).T)
