"""A feasibility test for each system: by its listed rays, or by the compiled solver."""

import threading
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.engine import vertices
from cadtol.core.engine.rings import rings_of
from cadtol.core.engine.system import Polygon, System
from cadtol.core.settings import Progress

PILOT = 512  # units that tune the screens
# Tuning costs as much as a few thousand tests, so its units grow with those that are tested.
_FEW_PILOTS = 48
_PILOTS = ((30_000, PILOT), (1000, _FEW_PILOTS), (0, 0))
# A system with this many entries is tuned sooner, and once: a few rays prove little of it.
_LARGE, _FEWEST = 600, 150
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
    """The compiled test, which is tuned further as it is used more."""

    def __init__(self, system: System, pilot: Callable[[], Array]) -> None:
        self._system, self._pilot = system, pilot
        self._asked, self._pilots = 0, -1

    def feasible(self, w: Array, units: Indices) -> Mask:
        from cadtol.core.engine import interior

        self._asked += len(units)
        pilots = next(count for least, count in _PILOTS if self._asked >= least)
        if self._system.gaps.nnz > _LARGE and self._asked >= _FEWEST:
            pilots = _FEW_PILOTS
        if pilots > self._pilots:
            with _building:
                if pilots > self._pilots:
                    self._test = interior.FeasibilityTest(self._system, self._pilot()[:pilots])
                    self._pilots = pilots
        return self._test.feasible(w, units)


class FeasibilityTests:
    """A test for each system, made when it is first needed."""

    def __init__(self, pilot: Callable[[], Array]) -> None:
        self._draw_pilot = pilot
        self._pilot: Array | None = None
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
                _Tuned(rows, lambda: self._pilot_units()[:0]),
            )
        return _Tuned(rows, self._pilot_units)

    def _pilot_units(self) -> Array:
        if self._pilot is None:
            self._pilot = np.nan_to_num(self._draw_pilot(), posinf=0.0, neginf=0.0)
        return self._pilot
