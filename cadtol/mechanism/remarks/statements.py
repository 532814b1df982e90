"""What an answer rests on, and what the engineer should check, in words."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

from cadtol.features.selection import spelled
from cadtol.joints.joint import Joint
from cadtol.mechanism.build import Mechanism
from cadtol.mechanism.listing import pmi
from cadtol.mechanism.remarks.mismatch import large_mismatches
from cadtol.tolerancing.statements import assumed, statistics
from cadtol.wording import counted, listed


def assumptions(mechanism: Mechanism) -> Iterator[str]:
    """The ones that an engineer is most likely to overrule come first."""
    defaults = mechanism.study.defaults
    yield from assumed(mechanism.deviations, mechanism.entries)
    if fitted := [joint.id for joint in mechanism.joints if joint.default_fit]:
        yield f"Drawn line to line, and taken as {defaults.fit}: {listed(fitted)}."
    yield from statistics(mechanism.model.population)
    yield from _roles(mechanism)
    if releases := mechanism.releases:
        worst = max(releases, key=lambda release: release.mismatch)
        yield (
            f"Redundant contacts share their mismatch by least squares: "
            f"{listed([release.joint for release in releases])}. The parts must absorb up to "
            f"{worst.mismatch:.2g} mm (3σ), at {worst.joint}."
        )
    is_seated = any(joint.type == "seated" for joint in mechanism.joints)
    seats = ", and seated surfaces stay in contact" if is_seated else ""
    yield f"Parts are rigid, of perfect form, and close to the position they are drawn in{seats}."
    yield from mechanism.behaviour.assumptions()
    yield from mechanism.contacts.assumptions


def _roles(mechanism: Mechanism) -> Iterator[str]:
    def ids(is_meant: Callable[[Joint], object]) -> list[str]:
        return [joint.id for joint in mechanism.joints if is_meant(joint)]

    names = [part.name for part in mechanism.assembly.parts]
    accepted = [
        " with ".join(names[part] for part in met.parts) for met in mechanism.joining.accepted
    ]
    for words, chosen in (
        ("Pressed or screwed in, so never jamming themselves", ids(lambda j: j.is_rigid)),
        ("Stops, which hold a position and may lift on one side", ids(lambda j: j.type == "stop")),
        ("Drawn touching, but free to part", ids(_is_trapped)),
        ("Ignored, as the study asks", ids(lambda j: j.type == "ignored") + accepted),
        ("Declared on faces that have no tolerance of their own", ids(_is_exact)),
    ):
        if chosen:
            yield f"{words}: {listed(chosen)}."
    bearings = defaultdict(list)
    for joint in mechanism.joints:
        if joint.type == "bearing" and joint.contact.play:
            bearings[joint.contact.play].append(names[joint.second.part])
    for (radial, axial, tilt), parts in bearings.items():
        yield (
            f"A bearing locates at one point, with {radial:.3g} mm of radial and {axial:.3g} mm of "
            f"axial play, and tilts up to {math.degrees(tilt):.2g}°: {listed(parts)}."
        )


def _is_trapped(joint: Joint) -> bool:
    return joint.type == "clearance" and not joint.shape.is_fit and joint.contact.clearance <= 0


def _is_exact(joint: Joint) -> bool:
    return joint.type != "ignored" and any(joint.contact.patches[0].exact)


def warnings(mechanism: Mechanism) -> Iterator[str]:
    assembly = mechanism.assembly
    yield from assembly.warnings
    yield from mechanism.contacts.warnings
    yield from dict.fromkeys(mechanism.drawings.warnings)
    doubtful = defaultdict(list)
    for joint in mechanism.joints:
        if joint.entry is None and joint.is_doubtful:
            doubtful[joint.reason].append(joint.id)
    for reason, ids in doubtful.items():
        yield f"{listed(ids)}: {reason}. Set the `type` under `joints` if that is wrong."
    for entry in mechanism.joining.idle:
        names = " and ".join(map(spelled, entry.between))
        yield f"There is no contact to ignore between {names} ({entry.place})."
    yield from large_mismatches(mechanism)
    inside = mechanism.joining.within_bearings
    groups = [group for group in mechanism.linkage.graph.groups if group[0] not in inside]
    alone = [assembly.parts[group[0]].name for group in groups if len(group) == 1]
    if alone and len(assembly.parts) > 1:
        yield f"No joint holds {listed(alone)}, so nothing is known of how they fit."
    joined = [assembly.parts[group[0]].name for group in groups if len(group) > 1]
    if len(joined) > 1:
        yield f"The parts form {len(joined)} separate groups: those of {listed(joined)}."
    idle = [e for e in mechanism.entries if e.index is None and e.callout.source == "study"]
    if idle := [entry for entry in idle if mechanism.fixed_features.isdisjoint(entry.designs)]:
        yield f"No joint or requirement depends on {listed([entry.name for entry in idle])}."
    if unused := sum(not record.used for record in pmi(mechanism)):
        yield f"{counted(unused, 'PMI annotation')} cannot be used; `cadtol inspect` says why."
    yield from mechanism.behaviour.warnings()
