"""Failing units, and the certificate of each: the ray that proves that it fails."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array, Indices
from cadtol.core.engine.exact import margins
from cadtol.core.engine.system import TOLERANCE, System
from cadtol.core.questions.batch import Batch
from cadtol.core.reliability.limit_state import LimitState, work

_MOST_UNITS, _MOST_NUMBERS = 2000, 10_000_000
_BUDGET = 1e7
_FEWEST = 30


@dataclass(frozen=True, eq=False)
class Failures:
    """A weighted sample of the units that fail."""

    u: Array
    weights: Array  # in proportion to the probability that each stands for


@dataclass(frozen=True, eq=False)
class Certificates:
    """A row to each failing system of each unit: its tightest jam, or its furthest position."""

    failures: Failures  # with weights that add up to 1
    unit: Indices
    rays: csr_array

    @property
    def weights(self) -> Array:
        return self.failures.weights[self.unit]


def most_units(state: LimitState) -> int:
    return min(_MOST_UNITS, _MOST_NUMBERS // max(state.size, 1))


def find_certificates(state: LimitState, failures: Failures) -> Certificates:
    """For as many of the first units as the budget allows. One with an undefined term has none."""
    question, constraints = state.question, state.constraints
    w = state.response.inputs(failures.u)
    needs = question.needs if question.value_needs is None else question.value_needs
    defined = np.flatnonzero(np.isfinite(w[:, needs]).all(axis=1))
    if not np.isfinite(w.sum()):
        w = np.nan_to_num(w, posinf=0.0, neginf=0.0)
    systems = question.blocks if question.requirement is None else question.breaks + question.keeps
    failing, cost = {}, np.zeros(len(w))
    for system in systems if len(defined) else ():
        feasible = constraints.tests.of(system, None).feasible(w, defined)
        failing[system] = defined[feasible == (system in question.breaks)]
        cost[failing[system]] += work(system)
    if question.checks:
        cost += constraints.work / len(question.checks)
    count = min(max(int(np.sum(np.cumsum(cost) <= _BUDGET)), _FEWEST), len(w))

    units, rays = [np.zeros(0, np.intp)], []
    for system, own in failing.items():
        own = own[own < count]
        if not len(own):
            continue
        if system in question.breaks:
            rays.append(constraints.reach(system, w[own]))
        else:
            at_zero = system.offsets(w, own)
            if len(system.columns):
                rays.append(constraints.rays(system, margins(system, at_zero)[1]))
            else:
                place, broken = _each_broken(system, at_zero)
                own = own[place]
                rays.append(constraints.rays(system, broken))
        units.append(own)
    batch = Batch(constraints.tests, w)
    for check in question.checks:
        own = defined[defined < count]
        if len(own := own[batch.breaks(question, check, own)]):
            room, found = constraints.tangent(check, w[own])
            units.append(own[np.isfinite(room)])
            rays.append(found[np.flatnonzero(np.isfinite(room))])
    weights = failures.weights[:count]
    kept = Failures(failures.u[:count], weights / max(weights.sum(), 1e-320))
    return Certificates(kept, np.concatenate(units), constraints.joined(rays))


def _each_broken(system: System, at_zero: Array) -> tuple[Indices, csr_array]:
    """Contacts that no gap moves have nothing to do with each other, so each is its own jam."""
    unit, contact = np.nonzero(system.slacks(at_zero) < -TOLERANCE)
    head = system.heads[contact]
    round_ones = np.flatnonzero(head >= system.linear)
    across = head[round_ones, None] + (1, 2)
    way = at_zero[unit[round_ones, None], across]
    way /= np.maximum(np.linalg.norm(way, axis=1, keepdims=True), 1e-300)
    places = np.r_[: len(unit), np.repeat(round_ones, 2)], np.r_[head, across.ravel()]
    values = np.r_[np.ones(len(unit)), -way.ravel()]
    return unit, csr_array((values, places), shape=(len(unit), len(system)))
