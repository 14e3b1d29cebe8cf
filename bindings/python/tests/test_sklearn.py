import json
import pickle

import numpy as np
import pandas as pd
import pytest
from earlystop import EstimateWarning
from earlystop.sklearn import (
    BlendRegressor,
    BoostingRegressor,
    HingeRegressor,
    KernelRegressor,
    LinearRegressor,
    OMPRegressor,
    TreeRegressor,
    load,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.datasets import load_diabetes
from sklearn.linear_model import LinearRegression, OrthogonalMatchingPursuit
from sklearn.model_selection import cross_val_score
from sklearn.preprocessing import scale
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils import estimator_checks

pytestmark = pytest.mark.filterwarnings("ignore::earlystop.NoteWarning")

KINDS = {"omp": OMPRegressor, "boost": BoostingRegressor, "tree": TreeRegressor}
each_kind = pytest.mark.parametrize("kind", KINDS.values())


@pytest.fixture
def table(rng):
    X = scale(rng.standard_normal((200, 12)))
    return X, 5 + 3 * X[:, 2] - 2 * X[:, 7] + 0.5 * rng.standard_normal(200)


@pytest.fixture
def wood(rng):
    frame = pd.DataFrame({"size": rng.random(90), "kind": rng.choice(["oak", "ash", "é"], 90)})
    frame["age"] = rng.integers(0, 50, 90)
    price = 4 * frame["size"] + 10 * (frame["kind"] == "oak") + 0.1 * rng.standard_normal(90)
    return frame, price.rename("price")


@pytest.mark.parametrize(
    "kind", [*KINDS.values(), BlendRegressor, LinearRegressor, HingeRegressor, KernelRegressor]
)
def test_scikit_learns_own_checks(kind):
    estimator_checks.check_estimator(kind(), on_skip=None)
    estimator_checks.check_dataframe_column_names_consistency(kind.__name__, kind())


def test_fixed_steps_are_scikit_learns(table):
    X, y = table
    ours, theirs = OMPRegressor(iterations=5), OrthogonalMatchingPursuit(n_nonzero_coefs=5)
    assert_allclose(ours.fit(X, y).coef_, theirs.fit(X, y).coef_, atol=1e-12)
    assert ours.intercept_ == pytest.approx(theirs.intercept_)
    tree = DecisionTreeRegressor(max_depth=3, min_samples_leaf=9).fit(X, y)
    assert_allclose(TreeRegressor(iterations=3, min_leaf=9).fit(X, y).predict(X), tree.predict(X))
    step = BoostingRegressor(iterations=1, learning_rate=0.3, fit_intercept=False).fit(X, y)
    assert (step.coef_[2], step.intercept_) == (pytest.approx(0.3 * X[:, 2] @ y / 200), 0)


def test_a_fit_to_an_array_forgets_the_names_of_an_earlier_one(table):
    X, y = table
    model = OMPRegressor().fit(pd.DataFrame(X).add_prefix("a"), y).fit(X[:, :3], y)
    assert model.columns_ == ["x0", "x1", "x2"] and not hasattr(model, "feature_names_in_")


def test_the_default_is_automatic(table):
    model = OMPRegressor().fit(*table)
    assert np.flatnonzero(model.coef_).tolist() == [2, 7]
    assert (model.stop_, model.reached_) == (2, True)
    assert model.noise_variance_ == pytest.approx(0.25, rel=0.25)


def test_on_real_data_the_linear_models_are_as_good_as_least_squares():
    X, y = load_diabetes(return_X_y=True, as_frame=True)
    least_squares = cross_val_score(LinearRegression(), X, y).mean()
    for kind in (OMPRegressor, BoostingRegressor):
        assert cross_val_score(kind(), X, y).mean() > least_squares - 0.03


@each_kind
def test_sparse_tables_and_pickles_predict_the_same(table, kind):
    X, y = np.where(abs(table[0]) > 0.5, table[0], 0), table[1]
    dense = kind().fit(X, y)
    compressed = kind().fit(sparse.csr_array(X), y)
    assert_allclose(compressed.predict(sparse.csc_array(X)), dense.predict(X))
    assert_array_equal(
        pickle.loads(pickle.dumps(dense)).predict(X), dense.predict(np.asfortranarray(X))
    )


def test_text_becomes_categories(wood):
    frame, price = wood
    model = OMPRegressor().fit(frame, price)
    assert model.columns_ == ["size", "kind=ash", "kind=oak", "kind=é", "age"]
    assert_allclose(model.coef_, [4, 0, 10, 0, 0], atol=0.1)
    assert_array_equal(model.predict(frame.astype({"kind": "category"})), model.predict(frame))
    with pytest.raises(ValueError, match="'kind', 'elm' was not seen"):
        model.predict(frame.assign(kind="elm"))
    with pytest.raises(ValueError, match="'kind' has a missing value"):
        model.predict(frame.assign(kind=None))
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame[["kind", "size", "age"]])
    with pytest.raises(ValueError, match="'name' has 90 different texts in 90 rows"):
        model.fit(frame.assign(name=[f"n{i}" for i in range(90)]), price)
    with pytest.raises(TypeError, match="'day' holds times"):
        model.fit(frame.assign(day=pd.Timestamp(0)), price)
    assert_allclose(model.fit(frame.astype(str), price).coef_, [4, 0, 10, 0, 0], atol=0.1)


