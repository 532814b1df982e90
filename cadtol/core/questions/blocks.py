"""Splits contacts into independent blocks, without what can never decide anything."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from cadtol.arrays import Indices, Mask
from cadtol.core.components import row_labels
from cadtol.core.engine.highs import minimize
from cadtol.core.engine.remembering import remembered
from cadtol.core.engine.system import TOLERANCE, Polygon, System, take
from cadtol.core.questions.elimination import independent_columns
from cadtol.core.sparse_rows import largest

_TRAVEL = 1e5  # mm: far enough to open any contact by 1 mm, and too short for noise to


def split(system: System, resolution: float) -> list[System]:
    """Blocks that are all feasible exactly when the system is. Rows with no gap are one block."""
    system = system.select(~(escapable(system, resolution) | _idle(system)))
    system = system.in_gaps(independent_columns(system.gaps, resolution))
    labels = components(system)
    labels[~system.moved] = -1
    blocks = (system.select(labels == label) for label in dict.fromkeys(labels.tolist()))
    return [_radii(block) if _is_centred_at_will(block) else block for block in blocks]


def _is_centred_at_will(block: System) -> bool:
    """Whether its gaps can put every pin in the middle of its hole, as at a lone pivot."""
    is_round = not block.linear and len(block.columns) == 2 * block.cones
    return is_round and not block.gaps[block.heads].nnz


def _radii(block: System) -> System:
    """Then all that is left to ask is that no radius is negative."""
    rows = take(block, block.heads)
    numbers = np.column_stack(
        [rows.constant, rows.inputs[:, np.unique(rows.inputs.indices)].toarray()]
    )
    keys = [
        (origin.joint, *row) for origin, row in zip(rows.origins, numbers.round(12), strict=True)
    ]
    rows = take(rows, np.array([keys.index(key) for key in dict.fromkeys(keys)]))
    # No force acts, but the rows are still those of joints, which have a direction.
    way = (0.0, 0.0, 0.0) if any(origin.direction for origin in block.origins) else None
    origins = tuple(replace(origin, opening=0.5, direction=way) for origin in rows.origins)
    return System(
        rows.constant, rows.gaps[:, :0], rows.inputs, origins, len(rows), block.columns[:0]
    )


def components(system: System) -> Indices:
    """A label for each contact, shared by those that a chain of gaps ties together."""
    entries = system.gaps.tocoo()
    return row_labels(system.owners[entries.row], entries.col, len(system.heads))


def _idle(system: System) -> Mask:
    """Contacts in which nothing varies, and which are met."""
    varies = np.bincount(system.owners, largest(system.inputs), len(system.heads)) > 0
    return ~varies & ~system.moved & (system.slacks(system.constant[None])[0] >= -TOLERANCE)


def escapable(system: System, resolution: float) -> Mask:
    """Contacts that some motion opens without closing any other, so they can always be met.

    Such motions add up, so one linear programme finds them all: open as many as possible by 1 mm.
    """
    given = system.linear, resolution
    return remembered("escapable", system.gaps, given, lambda: [_escapable(system, resolution)])[0]


def _escapable(system: System, resolution: float) -> Mask:
    opens = largest(system.gaps)[system.heads] > 0
    labels = components(system)
    near = np.isin(labels, labels[opens])
    if not near.any():
        return near
    # A cone whose radius no gap moves allows only motions that keep its centre: a square says so.
    squares, rounds = (system.facets(Polygon(count, inner=True)) for count in (4, 36))
    facets = csr_array(vstack([squares, rounds[system.linear :]], format="csr"))
    owners = system.owners[facets.indices[facets.indptr[:-1]]]
    # Only the cones that can open take the finer polygon.
    is_fine = np.arange(len(owners)) >= squares.shape[0]
    is_needed = is_fine == (opens[owners] & (owners >= system.linear))
    rows, gaps = np.flatnonzero(near[owners] & is_needed), len(system.columns)
    motions = facets[rows] @ system.gaps
    opening = eye_array(len(opens), format="csr")[owners[rows]]
    # Each motion is split into its two signs, and costs a little, so that none runs away.
    best = minimize(
        cost=np.r_[np.full(2 * gaps, 1 / _TRAVEL), np.where(opens, -1.0, 0.0)],
        rows=csr_array(hstack([motions, -motions, -opening])),
        at_least=np.full(len(rows), -resolution),
        most=np.r_[np.full(2 * gaps, np.inf), opens.astype(float)],
    )
    return best[2 * gaps :] > 0.5
