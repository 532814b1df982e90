"""Writing outputs safely, hashing inputs and finding the files that ship with the package."""

import hashlib
import os
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path

from cadtol.errors import CadtolError
from cadtol.interrupts import tidying_up_first


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path`, in one step, if the block ends well."""
    real = Path(os.path.realpath(path))  # a link stays a link
    scratch = real.parent / f".{uuid.uuid4().hex}.partial{path.suffix}"
    try:
        real.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        os.replace(scratch, real)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_atomically(path: Path, content: str | bytes) -> None:
    data = content.encode(errors="replace") if isinstance(content, str) else content
    place = nullcontext(path) if _is_stream(path) else replacing(path)
    with tidying_up_first(), place as scratch:
        scratch.write_bytes(data)


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise now, before the long work, if `path` could not be written at the end."""
    refuse_to_overwrite(path, inputs)
    if _is_stream(path):
        return
    if os.path.isdir(path):
        raise CadtolError("This is a folder, and a file is to go here.", "Name a file.", str(path))
    folder = next((each for each in path.parents if os.path.lexists(each)), Path())
    if not os.path.isdir(folder):
        cause = "This is a file, and a folder is to go here."
        raise CadtolError(cause, "Choose another name.", str(folder))
    try:
        with suppress(FileNotFoundError):
            path.stat()
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise _unwritable(path, error) from None


def unusable(error: OSError) -> CadtolError:
    """What the operating system refused, in our words."""
    file = os.fsdecode(error.filename) if isinstance(error.filename, str | bytes) else ""
    return CadtolError(f"{error.strerror}.", "Check the name, the rights and the free space.", file)


def _unwritable(path: Path, error: OSError) -> CadtolError:
    cause = f"The file cannot be written ({error.strerror or error})."
    return CadtolError(cause, "Choose a folder that you can write to.", str(path))


def _is_stream(path: Path) -> bool:
    """A pipe or a device is written to, and never replaced."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def refuse_to_overwrite(output: Path, inputs: Iterable[Path]) -> None:
    if os.path.exists(output) and any(os.path.exists(p) and output.samefile(p) for p in inputs):
        raise CadtolError(
            "This output would overwrite an input.", "Choose another name or folder.", str(output)
        )


def relative_path(path: Path, folder: Path) -> str:
    """How a file in `folder` names `path`."""
    path = Path(os.path.realpath(path.parent), path.name)
    with suppress(ValueError):  # on another drive
        path = Path(os.path.relpath(path, os.path.realpath(folder)))
    return path.as_posix()


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@cache
def source_digest() -> str:
    """cadtol's true version, since an install from git may change with no new number."""
    digest = hashlib.sha256()
    for folder, _, names in sorted(os.walk(Path(__file__).parent)):
        for name in sorted(name for name in names if name.endswith(".py")):
            with open(os.path.join(folder, name), "rb", buffering=0) as stream:
                digest.update(stream.read())
    return digest.hexdigest()


def bundled(relative: str) -> Path:
    """A folder of the source tree, which a wheel carries under `cadtol/bundled`."""
    package = Path(__file__).parent
    packed = package / "bundled" / relative
    return packed if packed.exists() else package.parent / relative
