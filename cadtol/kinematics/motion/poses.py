"""Finite positions of the parts, and the exact equations that the joints put on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np
import scipy
from scipy.linalg import null_space, orth

from cadtol.arrays import Array, Indices
from cadtol.cad.geometry import Assembly, Feature
from cadtol.features.kinds import kind_of
from cadtol.kinematics.alignment import COAXIAL
from cadtol.kinematics.linkage import Linkage
from cadtol.torsors.algebra import translating, turning
from cadtol.vectors import across

_DIMENSIONS = {"point": 0, "axis": 1, "plane": 2}
_NONE = 1e-6  # a weaker hold is rounding


@dataclass(frozen=True, eq=False)
class Poses:
    """A point of part i that is drawn at p lies at rotations[i] @ p + translations[i]."""

    rotations: Array
    translations: Array

    @classmethod
    def drawn(cls, count: int) -> "Poses":
        return cls(np.tile(np.eye(3), (count, 1, 1)), np.zeros((count, 3)))

    def place(self, parts: Indices | slice, points: Array) -> Array:
        turned: Array = (self.rotations[parts] @ points[..., None])[..., 0]
        return turned + self.translations[parts]

    def moved(self, twists: Array, centres: Array) -> "Poses":
        """Each twist is a translation, and a turn about the part's centre."""
        turns = scipy.spatial.transform.Rotation.from_rotvec(twists[:, 3:])
        rotations = turns.as_matrix() @ self.rotations
        ends = self.place(slice(None), centres) + twists[:, :3]
        return Poses(rotations, ends - (rotations @ centres[..., None])[..., 0])

    def of(self, assembly: Assembly) -> Assembly:
        """The bodies beyond its parts, such as a bearing's inner ring, are left out."""
        parts = tuple(
            replace(part, rotation=turn @ part.rotation, translation=turn @ part.translation + step)
            for part, turn, step in zip(
                assembly.parts, self.rotations, self.translations, strict=False
            )
        )
        return replace(assembly, parts=parts)


class Pair(NamedTuple):
    """A kinematic pair: a point and an axis of one part, held by rows that are fixed in another."""

    carrier: int
    guide: int
    point: Array
    rows: Array  # 6 by 6, on the point's translation and the turn times the assembly's size
    axis: Array  # about which the carrier may spin; zero if there is none


def pairs_of(linkage: Linkage, size: float) -> list[Pair]:
    """One for each joint. Two round surfaces that roll on each other get a link between them."""
    bodies = [body for joint in linkage.joints for body in joint.contact.bodies]
    spare, pairs = count(max([len(linkage.assembly.parts) - 1, *bodies]) + 1), []
    for index, joint in enumerate(linkage.joints):
        features = map(linkage.assembly.placed, (joint.first, joint.second))
        (carrier, own), (guide, mate) = sorted(
            zip(joint.contact.bodies, features, strict=True),
            key=lambda end: _DIMENSIONS[kind_of(end[1]).element],
        )
        origin, held = linkage.frames[index].origin, linkage.held(index)
        if joint.is_rigid:
            pairs.append(Pair(carrier, guide, origin, np.eye(6), np.zeros(3)))
            continue
        point = _on_element(own, origin)
        is_rolling = not joint.shape.is_fit and (_on_element(mate, point) != point).any()
        if is_rolling and len(held) and len(joint.contact.refs) == 2:
            link = next(spare)
            for body, feature in ((carrier, own), (guide, mate)):
                at, rows = _on_element(feature, origin), kind_of(feature).constraints(feature)
                pairs.append(_pair(body, link, at, rows, feature.direction, size))
        else:
            axis = linkage.alignment.direction(own.direction)
            pairs.append(_pair(carrier, guide, point, held, axis, size))
    return pairs


def _on_element(feature: Feature, point: Array) -> Array:
    """A ball's centre, or the nearest point of an axis, which stays put as its part spins."""
    element, offset = kind_of(feature).element, point - feature.centre
    offset = across(offset, feature.direction) if element == "axis" else offset
    return point - offset if element != "plane" and np.linalg.norm(offset) > COAXIAL else point


def _pair(carrier: int, guide: int, point: Array, held: Array, axis: Array, size: float) -> Pair:
    """`held` are rows of a torsor at the assembly's origin."""
    rows = np.zeros((6, 6))
    if len(held):
        at_point = np.hstack([translating(np.eye(3)), turning(np.eye(3) / size, point)])
        found = orth((held @ at_point).T, rcond=_NONE).T
        rows[: len(found)] = found
    if np.linalg.norm(rows[:, 3:] @ axis) > _NONE:
        spins = null_space(rows[:, 3:], rcond=_NONE)
        axis = spins[:, 0] if spins.shape[1] == 1 else np.zeros(3)
    return Pair(carrier, guide, point, rows, axis)


class Pairs:
    """Many pairs at once. Lengths are divided by `size`, so that they weigh as angles do."""

    def __init__(self, pairs: Sequence[Pair], centres: Array, size: float) -> None:
        self._centres, self._size = centres, size
        self._carriers, self._guides, self._points, self.rows, self._axes = map(
            np.array, zip(*pairs, strict=True)
        )
        self._spins = self._axes.any(axis=1)
        ends = (6 * parts[:, None] + np.arange(6) for parts in (self._carriers, self._guides))
        self.columns = np.hstack(list(ends))  # of each pair, among the twists of all parts

    def relative(self, poses: Poses) -> tuple[Array, Array]:
        """Each carrier's translation and rotation, in its guide's frame."""
        back = poses.rotations[self._guides].transpose(0, 2, 1)
        apart = poses.place(self._carriers, self._points) - poses.place(self._guides, self._points)
        return (back @ apart[..., None])[..., 0] / self._size, back @ poses.rotations[
            self._carriers
        ]

    def twists(self, poses: Poses) -> Array:
        """For each pair, 6 by 12: its relative twist from those of its carrier and its guide."""
        back, blocks = poses.rotations[self._guides].transpose(0, 2, 1), []
        point = poses.place(self._carriers, self._points)
        for parts, sign in ((self._carriers, 1.0), (self._guides, -1.0)):
            arms = (point - poses.place(parts, self._centres[parts])) / self._size
            swing = back @ np.cross(arms[:, None], np.eye(3))
            blocks.append(sign * np.hstack([np.dstack([back, swing]), np.dstack([0 * back, back])]))
        return np.concatenate(blocks, axis=2)

    def equations(self, poses: Poses) -> tuple[Array, Array, Array]:
        """The residuals, which are zero where the pairs hold, their derivatives, and the twists."""
        translations, turns = self.relative(poses)
        twists, axes = self.twists(poses), self._axes
        # A spin of any size leaves its axis where it is, so only the axis's swing is counted.
        turned = (turns @ axes[..., None])[..., 0]
        angles = np.cross(axes, turned)
        slopes = (axes * turned).sum(axis=1)[:, None, None] * np.eye(3) - turned[..., None] * axes[
            :, None
        ]
        if not self._spins.all():
            others = scipy.spatial.transform.Rotation.from_matrix(turns[~self._spins])
            angles[~self._spins] = others.as_rotvec()
            slopes[~self._spins] = np.eye(3)
        residuals = (self.rows @ np.hstack([translations, angles])[..., None])[..., 0]
        return residuals, self.rows @ np.hstack([twists[:, :3], slopes @ twists[:, 3:]]), twists
