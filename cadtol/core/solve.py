"""From a behaviour model to its answer: each probability, what lies behind it, and the fix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from cadtol.core.answer import Answer, Estimate
from cadtol.core.assessment import Assessment, assess
from cadtol.core.blocks import Block, Blocks
from cadtol.core.diagnosis import blame
from cadtol.core.diagnosis.chain import with_chain
from cadtol.core.diagnosis.conditions import each_condition
from cadtol.core.diagnosis.evidence import failing_units, with_failing_unit
from cadtol.core.diagnosis.fix import find_fix
from cadtol.core.diagnosis.joints import with_joints
from cadtol.core.diagnosis.plain import plain_estimates
from cadtol.core.diagnosis.sensitivity import sensitivity
from cadtol.core.diagnosis.statistics import with_statistics
from cadtol.core.diagnosis.what_if import what_if
from cadtol.core.model import BehaviourModel
from cadtol.core.population import Population
from cadtol.core.reliability.limit_state import LimitState, limit_states
from cadtol.core.reliability.modes.design_points import FAR
from cadtol.core.reliability.multinormal import lee_woo
from cadtol.core.reliability.sampling.failures import Certificates, find_certificates
from cadtol.core.rough import against_target
from cadtol.core.settings import DEFAULT_TARGET, Progress, Settings, no_progress
from cadtol.core.variation import distributions
from cadtol.core.worst_case.ranges import worst_case
from cadtol.parallel import parallel_map, using_cores
from cadtol.wording import counted, listed

_MANY_LOST = 0.2
_SAFE = 0.1  # of the target: below it, no group of joints needs advice
_ENOUGH = 10  # jams to a joint
_WORK_FOR_A_PROCESS = 2000  # less is explained before another process has paid for its start


@dataclass(frozen=True, kw_only=True)
class EarlyAnswer(Answer):
    state: LimitState  # the assembly's


@dataclass(frozen=True)
class ExplainedAnswer(Answer):
    blocks: tuple[Block, ...] = ()  # the worst first


def solve(
    model: BehaviourModel,
    settings: Settings,
    progress: Progress = no_progress,
    *,
    early: Callable[[EarlyAnswer], None] | None = None,
    is_brief: bool = False,
) -> ExplainedAnswer:
    """Every probability of a model, with its modes, sensitivity, worst case, chain and fix.

    Parameters
    ----------
    model, settings
        What is analysed, and how.
    progress
        Told of each stage.
    early
        Called once with the probabilities and their intervals, before anything is explained.
    is_brief
        Leaves out what only a stored result or the details show: the what-if, the failing unit,
        and the assembly's margins and sensitivity.
    """
    model = with_shift(model, settings)
    # Threads gain nothing on matrices this small, and would make the sums depend on their number.
    with threadpool_limits(1):
        whole, plain = model, plain_estimates(model, settings)
        rest = tuple(own for own in model.requirements if own.name not in plain)
        model = replace(model, requirements=rest)
        assessed = assess(limit_states(model, progress), settings, progress)
        if early is not None:
            verdicts = _answer(whole, [one.estimate for one in assessed], plain)
            early(EarlyAnswer(**vars(verdicts), state=assessed[0].state))
        estimates, blocks = _explanations(model, assessed, settings, progress, is_brief)
    return ExplainedAnswer(**vars(_answer(whole, estimates, plain)), blocks=blocks)


def _explanations(
    model: BehaviourModel,
    assessed: list[Assessment],
    settings: Settings,
    progress: Progress,
    is_brief: bool,
) -> tuple[list[Estimate], tuple[Block, ...]]:
    target = settings.target or DEFAULT_TARGET
    missed = [index for index, one in enumerate(assessed) if one.estimate.probability > target]
    fixing = [partial(find_fix, model, assessed, index, target, settings) for index in missed]
    explaining = [partial(_explained, one, settings, is_brief) for one in assessed]
    is_large = sum(one.state.constraints.work for one in assessed) > _WORK_FOR_A_PROCESS
    blocks = Blocks(assessed[0], settings)
    tasks: list[Callable[[], Any]] = [*fixing, *explaining, *blocks.tasks]
    found = iter(side_by_side(tasks, "explaining", is_large, settings, progress))
    fixes, estimates = list(islice(found, len(fixing))), list(islice(found, len(explaining)))
    for index, fix in zip(missed, fixes, strict=True):
        if is_brief and index == 0 and not fix.clearance:  # then the tolerances are blamed
            units = failing_units(assessed[0], settings.seed)
            blamed = _sensitivity(assessed[0], find_certificates(assessed[0].state, units))
            estimates[0] = replace(estimates[0], sensitivity=blamed)
        estimates[index] = replace(estimates[index], fix=fix)
    if (lost := estimates[0].probability) > _MANY_LOST:
        note = f"Only a unit that assembles can fail it, and {100 * lost:.3g} % do not."
        estimates[1:] = [replace(each, notes=(*each.notes, note)) for each in estimates[1:]]
    return estimates, blocks.ranked(list(found))


def side_by_side(
    tasks: Sequence[Callable[[], Any]],
    stage: str,
    is_large: bool,
    settings: Settings,
    progress: Progress,
) -> list[Any]:
    """Each task's result, on the cores that the settings allow. A fork cannot share a cluster."""
    with using_cores(settings.jobs):
        found = parallel_map(
            lambda task: task(),
            tasks,
            is_worthwhile=is_large and settings.scheduler is None,
            begun=lambda index: progress(stage, index, len(tasks)),
        )
    if tasks:
        progress(stage, len(tasks), len(tasks))
    return found


