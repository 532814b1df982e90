"""A lower bound on many rows at once, by interval arithmetic over the contacts' own gaps."""

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from cadtol.arrays import Array, Mask
from cadtol.core.engine.system import stack, take
from cadtol.core.model import BehaviourModel, Forms
from cadtol.core.questions.elimination import eliminate
from cadtol.core.sparse_rows import largest, lengths

_SIGMAS = 7.0
_ZONE = 3 * np.sqrt(3)  # the most, in σ at Cp 1, that one variable of a zone takes in tolerance


def least_values(
    model: BehaviourModel, rows: Forms, plays: Mapping[str, float]
) -> tuple[Array, Mask]:
    """The bounds, and which rows a free motion moves.

    `plays` has the most that each joint's inequalities can open. Each row is written in the
    tightest contacts that will do, and every one of those then takes its worst value.
    """
    population, cones, count = model.population, model.cones, len(model.gaps)
    cp = max((tolerance.process.cp for tolerance in population.tolerances), default=1.0)

    def extremes(inputs: csr_array, constant: Array) -> tuple[Array, Array]:
        spread = inputs @ population.root
        rare = _SIGMAS * lengths(spread)
        reach = np.maximum(rare, _ZONE * cp * (abs(inputs) @ population.std))
        middle = constant + inputs @ population.mean
        return middle - reach, middle + reach

    radii = take(cones, np.arange(0, len(cones), 3))
    # A radius that a gap widens is that of an arc, which is open on one side.
    radius = np.where(
        largest(radii.gaps) > 0, np.inf, extremes(radii.inputs, radii.constant)[1].clip(0)
    )
    faces = model.inequalities
    opening = [plays[origin.joint] if origin.opening else np.inf for origin in faces.origins]
    contacts = stack([faces, take(cones, np.flatnonzero(np.arange(len(cones)) % 3))])
    high = np.r_[opening, np.repeat(radius, 2)]
    low = np.r_[np.zeros(len(faces)), -np.repeat(radius, 2)]

    every, start = stack([model.equations, contacts, rows]), len(model.equations)
    marks = diags_array(-np.ones(len(contacts)), offsets=-start, shape=(len(every), len(contacts)))
    matrix = csr_array(
        hstack([every.gaps, marks, every.inputs, every.constant[:, None]], format="csr")
    )
    order = (start + np.argsort(high - low, kind="stable")).tolist()
    bounded = int(np.isfinite(high - low).sum())
    stages = [range(start), order[:bounded], order[bounded:]]
    left = eliminate(matrix, count, stages, model.resolution)[0][start + len(contacts) :]

    inputs = left[:, count + len(contacts) : -1]
    least = extremes(inputs, left[:, [-1]].toarray().ravel())[0]
    shares = left[:, count : count + len(contacts)].tocoo()
    used = abs(shares.data) > model.resolution
    ends = np.where(shares.data > 0, low[shares.col], high[shares.col])
    np.add.at(least, shares.row[used], shares.data[used] * ends[used])
    return least, largest(left[:, :count]) > 10 * model.resolution
