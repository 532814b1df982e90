"""Design variables as the decisions of an allocation, and its design as new tolerances."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from statistics import fmean
from typing import cast

import numpy as np

from cadtol.arrays import Array
from cadtol.commands.design.choices import Choice, Rounding, as_class, choices, classes, moves
from cadtol.commands.design.design_variables import DesignVariable
from cadtol.commands.design.fits import usual_fits
from cadtol.commands.problem import Problem
from cadtol.core.allocation.variables import MOVE, OFFSET, WIDTH, Variable
from cadtol.errors import CadtolError
from cadtol.graphs import components, neighbours
from cadtol.study.notation.frames import format_frame
from cadtol.study.notation.quantities import format_number
from cadtol.study.notation.sizes import format_size
from cadtol.study.spec import FitClass, GeometricTolerance, LimitDeviations, Limits, Percentages
from cadtol.study.standards.fasteners import clearance_holes

# Shares of the cost of halving a tolerance.
_CHANGE = 0.02  # what a change must save, of its own cost or of the average one
_WRITING = 0.5  # for a callout where the drawing had none
_MOVING = 1.0  # for a new nominal
_COARSE_SERIES = 1.0  # for a bolt's hole
_MOVING_A_SHAFT = 1.5  # a hole is the usual one to change


@dataclass(frozen=True, eq=False)
class Revision:
    """A tolerance as it is proposed."""

    variable: DesignVariable
    choice: Choice
    move: float = 0.0  # of its nominal

    @classmethod
    def none(cls, variable: DesignVariable) -> "Revision":
        return cls(variable, Choice(variable.width))

    @property
    def is_change(self) -> bool:
        moved = abs(self.choice.width - self.variable.width), self.choice.offset, self.move
        return max(map(abs, moved)) > 1e-9

    def text(self, unit: float = 1.0) -> str:
        variable, choice = self.variable, self.choice
        written, nominal = variable.written, (variable.nominal or 0.0) + self.move
        if isinstance(written, GeometricTolerance):
            return format_frame(replace(written, zone=choice.width), unit)
        if choice.fit_class or (isinstance(written, FitClass) and not self.is_change):
            return format_size(choice.fit_class or cast(FitClass, written), unit)
        middle, half = variable.middle + choice.offset, choice.width / 2
        if isinstance(written, Percentages):
            shares = (round(100 * (middle + side) / abs(nominal), 8) for side in (-half, half))
            return format_size(Percentages(*shares))
        if isinstance(written, Limits) and written.nominal is None:
            ends = (round(nominal + middle + side, 11) for side in (-half, half))
            return format_size(Limits(*ends), unit)
        deviations = format_size(LimitDeviations(middle - half, middle + half), unit)
        if self.move or (not isinstance(written, LimitDeviations) and written.nominal is not None):
            return f"{format_number(round(nominal, 9) / unit)} {deviations}"
        return deviations


@dataclass(frozen=True, eq=False)
class _Decision:
    members: Sequence[DesignVariable]
    options: Sequence[Sequence[Choice]]  # a choice to each member
    variable: Variable


class Decisions:
    """`optional` tolerances stand for what the drawing leaves open, and are written at a price."""

    def __init__(
        self,
        problem: Problem,
        variables: Sequence[DesignVariable],
        optional: Collection[DesignVariable],
        rounding: Rounding,
        *,
        keep_nominals: bool,
    ) -> None:
        self._all, self._rounding, self._mechanism = variables, rounding, problem.mechanism
        self._count = len(problem.model.population.tolerances)
        free = [each for each in variables if not each.is_locked and each.index is not None]
        self._average = fmean([_scale(each) for each in free if each not in optional] or [0.0])
        self._decisions = [self._fit(*each) for each in _default_fits(problem, free)]
        self._decisions += [self._clearance_hole(each) for each in free if each.is_resized]
        free = [each for each in free if not each.is_default]
        for members in _by_callout(free):
            if len(members) > 1:
                self._decisions.append(self._shared_class(members))
            else:
                self._decisions.append(self._single(members[0], members[0] in optional))
        self._moves = {each: self._move(each) for each in free if each.reach and not keep_nominals}

    @property
    def variables(self) -> list[Variable]:
        return [*(decision.variable for decision in self._decisions), *self._moves.values()]

    def revisions(self, design: Array) -> list[Revision]:
        found: dict[DesignVariable, Choice] = {}
        for decision in self._decisions:
            chosen = decision.options[decision.variable.nearest(design)]
            if self._rounding == "none" and decision.variable.cost is not None:
                chosen = [Choice(float(f"{design[decision.variable.entries[0]]:.8g}"))]
            found |= zip(decision.members, chosen, strict=True)
        moved = {each: round(float(design[v.entries[0]]), 8) for each, v in self._moves.items()}
        return [
            Revision(each, found.get(each, Choice(each.width)), moved.get(each, 0.0))
            for each in self._all
        ]

    def _single(self, member: DesignVariable, is_optional: bool) -> _Decision:
        options = choices(member, self._rounding)
        decision = self._decision([member], [[choice] for choice in options], is_priced=True)
        fee = _WRITING * _scale(member) if is_optional else 0.0
        return replace(decision, variable=replace(decision.variable, cost=member.cost, fee=fee))

    def _shared_class(self, members: list[DesignVariable]) -> _Decision:
        """One class on several sizes has a width to each."""
        options = [[Choice(member.width) for member in members]]
        allowed = {choice.fit_class for choice in choices(members[0], "drawable")}
        for first in classes(members[0]):
            with suppress(CadtolError):  # the standard lacks it at one of the sizes
                if first.fit_class and first.fit_class in allowed:
                    options.append([as_class(m, first.fit_class, first.surcharge) for m in members])
        return self._decision(members, options, is_priced=True)

    def _fit(self, members: list[DesignVariable], lone: Collection[DesignVariable]) -> _Decision:
        """Nothing says what a looser fit would spoil, so it counts as no saving.

        The `lone` ones have a mate that cannot change, and so may need a letter of their own.
        """
        holes = [bool(member.is_internal) for member in members]
        options = [[Choice(member.width) for member in members]]
        series = [(any(holes), not all(holes))]
        series += sorted((bool(each.is_internal), not each.is_internal) for each in lone)
        fits = (usual_fits(hole=hole, shaft=shaft) for hole, shaft in dict.fromkeys(series))
        for fit in chain.from_iterable(fits):
            sides = [fit.hole if is_hole else fit.shaft for is_hole in holes]
            with suppress(CadtolError):
                pairs = zip(members, sides, strict=True)
                option = [as_class(m, s, fit.surcharge) if s else Choice(m.width) for m, s in pairs]
                pairs_of = list(zip(members, option, strict=True))
                is_new = any(Revision(member, choice).is_change for member, choice in pairs_of)
                floors = [member.cost.bounds[0] or 0.0 for member in members]
                if is_new and all(c.width >= low for c, low in zip(option, floors, strict=True)):
                    options.append(option)
        decision = self._decision(members, options, is_priced=False)
        fee = 1e-3 * sum(map(_scale, members))
        return replace(decision, variable=replace(decision.variable, fee=fee))

    def _clearance_hole(self, member: DesignVariable) -> _Decision:
        """A bolt's hole may take the next series."""
        assert isinstance(member.written, FitClass) and member.nominal and self._mechanism
        wider = map(self._mechanism.drawings.feature, member.designs[:1])
        sizes = [
            s for hole in wider if hole.kind == "hole" for s in clearance_holes(hole.size or 0.0)
        ]
        options = [Choice(member.width)] + [
            as_class(member, replace(member.written, nominal=size), _COARSE_SERIES)
            for size in sizes
            if size > member.nominal
        ]
        decision = self._decision([member], [[choice] for choice in options], is_priced=False)
        return replace(decision, variable=replace(decision.variable, fee=1e-3 * _scale(member)))

    def _decision(
        self, members: Sequence[DesignVariable], options: list[list[Choice]], *, is_priced: bool
    ) -> _Decision:
        def price(member: DesignVariable, choice: Choice) -> float:
            if not is_priced:
                return choice.surcharge * _scale(member)
            at = member.width if choice.fit_class else choice.width
            own = member.cost.at(choice.width) + choice.surcharge * member.cost.of_halving(at)
            is_change = Revision(member, choice).is_change and self._rounding != "none"
            return own + (_CHANGE * max(_scale(member), self._average) if is_change else 0.0)

        has_offsets = any(choice.offset for option in options for choice in option)
        blocks = [WIDTH, OFFSET] if has_offsets or len(members) > 1 else [WIDTH]
        entries = [self._entry(member, block) for member in members for block in blocks]
        values = [[(c.width, c.offset)[b] for c in option for b in blocks] for option in options]
        prices = [sum(map(price, members, option)) for option in options]
        return _Decision(
            members, options, Variable(np.array(entries), np.array(values), np.array(prices))
        )

    def _move(self, member: DesignVariable) -> Variable:
        amounts, surcharges = np.array(moves(member)).T
        fee = _scale(member) * (_MOVING_A_SHAFT if member.is_shaft else _MOVING)
        entries = np.array([self._entry(member, MOVE)])
        return Variable(entries, amounts[:, None], surcharges * _scale(member), fee=fee)

    def _entry(self, member: DesignVariable, block: int) -> int:
        assert member.index is not None
        return block * self._count + member.index


