"""Check every release against today's code, or record one. The README beside this folder has more."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import command
import in_c
import library
from release import FOLDER, Release
from results import compare


def check(release: Release, options: argparse.Namespace) -> Iterator[str]:
    """Yield the faults of the part that the options choose."""
    if options.c:
        if "c" in release.parts():
            yield from in_c.check_sources(release)
            yield from compare(release, "c", in_c.run(release, options.c, release.recorded("c")))
    elif options.python:
        # Only the wheel's environment has what this imports.
        import in_python

        if "python" in release.parts():
            yield from compare(
                release, "python", in_python.run(release, release.recorded("python"))
            )
    else:
        build = library.Build()
        yield from library.check_features(release)
        yield from library.check_programs(release, build)
        yield from library.check_firmware(release, build)
        found = command.run(release, build.binary, release.recorded("command"))
        yield from compare(release, "command", found)


def record(release: Release, options: argparse.Namespace) -> None:
    """Write down what the release's own build gives."""
    if options.c:
        release.write("c", in_c.record(release, options.c))
    elif options.python:
        import in_python

        release.write("python", in_python.record(release))
    else:
        release.write("command", command.record(release, options.binary))


def main() -> None:
    """Run the checks, and fail if any did."""

    def absolute(path: str) -> Path:
        return Path(path).resolve()

    parser = argparse.ArgumentParser(".ci/release", description=__doc__)
    parser.add_argument("--record", metavar="COMMIT", help="record this release from its own build")
    part = parser.add_mutually_exclusive_group()
    part.add_argument("binary", nargs="?", type=absolute, help="the command to record")
    part.add_argument("--c", type=absolute, metavar="LIBRARY", help="take this libearlystop.a")
    part.add_argument("--python", action="store_true", help="take the installed Python package")
    options = parser.parse_args()
    if not (options.c or options.python) and bool(options.record) != bool(options.binary):
        parser.error("--record and a binary go together")
    with tempfile.TemporaryDirectory() as work:
        if options.record:
            return record(Release(options.record, Path(work)), options)
        releases = [Release(file.stem, Path(work)) for file in sorted(FOLDER.glob("*.toml"))]
        failures = [
            f"{each.commit}: {fault}" for each in releases for fault in check(each, options)
        ]
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    main()
