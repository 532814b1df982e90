"""The engine against other solvers, unit by unit, on random mechanisms."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from cadtol.core.engine import exact
from cadtol.core.engine.feasibility import FeasibilityTests
from cadtol.core.engine.rings import rings_of
from cadtol.core.engine.system import Polygon
from cadtol.core.questions.batch import Batch
from cadtol.core.questions.question import questions
from tests.engine.mechanisms import KINDS, in_other_gaps, mechanism
from tests.engine.models import fails, two_pins, units
from tests.engine.reference import by_clarabel, by_highs, extremes

SEEDS = range(6)
BAND = 1e-6  # the other solvers' own tolerance


def breaks(requirement, low, high):
    """Whether a value with this range breaks it; None if too near to say. NaN is no range."""
    lower, upper = requirement.limits
    always = requirement.holds == "always"
    if np.isnan(low):
        return not always
    beyond = max(lower - low, high - upper) if always else max(lower - high, low - upper)
    return None if abs(beyond) < BAND else beyond > 0


def telling_units(failures, count):
    """Some of each outcome, so that a rare one is checked as well as a common one."""
    outcome = failures[0] + 2 * failures[1]
    return np.concatenate([np.flatnonzero(outcome == kind)[:count] for kind in range(3)])


def check(expected, failures, unit):
    for wanted, found in zip(expected, failures, strict=True):
        assert wanted is None or found[unit] == wanted


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_polygons_agree_with_plain_highs(kind, seed, count=5):
    plain, disguised = mechanism(kind, seed)
    w, asked = units(plain, 1000, seed), questions(disguised)
    batch, facets, everyone = Batch(FeasibilityTests(), w), 12, np.arange(len(w))
    most, (requirement,) = seed % 4 < 2, plain.requirements
    failures = [batch.fails(question, everyone, facets, most=most) for question in asked]
    for unit in telling_units(failures, count):
        jams, assembles = (by_highs(plain, w[unit], facets, inner) for inner in (most, not most))
        inner = most if requirement.holds == "adjusted" else not most
        low, high = extremes(by_highs, plain, requirement, w[unit], facets, inner)
        expected = jams < -BAND, assembles > -BAND and breaks(requirement, low, high)
        check(expected, failures, unit)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_true_cones_agree_with_clarabel(kind, seed, count=12):
    plain, disguised = mechanism(kind, seed)
    w, asked = units(plain, 1000, seed), questions(disguised)
    failures = [fails(disguised, question, w) for question in asked]
    chosen = telling_units(failures, count)
    least, greatest = (f(w[chosen]) for f in (asked[1].least, asked[1].greatest))
    for place, unit in enumerate(chosen):
        margin = by_clarabel(plain, w[unit])
        low, high = np.nan, np.nan
        if margin > -BAND:
            low, high = extremes(by_clarabel, plain, plain.requirements[0], w[unit])
            assert (least[place], greatest[place]) == pytest.approx((low, high), abs=2e-6)
        expected = margin < -BAND, margin > -BAND and breaks(plain.requirements[0], low, high)
        check(expected, failures, unit)


@pytest.mark.parametrize(
    ("kind", "seed", "disguise"),
    [
        ("badly scaled", 7, None),
        ("badly scaled", 25, None),
        ("badly scaled", 27, None),
        ("exact fit", 10, "metres from zero"),
        ("exact fit", 24, "metres from zero"),
        ("degenerate", 12, "askew, with noise"),
        ("rank-deficient", 4, "askew, with noise"),
        ("plain", 1, "long levers"),
        ("negative clearance", 2, "long levers"),
    ],
)
def test_other_coordinates_for_the_gaps_change_no_unit(kind, seed, disguise):
    plain, other = mechanism(kind, seed)
    if disguise is not None:
        other = in_other_gaps(plain, disguise, seed)
    w = units(plain, 3000, seed)
    for ours, theirs in zip(questions(plain), questions(other), strict=True):
        assert np.array_equal(fails(plain, ours, w), fails(other, theirs, w))


def test_rings_of_facets_are_decided_by_their_own_rows():
    """The cones that stand in for them settle most units, and must never settle one wrongly."""
    model = two_pins(0.03)
    [block] = questions(model)[0].blocks
    facets = block.linearized(Polygon(16, inner=True))
    rings, w = rings_of(facets), units(model, 3000)
    assert [len(ring.rows) for ring in rings.rings] == [16, 16]
    best = exact.margin(facets, w)
    feasible = FeasibilityTests().of(facets, None).feasible(w, np.arange(len(w)))
    assert np.array_equal(feasible, best.value >= 0)
    assert (feasible != (exact.margin(block, w).value >= 0)).any()

    around = exact.margin(rings.outer, w[:50])
    rays = rings.lifted(csr_array(around.multipliers)).toarray()
    assert rays.min() >= 0 and np.abs(rays @ facets.gaps).max() < 1e-7
    assert (rays * facets.offsets(w[:50])).sum(axis=1) == pytest.approx(around.value, abs=1e-7)
