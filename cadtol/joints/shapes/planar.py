"""Face on face. Each pair of pads is a patch, with the corners of its overlap's convex hull."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.geometry import Assembly
from cadtol.core.model import Origin
from cadtol.joints.contact import Contact, Patch
from cadtol.joints.interface import Interface, Mating, as_drawn
from cadtol.joints.matching.planar import facing_again, flat_contacts
from cadtol.joints.matching.search import Search
from cadtol.joints.shapes.base import Ideal, Shape, gap_words
from cadtol.torsors.affine import Affine
from cadtol.torsors.algebra import (
    OFF_PLANE,
    TorsorFrame,
    as_point,
    axes_about,
    moving_along,
)
from cadtol.vectors import cross


class Planar(Shape):
    name, kind, prefix, is_fit, is_flat = "planar", "planar", "plane", False, True

    def find(self, search: Search) -> list[Contact]:
        return [contact for contact in search.once(flat_contacts) if contact.shape == self.name]

    def normal(self, contact: Contact, assembly: Assembly) -> Array | None:
        return assembly.placed(contact.second).direction

    def lines(self, contact: Contact, assembly: Assembly) -> tuple[Array, Array]:
        corners = contact.corners
        return corners, np.tile(assembly.placed(contact.second).direction, (len(corners), 1))

    def direction(self, contact: Contact, assembly: Assembly) -> Array:
        """So that w is the gap between the faces."""
        return assembly.placed(contact.second).direction

    def frame(
        self, contact: Contact, assembly: Assembly, origin: Array, w: Array, ideal: Ideal
    ) -> TorsorFrame:
        axes = axes_about(w)
        flat = (contact.corners - origin) @ axes[:2].T
        moments = flat.T @ flat
        if abs(moments[0, 1]) > 1e-6 * moments.trace():
            principal = np.linalg.eigh(moments)[1][:, 1] @ axes[:2]
            axes = np.array([principal, cross(w, principal), w])
            flat = (contact.corners - origin) @ axes[:2].T
        radius = np.linalg.norm(flat, axis=1).max()
        # Along a round outline the corners may miss the extreme, by however the axes fall.
        a, b = np.minimum(np.sqrt(2 * np.mean(flat**2, axis=0)), radius)
        if ((sides := abs(flat).round(6)) == sides[0]).all():
            a, b = abs(flat[0])
        return TorsorFrame(origin, axes, np.array([b, a, radius]))

    def stiffness(self, contact: Contact, frame: TorsorFrame) -> Array:
        points, roots = _quadrature(contact.patches)
        rows = roots[:, None] * moving_along(points, frame.axes[2]) @ frame.to_torsor
        return rows.T @ rows

    def interface(self, mating: Mating) -> Interface:
        """No penetration at any corner. Several pads rest on the plane that fits them best."""
        patches, normal = ordered_patches(mating), mating.frame.axes[2]
        points, roots = _quadrature(patches)
        fit = mating.best_fit(OFF_PLANE, moving_along(points, normal) * roots[:, None]) * roots
        shares = fit.reshape(6, len(patches), -1).swapaxes(0, 1)
        pads = zip(patches, shares, points.reshape(len(patches), -1, 3), strict=True)
        step = mating.gap - Affine.sum(share @ _apart(mating, pad, at) for pad, share, at in pads)
        if mating.type != "clearance":
            is_uneven = len(patches) > 1 and mating.type != "stop"
            return Interface(step, pads=_uneven(mating, step - mating.gap) if is_uneven else None)
        rows = []
        for number, patch in enumerate(patches, 1):
            gaps = moving_along(patch.corners, normal) @ step + _apart(mating, patch, patch.corners)
            pad = f"pad {number}, " if len(patches) > 1 else ""
            rows.append((gaps, corner_origins(mating, patch, pad, normal, 1.0)))
        return Interface(step, tuple(rows))

    def moved(self, contact: Contact, before: Assembly, after: Assembly) -> Contact | None:
        return facing_again(contact, after)

    def describe(self, contact: Contact, assembly: Assembly) -> str:
        refs = sorted(
            (contact.first, contact.second), key=lambda r: round(assembly.design(r).area, 3)
        )
        small, large = (assembly.parts[ref.part].name for ref in refs)
        return f"{small} {gap_words(contact, 'on')} {large}"


def ordered_patches(mating: Mating) -> list[Patch]:
    """With corners in the frame's order, so that another export gives the same rows and samples."""
    return [
        replace(patch, corners=patch.corners[np.lexsort(local.round(4).T)])
        for patch in mating.contact.patches
        for local in [(patch.corners - mating.frame.origin) @ mating.frame.axes[:2].T]
    ]


def corner_origins(
    mating: Mating, patch: Patch, where: str, direction: Array, opening: float
) -> list[Origin]:
    way = as_point(direction)
    return [
        Origin(mating.id, f"{where}corner {number}", way, opening, (x, y, z))
        for number, (x, y, z) in enumerate((patch.corners.round(9) + 0.0).tolist(), 1)
    ]


def _apart(mating: Mating, patch: Patch, points: Array) -> Affine:
    """The gap between two real faces, with their parts where they are drawn."""
    surfaces = mating.surfaces
    made = surfaces.of(patch.first) - surfaces.of(patch.second)
    gaps = moving_along(points, mating.frame.axes[2]) @ made
    # A bonded joint keeps the gap that it is drawn with.
    if mating.contact.clearance == 0 or mating.type == "fixed":
        return gaps
    mate = surfaces.assembly.placed(patch.second)
    return as_drawn((points - mate.centre) @ mate.direction) + gaps


def _uneven(mating: Mating, step: Affine) -> Affine:
    corners = mating.contact.corners
    ends = np.cumsum([len(patch.corners) for patch in mating.contact.patches])[:-1]
    pads = zip(np.split(np.eye(len(corners)), ends, axis=1), mating.contact.patches, strict=True)
    apart = Affine.sum(rows @ _apart(mating, patch, patch.corners) for rows, patch in pads)
    return moving_along(corners, mating.frame.axes[2]) @ step + apart


def _quadrature(patches: Sequence[Patch]) -> tuple[Array, Array]:
    """Points, and the square root of the area that each stands for."""
    points = np.concatenate([patch.quadrature for patch in patches if patch.quadrature is not None])
    count = len(points) // len(patches)
    return points, np.repeat([patch.area / count for patch in patches], count) ** 0.5
