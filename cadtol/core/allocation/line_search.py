"""The mildest of a series of remedies that brings one group of joints to a target."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from cadtol.arrays import Array
from cadtol.core.allocation.surrogate import risk_surrogate
from cadtol.core.allocation.variables import design_of, with_design
from cadtol.core.assessment import Assessment
from cadtol.core.diagnosis.clearance import fit_surrogate
from cadtol.core.reliability.limit_state import LimitState, states_of
from cadtol.core.reliability.modes.design_points import Modes
from cadtol.core.reliability.modes.risk import log_risk, risk_slopes

Assess = Callable[[LimitState, Modes | None], Assessment]  # with modes whose rays will do, if any
# From the last assessment and its place in the series (None for today's), a test of each place.
_Prediction = Callable[[Assessment, int | None], Callable[[int], bool]]

_CHECKS = 4


def mildest_design(
    today: Assessment, designs: Sequence[Array], target: float, assess: Assess
) -> int | None:
    """The first of these designs that meets the target."""
    population = today.state.population

    def predicted(last: Assessment, at: int | None) -> Callable[[int], bool]:
        design = design_of(population) if at is None else designs[at]
        surrogate = risk_surrogate(last, design, last.estimate.interval[1], target, ())
        return lambda place: bool(surrogate.excess(designs[place]).max() <= 0)

    def changed(place: int) -> LimitState:
        return today.state.with_population(with_design(population, designs[place]))

    return _first(today, len(designs), predicted, changed, assess, target)


def least_clearance(
    today: Assessment,
    joints: Collection[str],
    amounts: Sequence[float],
    target: float,
    assess: Assess,
) -> int | None:
    """The first of these amounts that meets the target, if each of the joints is given it."""
    state = today.state
    is_own = [origin.joint in joints for origin in state.constraints.rows.origins]
    openings, starts = state.constraints.openings * is_own, state.constraints.starts

    def predicted(last: Assessment, at: int | None) -> Callable[[int], bool]:
        surrogate = fit_surrogate(last, dict.fromkeys(joints, 0), 1, target)
        gains, now = surrogate.gains.sum(axis=1), 0.0 if at is None else amounts[at]
        return lambda i: log_risk(surrogate.beta + gains * (amounts[i] - now)) <= surrogate.goal

    def changed(place: int) -> LimitState:
        blocks = tuple(
            replace(
                own, constant=own.constant + amounts[place] * openings[starts[own] :][: len(own)]
            )
            for own in state.question.blocks
        )
        return states_of(state.model, [replace(state.question, blocks=blocks)])[0]

    return _first(today, len(amounts), predicted, changed, assess, target)


def relief_by_joint(today: Assessment, joints: Sequence[str]) -> Array:
    """How fast the risk falls with more clearance at each joint."""
    surrogate = fit_surrogate(today, {joint: n for n, joint in enumerate(joints)}, 1, 0.5)
    if not len(surrogate.beta):
        return np.zeros(len(joints))
    return np.asarray(risk_slopes(surrogate.beta) @ surrogate.gains)


def _first(
    today: Assessment,
    count: int,
    predicted: _Prediction,
    changed: Callable[[int], LimitState],
    assess: Assess,
    target: float,
) -> int | None:
    """A surrogate picks, and only an assessment accepts."""
    last, at, failing, passing = today, None, -1, count
    for _ in range(_CHECKS):
        at = next(filter(predicted(last, at), range(failing + 1, passing)), None)
        if at is None:
            break
        # Today's design may differ from the series in every way, so its modes are no guide.
        last = assess(changed(at), None if last is today else last.modes_near(target))
        if last.estimate.interval[1] <= target:
            passing = at
        else:
            failing = at
    return passing if passing < count else None
