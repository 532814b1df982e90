"""`cadtol.analyze`: a model or a study in, failure probabilities out."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from cadtol.commands.freecad_document import with_stored_settings
from cadtol.commands.options import make_settings
from cadtol.commands.problem import Parameters, Problem, Source, StudySource, prepare
from cadtol.commands.recording import record, record_verdicts
from cadtol.core.answer import Answer
from cadtol.core.settings import Method, Progress, Settings, Shift, no_progress
from cadtol.core.solve import EarlyAnswer, solve
from cadtol.errors import CadtolError
from cadtol.report.models import remember_model
from cadtol.report.result import Result
from cadtol.results.completeness import with_omitted

if TYPE_CHECKING:
    from cadtol.mechanism.solution import Solution


def analyze(
    source: Source,
    *,
    study: StudySource | None = None,
    method: Method = "auto",
    samples: int | float | str | None = None,
    seed: int = 0,
    rci: float | str = 0.01,
    jobs: int | None = None,
    parameters: Parameters = None,
    shift: Shift = "none",
    target: float | str | None = None,
    limits: str | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    progress: Progress = no_progress,
    on_verdict: Callable[[Result], None] | None = None,
    _is_brief: bool = False,  # for the terminal's first screen; no part of the public interface
) -> Result:
    """How many units will not assemble, and how many will break each requirement.

    Args:
        source: The path of a study, a model or a sheet; a study as a mapping; or a `cq.Assembly`.
        study: The tolerances, for a source that is a model.
        parameters: New values for the study's parameters, as `--set` gives them.
        target: The most failures allowed, as `1e-4` or `"100ppm"`.
        limits: Those of a stack-up sheet that states none, as `"0.1..0.4"`.
        out: A folder for result.json, the report and the annotated models.
        progress: Called with each stage's name, the work done and the work expected.
        on_verdict: Called with a result that has only the probabilities, as soon as they are known.
        method, samples, seed, rci, jobs, shift, scheduler: As the options of `cadtol analyze`.

    Bad input raises `CadtolError`.

    >>> gap = {"value": "bore - pin", "limits": [0, None]}
    >>> sizes = {"bore": {"nominal": 10.1, "tolerance": "±0.09"},
    ...          "pin": {"nominal": 10, "tolerance": "±0.12"}}
    >>> result = analyze({"cadtol": 1, "dimensions": sizes, "requirements": {"gap": gap}})
    >>> round(result.requirements["gap"].probability, 4)  # Φ(-0.1/0.05)
    0.0228
    """
    settings = make_settings(
        method=method,
        samples=samples,
        seed=seed,
        rci=rci,
        jobs=jobs,
        shift=shift,
        target=target,
        scheduler=scheduler,
    )
    problem = prepare(
        source,
        study=study,
        parameters=parameters,
        limits=limits,
        jobs=settings.jobs,
        progress=progress,
    )
    settings = with_stored_settings(settings, problem.inputs)
    folder = None if out is None else Path(out)
    return answer_problem(
        problem, settings, folder, progress, on_verdict=on_verdict, is_brief=_is_brief
    )


def answer_problem(
    problem: Problem,
    settings: Settings,
    out: Path | None = None,
    progress: Progress = no_progress,
    *,
    advice: bool = True,
    is_brief: bool = False,
    on_verdict: Callable[[Result], None] | None = None,
) -> Result:
    """Without `advice`, the groups and the guesses are left out.

    A brief result of an assembly has only what the terminal's first screen shows.
    """
    require_a_question(problem)
    settings = replace(settings, target=settings.target or problem.study.target)
    if out is not None:
        from cadtol.report.outputs import check_outputs

        check_outputs(out, problem.paths)

    def early(verdicts: Answer) -> None:
        if on_verdict:
            on_verdict(record_verdicts(problem, settings, verdicts))

    try:
        result = _solved(
            problem, settings, progress, early if on_verdict else None, advice, is_brief
        )
    except CadtolError as error:
        left_out = problem.mechanism.omissions if problem.mechanism else ()
        raise with_omitted(error, left_out).at(problem.file) from None
    if assembly := problem.mechanism.assembly if problem.mechanism else None:
        remember_model(result, assembly)
    if out is not None:
        from cadtol.report.outputs import write_outputs

        progress("Writing the report", 0, None)
        write_outputs(result, out, assembly)
    return result


def _solved(
    problem: Problem,
    settings: Settings,
    progress: Progress,
    early: Callable[[Answer], None] | None,
    with_advice: bool,
    is_brief: bool,
) -> Result:
    if problem.mechanism is None:
        return record(problem, settings, solve(problem.model, settings, progress, early=early))
    from cadtol.commands.advice import Advice
    from cadtol.commands.failing_units import failing_units
    from cadtol.mechanism.solution import solve_mechanism

    is_brief &= not problem.study.samples  # their warnings rest on the what-if
    mechanism = problem.mechanism

    def solved(early: Callable[[EarlyAnswer], None] | None) -> tuple["Solution", Result]:
        found = solve_mechanism(mechanism, settings, progress, early=early, is_brief=is_brief)
        refined = problem
        if found.mechanism is not mechanism:
            refined = replace(problem, mechanism=found.mechanism, model=found.mechanism.model)
        return found, replace(
            record(refined, settings, found.answer),
            measures=found.measures,
            travel=found.travel,
            temperature_range=found.temperature_range,
            failing_units=failing_units(found.mechanism, found.answer),
        )

    if not with_advice:
        return solved(early)[1]
    with Advice(mechanism, settings, progress, is_brief) as advice:

        def told(verdicts: EarlyAnswer) -> None:
            advice.take_verdicts(verdicts)
            if early:
                early(verdicts)

        found, result = solved(told)
        return replace(result, groups=advice.groups(found), guesses=advice.guesses())


def require_a_question(problem: Problem) -> None:
    """A requirement such as `wall` needs no joints, nor a second part."""
    if (mechanism := problem.mechanism) is None or problem.study.requirements:
        return
    file, parts = str(problem.study.model or ""), len(mechanism.assembly.parts)
    if parts == 1:
        raise CadtolError(
            "The model is a single part, and no requirement is asked of it.",
            "Export the parts together, in their assembled positions, or state a requirement such "
            "as `wall`. "
            "`cadtol inspect` shows one part's features and PMI.",
            file,
        )
    if not mechanism.joints:
        seen = " ".join(mechanism.contacts.warnings[:3])
        error = CadtolError(
            f"No joints were found between the {parts} parts. {seen}".strip(),
            "Export them in their assembled positions, not exploded: pins in their holes, and "
            "faces touching.",
            file,
        )
        raise with_omitted(error, mechanism.omissions)
    if all(joint.type == "ignored" for joint in mechanism.joints):
        cause = "The study ignores every joint, so no joints are left."
        raise CadtolError(cause, "Keep at least one.", problem.file)
