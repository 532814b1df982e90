"""Spreads one study's chunks over a dask.distributed cluster that shares no disk with us."""

import pickle
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

from cadtol.core.engine.feasibility import load_solver
from cadtol.core.monte_carlo.chunks import Chunk, Counts, Results, Simulation, Workers, in_order
from cadtol.core.settings import no_progress
from cadtol.errors import CadtolError

_BUNDLE = 16  # chunks to a dask task: one alone is less work than scheduling it
_PATIENCE = 20  # seconds


def connect(address: str) -> Any:
    """A `distributed.Client` whose cluster has at least one worker. The caller closes it."""
    try:
        import distributed
    except ImportError:
        raise CadtolError(
            "A scheduler needs dask.distributed.", "Install it: pip install 'cadtol[cluster]'."
        ) from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CadtolError(
            f"The scheduler at {address} could not be reached: {error}.",
            "Check the address, or leave the scheduler out to run on this machine.",
        ) from None
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        client.close()
        raise CadtolError(
            f"The scheduler at {address} has no workers.", f"Start some: dask worker {address}"
        ) from None
    return client


@contextmanager
def cluster(simulation: Simulation, address: str) -> Iterator[Workers]:
    """A chunk depends only on the job and its number, so one lost with a worker is done again."""
    with connect(address) as client:
        from distributed import KilledWorker

        ahead = 2 * sum(client.nthreads().values())
        # Made by a task, not scattered, so that the scheduler can make it again if it is lost.
        shared = client.submit(pickle.loads, pickle.dumps(simulation), pure=False)

        def submit(tasks: list[Chunk]) -> Any:
            return client.submit(_tallies, shared, tasks, pure=False)

        def spread(tasks: Iterable[Chunk]) -> Results:
            rest = iter(tasks)
            bundles = iter(lambda: list(islice(rest, _BUNDLE)), [])
            try:
                for bundle, tallies in in_order(bundles, submit, ahead):
                    yield from zip(bundle, tallies, strict=True)
            except (ImportError, KilledWorker, CancelledError, OSError) as error:
                raise CadtolError(
                    f"The cluster at {address} could not finish the samples: {error}.",
                    "Check that it is running, and that every worker has this version of cadtol.",
                ) from None

        yield spread


def _tallies(simulation: Simulation, tasks: list[Chunk]) -> list[list[Counts]]:
    load_solver(simulation.systems, no_progress)
    found = []
    wanted = tasks[0].wanted
    for task in tasks:
        tallies = simulation(replace(task, wanted=wanted))
        wanted = tuple(n - len(tally.failing) for n, tally in zip(wanted, tallies, strict=True))
        found.append(tallies)
    return found
