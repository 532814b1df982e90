"""Faults seeded into sound designs: each is found, comes first, and is told what it needs."""

import re

import cadquery as cq
import pytest
import yaml
from scipy import optimize, special

import cadtol
from cadtol.commands.advice.variants import group_states, quickly
from cadtol.core.settings import Settings
from tests.engine.models import ONE, build
from tests.mechanism.parts import assembly, block, plate, rod, studded, study, two_pins

MACHINED = {"cadtol": 1, "defaults": {"made": "machined"}}


def groups(model, asked=MACHINED, **options):
    return cadtol.analyze(model, study=asked, jobs=1, **options).groups


def beside_a_sound_joint(**parts):
    """Adds a peg that is loose in its ring, well away from the rest."""
    ring = rod(30, 0, 10, (0, 200)).cut(rod(11, 0, 10, (0, 200)))
    return assembly(ring=ring, peg=rod(10, -5, 15, (0, 200)), **parts)


def with_lines(asked, group):
    return asked | yaml.safe_load(group.study_lines)


def test_a_hole_moved_past_its_clearance_is_a_clash():
    spots = [(-40, -15), (40, -15), (40, 15), (-40, 15)]
    holes = [(6.6, x + (0.9 if index == 2 else 0), y) for index, (x, y) in enumerate(spots)]
    model = beside_a_sound_joint(
        base=studded([(6, *at) for at in spots]), cover=plate(0, 8, holes, 110, 50)
    )
    found = cadtol.optimize(model, study=MACHINED, target=1e-3, jobs=1)
    first, *others = found.before.groups
    assert (first.verdict, {each.verdict for each in others}) == ("clash", {"fine"})
    assert "(40.9, 15, 4) of cover is drawn 0.9 off the axis" in first.note
    assert not found.reached and "0.9 off the axis" in found.notes[0]


def test_two_tight_dowels_need_a_fit_a_position_or_a_slot():
    spots = [(-50, 0), (50, 0)]
    model = beside_a_sound_joint(
        base=studded([(8, *at) for at in spots]),
        cover=plate(0, 8, [(8, *at) for at in spots], 116, 50),
    )
    first, second = groups(model)
    assert (first.verdict, first.overconstraint, second.verdict) == ("needs", 1, "fine")
    assert first.description == "2 × base ⌀8 in cover"
    assert re.fullmatch(r"H\d+/[c-f]\d+", first.needs[0])
    assert any(need.startswith("a slot for the hole ⌀8 at") for need in first.needs)
    assert groups(model, with_lines(MACHINED, first))[0].probability <= 1e-3


def test_a_shaft_in_three_bores():
    housing = block(200, 40, 0, 10)
    for x in (-90, 0, 90):
        housing = housing.union(block(12, 40, 10, 50, (x, 0)))
    shaft = rod(16, -110, 110).rotate((0, 0, 0), (0, 1, 0), 90).translate((0, 0, 30))
    model = beside_a_sound_joint(housing=housing.cut(shaft), shaft=shaft)
    found = cadtol.optimize(model, study=MACHINED, target=1e-3, jobs=1)
    first, second = found.before.groups
    assert (first.verdict, first.overconstraint, second.verdict) == ("needs", 8, "fine")
    assert first.description == "shaft ⌀16 in 3 bores of housing"
    assert first.needs[0] == "H8/f7"
    assert re.fullmatch(r"coaxiality 0\.01\d on the holes of housing", first.needs[1])
    assert "(0, 0, 30) of housing opened up" in first.needs[2]
    again = cadtol.analyze(model, study=yaml.safe_load(found.study), samples=1e5, seed=7, jobs=1)
    assert found.reached and again.assembly.interval[0] <= 1e-3


def test_a_stack_that_fills_its_pocket():
    tray = block(80, 40, -5, 10).cut(block(60, 50, 0, 10))
    stack = {f"block{n}": block(20, 30, 0, 8 + n, (20 * n - 20, 0)) for n in range(3)}
    first, *others = groups(beside_a_sound_joint(tray=tray, **stack))
    assert (first.verdict, {each.verdict for each in others}) == ("needs", {"fine"})
    assert first.probability > 0.4
    assert re.match(r"0\.[1-3]\d? more room between", first.needs[0])


def test_the_needed_position_of_two_pins_is_the_closed_forms():
    """They jam if the two spans differ by more than the clearance. Each axis has σ = t/6."""
    square = {"features": [{"kind": "pin"}, {"kind": "hole"}], "perpendicularity": 0}
    (group,) = groups(two_pins(6, 6.1), study(square | {"position": 0.3}))
    exact = optimize.brentq(lambda t: 2 * special.ndtr(-0.1 / (2 * t / 6)) - 1e-3, 0.01, 1)
    (need,) = (each for each in group.needs if each.startswith("position"))
    assert float(need.split()[1]) == pytest.approx(exact, rel=0.02)


