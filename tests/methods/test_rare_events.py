"""Failures that a local search misses."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from benchmarks import rare_events
from cadtol.core.answer import Estimate
from cadtol.core.reliability.estimates import cross_checked
from cadtol.core.reliability.limit_state import limit_states
from cadtol.core.reliability.modes.search import find_modes
from cadtol.core.reliability.sampling.importance import Weighted
from cadtol.core.reliability.sampling.tempering import survey
from tests.engine.models import build
from tests.methods.studies import estimates, study

TRUTH = special.ndtr(-5.5) + special.ndtr(-1.2) ** 6


def two_regions():
    """The likelier region is a wedge, whose branch is written a hundred times larger."""
    wedge = "max(1.2 - a, 1.2 + b, 1.2 - c, 1.2 + d, 1.2 - e, 1.2 + f)"
    value = {"r": {"value": f"min(0.1*(5.5 - w), 10*{wedge})", "limits": [0, None]}}
    return study(dict.fromkeys("wabcdef", (0, "±3")), requirements=value)


def test_a_branch_on_another_scale_is_found():
    assert estimates(two_regions())[1].probability == pytest.approx(TRUTH, rel=0.06)


def test_the_check_finds_it_with_no_mode():
    assert survey(limit_states(two_regions())[1], 0).probability == pytest.approx(TRUTH, rel=0.5)


def test_where_the_two_methods_disagree_the_interval_covers_both(monkeypatch):
    monkeypatch.setattr("cadtol.core.reliability.modes.search.branch_modes", lambda *_: [])
    for name in ("covering", "including"):
        monkeypatch.setattr(f"cadtol.core.assessment.{name}", lambda state, mixture, *_: mixture)
    found = estimates(two_regions(), method="rare-event", samples=3000)[1]
    assert found.probability < TRUTH / 50 and found.interval[1] > TRUTH
    assert any("disagrees" in note for note in found.notes)


def test_a_check_that_descends_from_one_unit_claims_no_precision():
    """Fourteen uniform sizes add up to less than one of their widths once in 14! units."""
    sizes = {f"x{n}": (0.5, "±0.5", {"distribution": "uniform"}) for n in range(14)}
    [state] = limit_states(study(sizes, constraints=[f"{' + '.join(sizes)} >= 1"]))
    truth, checks = 1 / math.factorial(14), (survey(state, seed) for seed in range(30))
    low = next(each for each in checks if each and each.interval[1] < truth / 100)
    seen = Weighted(8000, np.full(800, 10 * truth), np.zeros((0, 14)))
    found = Estimate(truth, seen.interval, "rare-event", 8000)
    assert cross_checked(found, seen, low) == found
    assert cross_checked(found, seen, replace(low, probability=1e3 * truth)).interval[1] > 1e-9
    nothing = Estimate(0.0, (0.0, 0.01), "rare-event", 8000)
    least, most = cross_checked(nothing, replace(seen, weights=np.zeros(0)), low).interval
    assert least < truth < most


@pytest.mark.parametrize("number", range(5))
def test_one_of_each_seeded_family(number):
    problem, found = rare_events.run(number)
    assert found.probability == pytest.approx(problem.probability, rel=0.15)


def test_among_many_loose_contacts_the_search_finds_each_tight_pair():
    """One gap lies between 400 stops. Two on each side are near, and each pair jams at 5 σ."""
    rooms = [0.05 / 2**0.5 if n in (7, 8, 120, 233) else 1.0 for n in range(400)]
    sizes = {f"d{n}": (room, 0.01) for n, room in enumerate(rooms)}
    model = build(sizes, "g", at_least=[{f"d{n}": 1, "g": (-1) ** n} for n in range(400)])
    modes = find_modes(limit_states(model)[0])
    assert modes.beta[modes.beta < 10] == pytest.approx([5.0] * 4, abs=1e-4)
