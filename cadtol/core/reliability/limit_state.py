"""One question about one population, and the rays that bound its failures.

A ray is a row of multipliers on the rows of the question's systems. It adds them up to a function
G(w) without gaps, and is signed so that G is negative in a unit that fails that way.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.engine import exact
from cadtol.core.engine.exact import margins
from cadtol.core.engine.extreme_rays import extreme_rays
from cadtol.core.engine.feasibility import FeasibilityTests, load_solver
from cadtol.core.engine.rings import rings_of
from cadtol.core.engine.system import TOLERANCE, System, stack
from cadtol.core.model import BehaviourModel, Forms
from cadtol.core.population import Population
from cadtol.core.questions.batch import Batch
from cadtol.core.questions.limits import Check
from cadtol.core.questions.question import Question, questions
from cadtol.core.questions.terms import by_terms
from cadtol.core.reliability.response import Response
from cadtol.core.settings import Progress, no_progress
from cadtol.core.sparse_rows import scaled

_MOST_RAYS = 400  # in the complete list of one system
_LISTED_RING = 64  # rows: past these, rings of facets have too many rays to try
_CHECK = 4  # solves that a check takes beyond the first, roughly
_IDLE = 1e-7  # of a ray's largest multiplier: what the interior point leaves on a free contact


@dataclass(frozen=True, eq=False)
class Constraints:
    """All the rows that decide a question, in one list. They do not depend on the population."""

    question: Question
    tests: FeasibilityTests
    width: int  # of w

    @cached_property
    def rows(self) -> Forms:
        """Eased by the tolerance that the solvers allow, so that a G of zero is never a tie."""
        none = Forms(np.zeros(0), csr_array((0, 0)), csr_array((0, self.width)), ())
        parts = [
            Forms(s.constant + TOLERANCE * s.play, csr_array((len(s), 0)), s.inputs, s.origins)
            for s in self.question.systems
        ]
        return stack([none, *parts])

    @cached_property
    def starts(self) -> dict[System, int]:
        systems = self.question.systems
        return dict(zip(systems, np.cumsum([0, *map(len, systems)]).tolist(), strict=False))

    @cached_property
    def heads(self) -> Indices:
        """The row of each contact, and of each limit."""
        own = (start + system.heads for system, start in self.starts.items())
        return np.concatenate([np.zeros(0, np.intp), *own])

    @cached_property
    def limits(self) -> Mask:
        """Which rows are a requirement's limits."""
        return np.array([origin.side != 0 for origin in self.rows.origins], dtype=bool)

    @cached_property
    def edges(self) -> Mask:
        """The rows that hold a limit's own number. A ray's load on them is the scale of its G."""
        edges, question = np.zeros(len(self.rows), dtype=bool), self.question
        for system in (*question.breaks, *question.keeps):
            edges[self.starts[system] + np.flatnonzero(system.objective)] = True
        edges[[self.starts[check.limit] for check in question.checks]] = True
        return edges

    @cached_property
    def openings(self) -> Array:
        """What each row gains from a unit more clearance at its joint."""
        gains = np.zeros(len(self.rows))
        for system, start in self.starts.items():
            own = [origin.opening for origin in system.origins[: system.linear]]
            gains[start + system.heads] = own + [0.5] * system.cones
        return np.where(self.limits, 0.0, gains)

    @cached_property
    def work(self) -> int:
        sides = [check.side.systems for check in self.question.checks]
        checked = sum(len(own) * max(map(work, own)) for own in sides)
        tested = (rings.inner if (rings := rings_of(s)) else s for s in self.question.systems)
        return 1 + sum(map(work, tested)) + _CHECK * checked

    @cached_property
    def is_geometry(self) -> bool:
        """Whether the rows are contacts at joints, and not the constraints of an equation study."""
        return any(origin.direction or origin.point for origin in self.rows.origins)

    def quoted(self, joint: str) -> str:
        return joint if self.is_geometry else f"“{joint}”"

    def rays(self, system: System, multipliers: Array | csr_array) -> csr_array:
        """Multipliers on one system's rows, as rays on all."""
        own = pruned(multipliers) if isinstance(multipliers, np.ndarray) else multipliers
        places = own.indices + self.starts[system]
        return csr_array((own.data, places, own.indptr), (own.shape[0], len(self.rows)))

    def joined(self, parts: Sequence[csr_array]) -> csr_array:
        return csr_array(vstack([csr_array((0, len(self.rows))), *parts], format="csr"))

    def reach(self, system: System, w: Array) -> csr_array:
        """For one of `breaks`: the ray of the position that goes furthest past its limit."""
        return self.rays(system, -exact.reach(system, w).multipliers)

    def tangent(self, check: Check, w: Array) -> tuple[Array, csr_array]:
        """How far each unit is inside a check's limit, and the ray that has that G and its slope.

        Unlike other rays it holds only near its own unit. It is empty where G is NaN.
        """
        reach = check.side(w, True)
        known = np.isfinite(reach.value)
        rays = csr_array((len(w), len(self.rows)))
        for system, units, multipliers in reach.loads:
            entries = np.ones(len(units)), (units, np.arange(len(units)))
            rays -= csr_array(entries, (len(w), len(units))) @ self.rays(system, multipliers)
        linear = rays @ self.rows.constant + ((rays @ self.rows.inputs) * w).sum(axis=1)
        own = np.column_stack([np.ones(len(w)), np.nan_to_num(-reach.value - linear)])
        rays += self.rays(check.limit, csr_array(own))
        return check.edge - reach.value, scaled(rays, known)


