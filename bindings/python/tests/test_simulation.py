# The paper's data come from NumPy's global generator.
# ruff: noqa: NPY002

import json

import numpy as np
import pandas as pd
import pytest
from earlystop import EstimateWarning, paper
from numpy.testing import assert_allclose
from scipy import sparse

PROBLEMS = [
    *[("diagonal_data", (50, kind)) for kind in ("supersmooth", "smooth", "rough")],
    ("gravity", (30,)),
    ("gravity", (30, 0, 2, 0.4)),
    ("phillips", (40,)),
    ("heat", (41,)),
    ("heat", (40, 5)),
    *[("deriv2", (30, example)) for example in (1, 2, 3)],
    ("beta_sparse", (30, 2, 4)),
    ("s_sparse", (70,)),
    ("s_sparse", (30, [3, 7], [1, -2], 5)),
    *[(f"additive_{kind}", (200, 0.5)) for kind in ("smooth", "step", "linear", "hills")],
]


@pytest.mark.parametrize(("name", "arguments"), PROBLEMS)
def test_the_data_are_the_packages_under_one_seed(package, name, arguments):
    def draw(side):
        np.random.seed(3)
        return getattr(side.SimulationData, name)(*arguments)

    for ours, theirs in zip(draw(paper), draw(package), strict=True):
        assert type(ours) is type(theirs)
        if sparse.issparse(ours):
            ours, theirs = ours.toarray(), theirs.toarray()
        assert_allclose(ours, theirs, atol=1e-11 * abs(theirs).max())


def test_gravity_is_measured_from_a_to_b():
    design = paper.SimulationData.gravity(2, a=1, b=3, d=1)[0]
    assert design[0, 0] == pytest.approx(0.5 * (1 + 1.25**2) ** -1.5)


def test_help_lists_the_problems_and_bad_ones_are_named(capsys):
    paper.SimulationData.help()
    listed = {line.split(":")[0] for line in capsys.readouterr().out.splitlines()}
    assert listed == {name for name, _ in PROBLEMS}
    for name, arguments, cause in [
        ("diagonal_data", (5, "coarse"), "type must be one of"),
        ("phillips", (10,), "multiple of 4"),
        ("deriv2", (5, 3), "even"),
        ("deriv2", (6, 260), "1, 2 or 3"),
        ("heat", (6, 0), "kappa"),
        ("gravity", (0,), "at least 1"),
        ("s_sparse", (9, [5, 3], [1, 1]), "in order"),
    ]:
        with pytest.raises(ValueError, match=cause):
            getattr(paper.SimulationData, name)(*arguments)


@pytest.mark.parametrize(
    ("method", "keywords", "settings"),
    [
        ("truncated_svd", {"max_iteration": 100, "diagonal": True}, {}),
        ("landweber", {"max_iteration": 120, "learning_rate": 0.9}, {}),
        ("conjugate_gradients", {"max_iteration": 9}, {}),
        ("conjugate_gradients", {"max_iteration": 9}, {"interpolation": True}),
        ("L2_boost", {"max_iteration": 12}, {}),
    ],
)
def test_every_column_of_the_package_is_there_and_agrees(package, method, keywords, settings):
    def simulate(side):
        np.random.seed(5)
        data = side.SimulationData
        is_boosting = method == "L2_boost"
        design, signal, truth = (
            data.s_sparse(200, [4], [1]) if is_boosting else data.diagonal_data(200)
        )
        parameters = side.SimulationParameters(
            design, truth, 1 if is_boosting else 0.05, 3, response_noiseless=signal, **settings
        )
        parameters.cores = 2 if side is paper else 1
        return getattr(side.SimulationWrapper(**parameters.__dict__), f"run_simulation_{method}")(
            **keywords
        )

    ours, theirs = simulate(paper), simulate(package)
    for name in theirs:
        expected = np.stack(theirs[name])
        tolerance = 0.01 if name == "noise_estimate" else 1e-6
        assert_allclose(
            np.stack(ours[name]), expected, tolerance, 1e-12 * expected.max(), err_msg=name
        )


def test_given_noise_a_missed_rule_and_the_file(tmp_path):
    design, _, truth = paper.SimulationData.phillips(20)
    noise = np.outer(np.cos(3.0 * np.arange(20)), [0.01, 1.0])
    wrapper = paper.SimulationWrapper(design, truth, 0.1, 2, noise=noise)
    with pytest.warns(EstimateWarning, match="1 of 2 runs missed"):
        table = wrapper.run_simulation_landweber(1500, "auto", tmp_path / "runs")
    assert wrapper.learning_rate == pytest.approx(np.linalg.norm(design, 2) ** -2)
    assert table["reached"].tolist() == [True, False] and table["discrepancy_stop"][1] == 1500
    row = table.iloc[0]
    least, error = row["weak_risk"].min(), row["weak_empirical_risk_at_discrepancy_stop"]
    assert row["weak_empirical_relative_efficiency"] == pytest.approx(np.sqrt(least / error))
    written = pd.read_csv(tmp_path / "runs.csv")
    assert json.loads(written["residuals"][0]) == row["residuals"].tolist()
    with pytest.raises(ValueError, match=r"noise has the shape \(20, 2\)"):
        paper.SimulationParameters(design, truth, 0.1, 3, noise=noise)
