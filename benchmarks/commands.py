"""The whole command, by stage and against its floor: `python -m benchmarks.commands`.

Each row is `cadtol analyze` with default options in a new process. A model's floor is a script
that only imports it with CadQuery, and a stack-up's is `import scipy.stats`. A model is analysed
with an empty cache, and again with other tolerances. The solver is compiled beforehand, as it is
after a user's first run. Floors and runs take turns, since a machine's speed drifts.

Give words to run only the rows that hold them, as in `uniform as1`.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median_low
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parent.parent
ASSEMBLIES = ROOT.parent / "shared" / "step" / "assemblies"
# Dimensions, requirements and the distribution.
STACKS = (
    *((count, 1, law) for law in ("normal", "uniform") for count in (20, 150, 200, 2000)),
    (25, 30, "normal"),
    (25, 300, "normal"),
)
# As `--progress json` names them. What follows the joints is the solving.
STAGES = {"Reading the model": "read", "Finding joints": "joints"}
COLUMNS = ("start-up", "read", "joints", "solve and print")
OTHER_TOLERANCES = {"cadtol": 1, "defaults": {"made": "machined", "cp": 1.33}}


def analyse(cache: Path, *arguments: object) -> dict[str, float]:
    """The seconds of each stage."""
    command = [sys.executable, "-m", "cadtol", "analyze", *map(str, arguments), "--progress=json"]
    seconds, said = dict.fromkeys(COLUMNS, 0.0), []
    stage, since = COLUMNS[0], time.perf_counter()
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"CADTOL_CACHE": str(cache)},
    ) as process:
        for line in process.stderr or ():
            if not line.startswith("{"):
                said.append(line)
                continue
            now = time.perf_counter()
            seconds[stage] += now - since
            stage, since = STAGES.get(json.loads(line)["stage"], COLUMNS[-1]), now
    seconds[stage] += time.perf_counter() - since
    if process.returncode:
        raise SystemExit(f"{arguments[0]} ended with status {process.returncode}: {''.join(said)}")
    return seconds


def floor(code: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", code], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def middle(runs: list[dict[str, float]]) -> dict[str, float]:
    return sorted(runs, key=total)[(len(runs) - 1) // 2]


def total(seconds: dict[str, float]) -> float:
    return sum(seconds.values())


def models(folder: Path) -> list[Path]:
    """The top file of each assembly."""
    from cadtol.commands.batching.inputs import gather

    if not folder.is_dir():
        print(f"There is no folder {folder}, so no assembly is timed.", file=sys.stderr)
        return []
    return [each.path.absolute() for each in gather([str(folder)], None, Path(os.devnull))[0]]


def model_rows(paths: list[Path], scratch: Path, repeats: int) -> Iterator[list[str]]:
    yield ["model", *COLUMNS, "in all", "floor", "× floor", "second run", "× first", "× floor"]
    study = scratch / "other.yaml"
    study.write_text(json.dumps(OTHER_TOLERANCES))
    for path in paths:
        floors, firsts, seconds = [], [], []
        for cache in (scratch / f"{path.name}-{n}" for n in range(repeats)):
            floors.append(floor(f"import cadquery as cq; cq.importers.importStep({str(path)!r})"))
            firsts.append(analyse(cache, path))
            seconds.append(analyse(cache, path, "--study", study))
        bare, first, second = median_low(floors), middle(firsts), total(middle(seconds))
        yield [
            path.name,
            *(f"{each:.1f} s" for each in (*first.values(), total(first), bare)),
            f"{total(first) / bare:.1f}",
            f"{second:.1f} s",
            f"{second / total(first):.2f}",
            f"{second / bare:.1f}",
        ]


def stack_up(dimensions: int, requirements: int, law: str) -> dict[str, object]:
    """Sums with unequal tolerances and mixed signs, whose limits are about 3.5 σ away."""
    halves = [0.02 + 0.01 * (n % 9) for n in range(dimensions)]
    sigmas = [half / (3 if law == "normal" else 3**0.5) for half in halves]
    sums = {}
    for number in range(requirements):
        # Each requirement takes its signs from the bits of its number, so no two are alike.
        signs = [-1 if (number + 5) >> (n % 10) & 1 else 1 for n in range(dimensions)]
        middle, reach = 10 * sum(signs), 3.5 * sum(sigma**2 for sigma in sigmas) ** 0.5
        sums[f"gap{number}"] = {
            "value": " ".join(f"{'+' if sign > 0 else '-'} d{n}" for n, sign in enumerate(signs)),
            "limits": [round(middle - reach, 4), round(middle + reach, 4)],
        }
    return {
        "cadtol": 1,
        "defaults": {"distribution": law},
        "dimensions": {f"d{n}": f"10 ±{half:.2f}" for n, half in enumerate(halves)},
        "requirements": sums,
    }


def stack_rows(words: list[str], scratch: Path, repeats: int) -> Iterator[list[str]]:
    yield ["stack-up", COLUMNS[0], COLUMNS[-1], "in all", "floor", "× floor"]
    study = scratch / "stack.yaml"
    for dimensions, requirements, law in STACKS:
        name = f"{requirements} on {dimensions} {law} dimensions"
        if is_chosen(name, words):
            study.write_text(json.dumps(stack_up(dimensions, requirements, law)))
            pairs = [(floor("import scipy.stats"), analyse(scratch, study)) for _ in range(repeats)]
            bare, run = median_low(each for each, _ in pairs), middle([each for _, each in pairs])
            times = (run[COLUMNS[0]], run[COLUMNS[-1]], total(run), bare)
            yield [name, *(f"{each:.1f} s" for each in times), f"{total(run) / bare:.1f}"]


def is_chosen(name: str, words: list[str]) -> bool:
    return not words or any(word in name for word in words)


def print_table(rows: Iterator[list[str]]) -> None:
    header = next(rows)
    for number, row in enumerate(rows):
        for line in (header, ["---"] * len(header), row) if number == 0 else (row,):
            print(f"| {' | '.join(line)} |", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--models", type=Path, default=ASSEMBLIES, help="a folder of STEP files")
    parser.add_argument("--repeats", type=int, default=1, help="the median of this many counts")
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    with TemporaryDirectory() as name:
        scratch = Path(name)
        analyse(scratch, ROOT / "fixtures" / "connector" / "connector.yaml")
        if paths := [
            each for each in models(options.models) if is_chosen(each.name, options.words)
        ]:
            print_table(model_rows(paths, scratch, options.repeats))
        print_table(stack_rows(options.words, scratch, options.repeats))


if __name__ == "__main__":
    main()
