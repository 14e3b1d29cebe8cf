"""Make a release's Python calls, and open its pickles and models, with the installed package."""

import base64
import contextlib
import doctest
import importlib
import inspect
import json
import pickle
import re
import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from release import Record, Release
from results import Results, flatten

Names = dict[str, Any]

# What an automatic stop must leave as it was. Its other attributes need only be there.
SETTLED = (
    r"reached_?|estimate\.(dtype|shape)|n_features_in_|feature_names_in_.*|columns_|unreadable"
)


def is_ours(item: Any) -> bool:
    """Return whether the package defines a class or a function."""
    return str(getattr(item, "__module__", "")).split(".")[0] == "earlystop"


def attributes(value: Any) -> Names:
    """Return an object's public data, and the names that an old pickle may have left unset."""
    found: Names = {"class": type(value).__name__, "unreadable": []}
    for name in (name for name in dir(value) if not name.startswith("_")):
        try:
            if not callable(attribute := getattr(value, name)):
                found[name] = attribute
        except AttributeError:
            found["unreadable"].append(name)
    if hasattr(value, "get_params"):
        found |= value.get_params()
    return found


def plain(value: Any) -> Any:
    """Return a result as JSON."""
    if isinstance(value, np.ndarray):
        return {
            "dtype": str(value.dtype),
            "shape": str(value.shape),
            "values": value.ravel().tolist(),
        }
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, pd.DataFrame):
        return {name: plain(np.hstack(list(column))) for name, column in value.items()}
    if isinstance(value, dict):
        return {name: plain(inner) for name, inner in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [plain(inner) for inner in value]
    return plain(attributes(value)) if is_ours(type(value)) else value


def described(value: Any) -> Results:
    """Return a result under dotted keys."""
    data = plain(value)
    return dict(flatten(data, "" if isinstance(data, dict) else "value"))


def attempt(job: Callable[[], Results]) -> Results:
    """Return a job's results, or what it raised."""
    try:
        return {"raises": None} | job()
    except Exception as error:  # noqa: BLE001
        return {"raises": repr(error)}


def signature(function: Any) -> Results:
    """Return how each argument may be passed, and which must be."""
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    results: Results = {"required": [p.name for p in named if p.default is p.empty]}
    for place, parameter in enumerate(named):
        default = parameter.default
        results[f"{parameter.name}="] = "required" if default is parameter.empty else repr(default)
        if parameter.kind != parameter.KEYWORD_ONLY:
            results[f"{parameter.name} is at"] = place
    return results


def interface(module: str) -> Results:
    """Return a module's public names, their members and bases, and all their signatures."""
    imported, found = importlib.import_module(module), {}
    for name in imported.__all__:
        item = getattr(imported, name)
        found[name] = signature(item)
        if inspect.isclass(item):
            bases = (base.__name__ for base in item.__mro__[1:] if issubclass(base, Warning))
            found[name] |= {f"is a {base}": True for base in bases}
            for member, value in inspect.getmembers(item):
                if not member.startswith("_") and (is_ours(value) or not callable(value)):
                    found[name][member] = signature(value) if callable(value) else "an attribute"
    return dict(flatten(found))


def manual(page: Path) -> Results:
    """Return for each example of a page whether it prints what is shown."""
    text = "\n".join(re.findall(r"(?ms)^```pycon\n(.*?)^```", page.read_text()))
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    results: Results = {}
    names: Names = {}
    for example in doctest.DocTestParser().get_examples(text):
        test = doctest.DocTest([example], names, page.name, None, 0, None)
        results[example.source.strip()] = not runner.run(test, clear_globs=False).failed
        names = test.globs
    return results


def exact(call: str, names: Names) -> Results:
    """Return all that a call with a named rule gives."""
    return described(eval(call, names))


def automatic(call: str, error: str, names: Names) -> Results:
    """Return the attributes of an automatic result, and how far it is from the truth."""
    value = eval(call, names)
    results = dict.fromkeys(attributes(value), "given")
    results |= {key: x for key, x in described(value).items() if re.fullmatch(SETTLED, key)}
    return results | {"error from the truth": float(eval(error, names | {"it": value}))}


def unpickled(stored: str, use: str, names: Names) -> Results:
    """Return all that a pickle holds, and what it gives in use."""
    value = pickle.loads(zlib.decompress(base64.b64decode(stored)))
    return described(value) | described({"in use": eval(use, names | {"it": value})})


def reopened(model: str) -> Results:
    """Return whether a model file that is loaded and saved again still holds all that it did."""
    Path("released.json").write_text(model)
    importlib.import_module("earlystop.sklearn").load("released.json").save("again.json")
    again = json.loads(Path("again.json").read_text())
    return {key: again.get(key) == value for key, value in json.loads(model).items()}


@contextlib.contextmanager
def prepared(release: Release) -> Iterator[Names]:
    """Give the names that the release's calls use, in its own folder."""
    importlib.import_module("matplotlib").use("Agg")
    with contextlib.chdir(release.tree), warnings.catch_warnings(action="ignore"):
        names: Names = {}
        exec(release.settings["python"]["setup"], names)  # noqa: S102
        yield names


def run(release: Release, recorded: Record) -> dict[str, Results]:
    """Return what the installed package gives."""
    listed = release.settings["python"]
    with prepared(release) as names:
        jobs = {f"import {name}": partial(interface, name) for name in listed["modules"]}
        jobs["the manual"] = partial(manual, release.tree / "docs/from-python.md")
        jobs |= {call: partial(exact, call, names) for call in listed["calls"]}
        jobs |= {
            call: partial(automatic, call, error, names) for call, error in listed["automatic"]
        }
        for call, use in listed["pickles"]:
            jobs[f"the pickle of {call}"] = partial(
                unpickled, recorded["pickles"][call], use, names
            )
        for name, model in release.recorded("command")["models"].items():
            jobs[f"the model {name}"] = partial(reopened, model)
        return {f"Python: {name}": attempt(job) for name, job in jobs.items()}


def record(release: Release) -> Record:
    """Return the pickles that the release's own package makes, and what it gives."""
    with prepared(release) as names:
        pickles = {
            call: base64.b64encode(zlib.compress(pickle.dumps(eval(call, names)))).decode()
            for call, _ in release.settings["python"]["pickles"]
        }
    results = run(release, {"pickles": pickles})
    if raised := {name: found["raises"] for name, found in results.items() if found["raises"]}:
        raise RuntimeError(f"these would check nothing: {raised}")
    return {"results": results, "pickles": pickles}
