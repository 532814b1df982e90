"""The compiled solver for one system, with a general one behind it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.engine import fallback, kernel
from cadtol.core.engine.machine_code import Packed, announcing
from cadtol.core.engine.sharing import shared
from cadtol.core.engine.structure import Layout, Ordering, Pattern, Structure, sparse
from cadtol.core.engine.system import TOLERANCE, System
from cadtol.core.settings import Progress

_PRECISION = 1e-10  # mm, aimed at
_GOOD = 2e-8  # mm, accepted
_NO_RAYS = sparse(np.zeros((0, 0)))
_NO_RAY: Array = np.zeros(0)
_SIGN = kernel.Goal(above=0.0, below=0.0, precision=-1.0, room=1e-13)
_NO_OPTIMA: tuple[Array, ...] = (np.zeros(0), *np.zeros((3, 0, 0)))
_MOST_RAYS = 48
_FEWEST = 16  # units that show a usual position
_SIEVED, _NARROW = 0.6, 32  # a share of the units, and the inputs up to which one ray goes first
_PILOT_ROWS = 100_000  # rows times pilot units


class Usual(NamedTuple):
    """How some units lie at their greatest margins."""

    rows: Array  # their mean
    sizes: Array  # measured in these, loose contacts do not pull the gaps away from tight ones
    x: Array
    multipliers: Array


class Interior:
    """Finds the greatest t that the rows can give up, each in proportion to its weight."""

    def __init__(self, system: System, weights: Array) -> None:
        self.system, self.weights = system, weights
        ones = np.ones(len(system))
        if np.array_equal(weights, system.play):
            self.ordering = Ordering(system)
            self.layout = Layout(system, self.ordering, weights)
            self.form = self.margin = _started(self.layout.structure(ones))
        else:
            plain = shared(Interior, system, system.play)
            self.ordering, self.margin = plain.ordering, plain.margin
            start = self.margin.start / (self.margin.start @ weights)
            self.form = Layout(system, self.ordering, weights).structure(ones)._replace(start=start)
        # The rows are handed over whole, so the caller is free to change their constant.
        count = np.arange(len(system))
        rows, aim = (
            Pattern(count, count, len(system)).filled(ones),
            np.zeros(len(system.columns) + 1),
        )
        self.whole = kernel.Offsets(count, rows, _NO_RAYS, aim, _NO_RAY)
        self._problem = Packed((self.form, self.whole))

    def solve(self, offsets: Array, precision: float) -> kernel.Found:
        """The kernel's own answers, with the gaps in the system's order."""
        below = -fallback.FAR if self.form.idle.any() else -np.inf
        goal = kernel.Goal(np.inf, below, precision, room=100 * precision)
        found = _run(self._problem, goal, offsets, np.arange(len(offsets)))
        return found._replace(x=(found.x - found.centres)[:, np.append(self.ordering.places, -1)])

    def usual(self, offsets: Array) -> Usual:
        system, spread = self.system, max(float(offsets.std(axis=0).max()), TOLERANCE)
        found = self.solve(offsets, 1e-5 * spread)
        solved = np.isfinite(found.errors)
        x, multipliers = found.x[solved], found.multipliers[solved]
        if not len(x):
            return Usual(np.zeros(len(system)), np.ones(len(system)), x, multipliers)
        # Least squares can settle only the feasible units, so those that come nearest set it.
        best = x[:, -1] >= min(np.sort(x[:, -1])[-_FEWEST:][0], 0.0)
        rows, margins = offsets[solved][best] + (system.gaps @ x[best, :-1].T).T, x[best, -1]
        slacks = (system.slacks(rows) - margins[:, None]).mean(axis=0)
        slacks = slacks.clip(0) + max(margins.mean(), 0.0) + margins.std() + TOLERANCE
        sizes = (slacks / np.median(slacks)).clip(1e-2, 1e2)
        return Usual(rows.mean(axis=0), sizes[system.owners], x, multipliers)

    def maximize(self, offsets: Array) -> tuple[Array, Array, Array]:
        """For each row of offsets: t (NaN if there is none), the gaps and the multipliers."""
        found = self.solve(offsets, _PRECISION)
        t, gaps, multipliers = found.x[:, -1], found.x[:, :-1], found.multipliers
        left = np.flatnonzero((found.errors > _GOOD) & (found.verdicts == kernel.OPEN))
        if len(left) and self.form is not self.margin:
            # Mostly there is no optimum because the idle contacts jam, which the margin proves.
            freed = offsets[left] + fallback.FAR * self.weights
            verdicts = _run(
                Packed((self.margin, self.whole)), _SIGN, freed, np.arange(len(left))
            ).verdicts
            left = left[verdicts != kernel.BELOW]
        for unit in left:
            answer = fallback.maximize(self.system, offsets[unit], self.weights)
            t[unit], gaps[unit], multipliers[unit] = answer
        return t, gaps, multipliers


class FeasibilityTest:
    """Proves each unit feasible or not."""

    def __init__(self, system: System) -> None:
        self.system, self._plain = system, shared(Interior, system, system.play)
        self._used, self._inputs = system.used
        self._eased = system.constant + TOLERANCE * system.play
        # The entries of the rows, in a unit's inputs followed by a 1.
        every, inputs = np.arange(len(system)), self._inputs
        self._rows = np.r_[np.repeat(every, np.diff(inputs.indptr)), every]
        self._values = np.r_[inputs.data, self._eased]
        columns = np.r_[inputs.indices, np.full(len(system), len(self._used))]
        self._pattern = Pattern(self._rows, columns, len(system))
        rows = self._pattern.filled(self._values)
        offsets = kernel.Offsets(self._used, rows, _NO_RAYS, self._plain.whole.aim, _NO_RAY)
        self._problem = Packed((self._plain.form, offsets))

    def tune(self, pilot: Array) -> None:
        """These units change its speed, never its answers."""
        system, plain, used = self.system, self._plain, self._used
        pilot = pilot[: _PILOT_ROWS // len(system), used]
        if len(pilot) < kernel.WIDTH:  # tuning would cost more than it saves
            return
        usual = plain.usual(np.ascontiguousarray((self._inputs @ pilot.T).T + self._eased))
        pilot = np.column_stack([pilot, np.ones(len(pilot))])
        rays = _best_cover(_ray_tests(system, self._inputs, self._eased, usual), pilot)
        form, aim = _started(plain.layout.structure(usual.sizes)), np.zeros_like(plain.whole.aim)
        aim[plain.ordering.places] = (usual.rows / usual.sizes**2) @ system.gaps
        # Most units cannot pass a limit, and one ray says so of nearly all of those.
        width, first = system.inputs.shape[1], _NO_RAY
        if len(rays) and np.mean(pilot @ rays[0] < 0) > _SIEVED and width <= _NARROW:
            first = np.bincount(np.r_[used, width], rays[0]).astype(float)
        rows = self._pattern.filled(self._values / usual.sizes[self._rows])
        self._problem = Packed((form, kernel.Offsets(used, rows, sparse(rays), aim, first)))

    def feasible(self, w: Array, units: Indices) -> Mask:
        verdicts = _run(self._problem, _SIGN, w, units).verdicts
        feasible = verdicts == kernel.ABOVE
        if not verdicts.all():
            for place in np.flatnonzero(verdicts == kernel.OPEN):
                offsets = self.system.offsets(w, units[[place]])[0]
                margin, _, _ = fallback.maximize(self.system, offsets, self.system.play)
                feasible[place] = margin >= -TOLERANCE
        return feasible


def _run(
    problem: Packed[tuple[Structure, kernel.Offsets]], goal: kernel.Goal, w: Array, units: Indices
) -> kernel.Found:
    form, offsets = problem.value
    count, size = len(units), len(form.firsts) - 1
    optima = _NO_OPTIMA
    if goal.precision > 0:
        unknown = (np.full((count, n), np.nan) for n in (size, size, len(form.play)))
        optima = np.full(count, np.inf), *unknown
    found = kernel.Found(np.empty(count, np.int8), np.empty(count, np.intp), *optima)
    w, units = np.ascontiguousarray(w, float), np.ascontiguousarray(units, np.intp)
    kernel.run(problem, goal, w, units, found, kernel.allocate(form, offsets))
    return found


def _started(form: Structure) -> Structure:
    """With multipliers to start from: the middle of all that balance.

    If every contact has the same clearance, all of those are optimal, and the method ends in
    their middle.
    """
    count = np.zeros(0, np.intp)
    rows = sparse(np.zeros((len(form.play), 0)))
    nothing = kernel.Offsets(count, rows, _NO_RAYS, np.zeros(len(form.firsts) - 1), _NO_RAY)
    goal = kernel.Goal(np.inf, -np.inf, _PRECISION, room=1.0)
    found = _run(Packed((form, nothing)), goal, np.zeros((1, 0)), np.zeros(1, np.intp))
    return form._replace(start=found.multipliers[0]) if found.errors[0] < _GOOD else form


def _ray_tests(system: System, inputs: csr_array, constant: Array, usual: Usual) -> Array:
    """From the units that are infeasible."""
    rays = usual.multipliers[usual.x[:, -1] < 0]
    imbalance = np.abs(system.gaps.T @ rays.T).sum(axis=0)
    sound = (system.slacks(rays).min(axis=1) >= 0) & (imbalance < kernel.BALANCE)
    tests = np.column_stack([rays @ inputs, rays @ constant])
    # The tests measure from zero gaps, so their reach begins where the gaps really are.
    tests[:, -1] += (kernel.REACH + np.abs(usual.x).max(initial=0.0)) * imbalance
    return tests[sound]


def _best_cover(tests: Array, pilot: Array) -> Array:
    """The few rays that between them prove the most pilot units infeasible, best first."""
    proves = tests @ pilot.T < 0
    chosen: list[int] = []
    while proves.size and len(chosen) < _MOST_RAYS:
        counts = proves.sum(axis=1)
        if counts.max() < 2:  # each ray proves its own unit
            break
        chosen.append(int(counts.argmax()))
        proves = proves[:, ~proves[chosen[-1]]]
    return tests[chosen]


def compile_kernel(progress: Progress) -> None:
    """Loads the compiled code. On its first use on a machine that means compiling it."""
    one = csr_array([[1.0], [-1.0]])
    system = System(np.ones(2), one, one, (), 2, np.arange(1))
    with announcing(progress):
        shared(Interior, system, system.play)
        kernel.fill_with_normals(np.zeros(4, np.uint64), np.zeros(0))
