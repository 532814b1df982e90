"""What was found in a STEP file, kept between runs. Importing this does not load the CAD kernel.

An entry's key holds the hashes of the model's files and of cadtol's source, and the versions of
the libraries that made it. So no entry is ever out of date: it is only no longer asked for.
"""

import io
import pickle
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from cadtol.cache_folder import cache_folder, load, store
from cadtol.cad.geometry import Assembly, Product
from cadtol.cad.references import referenced_files
from cadtol.errors import CadtolError
from cadtol.files import relative_path, sha256, source_digest

T = TypeVar("T")

_LIBRARIES = ("cadquery-ocp", "cadquery-ocp-novtk", "numpy", "scipy", "shapely")
# All that an entry may call as it is loaded, besides our own classes.
_CONSTRUCTORS = {
    "builtins": {"set", "frozenset", "list", "dict", "int", "range", "slice"},
    "collections": {"Counter", "defaultdict"},
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
    "numpy._core.numeric": {"_frombuffer"},
    "shapely.io": {"from_wkb"},
}

_keys: WeakKeyDictionary[Assembly, str] = WeakKeyDictionary()


def cached_model(path: Path, read: Callable[[], Assembly]) -> Assembly:
    """The STEP file's assembly, from the cache or else from `read`."""
    folder = cache_folder()
    files, key = _identify(path) if folder else ([], "")
    if not folder or not key:
        return read()
    found = _load(folder, key, files)
    assembly = found[0] if found else read()
    if not found:
        # The key must stand for all that was read, and none of that may have changed meanwhile.
        if not set(assembly.files) <= set(files) or _identify(path)[1] != key:
            return assembly
        store(folder, key, _dumps(assembly, files))
    _keys[assembly] = key
    return assembly


def memo(assembly: Assembly, key: str, compute: Callable[[], T]) -> T:
    """`compute()`, or what it gave for this model in an earlier run.

    `key` must spell out all that the value depends on besides the assembly. The value may hold our
    own classes, arrays, shapely's geometries and the assembly's members, but none of the kernel's.
    """
    if assembly not in _keys or not (folder := cache_folder()):
        return compute()
    key = f"{_keys[assembly]} {key}"
    features = (feature for product in assembly.products for feature in product.features)
    members = [assembly, *assembly.files, *assembly.products, *assembly.parts, *features]
    if found := _load(folder, key, members):
        return found[0]
    value = compute()
    store(folder, key, _dumps(value, members))
    return value


def _identify(path: Path) -> tuple[list[Path], str]:
    """The model's files and its key; no key if they cannot be read, which the reader reports."""
    try:
        if not path.is_file():  # a pipe can be read only once
            return [], ""
        files = [path, *referenced_files(path)]
        hashes = [(relative_path(file, path.parent), sha256(file)) for file in files]
    except (CadtolError, OSError):
        return [], ""
    return files, repr((hashes, _versions()))


@cache
def _versions() -> list[str]:
    versions = [source_digest(), sys.version]
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(metadata.version(library))
    return versions


class _StoredProduct(Product):
    """A product whose solid stays in the kernel's binary format until something asks for it."""

    _brep: bytes

    @cached_property
    def shape(self) -> Any:  # type: ignore[override]
        from cadtol.cad.kernel import from_bytes

        return from_bytes(self._brep)


def _dumps(value: object, outside: Sequence[object]) -> bytes:
    """What is `outside` is stored as its index: paths, since a model may move, and members."""
    paths = {each: index for index, each in enumerate(outside) if isinstance(each, Path)}
    others = {id(each): index for index, each in enumerate(outside)}

    class Pickler(pickle.Pickler):
        def persistent_id(self, thing: object) -> int | None:
            return paths[thing] if isinstance(thing, Path) else others.get(id(thing))

        def reducer_override(self, thing: Any) -> Any:
            if not isinstance(thing, Product):
                return NotImplemented
            from cadtol.cad.kernel import to_bytes

            state = {f.name: getattr(thing, f.name) for f in fields(thing) if f.name != "shape"}
            return _blank_product, (), state | {"_brep": to_bytes(thing.shape)}

    stream = io.BytesIO()
    Pickler(stream, pickle.HIGHEST_PROTOCOL).dump((value,))
    return stream.getvalue()


def _blank_product() -> Product:
    return object.__new__(_StoredProduct)


def _load(folder: Path, key: str, outside: Sequence[object]) -> tuple[Any] | None:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> object:
            return outside[index]

        def find_class(self, module: str, name: str) -> Any:
            if name in _CONSTRUCTORS.get(module, ()):
                return super().find_class(module, name)
            if module.startswith("cadtol.") and "." not in name:
                found = super().find_class(module, name)
                if found is _blank_product or (
                    isinstance(found, type) and found.__module__ == module
                ):
                    return found
            raise pickle.UnpicklingError(f"{module}.{name} is not plain data")

    content = load(folder, key)
    with suppress(pickle.UnpicklingError):
        return None if content is None else Unpickler(io.BytesIO(content)).load()
    return None
