"""Which units of a batch fail a question."""

from collections.abc import Callable

import numpy as np

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.engine.feasibility import FeasibilityTests
from cadtol.core.engine.system import Polygon, System
from cadtol.core.questions.limits import Check
from cadtol.core.questions.question import Question

_BATCH = 2**20  # rows times units: compiled code cannot be interrupted, so each call is short
_SCREENED = 8  # times as many, where most units need no solve


class Batch:
    """One batch of units, with what has been proven of each, so that nothing is solved twice."""

    def __init__(
        self, tests: FeasibilityTests, w: Array, check_cancelled: Callable[[], None] = lambda: None
    ) -> None:
        self.tests, self.check_cancelled = tests, check_cancelled
        self.w = np.ascontiguousarray(w, float)  # once, and not for each system
        # 1, -1, or 0 if not yet known
        self._assembles: dict[tuple[tuple[System, ...], Polygon | None], Array] = {}
        self._defined: dict[int, Mask] = {}

    def fails(
        self, question: Question, units: Indices, facets: int | None = None, most: bool = True
    ) -> Mask:
        """Against the true cones, or against polygons chosen to fail the most units or the fewest.

        An inner polygon makes a system harder to meet and an outer one easier. So the most units
        fail with inner polygons where failure needs a system to be infeasible, and outer ones
        where it needs one to be feasible.
        """
        to_miss, to_meet = (
            Polygon(facets, inner) if facets else None for inner in (most, not most)
        )
        if not len(units):
            return np.zeros(0, dtype=bool)
        if question.value_needs is None:
            return ~self._assemble(question, units, to_miss)
        broken = ~self._are_defined(question.value_needs, units)
        self._are_defined(question.needs, units)  # the limits' systems hold contacts too
        for system in question.breaks:
            if np.count_nonzero(broken) < len(units) // 8:  # to pick the rest would take longer
                broken |= self._feasible(system, units, to_meet)
            else:
                left = np.flatnonzero(~broken)
                broken[left] = self._feasible(system, units[left], to_meet)
        for system in question.keeps:
            left = np.flatnonzero(~broken)
            broken[left] = ~self._feasible(system, units[left], to_miss)
        for check in question.checks:
            left = np.flatnonzero(~broken)
            broken[left] = self.breaks(question, check, units[left])
        suspects = np.flatnonzero(broken)
        broken[suspects] = self._assemble(question, units[suspects], to_meet)
        return broken

    def breaks(self, question: Question, check: Check, units: Indices) -> Mask:
        """Always against the true cones, and only in a unit that assembles."""
        broken = np.full(len(units), not check.screens)
        for screen in check.screens:
            left = np.flatnonzero(~broken)
            broken[left] = self._feasible(screen, units[left], None)
        broken[broken] = self._assemble(question, units[broken], None)
        suspects = np.flatnonzero(broken)
        step = max(16, _BATCH // sum(map(len, check.side.systems)))
        # Units that are all alike stay in one call, which draws another position for each.
        is_alike = len(suspects) > step and not np.ptp(self.w[units[suspects]], axis=0).any()
        for part in np.array_split(suspects, 1 if is_alike else 1 + len(suspects) // step):
            self.check_cancelled()
            if len(part):
                broken[part] = ~(check.side(self.w[units[part]]).value <= check.edge)
        return broken

    def _assemble(self, question: Question, units: Indices, polygon: Polygon | None) -> Mask:
        known = self._assembles.get((question.blocks, polygon))
        fresh = units if known is None else units[known[units] == 0]
        if known is None:
            known = self._assembles[question.blocks, polygon] = np.zeros(len(self.w), np.int8)
        is_all = len(units) == len(self.w)  # then nothing need be picked out
        known[slice(None) if len(fresh) == len(self.w) else fresh] = -1
        if len(question.needs):
            fresh = fresh[self._are_defined(question.needs, fresh)]
        for block in sorted(
            question.blocks, key=lambda block: block.gaps.nnz
        ):  # the cheap ones first
            fresh = fresh.compress(self._feasible(block, fresh, polygon))
        known[fresh] = 1
        return (known if is_all else known[units]) > 0

    def _feasible(self, system: System, units: Indices, polygon: Polygon | None) -> Mask:
        feasible = np.zeros(len(units), dtype=bool)
        rows = system.linear + system.cones * (polygon.facets if polygon else 3)
        step = max(16, _SCREENED * _BATCH // rows)
        for start in range(0, len(units), step):
            self.check_cancelled()
            part = slice(start, start + step)
            feasible[part] = self.tests.of(system, polygon).feasible(self.w, units[part])
        return feasible

    def _are_defined(self, inputs: Indices, units: Indices) -> Mask:
        """Also puts zeros in place of undefined values, which the solvers must not meet."""
        defined = np.ones(len(units), dtype=bool)
        for column in inputs.tolist():
            if column not in self._defined:
                self._defined[column] = finite = np.isfinite(self.w[:, column])
                if not finite.all():
                    self.w = self.w.copy()
                    self.w[~finite, column] = 0.0
            defined &= self._defined[column][units]
        return defined
