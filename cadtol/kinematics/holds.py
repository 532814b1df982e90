"""Which gaps each joint's role closes, and which of them give way to which."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Assembly
from cadtol.joints.contact import Contact
from cadtol.joints.joint import Joint
from cadtol.kinematics.redundancy import Hold, aligned
from cadtol.torsors.algebra import TorsorFrame
from cadtol.vectors import unit

# Each stage gives way to those before it. Several stops on one guided part would turn it against
# its guide, so their tilts are settled first, and that leaves only their mean position to hold.
# A fixed joint also grips: it stops its surfaces sliding, unless other joints do. A fit with
# clearance counts, since a part is lined up on it before it is pressed home. A face with clearance
# does not, as it stops a motion one way only.
SEATS, POOLS, STOPS, FITS, GRIPS, FACES = range(6)


@dataclass(frozen=True, eq=False)
class Holds:
    """All of one joint's."""

    stages: dict[Hold, int]
    basis: Array  # a column to each gap that it has left
    duals: dict[Hold, Array]  # the gaps by which each row of a stiff hold opens alone


def holds_of(joint: Joint, frame: TorsorFrame, assembly: Assembly) -> Holds:
    known = _known(assembly, joint.contact, frame)
    keeps = None if joint.keeps is None else joint.keeps.tobytes()
    if (role := (joint.type, keeps, joint.is_pooled)) not in known:
        stages = {hold: stage for stage, hold in _staged(joint, frame, assembly)}
        basis, duals = np.eye(6), {}
        if stiff := [hold for hold in stages if hold.stiffness is not None]:
            inverse, basis = _inverse(np.concatenate([hold.rows for hold in stiff]).tobytes())
            ends = pairwise(accumulate((len(hold.rows) for hold in stiff), initial=0))
            duals = {hold: inverse[:, slice(*end)] for hold, end in zip(stiff, ends, strict=True)}
        known[role] = Holds(stages, basis, duals)
    return known[role]


@cached_per_object
def _known(assembly: Assembly, contact: Contact, frame: TorsorFrame) -> dict[object, Holds]:
    """By the roles that it has had."""
    return {}


def _staged(joint: Joint, frame: TorsorFrame, assembly: Assembly) -> Iterator[tuple[int, Hold]]:
    if joint.type == "ignored":
        return
    stiffness, area = joint.shape.stiffness(joint.contact, frame), joint.contact.area
    held, normal = _range(stiffness), joint.shape.normal(joint.contact, assembly)
    sliding = np.eye(6) - held.T @ held
    if joint.has_play:
        yield FITS if normal is None else FACES, Hold(held)
    elif joint.type == "stop":
        assert normal is not None
        along = np.concatenate([frame.axes @ normal, np.zeros(3)])
        along = np.eye(6)[2] * np.sign(along[2]) if abs(along[2]) > 0.999 else along
        weight = along @ stiffness @ along
        yield STOPS, Hold((stiffness @ along / weight)[None], np.array([[weight]]))
        tilting = stiffness - np.outer(stiffness @ along, stiffness @ along) / weight
        if joint.keeps is not None:
            row = unit(np.r_[0, 0, 0, frame.axes[:2] @ joint.keeps / frame.levers[:2], 0])[None]
            compliance = row @ np.linalg.pinv(tilting, rtol=1e-9) @ row.T
            yield SEATS, Hold(row, 1.0 / compliance.astype(float))
        elif joint.is_pooled:
            yield POOLS, Hold(_range(tilting))
    elif joint.type == "fixed" and joint.shape.is_flat:  # bonded or welded
        yield SEATS, Hold(np.eye(6), stiffness + area * sliding)
    else:
        yield SEATS, Hold(held, held @ stiffness @ held.T)
        if joint.is_rigid and len(rows := aligned(sliding)):
            yield GRIPS, Hold(rows, area * np.eye(len(rows)))


@lru_cache(maxsize=4096)
def _inverse(held: bytes) -> tuple[Array, Array]:
    """The pseudo-inverse of some rows, and columns that span their null space."""
    rows = np.frombuffer(held).reshape(-1, 6)
    inverse = np.linalg.pinv(rows).astype(float)
    return inverse, aligned(np.eye(6) - inverse @ rows).T


def _range(stiffness: Array) -> Array:
    values, vectors = np.linalg.eigh(stiffness)
    held = vectors[:, values > 1e-9 * values[-1]]
    return aligned(held @ held.T)
