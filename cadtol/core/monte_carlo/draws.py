"""The stream of units: as few normals as will decide the questions, in chunks of a fixed size."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import block_diag, csc_array, csr_array, eye_array, vstack

from cadtol.arrays import Array, Mask
from cadtol.core.engine.normals import generator, standard_normals
from cadtol.core.engine.system import System
from cadtol.core.model import BehaviourModel
from cadtol.core.questions.question import Question
from cadtol.core.sparse_rows import largest, lengths

_SAMPLES, _UNSEEN = range(2)  # streams that must not overlap
_AT_ONCE = 100_000  # numbers, which then stay in the processor's cache
_DENSE = 400  # the most rows or variables for which a dense basis is tried
_NEVER = 12.0  # σ: a contact this far from closing does so in fewer than 1e-32 of the units
_NORMAL = 100  # drawing one normal takes about as long as this many products


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws z, where a unit's standard normals are u = basis @ z plus what no question can see."""

    basis: csr_array  # with orthonormal columns
    model: BehaviourModel | None  # None where the questions' rows are written in z itself

    @property
    def size(self) -> int:
        return int(self.basis.shape[1])

    def normals(self, seed: int, chunk: int, count: int) -> Array:
        """Each chunk has its own stream, so it is the same whoever draws it, and when."""
        return standard_normals(generator(seed, _SAMPLES, chunk), count, self.size)

    def inputs(self, z: Array) -> Array:
        if self.model is None:
            return z
        return np.ascontiguousarray(self.model.inputs(self.model.population.draw(z)))

    def completed(self, seed: int, z: Array) -> Array:
        """Whole units u for these z. What the questions cannot see is drawn now."""
        u = standard_normals(generator(seed, _UNSEEN, 0), len(z), self.basis.shape[0])
        count, seen = 1 + u.size // _AT_ONCE, self.basis.T
        for part, own in zip(np.array_split(u, count), np.array_split(z, count), strict=True):
            columns = np.ascontiguousarray(part.T)
            part += (self.basis @ (own.T - seen @ columns)).T
        return u


def fold(model: BehaviourModel, questions: Sequence[Question]) -> tuple[Draws, list[Question]]:
    """The draws, and the questions about `Draws.inputs`."""
    population = model.population
    identity = csr_array(eye_array(len(population.names), format="csr"))
    systems = list(dict.fromkeys(system for question in questions for system in question.systems))
    read = np.concatenate([np.zeros(0, np.intp), *(system.inputs.indices for system in systems)])
    is_normal = not model.terms and population.is_normal_in(read)
    if not is_normal or any(question.checks for question in questions):
        return Draws(identity, model), list(questions)

    limits = {system for question in questions for system in (*question.breaks, *question.keeps)}
    near, in_u = list[System](), list[csr_array]()
    for system in systems:
        rows = csr_array(system.inputs @ population.root)
        if system not in limits and not len(system.columns) and system.linear > 1:
            is_near = _near(system, system.constant + system.inputs @ population.mean, rows)
            system, rows = system.only(is_near), rows[np.flatnonzero(is_near[system.owners])]
        near.append(system)
        in_u.append(rows)
    for rows in in_u:
        rows.eliminate_zeros()
    live = np.unique(np.concatenate([np.zeros(0, np.intp), *(rows.indices for rows in in_u)]))
    basis, in_z = identity[:, live], [rows[:, live] for rows in in_u]
    if len(live) > _DENSE or (len(live) and sum(map(len, near)) > _DENSE):
        turn = _merged(csc_array(vstack(in_z)))
        basis, in_z = csr_array(basis @ turn), [_tidy(rows @ turn) for rows in in_z]
    elif len(live):
        seen = [_unabsorbed(system, rows) for system, rows in zip(near, in_z, strict=True)]
        turn = _orthonormal(np.vstack(seen))
        turned = [_tidy(rows @ turn) for rows in seen]
        if _cost(turned) < _cost(in_z):
            basis, in_z = csr_array(basis @ turn), turned

    new = {
        system: replace(own, constant=own.constant + own.inputs @ population.mean, inputs=z)
        for system, own, z in zip(systems, near, in_z, strict=True)
    }
    return Draws(basis, None), [
        replace(
            question,
            blocks=tuple(new[system] for system in question.blocks),
            breaks=tuple(new[system] for system in question.breaks),
            keeps=tuple(new[system] for system in question.keeps),
            values=(),
            conditions=(),
        )
        for question in questions
    ]


def _near(system: System, mean: Array, spread: csr_array) -> Mask:
    """Of contacts that no gap moves, all but flat ones that no unit closes. The nearest stays."""
    beta = mean / lengths(spread).clip(1e-100)
    is_near = beta <= max(_NEVER, beta[: system.linear].min())
    return is_near[system.heads] | (system.heads >= system.linear)


def _merged(rows: csc_array) -> csr_array:
    """Orthonormal columns that span the rows and keep them sparse.

    Variables that act on the same rows, as those along one chain of parts do, need no more normals
    than those rows have directions.
    """
    rows.sort_indices()
    spans = [slice(*ends) for ends in pairwise(rows.indptr.tolist())]
    groups = defaultdict(list)
    for column, span in enumerate(spans):
        groups[rows.indices[span].tobytes()].append(column)
    turns = []
    for group in groups.values():
        own = np.column_stack([rows.data[spans[column]] for column in group])
        turns.append(_orthonormal(own) if len(group) > 1 else np.ones((1, 1)))
    return csr_array(block_diag(turns))[np.argsort(np.concatenate(list(groups.values())))]


def _unabsorbed(system: System, rows: csr_array) -> Array:
    """The rows less what a change of the gaps can undo, which decides nothing."""
    dense = rows.toarray()
    left = system.unabsorbed(dense)
    return np.where(np.abs(left) > 1e-13 * np.abs(dense).max(initial=0.0), left, 0.0)


def _orthonormal(rows: Array) -> Array:
    """Columns that span the rows, by Gram-Schmidt in their order.

    Unlike singular vectors, these change little when the rows change little, so a seed gives the
    same units on another machine.
    """
    basis, rest = np.zeros((0, rows.shape[1])), rows.copy()
    lengths = np.linalg.norm(rows, axis=1)
    for share in (1e-3, 1e-9):  # a row that adds little is mostly rounding, so it waits
        while (adds := np.linalg.norm(rest, axis=1) > share * lengths).any():
            way = rest[adds.argmax()] - (basis @ rest[adds.argmax()]) @ basis
            basis = np.vstack([basis, way / np.linalg.norm(way)])
            rest -= np.outer(rest @ basis[-1], basis[-1])
    return basis.T


def _tidy(rows: Array | csr_array) -> csr_array:
    found = csr_array(rows)
    found.data[np.abs(found.data) <= 1e-13 * np.repeat(largest(found), np.diff(found.indptr))] = 0.0
    found.eliminate_zeros()
    return found


def _cost(parts: list[csr_array]) -> int:
    return int(_NORMAL * parts[0].shape[1] + vstack(parts).nnz)
