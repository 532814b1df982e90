"""A FreeCAD document as a study. An installed FreeCAD writes it, with the workbench's own code."""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from cadtol import __version__
from cadtol.cache_folder import cache_folder
from cadtol.commands.freecad_install import install
from cadtol.core.settings import Settings
from cadtol.errors import CadtolError
from cadtol.files import sha256
from cadtol.results.records import InputFile

_PROGRAMS = ("freecadcmd", "FreeCADCmd", "freecad.cmd")
_ANSWER = "document.json"
_MOST_KEPT = 20
# By these the engine's Python would leak into FreeCAD's, and the user's add-ons into this run.
_FOREIGN = ("PYTHON", "VIRTUAL_ENV", "CONDA_", "FREECAD_")


class Exported(NamedTuple):
    study: Path
    warnings: tuple[str, ...]


def is_document(path: Path) -> bool:
    return path.suffix.lower() == ".fcstd"


def export(document: Path) -> Exported:
    """The document's last analysis, or a new one if it has none. The document is only read."""
    if not zipfile.is_zipfile(document):
        raise CadtolError("This is not a whole FreeCAD document.", "Save it again.", str(document))
    folder = _exports() / f"{__version__}-{sha256(document)[:32]}"
    study = folder / f"{document.stem}.yaml"
    answer = _read(folder)
    if not study.is_file() or answer.get("linked", True):  # a linked file may have changed
        with tempfile.TemporaryDirectory(prefix="new-", dir=folder.parent) as scratch:
            written = Path(scratch, "out")
            written.mkdir()
            answer = _run_freecad(document, written / study.name, Path(scratch))
            folder.mkdir(exist_ok=True)
            # The study comes last, so that another process never finds it without its model.
            for path in sorted(written.iterdir(), key=lambda path: path.name == study.name):
                path.replace(folder / path.name)
    folder.touch()
    _make_room(folder.parent)
    return Exported(study, tuple(answer["warnings"]))


def with_stored_settings(settings: Settings, inputs: Sequence[InputFile]) -> Settings:
    """A document's own method, samples, seed and shift, for each option that is at its default."""
    paths = {each.role: Path(each.path) for each in inputs}
    if "document" not in paths:
        return settings
    stored, default = _read(paths["study"].parent).get("settings", {}), Settings()
    unset = {key for key in stored if getattr(settings, key) == getattr(default, key)}
    return replace(settings, **{key: stored[key] for key in unset})


def find_freecad() -> str | None:
    if chosen := os.environ.get("CADTOL_FREECAD"):
        return shutil.which(os.path.expanduser(chosen))
    places = [*Path("/Applications").glob("FreeCAD*.app/Contents/Resources/bin")]
    for name, below in (("PROGRAMFILES", ""), ("LOCALAPPDATA", "Programs/")):
        places += Path(os.environ[name]).glob(f"{below}FreeCAD*/bin") if name in os.environ else []
    path = os.pathsep.join([*os.get_exec_path(), *map(str, sorted(places, reverse=True))])
    return next(filter(None, (shutil.which(name, path=path) for name in _PROGRAMS)), None)


def _run_freecad(document: Path, study: Path, scratch: Path) -> dict[str, Any]:
    program = find_freecad()
    if program is None:
        fix = "Install it, or name its `freecadcmd` in CADTOL_FREECAD. Or export the model as STEP."
        raise CadtolError("Reading this takes FreeCAD, and none was found.", fix, str(document))
    home = scratch / "home"
    install(home / "Mod")
    arguments = ", ".join(
        ascii(str(p)) for p in (document.absolute(), study, study.with_name(_ANSWER))
    )
    script = scratch / "cadtol_export.py"
    script.write_text(f"from freecad.cadtol.command_line import export\nexport({arguments})\n")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(_FOREIGN)}
    # FreeCAD's Python would take a virtual environment on the path for its own.
    own = os.path.dirname(sys.executable)
    others = [each for each in os.get_exec_path() if each != own or sys.prefix == sys.base_prefix]
    environment |= {"FREECAD_USER_HOME": str(home), "PATH": os.pathsep.join(others)}
    command = [program, "freecadcmd"] if program.lower().endswith(".appimage") else [program]
    try:
        done = subprocess.run(
            [*command, str(script)],
            env=environment,
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
    except OSError as error:
        cause = f"{program} cannot be started ({error.strerror})."
        raise CadtolError(cause, "Name a `freecadcmd` in CADTOL_FREECAD.", str(document)) from None
    answer = _read(study.parent)
    if not answer:
        said = " ".join(done.stderr.decode(errors="replace").strip().splitlines()[-2:])
        cause = f"FreeCAD ended before it had read the document. {said}".strip()
        raise CadtolError(cause, "Open it in FreeCAD 0.20 or later to see why.", str(document))
    if "refusal" in answer:
        raise CadtolError(answer["refusal"], file=str(document))
    return answer


def _read(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / _ANSWER).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}


def _exports() -> Path:
    """They outlast the run, since a result draws its report from its model's file."""
    if (shared := cache_folder()) is None:
        return _temporary()
    (shared / "documents").mkdir(exist_ok=True)
    return shared / "documents"


@cache
def _temporary() -> Path:
    folder = tempfile.mkdtemp(prefix="cadtol-documents-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _make_room(exports: Path) -> None:
    with suppress(OSError):
        newest_first = sorted(exports.iterdir(), key=lambda path: -path.stat().st_mtime)
        for folder in newest_first[_MOST_KEPT:]:
            shutil.rmtree(folder, ignore_errors=True)
