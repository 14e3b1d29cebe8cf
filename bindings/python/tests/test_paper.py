"""The paper's classes against EarlyStoppingPy, and where that is wrong against NumPy."""

import pickle

import numpy as np
import pytest
from earlystop import EstimateWarning, NoteWarning, paper
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.tree import DecisionTreeRegressor

RISKS = [f"{norm}_{part}" for norm in ("weak", "strong") for part in ("bias2", "variance", "risk")]
ERRORS = ["weak_empirical_risk", "strong_empirical_risk"]


def agree(ours, theirs, names, rtol=1e-7):
    for name in names:
        expected = np.array(getattr(theirs, name))
        assert_allclose(
            getattr(ours, name), expected, rtol, 1e-12 * abs(expected).max(), err_msg=name
        )


def ask(ours, theirs, name, *arguments, **keywords):
    """Both answer the same, and go equally far to do so."""
    answer = getattr(ours, name)(*arguments, **keywords)
    assert_allclose(
        answer, getattr(theirs, name)(*arguments, **keywords), 1e-7, 1e-10, err_msg=name
    )
    assert ours.iteration == theirs.iteration, name
    return answer


@pytest.fixture
def diagonal(rng):
    design, signal, truth = paper.SimulationData.diagonal_data(400, "smooth")
    return design, truth, signal + 0.05 * rng.standard_normal(400)


@pytest.fixture
def regression(rng):
    design, truth = rng.standard_normal((300, 120)), np.r_[np.linspace(2, 0.2, 8), np.zeros(112)]
    return design, design @ truth + rng.standard_normal(300), truth


@pytest.fixture
def additive(rng):
    design, noise = rng.uniform(-2, 2, (70, 3)), rng.standard_normal(70)
    signal = 3 * np.sin(design[:, 0]) + design[:, 1] ** 2
    return design, signal + noise, 1, signal, noise


def test_the_papers_printed_oracles():
    for kind, truncated, weak, strong in [
        ("supersmooth", 34, 42, 29),
        ("smooth", 316, 312, 244),
        ("rough", 1356, 1074, 1185),
    ]:
        design, y, truth = paper.SimulationData.diagonal_data(10_000, kind)
        svd = paper.TruncatedSVD(design, y, truth, 0.01, diagonal=True)
        landweber = paper.Landweber(design, y, 1, None, truth, 0.01)
        assert svd.get_weak_balanced_oracle(3000) == truncated
        assert landweber.get_weak_balanced_oracle(3000) == weak
        assert landweber.get_strong_balanced_oracle() == strong


def test_truncated_svd(package, diagonal):
    design, truth, y = diagonal
    both = [side.TruncatedSVD(design, y, truth, 0.05, diagonal=True) for side in (paper, package)]
    stop = ask(*both, "get_discrepancy_stop", 1.0, 390)
    ask(*both, "get_weak_balanced_oracle", 390)
    ask(*both, "get_strong_balanced_oracle", 390)
    ask(*both, "get_estimate", 7)
    ask(*both, "get_estimate", 380)
    agree(*both, ["residuals", *RISKS])
    # The package's array begins at iteration 1, and so its index is one too low.
    (index, aic), (their_index, their_aic) = (method.get_aic(stop, K=3) for method in both)
    assert index == their_index + 1
    assert_allclose(aic, np.r_[0, their_aic])


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_truncated_svd_of_a_rectangular_design(blur, form):
    design, truth, y = blur
    u, s, vt = np.linalg.svd(design, full_matrices=False)
    method = paper.TruncatedSVD(form(design), y, truth, 0.01)
    method.iterate(20)
    for m in (20, 0, 9):
        left = truth - vt[:m].T @ (vt[:m] @ truth)
        assert_allclose(method.get_estimate(m), vt[:m].T @ (u.T @ y / s)[:m], atol=1e-9)
        assert method.strong_bias2[m] == pytest.approx(left @ left)
        assert method.weak_bias2[m] == pytest.approx(np.sum((design @ left) ** 2))
        assert method.strong_variance[m] == pytest.approx(np.sum((0.01 / s[:m]) ** 2))


def test_past_the_rank_nothing_changes():
    method = paper.TruncatedSVD(np.diag([1.0, 0, -2]), [1, 1, 1], [1, 1, 1], 0.0)
    with pytest.warns(NoteWarning, match="rank 2"):
        method.iterate(4)
    assert_allclose(method.residuals, [3, 2, 1, 1, 1])
    assert_allclose(method.get_estimate(4), [1, 0, -0.5])
    assert_allclose(method.strong_risk, [3, 2, 1, 1, 1])
    assert method.get_weak_balanced_oracle(4) == 2


