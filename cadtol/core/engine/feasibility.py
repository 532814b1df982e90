"""A feasibility test for each system: by its listed rays, or by the compiled solver."""

import threading
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.engine import vertices
from cadtol.core.engine.rings import rings_of
from cadtol.core.engine.system import Polygon, System
from cadtol.core.settings import Progress

if TYPE_CHECKING:
    from cadtol.core.engine import interior

# Tuning costs as much as a few thousand tests, so its pilot units grow with those that are tested.
_PILOTS = ((30_000, 512), (1000, 48))
# A system with this many entries is tuned sooner, and gains nothing from more pilots.
_LARGE, _PILOTS_IF_LARGE = 600, ((30_000, 64), (150, 48))
_building = threading.Lock()


def load_solver(systems: Iterable[System], progress: Progress) -> None:
    """Loads the compiled solver if these systems need it, and says so if it has to be compiled."""
    if not all(vertices.is_small(system) for system in systems):
        from cadtol.core.engine.interior import compile_kernel

        compile_kernel(progress)


class FeasibilityTest(Protocol):
    def feasible(self, w: Array, units: Indices) -> Mask:
        """For these rows of w, which are in rising order and finite."""
        ...


class _Bracketed(NamedTuple):
    """Only a unit between the cones inside and around some rings meets their facets."""

    inner: FeasibilityTest
    outer: FeasibilityTest
    facets: FeasibilityTest

    def feasible(self, w: Array, units: Indices) -> Mask:
        feasible = self.inner.feasible(w, units)
        left = np.flatnonzero(~feasible)
        if len(left := left[self.outer.feasible(w, units[left])]):
            feasible[left] = self.facets.feasible(w, units[left])
        return feasible


class _Tuned:
    """The compiled test. As it is used more, it is tuned on some of the units that it is given."""

    def __init__(self, system: System, is_tuned: bool = True) -> None:
        self._system, self._asked, self._pilots = system, 0, 0
        steps = _PILOTS_IF_LARGE if system.gaps.nnz > _LARGE else _PILOTS
        self._steps = steps if is_tuned else ()

    @cached_property
    def _test(self) -> "interior.FeasibilityTest":
        from cadtol.core.engine import interior

        return interior.FeasibilityTest(self._system)

    def feasible(self, w: Array, units: Indices) -> Mask:
        self._asked += len(units)
        pilots = next(
            (n for least, n in self._steps if self._asked >= least and len(units) >= n), 0
        )
        if pilots > self._pilots:
            with _building:
                if pilots > self._pilots:
                    self._test.tune(w[units[:pilots]])
                    self._pilots = pilots
        return self._test.feasible(w, units)


class FeasibilityTests:
    """A test for each system, made when it is first needed."""

    def __init__(self) -> None:
        self._made: dict[tuple[System, Polygon | None], FeasibilityTest] = {}

    def of(self, system: System, polygon: Polygon | None) -> FeasibilityTest:
        key = system, polygon if system.cones else None
        if key not in self._made:
            with _building:
                if key not in self._made:
                    self._made[key] = self._make(*key)
        return self._made[key]

    def _make(self, system: System, polygon: Polygon | None) -> FeasibilityTest:
        rows = system if polygon is None else system.linearized(polygon)
        if vertices.is_small(system):
            return vertices.FeasibilityTest(rows)
        if (rings := rings_of(system)) is not None:
            return _Bracketed(
                self._make(rings.inner, None),
                self._make(rings.outer, None),
                _Tuned(rows, is_tuned=False),
            )
        return _Tuned(rows)
