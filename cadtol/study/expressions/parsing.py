"""The expressions of an equation study: parsed to a tree, and never run as Python."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from cadtol.errors import CadtolError
from cadtol.study.expressions.tree import COMPARISONS, FUNCTIONS, Comparison, Expression
from cadtol.study.notation.quantities import NAME, UNIT, Scale, kind_of, parse_number, with_degrees
from cadtol.study.notation.spelling import quoted, suggestion, tidy

MAX_LENGTH = 50_000
MAX_DEPTH = 50
# With the formulas written out:
MAX_SIZE = 50_000
MAX_TREE_DEPTH = 200

_SYNONYMS = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "hypot": "norm", "ln": "log"}
_SYNONYMS |= {"ceiling": "ceil"}
_ARGUMENTS: dict[tuple[int, float], str] = {
    (1, 1): "one argument",
    (1, 2): "one or two arguments",
    (2, 2): "two arguments",
    (3, 3): "a condition and two values",
}
_RELATIONS = {"<=": "<=", "<": "<=", ">=": ">=", ">": ">=", "==": "==", "=": "=="}
_TOKEN = re.compile(
    rf" ?(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)(?: ?(?P<unit>{UNIT}))?"
    rf"|(?P<name>{NAME})|(?P<quoted>'[^']+'|\"[^\"]+\")|\*\*|[<>=]=|\S)"
)


def parse_expression(text: str, variables: Mapping[str, Expression], scale: Scale) -> Expression:
    """The scale's parameters become numbers, and each of `variables` what it maps to."""
    parser = _Parser(text, variables, scale)
    expression = parser.sum()
    parser.expect("")
    return _bounded(expression)


def parse_constraint(
    text: str, variables: Mapping[str, Expression], scale: Scale
) -> list[Comparison]:
    """One comparison for each link of a chain such as 0 <= g <= a - b."""
    parser = _Parser(text, variables, scale)
    start, left, links = parser.at, parser.sum(), []
    while relation := _RELATIONS.get(parser.next):
        parser.take()
        middle, right = parser.at, parser.sum()
        links.append(Comparison(_bounded(left), relation, _bounded(right), parser.since(start)))
        start, left = middle, right
    parser.expect("")
    if not links:
        raise CadtolError(f"The constraint {quoted(text)} compares nothing.", "Add <=, >= or ==.")
    return links


def _bounded(expression: Expression) -> Expression:
    if expression.depth > MAX_TREE_DEPTH or expression.size > MAX_SIZE:
        raise CadtolError(
            "With its formulas written out, the expression is over the limit of"
            f" {MAX_SIZE:,} terms, nested {MAX_TREE_DEPTH} deep."
        )
    return expression


