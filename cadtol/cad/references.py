"""The other STEP files that a STEP file refers to, found without the kernel."""

import re
from pathlib import Path, PureWindowsPath

from cadtol.cad.part21.strings import STRING, UNENDED, unquote
from cadtol.cad.step_file import is_step_name, read_bytes

_SIGNS = (b"DOCUMENT_FILE", b"EXTERNAL_")
_NAMED = re.compile(
    r"(?:DOCUMENT_FILE|EXTERNAL_IDENTIFICATION_ASSIGNMENT|EXTERNAL_SOURCE\s*\(\s*IDENTIFIER)"
    rf"\s*\(\s*(?:({STRING})|{UNENDED})"
)


def find_reference(folder: Path, reference: str) -> Path | None:
    """The path as written, or else that name in `folder`, since files are often moved."""
    written = PureWindowsPath(reference)
    if not is_step_name(written.name):
        return None
    for path in (folder / written.as_posix(), folder / written.name):
        if path.is_file():
            return path
    alike = (
        path for path in sorted(folder.iterdir()) if path.name.casefold() == written.name.casefold()
    )
    return next(filter(Path.is_file, alike), None)


def referenced_files(path: Path) -> list[Path]:
    """Every file that is reached from this one, at any depth."""
    found, seen = [path], {path.resolve()}
    for file in found:
        for name in _NAMED.findall(read_bytes(file, if_any=_SIGNS).decode("latin-1")):
            other = find_reference(file.parent, unquote(name))
            if other and other.resolve() not in seen:
                seen.add(other.resolve())
                found.append(other)
    return found[1:]