def test_landweber(package, diagonal):
    design, truth, y = diagonal
    both = [side.Landweber(design, y, 0.9, None, truth, 0.05) for side in (paper, package)]
    stop = ask(*both, "get_discrepancy_stop", 3.0, 2000)
    ask(*both, "get_strong_balanced_oracle", 2000)
    ask(*both, "get_weak_balanced_oracle", 2000)
    ask(*both, "get_estimate", stop)
    agree(*both, ["residuals", "landweber_estimate", "landweber_estimate_list", *RISKS, *ERRORS])


def test_landweber_on_a_dense_design_from_a_start(package, rng):
    design, (start, truth) = rng.standard_normal((30, 12)), rng.random((2, 12))
    y = design @ truth + 0.1 * rng.standard_normal(30)
    both = [side.Landweber(design, y, 0.02, start, truth, 0.1) for side in (paper, package)]
    ask(*both, "get_estimate", 25)
    agree(*both, ["residuals", *RISKS, *ERRORS])
    # It converges long before this, and the paths go on all the same.
    both[0].iterate(5000)
    assert len(both[0].residuals) == len(both[0].weak_empirical_risk) == 5026
    assert_allclose(both[0].landweber_estimate, np.linalg.lstsq(design, y)[0], 1e-6)


@pytest.mark.parametrize("interpolation", [False, True])
def test_conjugate_gradients(package, blur, interpolation):
    design, truth, y = blur
    start = np.full(70, 0.1)
    both = [side.ConjugateGradients(design, y, start, truth, 0.01) for side in (paper, package)]
    stop = ask(*both, "get_discrepancy_stop", 0.012, 100, interpolation)
    assert isinstance(stop, float) == interpolation
    for getter in ("estimate", "residual", "weak_empirical_risk", "strong_empirical_risk"):
        for position in (stop, 2.75, 2.25, 0, 6.5, 3):
            ask(*both, f"get_{getter}", position)
    ask(*both, "get_weak_empirical_oracle", 10, interpolation)
    ask(*both, "get_strong_empirical_oracle", 10, interpolation)
    agree(*both, ["residuals", "conjugate_gradient_estimate_list", *ERRORS], rtol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_search_for_an_empirical_oracle_misses_none(seed):
    rng = np.random.default_rng(seed)
    problem = [paper.SimulationData.gravity, paper.SimulationData.heat, paper.SimulationData.deriv2]
    design, signal, truth = problem[seed % 3](60)
    y = signal + 10.0 ** -rng.integers(1, 4) * abs(signal).mean() * rng.standard_normal(60)
    start = 0.7 * truth[::-1] if seed % 2 else None
    method = paper.ConjugateGradients(design, y, start, truth, computation_threshold=0)
    oracles = method.get_weak_empirical_oracle(300), method.get_strong_empirical_oracle(300)
    assert oracles == (method.weak_empirical_risk.argmin(), method.strong_empirical_risk.argmin())


def test_conjugate_gradients_end_at_their_threshold(package, blur):
    design, _, y = blur
    ours, theirs = (
        side.ConjugateGradients(design, y, computation_threshold=1e-3) for side in (paper, package)
    )
    with pytest.warns(EstimateWarning, match="computation_threshold"):
        last = ours.get_discrepancy_stop(0, 100)
    assert last == theirs.get_discrepancy_stop(0, 100)
    with pytest.warns(NoteWarning, match=f"ends at iteration {last}"):
        ours.iterate(5)
    with pytest.raises(ValueError, match="no iteration"):
        ours.get_estimate(last + 0.5)


def test_boosting(package, regression):
    both = [side.L2_boost(*regression) for side in (paper, package)]
    ask(*both, "get_discrepancy_stop", 3.0, 50)
    ask(*both, "get_balanced_oracle", 50)
    ask(*both, "get_residual_ratio_stop", 50)
    stop = ask(*both, "get_residual_ratio_stop", 50, alpha=0.95, K=0.2)
    ask(*both, "get_aic_iteration")
    ask(*both, "get_aic_iteration", K=30, max_iteration=stop - 1)
    paths = ["residuals", "bias2", "stochastic_error", "risk", "selected_components"]
    agree(*both, [*paths, "boost_estimate_list"])
    # The package neither scales the columns nor lets the estimate settle.
    assert both[0].get_noise_estimate(0.5) == pytest.approx(
        both[1].get_noise_estimate(0.5), rel=0.01
    )
    assert paper.L2_boost(*regression).get_balanced_oracle() == both[1].get_balanced_oracle(50)


def test_boostings_coefficients_are_least_squares(regression):
    design, y, _ = regression
    method, expected = paper.L2_boost(design, y), np.zeros(120)
    method.iterate(9)
    taken = method.selected_components[:4]
    expected[taken] = np.linalg.lstsq(design[:, taken], y)[0]
    assert_allclose(method.coefficients_list[4], expected)
    assert_allclose(method.predict(design[:5], 4), design[:5] @ expected)
    assert_allclose(method.predict(design, 12), method.boost_estimate_list[-1])


def test_the_tree(package, additive):
    ours, theirs = (side.RegressionTree(*additive) for side in (paper, package))
    ours.iterate(max_depth=7)
    theirs.iterate(max_depth=7)
    agree(ours, theirs, ["residuals"])
    assert ours.get_discrepancy_stop(1.5) == theirs.get_discrepancy_stop(1.5)
    assert_allclose(ours.predict(additive[0], 3), theirs.predict(additive[0], 3))
    # The package's parts begin at level 1.
    assert_allclose(ours.bias2[1:], theirs.bias2)
    assert_allclose(ours.variance[1:], theirs.variance)
    assert ours.get_balanced_oracle() == theirs.get_balanced_oracle() + 1
    errors = [np.mean((ours.predict(additive[0], level) - additive[3]) ** 2) for level in range(7)]
    assert_allclose(ours.risk, errors)


def test_small_nodes_are_not_split(additive):
    design, y, *_ = additive
    ours = paper.RegressionTree(design, y, min_samples_split=10)
    ours.iterate()
    assert ours.iteration == DecisionTreeRegressor(min_samples_split=11).fit(design, y).get_depth()
    for level in range(1, ours.iteration + 1):
        fitted = (
            DecisionTreeRegressor(max_depth=level, min_samples_split=11)
            .fit(design, y)
            .predict(design)
        )
        assert_allclose(ours.predict(design, level), fitted)
        assert ours.residuals[level] == pytest.approx(np.mean((y - fitted) ** 2))


@pytest.fixture(
    params=["TruncatedSVD", "Landweber", "ConjugateGradients", "L2_boost", "RegressionTree"]
)
def make(request, blur):
    extra = {"min_samples_split": 1} if request.param == "RegressionTree" else {}
    return lambda y=blur[2]: getattr(paper, request.param)(blur[0], y, **extra)


def test_a_pickle_goes_on_where_it_was(make):
    method = make()
    method.iterate(3)
    twin = pickle.loads(pickle.dumps(method))
    assert repr(twin) == repr(method) and "sample_size=90, parameter_size=70" in repr(twin)
    method.iterate(5)
    twin.iterate(5)
    assert_array_equal(twin.residuals, method.residuals)


def test_a_miss_warns_and_bad_input_is_named(make):
    method = make()
    with pytest.warns(EstimateWarning, match="not found"):
        assert method.get_discrepancy_stop(1e-12, 3) is None
    assert len(method.residuals) == method.iteration + 1 <= 4
    assert not hasattr(method, "risk") and not hasattr(method, "weak_risk")
    with pytest.raises(ValueError, match="critical_value"):
        method.get_discrepancy_stop(np.nan, 3)
    with pytest.raises(ValueError, match="whole number"):
        method.iterate(1.5)
    with pytest.raises(ValueError, match=r"response has the shape \(3,\)"):
        make(np.ones(3))
    with pytest.raises(ValueError, match="response is not a finite number"):
        make(np.full(90, np.nan))
    if hasattr(method, "get_estimate"):
        with pytest.raises(ValueError, match="iteration is None"):
            method.get_estimate(None)


def test_what_cannot_work_is_refused():
    design, y, _ = paper.SimulationData.phillips(20)
    with pytest.raises(ValueError, match="below 0.059"):
        paper.Landweber(design, y)
    with pytest.raises(TypeError, match="diagonal"):
        paper.TruncatedSVD(design, y, diagonal=True)
    with pytest.raises(ValueError, match="true_signal"):
        paper.TruncatedSVD(design, y).get_weak_balanced_oracle(5)
