"""A question's failure modes: all of them where they can be listed, and else the likeliest."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from cadtol.core.engine.exact import margins
from cadtol.core.engine.rings import rings_of
from cadtol.core.engine.system import Polygon, System
from cadtol.core.reliability.limit_state import LimitState, complete_rays
from cadtol.core.reliability.modes.branches import branch_modes
from cadtol.core.reliability.modes.descent import Descent
from cadtol.core.reliability.modes.design_points import (
    FAR,
    Modes,
    design_points,
    followed,
    linear_modes,
    most_followed,
)
from cadtol.core.reliability.modes.nearest import nearest
from cadtol.core.reliability.modes.tangents import tangents

MOST_MODES = 100_000
_BUDGET = 6e7
_ROUNDS, _MOST_FOUND = 5, 3000
_SETTLED, _UNSETTLED = 0.02, 0.4  # shares of the probability that a search has yet to find
_COSTLY, _OFTEN = 2e5, 0.1  # the work of a first round, and a probability
_HELD = 6  # modes of a requirement that are moved to where the unit also assembles
_RING = Polygon(36, inner=False)
_CURVED_STARTS, _CURVED_RAYS = 24, 12


def find_modes(state: LimitState, is_brief: bool = False) -> Modes:
    """The likeliest first. The search has its own seed, so the list never depends on the run's."""
    question, constraints = state.question, state.constraints
    settled, held = (_UNSETTLED, 1) if is_brief else (_SETTLED, _HELD)
    if question.requirement is None:
        return modes_of(state, *_jams(state, question.blocks, settled))
    misses, saturated = _jams(state, question.keeps, settled)
    misses = misses[np.flatnonzero(misses @ constraints.limits)]
    parts = [_held(state, misses, [()] * misses.shape[0], held)]
    if question.breaks:
        firsts = constraints.joined([_first_ray(state, system) for system in question.breaks])
        parts.append(_held(state, firsts, [(system,) for system in question.breaks], held))
    parts += [tangents(state, check, is_brief) for check in question.checks]
    return modes_of(state, constraints.joined(parts), saturated)


def modes_of(state: LimitState, rays: csr_array, saturated: bool = True) -> Modes:
    """With the design points of rays that are already known."""
    question = state.question
    linear = linear_modes(state, rays)
    modes = linear.likeliest(MOST_MODES)
    leading = modes.rays
    # Modes that were cut off, or left at the points of the normal approximation, are not covered.
    distributions = {
        tolerance.process.distribution.name for tolerance in state.population.tolerances
    }
    covered = MOST_MODES if distributions <= {"normal", "rayleigh"} else most_followed(state)
    saturated &= bool(modes.tails[:covered].sum() >= 0.9 * linear.tails.sum())
    modes = followed(state, modes)
    if state.model.terms:
        for more in (_curved(state, leading), *branch_modes(state, leading[:_CURVED_RAYS])):
            modes = modes.followed_by(more)
    listed = not question.checks and all(
        complete_rays(system) is not None for system in question.systems
    )
    complete = listed and rays.shape[0] <= MOST_MODES
    return replace(modes.likeliest(MOST_MODES), complete=complete, saturated=saturated)


