"""analyze, inspect and report as a user meets them."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import cadquery as cq
import pytest

import cadtol as package
from cadtol.report.terminal.answer import print_result
from tests.commands.running import cadtol
from tests.mechanism.parts import assembly, block, two_pins


def test_the_first_screen_gives_the_figure_and_leaves_the_rest_to_details(cases):
    run = cadtol("analyze", cases / "dowels.yaml")
    assert (run.status, len(run.out.splitlines()) <= 24) == (0, True)
    for words in ("Assembly fails in", "ppm", "95 %:", "2 × dowel pin ⌀6 in cover hole", "The fix"):
        assert words in run.words
    assert not re.search(r"\b(pin|plane)\d", run.out)
    details = cadtol("analyze", cases / "dowels.yaml", "--details").words
    for words in ("Assumptions", "Worst case", "ways to fail", "tolerances to blame"):
        assert words in details and words not in run.words


@pytest.mark.parametrize(
    ("case", "target"), [("two-pins", 1e-3), ("dowels", 0.5), ("shaft", 1e-3), ("dowels", 1e-300)]
)
def test_the_first_screen_is_the_same_as_from_a_whole_result(cases, capsys, case, target):
    """The command works out only what it prints."""
    print_result(package.analyze(cases / f"{case}.yaml", target=target))
    whole = capsys.readouterr().out
    assert cadtol("analyze", cases / f"{case}.yaml", "--target", target).words == " ".join(
        whole.split()
    )


def test_json_is_alone_on_standard_output_and_repeats_for_a_seed(cases):
    command = [sys.executable, "-m", "cadtol", "analyze", cases / "two-pins.yaml", "--json"]
    command += ["--samples", "2e4", "--seed", "7", "--progress", "json"]
    done = subprocess.run(command, capture_output=True, check=True)
    result = json.loads(done.stdout)
    assert (result["cadtol"], result["seed"], result["assembly"]["samples"]) == (1, 7, 20_000)
    assert [each["role"] for each in result["inputs"]] == ["study", "model"]
    assert {"stage", "done", "total"} == set(json.loads(done.stderr.splitlines()[0]))
    assert package.analyze(cases / "two-pins.yaml", samples=20_000, seed=7).to_dict() == result


@pytest.mark.parametrize(("target", "status"), [("1%", 0), ("100ppm", 1)])
def test_the_exit_status_follows_the_target(cases, target, status):
    assert cadtol("analyze", cases / "clamp.yaml", "--target", target).status == status


def test_an_equation_study_never_loads_the_cad_kernel(cases):
    code = f"import cadtol, sys; cadtol.analyze({str(cases / 'wiper.yaml')!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded
    assert not {"OCP", "cadquery"} & set(loaded)


def test_help_loads_nothing_slow():
    code = "import cadtol.cli.main, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "typer" in loaded
    assert not {"numpy", "pydantic", "OCP"} & set(loaded)


@pytest.fixture(scope="module")
def bad(cases, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bad")
    good = (cases / "two-pins.step").read_bytes()
    study = (cases / "two-pins.yaml").read_text(encoding="utf-8")
    files = {
        "two-pins.step": good,
        "empty.step": b"",
        "truncated.step": good[: len(good) // 2],
        "other.step": b"solid cube\nendsolid\n",
        "model.stl": b"solid cube\nendsolid\n",
        "misspelt.yaml": study.replace("position", "positon", 1).encode(),
        "nothing.yaml": study.replace("part: plug", "part: plgu").encode(),
        "lost.yaml": study.replace("two-pins.step", "gone.step").encode(),
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)
    cq.Assembly(block(9, 9, 0, 9), name="only").export(str(folder / "single.step"))
    assembly(a=block(9, 9, 0, 9), b=block(9, 9, 50, 59)).export(str(folder / "apart.step"))
    return folder


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("empty.step", "empty"),
        ("truncated.step", "is truncated"),
        ("other.step", "not a STEP file"),
        ("model.stl", "does not read"),
        ("missing.step", "no such file"),
        ("single.step", "single part"),
        ("apart.step", "No joints"),
        ("misspelt.yaml", "position"),
        ("nothing.yaml", "plug/pin8"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(bad, name, words):
    run = cadtol("analyze", bad / name)
    assert (run.status, run.out) == (2, "")
    assert name in run.err
    assert words in run.err


def test_a_missing_model_is_named(bad):
    run = cadtol("analyze", bad / "lost.yaml")
    assert (run.status, "gone.step" in run.err) == (2, True)


@pytest.mark.parametrize(
    "option",
    [
        "--samples=0",
        "--samples=many",
        "--target=7",
        "--seed=-1",
        "--jobs=0",
        "--set=s",
        "--set=t=1",
    ],
)
def test_a_bad_option_gets_status_2(cases, option):
    run = cadtol("analyze", cases / "wiper.yaml", option)
    assert (run.status, run.err[:6]) == (2, "error:")


def test_inspect_accepts_a_single_part(bad):
    found = cadtol("inspect", bad / "single.step", "--json").json
    assert (len(found["parts"]), found["joints"], found["pmi"]) == (1, [], [])
    assert [each["kind"] for each in found["features"]].count("plane") == 6


def test_inspect_prints_every_equation(cases):
    lines = cadtol("inspect", cases / "connector.yaml", "--equations").out.splitlines()
    rows = [line for line in lines if line.startswith("    ")]
    assert sum(row.endswith("= 0") for row in rows) == 72
    assert sum(row.endswith("≥ 0") for row in rows) == 40
    assert sum("‖ ≤ 0.5·socket@pin" in line for line in lines) == 4


def test_a_part_name_is_not_markup_on_the_terminal(tmp_path):
    model = two_pins()
    model.children[0].name = "[bold]base:smile:"
    model.export(str(tmp_path / "named.step"))
    assert "[bold]base:smile:" in cadtol("inspect", tmp_path / "named.step").out


def test_report_draws_the_outputs_again_and_analyze_keeps_its_input(cases, tmp_path):
    for name in ("dowels.yaml", "dowels.step"):
        shutil.copy(cases / name, tmp_path)
    out = tmp_path / "out"
    assert cadtol("analyze", tmp_path / "dowels.yaml", "--samples=1e4", "--out", out).status == 0
    assert cadtol("report", out / "result.json", "--out", tmp_path / "again").status == 0
    assert (tmp_path / "again/report.html").read_bytes() == (out / "report.html").read_bytes()
    before = (out / "annotated.step").read_bytes()
    assert cadtol("analyze", out / "annotated.step", "--out", out).status == 2
    assert (out / "annotated.step").read_bytes() == before


def test_a_result_from_a_later_release_is_refused_by_its_version(tmp_path):
    (tmp_path / "result.json").write_text('{"cadtol": 2}')
    run = cadtol("report", tmp_path)
    assert (run.status, "Upgrade cadtol" in run.err) == (2, True)


def test_many_warnings_leave_the_first_screen_to_the_answer(cases, capsys, monkeypatch):
    result = package.analyze(cases / "dowels.yaml", samples=10_000)
    warnings = tuple(f"Warning {n}: {'a contact is not modelled; ' * 6}" for n in range(9))
    for name, value in {"TTY_COMPATIBLE": "1", "COLUMNS": "80", "LINES": "24"}.items():
        monkeypatch.setenv(name, value)
    print_result(replace(result, warnings=warnings))
    lines = capsys.readouterr().out.splitlines()
    for words in ("Assembly fails in", "Warning 2", "and 6 more"):
        assert words in "".join(lines[:24])
    print_result(replace(result, warnings=warnings), details=True)
    lines = capsys.readouterr().out.splitlines()
    assert all(f"Warning {n}" in "".join(lines) for n in range(9))
    assert lines[-1] == lines[2]  # the verdict again, since the first has scrolled away


def test_an_inch_study_is_shown_in_inches_and_stored_in_millimetres(tmp_path):
    (study := tmp_path / "s.yaml").write_text(
        "cadtol: 1\nunits: in\ndimensions: {a: 1 +/-0.03}\n"
        "requirements: {r: {value: a, limits: [0.98, null]}}"
    )
    shown = cadtol("analyze", study, "--details").words
    assert "at least 0.98 in" in shown and "mean 1, σ 0.01 in" in shown
    assert package.analyze(study).requirements["r"].mean == pytest.approx(25.4)
    (change,) = package.optimize(study, target=0.00136).changes  # 3σ is 0.02 in
    assert (change.before_text, change.after_text) == ("±0.03", "±0.02")
    assert change.after == pytest.approx(0.04 * 25.4)


def test_a_result_does_not_depend_on_the_number_of_cores(cases, tmp_path):
    one, two = (package.analyze(cases / "wiper.yaml", samples=1e5, jobs=n) for n in (1, 2))
    one.save(tmp_path)
    assert (tmp_path / "result.json").read_text(encoding="utf-8") == two.to_json()


@pytest.mark.parametrize("source", [None, 7, "cadtol: 1\ndimensions: {}"])
def test_what_is_no_source_is_refused(source):
    with pytest.raises(package.CadtolError, match="as a mapping"):
        package.analyze(source)


def test_report_finds_the_model_after_the_project_has_moved(cases, tmp_path):
    (tmp_path / "old/cad").mkdir(parents=True)
    model = shutil.copy(cases / "two-pins.step", tmp_path / "old/cad")
    (tmp_path / "old/checks").mkdir()
    (tmp_path / "old/checks/result.json").write_text(
        package.analyze(model, samples=1000).to_json(), encoding="utf-8"
    )
    new = (tmp_path / "old").rename(tmp_path / "new")
    assert cadtol("report", new / "checks").status == 0
    assert (new / "checks/annotated.step").exists()
