"""Rounded rims, as of a screw's head or a crowned piston. In a hole, one acts as a short pin."""

from collections import defaultdict

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.features.rounds import round_feature
from cadtol.cad.features.skin import Skin
from cadtol.cad.features.surfaces import Sampler
from cadtol.cad.geometry import Feature
from cadtol.cad.sectors import SECTORS
from cadtol.cad.thresholds import SLIVER, TOUCHING

_PAST_THE_CREST = np.radians(5)  # on both sides; a fillet ends at its crest
_MOST_ROUNDING = np.radians(200)  # more is a ring of wire or rubber, which gives way
_SEAM = 1e-6  # radians


def rims(skin: Skin, taken: set[int]) -> list[Feature]:
    """A pin at the crest of each convex torus that goes all round."""
    groups = defaultdict(list)
    for face, name in enumerate(skin.names):
        if name == "torus" and face not in taken and _reach(skin.samplers[face]).any():
            torus = skin.samplers[face].surface.Torus()
            numbers = (*torus.Location().Coord(), torus.MajorRadius(), torus.MinorRadius())
            groups[tuple(np.round(numbers, 3) + 0.0)].append(face)
    return [rim for faces in groups.values() if (rim := _rim(skin, faces))]


def _reach(sampler: Sampler) -> Array:
    """The angles by which a convex face runs on before its crest and after it, if it has one."""
    (u, low), (_, high) = sampler.whole
    # The torus's second parameter is zero where it is widest.
    before = (_SEAM - low) % (2 * np.pi) - _SEAM
    (point,), (normal,), _ = sampler.at([(u, 0.0)])
    is_convex = (point - sampler.surface.Torus().Location().Coord()) @ normal > 0
    after = high - low - before
    return np.array([before, after]) if is_convex and after > -_SEAM else np.zeros(2)


def _rim(skin: Skin, faces: list[int]) -> Feature | None:
    """A seam may part its faces at the crest, so each side of that must go all round by itself."""
    samplers = [skin.samplers[face] for face in faces]
    reaches = np.array([_reach(each) for each in samplers])
    turns = [np.ptp(each.whole[:, 0]) for each in samplers] @ (reaches > _PAST_THE_CREST)
    if turns.min() < 2 * np.pi * 0.999 or reaches.max(axis=0).sum() > _MOST_ROUNDING:
        return None
    torus = samplers[0].surface.Torus()
    centre, axis = np.array(torus.Location().Coord()), np.array(torus.Axis().Direction().Coord())
    crest = samplers[0].at([(u, 0.0) for u in np.linspace(0, 2 * np.pi, 2 * SECTORS + 1)])[0]
    # As long as the band that would touch a hole of its own size.
    half = max(np.sqrt(2 * torus.MinorRadius() * TOUCHING), SLIVER)
    band = np.vstack([crest - half * axis, crest + half * axis])
    diameter = 2 * (torus.MajorRadius() + torus.MinorRadius())
    return round_feature(skin, faces, centre, axis, diameter, False, band)
