"""Joints, modes, sensitivity, shifts and the fix."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from cadtol.core.diagnosis import fix
from cadtol.core.process import Process
from cadtol.core.reliability.limit_state import limit_states
from cadtol.core.settings import Settings
from cadtol.core.solve import solve
from tests.methods.studies import answer, as_json, estimates, ring, scaled, study, with_widths


@pytest.mark.parametrize("method", ["form", "monte-carlo", "rare-event"])
def test_a_joint_counts_in_every_unit_in_which_it_jams(method):
    model = study({"x": (0, "±3"), "y": (0, "±3")}, constraints=["x <= 0.5", "y <= 1"])
    found = answer(model, method=method).assembly
    known = {"x <= 0.5": special.ndtr(-0.5), "y <= 1": special.ndtr(-1)}
    assert found.joints == pytest.approx(known, rel=0.08)


@pytest.mark.parametrize("method", ["monte-carlo", "rare-event"])
def test_the_intervals_of_joints_cover_their_probabilities(method):
    model = study({"x": (0, "±3"), "y": (0, "±3")}, constraints=["x <= 2", "y <= 3.3"])
    runs = [answer(model, method=method, seed=seed, samples=100_000).assembly for seed in range(15)]
    for joint, beta in ("x <= 2", 2), ("y <= 3.3", 3.3):
        low, high = np.array([run.joint_intervals[joint] for run in runs]).T
        assert np.sum((low <= special.ndtr(-beta)) & (special.ndtr(-beta) <= high)) >= 12
        assert np.median(high / low) < (1.15 if beta == 2 else 2.5)


def test_modes_are_in_words(cad_case):
    found = answer(cad_case("two-pins"))
    [mode] = found.assembly.modes
    assert mode.description == "pin1 and pin2 jam along x"
    assert (mode.beta, mode.share) == pytest.approx((-special.ndtri(0.00161622 / 2), 1), rel=1e-4)
    sway = found.requirements["sway"]
    assert sway.joints == pytest.approx(dict.fromkeys(["pin1", "pin2"], sway.probability))
    assert [mode.share for mode in sway.modes] == pytest.approx([0.5, 0.5], abs=0.05)


def test_the_answer_is_finite_and_the_same_for_any_number_of_jobs(cad_case):
    one, two = (answer(cad_case("shaft"), jobs=jobs, target=1e-3) for jobs in (1, 2))
    assert as_json(one) == as_json(two)


@pytest.mark.parametrize(("name", "index", "factor"), [("dowels", 0, 1), ("two-pins", 1, 0.6)])
def test_sensitivity_against_differences(cad_case, name, index, factor):
    model = scaled(cad_case(name), factor)
    widths, slopes = model.population.widths, {}
    for place, tolerance in enumerate(model.population.tolerances):
        if not tolerance.width:
            slopes[tolerance.name] = 0
            continue
        step = 0.15 * widths * (np.arange(len(widths)) == place)
        wider, narrower = (
            estimates(with_widths(model, widths + sign * step), method="rare-event")[index]
            for sign in (1, -1)
        )
        slopes[tolerance.name] = math.log(wider.probability / narrower.probability) / widths[place]
    found = answer(model)
    largest = max(slopes.values())
    known = {name: slope / largest for name, slope in slopes.items()}
    assert [found.assembly, *found.requirements.values()][index].sensitivity == pytest.approx(
        known, abs=0.08
    )


def test_sensitivity_under_a_bounded_law():
    """P = (a + b - 2.8)² / (8 a b) for half-widths a and b, in the corner of two uniform laws."""
    sizes = {
        "a": (0, "±1", {"distribution": "uniform"}),
        "b": (0, "±2", {"distribution": "uniform"}),
    }
    found = answer(study(sizes, constraints=["a + b <= 2.8"])).assembly
    assert found.probability == pytest.approx(0.2**2 / 16, rel=0.04)
    assert found.sensitivity == pytest.approx({"b": 1, "a": (10 - 1) / (10 - 0.5)}, abs=0.02)


def test_correlation_enters_the_probability_and_the_shares():
    model = study(
        {"a": (0, "±3"), "b": (0, "±6")},
        correlations=[{"between": ["a", "b"], "coefficient": 0.5}],
        requirements={"sum": {"value": "a + b", "limits": [None, 12]}},
    )
    found = answer(model).requirements["sum"]
    assert found.probability == pytest.approx(special.ndtr(-12 / math.sqrt(7)))
    assert found.variance_shares == pytest.approx({"a": 2 / 7, "b": 5 / 7})


def test_worst_shift_of_hundreds_of_dimensions():
    sizes = {f"x{n}": (0, "±0.1", {"cpk": 1, "cp_max": 2}) for n in range(300)}
    model = study(sizes, constraints=[f"-0.2 <= x{n} - x{n + 1} <= 0.2" for n in range(0, 300, 2)])
    [found] = estimates(model, shift="worst")
    each = special.ndtr(-0.1 / (math.sqrt(2) / 60))
    assert found.probability == pytest.approx(1 - (1 - each) ** 150, rel=1e-4)


def test_a_position_shifts_in_its_worst_direction(cad_case):
    model = cad_case("two-pins")
    tolerances = [replace(t, process=Process(1, 1.5, 2)) for t in model.population.tolerances]
    model = replace(model, population=replace(model.population, tolerances=tuple(tolerances)))
    found = answer(model, shift="worst")
    room = 0.13 - 4 * 0.015 - 4 * 0.0075 / 2
    true = special.ndtr(-room / math.sqrt(4 * 0.01**2 + 0.005**2))
    assert found.assembly.probability == pytest.approx(true, rel=0.06)
    assert abs(found.assembly.shifts["plug@pin1.offset_u"]) == pytest.approx(0.015, rel=1e-3)
    assert abs(found.requirements["sway"].shifts["plug@pin1.offset_v"]) == pytest.approx(
        0.015, rel=0.02
    )


def test_an_idle_shift_and_an_unused_cpk_are_mentioned():
    assert "moves no mean" in answer(ring(3), shift="worst").warnings[0]
    model = study({"x": (0, "±1", {"cp": 2, "cpk": 1})}, constraints=["x <= 1"])
    assert "cpk of x is not used" in answer(model).assumptions[0]
    assert not answer(model, shift="worst").warnings


@pytest.mark.parametrize("beta", [3, 0.5, -50])
def test_the_fix_widens_a_diameter_no_more_than_it_must(beta):
    [added] = answer(ring(beta), target=1e-4).assembly.fix.clearance.values()
    needed = 2 * (math.sqrt(-2 * math.log(1e-4)) - beta) / 100
    assert needed <= added <= 1.15 * needed


def test_the_fix_of_two_pins_meets_the_closed_form(cad_case):
    found = answer(cad_case("two-pins"), target=1e-5)
    fix = found.assembly.fix
    after = 2 * special.ndtr(-(0.13 + sum(fix.clearance.values()) / 2) / math.sqrt(0.0017))
    assert 4e-6 < after < 1e-5
    assert fix.probability == pytest.approx(after, rel=0.05)
    assert "“sway” would then fail" in fix.description
    assert found.requirements["sway"].fix.clearance == {}


def test_the_fix_of_a_sway_is_less_clearance(cad_case):
    fix = answer(scaled(cad_case("two-pins"), 0.7), target=1e-3).requirements["sway"].fix
    assert max(fix.clearance.values()) < 0
    assert fix.probability < 1e-3


def test_the_fix_gives_each_joint_what_it_lacks():
    sizes = dict.fromkeys("abc", (0, "±0.03"))
    model = study(sizes, constraints=["a <= -1", "b <= 0.01", "c <= 0.1"])
    clearance = answer(model, target=1e-3).assembly.fix.clearance
    assert clearance == pytest.approx({"a <= -1": 1.07, "b <= 0.01": 0.024}, rel=0.15)


@pytest.mark.parametrize("room", [0.5, -0.5])
def test_the_fix_beside_a_contact_that_does_not_vary(room):
    sizes = {"a": (0, "±0.03"), "exact": (0, "±0")}
    model = study(
        sizes, gaps=["g"], constraints=["g >= 0", "g <= 0.01 - a", f"g <= {room} - exact"]
    )
    fix = answer(model, target=1e-3).assembly.fix
    assert fix.clearance
    assert fix.probability < 1e-3


@pytest.mark.parametrize(("beta", "most"), [(0.5, 1000), (2.5, 25_000), (3.5, 100_000)])
def test_a_fix_with_too_many_modes_is_counted_no_further_than_it_needs(monkeypatch, beta, most):
    [state] = limit_states(ring(beta))
    modes = replace(fix.find_modes(state), saturated=False)
    monkeypatch.setattr(fix, "find_modes", lambda *_, **__: modes)
    found = fix._checked(state, Settings(jobs=1)).estimate
    assert found.samples <= most and (found.failures > 550 or found.samples == 100_000)
    assert abs(found.probability - math.exp(-(beta**2) / 2)) < np.ptp(found.interval)


def test_a_brief_answer_blames_the_same_tolerances_where_clearance_cannot_help(monkeypatch):
    monkeypatch.setattr(fix, "_search", lambda *_: None)
    model = study({"x": (0, "±3"), "y": (0, "±1")}, constraints=["norm(x, y) <= 2"])
    brief, whole = (solve(model, Settings(jobs=1), is_brief=b).assembly for b in (True, False))
    assert brief.sensitivity == whole.sensitivity and next(iter(brief.sensitivity)) == "x"


def test_no_fix_is_given_for_a_target_that_is_met():
    assert answer(ring(5), target=None).assembly.fix is None


def test_the_what_if_formula_follows_a_change_of_one_tolerance(cad_case):
    model = cad_case("connector")
    found = answer(model, samples=200_000).assembly
    own, names = found.what_if, [tolerance.name for tolerance in model.population.tolerances]
    leading = np.array([name == next(iter(found.sensitivity)) for name in names])
    for factors in (np.where(leading, 1.25, 1), np.where(leading, 0.75, 1)):
        a = factors[[names.index(name) for name in own.tolerances]]
        beta = (own.beta + np.array(own.means) @ (a - 1)) / np.sqrt(
            1 + np.array(own.variances) @ (a**2 - 1)
        )
        ratio = (special.log_ndtr(beta) @ own.weights) / (special.log_ndtr(own.beta) @ own.weights)
        run = estimates(with_widths(model, factors * model.population.widths), method="rare-event")[
            0
        ]
        assert 1 - (1 - found.probability) ** ratio**own.exponent == pytest.approx(
            run.probability, rel=0.1
        )
