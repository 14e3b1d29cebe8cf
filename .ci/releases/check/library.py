"""Compile and run a release's Rust against today's library."""

import json
import re
import subprocess
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path

from release import FOLDER, ROOT, Release


def failure_of(what: str, command: Sequence[str | Path], folder: Path) -> Iterator[str]:
    """Run a command, and yield its output if it fails."""
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        yield f"{what}:\n{run.stdout}{run.stderr}"


class Build:
    """Today's library, its dependencies and the command, as the tests are built."""

    def __init__(self) -> None:
        """Build them, which takes no time after `cargo test --all-features`."""
        cargo = "cargo build --locked --all-features --bins --example no_heap --message-format=json"
        output = subprocess.check_output(cargo.split(), cwd=ROOT, text=True)
        self.libraries: dict[str, Path] = {}
        for artifact in map(json.loads, output.splitlines()):
            name = artifact.get("target", {}).get("name")
            for file in artifact.get("filenames", []):
                if file.endswith(".rlib"):
                    self.libraries[name] = Path(file)
            if name == "earlystop" and artifact.get("executable"):
                self.binary = Path(artifact["executable"])

    def flags(self, release: Release) -> list[str]:
        """Return the compiler's flags for a program that uses what the release's examples could."""
        manifest = release.manifest
        crates = {"earlystop", *manifest["dependencies"], *manifest["dev-dependencies"]}
        if (tests := release.tree / "tests/Cargo.toml").exists():
            crates |= tomllib.loads(tests.read_text()).get("dev-dependencies", {}).keys()
        names = sorted({crate.replace("-", "_") for crate in crates} & self.libraries.keys())
        return [
            f"--edition={manifest['workspace']['package']['edition']}",
            f"-Ldependency={self.binary.parent / 'deps'}",
            *(f"--extern={name}={self.libraries[name]}" for name in names),
        ]


def check_features(release: Release) -> Iterator[str]:
    """Yield the features that are gone, or no longer turn on a feature that they did."""
    today = tomllib.loads((ROOT / "Cargo.toml").read_text())["features"]
    released = release.manifest["features"]
    for name, implied in released.items():
        if name not in today or not set(implied) & released.keys() <= set(today[name]):
            yield f"the feature {name} is gone or gives less"


def check_programs(release: Release, build: Build) -> Iterator[str]:
    """Yield the examples and the pages whose Rust fails."""
    flags, tree = build.flags(release), release.tree
    examples = [*sorted(tree.glob("examples/*.rs")), *FOLDER.glob(f"{release.commit}/*.rs")]
    pages = [page for page in release.pages() if "```rust" in page.read_text()]
    for source in examples:
        program = tree / source.stem
        faults = list(failure_of(source.name, ["rustc", *flags, source, "-o", program], ROOT))
        yield from faults or failure_of(source.name, [program], tree)
    for page in pages:
        yield from failure_of(page.name, ["rustdoc", "--test", *flags, page], ROOT)
    print(f"{release.commit}: {len(examples)} examples, and the Rust of {len(pages)} pages")


def check_firmware(release: Release, build: Build) -> Iterator[str]:
    """Yield the errors of the firmware, which includes exported models."""
    folder = release.tree / "examples/firmware"
    manifest = folder / "Cargo.toml"
    released = manifest.read_text()
    if '"../.."' not in released:
        yield "the firmware's manifest does not name the library's path"
    # Under today's version, cargo would take the firmware that it has built for this one.
    unversioned = re.sub(r"(?m)^version = .*\n", "", released)
    own = unversioned.replace("[package]", f'[package]\nversion = "0.0.0-at{release.commit}"')
    manifest.write_text(own.replace('"../.."', json.dumps(str(ROOT))))
    script = 'source "$0" && cross thumbv7em-none-eabihf core check --release --target-dir "$1"'
    target = build.binary.parents[1] / "firmware"
    yield from failure_of("firmware", ["bash", "-c", script, ROOT / ".ci/cross.sh", target], folder)
