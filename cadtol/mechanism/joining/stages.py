"""From contacts to joints: the study's entries, bearings, fits, roles, near faces and names."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import cast

from cadtol.cad.thresholds import CONTACT_GAP, TOUCHING
from cadtol.joints.bearings import find_bearings, with_bearings
from cadtol.joints.contact import Contact, Contacts, Unmodelled
from cadtol.joints.contacts import in_order
from cadtol.joints.joint import Joint, Role
from cadtol.joints.roles.fasteners import find_clamps
from cadtol.joints.roles.layout import Layout
from cadtol.joints.roles.pieces import one_piece
from cadtol.joints.roles.stops import find_stops
from cadtol.joints.roles.traps import find_traps
from cadtol.joints.shapes import SHAPES
from cadtol.joints.shapes.declared import declared_contact
from cadtol.mechanism.joining.entries import apply_entries
from cadtol.mechanism.joining.fits import fit_joints
from cadtol.mechanism.joining.near import closable
from cadtol.study.spec import JointEntry, Study
from cadtol.tolerancing.bought import bearing_play
from cadtol.tolerancing.drawing import Drawings


@dataclass(frozen=True, eq=False)
class Joining:
    joints: list[Joint]  # the ignored ones too
    matched: list[tuple[JointEntry, list[Joint]]]
    unmodelled: list[Unmodelled]  # that touch, or that their loops can close
    accepted: list[Unmodelled]  # that the study ignores
    idle: list[JointEntry]  # that ignore nothing
    beyond: list[Joint]  # that their loops can close, but that the study's contact gap leaves out
    within_bearings: set[int]  # balls, cages and seals


def join(
    contacts: Contacts, drawings: Drawings, study: Study, like: Joining | None = None
) -> Joining:
    """Also writes the joints' fits on the drawings.

    With `like`, the wide gaps that count are those of that joining, and are not tested again.
    """
    assembly, specs = drawings.assembly, drawings.parts
    kinds = [spec.kind for spec in specs]
    given = {n for n, spec in enumerate(specs) if spec.kind == "bearing" and not spec.is_guess}
    bearings = find_bearings(assembly, kinds, given)
    found = with_bearings(
        assembly,
        (*contacts.found, *contacts.distant),
        bearings,
        lambda part, bore: bearing_play(specs[part], bore),
    )
    rings = {part for each in bearings for part in (each.bore.part, each.outside.part)}
    loose = {part for each in bearings for part in each.parts} - rings
    unmodelled = [
        met
        for met in contacts.unmodelled
        if loose.isdisjoint(met.parts) and not any(set(met.parts) <= b.parts for b in bearings)
    ]
    entries = apply_entries(assembly, found, unmodelled, study.joints)
    found = in_order(entries.contacts)
    fits = fit_joints(found, entries.matched, drawings, study.defaults)
    first = {contact: fits.get(contact) or _as_drawn(contact) for contact in found}
    for contact in one_piece(assembly, found):
        reason = "two solids of one part that lie face to face are taken as one piece"
        first[contact] = Joint("", contact, "fixed", reason, "seated")
    for entry, meant in entries.matched:
        for contact in meant:
            joint = replace(first[contact], contact=contact.as_near())
            if entry.type is not None:
                reason = f"set by the study ({entry.place})"
                reason = joint.reason if joint.default_fit else reason
                joint = replace(
                    joint, type=entry.type, reason=reason, alternative=None, entry=entry
                )
            first[contact] = joint

    gap = study.defaults.contact_gap
    layout = Layout(assembly, list(first.values()), kinds)
    find_clamps(layout)
    find_stops(layout)
    find_traps(layout, CONTACT_GAP if gap is None else gap)

    apart = {
        met: Joint("", replace(declared_contact(assembly, met), is_distant=True), "clearance", "")
        for met in entries.unmodelled
        if met.points.gaps.min() > TOUCHING
    }
    if like is None:
        closing = closable([*layout.joints, *apart.values()], drawings, study)
    else:
        known = {(joint.first, joint.second) for joint in (*like.joints, *like.beyond)}
        closing = {joint for joint in layout.joints if (joint.first, joint.second) in known}
        closing.update(apart.values())
    joints, beyond, counts = {}, [], Counter[str]()
    for contact, joint in zip(found, layout.joints, strict=True):
        if joint.contact.is_distant:
            if joint not in closing:
                continue
            if gap is not None:
                beyond.append(joint)
                continue
            joint = replace(joint, reason=f"{joint.reason}, which its loop can close")
        counts[joint.shape.prefix] += 1
        joints[contact] = replace(joint, id=f"{joint.shape.prefix}{counts[joint.shape.prefix]}")
    return Joining(
        list(joints.values()),
        [(entry, [joints[contact] for contact in meant]) for entry, meant in entries.matched],
        [met for met in entries.unmodelled if met not in apart or apart[met] in closing],
        entries.accepted,
        entries.idle,
        beyond,
        loose,
    )


def _as_drawn(contact: Contact) -> Joint:
    """The role of a contact that is no fit, before its neighbours are looked at."""
    shape, gap = SHAPES[contact.shape], contact.clearance
    if shape.role is not None:
        return Joint("", contact, cast(Role, shape.role[0]), shape.role[1])
    if gap > 0:
        return Joint("", contact, "clearance", f"a gap of {gap:.3g} mm")
    if contact.shape == "corners":
        return Joint("", contact, "fixed", "its corners reach the wall: a press fit", "clearance")
    if shape.is_flat:
        return Joint("", contact, "seated", "the faces touch, and nothing else supports the part")
    return Joint("", contact, "seated", "a curved contact that is drawn touching", "clearance")
