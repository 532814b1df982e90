"""A second reading of a STEP file comes from the cache, and is never stale or someone else's."""

import os
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse import random_array

import cadtol
from cadtol import cache_folder
from cadtol.cad import cache
from cadtol.cad.kernel import faces_of
from cadtol.cad.reading import read_model
from cadtol.cad.sources import assembling
from cadtol.cad.sources.products import _signature
from cadtol.core.engine import remembering
from cadtol.core.questions import elimination

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CADTOL_CACHE", str(tmp_path / "cache"))
    return cache_folder.cache_folder()


@pytest.fixture
def model(cases, tmp_path, folder):
    shutil.copy(cases / "two-pins.step", tmp_path)
    return tmp_path / "two-pins.step"


@pytest.fixture
def readings(monkeypatch):
    """The paths that the kernel has read."""
    paths, read = [], assembling.read_with_kernel
    monkeypatch.setattr(assembling, "read_with_kernel", lambda p: paths.append(p) or read(p))
    return paths


def test_a_moved_model_comes_whole_from_the_cache_with_its_new_path(model, readings, tmp_path):
    first = read_model(model)
    (tmp_path / "elsewhere").mkdir()
    moved = model.rename(tmp_path / "elsewhere" / model.name)
    second = read_model(moved)
    assert readings == [model]
    assert {*second.files, *(product.source for product in second.products)} == {moved}
    for ref in first.refs():
        assert first.feature_id(ref) == second.feature_id(ref)
        assert np.array_equal(first.placed(ref).axes, second.placed(ref).axes)
    for old, new in zip(first.products, second.products, strict=True):
        assert [*map(_signature, faces_of(new.shape))] == [*map(_signature, faces_of(old.shape))]


def test_a_change_of_the_model_or_of_cadtol_is_read_anew(model, readings, monkeypatch):
    name = read_model(model).parts[0].name
    model.write_text(model.read_text().replace(f"'{name}'", "'renamed'"))
    assert read_model(model).parts[0].name == "renamed"
    monkeypatch.setattr(cache, "_versions", lambda: ["later"])
    read_model(model)
    assert len(readings) == 3


def test_a_change_of_a_referenced_file_is_read_anew(public_step, folder, readings, tmp_path):
    shutil.copytree(
        public_step / "assemblies/catia_s1", tmp_path / "s1", copy_function=shutil.copyfile
    )
    for _ in range(2):
        assert len(read_model(tmp_path / "s1/HEAD.stp").files) == 3
    with (tmp_path / "s1/HEAD_BACK.stp").open("a") as stream:
        stream.write("\n")
    read_model(tmp_path / "s1/HEAD.stp")
    assert len(readings) == 2


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b"", lambda b: b[:99] + b[100:]])
def test_a_damaged_entry_is_replaced(model, folder, readings, damage):
    read_model(model)
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert len(read_model(model).parts) == len(read_model(model).parts) == 2
    assert len(readings) == 2


def test_an_entry_cannot_call_a_function(folder, tmp_path):
    class Call:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    cache_folder.store(folder, "key", pickle.dumps((Call(),)))
    assert cache._load(folder, "key", []) is None and not (tmp_path / "made").exists()


@posix
def test_a_folder_that_others_can_write_is_not_used(model, folder, readings):
    read_model(model)
    folder.chmod(0o777)
    read_model(model)
    assert len(readings) == 2


@posix
def test_what_another_user_owns_is_not_used(folder, monkeypatch):
    cache_folder.store(folder, "key", b"theirs")
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert (cache_folder.cache_folder(), cache_folder.load(folder, "key")) == (None, None)


@pytest.mark.parametrize("setting", ["off", os.devnull])
def test_a_cache_that_is_off_or_impossible_is_done_without(model, readings, monkeypatch, setting):
    monkeypatch.setenv("CADTOL_CACHE", setting)
    assert len(read_model(model).parts) == len(read_model(model).parts) == len(readings) == 2


def test_what_was_used_longest_ago_makes_room(folder, monkeypatch):
    monkeypatch.setattr(cache_folder, "MAX_BYTES", 3500)
    (folder / "mine.txt").write_bytes(bytes(9000))
    for age, key in enumerate("abc"):
        cache_folder.store(folder, key, bytes(1000))
        os.utime(cache_folder._path(folder, key), (age, age))
    cache_folder.load(folder, "a")
    cache_folder.store(folder, "d", bytes(1000))
    assert [key for key in "abcd" if cache_folder.load(folder, key)] == ["a", "c", "d"]
    assert (folder / "mine.txt").exists()


def test_small_entries_keep_the_limit_too(folder, monkeypatch):
    monkeypatch.setattr(cache_folder, "MAX_BYTES", 20_000)
    for key in range(500):
        cache_folder.store(folder, str(key), bytes(18))
    assert 19_000 < sum(path.stat().st_size for path in folder.iterdir()) <= 20_000


def test_an_elimination_is_kept_for_its_own_gaps_stages_and_resolution(folder, monkeypatch):
    runs, solve = [], elimination._solve_rows
    monkeypatch.setattr(elimination, "_solve_rows", lambda *given: runs.append(1) or solve(*given))
    matrix = random_array((80, 50), density=0.5, format="csr", rng=0)

    def check(matrix, rows=20, resolution=1e-9):
        """Against the Schur complement. Returns how many eliminations there have been."""
        found, solved = elimination.eliminate(matrix, 40, [range(rows)], resolution)
        dense, columns = matrix.toarray(), list(solved.values())
        pivots = dense[list(solved)]
        left = dense - dense[:, columns] @ np.linalg.solve(pivots[:, columns], pivots)
        assert len(solved) == rows and np.allclose(found.toarray(), left, atol=1e-8)
        return len(runs)

    assert check(matrix) == check(matrix) == 1
    assert check(matrix.multiply(np.r_[np.ones(40), np.full(10, 2.0)]).tocsr()) == 1
    assert [check(2 * matrix), check(matrix, rows=19), check(matrix, resolution=1e-10)] == [2, 3, 4]


def test_a_result_is_the_same_whatever_the_cache_and_the_cores(cases, folder, monkeypatch):
    monkeypatch.setattr(remembering, "_WORTH_A_FILE", 0)
    monkeypatch.setattr("cadtol.commands.advice._JOINTS_FOR_A_PROCESS", 0)

    def result(jobs):
        return cadtol.analyze(cases / "dowels.step", samples=5000, jobs=jobs).to_dict()

    first, stored = result(2), set(folder.iterdir())
    assert first["guesses"] and len(stored) > 4
    assert result(2) == first and set(folder.iterdir()) == stored
    monkeypatch.setenv("CADTOL_CACHE", "off")
    assert result(1) == first


def test_a_memo_keeps_its_keys_apart_and_refers_to_the_new_assembly(model):
    first, second = read_model(model), read_model(model)
    cache.memo(first, "a", lambda: (first.products[0].features[1], np.arange(3)))
    feature, numbers = cache.memo(second, "a", pytest.fail)
    assert feature is second.products[0].features[1] and numbers.tolist() == [0, 1, 2]
    assert cache.memo(second, "b", lambda: 7) == 7


def test_a_second_run_with_other_tolerances_does_not_load_the_kernel(model):
    joints = len(cadtol.inspect(model).joints)
    code = (
        "import sys, cadtol\n"
        f"found = cadtol.inspect({str(model)!r}, study={{'defaults': {{'cp': 2}}}})\n"
        f"assert len(found.joints) == {joints} and 'OCP' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
