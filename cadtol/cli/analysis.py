"""The commands on one input: analyze, inspect and report."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import cadtol
from cadtol.cli import options
from cadtol.cli.exits import DONE, MISSED
from cadtol.cli.progress import bar_hidden, showing


def analyze(
    source: options.Input,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write result.json, report.html and the annotated model here."),
    ] = None,
    as_json: options.AsJson = False,
    details: options.Details = False,
    study: options.Study = None,
    target: options.Target = None,
    limits: options.Limits = None,
    assignments: options.Assignments = None,
    shift: options.Shift = "none",
    progress_style: options.ProgressStyle = "auto",
    method: options.Method = "auto",
    samples: options.Samples = None,
    seed: options.Seed = 0,
    rci: options.Rci = "1%",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """How many units will not assemble, and how many will break each requirement."""
    from cadtol.report.terminal.answer import AnswerPrinter

    printer = AnswerPrinter(details=details)

    def print_verdicts(early: "cadtol.Result") -> None:
        with bar_hidden():
            printer.verdicts(early)

    with showing(progress_style) as progress:
        result = cadtol.analyze(
            source,
            study=study,
            method=method,
            samples=samples,
            seed=seed,
            rci=rci,
            jobs=jobs,
            parameters=options.parameters(assignments),
            shift=shift,
            target=target,
            limits=limits,
            scheduler=scheduler,
            out=out,
            progress=progress,
            on_verdict=None if as_json else print_verdicts,
            _is_brief=not (as_json or details or out),
        )
    if as_json:
        options.print_json(result)
    else:
        printer.finish(result, out)
    raise Exit(MISSED if result.missed else DONE)


def inspect(
    source: options.Input,
    as_json: options.AsJson = False,
    equations: Annotated[
        bool, Option("--equations", help="Print the generated model too.")
    ] = False,
    everything: Annotated[
        bool, Option("--all", help="List the features that are in no joint too.")
    ] = False,
    study: options.Study = None,
    limits: options.Limits = None,
    assignments: options.Assignments = None,
    progress_style: options.ProgressStyle = "auto",
) -> None:
    """The parts, features, joints, PMI and assumptions, without solving anything."""
    parameters = options.parameters(assignments)
    with showing(progress_style) as progress:
        found = cadtol.inspect(
            source,
            study=study,
            parameters=parameters,
            limits=limits,
            equations=equations,
            progress=progress,
        )
    if as_json:
        options.print_json(found)
    else:
        from cadtol.report.terminal.findings import print_inspection

        print_inspection(found, every_feature=everything)


def report(
    stored: Annotated[
        Path, Argument(metavar="RESULT", help="A result.json, or its folder.", readable=False)
    ],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to draw; by default, beside the result.")
    ] = None,
    details: options.Details = False,
) -> None:
    """Draw the outputs again from a stored result, with no new analysis."""
    from cadtol.report.outputs import write_outputs
    from cadtol.report.terminal.answer import print_result
    from cadtol.report.terminal.screen import Screen

    stored = stored / "result.json" if stored.is_dir() else stored
    result, warnings = cadtol.Result.load(stored), list[str]()
    with showing("auto") as progress:
        progress("Writing the report", 0, None)
        write_outputs(result, out or stored.parent, source=stored, warn=warnings.append)
    print_result(result, out or stored.parent, details=details)
    Screen().bullets("About the drawing", warnings, style="yellow")
