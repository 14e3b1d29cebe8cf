"""Regressors for scikit-learn that choose their own size, with no cross-validation.

Their parameters are the flags of `earlystop fit`, and they read and write its model files.
"""

import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as cause:
    raise ImportError("earlystop.sklearn needs scikit-learn 1.6 or later") from cause

from . import _arrays, _core, _files, _tables
from ._arrays import Array, Precision
from ._notes import Note, warn_all

if TYPE_CHECKING:
    from typing_extensions import Self

__all__ = [
    "BlendRegressor",
    "BoostingRegressor",
    "HingeRegressor",
    "KernelRegressor",
    "LinearRegressor",
    "OMPRegressor",
    "TreeRegressor",
    "load",
]

_REMEDIES = {
    "noise_unused": 'rule="discrepancy" uses it',
    "noise_too_high": 'pass rule="auto", or noise_variance',
    "repeats_kept": 'pass rule="auto", or noise_variance',
    "too_few_rows": 'pass rule="auto"',
    "boosting_stalled": "try OMPRegressor",
    "outlier": 'outliers="keep" or "auto" decides',
    "suspected_missing_code": "if that stands for a missing value, drop or fill those rows",
    "values_merged": 'subtract their offset, or pass precision="f64"',
    "file_layout": "drop it",
    "rule_not_met": "the model is the last one",
}
# The values of a sparse matrix that are made dense at a time, to be predicted.
_BATCH = 1 << 20

Outliers = Literal["auto", "keep"] | None


