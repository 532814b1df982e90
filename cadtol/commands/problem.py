"""From whatever the user hands over to a behaviour model."""

import os
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from cadtol.cad.step_file import is_step_name
from cadtol.commands import freecad_document
from cadtol.commands.studies import read_study
from cadtol.core.model import BehaviourModel
from cadtol.core.settings import Progress, no_progress
from cadtol.errors import CadtolError
from cadtol.files import check_output, sha256
from cadtol.parallel import using_cores
from cadtol.results.records import InputFile, ModelSize, ToleranceRecord
from cadtol.study.notation.sizes import format_size
from cadtol.study.reading import read_text
from cadtol.study.sheets.stack import is_sheet
from cadtol.study.spec import Study, bare_study
from cadtol.tolerancing.statements import statistics

if TYPE_CHECKING:
    import cadquery as cq

    from cadtol.cad.geometry import Assembly
    from cadtol.mechanism.build import Mechanism

StudySource: TypeAlias = str | PathLike[str] | Mapping[str, Any]
Source: TypeAlias = Union[StudySource, "cq.Assembly"]
Parameters: TypeAlias = Mapping[str, str | float] | None

STUDY_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True, eq=False)
class Problem:
    name: str
    study: Study
    model: BehaviourModel
    inputs: tuple[InputFile, ...]
    mechanism: "Mechanism | None" = None  # an equation study has none

    @property
    def file(self) -> str:
        """The file that an error is about."""
        return str(self.study.file or self.study.model or "")

    @property
    def paths(self) -> list[Path]:
        return [Path(each.path) for each in self.inputs if each.path]

    @property
    def size(self) -> ModelSize:
        model = self.model
        return ModelSize(
            parts=len(self.mechanism.assembly.parts) if self.mechanism else 0,
            random_variables=int((model.population.std > 0).sum()),
            gap_variables=len(model.gaps),
            compatibility_equations=len(model.equations),
            linear_constraints=len(model.inequalities),
            quadratic_constraints=len(model.cones) // 3,
        )

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        if self.mechanism:
            from cadtol.mechanism.remarks.statements import assumptions

            return tuple(assumptions(self.mechanism))
        return (*self.study.notes, *statistics(self.model.population))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        if self.mechanism:
            from cadtol.mechanism.remarks.statements import warnings

            return (*self.study.warnings, *warnings(self.mechanism))
        return tuple(self.study.warnings)

    @property
    def tolerances(self) -> tuple[ToleranceRecord, ...]:
        drawn: tuple[ToleranceRecord, ...] = ()
        if self.mechanism:
            from cadtol.mechanism import listing

            drawn = listing.tolerances(self.mechanism)
        by_name = {each.name: each for each in self.model.population.tolerances}
        return drawn + tuple(
            ToleranceRecord(
                entry.name,
                "size",
                f"{entry.nominal:g} {format_size(entry.tolerance)}"
                + ("" if entry.has_limits else " (3σ, no limits)"),
                round(by_name[entry.name].width, 9),
                "study",
                cp=entry.process.cp,
                distribution=entry.process.distribution.name,
            )
            for entry in self.study.dimensions
        )