def _scale(variable: DesignVariable) -> float:
    return variable.cost.of_halving(variable.width)


def _by_callout(variables: Sequence[DesignVariable]) -> list[list[DesignVariable]]:
    groups = defaultdict(list)
    for each in variables:
        is_shared = each.entry is not None and bool(each.keys)
        groups[each.keys if is_shared else each].append(each)
    return list(groups.values())


def _default_fits(
    problem: Problem, free: Sequence[DesignVariable]
) -> Iterator[tuple[list[DesignVariable], set[DesignVariable]]]:
    """The classes that were assumed, in sets that joints tie together, each with its lone ones."""
    if (mechanism := problem.mechanism) is None:
        return
    assumed = [v for v in free if v.is_default and isinstance(v.written, FitClass)]
    by_feature = {design: v for v in assumed if not v.is_resized for design in v.designs}
    tied, lone = list[tuple[DesignVariable, DesignVariable]](), set[DesignVariable]()
    for joint in mechanism.joints:
        own = [by_feature.get(mechanism.drawings.design(ref)) for ref in joint.refs]
        known = [variable for variable in own if variable is not None]
        tied += [(known[0], variable) for variable in known]
        lone.update(known if len(known) == 1 else ())
    for component in map(set, components(neighbours(tied))):
        yield [variable for variable in assumed if variable in component], lone & component
