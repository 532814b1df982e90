"""Failure modes in standard space: the likeliest point at which each ray's G is zero."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special
from scipy.sparse import csr_array, vstack

from cadtol.arrays import Array, Indices
from cadtol.core.engine.system import TOLERANCE
from cadtol.core.reliability.limit_state import LimitState
from cadtol.core.sparse_rows import lengths, scaled

FAR = 40.0  # Φ(-FAR) is zero in floating point; it is the β of what cannot happen
_ROUNDS = 25
_NUMBERS = 400_000  # in the points that are followed through a non-linear model at once
_BUDGET = 20_000  # the calls in one draw, times rounds


@dataclass(frozen=True, eq=False)
class Modes:
    """A row to each mode, which fails where α·u > β, exactly so in a linear model."""

    rays: csr_array
    beta: Array
    alpha: csr_array
    slopes: csr_array  # ∂β/∂x: how β moves with each variable's mean
    spread: Array  # ‖∂G/∂u‖, so ∂β = ∂G / spread; zero where G does not vary
    complete: bool = False  # proven to be all that there are
    saturated: bool = True  # a search that had stopped finding new ones

    def __len__(self) -> int:
        return len(self.beta)

    @property
    def tails(self) -> Array:
        return special.ndtr(-self.beta)

    @property
    def points(self) -> csr_array:
        """The design points, or the origin for a mode in which the average unit fails."""
        return scaled(self.alpha, self.beta.clip(0))

    def take(self, rows: Indices) -> "Modes":
        if np.array_equal(rows, np.arange(len(self))):
            return self
        kept: dict[str, Any] = {name: getattr(self, name)[rows] for name in _ROWS}
        return replace(self, **kept)

    def likeliest(self, most: int) -> "Modes":
        return self.take(np.argsort(self.beta.round(9), kind="stable")[:most])

    def followed_by(self, other: "Modes") -> "Modes":
        def join(mine: Array | csr_array, theirs: Array | csr_array) -> Array | csr_array:
            if isinstance(mine, np.ndarray):
                return np.concatenate([mine, theirs])
            return csr_array(vstack([mine, theirs], format="csr"))

        both: dict[str, Any] = {n: join(getattr(self, n), getattr(other, n)) for n in _ROWS}
        return replace(self, **both)


_ROWS = ("rays", "beta", "alpha", "slopes", "spread")


def linear_modes(state: LimitState, rays: csr_array) -> Modes:
    """In the nearest linear model."""
    rows, response = state.constraints.rows, state.response
    slopes = rays @ rows.inputs
    if state.model.terms:
        slopes = slopes @ response.chain
    value = rays @ (rows.constant + rows.inputs @ response.mean)
    return from_planes(rays, value, slopes, slopes @ state.population.root)


def design_points(state: LimitState, rays: csr_array, starts: Array | None = None) -> Modes:
    """In the model itself."""
    return followed(state, linear_modes(state, rays), starts)


def followed(state: LimitState, modes: Modes, starts: Array | None = None) -> Modes:
    """From the linear model into the model itself. Past a budget, the less likely ones stay."""
    if state.is_linear or not len(modes) or not state.size:
        return modes
    order = np.argsort(modes.beta, kind="stable")
    leading, rest = np.split(order, [most_followed(state)])
    first = modes.take(leading)
    u = scaled(first.alpha, first.beta.clip(-4, 8)).toarray() if starts is None else starts[leading]
    return _follow(state, first.rays, u).followed_by(modes.take(rest))


def most_followed(state: LimitState) -> int:
    return max(_NUMBERS // max(state.size, 1), 1)


def _follow(state: LimitState, rays: csr_array, u: Array) -> Modes:
    """Minimises ‖u‖ on G = 0 by Newton's method, with a diagonal Hessian.

    Without the Hessian this is the Hasofer-Lind iteration, which cycles on bounded variables.
    """
    rows = state.constraints.rows
    forms, constant = (rays @ rows.inputs).toarray(), rays @ rows.constant
    pull, step = np.zeros((len(u), 1)), u
    for _ in range(int(np.clip(_BUDGET // max(state.population.calls, 1), 2, _ROUNDS))):
        here, local = u, state.response.at(forms, u)
        value, gradient = constant + local.value, local.by_normal
        give = 1 / np.maximum(1 + pull * local.curvature, 1.0)
        stiffness = np.maximum((give * gradient**2).sum(axis=1), 1e-200)
        pull = ((value - (give * gradient * u).sum(axis=1)) / stiffness)[:, None]
        newton = -give * (u + pull * gradient)
        newton /= np.maximum(np.abs(newton).max(axis=1, keepdims=True), 1.0)
        # From where a term is not defined, go half of the way back.
        lost = ~np.isfinite(value)[:, None]
        u, step = u + np.where(lost, -step / 2, newton), np.where(lost, step / 2, newton)
        pull = np.nan_to_num(pull).clip(-1e100, 1e100)
        if np.abs(step).max() < 1e-3:
            break
    at_origin = np.nan_to_num(value - (gradient * here).sum(axis=1), nan=np.inf)
    return from_planes(rays, at_origin, csr_array(local.by_variable), csr_array(gradient))


def from_planes(rays: csr_array, value: Array, slopes: csr_array, gradient: csr_array) -> Modes:
    """From the planes G = value + gradient·u."""
    spread = lengths(gradient)
    spread[spread < 1e-3 * TOLERANCE] = 0.0
    over = np.divide(1.0, spread, out=np.zeros(len(spread)), where=spread > 0)
    certain = np.where(value < 0, -FAR, FAR)
    beta = np.where(spread > 0, value.clip(-1e100, 1e100) * over, certain).clip(-FAR, FAR)
    return Modes(rays, beta, scaled(gradient, -over), scaled(slopes, over), spread)
