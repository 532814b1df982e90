"""The features of one solid, with names that come from their geometry alone."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from cadtol.arrays import Array
from cadtol.cad.features.cones import cones
from cadtol.cad.features.flats import planes, widths
from cadtol.cad.features.rims import rims
from cadtol.cad.features.rounds import fillets, pins_and_holes
from cadtol.cad.features.skin import Skin
from cadtol.cad.features.spheres import spheres
from cadtol.cad.features.threads import threads
from cadtol.cad.geometry import Face, Feature, Product


def recognise(name: str, solid: Any, faces: Sequence[Face]) -> Product:
    """Pins, holes, planes, cotters and slots, spheres and cones, in the order of their faces."""
    skin = Skin(solid, faces)
    threaded = threads(skin)
    taken = {face for each in threaded for face in each.faces}
    cylinders, blends = pins_and_holes(skin, taken)
    rounds = threaded + cylinders + rims(skin, taken)
    features = sorted(rounds, key=lambda each: (each.is_internal, each.faces)) + planes(skin)
    features += widths(skin, features) + spheres(skin) + cones(skin, taken)
    features = [_with_round_size(skin, feature) for feature in features] or [_whole(skin)]
    named = (replace(f, name=name) for f, name in zip(features, _names(features), strict=True))
    surveyed = (
        replace(face, surface=skin.names[index], neighbours=skin.neighbours([index]))
        for index, face in enumerate(faces)
    )
    corners = tuple(fillets(skin, blends, features))
    return Product(name, tuple(named), tuple(surveyed), _hull(skin), shape=solid, fillets=corners)


def _whole(skin: Skin) -> Feature:
    middle, faces = skin.landmarks.middle, tuple(range(len(skin.faces)))
    return Feature(
        "", "solid", None, middle, np.eye(3), np.zeros(3), float(skin.areas.sum()), faces
    )


def _with_round_size(skin: Skin, feature: Feature) -> Feature:
    """The size that the designer typed, before a change of unit or a spline blurred it."""
    if feature.size is None:
        return feature
    errors = [surface.error for face in feature.faces if (surface := skin.surfaces[face])]
    noise = 0.002 if feature.threaded else max(5e-5, 2 * max(errors, default=0))
    sizes = (round(float(feature.size), digits) for digits in (0, 1, 2, 3, 6))
    return replace(feature, size=next(size for size in sizes if abs(size - feature.size) < noise))


def _figures(values: Iterable[float], digits: int = 2) -> str:
    # Rounded twice, so that noise cannot tip a value such as 3.175 either way.
    rounded = (round(round(float(value), 4) * (1 + 1e-9), digits) + 0.0 for value in values)
    return "_".join(f"{value:.{digits}f}".rstrip("0").rstrip(".") for value in rounded)


def _names(features: Sequence[Feature]) -> list[str]:
    """`pin6@-20_0_13`: kind, size and centre. Only names that would repeat say more."""
    names = [
        f"{f.kind}{_figures([f.size], 3) if f.size else ''}@{_figures(f.centre)}" for f in features
    ]
    details: tuple[Callable[[int], str], ...] = (
        lambda index: "~" + _figures(_unsigned(features[index])),
        lambda index: "~" + _figures(2 * features[index].extent[features[index].extent > 0]),
        lambda index: f"~{index}",
    )
    for detail in details:
        counts = Counter(names)
        names = [name + detail(i) if counts[name] > 1 else name for i, name in enumerate(names)]
    return names


def _unsigned(feature: Feature) -> Array:
    direction = feature.direction
    leading = direction[np.argmax(np.abs(direction) > 0.01)]
    return direction if feature.kind == "plane" or leading > 0 else -direction


def _hull(skin: Skin) -> Array:
    bulging = [f for f, name in enumerate(skin.names) if name in ("sphere", "torus", "free-form")]
    inner = [skin.samplers[face].grid(9, 9, trimmed=True)[0] for face in bulging]
    points = np.vstack([*skin.curves, *inner])
    try:
        return points[np.sort(ConvexHull(points).vertices)]
    except (QhullError, ValueError):
        return points
