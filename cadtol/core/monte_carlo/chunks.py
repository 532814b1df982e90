"""The work on one chunk of units, which any thread or machine can do alone."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cadtol.arrays import Array, Indices
from cadtol.core.engine.feasibility import FeasibilityTests
from cadtol.core.engine.rings import rings_of
from cadtol.core.engine.system import System
from cadtol.core.model import BehaviourModel
from cadtol.core.monte_carlo.draws import fold
from cadtol.core.questions.batch import Batch
from cadtol.core.questions.question import Question

_CHUNK = 16e6  # nanoseconds of work: short enough to stop soon, long enough to hide Python's share
_FILLING, _NUMBERS = 4096, 2_500_000  # units, and normals
_SOLVED = 20  # the work of an optimum, over that of a screened test


@dataclass(frozen=True)
class Chunk:
    chunk: int
    count: int
    wanted: tuple[int, ...]  # how many failing units each question still wants
    facets: tuple[int, ...] = ()  # the polygons to go through before the true cones
    only: tuple[Indices, ...] | None = None  # each question's units, if not all


@dataclass(frozen=True, eq=False)
class Counts:
    """One question's answers in one chunk."""

    failures: int
    failing: Array  # z of the first
    # A row to each polygon: the units solved for the greater count, those that it failed, which
    # are then solved for the lesser count, and those that failed that too.
    steps: Indices
    uncertain: Indices  # after the last polygon


Results = Iterator[tuple[Chunk, list[Counts]]]
Workers = Callable[[Iterable[Chunk]], Results]


def _work(system: System) -> float:
    """The more contacts, the fewer units the screens settle, and the more steps the rest take."""
    if (rings := rings_of(system)) is not None:
        system = rings.inner
    passes = 1 + min(len(system.heads) / 25, 16)
    return system.inputs.nnz / 20 + passes * (system.gaps.nnz + len(system))


class Simulation:
    """A study's questions, ready to be asked of any chunk. It pickles."""

    def __init__(self, model: BehaviourModel, questions: Sequence[Question], seed: int) -> None:
        self.seed = seed
        self.draws, self.questions = fold(model, questions)
        self.tests = FeasibilityTests()
        self.systems = list(
            dict.fromkeys(s for question in self.questions for s in question.systems)
        )
        # Roughly the nanoseconds that one unit takes. It must never come from a clock.
        normal = 8 if self.draws.model is None else 30
        checked = [s for q in self.questions for check in q.checks for s in check.side.systems]
        rows = sum(map(_work, self.systems)) + _SOLVED * sum(map(_work, checked))
        self.work = 20 + normal * self.draws.size + 25 * len(model.terms) + rows
        # The few units that need a solve fill the solver's lanes only in a chunk of thousands.
        filling = min(_FILLING, _NUMBERS / max(self.draws.size, 1))
        self.chunk = 2 ** int(np.clip(np.log2(max(_CHUNK / self.work, filling)), 9, 16))

    def __call__(
        self, task: Chunk, check_cancelled: Callable[[], None] = lambda: None
    ) -> list[Counts]:
        z = self.draws.normals(self.seed, task.chunk, task.count)
        batch = Batch(self.tests, self.draws.inputs(z), check_cancelled)
        tallies, everyone = [], np.arange(task.count)
        for index, question in enumerate(self.questions):
            units = everyone if task.only is None else task.only[index]
            failed, steps = [], np.zeros((len(task.facets), 3), np.intp)
            for step, facets in zip(steps, task.facets, strict=True):
                suspects = units[batch.fails(question, units, facets, most=True)]
                certain = batch.fails(question, suspects, facets, most=False)
                step[:] = len(units), len(suspects), certain.sum()
                failed.append(suspects[certain])
                units = suspects[~certain]
            every = np.concatenate([*failed, units.compress(batch.fails(question, units))])
            first = np.sort(every)[: task.wanted[index]] if task.wanted[index] else every[:0]
            uncertain = units if task.facets else units[:0].copy()
            tallies.append(Counts(len(every), z[first], steps, uncertain))
        return tallies


def in_order(tasks: Iterable[Any], submit: Callable[[Any], Any], ahead: int) -> Iterator[Any]:
    """Each task with its result. Only `ahead` are under way at once, so memory stays level."""
    queue: deque[tuple[Any, Any]] = deque()
    for task in tasks:
        queue.append((task, submit(task)))
        if len(queue) > ahead:
            task, future = queue.popleft()
            yield task, future.result()
    for task, future in queue:
        yield task, future.result()
