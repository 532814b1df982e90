"""Time to decide a sample, against one LP for each: `python -m benchmarks.speed`.

Prints the tables of docs/speed.md. Name some cases to run only those, as in
`python -m benchmarks.speed two-pins flange`. One-core figures are CPU time, and the rest wall time.
"""

import pickle
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from importlib import metadata
from pathlib import Path

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from benchmarks.memory import peak_memory
from cadtol.arrays import Array, Indices, Mask
from cadtol.core.engine import highs
from cadtol.core.engine.feasibility import FeasibilityTest, FeasibilityTests
from cadtol.core.engine.system import TOLERANCE, Polygon, System
from cadtol.core.model import BehaviourModel
from cadtol.core.monte_carlo.chunks import Simulation
from cadtol.core.monte_carlo.sampling import iterative, monte_carlo
from cadtol.core.monte_carlo.workers import cores
from cadtol.core.questions.batch import Batch
from cadtol.core.questions.question import Question, questions
from cadtol.core.settings import Settings

CASES = Path(__file__).parent.parent / "tests" / "cases"
NAMES = ("two-pins", "connector", "flange", "dowels", "shaft")
SAMPLES, LP_SAMPLES, FACETS = 4_000_000, 300, 36


class Linprog:
    """The baseline: one call for each margin, with the equalities already eliminated."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.rows = np.column_stack([-system.gaps.toarray(), system.play])
        self.cost = -np.eye(self.rows.shape[1])[-1]

    def margin(self, offsets: Array) -> float:
        return -float(linprog(self.cost, self.rows, offsets, bounds=(None, None)).fun)

    def feasible(self, w: Array, units: Indices) -> Mask:
        return np.array([self.margin(b) for b in self.system.offsets(w[units])]) >= -TOLERANCE


class WarmHighs(Linprog):
    """One HiGHS model, which starts each sample from the basis of the last."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        free = np.full(len(self.cost), np.inf)
        self.solver = highs.programme(
            self.cost, csr_array(-self.rows), system.constant, -free, free
        )
        self.every, self.open = np.arange(len(system), dtype=np.int32), np.full(len(system), np.inf)

    def margin(self, offsets: Array) -> float:
        self.solver.changeRowsBounds(len(offsets), self.every, -offsets, self.open)
        self.solver.run()
        return -float(self.solver.getObjectiveValue())


class Peers(FeasibilityTests):
    def __init__(self, kind: type[Linprog]) -> None:
        super().__init__()
        self.kind = kind

    def _make(self, system: System, polygon: Polygon | None) -> FeasibilityTest:
        return self.kind(system if polygon is None else system.linearized(polygon))


def nanoseconds(work: Callable[[], object], samples: int, clock: Callable[[], float]) -> float:
    """For each sample, in the best of three runs."""

    def once() -> float:
        start = clock()
        work()
        return clock() - start

    return min(once() for _ in range(3)) / samples * 1e9


def compare(name: str, model: BehaviourModel, question: Question) -> list[str]:
    job, cpu, wall = Simulation(model, [question], seed=0), time.process_time, time.perf_counter
    w = job.draws.inputs(job.draws.normals(0, 0, LP_SAMPLES))

    def decide(tests: FeasibilityTests) -> Mask:
        return Batch(tests, w).fails(job.questions[0], np.arange(LP_SAMPLES), FACETS)

    def draw() -> None:
        random = np.random.Generator(np.random.SFC64(0))  # numpy's fastest
        for _ in range(SAMPLES // job.chunk):
            random.standard_normal((job.chunk, job.draws.size))

    def sample(jobs: int | None) -> None:
        monte_carlo(model, [question], Settings(samples=SAMPLES, jobs=jobs))

    peers = Peers(Linprog), Peers(WarmHighs)
    if not all(np.array_equal(decide(peer), decide(job.tests)) for peer in peers):
        raise SystemExit(f"The solvers disagree on {name}.")
    baseline, warm = (nanoseconds(partial(decide, peer), LP_SAMPLES, cpu) for peer in peers)
    floor = nanoseconds(draw, SAMPLES // job.chunk * job.chunk, cpu)
    ours = nanoseconds(partial(sample, 1), SAMPLES, cpu)
    one, every = (nanoseconds(partial(sample, jobs), SAMPLES, wall) for jobs in (1, None))
    return [
        name if question.requirement is None else f"{name}, {question.name}",
        *(f"{figure:,.0f}" for figure in (baseline, warm, ours, every)),
        f"{floor:,.0f} ({job.draws.size} of {len(model.population.names)})",
        f"{baseline / ours:,.0f}",
        f"{ours / floor:.1f}",
        f"{one / every:.2f}",
    ]


def loosened(name: str, model: BehaviourModel) -> list[str]:
    """The same mechanism with narrower and wider tolerances."""
    cells, asked, samples = [name], questions(model)[:1], SAMPLES // 4
    for factor in (0.5, 1, 2, 4, 16):
        population = model.population.with_widths(factor * model.population.widths)
        settings = Settings(samples=samples, jobs=1)
        run = partial(monte_carlo, replace(model, population=population), asked, settings)
        each = nanoseconds(run, samples, time.process_time)
        cells.append(f"{each:,.0f} ({100 * run()[0].estimate.probability:.1f} %)")
    return cells


def long_run(samples: int) -> None:
    """Runs in a new process, so that its peak memory is its own. The model comes on stdin."""
    model = pickle.load(sys.stdin.buffer)
    asked = questions(model)
    iterative(model, asked, Settings(samples=100))  # start-up
    start = time.perf_counter()
    found = iterative(model, asked, Settings(samples=samples))
    seconds = time.perf_counter() - start
    last = [sampled.estimate.linearization[-1] for sampled in found]
    ends = ", ".join(f"{100 * line.rci:.2f} % at {line.facets} facets" for line in last)
    print(f"{samples:,}|{seconds:.1f} s|{peak_memory():.0f} MB|{ends}")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|---|{'---:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def main(names: Sequence[str]) -> None:
    from cadtol.commands.problem import prepare

    models = {name: prepare(CASES / f"{name}.yaml").model for name in names}
    versions = (
        f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "numba", "highspy")
    )
    print(f"{platform.machine()}, {cores()} cores, Python {platform.python_version()},", end=" ")
    print(", ".join(versions))
    times = ["Baseline", "Warm HiGHS", "One core", "All cores", "Floor (normals)"]
    table(
        ["Case", *times, "Baseline / one core", "One core / floor", "One core / all cores"],
        (
            compare(name, model, asked)
            for name, model in models.items()
            for asked in questions(model)
        ),
    )
    table(["Widths", "× 0.5", "× 1", "× 2", "× 4", "× 16"], map(loosened, models, models.values()))
    if "two-pins" in models:
        command = [sys.executable, "-m", "benchmarks.speed", "--long-run"]
        given = pickle.dumps(models["two-pins"])
        lines = (
            subprocess.check_output([*command, n], input=given) for n in ("14000000", "140000000")
        )
        header = ["Samples", "Time", "Peak memory", "RCI of the assembly, and of sway"]
        table(header, (line.decode().strip().split("|") for line in lines))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--long-run"]:
        long_run(int(sys.argv[2]))
    else:
        main(sys.argv[1:] or NAMES)