class _Regressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    _METHOD: ClassVar[str]
    _KIND: ClassVar[str] = "a linear model"
    # Pickles of earlier releases have no such parameter.
    outliers: Outliers = None
    precision: Precision | None
    _model: _core.Model
    _categories: _tables.Categories

    def fit(self, X: Any, y: ArrayLike) -> "Self":
        """Fits `y` to the columns of `X`: an array, a sparse matrix or a DataFrame.

        A DataFrame's columns of text, or of the type `category`, give a feature for each value.
        """
        self.__dict__.pop("_model", None)
        target, categories = getattr(y, "name", None), _tables.find_categories(X)
        indices = _tables.index_columns(X)
        X, response = self._training_data(X, y, categories)
        dtype = _arrays.dtype_for(self.precision, X.dtype, response.dtype)
        design = _arrays.design(X.tocsc() if _arrays.is_sparse(X) else X, dtype)
        settings = vars(self) | {"method": self._METHOD}
        try:
            report = _core.fit(design, _arrays.packed(response, dtype), settings)
        except ValueError as cause:
            if "is not a finite number" in str(cause):
                raise ValueError(f"the data hold NaN or infinity: {cause}") from None
            raise
        self._adopt(report["model"], categories, target if isinstance(target, str) else None)
        self._file_names: tuple[list[str], int | None] | None = None
        self.stop_: int | float = report["stop"]
        self.reached_: bool = report["reached"]
        self.residuals_: Array = report["residuals"]
        self.noise_variance_: float | None = report["noise_variance"]
        notes = [*self._notes_on(X, response, indices, dtype), *report["notes"]]
        self.notes_: tuple[str, ...] = tuple(note[0] for note in notes)
        if report["importances"]:
            self.feature_importances_: Array = _tables.by_source(
                np.array(report["importances"]), categories, np.sum
            )
        warn_all(notes, _REMEDIES)
        return self

    def _notes_on(self, X: Any, y: Array, indices: list[str], dtype: DTypeLike) -> list[Note]:
        """What the command says of such a table."""
        text = "seems to hold the labels of the rows, which the command would leave out"
        notes: list[Note] = [("file_layout", True, f"the column {it!r} {text}") for it in indices]
        for table in (y[:, None],) if _arrays.is_sparse(X) else (y[:, None], X):
            wide = np.float32 if table.dtype == np.float32 else np.float64
            found = _core.suspected_codes(_arrays.packed(table, wide, either_way=True))
            if dtype is not wide:
                merged = ((at, _arrays.merged(cells, dtype)) for at, cells in enumerate(table.T))
                found += [
                    (at, (*note[:2], f"is such that {note[2]}")) for at, note in merged if note
                ]
            for at, (code, is_doubt, said) in found:
                name = f"the column {self.columns_[at]!r}" if table is X else "y"
                notes.append((code, is_doubt, f"{name} {said}"))
        return notes

    @property
    def coef_(self) -> Array:
        """A coefficient for each of `columns_`."""
        if "coef_" not in vars(self):
            raise AttributeError(f"this {type(self).__name__} has no coef_")
        coefficients: Array = vars(self)["coef_"]
        # scikit-learn's selectors take this for a weight for each column of X, with no way to say
        # otherwise. They get the range of a category's coefficients.
        if sys._getframe(1).f_globals.get("__name__", "").startswith("sklearn.feature_selection"):
            return _tables.by_source(coefficients, self._categories, np.ptp)
        return coefficients

    @coef_.setter
    def coef_(self, coefficients: Array) -> None:
        self.__dict__["coef_"] = coefficients

    def _training_data(self, X: Any, y: Any, categories: _tables.Categories) -> tuple[Any, Array]:
        _arrays.refuse_masked(X, "X")
        _arrays.refuse_masked(y, "y")
        # scikit-learn's checks would add a sixth to a fit of a thousand rows.
        are_floats = type(X) is type(y) is np.ndarray and X.dtype.kind == y.dtype.kind == "f"
        if are_floats and X.ndim == 2 and X.size and y.shape == X.shape[:1]:
            self.__dict__.pop("feature_names_in_", None)
            self.n_features_in_: int = X.shape[1]
            return X, y
        X, y = validate_data(
            self,
            _tables.densified(_tables.encode(X, categories) if categories else X),
            y,
            accept_sparse=["csc", "csr"],
            dtype=[np.float64, np.float32],
            # The library names the entry.
            ensure_all_finite=False,
            y_numeric=True,
        )
        return _tables.expand(X, categories) if categories else X, _arrays.real(y, "y")

    def predict(self, X: Any) -> Array:
        """A prediction for each row, with the same bits as those of `earlystop predict`."""
        check_is_fitted(self)
        return self._for_each_row(X, self._model.predict)

    def predict_interval(self, X: Any, level: float = 0.9) -> tuple[Array, Array]:
        """The lower and the upper bound between which this share of new rows lies."""
        predictions, half_width = self.predict(X), self._model.half_width(level)
        return predictions - half_width, predictions + half_width

    def outside(self, X: Any) -> NDArray[np.bool_]:
        """Whether each row leaves the training range, where a prediction may be far off."""
        check_is_fitted(self)
        return self._for_each_row(X, self._model.outside) > 0

    def _for_each_row(self, X: Any, find: Callable[[Array], Array]) -> Array:
        _arrays.refuse_masked(X, "X")
        if self._categories:
            # The names come first, as a column in the wrong place would seem to hold wrong values.
            validate_data(self, X, reset=False, skip_check_array=True)
            X = _tables.encode(X, self._categories)
        dtype = np.float32 if self._model.is_single else np.float64
        X = validate_data(self, _tables.densified(X), reset=False, accept_sparse="csr", dtype=dtype)
        if self._categories:
            X = _tables.expand(X, self._categories)
        if not _arrays.is_sparse(X):
            return find(_arrays.packed(X, dtype, either_way=True))
        step = max(1, _BATCH // X.shape[1])
        batches = (X[start : start + step].toarray() for start in range(0, X.shape[0], step))
        return np.concatenate([find(batch) for batch in batches])

    def save(self, path: _files.PathLike) -> None:
        """Writes the model file that `earlystop predict`, `earlystop export` and `load` read."""
        check_is_fitted(self)
        columns, width = self._file_names or (self._columns(), None)
        names, categories = _tables.features(columns, self._categories)
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise ValueError(f"a model file needs distinct names, but two are {repeated[0]!r}")
        target = self._target or "y"
        while target in columns:
            target += "_"
        _files.write(path, self._model.save((target, names, categories, width)))

    @classmethod
    def load(cls, path: _files.PathLike) -> "Self":
        """Reads a model file. It does not say how it was fitted, so the parameters are defaults."""
        model = _read(path)
        if model.kind != cls._KIND:
            raise ValueError(f"{path} holds {model.kind}, which {cls.__name__} is not")
        return cls()._restore(model)

    def _restore(self, model: _core.Model) -> "Self":
        target, names, listed, width = model.names()
        columns, categories = _tables.sources(names, listed)
        self.n_features_in_, self._file_names = len(columns), (columns, width)
        if width is None and columns != _numbered(len(columns)):
            self.feature_names_in_ = np.array(columns, dtype=object)
        self._adopt(model, categories, target)
        return self

    def _adopt(
        self, model: _core.Model, categories: _tables.Categories, target: str | None
    ) -> None:
        self._model, self._categories, self._target = model, categories, target
        if linear := model.linear():
            self.coef_, self.intercept_ = linear

    def _columns(self) -> list[str]:
        names = getattr(self, "feature_names_in_", None)
        return _numbered(self.n_features_in_) if names is None else list(names)

    @property
    def columns_(self) -> list[str]:
        """The features' names, with `column=value` for each value of a category."""
        check_is_fitted(self)
        columns = self._file_names[0] if self._file_names else self._columns()
        return _tables.features(columns, self._categories)[0]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class BlendRegressor(_Regressor):
    """The best choice known for any table: a blend of a linear model, hinges and a kernel.

    The parameters and the other attributes are those of `OMPRegressor`, but for the coefficients.

    Attributes:
        feature_importances_: The share of each column of `X` in the model's mean squared gradient.
    """

    _METHOD = "blend"
    _KIND = "a blend"

    def __init__(
        self,
        *,
        outliers: Outliers = None,
        precision: Precision | None = None,
        threads: int | None = None,
    ) -> None:
        self.outliers = outliers
        self.precision = precision
        self.threads = threads


class _Part(_Regressor):
    def __init__(
        self,
        *,
        iterations: int | None = None,
        outliers: Outliers = None,
        precision: Precision | None = None,
        threads: int | None = None,
    ) -> None:
        self.iterations = iterations
        self.outliers = outliers
        self.precision = precision
        self.threads = threads


class LinearRegressor(_Part):
    """Gradient descent on all columns, as for spectra. An iteration doubles the number of steps."""

    _METHOD = "linear"


class HingeRegressor(_Part):
    """A sum of hinges and products of two. An iteration adds a term."""

    _METHOD = "hinge"
    _KIND = "a blend"


class KernelRegressor(_Part):
    """Gradient descent on a kernel with a few centres. An iteration doubles the number of steps."""

    _METHOD = "kernel"
    _KIND = "a blend"


class OMPRegressor(_Regressor):
    """A sparse linear model by orthogonal matching pursuit.

    Args:
        rule: "auto" needs no noise level. "discrepancy" stops where the mean squared residual
            falls to the noise variance, and "residual-ratio" where a step gains no more than noise.
        iterations: Take exactly so many steps, in place of a rule.
        max_iterations: Give up here.
        noise_variance: The discrepancy rule's; by default the scaled Lasso estimates it.
        safety_factor: Multiply that rule's threshold by the square of this.
        growing: Let it grow by the factor `1 + growing * m * log(p) / n` at step `m`.
        ratio_constant: The K of the residual-ratio rule; by default 1.2.
        ratio_alpha: Its significance level; by default 0.05.
        two_step: Go back from the stop of either rule to the iteration of least AIC.
        aic_constant: The K of that AIC; by default 2.
        fit_intercept: Whether there is a constant term.
        outliers: Whether a row with a number too far out to belong to its column is left out. By
            default it is under the automatic rule, and gets a warning under any.
        precision: By default "f32" if both `X` and `y` are float32, and otherwise "f64".
        threads: By default all cores. The result does not depend on it.

    Attributes:
        coef_: A coefficient for each of `columns_`, and zero for those not taken.
        intercept_: The constant term.
        stop_: The iteration chosen.
        reached_: Whether the rule was met.
        residuals_: The mean squared residual of each iteration computed, from 0.
        noise_variance_: As given or estimated, if one was needed.
        notes_: The codes of the warnings that were raised.
    """

    _METHOD = "omp"

    def __init__(
        self,
        *,
        rule: Literal["auto", "discrepancy", "residual-ratio"] = "auto",
        iterations: int | None = None,
        max_iterations: int | None = None,
        noise_variance: float | None = None,
        safety_factor: float | None = None,
        growing: float | None = None,
        ratio_constant: float | None = None,
        ratio_alpha: float | None = None,
        two_step: bool = False,
        aic_constant: float | None = None,
        fit_intercept: bool = True,
        outliers: Outliers = None,
        precision: Precision | None = None,
        threads: int | None = None,
    ) -> None:
        self.rule = rule
        self.iterations = iterations
        self.max_iterations = max_iterations
        self.noise_variance = noise_variance
        self.safety_factor = safety_factor
        self.growing = growing
        self.ratio_constant = ratio_constant
        self.ratio_alpha = ratio_alpha
        self.two_step = two_step
        self.aic_constant = aic_constant
        self.fit_intercept = fit_intercept
        self.outliers = outliers
        self.precision = precision
        self.threads = threads


class BoostingRegressor(_Regressor):
    """A sparse linear model by componentwise L2-boosting.

    The other parameters and the attributes are those of `OMPRegressor`.

    Args:
        learning_rate: The share of its fit that a step adds: by default 0.1 under the automatic
            rule, and 1 under the others.
    """

    _METHOD = "boost"

    def __init__(
        self,
        *,
        rule: Literal["auto", "discrepancy", "residual-ratio"] = "auto",
        learning_rate: float | None = None,
        iterations: int | None = None,
        max_iterations: int | None = None,
        noise_variance: float | None = None,
        safety_factor: float | None = None,
        growing: float | None = None,
        ratio_constant: float | None = None,
        ratio_alpha: float | None = None,
        two_step: bool = False,
        aic_constant: float | None = None,
        fit_intercept: bool = True,
        outliers: Outliers = None,
        precision: Precision | None = None,
        threads: int | None = None,
    ) -> None:
        self.rule = rule
        self.learning_rate = learning_rate
        self.iterations = iterations
        self.max_iterations = max_iterations
        self.noise_variance = noise_variance
        self.safety_factor = safety_factor
        self.growing = growing
        self.ratio_constant = ratio_constant
        self.ratio_alpha = ratio_alpha
        self.two_step = two_step
        self.aic_constant = aic_constant
        self.fit_intercept = fit_intercept
        self.outliers = outliers
        self.precision = precision
        self.threads = threads


class TreeRegressor(_Regressor):
    """A regression tree.

    The other parameters and the attributes are those of `OMPRegressor`, but for the coefficients.

    Args:
        rule: "auto" prunes and shrinks the tree, and needs no noise level. "discrepancy" stops
            where the mean squared residual falls to the noise variance.
        noise_variance: The discrepancy rule's; by default nearest neighbours estimate it.
        interpolate: Go only so far in the last step that the residual equals its threshold.
        growth: Whether an iteration is a level, as by default, or one split.
        min_leaf: The fewest rows in a leaf: by default 2 under the automatic rule, otherwise 1.
        shrink: Draw each value towards its parent's, under any rule.
    """

    _METHOD = "tree"
    _KIND = "a tree"

    def __init__(
        self,
        *,
        rule: Literal["auto", "discrepancy"] = "auto",
        iterations: int | None = None,
        max_iterations: int | None = None,
        noise_variance: float | None = None,
        safety_factor: float | None = None,
        interpolate: bool = False,
        growth: Literal["breadth-first", "best-first"] | None = None,
        min_leaf: int | None = None,
        shrink: bool = False,
        outliers: Outliers = None,
        precision: Precision | None = None,
        threads: int | None = None,
    ) -> None:
        self.rule = rule
        self.iterations = iterations
        self.max_iterations = max_iterations
        self.noise_variance = noise_variance
        self.safety_factor = safety_factor
        self.interpolate = interpolate
        self.growth = growth
        self.min_leaf = min_leaf
        self.shrink = shrink
        self.outliers = outliers
        self.precision = precision
        self.threads = threads


def load(path: _files.PathLike) -> BlendRegressor | OMPRegressor | TreeRegressor:
    """Reads any model file. A linear model is an `OMPRegressor`, however it was fitted."""
    model = _read(path)
    regressors = BlendRegressor(), OMPRegressor(), TreeRegressor()
    return next(it for it in regressors if model.kind == it._KIND)._restore(model)


def _read(path: _files.PathLike) -> _core.Model:
    return _core.Model(Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf"), str(path))


def _numbered(count: int) -> list[str]:
    """The names that scikit-learn gives to columns without any."""
    return [f"x{place}" for place in range(count)]
