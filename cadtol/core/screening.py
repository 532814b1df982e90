"""Quick answers for the stages that build a model."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Indices, Mask
from cadtol.core.engine import highs
from cadtol.core.engine.system import Polygon
from cadtol.core.model import BehaviourModel, Forms, Requirement
from cadtol.core.questions.reduction import reduce
from cadtol.core.reliability.response import Response
from cadtol.core.worst_case.zones import InTolerance

_SIGMAS = 7.0
_FAR = 1e3  # mm: a row that still falls when a gap has gone this far is free


def can_close(model: BehaviourModel, candidates: Forms, groups: Indices | None = None) -> Mask:
    """Which rows can reach zero, in some position of a unit in tolerance or within 7 σ.

    Multipliers that bound a row in one unit bound it in all, so False is a proof. They come from
    one linear programme with octagons round the circles, of which only the objective changes.

    Parameters
    ----------
    groups
        A label for each row. Once one row of a group can close, the rest are True untried.
    """
    if not len(candidates):
        return np.zeros(0, dtype=bool)
    own = Requirement("", candidates, (None, None))
    reduction, response = reduce(replace(model, requirements=(own,))), Response(model)
    rows, contacts = reduction.rows[candidates], reduction.contacts
    contacts = contacts.only(contacts.moved).linearized(Polygon(8, inner=False))
    used = np.union1d(contacts.gaps.indices, rows.gaps.indices)
    # Any right-hand side gives valid multipliers, so contacts that overlap are taken to touch.
    room, far = contacts.offsets(response.mean[None])[0].clip(0), np.full(len(used), _FAR)
    solver = highs.programme(np.zeros(len(used)), contacts.gaps[:, used], -room, -far, far)
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("simplex_strategy", highs.PRIMAL)
    costs, forms = rows.gaps[:, used].toarray(), rows.inputs.toarray()
    every, loads, root = (
        np.arange(len(used), dtype=np.int32),
        contacts.inputs.T.tocsr(),
        response.root.T.tocsr(),
    )
    groups = np.arange(len(rows)) if groups is None else groups
    closes, least = np.zeros(len(rows), dtype=bool), rows.constant.copy()
    for index, cost in enumerate(costs):
        if closes[index]:
            continue
        is_free = False
        if cost.any():
            solver.changeColsCost(len(used), every, cost)
            highs.is_solved(solver)
            solution = solver.getSolution()
            multipliers = np.array(solution.row_dual)
            is_free = np.abs(solution.col_dual).max() > 10 * reduction.resolution
            forms[index] -= loads @ multipliers
            least[index] -= multipliers @ contacts.constant
        least[index] += forms[index] @ response.mean
        if is_free or least[index] <= _SIGMAS * np.linalg.norm(root @ forms[index]):
            closes[groups == groups[index]] = True
    slopes = csr_array(-forms[~closes]) @ response.chain
    worst = (
        InTolerance(model.population).greatest(csr_array(slopes)) - slopes @ model.population.mean
    )
    closes[~closes] = least[~closes] <= worst
    return closes
