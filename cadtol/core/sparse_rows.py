"""Operations on each row of a CSR matrix, without the cost of scipy's general ones."""

from copy import copy

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array, Mask


def scaled(matrix: csr_array, factors: Array | Mask) -> csr_array:
    """Each row times its factor."""
    found = copy(matrix.tocsr())  # to make a new one takes longer than the product
    found.data = found.data * np.repeat(np.asarray(factors, float), np.diff(found.indptr))
    found.indices, found.indptr = found.indices.copy(), found.indptr.copy()
    if not found.data.all():
        found.eliminate_zeros()
    return found


def lengths(matrix: csr_array) -> Array:
    """The Euclidean length of each row, in which no column may come twice."""
    return np.sqrt(_by_row(np.add, matrix, matrix.data**2))


def largest(matrix: csr_array) -> Array:
    """The largest magnitude in each row."""
    matrix = matrix.tocsr()
    return _by_row(np.maximum, matrix, np.abs(matrix.data))


def _by_row(operation: np.ufunc, matrix: csr_array, values: Array) -> Array:
    found, filled = np.zeros(matrix.shape[0]), np.flatnonzero(np.diff(matrix.indptr))
    found[filled] = operation.reduceat(values, matrix.indptr[filled])
    return found
