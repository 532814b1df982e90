"""Keeps on disk the work that depends on how the gaps move the contacts, and on no tolerance."""

import hashlib
import io
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from cadtol.cache_folder import cache_folder, load, store
from cadtol.files import source_digest

_WORTH_A_FILE = 1000  # entries in the matrix


def remembered(
    name: str,
    matrix: csr_array,
    others: Sequence[ArrayLike],
    compute: Callable[[], Sequence[NDArray]],
) -> Sequence[NDArray]:
    """`compute()`, or what it gave before. It may depend on `matrix` and `others` alone."""
    if matrix.nnz < _WORTH_A_FILE or not (folder := cache_folder()):
        return compute()
    given = _as_bytes([matrix.shape, matrix.data, matrix.indices, matrix.indptr, *others])
    key = f"{name} {hashlib.sha256(given).hexdigest()} {source_digest()}"
    if (content := load(folder, key)) is None:
        store(folder, key, _as_bytes(found := compute()))
        return found
    stream, found = io.BytesIO(content), []
    while stream.tell() < len(content):
        found.append(np.load(stream))
    return found


def _as_bytes(arrays: Sequence[ArrayLike]) -> bytes:
    stream = io.BytesIO()
    for each in arrays:
        np.save(stream, each, allow_pickle=False)
    return stream.getvalue()
