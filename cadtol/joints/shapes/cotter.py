"""A cotter in a slot. Each flank is a patch, between the same cotter and slot features."""

import numpy as np

from cadtol.joints.interface import Interface, Mating
from cadtol.joints.shapes.base import Shape
from cadtol.joints.shapes.planar import Planar, corner_origins, ordered_patches
from cadtol.torsors.affine import Affine
from cadtol.torsors.algebra import OFF_PLANE, moving_along, translating


class Cotter(Planar):
    name, kind, prefix, is_fit, is_flat = "cotter", "cotter", "cotter", True, False
    normal, direction, moved, describe = Shape.normal, Shape.direction, Shape.moved, Shape.describe

    def interface(self, mating: Mating) -> Interface:
        """Two flank contacts, each with half of the play. Together they close a loop."""
        contact, frame, (cotter, slot) = mating.contact, mating.frame, mating.features
        normal, corners, flank = frame.axes[2], contact.corners, mating.surfaces.flank
        middle, own = (
            (corners - each.centre) @ each.direction * np.sign(each.direction @ normal)
            for each in (slot, cotter)
        )
        offset = mating.offset(OFF_PLANE, moving_along(corners, normal), middle - own)
        if mating.type != "clearance":
            return Interface(mating.step(offset))
        play = Affine.constant([((slot.size or 0.0) - (cotter.size or 0.0)) / 2])
        gaps = mating.gap, Affine({("flank", mating.index): frame.to_torsor})
        steps, flanks = [], []
        for number, (patch, gap) in enumerate(zip(ordered_patches(mating), gaps, strict=True), 1):
            outwards = normal * np.sign((patch.corners[0] - cotter.centre) @ normal)
            drawn = offset - translating(outwards[None]) @ play
            made = flank(contact.first, outwards) - flank(contact.second, outwards)
            steps.append(gap - drawn - made)
            origins = corner_origins(mating, patch, f"flank {number}, ", -outwards, 0.5)
            flanks.append((moving_along(patch.corners, -outwards) @ gap, origins))
        return Interface(steps[0], tuple(flanks), closure=frame.from_torsor @ (steps[1] - steps[0]))
