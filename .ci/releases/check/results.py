"""Compare today's results with a release's, and excuse those that are listed as corrected."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from release import Release

Results = dict[str, Any]

SAMPLE = 8
# An automatic stop may move, and on one draw of the noise a better rule can do somewhat worse.
ERROR_GROWTH = 1.5
# A residual below this is rounding alone, which differs between processors.
EXACT_FIT = 1e-24


def flatten(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the leaves of JSON under dotted keys, with long lists of numbers abridged."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from flatten(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and re.search(r"\bnotes_?$", key):
        # A later release may add codes.
        yield key, "a list"
        yield from ((f"{key}.{code}", True) for code in value)
    elif isinstance(value, list) and value and all(isinstance(x, int | float) for x in value):
        yield f"{key}.length", len(value)
        numbers = [math.hypot(*value), *value[:: math.ceil(len(value) / SAMPLE)]]
        yield key, [float(f"{number:.9g}") for number in numbers]
    elif isinstance(value, list) and not all(isinstance(x, str) for x in value):
        yield from flatten({"length": len(value), **{str(i): x for i, x in enumerate(value)}}, key)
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


def holds(command: str, key: str, released: Any, found: Any) -> bool:
    """Return whether what was found keeps the promise of the released value."""
    if key.startswith("bytes for "):
        return bool(found <= released)
    if key == "error from the truth":
        return bool(found <= ERROR_GROWTH * released)
    if isinstance(released, float) and 0 < released < EXACT_FIT:
        return isinstance(found, int | float) and 0 <= found < EXACT_FIT
    if key == "code" and command.startswith("earlystop export"):
        # An export may gain items after the released ones, as JSON may gain keys.
        return bool(found.startswith(released))
    return agree(released, found, 1e-3 if "f32" in command else 1e-6)


def changes(command: str, released: Results, found: Results) -> list[str]:
    """Return the keys whose values are not the released ones."""
    return [
        key
        for key, value in released.items()
        if key not in found or not holds(command, key, value, found[key])
    ]


def correction(command: str, keys: list[str]) -> str:
    """Return the entry that would list these changes, but for its reason."""
    commands, changed = (json.dumps(texts, ensure_ascii=False) for texts in ([command], keys))
    return f'[[corrected]]\nreason = ""\ncommands = {commands}\nchanges = {changed}\n'


def compare(release: Release, part: str, found: dict[str, Results]) -> Iterator[str]:
    """Yield the changes that are not listed as corrected, and the listed ones that are none."""
    recorded: dict[str, Results] = release.recorded(part)["results"]
    changed = {name: changes(name, old, found.get(name, {})) for name, old in recorded.items()}
    if unrecorded := found.keys() - recorded.keys():
        yield f"{release.record(part).name} lacks {sorted(unrecorded)}; record it again"
    known = {name for other in release.parts() for name in release.recorded(other)["results"]}
    excused: set[tuple[str, str]] = set()
    for entry in release.settings.get("corrected", []):
        patterns = (".*".join(map(re.escape, key.split("*"))) for key in entry["changes"])
        pattern = re.compile("|".join(patterns))
        if not entry.get("reason"):
            yield f"a correction has no reason: {entry['commands']}"
        for command in entry["commands"]:
            keys = [key for key in changed.get(command, []) if pattern.fullmatch(key)]
            excused |= {(command, key) for key in keys}
            if not keys and (command in recorded or command not in known):
                yield f"listed as corrected, but unchanged or unknown: {command}"
    for command, keys in changed.items():
        if keys := [key for key in keys if (command, key) not in excused]:
            old, new = recorded[command], found.get(command, {})
            lines = [f"    {key}: {old[key]} is now {new.get(key, 'gone')}"[:200] for key in keys]
            yield "\n".join([command, *lines, correction(command, keys)])
    corrected = len({command for command, _ in excused})
    print(f"{release.commit}, {part}: {len(found)} results, of which {corrected} are corrected")
