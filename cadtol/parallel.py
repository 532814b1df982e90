"""Work on several cores. Python and the CAD kernel hold one lock, so it takes processes.

They are forks, which inherit the solids and the loaded libraries. Only Linux forks safely, and a
new interpreter would take longer to start than most models take, so elsewhere one core works.
"""

import os
import pickle
import select
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from tempfile import TemporaryFile
from typing import IO, Generic, NoReturn, TypeVar

T = TypeVar("T")
P = TypeVar("P")
N = TypeVar("N")
R = TypeVar("R")

_MOST_PROCESSES = 8
_MOST_AHEAD = 4  # items that a helper holds, since no other process can then take them
_MOST_TICKETS = 1024  # two bytes each, so that they fit in the smallest pipe

_jobs: ContextVar[int | None] = ContextVar("jobs", default=None)
_helpers: list[IO[bytes]] = []  # where each that is alive will write its results


@contextmanager
def using_cores(jobs: int | None) -> Iterator[None]:
    """At most this many; None is all."""
    token = _jobs.set(jobs)
    try:
        yield
    finally:
        _jobs.reset(token)


def parallel_map(
    function: Callable[[T], R],
    items: Sequence[T],
    *,
    is_worthwhile: bool = True,
    begun: Callable[[int], None] = lambda index: None,
) -> list[R]:
    """`function` of each item, begun in their order, so the longest should come first.

    Results must pickle, and side effects may be lost. What a helper process does not deliver is
    done again here, so errors are raised as they would be without it. `begun` is told of each
    item that this process takes.
    """
    with _Batch[R](len(items), is_worthwhile) as batch:
        return batch.results(lambda index: function(items[index]), begun)


class HeadStart(Generic[T, P, N, R], ExitStack):
    """`finish(prepare(item), news)` of each item, where the news is yet to be worked out.

    Helpers on half of the cores prepare items from the moment that it is made, and finish them
    once they are told. They end with its `with` block. The rest is as for `parallel_map`.
    """

    def __init__(
        self,
        prepare: Callable[[T], P],
        finish: Callable[[P, N], R],
        items: Sequence[T],
        *,
        is_worthwhile: bool,
    ) -> None:
        super().__init__()
        self._prepare, self._finish, self._items = prepare, finish, items
        self._batch = self.enter_context(_Batch[R](len(items), is_worthwhile))
        self._has_helpers = False
        if count := min(len(items), self._batch.cores // 2):
            with suppress(OSError):  # no scratch folder
                # The news goes into a file, and the end of a pipe tells all helpers at once.
                self._file = self.enter_context(TemporaryFile())  # noqa: SIM115
                self._told, self._telling = map(self.enter_context, _pipe())
                self._batch.start(count, self._help)
                self._has_helpers = True

    def tell(self, news: N) -> None:
        self._news = news
        if self._has_helpers:
            with suppress(OSError):  # then they end with no results
                os.write(self._file.fileno(), pickle.dumps(news))
            self._telling.close()

    def results(self, begun: Callable[[int], None]) -> list[R]:
        """This process takes its share of what is left."""
        return self._batch.results(
            lambda index: self._finish(self._prepare(self._items[index]), self._news), begun
        )

    def _help(self, indices: Iterator[int]) -> Iterator[tuple[int, R]]:
        self._telling.close()
        ahead = []
        for index in indices:
            ahead.append((index, self._prepare(self._items[index])))
            if len(ahead) == _MOST_AHEAD or _is_ready(self._told):
                break
        self._told.read()
        file = self._file.fileno()
        self._news = pickle.loads(os.pread(file, os.fstat(file).st_size, 0))
        while ahead:
            index, prepared = ahead.pop(0)
            yield index, self._finish(prepared, self._news)
        for index in indices:
            yield index, self._finish(self._prepare(self._items[index]), self._news)


class _Batch(Generic[R], ExitStack):
    """Numbered pieces of work, each of which goes to the first process that asks."""

    def __init__(self, size: int, is_worthwhile: bool) -> None:
        super().__init__()
        self._size, self._streams = size, list[IO[bytes]]()
        self.cores = _cores() if is_worthwhile else 1
        self._tickets = self.enter_context(_tickets(size)) if self.cores > 1 else None

    def start(self, most: int, work: Callable[[Iterator[int]], Iterator[tuple[int, R]]]) -> None:
        """Only on idle cores, since a fork costs time and one more on a busy core gains none."""
        others = [each for each in _helpers if not (each.closed or each in self._streams)]
        taken = 1 + len(self._streams) + sum(not _is_ready(stream) for stream in others)
        with suppress(OSError):  # no memory for another process
            for _ in range(min(most, self.cores - taken)):
                self._streams.append(self.enter_context(_helper(work(self._indices()))))

    def results(self, result: Callable[[int], R], begun: Callable[[int], None]) -> list[R]:
        found: dict[int, R] = {}

        def take(index: int) -> None:
            begun(index)
            found[index] = result(index)

        for index in self._indices():
            if self._tickets:
                self.start(self._size - 1 - index, lambda own: ((i, result(i)) for i in own))
            take(index)
        for stream in self._streams:
            with stream, suppress(EOFError, pickle.UnpicklingError):
                found.update(pickle.load(stream))
        for index in range(self._size):
            if index not in found:
                take(index)
        return [found[index] for index in range(self._size)]

    def _indices(self) -> Iterator[int]:
        if self._tickets is None:
            yield from range(self._size)
            return
        while ticket := self._tickets.read(2):
            yield from range(int.from_bytes(ticket), self._size, _MOST_TICKETS)


def _cores() -> int:
    # Another analysis may hold a lock, which a fork would inherit and never see released.
    others = set(threading.enumerate()) - {threading.current_thread()}
    if sys.platform != "linux" or not all(thread.daemon for thread in others):
        return 1
    return min(_jobs.get() or _MOST_PROCESSES, _MOST_PROCESSES, len(os.sched_getaffinity(0)))


def _is_ready(stream: IO[bytes]) -> bool:
    """Whether its other end has written or closed."""
    poll = select.poll()
    poll.register(stream)
    return bool(poll.poll(0))


def _pipe() -> tuple[IO[bytes], IO[bytes]]:
    reader, writer = os.pipe()
    return open(reader, "rb", buffering=0), open(writer, "wb", buffering=0)


def _tickets(count: int) -> IO[bytes]:
    """A queue that processes share: each number is read by one of them."""
    reader, writer = _pipe()
    with writer:
        writer.write(b"".join(n.to_bytes(2) for n in range(min(count, _MOST_TICKETS))))
    return reader


@contextmanager
def _helper(work: Iterator[tuple[int, R]]) -> Iterator[IO[bytes]]:
    reader, writer = os.pipe()
    with open(reader, "rb") as stream:
        with open(writer, "wb") as sink, warnings.catch_warnings():
            # Other threads, such as a progress bar's, hold no lock that this work needs.
            warnings.simplefilter("ignore", DeprecationWarning)
            parent, child = os.getpid(), os.fork()
            if not child:
                stream.close()
                _help(work, sink, parent)
        _helpers.append(stream)
        try:
            yield stream
        finally:
            _helpers.remove(stream)
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _help(work: Iterator[tuple[int, R]], sink: IO[bytes], parent: int) -> NoReturn:
    try:
        _jobs.set(1)
        results = []
        for result in work:
            if os.getppid() != parent:
                break
            results.append(result)
        pickle.dump(results, sink, pickle.HIGHEST_PROTOCOL)
        sink.flush()
    finally:
        os._exit(0)
