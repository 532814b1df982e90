"""A mechanism's parts, features, joints, tolerances and PMI as records."""

from collections import defaultdict

from cadtol.arrays import Array
from cadtol.cad.geometry import Assembly, FeatureRef
from cadtol.joints.joint import Joint, possible_types
from cadtol.mechanism.build import Mechanism
from cadtol.mechanism.faces import face_records
from cadtol.results.records import (
    FaceRecord,
    FeatureRecord,
    JointRecord,
    PartRecord,
    PmiRecord,
    ToleranceRecord,
)
from cadtol.tolerancing.drawing import ProductFeature
from cadtol.tolerancing.pmi import pmi_records
from cadtol.tolerancing.sizes import DATUM_SHIFT
from cadtol.torsors.algebra import as_point


def parts(mechanism: Mechanism) -> tuple[PartRecord, ...]:
    products = mechanism.assembly.products
    areas = [float(f"{sum(face.area for face in each.faces):.6g}") for each in products]
    return tuple(
        PartRecord(part.name, products[part.product].name, part.path, areas[part.product])
        for part in mechanism.assembly.parts
    )


def features(mechanism: Mechanism) -> tuple[FeatureRecord, ...]:
    assembly, records = mechanism.assembly, []
    for ref in assembly.refs():
        feature, limits = assembly.placed(ref), None
        if feature.size is not None:
            _, (low, high) = mechanism.deviations.sizes.tolerance(mechanism.drawings.design(ref))
            limits = round(low, 9), round(high, 9)
        records.append(
            FeatureRecord(
                assembly.feature_id(ref),
                assembly.parts[ref.part].name,
                feature.kind,
                feature.size,
                limits,
                as_point(feature.centre),
                as_point(feature.direction),
                _faces(assembly, ref),
            )
        )
    return tuple(records)


def joints(mechanism: Mechanism) -> tuple[JointRecord, ...]:
    assembly, drawings = mechanism.assembly, mechanism.drawings
    names = defaultdict(list)
    for entry in mechanism.entries:
        for design in entry.designs:
            names[design].append(entry.name)
    return tuple(
        JointRecord(
            joint.id,
            (assembly.parts[joint.first.part].name, assembly.parts[joint.second.part].name),
            joint.shape.kind,
            joint.type,
            joint.describe(assembly),
            joint.reason,
            tuple(map(assembly.feature_id, joint.refs)),
            joint.contact.clearance,
            as_point(joint.contact.middle),
            as_point(_direction(joint, assembly)),
            _joint_faces(joint, assembly),
            tuple(dict.fromkeys(n for ref in joint.refs for n in names[drawings.design(ref)])),
            types=possible_types(joint.contact, assembly),
        )
        for joint in mechanism.joints
    )


def tolerances(mechanism: Mechanism) -> tuple[ToleranceRecord, ...]:
    ids = feature_ids(mechanism)
    return tuple(
        ToleranceRecord(
            entry.name,
            entry.callout.characteristic,
            entry.text,
            entry.width,
            entry.callout.source,
            tuple(name for design in entry.designs for name in ids[design]),
            entry.callout.process.cp,
            entry.callout.process.distribution.name,
        )
        for entry in mechanism.entries
        if entry.callout.characteristic != DATUM_SHIFT
    )


def pmi(mechanism: Mechanism) -> tuple[PmiRecord, ...]:
    return pmi_records(mechanism.readings, mechanism.drawings, feature_ids(mechanism))


def feature_ids(mechanism: Mechanism) -> dict[ProductFeature, list[str]]:
    """The ids of each feature's instances."""
    ids = defaultdict(list)
    for ref in mechanism.assembly.refs():
        ids[mechanism.drawings.design(ref)].append(mechanism.assembly.feature_id(ref))
    return ids


def _direction(joint: Joint, assembly: Assembly) -> Array:
    """A ball has no direction of its own, and a face that is no feature has none that we know."""
    second = assembly.placed(joint.second)
    if second.kind == "sphere" or joint.contact.patches[0].exact[1]:
        return joint.shape.direction(joint.contact, assembly)
    return second.direction


def _joint_faces(joint: Joint, assembly: Assembly) -> tuple[FaceRecord, ...]:
    own = dict(zip(joint.contact.parts, joint.contact.patches[0].faces, strict=True))
    faces = dict.fromkeys((r.part, own[r.part] or assembly.design(r).faces) for r in joint.refs)
    return tuple(face for each in faces for face in face_records(assembly, *each))


def _faces(assembly: Assembly, ref: FeatureRef) -> tuple[FaceRecord, ...]:
    return face_records(assembly, ref.part, assembly.design(ref).faces)
