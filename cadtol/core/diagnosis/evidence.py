"""Enough failing units to explain a probability by, whichever method gave it."""

from dataclasses import replace

import numpy as np

from cadtol.core.answer import Estimate
from cadtol.core.assessment import Assessment
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.reliability.modes.design_points import FAR, Modes
from cadtol.core.reliability.multinormal import tail_points
from cadtol.core.reliability.sampling import importance
from cadtol.core.reliability.sampling.adaptation import adapt
from cadtol.core.reliability.sampling.failures import Failures, most_units

_STRATA = 200
_STREAM = 103


def failing_units(assessed: Assessment, seed: int) -> Failures:
    state, modes = assessed.state, assessed.modes
    own = assessed.failures() if assessed.failures else None
    if own is not None and (
        len(own.u) >= most_units(state) / 2 or assessed.estimate.method == "rare-event"
    ):
        return own
    found = [Failures(np.zeros((0, state.size)), np.zeros(0)), *([own] if own else [])]
    if assessed.estimate.interval[1] > 0:
        likely = modes.take(np.flatnonzero(modes.tails > 0))
        is_covered = modes.complete and state.is_linear and (modes.beta > -FAR).all()
        if is_covered and 0 < len(likely) <= _STRATA:
            found.append(_from_each_mode(state, likely, seed))
        if len(found[-1].u) < most_units(state) / 2 and (
            len(likely) or assessed.estimate.probability
        ):
            mixture, pilot = adapt(state, modes, seed)
            wanted = most_units(state) * pilot.samples // max(len(pilot.weights), 1)
            count = min(wanted, importance.affordable(state, mixture))
            found.append(importance.sample(state, mixture, seed, count).failures())
    return max(found, key=lambda failures: importance.effective(failures.weights))


def with_failing_unit(state: LimitState, failures: Failures, estimate: Estimate) -> Estimate:
    """One of middling weight, and the first condition in which it fails."""
    if not len(failures.u) or not estimate.probability:
        return estimate
    order = np.argsort(failures.weights, kind="stable")
    total = np.cumsum(failures.weights[order])
    u = failures.u[[order[np.searchsorted(total, total[-1] / 2)]]]
    x, names = state.population.draw(u)[0], state.population.names
    conditions = (
        c.name for c, own in state.question.conditions if c.counts and state.asking(own).fails(u)[0]
    )
    unit = {names[index]: round(float(x[index]), 9) for index in state.used}
    return replace(estimate, failing_unit=unit, failing_condition=next(conditions, None))


def _from_each_mode(state: LimitState, modes: Modes, seed: int) -> Failures:
    """The modes' half-spaces hold every failure. Each gets some units, however rare it is."""
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
    tails = modes.tails / modes.tails.sum()
    counts = np.ceil(most_units(state) * (0.8 * tails + 0.2 / len(modes))).astype(np.intp)
    chosen = random.permutation(np.repeat(np.arange(len(modes)), counts))
    z = random.standard_normal((len(chosen), state.size))
    u = tail_points(modes.alpha[chosen].toarray(), modes.beta[chosen], z, random.random(len(z)))
    inside = u @ modes.alpha.T > modes.beta
    inside[np.arange(len(u)), chosen] = True
    weights = 1 / (inside @ (counts / np.maximum(tails, 1e-200)))
    fails = state.fails(u)
    return Failures(u[fails], weights[fails])
