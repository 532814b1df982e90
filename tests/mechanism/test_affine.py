"""Affine rows against the dense matrices that they stand for."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from cadtol.core.model import Origin
from cadtol.torsors.affine import CONSTANT, Affine, Columns

SPANS = {
    ("joint", 1): slice(0, 6),
    ("joint", 0): slice(6, 12),
    ("source", 0): slice(12, 15),
    ("source", 1): slice(15, 16),
    ("heat", 0): slice(16, 17),
    CONSTANT: slice(17, 18),
}


def drawn(rng):
    dense, keys = np.zeros((6, 18)), [list(SPANS)[n] for n in rng.permutation(6)[:3]]
    for key in keys:
        dense[:, SPANS[key]] = rng.normal(size=dense[:, SPANS[key]].shape)
    return Affine({key: dense[:, SPANS[key]] for key in keys}), dense


@pytest.mark.parametrize("count", [1, 3, 60])
def test_sums_products_and_substitutions(count):
    rng, rows, dense = np.random.default_rng(count), Affine(), np.zeros((6, 18))
    for _ in range(count):
        (term, numbers), turn = drawn(rng), np.linalg.qr(rng.normal(size=(6, 6)))[0]
        rows, dense = turn @ rows - term * 0.5, turn @ dense - numbers * 0.5
    for key, block in rows.blocks.items():
        assert block == pytest.approx(dense[:, SPANS[key]])
    value, numbers = drawn(rng)
    other = rows.substituted(("joint", 1), value)
    both = np.vstack([dense, np.c_[np.zeros((6, 6)), dense[:, 6:]] + dense[:, :6] @ numbers])
    bases = {("joint", 1): rng.normal(size=(6, 2)), ("joint", 0): np.empty((6, 0))}
    columns = Columns([slice(0, 3), slice(3, 4)], bases, parts=1)
    forms = columns.forms([(each, [Origin("")] * 6) for each in (rows, other)])
    assert forms.gaps.toarray() == pytest.approx(both[:, :12] @ block_diag(*bases.values()))
    assert forms.inputs.toarray() == pytest.approx(both[:, 12:17])
    assert forms.constant == pytest.approx(both[:, 17])


def test_a_variable_with_no_column_is_refused():
    with pytest.raises(KeyError):
        Columns((), {}).forms([(Affine({("heat", 0): np.ones((1, 1))}), [Origin("")])])
