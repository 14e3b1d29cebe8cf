"""Input as users have it, and the notes that the command gives for it."""

import numpy as np
import pandas as pd
import pytest
from earlystop import EstimateWarning, deconvolve
from earlystop.sklearn import BlendRegressor, OMPRegressor
from numpy.testing import assert_allclose
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import cross_val_score


@pytest.fixture
def table(rng):
    frame = pd.DataFrame(rng.standard_normal((120, 2)), columns=["x", "idle"])
    frame["kind"] = rng.choice(["a", "b", "c"], 120)
    return frame, 2 * frame.x + 3 * (frame.kind == "b") + 0.1 * rng.standard_normal(120)


@pytest.mark.parametrize("order", "CF")
def test_a_code_for_missing_values_is_named(rng, order):
    X = np.asarray(rng.standard_normal((100, 3)), order=order)
    y = X[:, 0] + 0.1 * rng.standard_normal(100)
    X[::10, 2] = -999
    with pytest.warns(EstimateWarning, match="'x2' holds -999 in 10 rows"):
        assert "suspected_missing_code" in OMPRegressor().fit(X, y).notes_


@pytest.mark.filterwarnings("ignore::earlystop.NoteWarning")
def test_an_offset_that_single_precision_cannot_hold_is_named(table):
    frame, y = table
    with pytest.warns(EstimateWarning, match="rounding to f32"):
        assert "values_merged" in OMPRegressor(precision="f32").fit(frame, 1e7 + y).notes_
    assert "values_merged" in deconvolve(1e7 + y, [0.25, 0.5, 0.25], precision="f32").notes
    assert "values_merged" not in deconvolve(y, [0.25, 0.5, 0.25], precision="f32").notes


def test_an_index_column_is_named(table):
    frame, y = table
    with pytest.warns(EstimateWarning, match="'Unnamed: 0' seems to hold the labels"):
        OMPRegressor().fit(frame.assign(**{"Unnamed: 0": range(120)}), y)


def test_a_mask_is_refused(rng):
    X = rng.standard_normal((50, 2))
    masked = np.ma.masked_greater(X, 1)
    for call in (
        lambda: OMPRegressor().fit(masked, X[:, 0]),
        lambda: OMPRegressor().fit(X, masked[:, 0]),
        lambda: OMPRegressor(iterations=1).fit(X, X[:, 0]).predict(masked),
    ):
        with pytest.raises(ValueError, match="masked values"):
            call()


def test_a_declared_category_is_known_in_every_fold(table):
    frame, y = table
    frame.loc[frame.index[frame.kind == "a"][0], "kind"] = "rare"
    scores = cross_val_score(OMPRegressor(), frame.astype({"kind": "category"}), y)
    assert scores.min() > 0.9


@pytest.mark.parametrize("columns", [["kind"], ["x", "kind"]])
def test_sparse_dummies_are_predicted_as_dense_ones(table, columns):
    frame, y = table
    dense, sparse = (pd.get_dummies(frame[columns], sparse=it) for it in (False, True))
    expected = OMPRegressor().fit(dense, y).predict(dense)
    assert_allclose(OMPRegressor().fit(sparse, y).predict(sparse), expected)


@pytest.mark.parametrize("regressor", [OMPRegressor, BlendRegressor])
def test_a_selector_picks_among_the_columns_of_a_frame(table, regressor):
    selector = SelectFromModel(regressor(), threshold=0.05).set_output(transform="pandas")
    assert list(selector.fit_transform(*table)) == ["x", "kind"]
