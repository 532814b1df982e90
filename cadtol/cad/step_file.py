"""A STEP file as people save it (zipped, gzipped, UTF-16) in, plain ISO 10303-21 out."""

import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import IO

from cadtol.cad.part21.layout import with_standard_layout
from cadtol.cad.part21.strings import SPACE
from cadtol.errors import CadtolError

MAX_BYTES = 2**30  # of a file, and of what it unpacks to

_PLAIN = (".step", ".stp", ".p21")
_PACKED = (".stpz", ".stepz", ".zip", ".gz")
_START = re.compile(rf"{SPACE}ISO-10303-21\s*;".encode(), re.IGNORECASE)
_END = re.compile(rb"END-ISO-10303-21\s*;", re.IGNORECASE)
_EDGE = 2**16  # how far from the file's ends its first and last keywords are looked for
_EXPORT_AGAIN = "Export it again from your CAD system as STEP (AP203, AP214 or AP242)."


def is_step_name(path: Path | str) -> bool:
    """Whether a file's name says STEP: `a.step`, `a.STP`, `a.stpZ`, `a.stp.gz`, `a.zip`."""
    return Path(path).suffix.lower() in _PLAIN + _PACKED


def read_bytes(path: Path | str, *, if_any: Sequence[bytes] = ()) -> bytes:
    """The file's whole Part 21 text. The content decides how it is unpacked, not the name.

    It is empty if the file has none of the words `if_any`, in any case and however its lines are
    cut. That is known much sooner.
    """
    try:
        with open(path, "rb") as stream:
            data = _without_byte_order_mark(_unpacked(_limited(stream)))
        if if_any:
            capitals = data.replace(b"\n", b"").replace(b"\r", b"").upper()
            if not any(word in capitals for word in if_any):
                return b""
        return _checked(data)
    except CadtolError as error:
        raise error.at(file=str(path)) from error.__cause__
    except FileNotFoundError:
        cause = "There is no such file."
        raise CadtolError(cause, "Check its name and folder.", str(path)) from None
    except OSError as error:
        cause = f"The file cannot be read ({error.strerror or error})."
        raise CadtolError(cause, "Name a STEP file that you can read.", str(path)) from error


def _limited(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(2**24):
        chunks.append(chunk)
        size += len(chunk)
        if size > MAX_BYTES:
            raise CadtolError(
                f"The STEP data is larger than the limit of {MAX_BYTES / 2**20:,.0f} MiB.",
                "Export only the sub-assembly that you want to analyse.",
            )
    return b"".join(chunks)


def _unpacked(data: bytes) -> bytes:
    try:
        if data.startswith(b"\x1f\x8b"):
            return _limited(gzip.GzipFile(fileobj=io.BytesIO(data)))
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                member = _step_member(archive)
                with archive.open(member) as stream:
                    return _limited(stream)
    except (
        OSError,
        EOFError,
        ValueError,
        NotImplementedError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
    ) as error:
        raise CadtolError(
            f"The compressed file is damaged or truncated ({error}).",
            "Copy it again, or unpack it and name the STEP file.",
        ) from error
    return data


def _step_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """The one STEP file nearest the top, so that a zipped folder works too."""
    # macOS adds a "._name" file of metadata beside each real one.
    files = {
        name: member
        for member in archive.infolist()
        if not member.is_dir() and not (name := PurePosixPath(member.filename)).name.startswith(".")
    }
    names = [name for name in files if name.suffix.lower() in _PLAIN or len(files) == 1]
    if not names:
        raise CadtolError(
            "The zip file holds no STEP file.", "Name a .step or .stp file, or a zip of one."
        )
    top = min(len(name.parts) for name in names)
    names = sorted(name for name in names if len(name.parts) == top)
    if len(names) > 1:
        listed = ", ".join(str(name) for name in names[:5]) + (", ..." if len(names) > 5 else "")
        raise CadtolError(
            f"The zip file holds {len(names)} STEP files ({listed}).",
            "Unpack it and name the assembly's own file.",
        )
    if files[names[0]].flag_bits & 1:
        raise CadtolError("The zip file has a password.", "Unpack it and name the STEP file.")
    return files[names[0]]


def _without_byte_order_mark(data: bytes) -> bytes:
    """UTF-16 becomes UTF-8. Other bytes stay, since names may be in any code page."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data[1:4:2] == b"\0\0":
        encoding = "utf-16-le"
    elif data[0:4:2] == b"\0\0":
        encoding = "utf-16-be"
    else:
        return data.removeprefix(codecs.BOM_UTF8)
    return data.decode(encoding, errors="replace").encode()


def _checked(data: bytes) -> bytes:
    if not data or data.isspace():
        raise CadtolError("The file is empty.", _EXPORT_AGAIN)
    if data.startswith(b"version https://git-lfs"):
        raise CadtolError(
            "This is a Git LFS pointer, not a STEP file.", "Fetch the file with `git lfs pull`."
        )
    if not _START.match(data, 0, _EDGE):
        raise CadtolError(
            "This is not a STEP file: it does not begin with ISO-10303-21.", _EXPORT_AGAIN
        )
    data = with_standard_layout(data)
    if not _END.search(data, max(0, len(data) - _EDGE)):
        raise CadtolError(
            "The STEP file is truncated: it does not end with END-ISO-10303-21.",
            "Copy or export it again.",
        )
    return data
