"""Rescales an equation study's rows and gaps, where they are far from millimetres.

The solvers' tolerances are lengths. They would swamp a row written in kilometres, and never be
met by one in nanometres. Scaling changes no unit's answer.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array

from cadtol.arrays import Array
from cadtol.core.model import Forms
from cadtol.core.sparse_rows import largest

_SMALL, _LARGE = 1 / 64, 1024.0  # between these, a row is left as it was written
_NOISE = 1e-12  # of its neighbours: a coefficient such as cos 90°


def balanced(forms: Forms, cones: slice, w: Array) -> tuple[Forms, Array]:
    """The rows, each divided by a scale, and those scales. `w` holds some typical units."""

    def by_contact(sizes: Array) -> Array:
        sizes[cones] = np.repeat(sizes[cones].reshape(-1, 3).max(axis=1), 3)
        return sizes

    # An input is taken to be in millimetres, unless it is minute, as a term can be.
    typical = np.abs(np.nan_to_num(w, posinf=0.0, neginf=0.0)).max(axis=0)
    given = largest(forms.inputs @ _diagonal(np.where(typical < 1e-5, 100 * typical, 1.0)))
    given = by_contact(given)

    # Inputs set the scale of their rows, those rows that of their gaps, those gaps that of the
    # rows with no inputs, and so on. A scale is zero until it is known.
    entries = forms.gaps.tocoo()
    row, column, size = entries.row, entries.col, np.abs(entries.data)
    real = size > _NOISE * np.minimum(largest(forms.gaps)[row], largest(forms.gaps.T)[column])
    constant = by_contact(np.abs(forms.constant).clip(max=1.0))
    rows = np.where(given > _NOISE * largest(forms.gaps), np.maximum(given, constant), 0.0)
    columns = np.zeros(forms.gaps.shape[1])
    while (fresh := real & (rows[row] > 0) & (columns[column] == 0)).any():
        ratios = np.log2(size[fresh] / rows[row[fresh]])
        for gap in np.unique(column[fresh]):
            middle = np.median(ratios[column[fresh] == gap]).round()
            if 2**middle > _NOISE:
                columns[gap] = 2**middle if abs(middle) > 3 else 1.0
        real &= ~fresh
        rows = np.where(rows > 0, rows, by_contact(largest(forms.gaps @ _inverse(columns))))

    gaps = forms.gaps @ _inverse(np.where(columns > 0, columns, 1.0))
    scales = _tamed(np.maximum(given, by_contact(largest(gaps))))
    down = _inverse(scales)
    return Forms(forms.constant / scales, down @ gaps, down @ forms.inputs, forms.origins), scales


def _tamed(sizes: Array) -> Array:
    return np.where((sizes > 0) & ((sizes < _SMALL) | (sizes > _LARGE)), sizes, 1.0)


def _diagonal(values: Array) -> csr_array:
    return csr_array(diags_array(values, shape=(len(values), len(values))))


def _inverse(values: Array) -> csr_array:
    return _diagonal(np.divide(1.0, values, out=np.zeros(len(values)), where=values > 0))
