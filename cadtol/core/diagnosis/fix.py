"""The change of clearance that would meet a target: predicted from the modes, then checked."""

from dataclasses import dataclass, replace

import numpy as np

from cadtol.arrays import Array
from cadtol.core.answer import Estimate, Fix
from cadtol.core.assessment import Assessment, assess_shifted
from cadtol.core.diagnosis.clearance import alike, fit_surrogate
from cadtol.core.engine.rings import rings_of
from cadtol.core.model import BehaviourModel
from cadtol.core.monte_carlo.sampling import FEWEST
from cadtol.core.questions.question import Question
from cadtol.core.reliability.estimates import ppm
from cadtol.core.reliability.limit_state import Constraints, LimitState, limit_states
from cadtol.core.reliability.modes.design_points import Modes
from cadtol.core.reliability.modes.risk import risk_slopes
from cadtol.core.reliability.modes.search import find_modes, modes_of
from cadtol.core.reliability.modes.shift import Shifted, with_worst_shift
from cadtol.core.reliability.sampling.importance import stream
from cadtol.core.rough import SAMPLES, counted, rough
from cadtol.core.settings import Settings
from cadtol.wording import listed

_LARGE, _SAMPLES, _SAMPLES_IF_LARGE = 2500, 12_000, 2000
_FAILURES = 625  # that give a count to 4 %
_REQUIREMENTS = 4  # that are assessed again, since more clearance lets a value stray
_AMOUNTS = 4  # that are put into words
_ELSE = "Change the tolerances that it is most sensitive to, a nominal size, or its limits."


@dataclass(frozen=True)
class _Effort:
    checks: int
    aim: float  # a share of the target
    too_low: float  # below this share, less of a change is tried


_CAREFUL, _QUICK = _Effort(6, 0.8, 0.4), _Effort(3, 0.5, 0.0)


@dataclass(frozen=True, eq=False)
class _Eased:
    clearance: dict[str, float]
    probability: float


def find_fix(
    model: BehaviourModel,
    assessed: list[Assessment],
    index: int,
    target: float,
    settings: Settings,
) -> Fix:
    """For one of a model's questions, the assembly's being the first."""
    question, today = assessed[index].state.question, assessed[index].estimate.probability
    if question.requirement is not None and not question.moved:
        return no_gap(question.name, today)
    eased = _search(model, assessed[index], index, target, settings)
    if eased is None:
        return Fix(f"No change of clearance was found that meets the target. {_ELSE}", {}, today)
    text = _in_words(assessed[index].state.constraints, eased.clearance)
    others = [i for i, one in enumerate(assessed) if i != index and _strays(one.state.question)]
    if min(eased.clearance.values()) < 0:
        # Contacts in which nothing varied are in no system, so a single model is reduced again.
        tighter = _eased(assessed[0].state, eased.clearance)
        if not model.conditions:
            [tighter] = limit_states(_with_clearance(model, eased.clearance, requirements=[]))
        jams = _checked(tighter, settings).estimate
        if jams.interval[0] > max(target, assessed[0].estimate.interval[1]):
            text = (
                "Clearance alone cannot help: more makes it worse, and with enough less "
                f"assembly would fail in {ppm(jams.probability)}. {_ELSE}"
            )
            return Fix(text, {}, today)
    elif others:
        looser = _with_clearance(model, eased.clearance, [i - 1 for i in others[:_REQUIREMENTS]])
        for state in limit_states(looser)[1:]:
            if (after := _checked(state, settings).estimate.probability) > target:
                text += f" “{state.question.name}” would then fail in {ppm(after)}."
    return Fix(text, eased.clearance, eased.probability)


def _strays(question: Question) -> bool:
    """Whether more clearance may make it fail more often."""
    return question.moved and bool(question.breaks or question.checks)


def no_gap(name: str, probability: float) -> Fix:
    return Fix(f"Clearance cannot help, because no gap moves “{name}”. {_ELSE}", {}, probability)


def _search(
    model: BehaviourModel,
    last: Assessment,
    index: int,
    target: float,
    settings: Settings,
) -> _Eased | None:
    """Clearance lets a value stray, so for a limit that must always hold it is taken away."""
    state, constraints = last.state, last.state.constraints
    effort = _QUICK if constraints.work > _LARGE else _CAREFUL
    joints = _columns(constraints)
    sign = -1 if state.question.breaks else 1
    if state.question.checks or (state.question.breaks and state.question.keeps):
        surrogate = fit_surrogate(last, joints, 1, target)
        sign = -1 if (risk_slopes(surrogate.beta) @ surrogate.gains).sum() < 0 else 1
    change, best = np.zeros(max(joints.values(), default=-1) + 1), None
    for _ in range(effort.checks if joints and len(last.modes) else 0):
        surrogate = fit_surrogate(last, joints, sign, effort.aim * target)
        step = surrogate.trimmed(change, -0.5) if best else surrogate.least()
        if step is None or np.array_equal(proposed := _drawable(alike(change + step)), change):
            break
        change = proposed
        clearance = {name: sign * float(change[i]) for name, i in joints.items() if change[i]}
        if state.question.checks:  # their values are solved on systems of their own
            last = _checked(
                limit_states(_with_clearance(model, clearance, [index - 1]))[1], settings
            )
        else:
            last = _checked(_eased(state, clearance), settings, last.modes_near(target))
        if last.estimate.interval[1] <= target:
            best = _Eased(clearance, last.estimate.probability)
        if best and last.estimate.probability >= effort.too_low * target:
            break
    return best


