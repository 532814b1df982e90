"""The constraints of an allocation to the worst case: no mode's least margin may be negative."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, hstack

from cadtol.arrays import Array
from cadtol.core.allocation.surrogate import Surrogate, by_move
from cadtol.core.population import Population
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.reliability.modes.design_points import Modes
from cadtol.core.reliability.modes.risk import mean_planes
from cadtol.core.reliability.response import bonuses
from cadtol.core.sources import Zone
from cadtol.core.sparse_rows import scaled
from cadtol.core.worst_case.ranges import WorstCase
from cadtol.core.worst_case.zones import InTolerance

_MOST_MODES = 300
_STEP = 1e-3  # of a width
_UNPROVEN = 0.03  # of the stack: the step where a worst case does not pass, by no known amount


class MarginSurrogate(Surrogate):
    """A constraint to each mode, whose β is its least margin over the stack that it suffers."""

    def _terms(self, beta: Array) -> Array:
        return -beta

    def _link(self, sums: Array) -> Array:
        return sums

    def _pulls(self, beta: Array) -> Array:
        return -np.ones(len(beta))

    def straightened(self, excess: Array) -> Array:
        return excess


def margin_surrogate(
    state: LimitState, modes: Modes, found: WorstCase, design: Array
) -> MarginSurrogate:
    """The margins are the modes' own, but the least of them is set to that of the worst case."""
    population, zones = state.population, InTolerance(state.population)
    beta, slopes, spread = mean_planes(state, modes)
    # Each margin is in millimetres at every contact, or in the unit of the requirement.
    rows, is_assembly = state.constraints, state.question.requirement is None
    weights = abs(modes.rays[:, rows.heads if is_assembly else np.flatnonzero(rows.edges)])
    spread = spread * state.question.scale / np.maximum(weights.sum(axis=1), 1e-12)
    slopes = scaled(slopes, spread)
    at_centre = beta * spread + slopes @ (zones.centre - population.mean)
    stack = zones.greatest(-slopes) + slopes @ zones.centre
    margin, scale = at_centre - stack, np.maximum(stack, 1e-3 * stack.max(initial=1e-6))
    if len(margin):
        margin = _calibrated(state, found, margin, scale)
    kept = np.argsort(margin / scale, kind="stable")[:_MOST_MODES]
    slopes = scaled(slopes, 1 / scale)[kept]
    means = csc_array(hstack([_by_width(population, slopes), slopes @ by_move(population)]))
    return MarginSurrogate(
        design,
        (margin / scale)[kept],
        means,
        csc_array(means.shape),
        np.arange(len(kept)),
        np.zeros(len(kept)),
    )


def least_margin(state: LimitState, found: WorstCase) -> float | None:
    """What the worst case leaves, where its range says so."""
    requirement = state.question.requirement
    if requirement is None:
        return found.low
    if requirement.holds == "adjusted" and state.question.moved:
        return None
    sides = zip((-1, 1), (found.low, found.high), requirement.limits, strict=True)
    left = [
        sign * (limit - end) for sign, end, limit in sides if not (end is None or limit is None)
    ]
    return min(left, default=None)


def _calibrated(state: LimitState, found: WorstCase, margin: Array, scale: Array) -> Array:
    least, worst = least_margin(state, found), margin.argmin()
    if least is None:
        step = _UNPROVEN * scale[worst]
        return margin if is_met(state, found) else margin - max(margin[worst] + step, 0.0)
    if abs(least - margin[worst]) < 1e-7:  # they differ by rounding, which would spoil a tie
        return margin - margin[worst] + round(least, 7)
    return margin - margin[worst] + least


def is_met(state: LimitState, found: WorstCase) -> bool:
    """Through a non-linear term nothing can be proven, so there the search's word is taken."""
    if found.passes is None and state.model.terms:
        return (least_margin(state, found) or 0.0) >= 0
    return bool(found.passes)


def _by_width(population: Population, slopes: csr_array) -> csr_array:
    """∂/∂t of the least of slopes·x over the units in tolerance."""
    columns: dict[int, set[int]] = {}
    for index, source in enumerate(population.sources):
        tied = [index, *(bonus.size for bonus in bonuses(source))]
        own = [t for i in tied for t in population.tolerances_of(population.sources[i])]
        own += [source.less] if isinstance(source, Zone) and source.less is not None else []
        for tolerance in own:
            spans = (population.slices[i] for i in tied)
            columns.setdefault(tolerance, set()).update(*(range(s.start, s.stop) for s in spans))
    found, widths = np.zeros((slopes.shape[0], len(population.tolerances))), population.widths
    for tolerance, variables in columns.items():
        mask = np.isin(np.arange(slopes.shape[1]), list(variables)).astype(float)
        part = csr_array(-slopes @ diags_array(mask))
        part.eliminate_zeros()
        if part.nnz and (step := _STEP * widths[tolerance]):
            tolerances = list(population.tolerances)
            tolerances[tolerance] = replace(tolerances[tolerance], width=widths[tolerance] - step)
            tighter = InTolerance(replace(population, tolerances=tuple(tolerances)))
            gain = InTolerance(population).greatest(part) - tighter.greatest(part)
            found[:, tolerance] = -gain / step
    return csr_array(found)
