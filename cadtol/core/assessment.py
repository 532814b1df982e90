"""Each question's probability: by the method that was asked for, or the cheapest that is sound."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cadtol.arrays import Array
from cadtol.core.answer import Estimate
from cadtol.core.monte_carlo import sampling
from cadtol.core.population import Population
from cadtol.core.reliability import estimates
from cadtol.core.reliability.integration.form import exact_form, obstacle
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.reliability.modes.design_points import Modes
from cadtol.core.reliability.modes.shift import Shifted, with_worst_shift
from cadtol.core.reliability.sampling import importance
from cadtol.core.reliability.sampling.adaptation import adapt, covering, including
from cadtol.core.reliability.sampling.failures import Failures, most_units
from cadtol.core.reliability.sampling.tempering import survey
from cadtol.core.settings import DEFAULT_TARGET, Progress, Settings, no_progress
from cadtol.core.worst_case.certainty import certainty
from cadtol.core.worst_case.ranges import worst_case

# From this probability up, plain sampling is precise enough within its fewest samples.
_COMMON = 1 / (sampling.FEWEST * sampling.VARIATION**2)
_NOT_RARE = 0.1
_BOUNDED = 2.0
_MOST_POSITIONS = 1_000_000
_NEAR = 60  # times a target
_FAR_BELOW = 100  # a rough figure will do if it is this many times under the target
_INTEGRATED = 0.01  # the relative error up to which auto takes Φ_m


@dataclass(frozen=True, eq=False)
class Assessment:
    shifted: Shifted
    estimate: Estimate
    failures: Callable[[], Failures] | None = None  # gives the failing units, if any were kept

    @property
    def state(self) -> LimitState:
        return self.shifted.state

    @property
    def modes(self) -> Modes:
        return self.shifted.modes

    @property
    def is_exact(self) -> bool:
        return not self.estimate.samples

    def modes_near(self, target: float) -> Modes | None:
        """Rays depend on no clearance or tolerance. Near a target, those that matter are known."""
        is_near = self.estimate.probability < _NEAR * target and self.modes.saturated
        return self.modes if is_near else None


@dataclass(frozen=True)
class _Count:
    """Marks a question that plain Monte Carlo is to answer, with the reasons."""

    notes: tuple[str, ...] = ()


def assess(
    states: Sequence[LimitState], settings: Settings, progress: Progress = no_progress
) -> list[Assessment]:
    shifted = []
    for done, state in enumerate(states):
        progress("failure modes", done, len(states))
        shifted.append(with_worst_shift(state))
    progress("failure modes", len(states), len(states))
    return assess_shifted(shifted, settings, progress)


def assess_shifted(
    questions: Sequence[Shifted], settings: Settings, progress: Progress = no_progress
) -> list[Assessment]:
    found = {}
    counts: dict[tuple[Population, tuple[int, ...]], dict[Shifted, _Count]] = defaultdict(dict)
    for shifted in questions:
        outcome = _unless_counted(shifted, settings, progress)
        if isinstance(outcome, Assessment):
            found[shifted] = outcome
        else:
            model = shifted.state.model
            counts[model.population, tuple(map(id, model.terms))][shifted] = outcome
    # Questions about one population are asked of the same units.
    for group in counts.values():
        found |= _counted(group, settings, progress)
    assessed = [found[shifted] for shifted in questions]
    if settings.method != "form":
        return assessed
    return [
        one
        if one.is_exact
        else replace(one, estimate=estimates.checked_form(one.shifted, one.estimate))
        for one in assessed
    ]


def _counted(
    group: dict[Shifted, _Count], settings: Settings, progress: Progress
) -> dict[Shifted, Assessment]:
    count = sampling.iterative if settings.method == "iterative" else sampling.monte_carlo
    asked = [shifted.state.question for shifted in group]
    results, found = count(next(iter(group)).state.model, asked, settings, progress), {}
    for (shifted, why), sampled in zip(group.items(), results, strict=True):
        method = sampled.estimate.method if settings.method == "auto" else settings.method
        notes = (*why.notes, *sampled.estimate.notes)
        estimate = replace(sampled.estimate, method=method, notes=notes)
        found[shifted] = Assessment(shifted, estimate, partial(_unweighted, sampled.failing))
    return found


def _unweighted(failing: Callable[[], Array]) -> Failures:
    u = failing()
    return Failures(u, np.ones(len(u)))


def _unless_counted(
    shifted: Shifted, settings: Settings, progress: Progress
) -> Assessment | _Count:
    state, method = shifted.state, settings.method
    proof = certainty(state, shifted.modes)
    proven = () if proof is None else (proof[1],)
    if proof is None and state.question.is_random and not state.population.std.any():
        return _one_unit(shifted, settings)
    if method in ("monte-carlo", "iterative"):
        return _Count(proven)
    if method == "auto" and settings.samples:
        return _Count(("Auto chose monte-carlo: a number of samples was given.", *proven))
    if proof is not None:
        name = "form" if method == "auto" else method
        return Assessment(shifted, Estimate(proof[0], (proof[0], proof[0]), name, 0, notes=proven))
    integral = None if method == "rare-event" else exact_form(state)
    if integral and (method == "form" or integral.error <= _INTEGRATED * integral.value + 1e-300):
        return Assessment(
            shifted, estimates.exact(integral, state.is_linear, is_chosen=method == "auto")
        )
    return _unless_common(shifted, settings, progress)


def _unless_common(shifted: Shifted, settings: Settings, progress: Progress) -> Assessment | _Count:
    """Importance sampling, where failures are rare and the modes can steer it."""
    state, modes, is_auto = shifted.state, shifted.modes, settings.method == "auto"
    common, counted = (
        _NOT_RARE,
        _Count(("Failures are not rare, so units came from their true distribution.",)),
    )
    if is_auto:
        common, counted = _COMMON, _chosen("failures are common enough to count")
    is_series = state.question.requirement is None and state.is_linear
    if is_series and max(modes.tails.max(initial=0.0), modes.tails.sum() / 10) > common:
        return counted
    if is_auto and not modes.saturated:
        return _chosen("the failure modes are too many to sample around them all")
    mixture, pilot = adapt(state, modes, settings.seed)
    if pilot.probability > common:
        return counted
    second = None
    if _can_hide_failures(state):
        mixture = including(state, mixture, _worst_unit(shifted), settings.seed)
        if (second := survey(state, settings.seed)) is not None:
            mixture = covering(state, mixture, second.u, second.probability, settings.seed)
    samples = settings.samples or (None if pilot.effective or second else pilot.samples)
    seen = importance.sample(state, mixture, settings.seed, samples, progress)
    estimate = estimates.weighted(shifted, seen)
    if second is not None:
        estimate = estimates.cross_checked(estimate, seen, second)
    could_matter = _FAR_BELOW * estimate.interval[1] > (settings.target or DEFAULT_TARGET)
    if is_auto and seen.effective < estimates.TRUSTED and could_matter:
        return _chosen("importance sampling found too few failures to be trusted")
    if is_auto:
        reason = obstacle(state) or "Φ_m would not be accurate"
        note = f"Auto chose rare-event: failures are too rare to count cheaply, and {reason}."
        estimate = replace(estimate, notes=(note, *estimate.notes))
    return Assessment(shifted, estimate, seen.failures)


def _can_hide_failures(state: LimitState) -> bool:
    """The search for modes is local, so a non-linear value may fail where it never looked."""
    requirement = state.question.requirement
    is_curved = state.model.terms or (requirement is not None and requirement.formula is not None)
    return (
        bool(is_curved or not (state.is_linear or state.constraints.is_geometry)) and state.size > 0
    )


def _worst_unit(shifted: Shifted) -> Array:
    """Roughly the standard normals of the worst unit in tolerance."""
    population = shifted.state.population
    worst = dict(worst_case(shifted.state, shifted.modes).combination)
    x = np.array(
        [
            worst.get(name, mean)
            for name, mean in zip(population.names, population.mean, strict=True)
        ]
    )
    scores = (x - population.mean) / np.where(population.std > 0, population.std, np.inf)
    # The end of a bounded range is only a few σ out, but far out in the normal that draws it.
    return np.where(population.is_special, _BOUNDED * scores, scores)


def _one_unit(shifted: Shifted, settings: Settings) -> Assessment:
    """Nothing varies but the position, so one batch holds the same unit in many positions."""
    samples = min(settings.samples or 2 * sampling.FEWEST, _MOST_POSITIONS)
    u = np.zeros((samples, shifted.state.size))
    count = int(shifted.state.fails(u).sum())
    interval = sampling.clopper_pearson(count, samples)
    estimate = Estimate(count / samples, interval, "monte-carlo", samples, count)
    kept = min(count, most_units(shifted.state))
    return Assessment(shifted, estimate, partial(Failures, u[:kept], np.ones(kept)))


def _chosen(reason: str) -> _Count:
    return _Count((f"Auto chose monte-carlo: {reason}.",))