@pytest.mark.parametrize("precision", ["f32", "f64"])
@pytest.mark.parametrize("method", KINDS)
def test_files_go_to_the_command_and_come_from_it(wood, command, tmp_path, method, precision):
    frame, price = wood
    frame.join(price).to_csv(tmp_path / "wood.csv", index=False)
    flags = f"--method {method} --rule auto --precision {precision}"
    command(f"fit wood.csv --target price {flags} --save theirs.json")
    model = KINDS[method](precision=precision).fit(frame, price)
    model.save(tmp_path / "ours.json")
    assert_allclose(load(tmp_path / "theirs.json").predict(frame), model.predict(frame), 1e-4, 1e-4)
    for name in ("ours.json", "theirs.json"):
        expected = KINDS[method].load(tmp_path / name).predict(frame)
        printed = command(f"predict {name} wood.csv").split()[1:]
        assert_array_equal(np.array(printed, expected.dtype), expected)


@pytest.mark.parametrize("name", ["linear-v1", "tree-v1", "categories-v2"])
def test_released_files_are_read_and_written_again(root, tmp_path, name):
    path = root / "cli/tests/fixtures/models" / f"{name}.json"
    load(path).save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(path.read_bytes())
    assert [file.name for file in tmp_path.iterdir()] == ["again.json"]


def test_a_model_without_names_needs_none_after_loading(table, tmp_path):
    model = TreeRegressor().fit(*table)
    model.save(tmp_path / "tree.json")
    assert_array_equal(load(tmp_path / "tree.json").predict(table[0]), model.predict(table[0]))
    with pytest.raises(ValueError, match="holds a tree, which OMPRegressor is not"):
        OMPRegressor.load(tmp_path / "tree.json")
    (tmp_path / "cut.json").write_bytes((tmp_path / "tree.json").read_bytes()[:200])
    with pytest.raises(ValueError, match="cut.json is a damaged model"):
        load(tmp_path / "cut.json")


def test_rules_and_their_faults(table):
    with pytest.warns(EstimateWarning, match="rule was not met"):
        assert not OMPRegressor(rule="discrepancy", noise_variance=1e-9).fit(*table).reached_
    tree = TreeRegressor(rule="discrepancy", noise_variance=2.0, interpolate=True).fit(*table)
    assert np.mean((tree.predict(table[0]) - table[1]) ** 2) == pytest.approx(2.0)
    with pytest.raises(ValueError, match="rule must be one of"):
        OMPRegressor(rule="gcv").fit(*table)
    with pytest.raises(ValueError, match="only one"):
        OMPRegressor(rule="discrepancy", iterations=3).fit(*table)


def test_a_blend_has_intervals_and_survives_a_file_and_a_pickle(rng, tmp_path):
    X = rng.uniform(-2, 2, (2400, 4))
    y = np.sin(2 * X[:, 0]) * X[:, 1] + 0.1 * rng.standard_normal(2400)
    y[7] = 500
    with pytest.warns(EstimateWarning, match="holds 500.0 at index 7"):
        model = BlendRegressor().fit(X[:400], y[:400])
    assert np.mean((model.predict(X[400:]) - y[400:]) ** 2) < 0.015
    assert model.feature_importances_[2:].sum() < 0.01
    model.save(tmp_path / "m.json")
    for copy in load(tmp_path / "m.json"), pickle.loads(pickle.dumps(model)):
        lower, upper = copy.predict_interval(X[400:])
        assert_array_equal(lower, model.predict_interval(X[400:])[0])
        assert 0.85 < np.mean((lower < y[400:]) & (y[400:] < upper)) < 0.95
        assert copy.outside([[0, 0, 0, 0], [0, 5, 0, 0]]).tolist() == [False, True]
