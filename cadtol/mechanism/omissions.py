"""Contacts that are not modelled, the answers that they could change, and how to settle them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cadtol.arrays import Array
from cadtol.cad.geometry import Assembly
from cadtol.cad.thresholds import TOUCHING
from cadtol.graphs import UnionFind
from cadtol.joints.contact import Unmodelled
from cadtol.kinematics.blocks import Blocks
from cadtol.mechanism.faces import face_records
from cadtol.mechanism.joining.stages import Joining
from cadtol.results.advice import OmissionRecord
from cadtol.study.yaml.editing import flow
from cadtol.torsors.algebra import as_point

_ONE_WAY = 0.9  # normals whose mean is longer cannot close on a part by themselves


def omissions(
    assembly: Assembly, joining: Joining, measured: Mapping[str, Sequence[int] | None]
) -> Iterator[OmissionRecord]:
    """`measured` has the parts that each requirement is about, or None if it may be any."""
    if not (joining.unmodelled or joining.beyond):
        return
    joints = [joint for joint in joining.joints if joint.type != "ignored"]
    rigid = UnionFind(joint.contact.parts for joint in joints if joint.is_rigid)
    pairs = [each.contact.parts for each in (*joints, *joining.beyond)]
    pairs += [met.parts for met in joining.unmodelled]
    counts, blocks = Counter(map(frozenset, pairs)), Blocks(pairs)
    sizes = Counter(blocks.of(pair) for pair in pairs if pair[0] != pair[1])
    joined = {frozenset(joint.contact.parts) for joint in joining.joints}

    def affects(parts: tuple[int, int], can_jam: bool) -> tuple[str, ...]:
        if rigid[parts[0]] == rigid[parts[1]]:
            return ()
        names = [
            name for name, ends in measured.items() if blocks.lies_between(blocks.of(parts), ends)
        ]
        return ("assembly", *names) if can_jam or sizes[blocks.of(parts)] > 1 else tuple(names)

    for met in joining.unmodelled:
        can_jam = met.is_overlap or np.linalg.norm(met.points.normals.mean(axis=0)) < _ONE_WAY
        is_alone = frozenset(met.parts) not in joined and counts[frozenset(met.parts)] == 1
        yield _record(assembly, met, affects(met.parts, bool(can_jam)), is_alone)
    for joint in joining.beyond:
        ends = ", ".join(flow(assembly.feature_id(ref)) for ref in (joint.first, joint.second))
        declare, ignore = (
            f"- {{between: [{ends}], type: {to}}}" for to in ("clearance", "ignored")
        )
        yield OmissionRecord(
            f"{joint.describe(assembly)} is wider apart than `contact_gap`, yet its loop can close "
            f"it. Under `joints`, model it with `{declare}`, or accept it with `type: ignored`.",
            tuple(assembly.parts[part].name for part in joint.contact.parts),
            affects(joint.contact.parts, True),
            as_point(joint.contact.middle),
            declare=declare,
            ignore=ignore,
        )


def _record(
    assembly: Assembly, met: Unmodelled, affects: tuple[str, ...], is_alone: bool
) -> OmissionRecord:
    names = [assembly.parts[part].name for part in met.parts]
    nearest = int(met.points.gaps.round(6).argmin())
    place, normal = met.points.places[nearest], met.points.normals[nearest]
    ends = ", ".join(f"{{part: {flow(name)}}}" for name in names)
    where = "" if is_alone else f"at: {_vector(place)}, normal: {_vector(normal)}, "
    role = "seated" if met.points.gaps.min() < TOUCHING else "clearance"
    declare, ignore = (f"- {{between: [{ends}], {where}type: {to}}}" for to in (role, "ignored"))
    advice = f"Under `joints`, model it with `{declare}`, or accept it with `type: ignored`."
    if met.is_overlap:
        advice = f"Correct the model, or accept it under `joints` with `{ignore}`."
    faces = sum(
        (face_records(assembly, *each) for each in zip(met.parts, met.faces, strict=True)), ()
    )
    return OmissionRecord(
        f"{met.remark}, and that is not modelled: {names[0]} and {names[1]}. {advice}",
        tuple(names),
        affects,
        as_point(place),
        as_point(normal),
        faces,
        "" if met.is_overlap else declare,
        ignore,
        met.is_overlap,
    )


def _vector(values: Array) -> str:
    return f"[{', '.join(f'{round(value, 3) + 0.0:.10g}' for value in values)}]"
