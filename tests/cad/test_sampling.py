"""Points on faces, and rays from them, against the kernel's own answers."""

import cadquery as cq
import numpy as np
import pytest
from OCP.BRepGProp import BRepGProp_Face
from OCP.gp import gp_Dir, gp_Lin, gp_Pnt, gp_Vec
from OCP.IntCurvesFace import IntCurvesFace_ShapeIntersector

from cadtol.cad.features.surfaces import Sampler
from cadtol.cad.queries.rays import Target
from cadtol.cad.reading import read_model
from cadtol.vectors import unit


@pytest.fixture(scope="module")
def solid():
    """It has a face of each analytic kind, and lies askew."""
    block = cq.Workplane().box(20, 16, 10).faces(">Z").workplane().cskHole(4, 7, 90)
    block = (
        block.faces("<Z")
        .edges("%CIRCLE")
        .fillet(1)
        .cut(cq.Workplane().sphere(4).translate((10, 8, 5)))
    )
    return block.val().Solids()[0].rotate((1, 2, 3), (2, 4, 8), 37)


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_closed_forms_are_the_kernels_points_and_normals(solid, is_mirrored):
    faces = (solid.mirror("XY") if is_mirrored else solid).Faces()
    samplers = [Sampler(face.wrapped) for face in faces]
    assert {each.kind for each in samplers} == {"plane", "cylinder", "cone", "sphere", "torus"}
    for sampler in samplers:
        parameters = np.random.default_rng(0).uniform(*sampler.whole, (9, 2))
        for uv, point, normal, area in zip(parameters, *sampler.at(parameters), strict=True):
            place, outward = gp_Pnt(), gp_Vec()
            BRepGProp_Face(sampler.face).Normal(*uv, place, outward)
            assert point == pytest.approx(place.Coord())
            assert area * normal == pytest.approx(outward.Coord())
            assert sampler.normal(*uv) == pytest.approx(normal)


def test_a_cylinder_with_a_cross_hole_does_not_fill_its_bounds():
    pin = cq.Workplane().circle(5).extrude(20)
    drilled = pin.cut(cq.Workplane("XZ").center(0, 10).circle(0.1).extrude(9, both=True))
    faces = [max(each.val().Faces(), key=cq.Face.Area) for each in (pin, drilled)]
    assert [Sampler(face.wrapped).fills_bounds(face.Area()) for face in faces] == [True, False]


@pytest.mark.parametrize("is_spline", [False, True])
def test_a_ray_is_dropped_only_if_it_starts_outside_and_meets_nothing_near(solid, is_spline):
    product = read_model(cq.Assembly(solid.toNURBS() if is_spline else solid)).products[0]
    reach = 0.5
    random, kernel = np.random.default_rng(1), IntCurvesFace_ShapeIntersector()
    kernel.Load(product.shape, 1e-7)
    starts, directions = random.uniform(-12, 12, (200, 3)), unit(random.normal(size=(200, 3)))
    hits = Target(product).first_hits(starts, directions, reach)
    for start, direction, hit in zip(starts, directions, hits, strict=True):
        kernel.Perform(gp_Lin(gp_Pnt(*start), gp_Dir(*direction)), 0, 1e3)
        distances = [kernel.WParameter(k + 1) for k in range(kernel.NbPnt())]
        is_inside = len(distances) % 2 == 1
        if hit:
            assert (hit.distance, hit.cosine > 0) == (pytest.approx(min(distances)), is_inside)
        else:
            assert not is_inside and min(distances, default=np.inf) > reach
