"""The requirements that an assembly's geometry invites, for a starter study."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cadtol.arrays import Array
from cadtol.joints.joint import Joint, largest_first
from cadtol.measures.play import Play
from cadtol.mechanism.behaviour import build_behaviour
from cadtol.mechanism.build import Mechanism
from cadtol.mechanism.mean_unit import furthest
from cadtol.study.spec import RequirementEntry
from cadtol.torsors.algebra import are_parallel, are_square, as_point

_EACH = 2  # suggestions of one kind
_TRIED = 6  # candidates of one kind, each of which costs two linear programmes
_NO_PLAY = 1e-4


@dataclass(frozen=True)
class Suggestion:
    name: str
    why: str
    entry: dict[str, Any]  # as a study writes it, in mm; its limits are a start to edit


def suggest(mechanism: Mechanism) -> list[Suggestion]:
    """End floats, backlash, press fits and a centring, each once for a pair of products."""
    assembly, joints = mechanism.assembly, mechanism.linkage.joints
    joints = [joints[index] for index in largest_first(joints)]
    rounds = [joint for joint in joints if joint.shape.kind == "cylindrical"]
    sliding = [joint for joint in rounds if joint.type == "clearance"]
    found = [
        *_plays(mechanism, "along", list(_trapped(mechanism, sliding, joints))),
        *_plays(mechanism, "about", list(_keyed(mechanism, sliding, joints))),
    ]
    pressed = [j for j in rounds if j.type == "fixed"]
    for joint in _distinct(mechanism, pressed)[:_EACH]:
        ends = [assembly.feature_id(ref) for ref in (joint.first, joint.second)]
        why = f"The grip of {joint.describe(assembly)}, once both have a size tolerance."
        name = f"{assembly.parts[joint.first.part].name} grip"
        found.append(Suggestion(name, why, {"interference": ends, "limits": [0.005, 0.05]}))
    for joint in sliding[:1]:
        moved, base = (assembly.parts[part].name for part in joint.contact.parts)
        at, across = _typed(joint.contact.middle), _typed(_axis(mechanism, joint))
        measure = {"of": moved, "from": base, "at": at, "across": across}
        limits = [None, float(f"{max(joint.contact.clearance, 0.1):.1g}")]
        why = f"How far {moved} can be off centre in {base}."
        found.append(
            Suggestion(f"{moved} centring", why, {"displacement": measure, "limits": limits})
        )
    seen = Counter[str]()
    for index, each in enumerate(found):
        seen[each.name] += 1
        if seen[each.name] > 1:
            found[index] = replace(each, name=f"{each.name} {seen[each.name]}")
    return found


def _axis(mechanism: Mechanism, joint: Joint) -> Array:
    axis = mechanism.assembly.placed(joint.second).direction
    return np.asarray(axis * np.sign(axis[abs(axis).argmax()]))


def _typed(vector: Array) -> list[float]:
    return [round(value, 6) + 0.0 for value in as_point(vector)]


def _distinct(mechanism: Mechanism, joints: list[Joint]) -> list[Joint]:
    parts, first = mechanism.assembly.parts, dict[frozenset[int], Joint]()
    for joint in joints:
        first.setdefault(frozenset(parts[part].product for part in joint.contact.parts), joint)
    return list(first.values())


def _trapped(mechanism: Mechanism, sliding: list[Joint], joints: list[Joint]) -> Iterator[Joint]:
    """Flat joints with play, on a part that slides along their normal."""
    for flat in joints:
        if flat.type == "clearance" and flat.shape.kind in ("planar", "cotter"):
            axis, parts = _axis(mechanism, flat), set(flat.contact.parts)
            if any(
                parts & set(joint.contact.parts) and are_parallel(_axis(mechanism, joint), axis)
                for joint in sliding
            ):
                yield flat


def _keyed(mechanism: Mechanism, sliding: list[Joint], joints: list[Joint]) -> Iterator[Joint]:
    """Round joints whose turn a key or a second pin stops. Fasteners are left to clamp."""
    for joint in sliding:
        axis, parts = _axis(mechanism, joint), set(joint.contact.parts)
        if any(
            mechanism.deviations.parts[part].kind in ("screw", "nut", "washer") for part in parts
        ):
            continue
        for other in (each for each in joints if each is not joint and each.type == "clearance"):
            shared, way = parts & set(other.contact.parts), _axis(mechanism, other)
            if (other.shape.kind == "cotter" and shared and are_square(way, axis)) or (
                other.shape.kind == "cylindrical" and len(shared) == 2 and are_parallel(way, axis)
            ):
                yield joint
                break


def _plays(mechanism: Mechanism, sense: str, joints: list[Joint]) -> list[Suggestion]:
    """Those that both ends stop, with limits about the play of the mid-tolerance parts."""
    assembly, entries = mechanism.assembly, []
    for joint in _distinct(mechanism, joints)[:_TRIED]:
        parts = sorted(
            joint.contact.parts, key=lambda p: sum(f.area for f in assembly.product_of(p).faces)
        )
        way: dict[str, Any] = {sense: as_point(_axis(mechanism, joint))}
        play = Play(tuple(assembly.parts[part].name for part in parts), None, **way)
        entries.append(RequirementEntry(joint.id, play, (0.0, None)))
    if not entries:
        return []
    study = replace(mechanism.study, requirements=tuple(entries), motion=None)
    model, found = build_behaviour(mechanism.linkage, study).model, []
    for entry, requirement in zip(entries, model.requirements, strict=True):
        ends = [furthest(model, sign * requirement.value.gaps.toarray()[0]) for sign in (1, -1)]
        if all(ends) and (play_ := sum(end.reach for end in ends if end)) > _NO_PLAY:
            moved, base = entry.measure.ends
            word, unit = ("end float", " mm") if sense == "along" else ("backlash", "°")
            measure = {"of": moved, "from": base, sense: _typed(getattr(entry.measure, sense))}
            low, high = (float(f"{times * play_:.2g}") for times in (0.25, 2))
            why = f"{moved} has {play_:.2g}{unit} of {word} in {base}, at mid-tolerance."
            limits = [low if sense == "along" else None, high]
            found.append(Suggestion(f"{moved} {word}", why, {"play": measure, "limits": limits}))
    return found[:_EACH]
