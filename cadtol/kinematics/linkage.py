"""The parts in one nominal position, tied by their joints: gaps, loops and contact constraints."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import compress, count

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Assembly
from cadtol.core.model import Gap, Origin
from cadtol.core.population import Population
from cadtol.core.questions.elimination import eliminate
from cadtol.core.questions.reduction import augmented
from cadtol.core.sparse_rows import lengths
from cadtol.errors import CadtolError
from cadtol.joints.interface import Interface, Mating
from cadtol.joints.joint import Joint
from cadtol.joints.shapes.base import Shape
from cadtol.joints.template import interface_of
from cadtol.kinematics.alignment import Alignment
from cadtol.kinematics.holds import FACES, POOLS, SEATS, STOPS, Holds, holds_of
from cadtol.kinematics.loops import ContactGraph
from cadtol.kinematics.redundancy import RESOLUTION, Held, Mismatch, Redundancy
from cadtol.results.records import Release
from cadtol.tolerancing.deviations import DeviationTorsors
from cadtol.torsors.affine import NOISE, Affine, Columns, Key, Rows
from cadtol.torsors.algebra import ANGLE_TOLERANCE, COMPONENTS, moving_along

__all__ = ["RESOLUTION", "Linkage"]


class Linkage:
    """`bases` gives each block of gaps from the gap variables that it really has."""

    def __init__(self, joints: Sequence[Joint], deviations: DeviationTorsors) -> None:
        self.joints, self.deviations, self.assembly = joints, deviations, deviations.assembly
        self.alignment = Alignment(self.assembly, joints)
        self.frames = self.alignment.frames
        slacks = count()
        interfaces = [
            interface_of(Mating(i, joint.id, joint.type, joint.contact, frame, deviations, slacks))
            for i, (joint, frame) in enumerate(zip(joints, self.frames, strict=True))
        ]
        self.inequalities = [rows for each in interfaces for rows in each.inequalities]
        self.cones = [rows for each in interfaces for rows in each.cones]
        self.graph = ContactGraph(len(self.assembly.parts), joints, [i.step for i in interfaces])
        pairs = zip(joints, self.frames, strict=True)
        self._holds = [holds_of(joint, frame, self.assembly) for joint, frame in pairs]
        # The holds stand for the contacts, their frames and their roles, and so for the loops too.
        known = _redundancies(self.assembly)
        if (key := tuple(self._holds)) not in known:
            stages: list[list[Held]] = [[] for _ in range(FACES + 1)]
            for index, holds in enumerate(self._holds):
                for hold, stage in holds.stages.items():
                    stages[stage].append((index, hold))
            known[key] = Redundancy(self._in_joints(self._loops()), stages)
        self._redundancy = known[key]
        self.bases, self.gaps = dict[Key, Array](), list[Gap]()
        for index, interface in enumerate(interfaces):
            self._add_gaps(index, interface)
        self._released: dict[int, Affine] = defaultdict(Affine)  # in the joint's frame
        self._pads = {i: each.pads for i, each in enumerate(interfaces) if each.pads}
        for number, mismatch in enumerate(self._redundancy.mismatches):
            self._add_mismatch(number, mismatch)
        self.equations = self._loops()
        for joint, each in zip(joints, interfaces, strict=True):
            if each.closure:
                self.equations.append(_loop(f"{joint.id} flank 2 - flank 1", each.closure))

    def _add_gaps(self, index: int, interface: Interface) -> None:
        name, basis = self.joints[index].id, self._holds[index].basis
        names = [f"{COMPONENTS[component]}_{name}" for component in abs(basis).argmax(axis=0)]
        self.bases["joint", index] = basis
        if interface.closure:
            self.bases["flank", index] = basis
            names = [f"{each}.{flank}" for flank in (1, 2) for each in names]
        self.bases |= {slack: np.ones((1, 1)) for slack in interface.slacks}
        names += [f"s{number + 1}_{name}" for number in range(len(interface.slacks))]
        self.gaps += [Gap(each, name) for each in names]

    def _add_mismatch(self, number: int, mismatch: Mismatch) -> None:
        self.bases["mismatch", number] = np.eye(len(mismatch.names))
        for index, component in mismatch.names:
            name = self.joints[index].id
            self.gaps.append(Gap(f"{COMPONENTS[component]}_{name}", name))
        for (index, hold), share in mismatch.shares.items():
            gap = Affine({("mismatch", number): self._holds[index].duals[hold] @ share})
            self.graph.steps[index] += self.frames[index].to_torsor @ gap
            is_pooled = mismatch.stage == STOPS and self.joints[index].is_pooled
            if mismatch.stage in (SEATS, STOPS) and not is_pooled:
                self._released[index] += gap

    def moved(self, assembly: Assembly, deviations: DeviationTorsors) -> "Linkage":
        """The same joints in the same roles, with the parts in another nominal position."""
        joints = []
        for joint in self.joints:
            contact = joint.shape.moved(joint.contact, self.assembly, assembly)
            if contact is None and joint.type == "clearance" and not joint.shape.is_fit:
                # It has moved clear, and stays only so that the joints keep their numbers.
                parted = Shape.moved(joint.shape, joint.contact, self.assembly, assembly)
                joints.append(replace(joint, contact=parted or joint.contact, type="ignored"))
                continue
            if contact is None:
                cause = f"{joint.id} ({joint.describe(assembly)}) comes apart on the way."
                raise CadtolError(cause, "Shorten the `range` of the motion.")
            before, after = (each.parts[joint.second.part] for each in (self.assembly, assembly))
            keeps = (
                None if joint.keeps is None else after.rotation @ (joint.keeps @ before.rotation)
            )
            joints.append(replace(joint, contact=contact, keeps=keeps))
        return Linkage(joints, deviations)

    def held(self, index: int) -> Array:
        """The rows of its first body's torsor against its second's that a centred joint closes.

        A face that is drawn apart closes none.
        """
        is_apart = self.joints[index].contact.clearance > 0
        holds = (
            h
            for h, stage in self._holds[index].stages.items()
            if stage != POOLS and (stage != FACES or not is_apart)
        )
        return (
            np.vstack([np.empty((0, 6)), *(h.rows for h in holds)]) @ self.frames[index].from_torsor
        )

    def displacement(self, part: int, base: int) -> Affine | None:
        """The torsor of one part's nominal frame relative to another's, if joints tie the two."""
        return self.graph.displacement(part, base)

    def clear_of_drift(self, row: Array, motion: Affine) -> Array:
        """A unit row of a motion's six components, less any slight hold of a free motion on it."""
        free = self.free_span(motion)
        hold = free @ (free.T @ row)
        return row - hold if np.linalg.norm(hold) < ANGLE_TOLERANCE else row

    def free_span(self, motion: Affine) -> Array:
        """Orthonormal columns for what the free motions can make of a motion's six components."""
        spans = self._in_joints([_loop("", motion)]) @ self._free_motions
        if not spans.nnz:
            return np.empty((6, 0))
        left, strengths, _ = np.linalg.svd(spans[:, np.unique(spans.indices)].toarray(), False)
        return left[:, strengths > RESOLUTION]

    def free_turns(self) -> list[Rows]:
        """Equations that keep whatever is free to turn as it is drawn."""
        return [
            (Affine({("joint", gap // 6): np.eye(6)[[gap % 6]]}), [Origin("free turn")])
            for gap in self._redundancy.free_turns()
        ]

    def releases(self, population: Population) -> tuple[Release, ...]:
        """What redundant contacts leave for the parts to absorb, as |mean| + 3σ."""
        indices = sorted({*self._released, *self._pads})
        if not indices:
            return ()
        opened = [self._opened(index) for index in indices]
        stack = [(rows.without("heat"), origins) for rows, origins in (*self.equations, *opened)]
        forms, loops = Columns(population.slices, self.bases).forms(stack), 6 * len(self.equations)
        gaps = len(self.gaps)
        left = eliminate(augmented(forms), gaps, [range(loops)], RESOLUTION)[0][loops:, gaps:]
        spread = left[:, :-1] @ population.root
        most = abs(left @ np.r_[population.mean, 1.0]) + 3 * lengths(spread)
        each = np.split(most, np.cumsum([len(origins) for _, origins in opened])[:-1])
        return tuple(
            Release(self.joints[index].id, self._directions(index), float(own.max()))
            for index, own in zip(indices, each, strict=True)
            if self._directions(index) or own.max() > NOISE
        )

    def _opened(self, index: int) -> Rows:
        """The gaps that are left at a held contact's outermost points."""
        joint = self.joints[index]
        points, ways = joint.shape.lines(joint.contact, self.assembly)
        rows = moving_along(points, ways) @ self.frames[index].to_torsor
        return rows @ self._released[index] + self._pads.get(index, Affine()), [
            Origin(joint.id)
        ] * len(rows)

    def _directions(self, index: int) -> tuple[str, ...]:
        blocks = [np.zeros((6, 1)), *self._released[index].blocks.values()]
        return tuple(compress(COMPONENTS, abs(np.hstack(blocks)).max(axis=1) > RESOLUTION))

    @cached_property
    def _free_motions(self) -> csr_array:
        return self._redundancy.free_motions()

    def _loops(self) -> list[Rows]:
        return [
            _loop(
                " - ".join(self.graph.loop(c)), self.frames[c].from_torsor @ self.graph.closure(c)
            )
            for c in self.graph.chords
        ]

    def _in_joints(self, stack: Sequence[Rows]) -> csr_array:
        """The rows' coefficients on all six gaps of each joint."""
        return self._joint_columns.forms(
            [(rows.only("joint"), named) for rows, named in stack]
        ).gaps

    @cached_property
    def _joint_columns(self) -> Columns:
        return Columns(
            (), dict.fromkeys((("joint", i) for i in range(len(self.joints))), np.eye(6))
        )


@cached_per_object
def _redundancies(assembly: Assembly) -> dict[tuple[Holds, ...], Redundancy]:
    return {}


def _loop(name: str, rows: Affine) -> Rows:
    return rows, _loop_origins(name)


@lru_cache(maxsize=4096)
def _loop_origins(name: str) -> list[Origin]:
    return [Origin(f"loop {name}", component) for component in COMPONENTS]
