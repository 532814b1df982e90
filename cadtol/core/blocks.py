"""The assembly's independent groups of joints, each with a probability of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Indices
from cadtol.core.answer import Estimate
from cadtol.core.assessment import Assessment
from cadtol.core.components import row_labels
from cadtol.core.engine.system import System
from cadtol.core.questions.question import Question
from cadtol.core.reliability.limit_state import LimitState, states_of
from cadtol.core.reliability.modes.search import find_modes, modes_of
from cadtol.core.reliability.modes.shift import Shifted
from cadtol.core.rough import SAMPLES, rough
from cadtol.core.settings import Settings
from cadtol.core.worst_case.zones import InTolerance

_IN_ALL, _FEWEST = 100_000, 500  # samples: for all groups, and for one


@dataclass(frozen=True, eq=False)
class Block:
    """Joints that share no gap with any others. They may share dimensions."""

    joints: tuple[str, ...]
    probability: float
    interval: tuple[float, float]
    redundancy: int  # the degree of over-constraint
    nominal_margin: float  # negative if the parts in mid-tolerance do not go together
    assessment: Assessment  # of it alone, with its modes and no failing units


def block_states(state: LimitState) -> list[tuple[tuple[str, ...], LimitState]]:
    """Each group's joints, and its question about only the sources that it depends on."""
    return [(joints, _alone(state, systems)) for joints, systems in _groups(state.question)]


class Blocks:
    """The groups of an assessed assembly. Each of `tasks` gives the estimate of one."""

    def __init__(self, assessed: Assessment, settings: Settings) -> None:
        self._assessed, self._settings = assessed, settings
        self._groups = _groups(assessed.state.question)
        self._alone = [self._with_modes(systems) for _, systems in self._groups]
        self.tasks = [partial(self._estimate, own) for own in self._alone]

    def _with_modes(self, systems: tuple[System, ...]) -> Shifted:
        assessed = self._assessed
        own = _alone(assessed.state, systems)
        if all(system in assessed.state.constraints.starts for system in systems):
            rays = rays_within(assessed, systems)
            return Shifted(own, modes_of(own, rays, assessed.modes.saturated))
        return Shifted(own, find_modes(own, is_brief=True))

    def _estimate(self, own: Shifted) -> Estimate:
        whole, count = self._assessed.estimate, len(self._groups)
        if count == 1 or not whole.interval[1]:
            return whole
        samples = int(np.clip(_IN_ALL / count, _FEWEST, 5 * SAMPLES))
        return rough(own.state, self._settings, own.modes, samples).estimate

    def ranked(self, estimates: Sequence[Estimate]) -> tuple[Block, ...]:
        """The worst first."""
        found, whole = [], self._assessed
        for (joints, systems), own, estimate in zip(
            self._groups, self._alone, estimates, strict=True
        ):
            state = own.state
            nominal = np.nan_to_num(state.model.inputs(InTolerance(state.population).centre[None]))
            most = max(whole.estimate.interval[1], estimate.probability)
            found.append(
                Block(
                    joints,
                    estimate.probability,
                    (estimate.interval[0], min(estimate.interval[1], most)),
                    _redundancy(systems, whole.state.question),
                    round(float(state.margin(nominal)[0]), 8) + 0.0,
                    Assessment(own, estimate),
                )
            )
        return tuple(sorted(found, key=lambda block: -block.probability))


def rays_within(assessed: Assessment, systems: tuple[System, ...]) -> csr_array:
    """The assembly's rays on these of its blocks, as rays on those alone."""
    starts = assessed.state.constraints.starts
    rows = [starts[system] + np.arange(len(system)) for system in systems]
    rays = assessed.modes.rays[:, np.concatenate([np.zeros(0, np.intp), *rows])]
    return rays[np.flatnonzero(np.diff(rays.indptr))]


def _groups(question: Question) -> list[tuple[tuple[str, ...], tuple[System, ...]]]:
    """Blocks that share a joint are one group. Contacts that no gap moves go by their joints."""
    systems: list[System] = []
    for block in question.blocks:
        names = np.array([block.origins[head].joint for head in block.heads])
        own = list(dict.fromkeys(names))
        is_whole = len(block.columns) or len(own) == 1
        systems += [block] if is_whole else [block.only(names == name) for name in own]
    numbers: dict[str, int] = {}
    pairs = [
        (index, numbers.setdefault(origin.joint, len(numbers)))
        for index, system in enumerate(systems)
        for origin in system.origins
    ]
    rows, columns = np.array(pairs, np.intp).reshape(-1, 2).T
    labels = row_labels(rows, columns, len(systems))
    groups = [tuple(systems[i] for i in np.flatnonzero(labels == k)) for k in np.unique(labels)]
    return [(tuple(dict.fromkeys(o.joint for s in own for o in s.origins)), own) for own in groups]


def _alone(state: LimitState, systems: tuple[System, ...]) -> LimitState:
    used: Indices = np.unique(np.concatenate([system.inputs.indices for system in systems]))
    if state.model.terms:
        return state.asking(Question("assembly", systems, used[used >= state.size]))
    population, kept = state.population.part(used)
    own = tuple(replace(system, inputs=system.inputs[:, kept]) for system in systems)
    model = replace(state.model, population=population)
    return states_of(model, [Question("assembly", own, np.zeros(0, np.intp))])[0]


def _redundancy(systems: tuple[System, ...], question: Question) -> int:
    """The directions that each joint holds, added up, less the freedoms that they take together."""
    per_condition = [own.blocks for _, own in question.conditions] or [question.blocks]
    found = 0
    for blocks in per_condition:
        held = 0
        for system in systems:
            if system in blocks:
                held += _held(system) - len(system.columns)
        found = max(found, held)
    return found


def _held(system: System) -> int:
    """The ranks of the joints' own rows, added up."""
    entries, total = system.gaps.tocoo(), 0
    joints = np.unique([origin.joint for origin in system.origins], return_inverse=True)[1][
        entries.row
    ]
    for own in (joints == joint for joint in np.unique(joints)):
        rows, columns = (
            np.unique(at[own], return_inverse=True)[1] for at in (entries.row, entries.col)
        )
        dense = np.zeros((rows.max() + 1, columns.max() + 1))
        dense[rows, columns] = entries.data[own]
        total += int(np.linalg.matrix_rank(dense, rtol=1e-5))
    return total