def probabilities(model: BehaviourModel, settings: Settings) -> Answer:
    """The probabilities and their intervals alone, in each condition too."""
    model = with_shift(model, settings)
    with threadpool_limits(1):
        assessed = assess(limit_states(model), settings)
        each = [each_condition(one, settings, with_bands=False) for one in assessed]
    pairs = zip(assessed, each, strict=True)
    return _answer(model, [replace(one.estimate, conditions=own) for one, own in pairs], {})


def greatest_probability(model: BehaviourModel, settings: Settings) -> float:
    """Of all its questions. It is precise only near the target."""
    with threadpool_limits(1):
        assessed = against_target(limit_states(with_shift(model, settings)), settings)
    return max(one.estimate.probability for one in assessed)


def _answer(model: BehaviourModel, estimates: list[Estimate], plain: dict[str, Estimate]) -> Answer:
    rest = iter(estimates[1:])
    requirements = {own.name: plain.get(own.name) or next(rest) for own in model.requirements}
    return Answer(
        estimates[0], requirements, _assumptions(model.population), _warnings(model.population)
    )


def with_shift(model: BehaviourModel, settings: Settings) -> BehaviourModel:
    return replace(
        model, population=replace(model.population, worst_shift=settings.shift == "worst")
    )


def _explained(assessed: Assessment, settings: Settings, is_brief: bool) -> Estimate:
    seed, state, modes = settings.seed, assessed.state, assessed.modes
    estimate = replace(
        assessed.estimate, conditions=each_condition(assessed, settings, not is_brief)
    )
    is_assembly = state.question.requirement is None
    if (
        is_brief
        and is_assembly
        and estimate.interval[1] < _SAFE * (settings.target or DEFAULT_TARGET)
    ):
        return estimate
    certificates = find_certificates(state, failing_units(assessed, seed))
    leading, left_out = blame.failure_modes(state, modes, certificates)
    estimate = replace(with_joints(state.constraints, certificates, estimate), modes=leading)
    if is_brief and is_assembly:
        return estimate
    notes = list(estimate.notes)
    if 0 < len(certificates.unit) < _ENOUGH * len(estimate.joints):
        units = counted(len(certificates.failures.u), "failing unit")
        notes.append(
            f"The joints' probabilities and the modes' shares are rough: they rest on {units}, "
            "and a joint that was not seen to jam may be as likely to as one that was."
        )
    if state.question.moved and state.question.breaks and any(m.beta for m in leading):
        notes.append(
            "Every contact must give way for a limit to be passed, so a mode is rarer than its β "
            "suggests."
        )
    if left_out:
        notes.append(f"The list leaves out {counted(left_out, 'rarer mode')}.")
    estimate = replace(
        estimate,
        sensitivity=_sensitivity(assessed, certificates),
        lee_woo=_lee_woo(assessed),
        shifts=_shifts(state.population),
        notes=tuple(notes),
    )
    if not is_brief:
        estimate = replace(estimate, what_if=what_if(assessed, certificates, settings))
        estimate = with_failing_unit(state, certificates.failures, estimate)
    estimate = with_statistics(state, worst_case(state, modes).added_to(estimate), seed)
    return with_chain(state, modes, estimate)


def _sensitivity(assessed: Assessment, certificates: Certificates) -> dict[str, float]:
    if not assessed.estimate.interval[1]:
        return {}
    return sensitivity(assessed.state, assessed.modes, certificates, assessed.is_exact)


def _lee_woo(assessed: Assessment) -> tuple[float, float] | None:
    """They hold for a series system of planes, which a requirement is only if nothing can jam."""
    state, beta = assessed.state, float(assessed.modes.beta.min(initial=FAR))
    question = state.question
    is_series = question.requirement is None or not (
        question.blocks or question.moved or question.checks
    )
    if not (is_series and state.is_linear and abs(beta) < FAR):
        return None
    return lee_woo(beta, int(np.count_nonzero(state.population.std)))


def _shifts(population: Population) -> dict[str, float]:
    if population.steering is None:
        return {}
    moved = population.mean - replace(population, steering=None).mean
    return {
        population.names[i]: round(float(moved[i]), 9) for i in np.flatnonzero(np.abs(moved) > 1e-9)
    }


def _assumptions(population: Population) -> tuple[str, ...]:
    found = []
    if population.allowances:
        found.append(
            "Under the worst shift each process runs at its cp_max, with its mean as far off "
            "centre as its cpk allows, in the directions that are worst for each question."
        )
    ignored = [
        tolerance.name
        for tolerance in population.tolerances
        if tolerance.width
        and (tolerance.process.cpk or np.inf) < tolerance.process.cp
        and tolerance.process.shift is None
    ]
    if ignored and not population.worst_shift:
        found.append(
            f"Every process is centred, so the cpk of {listed(ignored)} is not used. "
            "--shift worst applies it."
        )
    return tuple(found)


def _warnings(population: Population) -> tuple[str, ...]:
    if not population.worst_shift:
        return ()
    if not population.allowances:
        return (
            "--shift worst moves no mean: that takes a normal tolerance whose cpk is below its "
            "cp_max (or its cp). Give cpk or cp_max in the study.",
        )
    fixed = [
        tolerance.name
        for tolerance in population.tolerances
        if distributions.allowance(tolerance) > 0
        and not distributions.follows_capability(tolerance.process.distribution)
    ]
    note = f"--shift worst does not move {listed(fixed)}, whose distribution is not set by cp."
    return (note,) if fixed else ()
