"""The cache's files. They are the user's alone, and any of them may be lost or damaged."""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from cadtol.errors import CadtolError
from cadtol.files import write_atomically

MAX_BYTES = 500 * 10**6  # in all; the entries that were used longest ago make room

_SUFFIX = ".cached"
_CHECKSUM = hashlib.sha256().digest_size

# The bytes that this process may store before it lists a folder again, which can be slow.
_room: dict[Path, int] = {}


def cache_folder() -> Path | None:
    """For models. None if the cache is switched off, or has no private folder."""
    chosen = os.environ.get("CADTOL_CACHE", "")
    if chosen.lower() in ("off", "0", "no", "none", "false"):
        return None
    return private_folder(chosen, "models")


def private_folder(chosen: str | Path, name: str) -> Path | None:
    """In the chosen folder, or else the user's. None if it cannot be made, or others may write."""
    try:
        folder = (Path(chosen).expanduser() if chosen else _user_caches() / "cadtol") / name
        folder.mkdir(0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):  # the second, for a user with no home
        return None
    is_shared = os.name == "posix" and status.st_mode & 0o022
    return folder if _is_ours(status) and not is_shared else None


def load(folder: Path, key: str) -> bytes | None:
    path = _path(folder, key)
    with suppress(OSError), path.open("rb") as stream:
        if _is_ours(os.fstat(stream.fileno())):
            checksum, content = stream.read(_CHECKSUM), stream.read()
            if checksum == _checksum(path, content):
                with suppress(OSError):
                    path.touch()
                return content
    return None


def store(folder: Path, key: str, content: bytes) -> None:
    """A full disk is no error: the work is then done again next time."""
    if len(content) < MAX_BYTES / 2:
        with suppress(OSError, CadtolError):
            path = _path(folder, key)
            write_atomically(path, _checksum(path, content) + content)
            _room[folder] = _room.get(folder, 0) - _CHECKSUM - len(content)
            if _room[folder] < 0:
                _room[folder] = min(_make_room(folder), MAX_BYTES // 100)


def _make_room(folder: Path) -> int:
    """Returns the bytes that are free."""
    entries = []
    for path in folder.glob(f"*{_SUFFIX}"):  # with the scratch files of runs that were killed
        with suppress(OSError):
            status = path.stat()
            entries.append((status.st_mtime_ns, status.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > MAX_BYTES:
            path.unlink(missing_ok=True)
    return max(MAX_BYTES - total, 0)


def _path(folder: Path, key: str) -> Path:
    return folder / (hashlib.sha256(os.fsencode(key)).hexdigest() + _SUFFIX)


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _is_ours(status: os.stat_result) -> bool:
    return not hasattr(os, "geteuid") or status.st_uid == os.geteuid()


def _user_caches() -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    named = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME", "")
    return Path(named) if os.path.isabs(named) else Path.home() / ".cache"
