"""Each independent group of joints, with its verdict and what it needs."""

from collections.abc import Hashable, Sequence

import numpy as np

from cadtol.commands.advice.needs import Need, Trouble, needs
from cadtol.commands.advice.variants import quickly
from cadtol.commands.advice.words import describe, feature_name, length, product_name
from cadtol.commands.design.selectors import in_words
from cadtol.core.answer import Answer
from cadtol.core.blocks import Block
from cadtol.core.settings import DEFAULT_TARGET, Settings
from cadtol.core.solve import ExplainedAnswer
from cadtol.features.kinds import kind_of
from cadtol.joints.joint import Joint
from cadtol.mechanism.build import Mechanism
from cadtol.results.advice import Group
from cadtol.vectors import across

_TOUCH = 1e-5  # mm: a nominal overlap below this is the rounding of the file
_LARGE = 24  # joints in a group, past which one zone for all its features is no useful advice
_STUDIED = 5  # kinds of group whose every need is worked out; the rest get a fit or a size alone


class Grouping:
    """The groups that miss the target share what the others leave of it."""

    def __init__(self, mechanism: Mechanism, answer: ExplainedAnswer, settings: Settings) -> None:
        self._mechanism, self._answer, self._settings = mechanism, answer, settings
        target, by_id = settings.target or DEFAULT_TARGET, {j.id: j for j in mechanism.joints}
        blocks = sorted(answer.blocks, key=lambda block: (not _clashes(block), -block.probability))
        pairs = ((block, [by_id[n] for n in block.joints if n in by_id]) for block in blocks)
        self._joints = {block: joints for block, joints in pairs if joints}
        self._failing = {
            block: (_clashes(block), _likeness(mechanism, joints))
            for block, joints in self._joints.items()
            if block.probability > target or _clashes(block)
        }
        left = target - sum(b.probability for b in self._joints if b not in self._failing)
        self._share = max(left, target / 2) / max(len(self._failing), 1)
        first: dict[Hashable, Block] = {}
        for block, kind in self._failing.items():
            first.setdefault(kind, block)
        self.troubled = list(first.values())  # one of each kind
        worst: dict[str, Block] = {}
        for block in self.troubled:
            worst.setdefault(describe(mechanism, self._joints[block]), block)
        self._studied = list(worst.values())[:_STUDIED]
        self.troubled.sort(key=lambda block: block not in self._studied)  # the longest work first

    def needs_of(self, block: Block) -> list[Need]:
        joints, today = self._joints[block], block.assessment
        if today.state.population.allowances:  # alone, it has worst shifts of its own
            today = quickly(today.state, self._settings)
        trouble = Trouble(self._mechanism, joints, today, self._share, self._settings)
        is_brief = _clashes(block) or block not in self._studied or len(joints) > _LARGE
        return needs(trouble, is_brief=is_brief)

    def groups(self, found: Sequence[list[Need]]) -> tuple[Group, ...]:
        """Given the needs of those that are `troubled`."""
        mechanism, blame = self._mechanism, _blame(self._mechanism, self._answer)
        known = {self._failing[b]: own for b, own in zip(self.troubled, found, strict=True)}
        groups = []
        for block, joints in self._joints.items():
            own = known[self._failing[block]] if (fails := block in self._failing) else []
            # What another fit cures is no fault of the model.
            is_clash = _clashes(block) and not any(need.is_fit for need in own)
            groups.append(
                Group(
                    block.joints,
                    block.probability,
                    block.interval,
                    "clash" if is_clash else "needs" if fails else "fine",
                    describe(mechanism, joints, blame if fails else None),
                    block.redundancy,
                    tuple(need.words for need in own),
                    _clash(mechanism, joints, block) if is_clash else _drilling(mechanism, joints),
                    next((need.lines for need in own[:1]), ""),
                )
            )
        return tuple(sorted(groups, key=lambda each: (each.verdict != "clash", -each.probability)))


def _clashes(block: Block) -> bool:
    return block.nominal_margin < -_TOUCH


def _blame(mechanism: Mechanism, answer: Answer) -> dict[str, float]:
    """How often each joint is in a jam. Its instances share the greatest, and so read alike."""
    kinds = {joint.id: _likeness(mechanism, [joint]) for joint in mechanism.joints}
    greatest: dict[Hashable, float] = {}
    for name, kind in kinds.items():
        greatest[kind] = max(greatest.get(kind, 0.0), answer.assembly.joints.get(name, 0.0))
    return {name: greatest[kind] for name, kind in kinds.items()}


def _likeness(mechanism: Mechanism, joints: Sequence[Joint]) -> Hashable:
    """Equal for the groups that instances of the same products form by the same features."""
    return tuple(sorted(tuple(map(mechanism.drawings.design, joint.refs)) for joint in joints))


def _drilling(mechanism: Mechanism, joints: Sequence[Joint]) -> str:
    """The holes that were taken wider than they are drawn, and for what if they differ."""
    drawings, sizes = mechanism.drawings, dict[str, str]()
    for joint in joints:
        design = drawings.design(joint.second)
        callout, hole = drawings.of(design).size, drawings.feature(design)
        if callout and callout.source == "default" and callout.nominal and hole.size:
            drawn, made = (length(mechanism, size) for size in (hole.size, callout.nominal))
            change = f"drawn at {drawn}; {'drill' if hole.kind == 'hole' else 'cut'} {made}"
            sizes.setdefault(change, f"{hole.kind} for {feature_name(mechanism, joint.first)}")
    if len(sizes) == 1:
        return next(iter(sizes))
    return "; ".join(f"{what} {change.replace(';', ',')}" for change, what in sizes.items())


def _clash(mechanism: Mechanism, joints: Sequence[Joint], block: Block) -> str:
    """The hole that lies furthest past its clearance from its pin, or else the overlap."""
    assembly, worst = mechanism.assembly, (0.0, "")
    for joint in joints:
        pin, hole = assembly.placed(joint.first), assembly.placed(joint.second)
        if not (joint.shape.is_fit and kind_of(pin).element == kind_of(hole).element == "axis"):
            continue
        ends = joint.contact.corners
        aside = across(ends - hole.centre, hole.direction) - across(
            ends - pin.centre, pin.direction
        )
        off, room = float(np.linalg.norm(aside, axis=1).max()), max(joint.contact.clearance, 0) / 2
        if off - room > worst[0] + _TOUCH:
            design = mechanism.drawings.design(joint.second)
            worst = (
                off - room,
                (
                    f"the {in_words(mechanism.drawings, [design])} of "
                    f"{product_name(mechanism, joint.second.part)} is drawn "
                    f"{length(mechanism, round(off, 3))} off the axis of "
                    f"{feature_name(mechanism, joint.first)}, which has room for "
                    f"{length(mechanism, round(room, 3))}; move one of them"
                ),
            )
    overlap = length(mechanism, float(f"{-block.nominal_margin:.2g}"))
    return worst[1] or f"in mid-tolerance the parts overlap by {overlap} at each contact"
