"""The same assembly under a slightly different study, and quick figures for its groups."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cadtol.core.assessment import Assessment
from cadtol.core.blocks import block_states
from cadtol.core.engine.system import stack, take
from cadtol.core.model import BehaviourModel, Forms
from cadtol.core.questions.reduction import pinched_rows
from cadtol.core.reliability.limit_state import LimitState, limit_states
from cadtol.core.reliability.modes.design_points import Modes
from cadtol.core.reliability.modes.search import modes_of
from cadtol.core.reliability.modes.shift import with_worst_shift
from cadtol.core.rough import IsEnough, rough
from cadtol.core.settings import Settings
from cadtol.core.solve import with_shift
from cadtol.mechanism.build import Mechanism, build_mechanism
from cadtol.study.spec import Study
from cadtol.study.yaml.editing import flow


def variant(mechanism: Mechanism, study: Study) -> Mechanism:
    """Its contacts are not looked for again, nor its wide gaps tested."""
    like = mechanism.joining
    return build_mechanism(mechanism.assembly, study, contacts=mechanism.contacts, like=like)


def group_states(
    model: BehaviourModel, joints: Collection[str], settings: Settings
) -> dict[frozenset[str], LimitState]:
    """The groups that these joints form without the others, by their joints."""
    bare = with_shift(_only(model, joints), settings)
    groups = {frozenset(own): state for own, state in block_states(limit_states(bare)[0])}
    return {own: state for own, state in groups.items() if not own.isdisjoint(joints)}


def _only(model: BehaviourModel, joints: Collection[str]) -> BehaviourModel:
    def rows(forms: Forms, *, own: bool) -> Forms:
        return take(forms, np.flatnonzero([(o.joint in joints) == own for o in forms.origins]))

    # A joint with no play at all is in no group, but holds the parts of this one.
    held = pinched_rows(rows(model.inequalities, own=False))
    return replace(
        model,
        inequalities=stack([rows(model.inequalities, own=True), held]),
        cones=rows(model.cones, own=True),
        requirements=(),
        conditions=tuple(replace(c, model=_only(c.model, joints)) for c in model.conditions),
    )


def quickly(
    state: LimitState,
    settings: Settings,
    is_enough: IsEnough | None = None,
    known: Modes | None = None,
) -> Assessment:
    """`known` are the modes of a design so near that its rays will do."""
    if state.population.allowances:
        shifted = with_worst_shift(state)
        return rough(shifted.state, settings, shifted.modes, is_enough=is_enough)
    modes = None if known is None else modes_of(state, known.rays)
    return rough(state, settings, modes, is_enough=is_enough)


def as_yaml(sections: Mapping[str, Sequence[Mapping[str, Any]]]) -> str:
    """Entries to add to a study, a line to each."""
    lines = [
        line
        for key, items in sections.items()
        if items
        for line in (f"{key}:", *(f"  - {flow(item)}" for item in items))
    ]
    return "\n".join(lines)
