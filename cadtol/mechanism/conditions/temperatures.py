"""The temperatures that a unit works at, and its rows at each of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cadtol.arrays import Array
from cadtol.core.model import BehaviourModel, Forms
from cadtol.study.spec import REFERENCE_TEMPERATURE, Study


@dataclass(frozen=True, eq=False)
class Climate:
    name: str
    temperature: float  # °C, of every part that has none of its own
    rises: Array  # of each part, above the temperature that sizes are given at


def climate(temperature: float, own: Sequence[float | None]) -> Climate:
    parts = np.array([temperature if each is None else each for each in own])
    name = f"{temperature:g} °C"
    if temperature == REFERENCE_TEMPERATURE and (parts != temperature).any():
        name = "in service"
    return Climate(name, temperature, parts - REFERENCE_TEMPERATURE)


def climates(study: Study, own: Sequence[float | None]) -> list[Climate]:
    """A unit is put together with every part at 20 °C, so that always counts."""
    found = [climate(REFERENCE_TEMPERATURE, [None] * len(own))]
    found += [climate(each, own) for each in study.temperatures or (REFERENCE_TEMPERATURE,)]
    distinct = {each.name: each for each in found}
    return sorted(distinct.values(), key=lambda each: each.temperature)


def warmed(model: BehaviourModel, rises: Array) -> BehaviourModel:
    """A model whose last inputs are its parts' rises, with those turned into constants."""
    width = len(model.population.names)

    def fixed(rows: Forms) -> Forms:
        constant = rows.constant + rows.inputs[:, width:] @ rises
        return replace(rows, constant=constant, inputs=rows.inputs[:, :width])

    requirements = tuple(
        replace(
            each,
            value=fixed(each.value),
            norms=each.norms and fixed(each.norms),
            energy=each.energy and fixed(each.energy),
        )
        for each in model.requirements
    )
    return replace(
        model,
        equations=fixed(model.equations),
        inequalities=fixed(model.inequalities),
        cones=fixed(model.cones),
        requirements=requirements,
    )
