"""From a linkage and the study's requirements and conditions to the behaviour model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import cast

from cadtol.core.model import BehaviourModel, Condition, Forms, Holds, Origin, Requirement
from cadtol.equations.values import split_value, with_dimensions
from cadtol.kinematics.linkage import RESOLUTION, Linkage
from cadtol.measures.relative_motion import part_of
from cadtol.mechanism.conditions.positions import Position, Positions
from cadtol.mechanism.conditions.temperatures import (
    Climate,
    climate,
    climates,
    warmed,
)
from cadtol.mechanism.values import value_requirement
from cadtol.study.sections.requirements import HOLDS
from cadtol.study.spec import REFERENCE_TEMPERATURE, RequirementEntry, Study
from cadtol.torsors.affine import Columns, Rows
from cadtol.wording import listed


def build_behaviour(linkage: Linkage, study: Study) -> "Behaviour":
    positions = Positions(linkage, study)
    return Behaviour(study, positions, positions.first_count)


class Behaviour:
    """`model` is as drawn and at 20 °C. Its conditions are `count` steps at each temperature."""

    def __init__(self, study: Study, positions: Positions, count: int) -> None:
        self.study, self.positions, self.count = study, positions, count
        self.drawn, self.steps = positions.drawn, positions.steps(count)
        # Every position has now made the random sources that it needs.
        deviations = self.drawn.linkage.deviations
        deviations.enter_the_rest()
        population, self.entries = deviations.variables.close()
        self._dimensions = {
            d.name: len(population.names) + n for n, d in enumerate(study.dimensions)
        }
        self._population = with_dimensions(population, study)
        self._own = [part.temperature for part in deviations.parts]
        self.climates = climates(study, self._own)
        self._laid_out = cache(self._lay_out)
        self.model = self._model(
            self.drawn, climate(REFERENCE_TEMPERATURE, [None] * len(self._own))
        )
        if len(self.climates) > 1 or self.steps != [self.drawn]:
            self.model = self._under(self.steps, self.climates)

    @property
    def measured(self) -> dict[str, tuple[int, ...] | None]:
        """The parts that each requirement lies between; None where it could be any."""
        sketches = {name: rows.sketch for name, rows in self.drawn.measures.items()}
        known = {
            n: tuple(map(part_of, sketch.ends)) for n, sketch in sketches.items() if sketch.ends
        }
        return {entry.name: known.get(entry.name) for entry in self.study.requirements}

    def refined(self) -> "Behaviour":
        return Behaviour(self.study, self.positions, 2 * self.count)

    def coarse_model(self) -> BehaviourModel:
        """With every second step."""
        return self._under(self.positions.steps(self.count // 2), self.climates)

    def model_at(self, temperature: float) -> BehaviourModel:
        """At this temperature alone."""
        weather = climate(temperature, self._own)
        return (
            self._under(self.steps, [weather])
            if self.count
            else self._model(self.steps[0], weather)
        )

    def position_of(self, condition: str | None) -> Position:
        """The one whose gaps a condition's model has."""
        at = next((each.position for each in self.model.conditions if each.name == condition), None)
        return self.drawn if at is None else self.positions.at(at)

    def assumptions(self) -> Iterator[str]:
        parts = self.drawn.linkage.assembly.parts
        for entry in self.study.requirements:
            if (measure := self.drawn.measures.get(entry.name)) is None:
                continue
            where = f" It must hold {HOLDS[entry.holds]}." if entry.measure.form.holds else ""
            if entry.name in self.drawn.grounds:
                where += f" {parts[self.drawn.grounds[entry.name]].name} is the `ground`."
            yield f"'{entry.name}' is {measure.meaning}.{where}"
        if self.drawn.grounds:
            yield from self.positions.loads.assumptions()
        if len(self.climates) > 1:
            names = listed([each.name for each in self.climates])
            yield f"A unit fails if it fails at any of {names}. Each part is evenly warm."
        if travel := self.positions.travel:
            start, end = map(travel.text, travel.span)
            how = (
                f"from {start} to {end} in {self.count} steps" if self.count else f"held at {start}"
            )
            yield (
                f"The drive is {travel.description}, {how}, where 0 is as drawn. It has no error, "
                "and its joint keeps the rest of its play."
            )

    def warnings(self) -> Iterator[str]:
        for entry in self.study.requirements:
            low, high = entry.limits
            for step in self.steps if entry.name in self.drawn.measures else ():
                if (nominal := step.measures[entry.name].nominal) is None:
                    break
                if (low is not None and nominal < low - 1e-9) or (
                    high is not None and nominal > high + 1e-9
                ):
                    where = f"at {self._label(step)}" if step.at else "as drawn"
                    yield (
                        f"'{entry.name}' is {nominal:g} {entry.unit} {where}, outside its "
                        "limits. Limits are whole values, not deviations."
                    )
                    break
        yield from (f"'{n}': {m.warning}" for n, m in self.drawn.measures.items() if m.warning)
        if (self.study.loads or self.study.gravity) and not self.drawn.grounds:
            yield "No requirement has `holds: resting`, so the loads change nothing."

    def _label(self, step: Position) -> str:
        travel = self.positions.travel
        return "" if travel is None or step.at is None else travel.text(step.at)

    def _under(self, steps: Sequence[Position], weathers: Sequence[Climate]) -> BehaviourModel:
        is_thermal = len(self.climates) > 1
        conditions = tuple(
            Condition(
                " at ".join(filter(None, [self._label(step), each.name if is_thermal else ""])),
                self._model(step, each),
                each.temperature if is_thermal else None,
                step.at,
            )
            for each in weathers
            for step in steps
        )
        return replace(self.model, conditions=conditions)

    def _model(self, position: Position, weather: Climate) -> BehaviourModel:
        model = warmed(self._laid_out(position), weather.rises)
        found = {
            each.name: each if each.holds == "resting" else replace(each, energy=None)
            for each in model.requirements
        }
        for entry in self.study.values:
            value = split_value(self.study, entry, weather.temperature)
            found[entry.name] = value_requirement(entry, value, model, self._dimensions)
        return replace(model, requirements=tuple(found[e.name] for e in self.study.requirements))

    def _lay_out(self, position: Position) -> BehaviourModel:
        linkage = position.linkage
        columns = Columns(self._population.slices, linkage.bases, len(self._own))

        def requirement(entry: RequirementEntry) -> Requirement:
            def forms(*stack: Rows) -> Forms:
                return columns.forms(
                    [(rows, [replace(o, joint=entry.name) for o in named]) for rows, named in stack]
                )

            measure, energy = position.measures[entry.name], position.energies.get(entry.name)
            return Requirement(
                entry.name,
                forms((measure.value, measure.places)),
                entry.limits,
                cast(Holds, entry.holds),
                entry.measure.unit,
                extreme=measure.extreme,
                norms=forms(*measure.norms) if measure.norms else None,
                play=measure.play,
                energy=None if energy is None else forms((energy, [Origin("", "loads")])),
            )

        return BehaviourModel(
            self._population,
            gaps=tuple(linkage.gaps),
            equations=columns.forms(position.equations),
            inequalities=columns.forms(linkage.inequalities),
            cones=columns.forms(linkage.cones),
            requirements=tuple(
                requirement(e) for e in self.study.requirements if e.name in position.measures
            ),
            resolution=RESOLUTION,
        )
