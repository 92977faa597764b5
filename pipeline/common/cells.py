"""Converts Arrow columns to the solver's arrays, in which NaN is an empty cell."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...solver.model.batch import STATED_NAN, Floats, Ints


def numbers(column: pa.ChunkedArray) -> Floats:
    """Return a column as floats, with STATED_NAN for a NaN in the input. The result may be read-only."""
    is_nan = pc.is_nan(column)
    if pc.any(is_nan).as_py():
        column = pc.if_else(is_nan, STATED_NAN, column)
    values: Floats = column.to_numpy()
    return values


def stamps(column: pa.ChunkedArray) -> tuple[Ints, NDArray[np.bool_]]:
    """Return periods as whole numbers (days since 1970, for dates), and whether each is stated."""
    if pa.types.is_date(column.type):
        column = column.cast(pa.int32())
    column = column.cast(pa.int64())
    if not column.null_count:
        return column.to_numpy(), np.ones(len(column), np.bool_)
    return column.fill_null(0).to_numpy(), column.is_valid().to_numpy()


def disagreeing(groups: Ints, values: Floats) -> tuple[Ints, Ints]:
    """Return pairs of rows of one group that state different values, in order of group and value."""
    stated = np.flatnonzero(~np.isnan(values))
    order = stated[np.lexsort((values[stated], groups[stated]))]
    differ = (np.diff(groups[order]) == 0) & (values[order][1:] != values[order][:-1])
    return order[:-1][differ], order[1:][differ]


def sorted_order(columns: Sequence[Ints | Floats]) -> Ints:
    """Return the rows in order of the first column, then of the next, as a stable sort with NaN last does.

    Sorting by every column is slow, so the later columns sort only the rows that are out of order.

    >>> sorted_order([np.array([2, 1, 2, 1]), np.array([5.0, 3.0, 4.0, np.nan])]).tolist()
    [1, 3, 2, 0]
    """
    order = np.argsort(columns[0], kind="stable")
    first = columns[0][order]
    is_tied = (first[:-1] == first[1:]) | np.isnan(first[:-1])
    run, is_doubtful = np.append(0, np.cumsum(~is_tied)), np.zeros_like(is_tied)
    for column in columns[1:]:
        if is_tied.any():
            values = column[order]
            is_doubtful |= is_tied & ~(values[:-1] <= values[1:])
            is_tied &= values[:-1] == values[1:]
    if is_doubtful.any():
        places = np.flatnonzero(np.isin(run, run[1:][is_doubtful]))
        rows = order[places]
        order[places] = rows[np.lexsort([column[rows] for column in reversed(columns)])]
    return order
