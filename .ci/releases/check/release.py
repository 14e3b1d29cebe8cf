"""A release: its files from the repository's history, its settings and its manual."""

import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

FOLDER = Path(__file__).resolve().parents[1]
ROOT = FOLDER.parents[1]

# The programs that a command of the manual may begin with to be run.
PROGRAMS = ("earlystop ", "cat ", "head ", "printf ", "for ")

# What a release's own build gave: its `results`, and what it stored.
Record = dict[str, dict[str, Any]]


class Example(NamedTuple):
    """A command on one line, and the lines that the manual shows under it."""

    command: str
    shown: list[str]


def console_examples(page: str) -> list[Example]:
    """Return the commands of a page's `console` blocks."""
    examples: list[Example] = []
    for block in re.findall(r"^ *```console\n(.*?)^ *```", page, re.DOTALL | re.MULTILINE):
        for line in map(str.strip, re.sub(r" *\\\n *", " ", block).splitlines()):
            if line.startswith("$ "):
                examples.append(Example(line[2:], []))
            elif line not in ("", "..."):
                examples[-1].shown.append(line)
    return [example for example in examples if example.command.startswith(PROGRAMS)]


class Release:
    """A released commit, unpacked."""

    def __init__(self, commit: str, work: Path) -> None:
        """Unpack `commit` into a folder in `work`."""
        self.commit, self.tree = commit, work / commit
        self.settings: dict[str, Any] = tomllib.loads((FOLDER / f"{commit}.toml").read_text())
        archive = subprocess.run(
            ["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=False
        )
        if archive.returncode != 0:
            sys.exit(f"release {commit} is not in this clone; try `git fetch --unshallow`")
        self.tree.mkdir()
        subprocess.run(["tar", "-xC", self.tree], input=archive.stdout, check=True)
        self.manifest: dict[str, Any] = tomllib.loads((self.tree / "Cargo.toml").read_text())

    def parts(self) -> list[str]:
        """Return what the release has beside the Rust library."""
        return ["command", *(part for part in ("c", "python") if part in self.settings)]

    def record(self, part: str) -> Path:
        """Return the file of a part's record."""
        return FOLDER / self.commit / f"{part}.json"

    def recorded(self, part: str) -> Record:
        """Return a part's record."""
        record: Record = json.loads(self.record(part).read_text())
        return record

    def write(self, part: str, record: Record) -> None:
        """Write a part's record, an entry to a line."""
        sections = []
        for name, entries in record.items():
            lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
            sections.append(f'"{name}": {{\n' + ",\n".join(lines) + "\n}")
        self.record(part).parent.mkdir(exist_ok=True)
        self.record(part).write_text("{" + ",\n".join(sections) + "}\n")

    def pages(self) -> list[Path]:
        """Return the README and the manual."""
        return [self.tree / "README.md", *sorted(self.tree.glob("docs/*.md"))]

    def scripts(self) -> dict[str, list[Example]]:
        """Return the commands of each page, and the probes. Each list runs in a folder of its own."""
        scripts = {page.name: console_examples(page.read_text()) for page in self.pages()}
        scripts["probes"] = [Example(command, []) for command in self.settings["probes"]]
        return {name: examples for name, examples in scripts.items() if examples}
