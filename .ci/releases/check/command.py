"""Run a release's commands, with its own binary to record them or with today's to compare."""

import math
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from json import JSONDecodeError, loads
from pathlib import Path
from typing import Any

from release import Example, Release

Results = dict[str, Any]

SAMPLE = 8
DATA = "examples/data/sensor.csv"


class Sandbox:
    """A folder that holds only the release's `examples/data`, with a binary on the path."""

    def __init__(self, folder: Path, binary: Path) -> None:
        """Run `binary` in `folder`."""
        self.folder = folder
        self.environment = os.environ | {"PATH": f"{binary.parent}:{os.environ['PATH']}"}

    def run(self, command: str, *, with_stderr: bool = False) -> tuple[int, str]:
        """Return a shell command's exit status and output."""
        run = subprocess.run(
            ["sh", "-ec", command],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT if with_stderr else subprocess.DEVNULL,
            text=True,
            timeout=600,
            check=False,
        )
        return run.returncode, run.stdout


@contextmanager
def sandbox(release: Release, binary: Path) -> Iterator[Sandbox]:
    """Give a fresh sandbox."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(release.tree / "examples/data", Path(folder, "examples/data"))
        yield Sandbox(Path(folder), binary)


def flatten(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the leaves of JSON under dotted keys, with long lists of numbers abridged."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from flatten(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and value and all(isinstance(x, int | float) for x in value):
        yield f"{key}.length", len(value)
        numbers = [math.hypot(*value), *value[:: math.ceil(len(value) / SAMPLE)]]
        yield key, [float(f"{number:.9g}") for number in numbers]
    else:
        yield key, value


def agree(released: Any, found: Any, tolerance: float) -> bool:
    """Return whether a value has the released type and, within rounding, the released value."""
    if isinstance(released, float) and isinstance(found, int | float):
        return math.isclose(released, found, rel_tol=tolerance)
    if isinstance(released, list) and released and isinstance(released[0], float):
        alike = isinstance(found, list) and len(found) == len(released)
        return alike and math.dist(released, found) <= tolerance * released[0]
    return type(released) is type(found) and bool(released == found)


def unprinted(shown: list[str], output: str) -> Iterator[str]:
    """Yield the shown lines that the output lacks, in their order. `...` stands for any text."""
    lines, start = [line.strip() for line in output.splitlines()], 0
    for expected in shown:
        pattern = ".*".join(map(re.escape, expected.split("...")))
        found = [i for i in range(start, len(lines)) if re.fullmatch(pattern, lines[i])]
        if found:
            start = found[0] + 1
        else:
            yield expected


def run_example(box: Sandbox, example: Example) -> Results:
    """Return a command's status, whether each shown line is printed, and its JSON if it has any."""
    command = example.command
    status, output = box.run(command, with_stderr=True)
    missing = set(unprinted(example.shown, output))
    results: Results = {"status": status} | {line: line not in missing for line in example.shown}
    if re.search(r"earlystop (solve|fit) [^|>]*$", command):
        try:
            report = loads(box.run(command if "--json" in command else f"{command} --json")[1])
        except JSONDecodeError:
            return results
        results |= flatten(report)
    return results


def run_commands(release: Release, binary: Path) -> tuple[dict[str, Results], dict[str, str]]:
    """Return the results of every command, and the text of every model that they saved."""
    results: dict[str, Results] = {}
    models: dict[str, str] = {}
    for name, examples in release.scripts().items():
        with sandbox(release, binary) as box:
            results |= {example.command: run_example(box, example) for example in examples}
            for file in sorted(box.folder.glob("*.json")):
                if '"earlystop-model"' in (text := file.read_text()):
                    models[f"{Path(name).stem}-{file.name}"] = text
    return results, models


def open_models(release: Release, binary: Path, models: dict[str, str]) -> dict[str, Results]:
    """Return what each model predicts, and the code that it is exported as."""
    results: dict[str, Results] = {}
    with sandbox(release, binary) as box:
        for name, text in models.items():
            (box.folder / name).write_text(text)
            status, output = box.run(command := f"earlystop predict {name} {DATA}")
            numbers = [float(x) for x in output.split() if re.fullmatch(r"[-+.\de]+", x)]
            results[command] = {"status": status, **dict(flatten(numbers, "predictions"))}
            status, output = box.run(command := f"earlystop export {name}")
            code = re.sub(r"\s", "", re.sub(r"(?m)^\s*//.*", "", output))
            results[command] = {"status": status, "code": code}
    return results


def list_flags(release: Release, binary: Path) -> dict[str, Results]:
    """Return the flags that each subcommand's help names."""
    results: dict[str, Results] = {}
    with sandbox(release, binary) as box:
        for name in release.settings["subcommands"]:
            status, output = box.run(command := f"earlystop {name} --help")
            flags = re.findall(r"(?m)^ +(?:-\w, )?(--[\w-]+)", output)
            results[command] = {"status": status} | dict.fromkeys(flags, True)
    return results
