"""A formula for the probability under other tolerances, small enough for a page to carry."""

from itertools import product

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from cadtol.arrays import Array, Indices
from cadtol.core.answer import WhatIf
from cadtol.core.assessment import Assessment
from cadtol.core.model import jumps
from cadtol.core.reliability.modes.design_points import FAR, Modes, design_points, linear_modes
from cadtol.core.reliability.modes.risk import as_log_risk, log_risks, mean_planes
from cadtol.core.reliability.sampling.failures import Certificates
from cadtol.core.reliability.sampling.importance import effective
from cadtol.core.rough import SAMPLES, rough
from cadtol.core.settings import Settings
from cadtol.core.sparse_rows import scaled

_CONSIDERED, _KEPT, _NUMBERS = 4000, 120, 20_000  # modes, and modes times tolerances
_ENOUGH = 200  # failing units
_ALIKE = 1e-6  # a variance of those effects
_FACTORS = (0.75, 1.25)  # on all widths, at which the formula is fitted
_EXPONENTS, _SLIGHT = (0.3, 5.0), 0.2  # their range, and a change of log risk too small to fit by
_LARGE = 2500  # work, past which it is left at 1


def what_if(assessed: Assessment, certificates: Certificates, settings: Settings) -> WhatIf | None:
    """None where the probability is too near 0 or 1 for the modes to say how it moves."""
    state, probability = assessed.state, assessed.estimate.probability
    modes = assessed.modes.take(np.flatnonzero(assessed.modes.spread > 0)).likeliest(_CONSIDERED)
    if not len(modes) or any(map(jumps, state.model.terms)) or not 1e-30 < probability < 0.9:
        return None
    # Each failing unit's own ray stands for its share of the failures, however the modes overlap.
    is_sampled = not assessed.is_exact and effective(certificates.weights) >= _ENOUGH
    is_sampled &= not state.model.terms
    planes = linear_modes(state, certificates.rays) if is_sampled else modes
    population, (beta, slopes, _) = state.population, mean_planes(state, planes)
    means, stds = (
        scaled(csr_array(m.T), population.widths).T for m in state.response.moments_by_width
    )
    parts = state.response.variances(slopes)
    parts = scaled(parts, 1 / np.maximum(parts.sum(axis=1), 1e-300))
    per_std = np.divide(1.0, population.std, out=np.zeros(state.size), where=population.std > 0)
    variances, means = (
        csr_array(parts @ scaled(csr_array(stds), per_std)),
        csr_array(slopes @ means),
    )
    used = np.unique(np.r_[variances.indices, means.indices])
    if not len(used):
        return None
    table = np.column_stack([beta, variances[:, used].toarray(), means[:, used].toarray()])

    shares = certificates.weights if is_sampled else np.exp(log_risks(beta.clip(-FAR, 30)))
    table, shares = _merged(
        table, shares / shares.sum(), int(np.clip(_NUMBERS // len(used), 2, _KEPT))
    )
    beta, (own, shifts) = table[:, 0], np.split(table[:, 1:].round(5) + 0.0, 2, axis=1)

    exponent = 1.0
    is_one_plane = assessed.is_exact and state.is_linear and not state.question.blocks
    if state.constraints.work <= _LARGE and not is_one_plane:
        runs = {factor: _with_all_widths(assessed, modes, factor, settings) for factor in _FACTORS}
        runs = {factor: then for factor, then in runs.items() if 0 < then < 0.95}
        beta, exponent = _fitted(
            beta, own.sum(axis=1), shifts.sum(axis=1), shares, probability, runs
        )
    weights = _weights(beta := beta.round(5), shares)
    return WhatIf(
        tuple(population.tolerances[index].name for index in used),
        tuple(beta.tolist()),
        tuple(float(f"{weight:.4g}") for weight in weights / weights.max()),
        tuple(map(tuple, own.tolist())),
        tuple(map(tuple, shifts.tolist())),
        exponent,
    )


def _with_all_widths(
    assessed: Assessment, modes: Modes, factor: float, settings: Settings
) -> float:
    state, population = assessed.state, assessed.state.population
    other = state.with_population(population.with_widths(factor * population.widths))
    starts = modes.points.toarray() if state.model.terms else None
    return rough(
        other, settings, design_points(other, modes.rays, starts), 3 * SAMPLES
    ).estimate.probability


def _fitted(
    beta: Array,
    variances: Array,
    shifts: Array,
    shares: Array,
    now: float,
    runs: dict[float, float],
) -> tuple[Array, float]:
    """The β and the exponent with which the formula comes nearest to these runs.

    A tangent to a curved mode is further out than the mode, so the β are drawn towards their mean.
    Overlapping modes level off sooner than their sum, as modes with a greater β do.
    """
    found = [(np.inf, beta, 1.0)]
    truth = np.array([as_log_risk(then) - as_log_risk(now) for then in runs.values()])
    tried = (
        product(np.linspace(1, 0, 6), np.linspace(0, 1, 5))
        if len(runs) > 1
        else [(1, 0)] * len(runs)
    )
    for kept, added in tried:
        own = shares @ beta + kept * (beta - shares @ beta) + added
        moved = (
            (own + shifts * (f - 1)) / np.sqrt(np.maximum(1 + variances * (f * f - 1), 1e-6))
            for f in runs
        )
        changes = np.array(
            [special.logsumexp(log_risks(b), b=_weights(own, shares)) for b in moved]
        )
        if np.abs(changes).min() > _SLIGHT:
            exponent = float(np.clip(np.abs(truth).sum() / np.abs(changes).sum(), *_EXPONENTS))
            miss = np.abs(exponent * changes - truth).max() + 0.02 * (1 - kept + added)
            found.append((miss, own, round(exponent, 4)))
    return min(found, key=lambda fit: fit[0])[1:]


def _weights(beta: Array, shares: Array) -> Array:
    return shares / np.exp(log_risks(beta.clip(-FAR, 30)))


def _merged(table: Array, shares: Array, most: int) -> tuple[Array, Array]:
    """At most that many rows, each the mean of modes that respond alike, and their shares."""
    # About what each column adds to the logarithm of a mode's probability.
    beta, count = np.abs(table[:, :1]).clip(1), table.shape[1] // 2
    effects = table * np.hstack([beta / 2, np.tile(beta**2 / 4, count), np.tile(beta / 4, count)])
    # A mode that is rare now may lead once a tolerance is wider.
    claims = np.sqrt(shares) + 1e-300

    def scatter(rows: Indices) -> Array:
        return claims[rows] @ (effects[rows] - np.average(effects[rows], 0, claims[rows])) ** 2

    groups = [np.arange(len(table))]
    scatters = [scatter(groups[0])]
    while len(groups) < most:
        widest = int(np.argmax([own.max() for own in scatters]))
        if scatters[widest].max() < _ALIKE * claims[groups[widest]].sum():
            break
        rows, column = groups.pop(widest), effects[:, scatters.pop(widest).argmax()]
        is_low = column[rows] < np.average(column[rows], weights=claims[rows])
        groups += [rows[is_low], rows[~is_low]]
        scatters += [scatter(own) for own in groups[-2:]]
    means = [np.average(table[rows], 0, shares[rows] + 1e-300) for rows in groups]
    return np.array(means), np.array([shares[rows].sum() for rows in groups])


def exponent_for(beta: Array, moved: Array, weights: Array, now: float, then: float) -> float:
    """The one with which the formula gives the probability `then`, once each β has moved."""
    before, after = (special.logsumexp(log_risks(own), b=weights) for own in (beta, moved))
    if not then or abs(after - before) < _SLIGHT:
        return 1.0
    return round(
        float(np.clip((as_log_risk(then) - as_log_risk(now)) / (after - before), *_EXPONENTS)), 4
    )
