"""The continuous relaxation: the least cost with every constraint of a surrogate met."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy  # loads `optimize` when it is first used

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.allocation.surrogate import MET, Surrogate
from cadtol.core.allocation.variables import Variable

_STEP = 1e-5  # of a width, for the slope of its cost
_SPARE = 0.02  # over the least excess, where a goal is out of reach


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Its unknowns are the logarithms of widths, in which it is nearly convex, and scaled moves.

    A variable with a cost is a width, and any other a move whose options are all of one sign.
    """

    surrogate: Surrogate
    variables: Sequence[Variable]
    start: Array  # which also gives what the variables leave alone

    def solve(self) -> tuple[Array, Surrogate]:
        """The design, and the surrogate with any goal out of reach eased to what is within it."""
        safe = self._safest()
        excess = self.surrogate.excess(self._design(safe))
        eased = self.surrogate.offsets - np.where(excess > MET, excess + _SPARE, 0.0)
        feasible = replace(self, surrogate=replace(self.surrogate, offsets=eased))
        return feasible._cheapest(safe), feasible.surrogate

    def _safest(self) -> Array:
        """The least excess. Tighter is usually safer, but not always."""

        def soft_violation(x: Array) -> tuple[float, Array]:
            over = (self.surrogate.excess(self._design(x)) + _SPARE).clip(0)
            return float(np.hypot(1, over).sum()), over / np.hypot(1, over) @ self._slopes(x)

        start = np.where(self._is_width, self._bounds[:, 0], self._start)
        if not len(start):
            return start
        options = {"ftol": 1e-13, "gtol": 1e-10, "maxiter": 200}
        found = scipy.optimize.minimize(
            soft_violation, start, jac=True, method="L-BFGS-B", bounds=self._bounds, options=options
        )
        return np.asarray(found.x)

    def _cheapest(self, safe: Array) -> Array:
        if not len(safe):
            return self.start
        scale = max(float(np.abs(self._cost(self._start)[1]).mean()), 1e-300)
        found = scipy.optimize.minimize(
            lambda x: tuple(part / scale for part in self._cost(x)),
            self._start,
            jac=True,
            method="SLSQP",
            bounds=self._bounds,
            constraints={"type": "ineq", "fun": self._slack, "jac": self._slack_slopes},
            options={"maxiter": 200, "ftol": 1e-8},
        )
        # Wherever the solver stopped, the way from there to `safe` comes within the goals.
        x = np.nan_to_num(found.x)
        for share in (0.0, *np.geomspace(1e-8, 1, 80)):
            if (self.surrogate.excess(design := self._design(x + share * (safe - x))) <= MET).all():
                break
        return design

    @cached_property
    def _entries(self) -> Indices:
        return np.array([variable.entries[0] for variable in self.variables], np.intp)

    @cached_property
    def _is_width(self) -> Mask:
        return np.array([variable.cost is not None for variable in self.variables], bool)

    @cached_property
    def _ends(self) -> Array:
        ends = [(v.options[:, 0].min(), v.options[:, 0].max()) for v in self.variables]
        return np.array(ends).reshape(-1, 2).T

    @cached_property
    def _units(self) -> Array:
        """A move is measured in its tolerance's width."""
        return self.start[self._entries % (len(self.start) // 3)]

    def _unknowns(self, values: Array) -> Array:
        return np.where(self._is_width, np.log(values.clip(1e-300)), values / self._units)

    @cached_property
    def _bounds(self) -> Array:
        return self._unknowns(self._ends).T

    @cached_property
    def _start(self) -> Array:
        return self._unknowns(self.start[self._entries].clip(*self._ends))

    def _design(self, x: Array) -> Array:
        design, x = self.start.copy(), x.clip(*self._bounds.T)
        values = np.where(self._is_width, np.exp(np.where(self._is_width, x, 0)), x * self._units)
        design[self._entries] = values.clip(*self._ends)
        return design

    def _cost(self, x: Array) -> tuple[float, Array]:
        total, slopes = 0.0, []
        values = self._design(x)[self._entries]
        for variable, value, unit in zip(self.variables, values, self._units, strict=True):
            if (cost := variable.cost) is not None:
                total += cost.at(value)
                rise = cost.at(value * (1 + _STEP)) - cost.at(value * (1 - _STEP))
                slopes.append(rise / (2 * _STEP))
            else:
                furthest = np.abs(variable.options[:, 0]).argmax()
                rate = variable.prices[furthest] / variable.options[furthest, 0]
                total += rate * value
                slopes.append(rate * unit)
        return total, np.array(slopes)

    def _slopes(self, x: Array) -> Array:
        design = self._design(x)
        chain = np.where(self._is_width, design[self._entries], self._units)
        return self.surrogate.slopes(design)[:, self._entries] * chain

    def _slack(self, x: Array) -> Array:
        """An excess grows as 1/t², so the solver is given its asinh, which is nearer to linear."""
        return -np.arcsinh(self.surrogate.excess(self._design(x)))

    def _slack_slopes(self, x: Array) -> Array:
        return -self._slopes(x) / np.hypot(1, self.surrogate.excess(self._design(x)))[:, None]
