"""Monte Carlo against the true cones, and the iterative procedure of Dumas et al. (2015)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import floor, log10

import numpy as np
from scipy.special import betaincinv

from cadtol.arrays import Array, Indices
from cadtol.core.answer import Estimate, Linearization
from cadtol.core.model import BehaviourModel
from cadtol.core.monte_carlo.chunks import Chunk, Counts, Simulation, Workers
from cadtol.core.monte_carlo.workers import workers
from cadtol.core.questions.question import Question
from cadtol.core.settings import Progress, Settings, no_progress

VARIATION = 0.05
FEWEST, MOST = 100_000, 100_000_000
_BUDGET = 60e9  # of `Job.work`
_KEPT, _KEPT_NUMBERS = 2000, 10_000_000
# Inner polygons nest only when the number of facets is multiplied by an odd number.
FACETS = (4, 12, 36, 108, 324, 972, 2916)
_DISAGREEMENT = 100  # over the facets squared: about how much the two counts differ


@dataclass(frozen=True, eq=False)
class Sampled:
    estimate: Estimate
    failing: Callable[[], Array]  # gives the normals u of the first units that fail, a row to each


def monte_carlo(
    model: BehaviourModel,
    questions: Sequence[Question],
    settings: Settings,
    progress: Progress = no_progress,
) -> tuple[Sampled, ...]:
    """Decides every unit against the true cones."""
    simulation = Simulation(model, questions, settings.seed)
    with workers(simulation, settings, progress) as run:
        counts = _count(simulation, run, settings, (), progress)
    return tuple(_sampled(simulation, count, settings, "monte-carlo") for count in counts)


def iterative(
    model: BehaviourModel,
    questions: Sequence[Question],
    settings: Settings,
    progress: Progress = no_progress,
) -> tuple[Sampled, ...]:
    """Brackets each count between inner and outer polygons, with ever more facets.

    Each step solves only the units on which the last two polygons disagreed, and the table ends
    when they agree to within `settings.rci`. The units left uncertain go to the true cones, which
    places the probability inside the bracket; the interval still spans all of it.
    """
    simulation = Simulation(model, questions, settings.seed)
    # Chunks are not kept, so each goes at once as far as is likely to be needed.
    depth = min(1 + sum(_DISAGREEMENT / facets**2 > settings.rci for facets in FACETS), len(FACETS))
    with workers(simulation, settings, progress) as run:
        counts = _count(simulation, run, settings, FACETS[:depth], progress)
        for facets in FACETS[depth:]:
            _refine(simulation, run, counts, facets, settings, progress)
    return tuple(_with_table(simulation, count, settings) for count in counts)


def clopper_pearson(failures: int, samples: int) -> tuple[float, float]:
    """The exact 95 % interval for a binomial proportion."""
    passes = samples - failures
    low = float(betaincinv(failures, passes + 1, 0.025)) if failures else 0.0
    high = float(betaincinv(failures + 1, passes, 0.975)) if passes else 1.0
    return low, high


def cap(simulation: Simulation, polygons: bool) -> int:
    """The most samples that a run takes unasked: a round number that is about a minute's work."""
    work = simulation.work * (
        5 if polygons and any(system.cones for system in simulation.systems) else 1
    )
    affordable = min(max(_BUDGET / work, FEWEST), MOST)
    return int(round(affordable, -floor(log10(affordable))))


@dataclass
class _Count:
    """One question's tallies so far."""

    question: Question
    wanted: int
    steps: Indices
    samples: int = 0
    failures: int = 0
    failing: list[Array] = field(default_factory=list)
    uncertain: dict[int, Indices] = field(default_factory=dict)  # by chunk

    def add(self, task: Chunk, tally: Counts) -> None:
        self.samples += task.count
        self.failures += tally.failures
        self.steps += tally.steps
        if len(first := tally.failing[: self.wanted]):
            self.failing.append(first)
            self.wanted -= len(first)
        if len(tally.uncertain):
            self.uncertain[task.chunk] = tally.uncertain

    @property
    def varies(self) -> bool:
        question = self.question
        terms = len(question.needs) + (
            0 if question.value_needs is None else len(question.value_needs)
        )
        if question.requirement is not None and not (question.has_limits or terms):
            return False
        return terms > 0 or any(system.inputs.nnz for system in question.systems)

    def needed(self) -> float:
        """The samples at which the coefficient of variation, √((1 - p) / (N p)), will be met."""
        if not self.failures:
            return np.inf if self.varies else 0.0
        return (self.samples / self.failures - 1) / VARIATION**2

    def bracket(self, rci: float) -> list[tuple[int, int]]:
        """The lesser and the greater count at each step, until they are near enough."""
        lesser, found = 0, []
        for _, suspects, certain in self.steps.tolist():
            found.append((lesser + certain, lesser + suspects))
            lesser += certain
            if _rci(*found[-1]) <= rci:
                break
        return found