@dataclass(frozen=True, eq=False)
class LimitState:
    constraints: Constraints
    response: Response

    @property
    def question(self) -> Question:
        return self.constraints.question

    @property
    def model(self) -> BehaviourModel:
        return self.response.model

    @property
    def population(self) -> Population:
        return self.response.population

    @property
    def size(self) -> int:
        return len(self.population.names)

    @cached_property
    def used(self) -> Indices:
        """The variables that the answer can depend on."""
        columns = np.unique(self.constraints.rows.inputs.indices)
        terms = [*self.question.needs, *columns[columns >= self.size]]
        terms += [] if self.question.value_needs is None else list(self.question.value_needs)
        inside = [v for column in terms for v in self.model.terms[column - self.size].variables]
        return np.unique(np.r_[columns[columns < self.size], inside]).astype(np.intp)

    @cached_property
    def is_linear(self) -> bool:
        """Whether the rows are linear in the normals u."""
        return not self.model.terms and self.population.is_normal_in(self.used)

    def with_population(self, population: Population) -> "LimitState":
        return LimitState(self.constraints, Response(replace(self.model, population=population)))

    def asking(self, question: Question) -> "LimitState":
        """Another question about the same inputs."""
        return replace(self, constraints=replace(self.constraints, question=question))

    def assembles(self, w: Array) -> Mask:
        return ~Batch(self.constraints.tests, w).fails(self.question.assembly, np.arange(len(w)))

    def margin(self, w: Array) -> Array:
        return np.min([exact.margin(block, w).value for block in self.question.blocks], axis=0)

    def fails(self, u: Array) -> Mask:
        batch = Batch(self.constraints.tests, self.response.inputs(u))
        return batch.fails(self.question, np.arange(len(u)))

    def tightest(self, systems: Sequence[System], w: Array) -> tuple[Array, csr_array]:
        """The least of the systems' margins in each unit, and its ray; NaN if one has none."""
        found = [margins(system, system.offsets(w)) for system in systems]
        values = np.array([value for value, _ in found])
        which = np.nan_to_num(values, nan=-np.inf).argmin(axis=0)
        rays = [
            self.constraints.rays(systems[index], found[index][1][which == index])
            for index in np.unique(which)
        ]
        back = np.argsort(np.argsort(which, kind="stable"))
        return values.min(axis=0), self.constraints.joined(rays)[back]

    def linear(self, system: System) -> tuple[Array, csr_array]:
        """A system's rows at zero gaps, as base + spread @ u in the nearest linear model."""
        base = system.constant + system.inputs @ self.response.mean
        return base, system.inputs @ self.response.root


def limit_states(model: BehaviourModel, progress: Progress = no_progress) -> list[LimitState]:
    """The assembly's, then each requirement's."""
    found: dict[int, LimitState] = {}
    for own, numbers in by_terms(model):
        found = dict(zip(numbers, states_of(own, questions(own)), strict=True)) | found
    states = [found[number] for number in range(1 + len(model.requirements))]
    load_solver((system for state in states for system in state.question.systems), progress)
    return states


def states_of(model: BehaviourModel, asked: Sequence[Question]) -> list[LimitState]:
    response, tests, width = Response(model), FeasibilityTests(), len(model.input_names)
    return [LimitState(Constraints(question, tests, width), response) for question in asked]


def work(system: System) -> int:
    """In proportion to the time of one exact solve. Budgets count this, and never the clock."""
    return len(system) + system.gaps.nnz


def pruned(multipliers: Array) -> csr_array:
    sizes = np.abs(np.nan_to_num(multipliers))
    loaded = sizes > _IDLE * sizes.max(axis=1, keepdims=True, initial=0.0)
    ends, columns = np.r_[0, loaded.sum(axis=1).cumsum()], np.nonzero(loaded)[1]
    return csr_array((multipliers[loaded], columns, ends), multipliers.shape)


@lru_cache(maxsize=2048)
def complete_rays(system: System) -> csr_array | None:
    """Multipliers for every way in which a system can be infeasible, if they can be listed."""
    if system.cones or (len(system) > _LISTED_RING and rings_of(system)):
        return None
    if not len(system.columns):
        return csr_array(eye_array(len(system), format="csr"))
    rays = extreme_rays(system.gaps.toarray(), _MOST_RAYS) if len(system) < _MOST_RAYS else None
    return None if rays is None else csr_array(rays)
