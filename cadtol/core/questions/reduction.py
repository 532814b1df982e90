"""From a behaviour model to rows without equalities, in as few gaps as will do."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from cadtol.arrays import Array
from cadtol.core.engine.system import System, as_system, stack, take, times
from cadtol.core.model import BehaviourModel, Forms, Requirement
from cadtol.core.questions.balancing import balanced
from cadtol.core.questions.elimination import eliminate
from cadtol.core.sparse_rows import largest, scaled
from cadtol.errors import CadtolError

_ROUNDING = 1e-9  # the resolution of a model that was written as equations
# A row that is no contact, such as the sign of an arc's slack, must leave the margin alone.
_STEEP = 64.0


@dataclass(frozen=True, eq=False)
class Reduction:
    """Its columns are still all the model's gaps; those that were solved for are empty."""

    model: BehaviourModel
    contacts: System
    rows: dict[Forms, Forms]  # each of the requirements' forms, in the gaps that are left
    scales: dict[Forms, float]  # by which to divide each, for the solvers
    resolution: float  # a motion that moves a row by less (mm per mm) does not move it

    @cached_property
    def nominal(self) -> Array:
        """The inputs of the mean unit."""
        return np.nan_to_num(self.model.inputs(self.model.population.mean[None])[0])

    def scale(self, requirement: Requirement) -> float:
        return max(self.scales[rows] for rows in (requirement.value, requirement.norms) if rows)


def reduce(model: BehaviourModel) -> Reduction:
    """Solves each equality for a gap, and substitutes it into the contacts and requirements."""
    parts = [model.equations, model.inequalities, model.cones]
    equations, inequalities, cones = np.cumsum([len(part) for part in parts]).tolist()
    asked = list(dict.fromkeys(rows for own in model.requirements for rows in own.forms()))
    energies = {part.energy for own in model.requirements for part in own.walk()}
    forms = stack([*parts, *(_of_unit_size(own) if own in energies else own for own in asked)])
    scales, resolution = np.ones(len(forms)), max(model.resolution, _ROUNDING)
    if not model.resolution:  # a model from CAD is in millimetres throughout
        forms, scales = balanced(forms, slice(inequalities, cones), _typical(model))
    gaps = len(model.gaps)
    matrix = augmented(forms)

    pinched = _pinched(matrix, gaps, range(equations, inequalities))
    solved_matrix, solved = eliminate(matrix, gaps, [range(equations), pinched], resolution)
    moving = solved_matrix[:, :gaps]
    moving = scaled(moving, np.where(largest(moving) >= resolution, 1.0, 0.0))
    moving.eliminate_zeros()
    constant = solved_matrix[:, [matrix.shape[1] - 1]].toarray().ravel()
    forms = Forms(constant, moving, solved_matrix[:, gaps:-1], forms.origins)

    if spare := [row for row in range(equations) if row not in solved]:
        _check_spare(matrix[:equations], forms, spare, _typical(model), resolution)
    contacts = take(forms, np.arange(equations, cones))
    ends = np.cumsum([cones, *map(len, asked)])
    spans = {own: np.arange(*span) for own, span in zip(asked, pairwise(ends), strict=True)}
    is_sign = [origin.opening == 0 for origin in contacts.origins[: inequalities - equations]]
    if any(is_sign):
        contacts = times(
            contacts, np.where(np.r_[is_sign, [False] * len(model.cones)], _STEEP, 1.0)
        )
    return Reduction(
        model,
        as_system(contacts, inequalities - equations, np.arange(gaps)),
        {own: times(take(forms, rows), scales[rows]) for own, rows in spans.items()},
        {own: float(scales[rows].max()) for own, rows in spans.items()},
        resolution,
    )


def pinched_rows(inequalities: Forms) -> Forms:
    """Those that hold as equalities, each with its opposite."""
    found = _pinched(augmented(inequalities), inequalities.gaps.shape[1], range(len(inequalities)))
    rows = take(inequalities, np.array(found, np.intp))
    return stack([rows, times(rows, -1.0)])


def augmented(forms: Forms) -> csr_array:
    """The rows as one matrix: the gaps' columns, the inputs', and the constant."""
    return csr_array(hstack([forms.gaps, forms.inputs, forms.constant[:, None]], format="csr"))


def _typical(model: BehaviourModel) -> Array:
    """The inputs of a few units."""
    u = np.random.default_rng(0).standard_normal((16, len(model.population.names)))
    return model.inputs(model.population.draw(u))


def _of_unit_size(row: Forms) -> Forms:
    return times(row, 1 / np.abs(row.gaps.data).max(initial=1e-300)) if row.gaps.nnz else row


def _pinched(matrix: csr_array, gaps: int, rows: range) -> list[int]:
    """Inequalities whose exact opposite is there too, so that they hold as equalities."""
    matrix.sort_indices()
    own = matrix[rows.start : rows.stop]
    shapes = np.round(own.data / np.repeat(largest(own), np.diff(own.indptr)), 13)
    same, opposite = 0.0 + shapes, 0.0 - shapes
    seen, found = set(), []
    for row, (start, end) in zip(rows, pairwise(own.indptr.tolist()), strict=True):
        if start < end and own.indices[start] < gaps:
            columns = own.indices[start:end].tobytes()
            if (columns, opposite[start:end].tobytes()) in seen:
                found.append(row)
            seen.add((columns, same[start:end].tobytes()))
    return found


def _check_spare(
    equations: csr_array, forms: Forms, spare: list[int], w: Array, resolution: float
) -> None:
    """An equality that is left with no gap must hold by itself, in every unit."""
    left = take(forms, np.array(spare))
    misses = np.nan_to_num((left.inputs @ w.T).T + left.constant)
    for row, miss in zip(spare, misses.T, strict=True):
        if np.abs(miss).max() < 1e-8:
            continue
        # Marker columns record which equalities were added up to leave this one.
        count = equations.shape[0]
        marked = csr_array(hstack([equations, eye_array(count)], format="csr"))
        sums, _ = eliminate(marked, forms.gaps.shape[1], [range(count)], resolution)
        used = np.flatnonzero(np.abs(sums[[row]].toarray()[0, -count:]) > resolution)
        names = "; ".join(dict.fromkeys(forms.origins[index].joint for index in used))
        if np.ptp(miss) < 1e-8:
            raise CadtolError(f"These equalities cannot hold: {names}.", "Correct or remove one.")
        raise CadtolError(
            f"These equalities tie dimensions that vary, so no unit can meet them: {names}.",
            "Add a gap that takes up the difference, or write an inequality.",
        )
