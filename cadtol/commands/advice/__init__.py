"""What a design needs and what was guessed about it, in a designer's words."""

from functools import partial

from threadpoolctl import threadpool_limits

from cadtol.commands.advice.groups import Grouping
from cadtol.commands.advice.guesses import Guessing
from cadtol.core.settings import Progress, Settings, no_progress
from cadtol.core.solve import ExplainedAnswer, side_by_side
from cadtol.mechanism.build import Mechanism
from cadtol.results.advice import Group, Guess

_JOINTS_FOR_A_PROCESS = 12  # with fewer, all is tried before another process has paid for its start


def advise(
    mechanism: Mechanism,
    answer: ExplainedAnswer,
    settings: Settings,
    progress: Progress = no_progress,
    is_brief: bool = False,
) -> tuple[tuple[Group, ...], tuple[Guess, ...]]:
    """The groups, worst first, and the guesses, by how far each moves the answer."""
    with threadpool_limits(1):
        grouping = Grouping(mechanism, answer, settings)
        guessing = Guessing(mechanism, answer, settings, is_brief)
        needs = [partial(grouping.needs_of, block) for block in grouping.troubled]
        guesses = [partial(guessing.tried, each) for each in guessing.alternatives]
        is_large = len(mechanism.joints) >= _JOINTS_FOR_A_PROCESS
        found = side_by_side([*needs, *guesses], "groups and guesses", is_large, settings, progress)
        return grouping.groups(found[: len(needs)]), guessing.ranked(found[len(needs) :])