def prepare(
    source: Source,
    *,
    study: StudySource | None = None,
    parameters: Parameters = None,
    limits: str | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Problem:
    """`study` goes with a source that is a model, in place of the model that it names."""
    loaded, inputs = load_study(source, study=study, parameters=parameters, limits=limits)
    in_memory = not isinstance(source, str | PathLike | Mapping)
    with using_cores(jobs):
        return build_problem(loaded, source if in_memory else loaded.model, inputs, progress)


def load_study(
    source: Source,
    *,
    study: StudySource | None = None,
    parameters: Parameters = None,
    limits: str | None = None,
) -> tuple[Study, tuple[InputFile, ...]]:
    """The study in force and the files it was read from. The model is not opened."""
    if isinstance(source, str | PathLike):
        source = _existing(Path(source))
    elif not isinstance(source, Mapping) and not _is_cadquery(source):
        cause = f"A value of type {type(source).__name__} cannot be analysed."
        raise CadtolError(cause, "Give a path, a study as a mapping, or a cq.Assembly.")
    if limits is not None and not (isinstance(source, Path) and is_sheet(source)):
        cause = "Only a stack-up sheet takes --limits."
        raise CadtolError(cause, "Write `limits` in the study's requirement.", _file(source))
    if isinstance(source, Path) and freecad_document.is_document(source):
        if study is not None:
            cause = "A FreeCAD document holds its own analysis, so no study can go with it."
            raise CadtolError(cause, "Export its model as STEP, and give that.", str(source))
        exported = freecad_document.export(source)
        loaded, inputs = load_study(exported.study, parameters=parameters)
        warnings = (*exported.warnings, *loaded.warnings)
        return replace(loaded, warnings=warnings), (input_file("document", source), *inputs)
    if isinstance(source, Mapping) or (isinstance(source, Path) and not is_model(source)):
        if study is not None:
            cause = "This is a study already, so a second one cannot go with it."
            raise CadtolError(cause, "Give a model, or only one study.", _file(source))
        loaded, is_bare = read_study(source, overrides=parameters, limits=limits), False
        if loaded.model and not os.path.exists(loaded.model):
            cause = f"Its model, {loaded.model}, does not exist."
            raise CadtolError(cause, "`model` is relative to the study's folder.", _file(source))
    else:
        loaded, is_bare = study_for_model(study, parameters), study is None
        loaded = replace(loaded, model=source if isinstance(source, Path) else None)
    own = [] if is_bare else [input_file("study", loaded.file)]
    return loaded, (*own, *(input_file("data", path) for path in loaded.data_files))


def build_problem(
    study: Study, model: Any, inputs: tuple[InputFile, ...], progress: Progress = no_progress
) -> Problem:
    """`model` is a path or a `cq.Assembly`, or None for an equation study."""
    if model is None:
        return from_equations(study, inputs)

    from cadtol.cad.reading import read_model

    progress("Reading the model", 0, None)
    assembly = read_model(model)
    first, *others = assembly.files or (None,)
    inputs += (input_file("model", first), *(input_file("reference", path) for path in others))
    progress("Finding joints", 0, None)
    return from_geometry(study, assembly, inputs)


def from_equations(study: Study, inputs: tuple[InputFile, ...]) -> Problem:
    from cadtol.equations.build import build_equations

    return Problem(
        study.file.stem if study.file else "study", study, build_equations(study), inputs
    )


def from_geometry(study: Study, assembly: "Assembly", inputs: tuple[InputFile, ...]) -> Problem:
    from cadtol.mechanism.build import build_mechanism

    try:
        mechanism = build_mechanism(assembly, study)
    except CadtolError as error:
        raise error.at(str(study.file or study.model or "")) from None
    named = study.model or study.file
    return Problem(
        named.stem if named else assembly.name, study, mechanism.model, inputs, mechanism
    )


def is_script(path: Path) -> bool:
    return path.suffix.lower() == ".py"


def is_model(path: Path) -> bool:
    """By its name or, where that says nothing, by its first line."""
    if is_script(path) or is_step_name(path):
        return True
    if path.suffix.lower() in STUDY_SUFFIXES or not os.path.isfile(path):
        return False
    with suppress(OSError), path.open("rb") as stream:
        return b"ISO-10303-21" in stream.read(32)
    return False


def reads_like_a_study(path: Path) -> bool:
    keys = r"""\bcadtol["']?\s*:|^(tolerances|dimensions)\s*:"""
    return re.search(keys, read_text(path), re.I | re.M) is not None


def check_study_output(path: Path, inputs: Iterable[Path]) -> None:
    check_output(path, inputs)
    if is_model(path):
        raise CadtolError("This is a model's name.", "End a study's with .yaml.", str(path))


def _is_cadquery(source: object) -> bool:
    cq = sys.modules.get("cadquery")  # whoever holds one has imported it
    return cq is not None and isinstance(source, cq.Assembly | cq.Workplane | cq.Shape)


def _existing(path: Path) -> Path:
    kinds = (
        "a study (.yaml), a STEP file (.step, .stp), a CadQuery script (.py), a FreeCAD document "
        "(.FCStd) or a stack-up sheet (.xlsx, .csv)"
    )
    if "\n" in str(path) and not os.path.exists(path):
        raise CadtolError("This is text, not a path.", "Give a study as a file or as a mapping.")
    if os.path.isdir(path):
        raise CadtolError("This is a folder.", "Use `cadtol batch` for a folder.", str(path))
    if not os.path.exists(path):
        raise CadtolError("There is no such file.", f"Give {kinds}.", str(path))
    if is_sheet(path) or freecad_document.is_document(path):
        return path
    with suppress(CadtolError):
        if is_model(path) or path.suffix.lower() in STUDY_SUFFIXES or reads_like_a_study(path):
            return path
    raise CadtolError("cadtol does not read this kind of file.", f"Give {kinds}.", str(path))


def study_for_model(study: StudySource | None, parameters: Parameters) -> Study:
    if study is None:
        if parameters:
            raise CadtolError("A bare model has no parameters to set.", "Leave `--set` out.")
        return bare_study()
    given = study if isinstance(study, Mapping) else Path(study)
    if isinstance(given, Path) and is_model(given):
        raise CadtolError("This is a model, not a study.", "Give a .yaml file.", str(given))
    loaded = read_study(given, overrides=parameters, needs_model=False)
    if loaded.is_equation_study:
        cause = "This study states its own equations, so it cannot go with a model."
        raise CadtolError(cause, "Analyse it by itself.", _file(given))
    return loaded


def _file(source: object) -> str:
    return str(source) if isinstance(source, Path) else ""


def input_file(role: str, path: Path | None) -> InputFile:
    """What came from memory has no path, and no command can repeat it."""
    return InputFile(role, str(path.absolute()), sha256(path)) if path else InputFile(role, "", "")
