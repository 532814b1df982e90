"""The engine in other processes: a cold start, Ctrl-C, a read-only install and a cluster."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cadtol
from cadtol.core.engine.machine_code import Compiled, announcing
from cadtol.core.monte_carlo import cluster
from cadtol.core.monte_carlo.sampling import iterative
from cadtol.core.questions.question import questions
from cadtol.core.settings import Settings
from cadtol.errors import CadtolError
from tests.engine.models import two_pins

ROOT = Path(__file__).parents[2]
PREAMBLE = """
import sys
from cadtol.core.questions.question import questions
from cadtol.core.monte_carlo.sampling import monte_carlo
from cadtol.core.settings import Settings
from tests.engine.models import *
def run(model, progress=lambda *stage: None, **settings):
    return monte_carlo(model, questions(model), Settings(**settings), progress)[0].estimate
"""


def start(code, cwd=ROOT, **environment):
    return subprocess.Popen(
        [sys.executable, "-uc", PREAMBLE + code],
        cwd=cwd,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def output(process):
    out, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    return out


def test_a_small_study_with_gaps_never_loads_compiled_code():
    code = """
model = build({"a": (0, 1)}, "g", at_least=[{"g": 1}, {"a": 1, "g": -1}])
print(round(run(model).probability, 1), "llvmlite" in sys.modules)
"""
    assert output(start(code)) == "0.5 False\n"


def test_compiled_code_is_cached_and_then_needs_no_numba():
    iterative(two_pins(), questions(two_pins()), Settings(samples=10))
    out = output(start("run(two_pins(), print, samples=10); print('numba' in sys.modules)"))
    assert "Compiling" not in out and out.endswith("False\n")


def test_damaged_machine_code_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    def walked():
        stages, rows = [], np.ones((1, 2))
        with announcing(lambda stage, *_: stages.append(stage)):
            walk = Compiled("hit_and_run", "_walk")
            walk(rows, np.array([[1.0, -1.0]]), 2, 2, np.ones(1, np.uint64), 1)
        assert rows.sum() == pytest.approx(2) and 0 < rows[0, 0] != 1
        return bool(stages)

    assert walked() and not walked()
    (kept,) = tmp_path.rglob("*.cached")
    kept.write_bytes(kept.read_bytes()[:-100])
    assert walked()


def test_an_install_with_nowhere_to_cache_compiles_and_says_so(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(cadtol.__file__).parent, tmp_path / "cadtol", ignore=ignored)
    # A file where each folder would go stops even an administrator from writing there.
    blocked = tmp_path / "cadtol" / "core" / "engine" / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    code = "print(run(two_pins(), print, samples=9999), sys.modules['cadtol'].__file__)"
    out = output(start(code, tmp_path, PYTHONPATH=str(ROOT), **homes))
    assert str(tmp_path) in out and "Compiling" in out and "samples=9999" in out


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C is not a signal there")
def test_ctrl_c_ends_a_run_of_days():
    code = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
say = lambda stage, done, total: stage == "Sampling" and done and print()
run(flange(20), say, samples=10**11, jobs=2)
"""
    with start(code) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert errors.rstrip().endswith("KeyboardInterrupt")


@pytest.fixture
def local_cluster():
    distributed = pytest.importorskip("distributed")

    def make(workers):
        return distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=50,
        )

    return make


def test_a_cluster_that_loses_a_worker_counts_as_one_process_does(local_cluster):
    model, settings = two_pins(), Settings(samples=4_000_000, jobs=1)
    alone = iterative(model, questions(model), settings)
    with local_cluster(2) as machines:
        victims = [next(iter(machines.workers.values())).pid]

        def kill_midway(stage, done, total):
            if done and victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        settings = Settings(samples=settings.samples, scheduler=machines.scheduler_address)
        spread = iterative(model, questions(model), settings, kill_midway)
    assert not victims
    for one, many in zip(alone, spread, strict=True):
        assert one.estimate == many.estimate
        assert np.array_equal(one.failing(), many.failing())


def test_a_cluster_with_no_workers_is_an_error(local_cluster, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 2)
    with local_cluster(0) as machines, pytest.raises(CadtolError, match="has no workers"):
        cluster.connect(machines.scheduler_address)