def _rci(lesser: int, greater: int) -> float:
    return (greater - lesser) / greater if greater else 0.0


def _count(
    simulation: Simulation,
    run: Workers,
    settings: Settings,
    facets: tuple[int, ...],
    progress: Progress,
) -> list[_Count]:
    wanted = min(
        _KEPT,
        100 + _KEPT_NUMBERS // (1 + simulation.draws.basis.shape[0] * len(simulation.questions)),
    )
    counts = [_Count(q, wanted, np.zeros((len(facets), 3), np.intp)) for q in simulation.questions]
    most = settings.samples or cap(simulation, polygons=bool(facets))

    def tasks() -> Iterator[Chunk]:
        for chunk, start in enumerate(range(0, most, simulation.chunk)):
            size = min(simulation.chunk, most - start)
            yield Chunk(chunk, size, tuple(count.wanted for count in counts), facets)

    done = 0
    progress("Sampling", 0, settings.samples)
    # Chunks are counted in order, so where the run stops does not depend on who finished first.
    for task, tallies in run(tasks()):
        for count, tally in zip(counts, tallies, strict=True):
            count.add(task, tally)
        done += task.count
        needed = settings.samples or max(FEWEST, *(count.needed() for count in counts))
        if done >= needed:
            break
        progress("Sampling", done, int(min(needed, most)))
    progress("Sampling", done, done)
    return counts


def _refine(
    simulation: Simulation,
    run: Workers,
    counts: list[_Count],
    facets: int,
    settings: Settings,
    progress: Progress,
) -> None:
    """One more step for the questions that need it, on their uncertain units, drawn again."""
    wide = [_rci(*count.bracket(settings.rci)[-1]) > settings.rci for count in counts]
    units = [
        count.uncertain if is_wide else {} for count, is_wide in zip(counts, wide, strict=True)
    ]
    for count in counts:
        count.steps, count.uncertain = np.vstack([count.steps, np.zeros(3, np.intp)]), {}
    tasks = []
    for chunk in sorted({chunk for own in units for chunk in own}):
        only = tuple(own.get(chunk, np.zeros(0, np.intp)) for own in units)
        size = 1 + int(np.concatenate(only).max())
        tasks.append(Chunk(chunk, size, (0,) * len(counts), (facets,), only))
    for done, (task, tallies) in enumerate(run(tasks), 1):
        for count, tally in zip(counts, tallies, strict=True):
            count.steps[-1] += tally.steps[0]
            count.uncertain[task.chunk] = tally.uncertain
        progress(f"Solving with {facets} facets", done, len(tasks))


def _sampled(simulation: Simulation, count: _Count, settings: Settings, method: str) -> Sampled:
    notes = []
    if settings.samples is None and count.samples < count.needed():
        notes.append(
            f"Sampling stopped at its cap of {count.samples:,} samples, with too few failures "
            f"({count.failures}) for a coefficient of variation of {100 * VARIATION:g} %."
        )
    estimate = Estimate(
        probability=count.failures / count.samples,
        interval=clopper_pearson(count.failures, count.samples),
        method=method,
        samples=count.samples,
        failures=count.failures,
        notes=tuple(notes),
    )
    z = np.vstack([np.zeros((0, simulation.draws.size)), *count.failing])
    return Sampled(estimate, partial(simulation.draws.completed, settings.seed, z))


def _with_table(simulation: Simulation, count: _Count, settings: Settings) -> Sampled:
    sampled, samples = _sampled(simulation, count, settings, "iterative"), count.samples
    bracket = count.bracket(settings.rci)
    # Inner polygons leave less room: fewer units assemble or can be adjusted, and fewer can stray.
    inner_is_greater = count.question.requirement is None or not count.question.breaks
    table = []
    for facets, counts, step in zip(FACETS, bracket, count.steps.tolist(), strict=False):
        sides = [(counts[1] / samples, step[0]), (counts[0] / samples, step[1])]
        (inner, inner_solves), (outer, outer_solves) = sides if inner_is_greater else sides[::-1]
        table.append(Linearization(facets, inner, outer, _rci(*counts), inner_solves, outer_solves))
    notes = sampled.estimate.notes
    if table[-1].rci > settings.rci:
        notes += (
            f"At {table[-1].facets} facets, the most that are tried, the polygons still differ by "
            f"{100 * table[-1].rci:.2g} %.",
        )
    lesser, greater = bracket[-1]
    interval = clopper_pearson(lesser, samples)[0], clopper_pearson(greater, samples)[1]
    estimate = replace(sampled.estimate, interval=interval, linearization=tuple(table), notes=notes)
    return replace(sampled, estimate=estimate)
