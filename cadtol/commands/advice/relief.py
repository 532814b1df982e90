"""Removing a redundant constraint: a slot or a diamond pin for one of two pins, or a bore less."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array
from cadtol.commands.advice.variants import group_states, quickly
from cadtol.commands.advice.words import feature_name, length, product_name
from cadtol.commands.design.selectors import in_words
from cadtol.core.engine.system import stack, take
from cadtol.core.model import BehaviourModel, Forms
from cadtol.core.rough import is_clear_of
from cadtol.core.settings import Settings
from cadtol.features.separation import separation
from cadtol.joints.joint import Joint
from cadtol.mechanism.build import Mechanism
from cadtol.torsors.algebra import are_parallel

_LAND = 1 / 3  # of a diamond pin's diameter
_FACETS = 7  # to a land


def reliefs(
    mechanism: Mechanism, joints: Sequence[Joint], target: float, settings: Settings
) -> Iterator[str]:
    assembly, names = mechanism.assembly, {joint.id for joint in joints}
    lines = _by_axis(mechanism, joints)
    if mechanism.model.conditions:
        return

    def meets(model: BehaviourModel, kept: Collection[str] = names) -> bool:
        states = group_states(model, kept, settings).values()
        found = (quickly(state, settings, partial(is_clear_of, target)) for state in states)
        return sum(each.estimate.interval[1] for each in found) <= target

    def hole(joint: Joint) -> str:
        words = in_words(mechanism.drawings, [mechanism.drawings.design(joint.second)])
        return f"the {words} of {product_name(mechanism, joint.second.part)}"

    if len(lines) == 1 and len(line := lines[0]) > 2:
        along = assembly.placed(line[0].second).direction
        inner = sorted(line, key=lambda joint: joint.contact.corners.mean(axis=0) @ along)[1:-1]
        if meets(mechanism.model, names - {joint.id for joint in inner}):
            holes = hole(inner[0]) if len(inner) == 1 else "the inner bores"
            yield f"{holes} opened up, so that only the outer two bear"
    if len(lines) == 2:
        kept, joint = sorted((line[0] for line in lines), key=lambda each: each.contact.clearance)
        first, second = assembly.placed(kept.second), assembly.placed(joint.second)
        between = separation(first, second)
        if between is None or not are_parallel(first.direction, second.direction):
            return
        across = np.cross(second.direction, between.direction)
        if meets(_relieved(mechanism.model, joint.id, across, 0.0)):
            yield f"a slot for {hole(joint)}, pointing at the other"
            if meets(_relieved(mechanism.model, joint.id, across, np.arcsin(_LAND))):
                land = length(mechanism, float(f"{_LAND * (second.size or 0.0):.2g}"))
                pin = feature_name(mechanism, joint.first)
                yield f"a diamond pin for that {pin}, with lands up to {land} wide"


def _by_axis(mechanism: Mechanism, joints: Sequence[Joint]) -> list[list[Joint]]:
    """The round pins in round holes, those on one line together."""
    lines: list[list[Joint]] = []
    for joint in (joint for joint in joints if joint.contact.shape == "cylindrical"):
        hole = mechanism.assembly.placed(joint.second)
        for line in lines:
            other = mechanism.assembly.placed(line[0].second)
            if are_parallel(hole.direction, other.direction) and not separation(hole, other):
                line.append(joint)
                break
        else:
            lines.append([joint])
    return lines


def _relieved(
    model: BehaviourModel, joint: str, across: Array, half_angle: float
) -> BehaviourModel:
    """The joint's circles bear only within an angle of the two directions ±across."""
    cones, is_own = model.cones, np.array([origin.joint == joint for origin in model.cones.origins])
    turns = np.linspace(-half_angle, half_angle, _FACETS if half_angle else 1)
    parts = [model.inequalities]
    for row in np.flatnonzero(is_own)[::3]:
        circle = take(cones, row + np.arange(3))
        u, v = (float(across @ np.array(origin.direction)) for origin in circle.origins[1:])
        angles = np.arctan2(v, u) + np.r_[turns, turns + np.pi]
        mix = csr_array(np.column_stack([np.ones(len(angles)), -np.cos(angles), -np.sin(angles)]))
        origins = (replace(circle.origins[1], opening=0.5),) * len(angles)
        parts.append(Forms(mix @ circle.constant, mix @ circle.gaps, mix @ circle.inputs, origins))
    return replace(model, inequalities=stack(parts), cones=take(cones, np.flatnonzero(~is_own)))
