"""Runs each thing that the geometry leaves open the other way, and ranks them by their effect."""

from collections.abc import Iterable
from hashlib import sha256
from math import log
from typing import NamedTuple

import numpy as np

from cadtol.commands.advice.alternatives import Alternative, alternatives, pooled
from cadtol.commands.advice.variants import quickly, variant
from cadtol.core.answer import Estimate
from cadtol.core.reliability.limit_state import LimitState, limit_states
from cadtol.core.reliability.sampling.importance import stream
from cadtol.core.rough import SAMPLES, counted
from cadtol.core.settings import DEFAULT_TARGET, Settings
from cadtol.core.solve import EarlyAnswer, with_shift
from cadtol.core.sparse_rows import lengths
from cadtol.errors import CadtolError
from cadtol.mechanism.build import Mechanism
from cadtol.results.advice import Guess
from cadtol.wording import listed

_BUDGET = 400  # joints times guesses, past which those of a kind are tried together
_MATTERS = log(1.5)
_SURELY_NOT = 0.75  # of that
_NEGLIGIBLE = 0.2  # of the target: figures far below it count as equal
_COUNTED = 100  # failures that make a figure
_COMMON = _COUNTED / SAMPLES
_GLANCE, _MOSTLY = 32, 0.3  # units, and the share of them that fail


class Today(NamedTuple):
    """The design as it is assumed."""

    figures: dict[str, Estimate]
    fingerprint: bytes

    @classmethod
    def of(cls, answer: EarlyAnswer) -> "Today":
        figures = {"assembly": answer.assembly, **answer.requirements}
        return cls(figures, _fingerprint(answer.state))


class Trial(NamedTuple):
    """One alternative, as far as it can be tried without today's figures."""

    alternative: Alternative
    states: list[LimitState]
    fingerprint: bytes


class Guessing:
    """If it is brief, the guesses that cannot matter get rougher figures."""

    def __init__(self, mechanism: Mechanism, settings: Settings, is_brief: bool) -> None:
        self._mechanism, self._settings, self._is_brief = mechanism, settings, is_brief
        every = alternatives(mechanism)
        work = len(every) * len(mechanism.joints) * (len(mechanism.model.conditions) or 1)
        self.alternatives = pooled(every) if work > _BUDGET else every

    def prepared(self, each: Alternative) -> Trial | None:
        try:
            model = variant(self._mechanism, each.study(self._mechanism.study)).model
            states = limit_states(with_shift(model, self._settings))
        except CadtolError:
            return None  # the other way cannot be meant: it leaves a requirement unbounded, say
        return Trial(each, states, _fingerprint(states[0]))

    def tried(self, trial: Trial | None, today: Today) -> Guess | None:
        """With the figure that it moves most. If no group changes, assembly keeps its figure."""
        if trial is None:
            return None
        each, figures = trial.alternative, today.figures
        states = trial.states[trial.fingerprint == today.fingerprint :]
        try:
            found = figures | {
                state.question.name: self._figure(state, figures[state.question.name].probability)
                for state in states
            }
        except CadtolError:
            return None
        effects = {n: self._effect(figures[n].probability, found[n].probability) for n in figures}
        name = max(effects, key=effects.__getitem__)
        (low, high), (least, most) = found[name].interval, figures[name].interval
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
            (low > most or high < least) and effects[name] > _MATTERS,
        )

    def ranked(self, guesses: Iterable[Guess | None], today: Today) -> tuple[Guess, ...]:
        def rank(guess: Guess) -> tuple[bool, float]:
            effect = self._effect(today.figures[guess.question].probability, guess.probability)
            return not guess.matters, -round(effect, 2)

        return tuple(sorted(filter(None, guesses), key=rank))

    def _effect(self, today: float, probability: float) -> float:
        floor = _NEGLIGIBLE * (self._settings.target or DEFAULT_TARGET)
        return abs(log((probability + floor) / (today + floor)))

    def _figure(self, state: LimitState, today: float) -> Estimate:
        """What fails often is counted, and needs no modes."""

        def is_enough(estimate: Estimate) -> bool:
            effect = max(self._effect(today, end) for end in estimate.interval)
            return self._is_brief and effect < _SURELY_NOT * _MATTERS

        def is_settled(estimate: Estimate) -> bool:
            return is_enough(estimate) or estimate.interval[1] < _COMMON

        random = stream(self._settings.seed, 6)
        if not state.population.allowances and (
            today > _COMMON or counted(state, random, _GLANCE, None).probability > _MOSTLY
        ):
            estimate = counted(state, random, SAMPLES, is_settled)
            if is_enough(estimate) or (estimate.failures or 0) >= _COUNTED:
                return estimate
        return quickly(state, self._settings, is_enough).estimate


def _fingerprint(state: LimitState) -> bytes:
    """Of each row's joint, mean, spread and hold on the gaps."""
    found = []
    for system in state.question.systems:
        mean, spread = state.linear(system)
        sums = mean, lengths(spread), abs(system.gaps).sum(axis=1)
        joints = " ".join(origin.joint for origin in system.origins)
        found.append(joints.encode() + (np.round(sums, 8) + 0.0).tobytes())
    return sha256(b"".join(sorted(found))).digest()
