"""Which of the surfaces that are drawn apart can meet, by the variation and play of their loops."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cadtol.core.engine.system import take
from cadtol.core.model import BehaviourModel, Origin
from cadtol.core.screening import can_close
from cadtol.graphs import UnionFind
from cadtol.joints.interface import Mating
from cadtol.joints.joint import Joint
from cadtol.joints.template import interface_of
from cadtol.kinematics.linkage import RESOLUTION, Linkage
from cadtol.mechanism.joining.interval_bound import least_values
from cadtol.study.spec import Study
from cadtol.tolerancing.deviations import DeviationTorsors
from cadtol.tolerancing.drawing import Drawings
from cadtol.torsors.affine import Affine, Columns, Rows

_ROOM = 20.0  # °C
_AMPLE = 2.0  # for the tails of the sizes, and for flanks that are not parallel
_FACETS = 8  # of the polygon within a circle, which closes no later than the circle does


def closable(joints: Sequence[Joint], drawings: Drawings, study: Study) -> set[Joint]:
    """Of the distant ones. Each is tested without the others, which can only keep it open."""
    sure = [j for j in joints if not j.contact.is_distant and j.type != "ignored"]
    groups = UnionFind(joint.contact.bodies for joint in sure)
    distant = [joint for joint in joints if joint.contact.is_distant]
    looped = [j for j in distant if groups[j.contact.bodies[0]] == groups[j.contact.bodies[1]]]
    # With no loop a far face holds nothing, but a loose pin, or what is near, may be all that does.
    found = {
        joint
        for joint in set(distant) - set(looped)
        if joint.shape.is_fit or joint.contact.shape == "declared"
    }
    if not looped:
        return found

    sure = [replace(joint, id=str(number)) for number, joint in enumerate(sure)]
    # These deviations are thrown away, so that a pair that stays open adds no variable.
    deviations = DeviationTorsors(drawings, [*sure, *looped], study)
    linkage = Linkage(sure, deviations)
    tested = [(joint, rows) for joint in looped for rows in _gaps(joint, linkage)]
    owners = [joint for joint, (_, origins) in tested for _ in origins]
    numbers = {joint: number for number, joint in enumerate(looped)}
    labels = np.array([numbers[owner] for owner in owners], dtype=np.intp)
    population = deviations.variables.population()
    columns = Columns(population.slices, linkage.bases)
    # Two nuts could touch by turning, but small displacements say nothing of so large a turn.
    equations = [*linkage.equations, *linkage.free_turns()]
    stacks = (equations, linkage.inequalities, linkage.cones, [rows for _, rows in tested])
    plays = {joint.id: _play(joint, deviations) for joint in sure}
    temperatures = (_ROOM, *study.temperatures)
    for temperature in {min(temperatures), max(temperatures)}:
        own = (
            temperature if part.temperature is None else part.temperature for part in drawings.parts
        )
        warming = [each - _ROOM for each in own]
        loops, faces, cones, gaps = (
            columns.forms([_warmed(r, warming) for r in each]) for each in stacks
        )
        model = BehaviourModel(
            population, tuple(linkage.gaps), loops, faces, cones, resolution=RESOLUTION
        )
        least, is_free = least_values(model, gaps, plays)
        found.update(owners[row] for row in np.flatnonzero(is_free))
        # The quick bound clears most pairs, and each of the others takes a solve for each row.
        doubtful = np.array(
            [row for row in np.flatnonzero(least <= 0) if owners[row] not in found], dtype=np.intp
        )
        closing = can_close(model, take(gaps, doubtful), labels[doubtful])
        found.update(owners[row] for row in doubtful[closing])
    return found


def _play(joint: Joint, deviations: DeviationTorsors) -> float:
    """More than any gap of the joint can open, in a unit that assembles."""
    if joint.contact.play is not None:
        return joint.contact.play[1]
    if not joint.shape.is_fit or not joint.has_play:
        return math.inf
    designs = map(deviations.drawings.design, (joint.first, joint.second))
    (low, high), (least, most) = (deviations.sizes.tolerance(design)[1] for design in designs)
    return _AMPLE * (max(most - low, 0.0) + high - low + most - least)


def _warmed(rows: Rows, warming: Sequence[float]) -> Rows:
    affine, origins = rows
    for key in affine.only("heat").blocks:
        affine = affine.substituted(key, Affine.constant([warming[key[1]]]))
    return affine, origins


def _gaps(joint: Joint, linkage: Linkage) -> Iterator[Rows]:
    """Rows that are all positive as long as the joint's surfaces are apart."""
    frame, key = linkage.alignment.frame(joint), ("joint", len(linkage.joints))
    mating = Mating(key[1], "", "clearance", joint.contact, frame, linkage.deviations)
    interface, motion = interface_of(mating), linkage.displacement(*joint.contact.bodies)
    assert motion is not None
    gap = frame.from_torsor @ (motion - interface.step.without("joint"))
    for rows, origins in interface.inequalities:
        if origins[0].opening:
            corners = _around(origins)
            yield corners @ rows.substituted(key, gap), [Origin("")] * len(corners)  # type: ignore[arg-type]
    for rows, _ in interface.cones:
        slacks = [block[0, 0] for block in rows.only("slack").blocks.values()]
        half = float(np.arccos(slacks[0])) if slacks else np.pi
        angles = np.linspace(-half, half, int(np.ceil(half / np.pi * _FACETS)) + 1)
        reach = np.full(len(angles), np.cos(np.pi / _FACETS))
        facets = np.column_stack([reach, -np.cos(angles), -np.sin(angles)])
        yield facets @ rows.without("slack").substituted(key, gap), [Origin("")] * len(facets)  # type: ignore[arg-type]


def _around(origins: Sequence[Origin]) -> np.ndarray:
    """Many corners in one plane give way to the four of a rectangle round them."""
    if len(origins) <= 4 or len({origin.direction for origin in origins}) > 1:
        return np.eye(len(origins))
    points = np.array([origin.point for origin in origins])
    arms = points - points.mean(axis=0)
    flat = arms @ np.linalg.svd(arms, full_matrices=False)[2][:2].T
    box = [
        (1, x, y)
        for x in (flat[:, 0].min(), flat[:, 0].max())
        for y in (flat[:, 1].min(), flat[:, 1].max())
    ]
    return np.array(box) @ np.linalg.pinv(np.column_stack([np.ones(len(flat)), flat]), rtol=1e-6)
