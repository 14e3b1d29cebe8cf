"""Check every release against today's library and command, or record one.

Usage: main.py [--record COMMIT ITS_BINARY]
"""

import json
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import library
from command import Results, agree, list_flags, open_models, run_commands
from release import FOLDER, Release


def record(release: Release, binary: Path) -> None:
    """Write down what the release's own binary gives, a command or a model to a line."""
    results, models = run_commands(release, binary)
    results |= open_models(release, binary, models) | list_flags(release, binary)
    parts = []
    for name, entries in ("results", results.items()), ("models", models.items()):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
        parts.append(f'"{name}": {{\n' + ",\n".join(lines) + "\n}")
    release.record.write_text("{" + ",\n".join(parts) + "}\n")


def changes(command: str, released: Results, found: Results) -> list[str]:
    """Return the keys whose values are not the released ones."""
    tolerance = 1e-3 if "f32" in command else 1e-6
    if "code" in released and "code" in found:
        # An export may gain items after the released ones, as JSON may gain keys.
        found = found | {"code": found["code"][: len(released["code"])]}
    return [
        key
        for key, value in released.items()
        if key not in found or not agree(value, found[key], tolerance)
    ]


def check_command(release: Release, binary: Path) -> Iterator[str]:
    """Yield the changes that are not listed as corrected, and the listed ones that are none."""
    recorded = json.loads(release.record.read_text())
    found = run_commands(release, binary)[0] | list_flags(release, binary)
    found |= open_models(release, binary, recorded["models"])
    if found.keys() != recorded["results"].keys():
        yield f"{release.record.name} records other commands than there are; record it again"
        return
    changed = {name: changes(name, old, found[name]) for name, old in recorded["results"].items()}
    excused: set[tuple[str, str]] = set()
    for correction in release.settings.get("corrected", []):
        patterns = (".*".join(map(re.escape, key.split("*"))) for key in correction["changes"])
        pattern = re.compile("|".join(patterns))
        if not correction.get("reason"):
            yield f"a correction has no reason: {correction['commands']}"
        for command in correction["commands"]:
            keys = [key for key in changed.get(command, []) if pattern.fullmatch(key)]
            excused |= {(command, key) for key in keys}
            if not keys:
                yield f"listed as corrected, but unchanged or unknown: {command}"
    for command, keys in changed.items():
        if lines := [
            f"\n    {key}: {recorded['results'][command][key]} is now {found[command].get(key)}"
            for key in keys
            if (command, key) not in excused
        ]:
            yield command + "".join(line[:200] for line in lines)
    corrected = len({command for command, _ in excused})
    print(f"{release.commit}: {len(found)} commands, of which {corrected} give corrected results")


def main() -> None:
    """Run every check, and fail if any did."""
    with tempfile.TemporaryDirectory() as work:
        match sys.argv[1:]:
            case ["--record", commit, binary]:
                return record(Release(commit, Path(work)), Path(binary).resolve())
            case [_, *_]:
                sys.exit(__doc__)
        build = library.Build()
        failures: list[str] = []
        for settings in sorted(FOLDER.glob("*.toml")):
            release = Release(settings.stem, Path(work))
            faults = [
                *library.check_features(release),
                *library.check_programs(release, build),
                *library.check_firmware(release, build),
                *check_command(release, build.binary),
            ]
            failures += [f"{release.commit}: {fault}" for fault in faults]
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    main()
