"""How linear forms in a model's inputs respond to the normals u and to the tolerances' widths.

A variable depends on few normals and few tolerances, so many can be nudged in one evaluation and
each change still be traced to its cause.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from cadtol.arrays import Array, Indices
from cadtol.core.model import BehaviourModel
from cadtol.core.population import Population
from cadtol.core.sources import Size, bonuses

_STEP = 1e-3  # of a normal, or of a width as a fraction
_NUMBERS = 2_000_000  # in the units that are nudged at once


@dataclass(frozen=True, eq=False)
class Local:
    """Each form at a point of its own, a row to each."""

    value: Array
    by_variable: Array
    by_normal: Array
    curvature: Array  # the Hessian's diagonal in u, as far as the distributions cause it


@dataclass(frozen=True, eq=False)
class Response:
    model: BehaviourModel

    @property
    def population(self) -> Population:
        return self.model.population

    def inputs(self, u: Array) -> Array:
        return np.ascontiguousarray(self.model.inputs(self.population.draw(u)))

    @cached_property
    def mean(self) -> Array:
        """With `root`, the nearest linear model: w ≈ mean + root @ u."""
        return np.nan_to_num(self.model.inputs(self.population.mean[None])[0])

    @cached_property
    def root(self) -> csr_array:
        return self.chain @ self.population.root if self.model.terms else self.population.root

    @cached_property
    def chain(self) -> csr_array:
        """∂w/∂x at the mean."""
        count, terms = len(self.population.names), len(self.model.terms)
        if not terms:
            return csr_array(eye_array(count, format="csr"))
        at_mean = np.tile(self.population.mean, (terms, 1))
        slopes = self.by_variable(np.eye(terms, count + terms, count), at_mean)
        return csr_array(vstack([eye_array(count), csr_array(slopes)], format="csr"))

    def by_variable(self, forms: Array, x: Array) -> Array:
        """The gradient in x of each form at its own row of x; zero where a term is not defined."""
        count = x.shape[1]
        slopes = forms[:, :count].copy()
        steps = 1e-4 * self.population.std + 1e-9 * (1 + np.abs(self.population.mean))
        for weights, term in zip(forms[:, count:].T, self.model.terms, strict=True):
            rows, own = np.flatnonzero(weights), np.array(term.variables, np.intp)
            for part in np.array_split(own, 1 + len(own) * len(rows) * count // _NUMBERS):
                if not len(part) or not len(rows):
                    continue
                nudged = np.tile(x[rows], (2, len(part), 1, 1))
                nudged[:, np.arange(len(part)), :, part] += np.outer(steps[part], [1, -1])[
                    :, :, None
                ]
                up, down = term(nudged.reshape(-1, count)).reshape(2, len(part), len(rows))
                slope = np.nan_to_num((up - down).T / (2 * steps[part]), posinf=0.0, neginf=0.0)
                slopes[np.ix_(rows, part)] += weights[rows, None] * slope
        return slopes

    def at(self, forms: Array, u: Array) -> Local:
        x = self.population.draw(u)
        value = np.where(forms != 0, forms * self.model.inputs(x), 0.0).sum(axis=1)
        slopes = self.by_variable(forms, x)
        if self.population.is_normal:
            return Local(value, slopes, slopes @ self.population.root, np.zeros_like(u))
        z, (first, second) = u @ self._copula.T, np.zeros((2, *u.shape))
        for nudge, causes in self._normal_nudges:
            up, down = np.split(self._independent.draw(np.vstack([z + nudge, z - nudge])), 2)
            first += (slopes * (up - down)) @ causes / (2 * _STEP)
            second += (slopes * (up + down - 2 * x)) @ causes / _STEP**2
        return Local(value, slopes, first @ self._copula, second)

    def by_width(self, slopes: Array, u: Array) -> Array:
        """∂/∂t of each row of slopes·x with its u held, a column to each tolerance."""
        x = self.population.draw(u)
        changes = np.zeros((len(u), len(self.population.tolerances)))
        for wider, causes in self._width_nudges:
            changes += (slopes * (wider.draw(u) - x)) @ causes
        return changes

    @cached_property
    def moments_by_width(self) -> tuple[csr_array, csr_array]:
        """∂mean/∂t and ∂σ/∂t: a row to each variable and a column to each tolerance."""
        now = self.population
        means = stds = csr_array((len(now.names), len(now.tolerances)))
        for wider, causes in self._width_nudges:
            means = means + diags_array(wider.mean - now.mean) @ causes
            stds = stds + diags_array(wider.std - now.std) @ causes
        return csr_array(means), csr_array(stds)

    def variances(self, slopes: csr_array) -> csr_array:
        """What each variable adds to the variance of each row of slopes·x, covariances included."""
        root = self.population.root
        return csr_array(slopes * (slopes @ root @ root.T))

    @cached_property
    def _independent(self) -> Population:
        return replace(self.population, correlations=())

    @cached_property
    def _copula(self) -> csr_array:
        std = self.population.std
        unscale = np.divide(1.0, std, out=np.zeros(len(std)), where=std > 0)
        return csr_array(diags_array(unscale) @ self.population.root)

    @cached_property
    def _normal_nudges(self) -> list[tuple[Array, csr_array]]:
        slices = self.population.slices
        causes = [
            [*range(where.start, where.stop), *(slices[b.size].start for b in bonuses(source))]
            for source, where in zip(self.population.sources, slices, strict=True)
        ]
        count = len(self.population.names)
        return [(_STEP * own, traced) for own, traced in self._apart(causes, count)]

    @cached_property
    def _width_nudges(self) -> list[tuple[Population, csr_array]]:
        population, widths = self.population, self.population.widths
        causes = []
        for source in population.sources:
            earners = [population.sources[bonus.size] for bonus in bonuses(source)]
            own = [t for part in (source, *earners) for t in population.tolerances_of(part)]
            causes.append(
                own if isinstance(source, Size) or source.less is None else [*own, source.less]
            )
        per_width = diags_array(np.divide(1 / _STEP, widths, out=0 * widths, where=widths > 0))
        return [
            (population.with_widths(widths * (1 + _STEP * own)), csr_array(traced @ per_width))
            for own, traced in self._apart(causes, len(widths))
        ]

    def _apart(self, causes: list[list[int]], count: int) -> list[tuple[Array, csr_array]]:
        """Sets of causes that share no source, each with a map from variable to cause."""
        rivals: list[set[int]] = [set() for _ in range(count)]
        for own in causes:
            for cause in own:
                rivals[cause].update(own)
        sets: Indices = np.full(count, -1)
        for cause, others in enumerate(rivals):
            taken = {sets[other] for other in others}
            sets[cause] = next(free for free in range(count) if free not in taken)
        pairs = [
            (variable, cause)
            for where, own in zip(self.population.slices, causes, strict=True)
            for variable in range(where.start, where.stop)
            for cause in set(own)
        ]
        rows, columns = np.array(pairs, np.intp).reshape(-1, 2).T
        traced = csr_array(
            (np.ones(len(rows)), (rows, columns)), (len(self.population.names), count)
        )
        members = [(sets == number).astype(float) for number in range(sets.max(initial=-1) + 1)]
        return [(own, csr_array(traced @ diags_array(own))) for own in members]
