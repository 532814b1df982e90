"""Settings that shorten the imports. They are for cadtol's own process, never for a caller's."""

import gc
import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader
from typing import Any

# scipy copies all of numpy's names, and so imports these, which nothing then uses.
_UNUSED = ("numpy.f2py", "numpy.testing")
_IMPORTED_OBJECTS = 200_000  # about as many as the libraries leave
_BETWEEN_COLLECTIONS = 500_000  # objects


def shorten_imports() -> None:
    # Its threads take time to start, and our own threads and processes use the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.meta_path.insert(0, _LazyFinder())
    gc.set_threshold(_IMPORTED_OBJECTS)
    gc.callbacks.append(_keep_libraries)


def _keep_libraries(*_: object) -> None:
    """In place of the first collection, which would search the libraries for garbage."""
    gc.callbacks.remove(_keep_libraries)
    gc.freeze()
    gc.set_threshold(_BETWEEN_COLLECTIONS)


class _LazyFinder:
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _UNUSED else None
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec
