"""What the geometry leaves open, each as the study entries that say it the other way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

from cadtol.commands.advice.variants import as_yaml
from cadtol.commands.advice.words import feature_name, product_name, times
from cadtol.joints.joint import Joint
from cadtol.mechanism.build import Mechanism
from cadtol.study.spec import JointEntry, JointType, PartEntry, Selector, Study
from cadtol.tolerancing.guesses import open_questions
from cadtol.wording import listed


@dataclass(frozen=True)
class Alternative:
    subjects: tuple[str, ...]
    assumed: str
    other: str
    kind: tuple[str, ...]  # those of one kind may be tried together
    pairs: tuple[tuple[str, ...], ...] = ()  # the two features of each joint
    parts: tuple[tuple[PartEntry, PartEntry], ...] = ()  # as assumed, and the other way
    joints: tuple[str, ...] = ()

    def study(self, study: Study) -> Study:
        role = cast(JointType, self.other)
        joints = (JointEntry((Selector(id=one), Selector(id=two)), role) for one, two in self.pairs)
        parts = (other for _, other in self.parts)
        return replace(study, joints=(*study.joints, *joints), parts=(*study.parts, *parts))

    def lines(self, *, as_assumed: bool) -> str:
        role = self.assumed if as_assumed else self.other
        entries = (both[0 if as_assumed else 1] for both in self.parts)
        return as_yaml(
            {
                "joints": [{"between": list(pair), "type": role} for pair in self.pairs],
                "parts": [
                    {
                        "part": entry.part,
                        **({"is": entry.role} if entry.role else {"made": entry.made}),
                    }
                    for entry in entries
                ],
            }
        )


def alternatives(mechanism: Mechanism) -> list[Alternative]:
    """Alike joints are guessed alike, and so are all the parts that are taken as made one way."""
    parts = list(_of_parts(mechanism))
    made = pooled([each for each in parts if each.parts[0][0].made])
    return [*_of_joints(mechanism), *(each for each in parts if each.parts[0][0].role), *made]


def pooled(every: Sequence[Alternative]) -> list[Alternative]:
    """One of each kind."""
    kinds = defaultdict(list)
    for each in every:
        kinds[each.kind].append(each)
    return [
        Alternative(
            tuple(subject for each in own for subject in each.subjects),
            own[0].assumed if len({each.assumed for each in own}) == 1 else kind[0],
            own[0].other,
            kind,
            tuple(pair for each in own for pair in each.pairs),
            tuple(part for each in own for part in each.parts),
            tuple(joint for each in own for joint in each.joints),
        )
        for kind, own in kinds.items()
    ]


def _of_joints(mechanism: Mechanism) -> Iterator[Alternative]:
    groups: dict[tuple[str, ...], list[Joint]] = defaultdict(list)
    for joint in mechanism.joints:
        if joint.alternative is not None and joint.shape.kind not in ("declared", "bearing"):
            ref = (joint.first, joint.second)[_sides(mechanism, joint)[0]]
            subject = f"{feature_name(mechanism, ref)} {'in' if joint.shape.is_fit else 'on'}"
            groups[subject, joint.type, joint.alternative].append(joint)
    for (subject, assumed, other), joints in groups.items():
        hosts = {product_name(mechanism, j.contact.parts[_sides(mechanism, j)[1]]) for j in joints}
        # In a joint's entry an id means that one instance, so each joint has its own.
        pairs = (tuple(map(mechanism.assembly.feature_id, (j.first, j.second))) for j in joints)
        yield Alternative(
            (times(len(joints), f"{subject} {listed(sorted(hosts))}"),),
            assumed,
            other,
            (assumed, other),
            tuple(dict.fromkeys(pairs)),
            joints=tuple(joint.id for joint in joints),
        )


def _sides(mechanism: Mechanism, joint: Joint) -> list[int]:
    """The inner or the smaller feature's first."""
    if joint.shape.is_fit:
        return [0, 1]
    areas = [round(mechanism.assembly.design(ref).area, 3) for ref in (joint.first, joint.second)]
    return sorted((0, 1), key=areas.__getitem__)


def _of_parts(mechanism: Mechanism) -> Iterator[Alternative]:
    for each in open_questions(mechanism.drawings):
        spec = mechanism.drawings.parts[each.parts[0]]
        kept = PartEntry("", role=spec.kind) if spec.is_bought else PartEntry("", made=each.taken)
        yield Alternative(
            (product_name(mechanism, each.parts[0]),),
            each.taken,
            each.other,
            ("bought" if spec.is_bought else each.taken, each.other),
            parts=tuple((replace(kept, part=entry.part), entry) for entry in each.entries),
        )
