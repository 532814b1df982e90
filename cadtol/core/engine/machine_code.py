"""Compiled functions, kept on disk as machine code, so that only their first use needs numba.

Importing numba and opening its own cache takes longer than most analyses do.
"""

import ctypes
import hashlib
import operator
import os
import struct
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from cadtol.cache_folder import load, private_folder, store
from cadtol.core.settings import Progress, no_progress

_HERE = Path(__file__).parent
_STAGE = "Compiling the solver (first run only)"
_Call = ctypes.CFUNCTYPE(None, ctypes.c_void_p)

_Value = TypeVar("_Value")

_progress: ContextVar[Progress] = ContextVar("progress", default=no_progress)
_loading = threading.Lock()


@contextmanager
def announcing(progress: Progress) -> Iterator[None]:
    """Tells it if anything has to be compiled."""
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


class Packed(Generic[_Value]):
    """An argument that is given many times, and so is laid out beforehand."""

    def __init__(self, value: _Value) -> None:
        self.value, self.words = value, list[int]()
        self.kinds = _pack(value, self.words)

    def __reduce__(self) -> tuple[Any, ...]:
        return Packed, (self.value,)  # a copy's arrays lie elsewhere


class Compiled:
    """A function of this package that allocates nothing, returns nothing and cannot raise.

    It takes numbers, contiguous arrays and tuples of them, and runs without Python's lock.
    `sources` are the other modules whose code or constants go into it.
    """

    def __init__(self, module: str, name: str, sources: tuple[str, ...] = ()) -> None:
        self._module, self._name = module, name
        self._sources = (module, *sources, "machine_code", "compiler")
        self._loaded: dict[str, tuple[Any, Any]] = {}

    @property
    def is_loaded(self) -> bool:
        return bool(self._loaded)

    def __call__(self, *arguments: Any) -> None:
        words: list[int] = []
        kinds = _pack(arguments, words)
        if kinds not in self._loaded:
            with _loading:
                if kinds not in self._loaded:
                    self._loaded[kinds] = self._load(kinds, arguments)
        self._loaded[kinds][0](struct.pack(f"{len(words)}q", *words))

    def _load(self, kinds: str, arguments: tuple[Any, ...]) -> tuple[Any, Any]:
        """The function, and the engine that owns its memory."""
        from llvmlite import binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        processor, features = llvm.get_host_cpu_name(), ""
        with suppress(RuntimeError):  # some systems do not list them
            features = llvm.get_host_cpu_features().flatten()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            processor, features, opt=3, jit=True
        )
        code = hashlib.sha256(b"".join((_HERE / f"{n}.py").read_bytes() for n in self._sources))
        key = f"{self._name} {kinds} {code.hexdigest()} {machine.triple} {processor} {features}"
        found, folder = _kept(key)
        if found is None:
            from cadtol.core.engine.compiler import object_code

            _progress.get()(_STAGE, 0, None)
            function = getattr(import_module(f"{__package__}.{self._module}"), self._name)
            plain = tuple(each.value if isinstance(each, Packed) else each for each in arguments)
            found = object_code(function, plain, machine, self._name)
            if folder:
                store(folder, key, found)
            _progress.get()(_STAGE, 1, 1)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(found))
        engine.finalize_object()
        return _Call(engine.get_function_address(self._name)), engine


def _kept(key: str) -> tuple[bytes | None, Path | None]:
    """The code, or else a folder to keep it in."""
    for folder in filter(None, _folders()):
        if (found := load(folder, key)) or os.access(folder, os.W_OK):
            return found, folder
    return None, None


def _folders() -> Iterator[Path | None]:
    """Where numba itself would keep it, the best place first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield private_folder(chosen, "cadtol")
    yield private_folder(_HERE / "__pycache__", "compiled")
    yield private_folder("", "compiled")


def _pack(value: Any, words: list[int]) -> str:
    """Adds a value to the table that `compiler` reads, and returns a name for its type."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("Compiled code takes contiguous arrays.")
        words += value.ctypes.data, *value.shape
        return f"{value.dtype.str}/{value.ndim}"
    if isinstance(value, Packed):
        words += value.words
        return value.kinds
    if isinstance(value, tuple):
        return f"({' '.join([_pack(part, words) for part in value])})"
    if isinstance(value, float):
        words += struct.unpack("q", struct.pack("d", value))
        return "float"
    words.append(operator.index(value))
    return "int"
