"""Curved contacts, each against the closed form of its geometry."""

from math import hypot, radians, sin, sqrt, tan

import cadquery as cq
import pytest

import cadtol
from cadtol.cad.reading import read_model
from tests.mechanism.parts import assembly, block, plate, rod, shift, spread, study

UP = (0, 0, 1)
BALL = {"features": {"part": "top", "kind": "sphere"}, "size": "±0.03"}


def ball(diameter, *centre):
    return cq.Workplane(origin=centre).sphere(diameter / 2)


def cone(narrow, wide, bottom, top):
    return cq.Workplane(
        obj=cq.Solid.makeCone(narrow / 2, wide / 2, top - bottom, cq.Vector(0, 0, bottom))
    )


def lying(diameter, y, z, along="YZ"):
    return cq.Workplane(along, origin=(0, y, z)).circle(diameter / 2).extrude(20, both=True)


@pytest.mark.parametrize(
    ("seat", "height", "rise"),
    [
        (plate(-10, 0), 5, 0.5),
        (plate(-10, 0).cut(cone(2, 2 + 20 * tan(radians(30)), -10, 0)), 10 - sqrt(3) - 10, 1.0),
        (plate(-10, 0, [(6, 0, 0)]), 4, 0.5 * 5 / 4),
        (plate(-10, 0).cut(ball(10, 0, 0, 1)), 1, 0.5),
        (plate(-10, 0).cut(lying(10.4, 0, 2)), 1.8, 0.5),
        (plate(-10, -8).union(lying(6, -4.8, -6)).union(lying(6, 4.8, -6)), 0.4, 0.5 / 0.8),
    ],
    ids=["flat", "cone", "rim", "cup", "groove", "two rods"],
)
def test_a_ball_rises_with_its_size(seat, height, rise):
    model = assembly(base=seat, top=ball(10, 0, 0, height))
    assert spread(model, shift("top", "base", (0, 0, height), UP), BALL).std == pytest.approx(
        0.01 * rise, rel=0.01
    )


def test_a_ball_on_a_rim_sinks_as_the_hole_grows_and_follows_its_face():
    model = assembly(base=plate(-10, 0, [(6, 0, 0)]), top=ball(10, 0, 0, 4))
    hole = {"features": {"kind": "hole"}, "size": "±0.06"}
    face = {"features": {"kind": "plane", "near": [9, 0, 0]}, "position": 0.06, "parallelism": 0}
    height = spread(model, shift("top", "base", (0, 0, 4), UP), hole, face)
    assert height.std == pytest.approx(hypot(0.01 * 3 / 4, 0.01))


def test_crossed_rods_meet_at_a_point():
    model = assembly(base=lying(10, 0, 0), top=lying(6, 0, 8, "XZ"))
    sizes = {"features": {"kind": "pin"}, "size": "±0.03"}
    assert spread(model, shift("top", "base", (0, 0, 5), UP), sizes).std == pytest.approx(
        0.005 * sqrt(2)
    )


def test_a_cone_drawn_clear_of_its_seat_can_drop_into_it():
    model = assembly(base=plate(-10, 0).cut(cone(10, 20, -10, 0)), top=cone(10, 20, -9.8, 0.2))
    drop = {**shift("top", "base", (0, 0, 0), UP), "limits": [-1, None]}
    result = cadtol.analyze(model, study=study(requirements={"drop": drop}), samples=100)
    assert [(joint.kind, joint.type) for joint in result.joints] == [("conical", "clearance")]
    assert result.joints[0].clearance == pytest.approx(0.2 * sin(0.46365), rel=1e-3)
    assert result.requirements["drop"].worst_case[0] == pytest.approx(-0.2, rel=1e-3)


def test_a_ball_has_the_play_of_its_bore():
    model = assembly(base=plate(-20, 0, [(10.2, 0, 0)]), top=ball(10, 0, 0, -10))
    aside = {**shift("top", "base", (0, 0, -10), (0.6, 0.8, 0)), "limits": [-1, 1]}
    result = cadtol.analyze(model, study=study(requirements={"aside": aside}), samples=100)
    assert result.requirements["aside"].worst_case == pytest.approx((-0.1, 0.1), rel=1e-3)


