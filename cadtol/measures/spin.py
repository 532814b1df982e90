"""A part that is free to spin against another, and the axis on which it then runs."""

from dataclasses import dataclass
from itertools import pairwise
from operator import itemgetter

import numpy as np
import scipy

from cadtol.arrays import Array
from cadtol.joints.joint import Joint
from cadtol.kinematics.linkage import Linkage
from cadtol.torsors.affine import Affine
from cadtol.torsors.algebra import (
    ANGLE_TOLERANCE,
    ROTATION,
    TorsorFrame,
    are_parallel,
    axes_about,
    moving,
    translating,
    turning,
)
from cadtol.vectors import across

_COAXIAL = 0.05  # mm
_POINT = 0.01  # mm: a bearing locates at one point, and gives a direction only if it is alone
_DETOUR = 10.0  # so many coaxial fits are a better way from part to part than one other joint
_LEVER = 10.0  # mm, at which a turn is compared with a step


@dataclass(frozen=True, eq=False)
class Spin:
    origin: Array
    axis: Array
    journals: list[tuple[Joint, TorsorFrame]]  # the pins in holes and the bearings that it may use

    def rotation(self, angle: float) -> Array:
        return np.asarray(
            scipy.spatial.transform.Rotation.from_rotvec(angle * self.axis).as_matrix()
        )

    def is_free(self, linkage: Linkage, body: int, base: int) -> bool:
        if (torsor := linkage.displacement(body, base)) is None:
            return False
        free = linkage.free_span(np.vstack([moving(self.origin), _LEVER * ROTATION]) @ torsor)
        twist = np.r_[0, 0, 0, self.axis]
        return bool(np.linalg.norm(twist - free @ (free.T @ twist)) < ANGLE_TOLERANCE)

    def wobble(self, linkage: Linkage, rotor: int, stator: int) -> Affine | None:
        """The torsor of the rotor's frame against the line through the journals that carry it.

        Its own fits are taken as centred. Their play is alike in all directions, and need not turn.
        """
        import networkx as nx  # slow to import

        graph = nx.Graph(joint.contact.bodies for joint in linkage.joints if _carries(joint))
        graph.add_node(stator)
        turning_too = {body for body in graph if not self.is_free(linkage, body, rotor)}
        graph.remove_nodes_from(turning_too - {stator})
        # A loose spacer on the shaft spins too, but leads nowhere.
        fixed = nx.node_connected_component(graph, stator)
        seats = [
            (joint, frame, side)
            for joint, frame in self.journals
            for side in (0, 1)
            if self.is_in_line(frame)
            and joint.contact.bodies[side] in turning_too
            and joint.contact.bodies[1 - side] in fixed
        ]
        tightest = min((joint.contact.clearance for joint, *_ in seats), default=0.0)
        ways, rows, offsets = axes_about(self.axis)[:2], [], []
        for joint, frame, side in seats:
            torsor = self._centred(linkage, turning_too, joint.contact.bodies[side], rotor)
            # The hole that a shaft merely passes through does not carry it.
            if torsor is None or joint.contact.clearance > 3 * max(tightest, _COAXIAL):
                continue
            half = _POINT
            if joint.type != "bearing":
                half = frame.levers[0]
                torsor += linkage.deviations.of((joint.first, joint.second)[side])
            for end in frame.origin + np.outer((-half, half), self.axis):
                rows.append(ways @ moving(end))
                offsets.append(rows[-1] @ torsor)
        if not rows:
            return None
        basis = np.hstack([translating(ways), turning(ways, self.origin)])
        shares = np.split(-basis @ np.linalg.pinv(np.vstack(rows) @ basis), len(rows), axis=1)
        return Affine.sum(share @ each for share, each in zip(shares, offsets, strict=True))

    def _centred(self, linkage: Linkage, bodies: set[int], body: int, base: int) -> Affine | None:
        """The torsor of one body against another, by way of the coaxial fits where they lead."""
        import networkx as nx

        graph = nx.empty_graph([body, base], nx.MultiDiGraph)
        for joint, frame, step in zip(
            linkage.joints, linkage.frames, linkage.graph.steps, strict=False
        ):
            if _carries(joint) and bodies.issuperset(joint.contact.bodies):
                is_centring = joint.shape.on_axis(joint.contact) and self.is_in_line(frame)
                cost = (1 if is_centring else _DETOUR) + max(joint.contact.clearance, 0)
                errors = step.only("source", "heat")
                first, second = joint.contact.bodies
                graph.add_edge(second, first, cost=cost, step=errors)
                graph.add_edge(first, second, cost=cost, step=errors * -1.0)
        if not nx.has_path(graph, base, body):
            return None
        pairs = pairwise(nx.shortest_path(graph, base, body, weight="cost"))
        return Affine.sum(
            min(graph[a][b].values(), key=itemgetter("cost"))["step"] for a, b in pairs
        )

    def is_in_line(self, frame: TorsorFrame) -> bool:
        aside = np.linalg.norm(across(frame.origin - self.origin, self.axis))
        return bool(aside < _COAXIAL) and are_parallel(self.axis, frame.axes[2])


def find_spin(linkage: Linkage, part: int, base: int) -> Spin | None:
    journals = [
        (joint, frame)
        for joint, frame in zip(linkage.joints, linkage.frames, strict=True)
        if joint.has_play and joint.contact.shape in ("cylindrical", "bearing")
    ]
    tried: list[Spin] = []
    for _, frame in journals:
        if not any(spin.is_in_line(frame) for spin in tried):
            tried.append(Spin(frame.origin, frame.axes[2], journals))
            if tried[-1].is_free(linkage, part, base):
                return tried[-1]
    return None


def _carries(joint: Joint) -> bool:
    """Whether it can pass on a force across an axis."""
    return joint.type != "ignored" and (joint.is_rigid or not joint.shape.is_flat)
