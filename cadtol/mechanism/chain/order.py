"""A requirement's stack, in the order in which one walks it from one end to the other."""

from dataclasses import replace
from itertools import count

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.geometry import FeatureRef
from cadtol.core.answer import Estimate, StackRow
from cadtol.graphs import distances, neighbours
from cadtol.measures.measurand import MeasureRows, Sketch
from cadtol.measures.relative_motion import part_of
from cadtol.mechanism.build import Mechanism
from cadtol.mechanism.chain.dimensions import dimensioned, folded
from cadtol.mechanism.chain.links import Link, links_of
from cadtol.results.geometry import ChainLink
from cadtol.torsors.algebra import as_point, axes_about

_JOINED = 1.0  # mm: a dimension that starts this near the last one's end goes on from it


def ordered_chain(
    mechanism: Mechanism, name: str, estimate: Estimate, rows: MeasureRows | None
) -> tuple[tuple[StackRow, ...], tuple[ChainLink, ...]]:
    """A positive dimension runs along the direction, and a negative one back against it.

    The chain of a play is a closed loop, which starts at its largest dimension.
    """
    sketch = rows.sketch if rows else Sketch()
    direction = np.eye(3)[0] if sketch.direction is None else sketch.direction
    way = direction if sketch.sense == "along" else axes_about(direction)[0]
    here = sketch.points[0] if sketch.points else np.zeros(3)
    links = links_of(mechanism, estimate.stack, way, here)
    if rows and links and sketch.sense == "along":
        links = _with_dimensions(mechanism, name, estimate, links, way)
    links = folded(links)
    placed = [link for link in links if link.parts]
    if placed and sketch.ends:
        part, base = part_of(sketch.ends[0]), sketch.ends[0]
        if rows and rows.play:
            first = max(placed, key=lambda link: round(link.row.coefficient * link.row.nominal, 6))
            part, here = first.parts[0], first.start
        elif isinstance(base, FeatureRef):
            here = mechanism.assembly.placed(base).centre
        links = [*_walk(mechanism, placed, part, here, way), *(k for k in links if not k.parts)]
    names = [part.name for part in mechanism.assembly.parts]
    return (
        tuple(replace(k.row, part=", ".join(names[part] for part in k.parts)) for k in links),
        tuple(
            ChainLink(
                k.words,
                as_point(k.start),
                as_point(k.end),
                (round(float(k.start @ way), 6) + 0.0, round(float(k.end @ way), 6) + 0.0),
            )
            for k in links
        ),
    )


def _with_dimensions(
    mechanism: Mechanism, name: str, estimate: Estimate, links: list[Link], way: Array
) -> list[Link]:
    """They are found as drawn and at the mean sizes, and kept if they add up to this chain."""
    rows = mechanism.behaviour.drawn.measures.get(name)
    if rows is None or not rows.places or mechanism.behaviour.steps != [mechanism.behaviour.drawn]:
        return links
    requirement = next(each for each in mechanism.model.requirements if each.name == name)
    found = dimensioned(mechanism, requirement, rows, links, way)

    def unexplained(chain: list[Link]) -> float:
        total = sum(link.row.coefficient * link.row.nominal for link in chain)
        return round(abs((estimate.stack_nominal or 0.0) - total), 6)

    if len(rows.sketch.points) == 1 and not rows.play:  # a displacement has no length to add up to
        return found if any(link.is_default for link in links) else links
    return found if unexplained(found) <= max(unexplained(links), _JOINED) else links


def _walk(
    mechanism: Mechanism, links: list[Link], part: int, here: Array, way: Array
) -> list[Link]:
    touching = neighbours(joint.contact.parts for joint in mechanism.linkage.joints)
    from_start = distances(touching, part)
    left, walked = list(links), list[Link]()
    while left:
        hops = distances(touching, part)
        last = set(walked[-1].parts) if walked else set()
        costs = [_remoteness(link, hops, float((link.start - here) @ way), last) for link in left]
        levels = [min(from_start.get(each, np.inf) for each in link.parts) for link in left]
        walked.append(link := left.pop(min(zip(costs, levels, count(), strict=False))[-1]))
        if len(link.parts) == 1:
            part = link.parts[0]
        elif set(link.parts) != last:
            part = max(link.parts, key=lambda each: hops.get(each, np.inf))
        here = link.end
    return walked


def _remoteness(link: Link, hops: dict[int, int], gap: float, last: set[int]) -> tuple[float, ...]:
    """`hops` are the joints from the part that the walk is on, and `gap` the way from its point."""
    steps = min(hops.get(each, np.inf) for each in link.parts) + (len(link.parts) - 1) / 2
    is_dot, gap = np.array_equal(link.start, link.end), round(abs(gap), 3)
    if len(last) == 2 and set(link.parts) == last:  # another joint of the same two parts
        return 0, gap
    if steps == 0 and (is_dot or gap <= _JOINED):
        return 1, gap, not is_dot
    return (2, gap, steps) if gap <= _JOINED and steps <= 1 else (3, steps, gap)