def test_a_bolt_drawn_at_its_holes_size_is_a_sketch():
    spots = [(-40, 0), (40, 0)]
    holes = [(10, *at) for at in spots]
    parts = {"base": plate(-10, 0, holes), "cover": plate(0, 10, holes, 110, 50)}
    for number, at in enumerate(spots):
        parts[f"bolt M10x35 {number}"] = rod(10, -25, 10, at).union(rod(16, 10, 16, at))
        parts[f"nut M10 {number}"] = rod(17, -18, -10, at).cut(rod(10, -18, -10, at))
    found = cadtol.optimize(assembly(**parts), study=MACHINED, target=1e-3, jobs=1)
    (group,) = found.before.groups
    assert (group.verdict, group.note) == ("fine", "drawn at 10; drill 11")
    assert "cover: 2 × hole ⌀10: ⌀11 H13. Change the model to match." in found.drafting
    assert not any(line.startswith(("bolt", "nut")) for line in found.drafting)


def test_each_guess_gives_the_figure_that_its_line_does():
    model = two_pins(8, 8.04)
    found = cadtol.analyze(model, study=MACHINED, jobs=1)
    first = found.guesses[0]
    assert first.matters and (first.assumed, first.alternative) == ("machined", "precision")
    other, same = (
        cadtol.analyze(model, study=MACHINED | yaml.safe_load(line), jobs=1)
        for line in (first.line, first.keep_line)
    )
    assert first.interval[0] <= other.assembly.interval[1] < found.assembly.probability
    assert other.assembly.interval[0] <= first.interval[1]
    assert same.assembly.probability == found.assembly.probability
    assert first.subject not in [each.subject for each in same.guesses]


def test_a_guess_about_repeated_parts_is_tried_on_every_instance():
    spots = [(-40, 0), (0, 0), (40, 0)]
    model, pin = assembly(cover=plate(0, 8, [(8, *at) for at in spots])), rod(8, -10, 20)
    for number, at in enumerate(spots):
        model.add(pin, name=f"peg{number}", loc=cq.Location((*at, 0)))
    found = cadtol.analyze(model, study=MACHINED, jobs=1)
    (guess,) = (each for each in found.guesses if each.joints)
    other = cadtol.inspect(model, study=MACHINED | yaml.safe_load(guess.line))
    assert [joint.type for joint in other.joints] == [guess.alternative] * 3


def test_a_group_alone_is_still_held_by_a_joint_with_no_play():
    """Contacts 1 and 2 pin the gap at zero, so 3 and 4 each close at 2 σ. Free, they never do."""
    rows = [{"g": 1}, {"g": -1}, {ONE: 2, "g": 1, "a": 1}, {ONE: 2, "g": -1, "a": -1}]
    model, settings = build({"a": (0, 1)}, "g", at_least=rows), Settings()
    states = group_states(model, {"contact 3", "contact 4"}, settings).values()
    figures = [quickly(state, settings).estimate.probability for state in states]
    assert figures == pytest.approx([special.ndtr(-2)] * 2)


def test_a_guess_counts_once_a_unit_that_fails_in_two_groups():
    """A thick rod jams in both of its loose rings. Its σ is 1/60, far more than a ring's."""
    rings = {f"ring{z}": rod(30, z, z + 5).cut(rod(10.02, z, z + 5)) for z in (0, 20)}
    size = {"features": {"part": "shaft", "kind": "pin"}, "size": "±0.05"}
    asked = MACHINED | {"tolerances": [size]}
    model = assembly(shaft=rod(10, -10, 40), **rings)
    found = cadtol.analyze(model, study=asked, jobs=1)
    (guess,) = (each for each in found.guesses if each.alternative == "precision")
    other = cadtol.analyze(model, study=asked | yaml.safe_load(guess.line), jobs=1)
    assert len(other.groups) == 2
    assert other.assembly.probability < 0.75 * sum(each.probability for each in other.groups)
    assert guess.interval[0] < other.assembly.probability < guess.interval[1]


def test_solids_that_overlap_are_a_clash_that_the_proposal_names():
    spots = [(-50, 0), (50, 0)]
    model = assembly(
        base=studded([(8, *at) for at in spots]),
        cover=plate(0, 8, [(8, *at) for at in spots], 116, 50),
        **{f"tab{n}": block(10, 10, 7, 12, (20 * n, 0)) for n in range(2)},
    )
    found = cadtol.optimize(model, study=MACHINED, target=1e-3, jobs=1)
    assert found.probability <= 1e-3 and not found.reached
    assert re.match(r"cover and tab0: remove their overlap at \(.*, [78]\)", found.drafting[0])
    assert "clash of cover with tab0 and cover with tab1" in found.notes[0]
    accepted = [yaml.safe_load(each.ignore)[0] for each in found.after.omissions]
    again = cadtol.analyze(model, study=yaml.safe_load(found.study) | {"joints": accepted}, seed=9)
    assert again.complete and again.assembly.interval[0] <= 1e-3


def test_advice_is_the_same_on_one_core_and_on_two(monkeypatch):
    monkeypatch.setattr("cadtol.commands.advice._JOINTS_FOR_A_PROCESS", 0)
    monkeypatch.setattr("cadtol.core.solve._WORK_FOR_A_PROCESS", 0)
    one, two = (cadtol.analyze(two_pins(8, 8.04), study=MACHINED, jobs=n) for n in (1, 2))
    assert one.guesses and one.groups[0].needs and one.assembly.fix
    assert (one.assembly, one.groups, one.guesses) == (two.assembly, two.groups, two.guesses)