@pytest.mark.parametrize("as_splines", [False, True])
def test_spheres_and_cones_are_recognised_however_they_are_stored(as_splines):
    solid = (
        block(60, 30, -10, 0)
        .union(ball(12, -20, 0, 2))
        .cut(ball(8, 20, 0, 0))
        .cut(cone(4, 10, -3, 0))
    )
    solid = solid.val().toNURBS() if as_splines else solid
    (product,) = read_model(assembly(part=solid)).products
    found = {
        (f.kind, f.size, f.is_internal) for f in product.features if f.kind in ("sphere", "cone")
    }
    assert found == {("sphere", 12, False), ("sphere", 8, True), ("cone", 10, True)}
    (countersink,) = (each for each in product.features if each.kind == "cone")
    assert countersink.half_angle == pytest.approx(radians(45), abs=1e-4)
    assert countersink.direction == pytest.approx(UP, abs=1e-4)


def test_the_corners_of_a_rounded_box_are_no_spheres():
    (product,) = read_model(assembly(part=block(20, 20, 0, 20).edges().fillet(3))).products
    assert "sphere" not in {each.kind for each in product.features}


def test_a_step_beside_a_seat_is_no_second_joint():
    shaft = rod(18, 0, 10).union(rod(15, 10, 30))
    model = assembly(shaft=shaft, wheel=rod(50, 0, 12).cut(rod(18.05, 0, 12)))
    assert [joint.clearance for joint in cadtol.inspect(model, study=study()).joints] == [0.05]


def test_the_halves_of_a_hollow_ball_meet_on_their_rims_alone():
    shell = ball(120, 0, 0, 0).cut(ball(118, 0, 0, 0))
    upper, lower = (shell.cut(block(200, 200, *side)) for side in ((-70, 0), (0, 70)))
    assert [joint.kind for joint in cadtol.inspect(assembly(upper=upper, lower=lower)).joints] == [
        "planar"
    ]


DRUM = rod(400, 0, 10)


@pytest.mark.parametrize("depth", [7, 15], ids=["as if sunk", "as if overlapping"])
@pytest.mark.parametrize(
    ("body", "inner", "room"),
    [
        (DRUM, lambda x: rod(4, -2, 12, (x, 0)), lambda x: rod(4.1, 0, 10, (x, 0))),
        (DRUM, lambda x: rod(4, -2, 12, (x, 0)), lambda x: rod(3.3, 0, 10, (x, 0))),
        (DRUM, lambda x: block(4, 6, -2, 12, (x, 0)), lambda x: block(5, 7, 0, 10, (x, 0))),
        (
            DRUM,
            lambda x: block(4, 2, -2, 12, (x, 0)),
            lambda x: block(25, 2.1, 0, 10, (x + 10, 0)),
        ),
        (
            ball(400, 0, 0, 0),
            lambda x: block(2, 6, -3, 3, (x - 1, 0)),
            lambda x: ball(398, 0, 0, 0),
        ),
    ],
    ids=["pin in a hole", "tapped", "key in a pocket", "blade in a slit", "inside a shell"],
)
def test_what_lies_in_a_hollow_under_a_large_round_face_does_not_touch_it(body, inner, room, depth):
    x = 202 - depth
    found = cadtol.inspect(assembly(body=body.cut(room(x)), inner=inner(x)), study=study())
    assert "tangent" not in {joint.kind for joint in found.joints}
    assert "run into each other" not in str(found.warnings)


@pytest.mark.parametrize("bore", [2, 9.9], ids=["thick", "thinner than it is sunk"])
def test_a_roller_that_is_truly_sunk_keeps_its_joint_or_its_overlap(bore):
    def sunk(depth):
        roller = lying(10, 0, 5 - depth).cut(lying(bore, 0, 5 - depth)).cut(rod(3, -5, 15))
        return cadtol.inspect(assembly(base=plate(-10, 0), top=roller), study=study())

    assert [(joint.kind, joint.clearance) for joint in sunk(0.1).joints] == [("tangent", -0.1)]
    assert not sunk(0.5).joints and "run into each other" in str(sunk(0.5).warnings)


@pytest.mark.parametrize("where", [{}, {"at": [200, 0, 0], "normal": [-1, 0, 0]}])
def test_a_study_that_ignores_what_does_not_touch_is_read_with_a_warning(where):
    model = assembly(body=DRUM.cut(rod(20, 0, 10, (185, 0))), inner=rod(4, -2, 12, (185, 0)))
    entry = {"between": ["body", "inner"], "type": "ignored", **where}
    found = cadtol.inspect(model, study=study(joints=[entry]))
    assert not found.joints and "no contact to ignore between" in str(found.warnings)
