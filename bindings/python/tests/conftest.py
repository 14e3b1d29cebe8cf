import os
import subprocess
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import pytest

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[3]


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def blur(rng):
    """An unsymmetric, ill-posed design, a truth, and its response with noise of 0.01."""
    s, t = np.linspace(0, 1, 90)[:, None], np.linspace(0, 1, 70)
    design = np.exp(-(((s - t - 0.02) / 0.05) ** 2)) * (1 + t) / 10
    truth = np.sin(np.pi * t) ** 2 + 0.5 * np.sin(4 * np.pi * t)
    return design, truth, design @ truth + 0.01 * rng.standard_normal(90)


@pytest.fixture
def package():
    """EarlyStoppingPy, which warns of every default."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="EarlyStopping|scipy|joblib")
        warnings.filterwarnings("ignore", ".*invalid escape sequence")
        import EarlyStopping

        yield EarlyStopping


@pytest.fixture
def command(tmp_path):
    """Runs the command that EARLYSTOP names, in `tmp_path`."""
    if not (program := os.environ.get("EARLYSTOP")):
        pytest.skip("EARLYSTOP does not name the command")

    def run(arguments):
        words = [program, *arguments.split()]
        return subprocess.run(
            words, cwd=tmp_path, check=True, capture_output=True, text=True
        ).stdout

    return run