def _columns(constraints: Constraints) -> dict[str, int]:
    """The joints whose clearance can change, numbered. The facets of a ring change together."""
    origins, leaders = constraints.rows.origins, dict[str, str]()
    for system in constraints.starts:
        for ring in rings.rings if (rings := rings_of(system)) else ():
            names = [system.origins[row].joint for row in ring.rows]
            leaders |= dict.fromkeys(names, names[0])
    numbers: dict[str, int] = {}
    names = [origins[row].joint for row in np.flatnonzero(constraints.openings)]
    return {name: numbers.setdefault(leaders.get(name, name), len(numbers)) for name in names}


def _checked(state: LimitState, settings: Settings, known: Modes | None = None) -> Assessment:
    """To about 4 %, or on a large model as near as few samples can tell."""
    is_large = state.constraints.work > _LARGE
    if state.population.allowances:
        shifted = with_worst_shift(state)
    elif known is None:
        shifted = Shifted(state, find_modes(state, is_brief=is_large))
    else:
        shifted = Shifted(state, modes_of(state, known.rays))
    if not shifted.modes.saturated:
        first = counted(shifted.state, stream(settings.seed, 7), SAMPLES, _is_precise)
        if _is_precise(first):
            return Assessment(shifted, first)
        samples = int(min(_FAILURES / max(first.interval[0], 1e-9), FEWEST))
        settings = replace(settings, method="monte-carlo", samples=samples)
    elif state.model.terms or not (state.is_linear or state.constraints.is_geometry):
        settings = replace(settings, method="auto", samples=None)
    else:
        samples = _SAMPLES_IF_LARGE if is_large else _SAMPLES
        return rough(shifted.state, settings, shifted.modes, samples)
    return assess_shifted([shifted], settings)[0]


def _is_precise(estimate: Estimate) -> bool:
    return (estimate.failures or 0) >= _FAILURES


def _eased(state: LimitState, clearance: dict[str, float]) -> LimitState:
    """Its systems alone have the clearance, which is all that a probability needs."""
    constraints, question = state.constraints, state.question
    amounts = np.array([clearance.get(origin.joint, 0.0) for origin in constraints.rows.origins])
    gains, new = amounts * constraints.openings, {}
    for system, start in constraints.starts.items():
        own = gains[start : start + len(system)]
        new[system] = replace(system, constant=system.constant + own) if own.any() else system
    blocks, breaks, keeps = (
        tuple(map(new.__getitem__, own))
        for own in (question.blocks, question.breaks, question.keeps)
    )
    eased = state.asking(replace(question, blocks=blocks, breaks=breaks, keeps=keeps))
    return (
        eased.with_population(replace(state.population, steering=None))
        if state.population.allowances
        else eased
    )


def _with_clearance(
    model: BehaviourModel, clearance: dict[str, float], requirements: list[int]
) -> BehaviourModel:
    flat, cones = model.inequalities, model.cones
    gains = [origin.opening * clearance.get(origin.joint, 0.0) for origin in flat.origins]
    radii = np.zeros(len(cones))
    radii[::3] = [clearance.get(origin.joint, 0.0) / 2 for origin in cones.origins[::3]]
    return replace(
        model,
        requirements=tuple(model.requirements[index] for index in requirements),
        inequalities=replace(flat, constant=flat.constant + gains),
        cones=replace(cones, constant=cones.constant + radii),
        conditions=tuple(
            replace(c, model=_with_clearance(c.model, clearance, requirements))
            for c in model.conditions
        ),
    )


def _drawable(change: Array) -> Array:
    """Up to two significant digits, and to whole micrometres unless all of it is finer."""
    finest = min(-3.0, np.floor(np.log10(max(change.max(initial=0.0), 1e-6))) - 1)
    places = np.maximum(np.floor(np.log10(change.clip(1e-300))) - 1, finest)
    return np.round(np.ceil(change / 10**places - 1e-3) * 10**places, 9).clip(0)


def _in_words(constraints: Constraints, clearance: dict[str, float]) -> str:
    amounts = sorted({abs(amount) for amount in clearance.values()}, reverse=True)[:_AMOUNTS]
    parts = []
    for amount in amounts:
        names = [constraints.quoted(name) for name, own in clearance.items() if abs(own) == amount]
        parts.append(f"{amount:g} mm at {listed(names)}")
    if rest := sum(abs(own) not in amounts for own in clearance.values()):
        parts.append(f"smaller amounts at {rest} more")
    how = "more" if max(clearance.values()) > 0 else "less"
    where = ", on the diameter, width or gap" if constraints.is_geometry else ""
    return f"Give {how} clearance{where}: {'; '.join(parts)}."
