"""Solves a mechanism: refines its travel, finds its range of temperature, and orders its chains."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeVar

import numpy as np
import scipy  # loads `optimize` when it is first used
from scipy.special import ndtri

from cadtol.cad.geometry import FeatureRef
from cadtol.core.answer import Answer, Estimate
from cadtol.core.settings import DEFAULT_TARGET, Progress, Settings, no_progress
from cadtol.core.solve import (
    EarlyAnswer,
    ExplainedAnswer,
    greatest_probability,
    probabilities,
    side_by_side,
    solve,
)
from cadtol.equations.values import split_value
from cadtol.measures.measurand import Sketch
from cadtol.mechanism.behaviour import Behaviour
from cadtol.mechanism.build import Mechanism
from cadtol.mechanism.chain.order import ordered_chain
from cadtol.mechanism.faces import face_records
from cadtol.results.geometry import MeasureRecord, TravelRecord
from cadtol.study.plausibility import limits_doubt
from cadtol.study.spec import RequirementEntry
from cadtol.torsors.algebra import as_point

# The error of a travel's figure falls as the square of its step, and so is a third of what the
# last halving changed. A change below this share leaves about 3 %.
_STILL = 0.1
_NEGLIGIBLE = 1e-3  # of the target: a figure below it needs no finer steps
_MOST_STEPS = 360
_COLDEST, _HOTTEST = -200.0, 500.0  # °C: no one coefficient of expansion holds beyond
_STAGE = "range of temperature"
_FIRST_REACH = 25.0  # K
_SURE = 1e-15  # probabilities nearer to 0 or 1 say nothing of how far the target is

_Answer = TypeVar("_Answer", bound=Answer)


@dataclass(frozen=True, eq=False)
class Solution:
    mechanism: Mechanism  # with its steps as they were refined
    answer: ExplainedAnswer
    measures: dict[str, MeasureRecord]
    travel: TravelRecord | None
    temperature_range: tuple[float | None, float | None] | None


class _TooCoarseError(Exception):
    """Ends a solution before its costly explanation."""


def solve_mechanism(
    mechanism: Mechanism,
    settings: Settings,
    progress: Progress = no_progress,
    *,
    early: Callable[[EarlyAnswer], None] | None = None,
    is_brief: bool = False,
) -> Solution:
    """As `core.solve.solve`, with what only the geometry can add to the answer."""
    behaviour, answer = _refined(mechanism.behaviour, settings, progress, early, is_brief)
    if behaviour is not mechanism.behaviour:
        mechanism = replace(mechanism, behaviour=behaviour)
    span = None
    if len(behaviour.climates) > 1:
        progress(_STAGE, 0, None)
        if (span := temperature_range(behaviour, answer, settings, progress)) is None:
            warning = "The design misses its target at each of the temperatures."
            answer = replace(answer, warnings=(*answer.warnings, warning))
    answer = replace(answer, warnings=(*answer.warnings, *_doubts(mechanism, answer)))
    measures, estimates = {}, {}
    for entry in mechanism.study.requirements:
        estimates[entry.name], measures[entry.name] = _described(mechanism, entry, answer)
    travel, record = behaviour.positions.travel, None
    if travel is not None:
        record = TravelRecord(
            travel.description, travel.drive.unit, travel.span, behaviour.count, travel.dead_centres
        )
    return Solution(mechanism, replace(answer, requirements=estimates), measures, record, span)


def _doubts(mechanism: Mechanism, answer: Answer) -> Iterator[str]:
    """Limits that suit a requirement only if they are read in another unit, or as deviations."""
    for name, estimate in answer.requirements.items():
        low, high = estimate.worst_case or (None, None)
        if low is None or high is None or estimate.limits is None:
            continue
        rows, middle = mechanism.behaviour.drawn.measures.get(name), (low + high) / 2
        nominal = middle if rows is None or rows.nominal is None else rows.nominal
        if doubt := limits_doubt(
            name, estimate.limits, nominal, max(high - nominal, nominal - low)
        ):
            yield doubt


def _estimates(answer: Answer) -> list[Estimate]:
    return [answer.assembly, *answer.requirements.values()]


def _refined(
    behaviour: Behaviour,
    settings: Settings,
    progress: Progress,
    early: Callable[[EarlyAnswer], None] | None,
    is_brief: bool,
) -> tuple[Behaviour, ExplainedAnswer]:
    """Halves the steps of a travel until that no longer moves any probability."""
    if not behaviour.count or (behaviour.study.motion and behaviour.study.motion.steps):
        return behaviour, solve(behaviour.model, settings, progress, early=early, is_brief=is_brief)
    coarse = probabilities(behaviour.coarse_model(), settings)
    floor, is_still = _NEGLIGIBLE * (settings.target or DEFAULT_TARGET), False

    def check(fine: EarlyAnswer) -> None:
        nonlocal coarse, is_still
        is_still = all(
            new.probability - old.probability <= _STILL * new.probability
            or new.interval[0] <= old.interval[1]
            or new.interval[1] < floor
            for old, new in zip(_estimates(coarse), _estimates(fine), strict=True)
        )
        if not is_still and 2 * behaviour.count <= _MOST_STEPS:
            coarse = fine
            raise _TooCoarseError
        if early is not None:
            early(_with_step_error(fine, coarse))

    while True:
        try:
            answer = _with_step_error(
                solve(behaviour.model, settings, progress, early=check, is_brief=is_brief), coarse
            )
            break
        except _TooCoarseError:
            behaviour = behaviour.refined()
    if not is_still:
        warning = f"The figures still rise at {behaviour.count} steps. Study a shorter `range`."
        answer = replace(answer, warnings=(*answer.warnings, warning))
    return behaviour, answer


def _with_step_error(fine: _Answer, coarse: Answer) -> _Answer:
    """A unit that fails only between two steps is missed, so the interval reaches further up."""

    def widened(new: Estimate, old: Estimate) -> Estimate:
        missed = max(new.probability - old.probability, 0.0) / 3
        return replace(new, interval=(new.interval[0], min(new.interval[1] + missed, 1.0)))

    assembly, *rest = map(widened, _estimates(fine), _estimates(coarse))
    return replace(
        fine, assembly=assembly, requirements=dict(zip(fine.requirements, rest, strict=True))
    )


def temperature_range(
    behaviour: Behaviour, answer: Answer, settings: Settings, progress: Progress = no_progress
) -> tuple[float | None, float | None] | None:
    """The temperatures, about one that the study names, at which every figure meets the target."""
    target, quick = (
        settings.target or DEFAULT_TARGET,
        replace(settings, method="auto", samples=None),
    )

    @cache
    def excess(temperature: float) -> float:
        """In units of σ, in which it is nearly linear."""
        worst = greatest_probability(behaviour.model_at(temperature), quick)
        return float(ndtri(np.clip(worst, _SURE, 1 - _SURE)) - ndtri(target))

    def seen(temperature: float) -> float:
        conditions = (each for estimate in _estimates(answer) for each in estimate.conditions)
        return max((c.probability for c in conditions if c.temperature == temperature), default=0.0)

    named = sorted({each.temperature for each in behaviour.climates}, key=seen)
    if (start := next((each for each in named if excess(each) <= 0), None)) is None:
        return None

    def end(furthest: float) -> float | None:
        inside, reach = start, _FIRST_REACH
        while (furthest - inside) * np.sign(furthest) > 0:
            ahead = float(np.clip(inside + np.sign(furthest) * reach, _COLDEST, _HOTTEST))
            if excess(ahead) > 0:
                return float(round(scipy.optimize.brentq(excess, inside, ahead, xtol=0.5)))
            inside, reach = ahead, 2 * reach
        return None

    ends = [partial(end, _COLDEST), partial(end, _HOTTEST)]
    coldest, hottest = side_by_side(ends, _STAGE, True, settings, progress)
    return coldest, hottest


def _described(
    mechanism: Mechanism, entry: RequirementEntry, answer: Answer
) -> tuple[Estimate, MeasureRecord]:
    """A `value` is drawn as the first requirement that it uses."""
    drawn, estimate = mechanism.behaviour.drawn.measures, answer.requirements[entry.name]
    if rows := drawn.get(entry.name):
        record = MeasureRecord(entry.measure.key, rows.meaning, rows.nominal)
    else:
        record = MeasureRecord("value", entry.measure)
        rows = next(
            filter(None, map(drawn.get, split_value(mechanism.study, entry).operands)), None
        )
    sketch = rows.sketch if rows else Sketch()
    stack, chain = ordered_chain(mechanism, entry.name, estimate, rows)
    assembly, refs = mechanism.assembly, [end for end in sketch.ends if isinstance(end, FeatureRef)]
    faces = (face_records(assembly, ref.part, assembly.design(ref).faces) for ref in refs)
    return replace(estimate, stack=stack), replace(
        record,
        points=tuple(map(as_point, sketch.points)),
        direction=None if sketch.direction is None else as_point(sketch.direction),
        sense=sketch.sense,
        faces=sum(faces, ()),
        chain=chain,
    )
