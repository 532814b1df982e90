"""A mechanism reuses what earlier ones of its assembly worked out, and is none the different."""

import gc
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cadtol.cad.reading import read_model
from cadtol.commands.advice.alternatives import alternatives
from cadtol.commands.problem import load_study
from cadtol.errors import CadtolError
from cadtol.joints.interface import Mating
from cadtol.joints.template import interface_of
from cadtol.mechanism.build import build_mechanism
from cadtol.study.spec import bare_study

MACHINES = Path(__file__).parents[1] / "machines"
NAMES = ["bearings", "diamond", "thermal", "vblock"]


def numbers(assembly, study):
    try:
        mechanism = build_mechanism(assembly, study)
    except CadtolError as error:
        return str(error), []
    model = mechanism.model
    forms = model.equations, model.inequalities, model.cones
    roles = [(joint.id, joint.type) for joint in mechanism.joints]
    words = roles, model.gaps, model.population.names, [each.origins for each in forms]
    rows = [np.c_[each.constant, each.gaps.toarray(), each.inputs.toarray()] for each in forms]
    return words, [*rows, model.population.std]


@pytest.mark.parametrize("name", NAMES)
def test_a_later_study_gives_what_it_would_alone(name):
    written = load_study(MACHINES / f"{name}.yaml")[0]
    assembly, bare = read_model(written.model), bare_study()
    others = [each.study(bare) for each in alternatives(build_mechanism(assembly, bare))]
    assert others
    for study in (written, *others, bare):
        # A copy is another object, and so has nothing cached.
        parts = tuple(replace(part) for part in assembly.parts)
        products = tuple(replace(product) for product in assembly.products)
        words, arrays = numbers(replace(assembly, parts=parts, products=products), study)
        later = numbers(assembly, study)
        assert later[0] == words
        assert all(map(np.array_equal, later[1], arrays))


@pytest.mark.parametrize("name", NAMES)
def test_a_template_gives_the_rows_of_its_shape(name):
    study = load_study(MACHINES / f"{name}.yaml")[0]
    linkage = build_mechanism(read_model(study.model), study).linkage
    for index, (joint, frame) in enumerate(zip(linkage.joints, linkage.frames, strict=True)):
        given = index, joint.id, joint.type, joint.contact, frame, linkage.deviations
        own, filled = joint.shape.interface(Mating(*given)), interface_of(Mating(*given))
        assert own.slacks == filled.slacks
        stacks = ([(each.step, []), *each.inequalities, *each.cones] for each in (own, filled))
        for (rows, origins), (other, named) in zip(*stacks, strict=True):
            assert origins == named
            assert all(abs(block).max() < 1e-10 for block in (rows - other).blocks.values())


def test_nothing_keeps_an_assembly_that_is_done_with():
    study = load_study(MACHINES / "bearings.yaml")[0]
    mechanism = build_mechanism(read_model(study.model), study)
    kept = [weakref.ref(each) for each in (mechanism.assembly, *mechanism.assembly.products)]
    del mechanism
    gc.collect()
    assert not any(each() for each in kept)
