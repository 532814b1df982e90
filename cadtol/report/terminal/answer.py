"""An analysis on one screen: the verdicts, the groups, the fix and the guesses."""

from pathlib import Path

import yaml
from rich.text import Text

from cadtol.core.answer import Estimate
from cadtol.report import advice, figures
from cadtol.report.naming import Names
from cadtol.report.stacks import stack_tables
from cadtol.report.terminal.details import joint_rows, print_details, print_measured, print_stack
from cadtol.report.terminal.screen import VERDICT_STYLES, Cell, Screen, text
from cadtol.results.result import ResultRecord, checks
from cadtol.study.notation.yaml_text import inline
from cadtol.wording import counted, listed

# How many of each the first screen has room for.
_WARNINGS, _GROUPS, _JOINTS, _FIXES, _GUESSES, _STACK_LINES = 3, 5, 3, 3, 3, 25
_BLAMED, _LEAST_BLAME = 3, 0.2  # of the largest sensitivity
_LONGEST_LINES = 240  # characters


class AnswerPrinter:
    """Prints the verdicts as soon as they are known, and the rest when it has been worked out."""

    def __init__(self, *, details: bool = False) -> None:
        self._screen, self._details = Screen(), details
        self._printed: list[list[Cell]] = []

    def verdicts(self, result: ResultRecord) -> None:
        screen, rows = self._screen, _verdict_rows(result)
        if rows == self._printed:
            return
        about = figures.target_text(result.target)
        if result.model.parts:
            joints = counted(len(result.joints), "joint")
            about = f"{counted(result.model.parts, 'part')}, {joints}; {about}"
        if not self._printed:
            screen.line(Text.assemble(text(result.name, "bold"), (f"  {about}", "dim")))
        screen.line()
        screen.rows(rows, right=" r")
        self._printed = rows

    def finish(self, result: ResultRecord, out: Path | None = None) -> None:
        screen, names = self._screen, Names(result)
        self.verdicts(result)
        self._conditions(result)
        every = [omission.message for omission in result.omissions if omission.affects]
        omitted = every if self._details else advice.omissions(result)
        self._bullets("Incomplete: contacts that are not modelled", omitted, _WARNINGS, "yellow")
        self._bullets("Warnings", advice.other_warnings(result), _WARNINGS, "yellow")
        self._groups(result, names)
        self._bullets("The fix", _fixes(result, names), _FIXES)
        self._guesses(result)
        if self._details:
            print_details(screen, result, names)
        else:
            self._rest(result, names)
        if screen.has_scrolled:
            screen.line()
            screen.rows(self._printed, right=" r")
        if out is not None:
            screen.verbatim(f"Written to {out}; open {out / 'report.html'}")

    def _bullets(self, title: str, items: list[str], most: int, style: str = "") -> None:
        if not self._details and len(items) > most + 1:
            items = [*items[:most], f"and {len(items) - most} more, which --details lists"]
        self._screen.bullets(title, items, style)

    def _conditions(self, result: ResultRecord) -> None:
        rows = [(name, advice.conditions_text(each, result)) for name, each in checks(result)]
        if rows := [row for row in rows if row[1]]:
            self._screen.line()
            self._screen.rows(rows)
        for line in advice.ranges_text(result):
            self._screen.rows([[line]])

    def _groups(self, result: ResultRecord, names: Names) -> None:
        if not result.groups:
            if not self._details:
                title = "Joints that jam" if result.joints else "Constraints that fail"
                rows = joint_rows(result.assembly, names, _JOINTS)
                self._screen.table(f"{title} most often", (), rows, right=" rr")
            return
        every = advice.group_rows(result, names)
        urgent = [row for row in every if row.verdict in ("needs", "clash") or row.advice]
        room = min(len(urgent) + 1, _GROUPS) if urgent else _GROUPS
        shown = every if self._details or len(every) <= room else urgent[:_GROUPS]
        rows = [_group_row(row) for row in shown]
        rest = [row for row in every if row not in shown]
        for verdict in dict.fromkeys(row.verdict for row in rest):
            titles = [row.title for row in rest if row.verdict == verdict]
            count = sum(row.count for row in rest if row.verdict == verdict)
            words = titles[0] if len(titles) == 1 else f"{count} {'more ' if shown else ''}groups"
            rows.append([text(verdict, VERDICT_STYLES[verdict]), text(words, "dim"), ""])
        self._screen.table("Groups, worst first", (), rows, right="  r")

    def _guesses(self, result: ResultRecord) -> None:
        guesses = [guess for guess in result.guesses if guess.matters or self._details]
        if guesses:
            self._screen.heading("Guesses, and the study's lines for the other way")
        for guess in guesses if self._details else guesses[:_GUESSES]:
            self._screen.rows([("-", advice.guess_text(guess, result))], gap=1)
            for line in guess.line.splitlines() if self._details else _in_brief(guess.line):
                self._screen.verbatim(f"    {line}", "dim")

    def _rest(self, result: ResultRecord, names: Names) -> None:
        """A stack-up has no groups, so its table and how it was read have the room."""
        screen, room = self._screen, _STACK_LINES
        if not result.joints:
            tables = stack_tables(result, names)
            for name in sorted(tables, key=lambda name: -result.requirements[name].probability):
                if (room := room - len(tables[name].shown()) - 5) >= 0 or len(tables) == 1:
                    print_stack(screen, tables[name], result, _STACK_LINES)
        print_measured(screen, result, _GROUPS)
        if not result.model.parts:
            screen.bullets("Assumptions", result.assumptions)
        screen.line()
        assumed = f"the {counted(len(result.assumptions), 'assumption')}, "
        more = f"--details gives {assumed if result.model.parts else ''}the worst case and more."
        screen.line(f"{advice.sources_text(result)} {more}".strip(), "dim")


