"""What FORM and importance sampling may claim: a probability, its interval, and the caveats."""

from dataclasses import replace

import numpy as np

from cadtol.core.answer import Estimate
from cadtol.core.reliability.integration.form import first_order, obstacle
from cadtol.core.reliability.modes.design_points import FAR
from cadtol.core.reliability.modes.shift import Shifted
from cadtol.core.reliability.multinormal import Integral, lee_woo
from cadtol.core.reliability.sampling.importance import ENOUGH, Weighted
from cadtol.core.reliability.sampling.mixture import DEFENSIVE
from cadtol.core.reliability.sampling.tempering import Survey
from cadtol.wording import counted

TRUSTED = 30  # effective failures, for a weighted interval to be as wide as it should
_TOLERATED = 5e-5  # of a probability: what the engine's slack of under a nanometre may be worth
_REFUTED = 2  # FORM's figure is not given if it is this many times outside a sampled interval
_APART = 3.5  # standard errors between two estimates that disagree
_UNDERFLOW = 1e-300


def exact(integral: Integral, is_normal: bool, is_chosen: bool) -> Estimate:
    note = (
        f"{'Auto chose FORM, which' if is_chosen else 'FORM'} is exact here: the constraints are "
        "linear, the distributions are normal, and every failure mode is listed."
    )
    if not is_normal:
        note = (
            "The value is a sum of independent dimensions, so their distributions were convolved. "
            "The interval is the error of that integral."
        )
    slack = _TOLERATED * min(integral.value, 1 - integral.value)
    low, high = replace(integral, error=integral.error + slack).interval
    return Estimate(integral.value, (low, max(high, _UNDERFLOW)), "form", 0, notes=(note,))


def checked_form(shifted: Shifted, check: Estimate) -> Estimate:
    """FORM's own figure, in an interval that reaches over a sampled one, unless that refutes it."""
    integral = first_order(shifted.modes)
    (low, high), (least, most) = integral.interval, check.interval
    reason = obstacle(shifted.state) or "too many modes are tied together"
    if not least / _REFUTED <= integral.value <= most * _REFUTED:
        note = (
            f"FORM is approximate here: {reason}. It gave {ppm(integral.value)}, which a check by "
            f"{counted(check.samples, 'sample')} refutes, so the figure is the check's."
        )
        return replace(check, method="form", notes=(note, *check.notes))
    note = (
        f"FORM is approximate here: {reason}. A check by {counted(check.samples, 'sample')} gave "
        f"{ppm(check.probability)}, and the interval covers both."
    )
    interval = min(low, least), max(high, most)
    return Estimate(integral.value, interval, "form", check.samples, notes=(note, *check.notes))


def weighted(shifted: Shifted, seen: Weighted) -> Estimate:
    # The units that came from the true distribution bound what was not seen, whatever the modes.
    unseen = min(float(-np.log(0.025)) / (DEFENSIVE * seen.samples), 1.0)
    if not seen.effective:
        return _unseen(shifted, seen.samples, unseen)
    (low, high), notes = seen.interval, []
    if seen.variation > 1.2 * ENOUGH:
        notes.append(
            f"Importance sampling stopped at {counted(seen.samples, 'sample')}, with a coefficient "
            f"of variation of {100 * seen.variation:.0f} %."
        )
    if seen.effective < TRUSTED:
        notes.append("A few heavy samples make up the figure, so its interval may be too narrow.")
    if not shifted.modes.saturated:
        high = min(high + unseen, 1.0)
        notes.append(
            "The failure modes are too many to sample around them all, so the figure may be low. "
            "The upper bound rests on the units that came from their true distribution."
        )
    return Estimate(seen.probability, (low, high), "rare-event", seen.samples, notes=tuple(notes))


def cross_checked(estimate: Estimate, seen: Weighted, second: Survey) -> Estimate:
    """Where a method that fails in another way disagrees, the interval covers both."""
    if not seen.effective:
        note = "Importance sampling saw no failure, so the figure is from sequential Monte Carlo."
        interval = second.interval
        if second.is_degenerate:
            note += " It rests on a few units, and may be far too low."
            # An unbiased figure is 40 times too high in at most 2.5 % of runs (Markov).
            interval = 0.025 * second.probability, max(interval[1], estimate.interval[1])
        return Estimate(second.probability, interval, "rare-event", second.samples, notes=(note,))
    if second.is_degenerate and second.probability < estimate.probability:
        return estimate
    apart = abs(np.log(second.probability / estimate.probability))
    if apart <= _APART * np.hypot(seen.variation, second.variation) + 0.1:
        return estimate
    (low, high), (least, most) = estimate.interval, second.interval
    note = (
        f"A check by sequential Monte Carlo gave {ppm(second.probability)}, which disagrees with "
        "importance sampling. The interval covers both."
    )
    return replace(
        estimate, interval=(min(low, least), max(high, most)), notes=(*estimate.notes, note)
    )


def ppm(probability: float) -> str:
    parts = 1e6 * probability
    return f"{float(f'{parts:.3g}'):,.0f} ppm" if parts >= 100 else f"{parts:.3g} ppm"


def _unseen(shifted: Shifted, samples: int, bound: float) -> Estimate:
    state, modes = shifted.state, shifted.modes
    note = (
        "No unit failed. The upper bound rests on the units that came from their true distribution."
    )
    if state.is_linear and modes.saturated and not state.question.checks:
        beta = float(modes.beta.min(initial=FAR))
        is_convex = state.question.breaks and not state.question.keeps
        # The units that can break a limit all lie beyond its plane.
        beyond = modes.tails.sum() if is_convex else lee_woo(beta, len(state.used))[1]
        if beyond < bound:
            bound = max(float(beyond), _UNDERFLOW)
            note = f"No unit failed, and the search found no failure within {beta:.3g} σ."
    return Estimate(0.0, (0.0, bound), "rare-event", samples, notes=(note,))
