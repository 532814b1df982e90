"""Helper processes change how long the work takes, and nothing else."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from cadtol import parallel
from cadtol.cad.sources import products
from cadtol.cad.sources.assembling import read_with_kernel
from cadtol.parallel import HeadStart, parallel_map, using_cores

pytestmark = pytest.mark.skipif(parallel._cores() < 2, reason="needs Linux and two cores")


def after_a_helper_began(mark, function):
    """Holds this process back, so that a helper surely gets an item."""
    own = os.getpid()

    def held(item):
        if os.getpid() != own:
            mark.touch()
        while not mark.exists():
            time.sleep(0.01)
        return function(item, os.getpid() != own)

    return held


def test_results_keep_their_order_whoever_made_them(tmp_path):
    found = parallel_map(after_a_helper_began(tmp_path / "a", lambda *pair: pair), range(3000))
    assert [item for item, _ in found] == [*range(3000)] and any(helped for _, helped in found)
    with using_cores(1):
        assert set(parallel_map(lambda _: os.getpid(), range(3000))) == {os.getpid()}


def test_the_work_of_a_helper_that_dies_is_done_again(tmp_path):
    function = after_a_helper_began(tmp_path / "a", lambda n, helps: os._exit(1) if helps else -n)
    assert parallel_map(function, range(9)) == [-n for n in range(9)]


def test_an_error_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        parallel_map(lambda n: 1 / n, [3, 2, 1, 0])


def test_a_model_is_the_same_on_one_core_and_on_two(cases, monkeypatch):
    def read(faces):
        monkeypatch.setattr(products, "_FACES_FOR_A_PROCESS", faces)
        assembly = read_with_kernel(cases / "connector.step")
        assert not any(product.shape.IsNull() for product in assembly.products)
        return [(assembly.feature_id(r), assembly.placed(r).axes.tolist()) for r in assembly.refs()]

    assert read(0) == read(10**9)


def test_nothing_forks_beside_another_thread():
    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(parallel_map, lambda _: os.getpid(), range(3000)).result()
    assert set(found) == {os.getpid()}


def started(mark, finish, count):
    """Returns once a helper has prepared an item."""

    def prepare(item):
        mark.touch()
        return item, os.getpid()

    ahead = HeadStart(prepare, finish, range(count), is_worthwhile=True)
    while not mark.exists():
        time.sleep(0.01)
    return ahead


def test_a_head_start_prepares_before_the_news_and_finishes_with_it(tmp_path):
    news = bytes(300_000)  # more than a pipe holds
    with started(tmp_path / "a", lambda pair, told: (*pair, len(told)), 40) as ahead:
        ahead.tell(news)
        items, makers, lengths = zip(*ahead.results(lambda _: None), strict=True)
    assert items == tuple(range(40)) and set(lengths) == {len(news)}
    assert set(makers) - {os.getpid()}


def test_what_a_helper_had_prepared_when_it_died_is_done_again(tmp_path):
    own = os.getpid()

    def finish(pair, news):
        return pair[0] + news if os.getpid() == own else os._exit(1)

    with started(tmp_path / "a", finish, 9) as ahead:
        ahead.tell(100)
        assert ahead.results(lambda _: None) == [*range(100, 109)]


def test_helpers_that_are_never_told_end_with_the_block(tmp_path):
    before = set(psutil.Process().children())
    with started(tmp_path / "a", pytest.fail, 9):
        assert set(psutil.Process().children()) - before
    assert not set(psutil.Process().children()) - before


def test_a_core_is_taken_only_once_it_is_idle(tmp_path):
    with using_cores(2), started(tmp_path / "a", lambda *_: None, 1) as ahead:
        assert set(parallel_map(lambda _: os.getpid(), range(3000))) == {os.getpid()}
        held = after_a_helper_began(tmp_path / "b", lambda _, helps: helps)

        def work(item):
            if item:
                return held(item)
            ahead.tell(None)
            return any(ahead.results(lambda _: None))

        assert any(parallel_map(work, range(9)))
