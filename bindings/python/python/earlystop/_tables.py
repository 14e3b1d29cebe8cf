"""A table's columns of text as the features of a model: one for each value, which is 1 or 0."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import _core
from ._arrays import Array

# The command's limits. Few values need two rows each on average, and more need four. Other texts
# are names or identifiers, which predict nothing.
FEW_VALUES, MOST_VALUES = 10, 100

# The values of each column of text, by the column's place.
Categories = Mapping[int, list[str]]


def is_frame(table: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(table, pandas.DataFrame)


def find_categories(table: Any) -> Categories:
    found = {}
    for place, dtype in enumerate(table.dtypes if is_frame(table) else ()):
        if dtype.kind in "fiub":
            continue
        column = table.iloc[:, place]
        if dtype.kind in "mM":
            raise TypeError(f"the column {column.name!r} holds times; convert it to numbers")
        is_declared = dtype.name == "category"
        if is_declared or any(map(_is_text, column)):
            # A fold of a cross-validation may lack a value that is declared.
            declared = _texts(dtype.categories) if is_declared else []
            values = found[place] = sorted({*_texts(column), *declared})
            least_rows = len(values) * (2 if len(values) <= FEW_VALUES else 4)
            if not is_declared and (len(values) > MOST_VALUES or len(column) < least_rows):
                raise ValueError(
                    f"the column {column.name!r} has {len(values)} different texts in "
                    f"{len(column)} rows; drop it, or convert it to numbers or to a category"
                )
    return found


def densified(table: Any) -> Any:
    """A DataFrame's sparse columns as plain ones, as scikit-learn fails on some of their types."""
    if not is_frame(table):
        return table
    kinds = {at: kind.subtype for at, kind in enumerate(table.dtypes) if hasattr(kind, "subtype")}
    if len(kinds) == table.shape[1] and all(kind.kind in "fiu" for kind in kinds.values()):
        return table
    table = table.copy(deep=False) if kinds else table
    for place in kinds:
        table.isetitem(place, np.asarray(table.iloc[:, place]))
    return table


def index_columns(table: Any) -> list[str]:
    """The names of a DataFrame's columns that hold the labels of its rows."""

    def counts_rows(column: Any) -> bool:
        is_whole = column.dtype.kind in "iu" and len(column) > 2
        return bool(is_whole and column.iloc[0] in (0, 1) and (column.diff().iloc[1:] == 1).all())

    return [
        name
        for place, name in enumerate(table.columns if is_frame(table) else ())
        if isinstance(name, str)
        and _core.names_index(name, True)
        and _core.names_index(name, counts_rows(table.iloc[:, place]))
    ]


def by_source(weights: Array, categories: Categories, gather: Callable[[Array], Any]) -> Array:
    """One weight for each column of a table, from those of its features."""
    count = len(weights) - sum(len(values) - 1 for values in categories.values())
    widths = [len(categories[place]) if place in categories else 1 for place in range(count)]
    parts = enumerate(np.split(weights, np.cumsum(widths)[:-1]))
    return np.array([gather(part) if place in categories else part[0] for place, part in parts])


def encode(table: Any, categories: Categories) -> Any:
    """The table with each text replaced by its place among its column's values."""
    if not is_frame(table):
        raise TypeError("the model has columns of text, so X must be a pandas DataFrame")
    table = table.copy(deep=False)
    for place, values in categories.items():
        column, places = table.iloc[:, place], {value: at for at, value in enumerate(values)}
        try:
            table.isetitem(place, np.array([places[text] for text in _texts(column)], np.float32))
        except KeyError as unseen:
            known = ", ".join(map(repr, values[:12])) + (" and more" if len(values) > 12 else "")
            raise ValueError(
                f"in the column {column.name!r}, {unseen} was not seen in training; "
                f"the model knows {known}"
            ) from None
    return table


def expand(encoded: Array, categories: Categories) -> Array:
    """The features of an encoded table."""
    columns = enumerate(np.hsplit(encoded, encoded.shape[1]))
    return np.hstack(
        [
            cells == np.arange(len(categories[at])) if at in categories else cells
            for at, cells in columns
        ],
        dtype=encoded.dtype,
    )


def features(
    columns: list[str], categories: Categories
) -> tuple[list[str], list[tuple[str, int, list[str]]]]:
    """The features' names and the categories, as a model file has them."""
    names: list[str] = []
    listed = []
    for place, column in enumerate(columns):
        if place in categories:
            listed.append((column, len(names), categories[place]))
            names.extend(f"{column}={value}" for value in categories[place])
        else:
            names.append(column)
    return names, listed


def sources(
    names: list[str], listed: list[tuple[str, int, list[str]]]
) -> tuple[list[str], Categories]:
    """The inverse of `features`."""
    columns: list[str] = []
    categories, taken = {}, 0
    for column, first, values in listed:
        columns += [*names[taken:first], column]
        categories[len(columns) - 1], taken = values, first + len(values)
    return columns + names[taken:], categories


def _is_text(cell: object) -> bool:
    if not isinstance(cell, str):
        return False
    try:
        float(cell)
    except ValueError:
        return True
    return False


def _texts(column: Any) -> list[str]:
    if column.isna().any():
        raise ValueError(f"the column {column.name!r} has a missing value")
    # The command writes a whole number without a point.
    return [
        str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell) for cell in column
    ]
