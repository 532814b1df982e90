"""The failure modes that the jams of the failing units make up, grouped for people."""

from collections import defaultdict
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array, Indices
from cadtol.core.answer import Mode
from cadtol.core.diagnosis import phrases
from cadtol.core.reliability.limit_state import Constraints, LimitState
from cadtol.core.reliability.modes.design_points import FAR, Modes, design_points, linear_modes
from cadtol.core.reliability.modes.risk import mean_planes
from cadtol.core.reliability.sampling.failures import Certificates
from cadtol.core.sparse_rows import largest

_LOADED = 1e-4  # of a jam's greatest load
_MOST_MODES, _SOUGHT = 12, 5000
_ENOUGH = 20  # jams, to say which way a mode acts
_BEHIND = 4.0  # in β: a mode further behind the first is listed only if it was seen

Key = frozenset[tuple[str, str]]


def failure_modes(
    state: LimitState, modes: Modes, certificates: Certificates
) -> tuple[tuple[Mode, ...], int]:
    """The leading modes, with rays on the same contacts taken as one, and how many were left out.

    A unit that fails in several blocks is divided between their modes.
    """
    constraints = state.constraints
    parts = certificates.weights / np.bincount(certificates.unit)[certificates.unit]
    seen = _grouped(constraints, certificates.rays)
    shares = {key: float(parts[rows].sum()) for key, rows in seen.items()}
    modes = modes.likeliest(_SOUGHT)
    sought = _grouped(constraints, modes.rays)
    betas = {key: float(modes.beta[rows[0]]) for key, rows in sought.items()}
    cut = min(max(modes.beta.min(initial=FAR), 0) + _BEHIND, FAR)
    keys = [*seen, *(key for key, beta in betas.items() if key not in seen and beta < cut)]
    keys.sort(key=lambda key: (-round(shares.get(key, 0.0), 12), betas.get(key, FAR)))
    listed = []
    for key in keys[:_MOST_MODES]:
        leader = (
            modes.take(sought[key][:1])
            if key in sought
            else _leader(state, certificates, seen[key])
        )
        rays, weights = (
            (certificates.rays[seen[key]], parts[seen[key]])
            if key in seen
            else (leader.rays, np.ones(1))
        )
        if weights.sum() ** 2 < _ENOUGH * (weights**2).sum() and key in sought:
            rays, weights = modes.rays[sought[key]], modes.tails[sought[key]] + 1e-300
        listed.append(
            _mode(state, leader, _forces(constraints, rays, weights), shares.get(key, 0.0))
        )
    listed += _undefined(state, certificates)
    return tuple(sorted(listed, key=lambda mode: -mode.share)), max(len(seen) - _MOST_MODES, 0)


def _leader(state: LimitState, certificates: Certificates, rows: Indices) -> Modes:
    """The likeliest of the jams that were seen."""
    best = rows[[linear_modes(state, certificates.rays[rows]).beta.argmin()]]
    return design_points(
        state, certificates.rays[best], certificates.failures.u[certificates.unit[best]]
    )


def _mode(state: LimitState, leader: Modes, forces: Array, share: float) -> Mode:
    constraints, rows = state.constraints, loaded(state.constraints, leader.rays)[0]
    origins = [constraints.rows.origins[row] for row in rows]
    limits = [constraints.rows.origins[row] for row in rows[constraints.edges[rows]]]
    contacts = [origin for origin in origins if not origin.side]
    beta = float(leader.beta[0])
    if abs(beta) >= FAR and state.is_linear:
        beta = float(mean_planes(state, leader)[0][0])
    return Mode(
        description=phrases.description(state, limits, contacts, forces),
        beta=beta if leader.spread[0] and abs(beta) != FAR else None,
        joints=tuple(dict.fromkeys(origin.joint for origin in contacts)),
        equation=phrases.equation(state, leader.rays),
        share=min(share, 1.0),
    )


def _undefined(state: LimitState, certificates: Certificates) -> list[Mode]:
    """Units that fail because a function has no value, as an arc cosine has none beyond 1."""
    lost = np.setdiff1d(np.arange(len(certificates.failures.u)), certificates.unit)
    if not len(lost):
        return []
    if (own := state.question.requirement) and own.formula and not state.model.terms:
        return [
            Mode(
                f"{own.name} has no value",
                None,
                (),
                "",
                float(certificates.failures.weights[lost].sum()),
            )
        ]
    if not state.model.terms:
        return []
    missing = ~np.isfinite(state.response.inputs(certificates.failures.u[lost])[:, state.size :])
    shares = certificates.failures.weights[lost] @ (
        missing / missing.sum(axis=1, keepdims=True).clip(1)
    )
    pairs = zip(state.model.terms, shares.tolist(), strict=True)
    return [
        Mode(f"{term.text} has no value", None, (), "", share) for term, share in pairs if share
    ]


def loaded(constraints: Constraints, rays: csr_array) -> list[Indices]:
    """The row of each contact and limit that carries load, for each ray."""
    loads = csr_array(abs(rays[:, constraints.heads]))
    loads.sort_indices()
    owners = np.repeat(np.arange(loads.shape[0]), np.diff(loads.indptr))
    kept = loads.data > _LOADED * largest(loads)[owners]
    rows, ends = (
        constraints.heads[loads.indices[kept]],
        np.searchsorted(owners[kept], np.arange(loads.shape[0] + 1)),
    )
    return [rows[start:end] for start, end in pairwise(ends.tolist())]


def _grouped(constraints: Constraints, rays: csr_array) -> dict[Key, Indices]:
    """By joints, or where a joint is a constraint or a limit, by its rows.

    The units that can pass one limit form a single convex set, whatever contacts stop them.
    """

    @cache
    def part(row: int) -> tuple[str, str]:
        origin = constraints.rows.origins[row]
        is_whole = constraints.is_geometry and not constraints.limits[row]
        return origin.joint, "" if is_whole else origin.label

    groups, question = defaultdict(list), constraints.question
    is_by_limit = bool(question.breaks or question.checks)
    for index, rows in enumerate(loaded(constraints, rays)):
        rows = rows[constraints.edges[rows]] if is_by_limit else rows
        if len(rows):
            groups[frozenset(map(part, rows.tolist()))].append(index)
    return {key: np.array(rows) for key, rows in groups.items()}


def _forces(constraints: Constraints, rays: csr_array, weights: Array) -> Array:
    """The weighted sum of f fᵀ, over the force f that each ray puts on each contact."""
    rows = np.unique(rays.indices)
    owners = np.searchsorted(constraints.heads, rows, side="right") - 1
    is_round = np.diff(np.r_[constraints.heads, len(constraints.rows)])[owners] > 1
    ways = np.array([constraints.rows.origins[row].direction or (0.0, 0.0, 0.0) for row in rows])
    ways[is_round & (constraints.heads[owners] == rows)] = 0.0  # a cone's radius has no direction
    weights = weights / weights.max()
    loads, firsts = rays[:, rows].toarray(), np.flatnonzero(np.diff(owners, prepend=-1))
    forces = np.add.reduceat(loads[:, :, None] * ways, firsts, axis=1)
    return np.einsum("r,rci,rcj->ij", weights, forces, forces)
