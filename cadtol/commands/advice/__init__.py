"""What a design needs and what was guessed about it, in a designer's words."""

from contextlib import ExitStack
from functools import partial

from threadpoolctl import threadpool_limits

from cadtol.commands.advice.groups import Grouping
from cadtol.commands.advice.guesses import Guessing, Today
from cadtol.core.settings import Progress, Settings
from cadtol.core.solve import EarlyAnswer, side_by_side
from cadtol.mechanism.build import Mechanism
from cadtol.mechanism.solution import Solution
from cadtol.parallel import HeadStart, using_cores
from cadtol.results.advice import Group, Guess

_JOINTS_FOR_A_PROCESS = 12  # with fewer, all is tried before another process has paid for its start
_STAGE = "groups and guesses"


class Advice(ExitStack):
    """Opened before a mechanism is solved, so that other cores can begin on its guesses."""

    def __init__(
        self, mechanism: Mechanism, settings: Settings, progress: Progress, is_brief: bool
    ) -> None:
        super().__init__()
        self._settings, self._progress = settings, progress
        self._is_large = len(mechanism.joints) >= _JOINTS_FOR_A_PROCESS
        self._guessing = guessing = Guessing(mechanism, settings, is_brief)
        self.enter_context(threadpool_limits(1))
        with using_cores(settings.jobs):
            self._trials = self.enter_context(
                HeadStart(
                    guessing.prepared,
                    guessing.tried,
                    guessing.alternatives,
                    is_worthwhile=self._is_large and settings.scheduler is None,
                )
            )

    def take_verdicts(self, answer: EarlyAnswer) -> None:
        self._today = Today.of(answer)
        self._trials.tell(self._today)

    def groups(self, solution: Solution) -> tuple[Group, ...]:
        """The worst first."""
        grouping = Grouping(solution.mechanism, solution.answer, self._settings)
        tasks = [partial(grouping.needs_of, block) for block in grouping.troubled]
        needs = side_by_side(tasks, _STAGE, self._is_large, self._settings, self._progress)
        return grouping.groups(needs)

    def guesses(self) -> tuple[Guess, ...]:
        """By how far each moves the answer."""
        count = len(self._guessing.alternatives)
        found = self._trials.results(lambda index: self._progress(_STAGE, index, count))
        if count:
            self._progress(_STAGE, count, count)
        return self._guessing.ranked(found, self._today)
