"""Fits the mixture to the failures by pilot runs, which never count in the estimate."""

from dataclasses import replace

import numpy as np
from scipy import special
from scipy.sparse import csr_array, vstack

from cadtol.arrays import Array
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.reliability.modes.design_points import FAR, Modes, design_points
from cadtol.core.reliability.sampling.failures import Failures, find_certificates
from cadtol.core.reliability.sampling.importance import (
    UNHEARD_OF,
    Weighted,
    affordable,
    run,
    stream,
)
from cadtol.core.reliability.sampling.mixture import Covariance, Mixture

_PILOT, _FEWEST, _ROUNDS = 4000, 250, 4
_GOOD = 12  # samples to an effective failure
_HEAVY = 12  # units of a pilot that may each add a component
_FEW_VARIABLES = 12
_WALKERS, _STEPS, _MOST_WALKS = 192, 100, 4
_HEAVY_MEAN = 15  # the failures' mean weight over the probability: about the samples to a good one
_SAME_REGION = 0.3  # the cosine between two failures
_ROOM, _THIN = 1.25, 0.8  # a fitted σ is widened by the first, and used if below the second


def adapt(state: LimitState, modes: Modes, seed: int) -> tuple[Mixture, Weighted]:
    """The mixture, and the last pilot."""
    mixture = about(state, modes)
    most = affordable(state, mixture)
    count, random = int(np.clip(most / 10, _FEWEST, _PILOT)), stream(seed, 1)
    pilot = run(state, mixture, random, count)
    if not len(pilot.weights) and (modes.beta < FAR).any():  # the failures may be a thin wedge
        pilot = run(state, mixture, random, most // 2)
    for number in range(_ROUNDS if most > _PILOT else 1):
        if pilot.probability < UNHEARD_OF or pilot.effective > pilot.samples / _GOOD:
            break
        mixture = _refitted(state, mixture, pilot.failures(), random, number)
        pilot = run(state, mixture, random, count)
    return mixture, pilot


def covering(
    state: LimitState, mixture: Mixture, u: Array, probability: float, seed: int
) -> Mixture:
    """With components added where these failures, in their true proportions, weigh too much."""
    random = stream(seed, 4)
    for number in range(_MOST_WALKS + 1):
        weights = mixture.weigh(u)[0]
        if weights.mean() < _HEAVY_MEAN * probability:
            break
        heavy = u[random.choice(len(u), _WALKERS, p=weights / weights.sum())]
        if not number:  # a flat region needs no more than its design point
            mixture = _with_design_points(state, mixture, np.unique(heavy, axis=0), probability)
            continue
        ways = heavy / np.maximum(np.linalg.norm(heavy, axis=1, keepdims=True), 1e-300)
        together = ways @ ways.T > _SAME_REGION
        starts = heavy[
            random.choice(np.flatnonzero(together[together.sum(axis=1).argmax()]), _WALKERS)
        ]
        share = float(np.mean(weights > _HEAVY_MEAN * probability))
        mixture = _with_fit(state, mixture, _walk(state, starts, random), share + 0.1)
    return mixture


def _with_design_points(
    state: LimitState, mixture: Mixture, u: Array, probability: float
) -> Mixture:
    certificates = find_certificates(state, Failures(u, np.ones(len(u))))
    modes = design_points(state, certificates.rays, u[certificates.unit])
    points = modes.points.toarray()
    first = np.unique(np.round(2 * points), axis=0, return_index=True)[1]
    first = first[state.fails(1.02 * points[first])]
    odds = np.minimum(modes.tails[first] / probability, 1 / max(len(first), 1)) + 1e-4
    return _with(mixture, csr_array(points[first]), odds)


def including(state: LimitState, mixture: Mixture, u: Array, seed: int) -> Mixture:
    """With a component for the failures about this one unit, if it fails."""
    if not state.fails(u[None])[0]:
        return mixture
    return _with_fit(state, mixture, _walk(state, np.tile(u, (_WALKERS, 1)), stream(seed, 5)), 0.1)


def about(state: LimitState, modes: Modes) -> Mixture:
    """Centred on the design points, and not yet fitted."""
    modes = modes.take(np.flatnonzero(modes.beta < FAR))
    least = float(modes.beta.min(initial=8.0).clip(0))
    stretch = float(np.sqrt(1 + least**2 / max(len(state.used), 1)))
    if not len(modes):
        return Mixture(csr_array((1, state.size)), np.ones(1), state.used, stretch)
    logs = special.log_ndtr(-modes.beta)
    odds = np.exp(logs - logs.max())
    # Under a requirement or a bent limit state, β is too rough a guide to drop a mode by.
    is_guide = state.is_linear and state.question.requirement is None
    kept = np.flatnonzero(odds > (1e-5 if is_guide else 1e-10))
    return Mixture(modes.points[kept], _shares(odds[kept]), state.used, stretch)


def _refitted(
    state: LimitState, mixture: Mixture, seen: Failures, random: np.random.Generator, number: int
) -> Mixture:
    """Moves the shares halfway to where the failures were, and covers those that were missed."""
    weights = seen.weights / seen.weights.sum()
    parts = mixture.weigh(seen.u)[1]
    mixture = replace(mixture, shares=_shares(weights @ parts + mixture.shares))
    heavy = np.argsort(-weights, kind="stable")[:_HEAVY]
    if state.is_linear and not state.question.breaks:
        jams = find_certificates(state, Failures(seen.u[heavy], weights[heavy]))
        return _with(mixture, design_points(state, jams.rays).points, 2 * weights[heavy][jams.unit])
    if not number:
        owners = parts.argmax(axis=1)
        odds = np.bincount(owners, weights)
        walks = min(_MOST_WALKS, affordable(state, mixture) // (2 * _WALKERS * _STEPS))
        for owner in np.argsort(-odds, kind="stable")[: min(walks, np.count_nonzero(odds))]:
            starts = seen.u[random.choice(np.flatnonzero(owners == owner), _WALKERS)]
            mixture = _with_fit(state, mixture, _walk(state, starts, random), odds[owner] + 0.1)
    elif len(state.used) <= _FEW_VARIABLES:
        # With few variables a unit is itself a good centre, whatever the shape about it.
        centres = csr_array(np.where(np.isin(range(state.size), state.used), seen.u[heavy], 0.0))
        return _with(mixture, centres, weights[heavy])
    return mixture


def _walk(state: LimitState, u: Array, random: np.random.Generator) -> Array:
    """Failing units in their true proportions, by Crank-Nicolson steps that never leave the set."""
    step, visited = 0.3, []
    for _ in range(_STEPS):
        moved = np.sqrt(1 - step**2) * u + step * random.standard_normal(u.shape)
        stays = state.fails(moved)
        u = np.where(stays[:, None], moved, u)
        step = min(step * np.exp(stays.mean() - 0.3), 0.9)
        visited.append(u[:, state.used])
    return np.vstack(visited[_STEPS // 2 :: 3])


def _with_fit(state: LimitState, mixture: Mixture, visited: Array, odds: float) -> Mixture:
    """Two components at the mean of some failures: one as thin as they are, and one to back it.

    A convex or bent set of failures is a wedge at its design point, with its weight further in.
    """
    mean = visited.mean(axis=0)
    _, values, ways = np.linalg.svd(visited - mean, full_matrices=False)
    sigmas = _ROOM * values / np.sqrt(len(visited))
    is_thin = sigmas < _THIN
    centres, axes = np.zeros((2, state.size)), np.zeros((int(is_thin.sum()), state.size))
    centres[:, state.used], axes[:, state.used] = mean, ways[is_thin]
    covariance = Covariance(len(mixture.shares), axes, sigmas[is_thin].clip(1e-3))
    mixture = _with(mixture, csr_array(centres), odds * np.array([1.0, 0.4]))
    return replace(mixture, covariances=(*mixture.covariances, covariance))


def _with(mixture: Mixture, centres: csr_array, odds: Array) -> Mixture:
    centres, odds = (
        csr_array(vstack([mixture.centres, centres], format="csr")),
        np.r_[mixture.shares, odds],
    )
    return replace(mixture, centres=centres, shares=odds / odds.sum())


def _shares(odds: Array) -> Array:
    """In proportion to the odds, but for a tenth that is spread evenly."""
    return 0.9 * odds / odds.sum() + 0.1 / len(odds)
