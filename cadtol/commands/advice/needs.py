"""What would bring one group to its target. Each need is checked on that group's own model."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np

from cadtol.commands.advice.relief import reliefs
from cadtol.commands.advice.variants import as_yaml, group_states, quickly, variant
from cadtol.commands.advice.words import describe, length, product_name
from cadtol.commands.design.choices import as_class
from cadtol.commands.design.decisions import Revision
from cadtol.commands.design.design_variables import DesignVariable, on_features
from cadtol.commands.design.explicit_entries import (
    datum_items,
    explicit_entries,
    open_features,
    with_entries,
)
from cadtol.commands.design.fits import usual_fits
from cadtol.commands.design.process_costs import floor
from cadtol.commands.design.selectors import alike, selector
from cadtol.core.allocation.line_search import least_clearance, mildest_design, relief_by_joint
from cadtol.core.allocation.variables import design_of
from cadtol.core.assessment import Assessment
from cadtol.core.costs import preferred
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.reliability.modes.design_points import Modes
from cadtol.core.rough import is_clear_of
from cadtol.core.settings import Settings
from cadtol.core.synthesis import variance_shares
from cadtol.errors import CadtolError
from cadtol.features.kinds import kind_of
from cadtol.joints.joint import Joint
from cadtol.mechanism.build import Mechanism
from cadtol.study.notation.quantities import format_number
from cadtol.study.notation.sizes import format_size
from cadtol.study.spec import FitClass, LimitDeviations
from cadtol.study.standards.processes import PROCESSES
from cadtol.tolerancing.drawing import ProductFeature
from cadtol.wording import listed

_BLAMED = 0.05  # of the greatest relief
_LEAST, _MOST = 0.002, 20.0  # mm of added clearance
_FINEST = PROCESSES["precision"].floor("location", 0.0)
_NAMED = 3  # kinds of feature
_LEADING = 0.01  # of a mode's variance


class Need(NamedTuple):
    words: str
    lines: str = ""  # for the study
    is_fit: bool = False


@dataclass(frozen=True, eq=False)
class Trouble:
    mechanism: Mechanism
    joints: Sequence[Joint]
    today: Assessment  # of the group alone
    target: float
    settings: Settings

    def assess(self, state: LimitState, known: Modes | None) -> Assessment:
        """Precisely only near the target."""
        return quickly(state, self.settings, partial(is_clear_of, self.target), known)

    @cached_property
    def blamed(self) -> list[Joint]:
        """Those at which more clearance helps most."""
        relief = relief_by_joint(self.today, [joint.id for joint in self.joints])
        return [
            j for j, own in zip(self.joints, relief, strict=True) if own > _BLAMED * relief.max()
        ]


def needs(trouble: Trouble, *, is_brief: bool) -> list[Need]:
    """The cheapest to make comes first. A brief list has a fit or a size alone."""
    room = list(_fit(trouble)) or list(_clearance(trouble))
    if is_brief:
        return room
    relief = reliefs(trouble.mechanism, trouble.joints, trouble.target, trouble.settings)
    return [*room, *_location(trouble), *map(Need, relief)]


def _fit(trouble: Trouble) -> Iterator[Need]:
    """The closest of the usual fits that will do."""
    mechanism, drawings = trouble.mechanism, trouble.mechanism.drawings
    fitted = [j for j in trouble.blamed if j.shape.is_fit and abs(j.contact.clearance) < 1e-6]
    features = {drawings.design(ref) for joint in fitted for ref in joint.refs}
    members = [
        each
        for each in on_features(mechanism)
        if isinstance(each.written, FitClass) and not each.held and each.index is not None
        if each.entry and features & set(each.entry.designs) and not each.is_resized
        if not (each.is_default and each.cost.locked)
    ]
    if not members:
        return
    today, count = design_of(mechanism.model.population), len(mechanism.model.population.widths)
    options, designs = [], []
    for fit in usual_fits(
        hole=not all(m.is_shaft for m in members), shaft=any(m.is_shaft for m in members)
    ):
        with suppress(CadtolError):  # the standard lacks it at this size
            choices = [
                as_class(m, cast(FitClass, fit.shaft if m.is_shaft else fit.hole)) for m in members
            ]
            design = today.copy()
            for member, choice in zip(members, choices, strict=True):
                design[member.index :: count][:2] = choice.width, choice.offset
            if (
                sum(
                    -c.offset if m.is_shaft else c.offset
                    for m, c in zip(members, choices, strict=True)
                )
                > 0
            ):
                options.append(fit)
                designs.append(design)
    pick = mildest_design(trouble.today, designs, trouble.target, trouble.assess)
    if pick is None:
        return
    fit = options[pick]
    own = {drawings.design(ref) for joint in trouble.joints for ref in joint.refs}
    items = [
        {"features": selector(drawings, group), "size": str(fit.shaft if m.is_shaft else fit.hole)}
        for m in members
        for group in alike(drawings, [d for d in m.designs if d in own])
    ]
    changed = [
        j
        for j in trouble.joints
        if any(drawings.design(r) in m.designs for m in members for r in j.refs)
    ]
    is_plain = all(joint in changed for joint in trouble.joints if joint.shape.is_fit)
    where = "" if is_plain else f" for {describe(mechanism, changed)}"
    side = "" if fit.hole and fit.shaft else " on the hole" if fit.hole else " on the shaft"
    yield Need(f"{fit}{side}{where}", as_yaml({"tolerances": items}), is_fit=True)


def _amounts(trouble: Trouble) -> dict[str, float]:
    """Gaps in a row add up, so one of them is tried alone before all are."""
    unit = trouble.mechanism.study.unit
    amounts = [n * unit for n, is_first in preferred(_LEAST / unit, _MOST / unit) if is_first]
    fits = [joint.id for joint in trouble.blamed if joint.shape.is_fit]
    gaps = [joint.id for joint in trouble.blamed if not joint.shape.is_fit]
    every = (joint.id for joint in trouble.joints)
    for joints in dict.fromkeys([(*fits, *gaps[:1]), (*fits, *gaps), tuple(every)]):
        pick = (
            least_clearance(trouble.today, joints, amounts, trouble.target, trouble.assess)
            if joints
            else None
        )
        if pick is not None:
            return dict.fromkeys(joints, amounts[pick])
    return {}


def _clearance(trouble: Trouble) -> Iterator[Need]:
    """A wider hole or slot, a thinner pin where the hole is bought, or a wider gap."""
    mechanism, drawings = trouble.mechanism, trouble.mechanism.drawings
    amounts = _amounts(trouble)
    sizes: dict[ProductFeature, float] = defaultdict(float)
    gaps: dict[str, None] = {}
    for joint in (joint for joint in trouble.joints if amounts.get(joint.id, 0.0) > 0):
        hole, amount = drawings.design(joint.second), amounts[joint.id]
        if joint.shape.is_fit and drawings.feature(hole).size:
            design = drawings.design(joint.first) if drawings.spec(hole.product).is_bought else hole
            sizes[design] = max(sizes[design], amount)
        else:
            between = " and ".join(sorted(product_name(mechanism, p) for p in joint.contact.parts))
            gaps[f"{length(mechanism, amount)} more room between {between}"] = None
    phrases, items = [], []
    for group in alike(drawings, list(sizes)):
        feature, name = drawings.feature(group[0]), drawings.names[group[0].product]
        callout, (low, high) = mechanism.deviations.sizes.tolerance(group[0])
        stated = callout and (callout.nominal or getattr(callout.size, "nominal", None))
        now = float(stated or feature.size or 0.0)
        symbol, unit = kind_of(feature).symbol, mechanism.study.unit
        amount, sign = max(sizes[design] for design in group), 1 if feature.is_internal else -1
        step = unit * 10.0 ** np.floor(np.log10(amount / unit / 2))
        new = float(sign * np.ceil((sign * now + amount) / step - 1e-6) * step)
        old_text, new_text = (f"{symbol}{length(mechanism, size)}" for size in (now, new))
        phrases.append(f"{new_text} for the {feature.kind} {old_text} of {name}")
        zone = format_size(LimitDeviations(low - now, high - now), unit)
        size = f"{format_number(round(new, 6) / unit)} {zone}"
        items.append({"features": selector(drawings, group), "size": size})
    if phrases or gaps:
        yield Need(listed([*phrases, *gaps]), "" if gaps else as_yaml({"tolerances": items}))


def _location(trouble: Trouble) -> Iterator[Need]:
    """One zone for all the features whose places matter."""
    mechanism, today = trouble.mechanism, trouble.today
    shares = variance_shares(today.state, today.modes, trouble.target)
    leading = set(np.flatnonzero(shares > _LEADING).tolist())
    own = {mechanism.assembly.parts[p].product for j in trouble.joints for p in j.contact.parts}
    wanted = {
        (d, kind)
        for d, kind in open_features(mechanism, leading)
        if kind != "size" and d.product in own
    }
    written = {each.keys or each.name for each in _zones(mechanism) if each.index in leading}
    entries, first = explicit_entries(mechanism, wanted), len(mechanism.study.tolerances)
    if entries:
        datums = datum_items(mechanism, entries)
        mechanism = variant(mechanism, with_entries(mechanism, entries))
        names = frozenset(joint.id for joint in trouble.joints)
        if (state := group_states(mechanism.model, names, trouble.settings).get(names)) is None:
            return
        today = trouble.assess(state, None)
    zones = [
        each
        for each in _zones(mechanism)
        if (each.keys or each.name) in written or each.place_among_tolerances >= first
    ]
    if not zones:
        return
    widths = _two_digits(_FINEST, 4 * max(each.width for each in zones), mechanism.study.unit)
    start, places = design_of(mechanism.model.population), [each.index or 0 for each in zones]
    # What the study states is never loosened, and a new callout is worth having at any width.
    most = [np.inf if each.place_among_tolerances >= first else each.width for each in zones]
    designs = [start.copy() for _ in widths]
    for design, width in zip(designs, widths, strict=True):
        design[places] = np.minimum(width, most)
    pick = mildest_design(today, designs, trouble.target, trouble.assess)
    if pick is None:
        return
    changed = [each for each, limit in zip(zones, most, strict=True) if widths[pick] < limit]
    if changed:
        words, items = _zone_callouts(mechanism, changed, widths[pick])
        if any(
            widths[pick] < floor(mechanism, each.designs, each.characteristic) for each in changed
        ):
            words += " (precision work)"
        yield Need(words, as_yaml({"datums": datums if entries else [], "tolerances": items}))


def _zones(mechanism: Mechanism) -> list[DesignVariable]:
    return [
        each
        for each in on_features(mechanism)
        if each.characteristic not in ("size", "pattern") and each.index is not None
        if not each.held and each.width > 0
    ]


def _two_digits(low: float, high: float, unit: float) -> list[float]:
    """From the widest down."""
    powers = range(int(np.log10(high / unit)) + 1, int(np.floor(np.log10(low / unit))) - 2, -1)
    every = (float(f"{digits}e{power}") * unit for power in powers for digits in range(99, 9, -1))
    return [width for width in every if low <= width <= high]


def _zone_callouts(
    mechanism: Mechanism, zones: Sequence[DesignVariable], width: float
) -> tuple[str, list[dict[str, object]]]:
    drawings, unit = mechanism.drawings, mechanism.study.unit
    parts: dict[str, dict[str, None]] = defaultdict(dict)
    items: list[dict[str, object]] = []
    for each in zones:
        text = Revision(each, replace(Revision.none(each).choice, width=width)).text(unit)
        shown = text if each.characteristic == "distance" else text.partition(" |")[0]
        for group in alike(drawings, each.designs):
            feature = drawings.feature(group[0])
            kind = "face" if kind_of(feature).is_face else feature.kind
            name = (
                f"the {kind}{'s' if len(group) > 1 else ''} of {drawings.names[group[0].product]}"
            )
            parts[f"{each.characteristic.replace('_', ' ')} {shown}"][name] = None
            origins = [
                d.origin
                for d in drawings.of(group[0]).distances
                if each.entry and d.callout is each.entry.callout
            ]
            ids = drawings.ids(ProductFeature(group[0].product, index) for index in origins)
            start = {"from": ids[0]} if ids else {}
            items.append(
                {"features": selector(drawings, group), each.characteristic: text, **start}
            )
    if len(parts) > 2 or any(len(on) > _NAMED for on in parts.values()):
        owners = dict.fromkeys(drawings.names[each.designs[0].product] for each in zones)
        return f"position {length(mechanism, width)} on what locates {listed(list(owners))}", items
    return " with ".join(f"{what} on {listed(list(on))}" for what, on in parts.items()), items
