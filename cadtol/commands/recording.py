"""From a problem and the solver's answer to the result that is stored."""

import platform
from dataclasses import replace
from functools import cache
from importlib import metadata

from cadtol import __version__
from cadtol.commands.measured import with_measured
from cadtol.commands.problem import Problem
from cadtol.commands.restating import restatements
from cadtol.core.answer import Answer
from cadtol.core.settings import Settings
from cadtol.report.painting import painted
from cadtol.report.pooling import pooled
from cadtol.report.result import Result
from cadtol.results.advice import OmissionRecord
from cadtol.results.completeness import with_omissions
from cadtol.results.records import JointRecord, ToleranceRecord
from cadtol.study.notation.quantities import unit_name
from cadtol.study.plausibility import answer_doubts


def record_verdicts(problem: Problem, settings: Settings, answer: Answer) -> Result:
    """As much of the result as the verdicts need."""
    omissions = omission_records(problem)
    answer = with_omissions(answer, omissions)
    warnings = (*(each.message for each in omissions), *problem.warnings, *answer.warnings)
    if (settings.target or 0) > 0.5:
        doubt = f"The target, {settings.target:g}, is the share that may fail, and not the yield."
        warnings = (*warnings, doubt)
    return Result(
        name=problem.name,
        model=problem.size,
        assembly=answer.assembly,
        requirements=answer.requirements,
        assumptions=(*problem.assumptions, *answer.assumptions),
        warnings=tuple(dict.fromkeys(warnings)),
        target=settings.target,
        seed=settings.seed,
        settings=replace(settings, jobs=None, scheduler=None),
        parameters=dict(problem.study.parameters),
        study_units=unit_name(problem.study.unit),
        versions=dict(_versions(with_kernel=problem.mechanism is not None)),
        inputs=problem.inputs,
        complete=all(each.complete for each in (answer.assembly, *answer.requirements.values())),
        omissions=omissions,
        joints=_joints(problem),
    )


def record(problem: Problem, settings: Settings, answer: Answer) -> Result:
    result = record_verdicts(problem, settings, answer)
    result = replace(result, tolerances=tolerance_records(problem))
    doubts = answer_doubts(problem.study, answer.requirements)
    result = replace(result, warnings=(*doubts, *result.warnings))
    result = with_measured(result, problem.study, problem.model.population)
    if (mechanism := problem.mechanism) is None:
        return painted(result)
    from cadtol.mechanism import listing
    from cadtol.mechanism.remarks.causes import explain

    result = replace(
        result,
        warnings=(*explain(mechanism, answer.assembly), *result.warnings),
        parts=listing.parts(mechanism),
        releases=mechanism.releases,
        pmi=listing.pmi(mechanism),
    )
    return painted(pooled(result))


def _joints(problem: Problem) -> tuple[JointRecord, ...]:
    if problem.mechanism is None:
        return ()
    from cadtol.mechanism import listing

    return listing.joints(problem.mechanism)


def omission_records(problem: Problem) -> tuple[OmissionRecord, ...]:
    return tuple(getattr(problem.mechanism, "omissions", ()))


def tolerance_records(problem: Problem) -> tuple[ToleranceRecord, ...]:
    units = {entry.name: entry.unit for entry in problem.study.dimensions}
    restated = restatements(problem)
    return tuple(
        replace(each, unit=units.get(each.name, each.unit), restatement=restated.get(each.name))
        for each in problem.tolerances
    )


@cache
def _versions(*, with_kernel: bool) -> dict[str, str]:
    versions = {"cadtol": __version__, "python": platform.python_version()}
    kernel = ("cadquery", "cadquery-ocp") if with_kernel else ()
    for name in ("numpy", "scipy", "highspy", "numba", *kernel):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "unknown"
    return versions