def print_result(result: ResultRecord, out: Path | None = None, *, details: bool = False) -> None:
    AnswerPrinter(details=details).finish(result, out)


def _verdict_rows(result: ResultRecord) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for name, estimate in checks(result):
        style = VERDICT_STYLES[figures.verdict(estimate, result.target)]
        beside = filter(None, [figures.confidence_text(estimate), figures.caveat(result, estimate)])
        rows.append(
            [
                text(f"{name} fails in", "bold"),
                text(figures.probability_text(estimate), f"bold {style}"),
                "\n".join(beside),
                text(figures.verdict_word(estimate, result.target), style),
            ]
        )
    return rows


def _group_row(row: advice.GroupRow) -> list[Cell]:
    words = text(row.title)
    if row.worst.overconstraint:
        words.append(f" (over-constrained by {row.worst.overconstraint})", "dim")
    if row.advice:
        words.append(text(f"\n{row.advice}", "bold"))
    return [text(row.verdict, VERDICT_STYLES[row.verdict]), words, row.figure]


def _in_brief(lines: str) -> list[str]:
    """The same YAML, with each section on one line."""
    sections = [f"{key}: {inline(value)}" for key, value in (yaml.safe_load(lines) or {}).items()]
    return sections if sum(map(len, sections)) <= _LONGEST_LINES else ["--details has the lines"]


def _fixes(result: ResultRecord, names: Names) -> list[str]:
    named = checks(result)
    return [
        (f"{name}: " if len(named) > 1 else "") + names.fix(each.fix) + _blame(each, names)
        for name, each in sorted(named, key=lambda check: -check[1].probability)
        if each.fix
    ]


def _blame(estimate: Estimate, names: Names) -> str:
    """Named where clearance is no help."""
    if estimate.fix and estimate.fix.clearance:
        return ""
    ranked = sorted(estimate.sensitivity.items(), key=lambda item: -item[1])
    every = (names.tolerance(name) for name, slope in ranked if slope >= _LEAST_BLAME)
    blamed = list(dict.fromkeys(every))[:_BLAMED]  # like parts share a name
    return f" Most to blame: {listed(blamed)}." if blamed else ""
