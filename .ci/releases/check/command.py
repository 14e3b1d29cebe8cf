"""Run a release's commands, with its own binary to record them or with today's to compare."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from json import JSONDecodeError, loads
from pathlib import Path

from release import Example, Record, Release
from results import Results, flatten

DATA = "examples/data/sensor.csv"
# What a program uses of an exported header: its constants, and its functions with their arguments.
C_ITEM = r"MODEL_[A-Z]+\b|model_(?:column|predict|set_category)\([^)]*\)(?= \{)"


class Sandbox:
    """A folder that holds only the release's `examples/data` and its `tables`, with a binary on the path."""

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
        for name, text in release.settings.get("tables", {}).items():
            Path(folder, name).write_text(text)
        yield Sandbox(Path(folder), binary)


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


def table_of(release: Release, model: str) -> str:
    """Return the file that has a model's target."""
    tables: dict[str, str] = release.settings.get("tables", {})
    target = loads(model)["target"]
    return next(
        (name for name, text in tables.items() if target in text.split()[0].split(",")), DATA
    )


def open_models(release: Release, binary: Path, models: dict[str, str]) -> dict[str, Results]:
    """Return what each model predicts, and the code that it is exported as."""
    results: dict[str, Results] = {}
    with sandbox(release, binary) as box:
        for name, text in models.items():
            (box.folder / name).write_text(text)
            status, output = box.run(
                command := f"earlystop predict {name} {table_of(release, text)}"
            )
            numbers = [float(x) for x in output.split() if re.fullmatch(r"[-+.\de]+", x)]
            results[command] = {"status": status, **dict(flatten(numbers, "predictions"))}
            status, output = box.run(command := f"earlystop export {name}")
            code = re.sub(r"\s", "", re.sub(r"(?m)^\s*//.*", "", output))
            results[command] = {"status": status, "code": code}
            if "c" in release.settings:
                status, output = box.run(command := f"earlystop export {name} --language c")
                items = re.findall(C_ITEM, output)
                results[command] = {"status": status} | dict.fromkeys(items, True)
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


def run(release: Release, binary: Path, recorded: Record) -> dict[str, Results]:
    """Return what `binary` gives for the release's commands and models."""
    found = run_commands(release, binary)[0] | list_flags(release, binary)
    return found | open_models(release, binary, recorded["models"])


def record(release: Release, binary: Path) -> Record:
    """Return what the release's own binary gives, and the models that it saves."""
    results, models = run_commands(release, binary)
    results |= open_models(release, binary, models) | list_flags(release, binary)
    return {"results": results, "models": models}
