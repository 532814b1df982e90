"""One product for each design, however many copies of it the source holds."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.BRepGProp import BRepGProp
from OCP.gp import gp_Pnt, gp_Trsf
from OCP.GProp import GProp_GProps
from scipy.spatial import KDTree

from cadtol.arrays import Array, Indices
from cadtol.cad.features.recognition import recognise
from cadtol.cad.geometry import Face, Product
from cadtol.cad.kernel import ShapeNumbers, faces_of
from cadtol.cad.sources.tree import Body
from cadtol.cad.thresholds import NOISE, SLIVER
from cadtol.parallel import parallel_map

_SAME = 1e-5  # mm, between the faces of two copies
_FACES_FOR_A_PROCESS = 60  # fewer are recognised before another process has paid for its start


@dataclass(eq=False)
class _Design:
    name: str
    source: Path | None
    solid: Any
    entities: list[list[int]]  # for each face

    @cached_property
    def signatures(self) -> Array:
        """For each face, its centre and its area."""
        return np.array([_signature(face) for face in faces_of(self.solid)])


class DistinctProducts:
    """Collects solids, and then recognises each distinct one once."""

    def __init__(self) -> None:
        self._designs: list[_Design] = []
        self._shape_number = ShapeNumbers()
        self._known: dict[tuple[str, int, float], int] = {}
        self._alike: dict[tuple[str, Path | None, int], list[int]] = defaultdict(list)

    def add(self, body: Body, name: str, source: Path | None, scale: float) -> int:
        """The number of the body's product."""
        key = (name, self._shape_number(body.solid), scale)
        if key not in self._known:
            self._known[key] = self._match(body, name, source, scale)
        return self._known[key]

    def _match(self, body: Body, name: str, source: Path | None, scale: float) -> int:
        solid = body.solid if scale == 1 else _scaled(body.solid, scale)
        design = _Design(name, source, solid, [[] for _ in faces_of(solid)])
        alike = self._alike[name, source, len(design.entities)]
        for number in alike:
            order = _same_faces(self._designs[number].signatures, design.signatures)
            if order is not None:
                break
        else:
            number, order = len(self._designs), np.arange(len(design.entities))
            self._designs.append(design)
            alike.append(number)
        for face, entities in zip(order, body.entities, strict=False):
            self._designs[number].entities[face] += entities
        return number

    def products(self) -> tuple[Product, ...]:
        designs = sorted(self._designs, key=lambda design: -len(design.entities))
        is_large = sum(len(design.entities) for design in designs[1:]) >= _FACES_FOR_A_PROCESS
        found = parallel_map(_recognised, designs, is_worthwhile=is_large)
        products = {
            design: replace(product, shape=design.solid.Reversed() if inverted else design.solid)
            for design, (product, inverted) in zip(designs, found, strict=True)
        }
        return tuple(products[design] for design in self._designs)


def _recognised(design: _Design) -> tuple[Product, bool]:
    """The product, less its solid, which does not pickle; and whether that was inside out."""
    faces = tuple(
        Face(signature[:3], float(signature[3]), tuple(dict.fromkeys(entities)))
        for signature, entities in zip(design.signatures, design.entities, strict=True)
    )
    product = recognise(design.name, design.solid, faces)
    if inverted := not _has_outer_plane(product) and _is_inside_out(design.solid):
        product = recognise(design.name, design.solid.Reversed(), faces)
    return replace(product, source=design.source, shape=None), inverted


def _signature(face: Any) -> tuple[float, ...]:
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(face, properties)
    return (*properties.CentreOfMass().Coord(), abs(properties.Mass()))


def _same_faces(first: Array, second: Array) -> Indices | None:
    """Which face of the first solid each face of the second one is, if they are the same solid."""
    first, second = (np.column_stack([m[:, :3], np.sqrt(m[:, 3])]) for m in (first, second))
    if np.abs(first - second).max() < _SAME:
        return np.arange(len(first))
    if np.abs(first.mean(axis=0) - second.mean(axis=0)).max() > _SAME:
        return None
    distances, order = KDTree(first).query(second)
    return order if distances.max() < _SAME and len(set(order)) == len(order) else None


def _scaled(solid: Any, scale: float) -> Any:
    scaling = gp_Trsf()
    scaling.SetScale(gp_Pnt(), scale)
    return BRepBuilderAPI_Transform(solid, scaling, True).Shape()


def _has_outer_plane(product: Product) -> bool:
    """A plane with all of the solid behind it faces the right way, which saves the volume."""
    planes = (feature for feature in product.features if feature.kind == "plane")
    heights = ((product.vertices - plane.centre) @ plane.direction for plane in planes)
    return any(each.max() < NOISE and each.min() < -SLIVER for each in heights)


def _is_inside_out(solid: Any) -> bool:
    """Such a solid would have its pins taken for holes."""
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(solid, properties)
    return bool(properties.Mass() < 0)
