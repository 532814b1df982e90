"""Runs each thing that the geometry leaves open the other way, and ranks them by their effect."""

from collections.abc import Hashable, Iterable
from functools import partial
from math import log

import numpy as np

from cadtol.commands.advice.alternatives import Alternative, alternatives, pooled
from cadtol.commands.advice.variants import quickly, variant
from cadtol.core.answer import Estimate
from cadtol.core.blocks import block_states
from cadtol.core.reliability.limit_state import LimitState, limit_states
from cadtol.core.reliability.sampling.importance import stream
from cadtol.core.rough import SAMPLES, counted, short_count
from cadtol.core.settings import DEFAULT_TARGET, Settings
from cadtol.core.solve import ExplainedAnswer, with_shift
from cadtol.errors import CadtolError
from cadtol.mechanism.build import Mechanism
from cadtol.results.advice import Guess
from cadtol.wording import listed

_BUDGET = 400  # joints times guesses, past which those of a kind are tried together
_MATTERS = log(1.5)
_SURELY_NOT = 0.75  # of that
_NEGLIGIBLE = 0.2  # of the target: figures far below it count as equal
_COUNTED = 100  # failures that make a figure


class Guessing:
    """If it is brief, the guesses that cannot matter get rougher figures."""

    def __init__(
        self, mechanism: Mechanism, answer: ExplainedAnswer, settings: Settings, is_brief: bool
    ) -> None:
        self._mechanism, self._settings, self._is_brief = mechanism, settings, is_brief
        self._today = {"assembly": answer.assembly, **answer.requirements}
        self._groups = {block.joints: block.assessment.state for block in answer.blocks}
        every = alternatives(mechanism)
        work = len(every) * len(mechanism.joints) * (len(mechanism.model.conditions) or 1)
        self.alternatives = pooled(every) if work > _BUDGET else every

    def tried(self, each: Alternative) -> Guess | None:
        """With the figure that it moves most."""
        try:
            found = self._figures(variant(self._mechanism, each.study(self._mechanism.study)))
        except CadtolError:
            return None  # the other way cannot be meant: it leaves a requirement unbounded, say
        name = max(self._today, key=lambda name: self._effect(name, found[name].probability))
        (low, high), today = found[name].interval, self._today[name]
        is_distinct = low > today.interval[1] or high < today.interval[0]
        return Guess(
            listed(list(each.subjects)),
            each.assumed,
            each.other,
            name,
            found[name].probability,
            (low, high),
            each.lines(as_assumed=False),
            each.lines(as_assumed=True),
            each.joints,
            is_distinct and self._effect(name, found[name].probability) > _MATTERS,
        )

    def ranked(self, guesses: Iterable[Guess | None]) -> tuple[Guess, ...]:
        def rank(guess: Guess) -> tuple[bool, float]:
            return not guess.matters, -round(self._effect(guess.question, guess.probability), 2)

        return tuple(sorted(filter(None, guesses), key=rank))

    def _effect(self, name: str, probability: float) -> float:
        floor = _NEGLIGIBLE * (self._settings.target or DEFAULT_TARGET)
        return abs(log((probability + floor) / (self._today[name].probability + floor)))

    def _figures(self, mechanism: Mechanism) -> dict[str, Estimate]:
        """Where a guess leaves every group as it is, assembly keeps its figure."""
        states = limit_states(with_shift(mechanism.model, self._settings))
        if _rows(states[0]) == _rows(*self._groups.values()) and all(
            joints in self._groups and _fingerprint(state) == _fingerprint(self._groups[joints])
            for joints, state in block_states(states[0])
        ):
            del states[0]
        return self._today | {state.question.name: self._figure(state) for state in states}

    def _figure(self, state: LimitState) -> Estimate:
        """What fails often as it is will mostly do so the other way, and then needs no modes."""
        name, common = state.question.name, _COUNTED / SAMPLES
        is_enough = partial(self._cannot_matter, name) if self._is_brief else None
        if self._today[name].probability > common and not state.population.allowances:
            estimate = short_count(state, self._settings)[0]
            if is_enough and is_enough(estimate):
                return estimate
            if estimate.interval[1] > common:
                estimate = counted(state, stream(self._settings.seed, 2), SAMPLES)[0]
                if (estimate.failures or 0) >= _COUNTED:
                    return estimate
        return quickly(state, self._settings, is_enough).estimate

    def _cannot_matter(self, name: str, estimate: Estimate) -> bool:
        return all(self._effect(name, end) < _SURELY_NOT * _MATTERS for end in estimate.interval)


def _rows(*states: LimitState) -> int:
    return sum(len(system) for state in states for system in state.question.systems)


def _fingerprint(state: LimitState) -> Hashable:
    """Each row's joint, mean, spread and hold on the gaps."""
    found = []
    for system in state.question.systems:
        mean, spread = state.linear(system)
        sums = mean, np.sqrt((spread * spread).sum(axis=1)), abs(system.gaps).sum(axis=1)
        joints = tuple(origin.joint for origin in system.origins)
        found.append((joints, (np.round(sums, 8) + 0.0).tobytes()))
    return tuple(found)