def _jams(state: LimitState, systems: Sequence[System], settled: float) -> tuple[csr_array, bool]:
    """Rays that prove one of these systems infeasible, and whether the search had run dry."""
    constraints, rays, alike = state.constraints, [], defaultdict(list)
    shapes = Counter(system.gaps.shape for system in systems)
    for system in systems:
        listed = complete_rays(system) if len(system.columns) else system.facets(_RING)
        if listed is not None:
            rays.append(constraints.rays(system, listed))
        else:
            shape = system.gaps.shape
            alike[shape, _likeness(state, system) if shapes[shape] > 1 else b""].append(system)
    searches = {}
    for group in alike.values():
        rings = rings_of(group[0])
        own = group[0] if rings is None else rings.outer
        searches[Descent(own, *state.linear(own), own.objective > 0)] = group

    random, left, going = np.random.default_rng(0), _BUDGET, list(searches)
    shares = dict.fromkeys(searches, 0.0)  # of the probability
    # A large block that often jams is counted, and the units that fail show its modes.
    for search in [search for search in searches if search.work > _COSTLY]:
        search.glance(random)
        if special.ndtr(-search.beta).sum() > _OFTEN:
            going.remove(search)
    for _ in range(_ROUNDS):
        if not going or left < _BUDGET / 10:
            break
        wanted = sum(search.work for search in going)
        for search in going:
            search.explore(random, min(left / wanted, 1.0))
        left = _BUDGET - sum(search.spent for search in searches)
        sums = {s: len(group) * special.ndtr(-s.beta).sum() for s, group in searches.items()}
        total = max(sum(sums.values()), 1e-300)
        shares = {search: own / total for search, own in sums.items()}
        going = [s for s in searches if shares[s] * len(searches) > 1e-3 and s.unseen >= settled]
        # Failures that are this common will be counted, and need no full list.
        going = [search for search in going if len(search.beta) < _MOST_FOUND and total < 1]
    for search, group in searches.items():
        rings = rings_of(group[0])
        found = search.rays if rings is None else rings.lifted(search.rays)
        rays += [constraints.rays(system, found) for system in group]
    unseen = sum(share * search.unseen for search, share in shares.items())
    return constraints.joined(rays), unseen < _UNSETTLED


def _likeness(state: LimitState, system: System) -> bytes:
    """The same for blocks with the same rays and the same β for each, which one search serves."""
    base, spread = state.linear(system)
    unabsorbed = system.unabsorbed
    probe = unabsorbed(np.random.default_rng(0).standard_normal(len(system)))
    marks = system.linear, *probe, *unabsorbed(base), *unabsorbed(spread @ (probe @ spread)) * 1e3
    return (np.round(marks, 5) + 0.0).tobytes()


def _first_ray(state: LimitState, system: System) -> csr_array:
    first = state.constraints.reach(system, state.response.mean[None])
    if first.nnz:
        return first
    # The average unit does not assemble.
    return state.constraints.rays(system, -margins(system, state.linear(system)[0][None])[1])


def _held(
    state: LimitState, rays: csr_array, own: Sequence[tuple[System, ...]], most: int
) -> csr_array:
    """The likeliest rays are moved to where the unit assembles, and meets their own systems."""
    order = np.argsort(linear_modes(state, rays).beta.round(9), kind="stable")[:MOST_MODES]
    parts = []
    for index in order[:most]:
        systems = [*own[index], *state.question.blocks]
        # The linear model of a term may say nothing, as of a radius at its centre.
        is_blind = state.model.terms and own[index] and not len(own[index][0].columns)
        is_alone = (
            not any(len(system.columns) for system in own[index]) and not state.question.blocks
        )
        parts.append(
            rays[[index]] if is_blind or is_alone else nearest(state, rays[[index]], systems)
        )
    return state.constraints.joined([*parts, rays[order[most:]]])


def _curved(state: LimitState, rays: csr_array) -> Modes:
    """Through a non-linear term one ray can have many design points, so it gets many starts."""
    constraints, random = state.constraints, np.random.default_rng(0)
    u = 2 * random.standard_normal((_CURVED_STARTS, state.size))
    u = np.vstack([u, -u])
    curved = np.flatnonzero(abs(rays @ constraints.rows.inputs)[:, state.size :].sum(axis=1))
    parts = [rays[np.repeat(index, len(u))] for index in curved[:_CURVED_RAYS]]
    w = state.response.inputs(u)
    parts += [
        constraints.reach(system, w) for system in state.question.breaks if len(system.columns)
    ]
    found = design_points(state, constraints.joined(parts), np.tile(u, (len(parts), 1)))
    found = found.take(np.flatnonzero((found.beta < FAR) & (found.spread > 0)))
    known = design_points(state, rays[curved[:_CURVED_RAYS]])
    marks = np.round(2 * known.followed_by(found).points.toarray())
    first = np.unique(marks, axis=0, return_index=True)[1] - len(known)
    return found.take(np.sort(first[first >= 0]))