class _Parser:
    """Recursive descent, with the precedence of mathematics: -a^2 is -(a^2)."""

    def __init__(self, text: str, variables: Mapping[str, Expression], scale: Scale) -> None:
        if len(text) > MAX_LENGTH:
            raise CadtolError(f"The expression is over the limit of {MAX_LENGTH:,} characters.")
        self.text, self.variables, self.scale = with_degrees(tidy(text)), variables, scale
        self.depth = 0
        self.has_arguments = False  # inside a call in which a comma may part arguments
        self.move_to(0)

    def move_to(self, at: int) -> None:
        self.at, self.token = at, _TOKEN.match(self.text, at)
        self.next = self.token[0].strip() if self.token else ""

    def take(self) -> re.Match[str]:
        if not (token := self.token):
            raise CadtolError(f"{quoted(self.text)} ends too soon.", "Check its last sign.")
        self.move_to(token.end())
        return token

    def expect(self, sign: str) -> None:
        if self.next != sign:
            raise self.unexpected(self.next)
        if sign:
            self.take()

    def unexpected(self, sign: str) -> CadtolError:
        if not sign:
            return CadtolError(f"A bracket in {quoted(self.text)} is not closed.", "Close it.")
        fix = "Write each product with *." if sign[0].isalnum() or sign == "(" else ""
        return CadtolError(f"{quoted(sign)} is not expected there in {quoted(self.text)}.", fix)

    def since(self, start: int) -> str:
        return self.text[start : self.at].strip()

    def sum(self) -> Expression:
        return self.chain("+", "-", "negative", self.product)

    def condition(self, word: str = "or") -> Expression:
        """Comparisons joined by `and`, which binds first, and `or`."""
        part = self.comparison if word == "and" else lambda: self.condition("and")
        start, operands = self.at, [part()]
        while self.next.lower() == word:
            self.take()
            operands.append(part())
        return Expression(word, self.since(start), tuple(operands))

    def comparison(self) -> Expression:
        start, left, links = self.at, self.sum(), []
        while (relation := "==" if self.next == "=" else self.next) in COMPARISONS:
            self.take()
            right = self.sum()
            links.append(Expression(relation, self.since(start), (left, right)))
            left = right
        if not links:
            raise CadtolError(
                f"The condition {quoted(left.text)} compares nothing.", "Write if(a > b, x, y)."
            )
        return Expression("and", self.since(start), tuple(links))

    def product(self) -> Expression:
        return self.chain("*", "/", "reciprocal", self.signed)

    def chain(self, sign: str, other: str, inverse: str, part: Callable[[], Any]) -> Expression:
        """Flat, so that a stack of a thousand dimensions is no deeper than one of two."""
        start, operands = self.at, [part()]
        while self.next in (sign, other):
            before, inverted, operand = self.at, self.take()[0].strip() == other, part()
            operands.append(
                Expression(inverse, self.since(before), (operand,)) if inverted else operand
            )
        if len(operands) == 1:
            return operands[0]
        return Expression(sign, self.since(start), tuple(operands))

    def signed(self) -> Expression:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise CadtolError(f"The expression is nested deeper than the limit of {MAX_DEPTH}.")
        start = self.at
        if self.next in ("+", "-"):
            negative, result = self.take()[0].strip() == "-", self.signed()
            result = Expression("negative", self.since(start), (result,)) if negative else result
        else:
            result = self.atom()
            if self.next in ("^", "**"):
                self.take()
                exponent = self.signed()
                result = Expression("^", self.since(start), (result, exponent))
        self.depth -= 1
        return result

    def atom(self) -> Expression:
        start, token = self.at, self.take()
        if token["number"]:
            return self.number(token)
        if token["name"] and self.next == "(":
            return self.call(token["name"], start)
        if token["name"] or token["quoted"]:
            return self.name(token["name"] or token["quoted"][1:-1])
        if token[0].strip() != "(":
            raise self.unexpected(token[0].strip())
        inner = self.sum()
        self.expect(")")
        return inner

    def number(self, token: re.Match[str]) -> Expression:
        digits, unit = token["number"], token["unit"]
        if digits in self.variables or digits in self.scale.parameters:
            raise CadtolError(
                f"{digits} could be a number or the name.",
                f"Write '{digits}' for the name, and {float(digits)!r} for the number.",
            )
        decimals = re.match(rf",([0-9]+)(?: ?({UNIT}))?", self.text[self.at : self.at + 40])
        if decimals and digits.isdigit() and not unit:
            if not self.has_arguments:
                digits, unit = f"{digits},{decimals[1]}", decimals[2]
                self.move_to(self.at + decimals.end())
            elif ", " in self.text:
                raise CadtolError(
                    f"The comma in {digits},{decimals[1]} could mark decimals or part arguments.",
                    "Use a decimal point, or put a space after the comma.",
                )
        if unit and re.search(r"(?<![\w.])[0-9.]+ ?/$", self.text[: token.start()][-40:]):
            raise CadtolError(
                f"It is not clear what the unit in {quoted(self.text)} belongs to.",
                "Write the fraction as a decimal number: 0.125 in.",
            )
        value, kind = parse_number(digits), kind_of(unit.lower()) if unit else None
        if self.next == "%":
            self.take()
            value /= 100
        if kind:
            scale = Scale(self.scale.unit, kind)
            value *= scale.factor_of(unit) / scale.factor
        return Expression("number", self.since(token.start()), value=value, unit=kind)

    def name(self, name: str) -> Expression:
        if name in self.variables:
            return self.variables[name]
        if name in self.scale.parameters:
            given = self.scale.parameters[name]
            return Expression("parameter", name, value=given.value, unit=given.unit)
        if name.lower() in ("pi", "π"):
            return Expression("pi", name, value=math.pi)
        fix = suggestion(name, [*self.variables, *self.scale.parameters])
        what = (
            "a dimension, gap, formula or parameter" if self.variables else "a number or parameter"
        )
        raise CadtolError(f"{quoted(name)} is not {what}.", fix)

    def call(self, written: str, start: int) -> Expression:
        name = _SYNONYMS.get(written.lower(), written.lower())
        if name not in FUNCTIONS:
            known = written in self.variables or written in self.scale.parameters
            fix = "Write each product with *." if known else suggestion(name, FUNCTIONS)
            raise CadtolError(f"{quoted(written)} is not a function.", fix)
        _, least, most = FUNCTIONS[name]
        self.take()
        outer, self.has_arguments = self.has_arguments, self.has_arguments or most != 1
        arguments = [self.condition() if name == "if" else self.sum()]
        while self.next in (",", ";"):
            self.take()
            arguments.append(self.sum())
        self.expect(")")
        self.has_arguments = outer
        if (
            name == "round"
            and len(arguments) == 2
            and (arguments[1].names() or arguments[1].evaluate({}) % 1)
        ):
            raise CadtolError(
                f"The second argument of {quoted(self.since(start))} is a number of decimals.",
                "To round to a step, write step*round(x/step).",
            )
        if not least <= len(arguments) <= most:
            wanted = _ARGUMENTS[least, most]
            raise CadtolError(f"{name} takes {wanted} in {quoted(self.since(start))}.")
        return Expression(name, self.since(start), tuple(arguments))
