"""Where each row of a stack lies on its part, and what a drawing calls it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.geometry import FeatureRef
from cadtol.core.answer import StackRow
from cadtol.features.kinds import kind_of
from cadtol.features.separation import separation
from cadtol.mechanism.build import Mechanism
from cadtol.study.notation.sizes import size_limits
from cadtol.tolerancing.variables import AppliedTolerance
from cadtol.torsors.algebra import are_parallel


@dataclass(frozen=True, eq=False)
class Link:
    row: StackRow
    words: str
    parts: tuple[int, ...]  # two for a joint's play, and none for a plain dimension
    start: Array
    end: Array
    drawn: float = 0.0  # the length between two faces that it dimensions
    is_default: bool = False  # nobody wrote it, so it can be summed with others


def links_of(
    mechanism: Mechanism, stack: Sequence[StackRow], way: Array, here: Array
) -> list[Link]:
    """A fit's row is its mean clearance, so its two sizes stand only for their variation."""
    assembly, owners = mechanism.assembly, mechanism.deviations.variables.owners
    sources = {source.name: n for n, source in enumerate(mechanism.model.population.sources)}
    links, sized = [], dict[FeatureRef, int]()
    for row in (each for each in stack if each.kind != "play"):
        links.append(_link(mechanism, row, source := sources.get(row.name), way, here))
        if row.kind == "size" and source is not None and source < len(owners):
            part, index, origin = owners[source]
            if index is not None and origin is None:
                sized[FeatureRef(part, index)] = len(links) - 1
    means = {ref: links[index].row.nominal for ref, index in sized.items()}
    joints = {joint.id: joint for joint in mechanism.joints}
    for row in (each for each in stack if each.kind == "play"):
        joint = joints[row.joint]
        centre, clearance = joint.contact.middle, joint.contact.clearance
        if joint.contact.play:
            is_axial = are_parallel(assembly.placed(joint.first).direction, way)
            clearance = joint.contact.play[1 if is_axial else 0]
        elif joint.shape.is_fit:
            for ref, sign in ((joint.first, -1), (joint.second, 1)):
                if ref in sized:
                    clearance += sign * (means[ref] - (assembly.design(ref).size or 0.0))
                    size, at = links[sized[ref]], assembly.placed(ref).centre
                    words = f"variation of {size.words.removeprefix('variation of ')}"
                    links[sized[ref]] = Link(
                        replace(size.row, nominal=0.0), words, size.parts, at, at
                    )
        elif not clearance:
            continue  # faces that touch as drawn
        row, parts = replace(row, nominal=round(clearance, 9)), dict.fromkeys(joint.contact.parts)
        links.append(Link(row, f"play of {joint.describe(assembly)}", tuple(parts), centre, centre))
    return links


def _link(mechanism: Mechanism, row: StackRow, source: int | None, way: Array, here: Array) -> Link:
    assembly, owners = mechanism.assembly, mechanism.deviations.variables.owners
    if source is None or source >= len(owners):
        return Link(row, row.name, (), here, here)
    part, index, origin = owners[source]
    entry = next(each for each in mechanism.entries if each.name == row.tolerance)
    what = entry.callout.characteristic.replace("_", " ")
    is_default, drawn = entry.callout.source == "default", 0.0
    if index is None:
        centre = assembly.parts[part].place(assembly.product_of(part).vertices.mean(axis=0))
        return Link(row, what, (part,), centre, centre, 0.0, is_default)
    feature = assembly.placed(FeatureRef(part, index))
    kind, start, end = kind_of(feature), feature.centre, feature.centre
    words = f"{what} of {kind.noun(feature)}"
    if origin is not None and what == "distance":
        if found := separation(assembly.placed(FeatureRef(part, origin)), feature):
            drawn = found.distance
            words, start = f"distance {found.distance:.5g}", end - found.distance * found.direction
    elif feature.size and (row.kind == "size" or what.endswith("size")):
        if kind.element == "plane":
            noun, span = "inner width" if feature.is_internal else "width", feature.direction
            words, drawn = f"{noun} {feature.size:.5g}", feature.size
        else:
            words, span = kind.noun(feature), way - (way @ feature.direction) * feature.direction
            is_default = False  # a diameter stays a row of its own
            span = span / length if (length := np.linalg.norm(span)) > 1e-6 else feature.axes[0]
        start, end = (feature.centre + side * feature.size * span for side in (-0.5, 0.5))
    if drawn and row.kind == "zone":  # a size with an orientation inside it
        row = replace(row, nominal=_middle(entry, drawn))
    if (end - start) @ way * row.coefficient < 0:
        start, end = end, start
    return Link(row, words, (part,), start, end, drawn, is_default)


def _middle(entry: AppliedTolerance, drawn: float) -> float:
    size = entry.callout.size
    return drawn if size is None else sum(size_limits(size, drawn)) / 2
