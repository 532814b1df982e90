"""Importance sampling. Every unit is decided exactly, so the modes only guide the draw."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cadtol.arrays import Array
from cadtol.core.engine.normals import generator, standard_normals
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.reliability.sampling.failures import Failures, most_units
from cadtol.core.reliability.sampling.mixture import Mixture
from cadtol.core.settings import Progress, no_progress

AIM, ENOUGH = 0.01, 0.05  # coefficients of variation: while it is cheap, and at any rate
_BUDGET = 1.5e9  # nanoseconds, roughly, for AIM; ENOUGH may take _STRETCH times that
_STRETCH = 6
UNHEARD_OF = 1e-24  # a probability that needs no more than its first samples
_FIRST, _FEWEST = 8000, 1000  # samples
_STREAM = 101  # apart from those of plain sampling


@dataclass(frozen=True, eq=False)
class Weighted:
    """What a run of importance sampling has seen."""

    samples: int
    weights: Array  # of the units that failed
    first: Array  # room for their u, which the first of them fill

    @property
    def probability(self) -> float:
        return min(float(self.weights.sum()) / self.samples, 1.0)

    @property
    def effective(self) -> float:
        return effective(self.weights)

    @property
    def variation(self) -> float:
        if not self.effective:
            return np.inf
        return float(np.sqrt(max(1 / self.effective - 1 / self.samples, self.samples**-2.0)))

    @property
    def interval(self) -> tuple[float, float]:
        low, high = gamma_factors(self.variation, self.weights.max() / self.weights.sum())
        return low * self.probability, min(high * self.probability, 1.0)

    def failures(self) -> Failures:
        return Failures(self.first[: len(self.weights)], self.weights[: len(self.first)])


def gamma_factors(variation: float, heaviest: float) -> tuple[float, float]:
    """The 95 % interval of a weighted count, over the count (Fay and Feuer 1997).

    It leaves room for one more unit of the heaviest share, so it widens as the weights grow uneven.
    """
    shape, more = variation**-2, (1 + heaviest) ** 2 / (variation**2 + heaviest**2)
    low, high = special.gammaincinv([shape, more], [0.025, 0.975]) / [shape, more]
    return float(low), float(high * (1 + heaviest))


def effective(weights: Array) -> float:
    """As many equally weighted failures would be as precise."""
    scaled = weights / max(weights.max(initial=0.0), 1e-320)
    return float(scaled.sum() ** 2 / max((scaled**2).sum(), 1.0))


def sample(
    state: LimitState,
    mixture: Mixture,
    seed: int,
    samples: int | None = None,
    progress: Progress = no_progress,
) -> Weighted:
    """That many units; or else enough for AIM if that is cheap, and for ENOUGH if it can be."""
    random, cheap = stream(seed, 0), affordable(state, mixture)
    seen, wanted = unsampled(state), samples or min(cheap, _FIRST)
    while seen.samples < wanted:
        progress("rare event", seen.samples, wanted)
        seen = run(state, mixture, random, min(wanted - seen.samples, cheap // 4), seen)
        if samples is None and seen.samples >= wanted and not 0 < seen.probability < UNHEARD_OF:
            needed = seen.samples * seen.variation**2
            stretched = min(needed / ENOUGH**2, (_STRETCH if seen.effective else 1) * cheap)
            wanted = int(max(min(needed / AIM**2, cheap), stretched))
            wanted = max(wanted, seen.samples + _FEWEST) if wanted > seen.samples else wanted
    progress("rare event", seen.samples, seen.samples)
    return seen


def unsampled(state: LimitState, *, keeps_units: bool = True) -> Weighted:
    return Weighted(0, np.zeros(0), np.empty((most_units(state) * keeps_units, state.size)))


def run(
    state: LimitState,
    mixture: Mixture | None,
    random: np.random.Generator,
    samples: int,
    before: Weighted | None = None,
) -> Weighted:
    """So many more units. With no mixture they come from their own distribution."""
    before = before or unsampled(state)
    weights, room = [before.weights], before.first[len(before.weights) :]
    for count in _batches(state, samples):
        u = mixture.draw(random, count) if mixture else standard_normals(random, count, state.size)
        failing = np.flatnonzero(state.fails(u))
        if mixture:
            parts = np.array_split(failing, 1 + len(failing) * len(mixture.shares) // 2_000_000)
            weights += [mixture.weigh(u[part])[0] for part in parts]
        else:
            weights.append(np.ones(len(failing)))
        room[: len(failing)] = u[failing[: len(room)]]
        room = room[len(failing) :]
    return Weighted(before.samples + samples, np.concatenate(weights), before.first)


def _batches(state: LimitState, samples: int) -> list[int]:
    """The units to draw at a time. Memory for more takes longer to get than to fill."""
    most = max(2_000_000 // (state.size + 1), 256)
    return [min(most, samples - start) for start in range(0, samples, most)]


def affordable(state: LimitState, mixture: Mixture) -> int:
    drawing = (15 if state.population.is_normal else 80) * state.size
    weighing = 5 * len(mixture.shares) + mixture.centres.nnz / 8
    return max(int(_BUDGET / (300 + drawing + weighing + 40 * state.constraints.work)), _FEWEST)


def stream(seed: int, stage: int) -> np.random.Generator:
    return generator(seed, _STREAM, stage)
