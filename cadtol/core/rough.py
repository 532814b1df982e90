"""A probability from a few thousand units at most, with an interval that says how rough it is."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from cadtol.core.answer import Estimate
from cadtol.core.assessment import Assessment, assess
from cadtol.core.monte_carlo.sampling import clopper_pearson
from cadtol.core.reliability import estimates
from cadtol.core.reliability.integration.form import exact_form
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.reliability.modes.design_points import FAR, Modes
from cadtol.core.reliability.modes.search import find_modes
from cadtol.core.reliability.modes.shift import Shifted
from cadtol.core.reliability.multinormal import lee_woo
from cadtol.core.reliability.sampling import importance
from cadtol.core.reliability.sampling.adaptation import about, adapt
from cadtol.core.reliability.sampling.mixture import Mixture
from cadtol.core.settings import DEFAULT_TARGET, Settings

SAMPLES = 4000
_COMMON = 0.1  # from here up, units come from their own distribution
_NEGLIGIBLE = 1e-12
_FAR = 5  # times the target, or a part of it
_THIN = 100  # samples to an effective failure, past which the mixture is fitted
_DOUBLINGS = 3  # of a run that may end early

IsEnough = Callable[[Estimate], bool]


def rough(
    state: LimitState,
    settings: Settings,
    modes: Modes | None = None,
    samples: int = SAMPLES,
    is_enough: IsEnough | None = None,
) -> Assessment:
    """Under the state's own mean shifts. `modes` saves the search for them.

    `is_enough` is asked as the run doubles, and ends it early. No failing units are kept.
    """
    question = state.question
    modes = find_modes(state, is_brief=True) if modes is None else modes
    shifted = Shifted(state, modes)
    tails, is_series = modes.tails, state.is_linear and question.requirement is None
    if is_series and modes.complete and 0 < (total := float(tails.sum())) < importance.UNHEARD_OF:
        # A union lies between its likeliest term and their sum, which will do for so little.
        return Assessment(shifted, Estimate(total, (float(tails.max()), total), "form", 0))
    if (integral := exact_form(state, is_rough=True)) is not None:
        return Assessment(shifted, estimates.exact(integral, state.is_linear, is_chosen=True))
    if state.is_linear and not question.checks:
        bound = lee_woo(float(modes.beta.min(initial=FAR)), len(state.used))[1]
        if bound < _NEGLIGIBLE:
            figure = min(float(tails.sum()), bound)
            return Assessment(shifted, Estimate(figure, (0.0, max(bound, 1e-300)), "form", 0))
    mixture, random = about(state, modes), importance.stream(settings.seed, 2)
    samples = min(samples, importance.affordable(state, mixture))
    if tails.max(initial=0.0) < _COMMON:
        for seen in _runs(state, mixture, random, samples, is_doubling=is_enough is not None):
            is_trusted = seen.samples < samples and seen.effective >= estimates.TRUSTED
            if is_enough and is_trusted and is_enough(found := estimates.weighted(shifted, seen)):
                return Assessment(shifted, found)
        if seen.effective < samples / _THIN and len(seen.weights):
            mixture = adapt(state, modes, settings.seed)[0]
            [seen] = _runs(state, mixture, random, samples, is_doubling=False)
        if seen.probability < 2 * _COMMON:
            return Assessment(shifted, estimates.weighted(shifted, seen))
    return Assessment(shifted, counted(state, random, samples, is_enough))


def counted(
    state: LimitState, random: np.random.Generator, samples: int, is_enough: IsEnough | None
) -> Estimate:
    """From units of their own distribution, which takes no modes."""
    for seen in _runs(state, None, random, samples, is_doubling=is_enough is not None):
        failures = len(seen.weights)
        interval = clopper_pearson(failures, seen.samples)
        estimate = Estimate(seen.probability, interval, "monte-carlo", seen.samples, failures)
        if is_enough and is_enough(estimate):
            break
    return estimate


def _runs(
    state: LimitState,
    mixture: Mixture | None,
    random: np.random.Generator,
    samples: int,
    *,
    is_doubling: bool,
) -> Iterator[importance.Weighted]:
    """All that has been seen so far."""
    seen = importance.unsampled(state, keeps_units=False)
    for halvings in range(_DOUBLINGS if is_doubling else 0, -1, -1):
        more = (samples >> halvings) - seen.samples
        yield (seen := importance.run(state, mixture, random, more, seen))


def is_clear_of(target: float, estimate: Estimate) -> bool:
    low, high = estimate.interval
    return low > _FAR * target or _FAR * high < target


def against_target(states: Sequence[LimitState], settings: Settings) -> list[Assessment]:
    """In full, but a rough figure will do where it is far from the target."""
    target = settings.target or DEFAULT_TARGET

    def if_clear(state: LimitState) -> Assessment | None:
        if state.population.allowances or not state.is_linear:
            return None
        found = rough(state, settings)
        return found if is_clear_of(target, found.estimate) else None

    known = [if_clear(state) for state in states]
    close = iter(assess([s for s, one in zip(states, known, strict=True) if not one], settings))
    return [one or next(close) for one in known]
