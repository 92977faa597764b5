"""Index arithmetic for runs of rows that differ in length, such as each item's periods, without a loop."""

import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int64]


def starts(lengths: _Ints) -> _Ints:
    """Return the first row of each run when the runs are laid end to end, and then the total.

    >>> starts(np.array([2, 0, 3])).tolist()
    [0, 2, 2, 5]
    """
    return np.append(0, np.cumsum(lengths))


def stop_within(start: _Ints, first: int, rows: int) -> int:
    """Return the run after those from `first` that fit in so many rows. Run `first` is always included.

    >>> [stop_within(np.array([0, 2, 4, 9]), first, 4) for first in range(3)]
    [2, 2, 3]
    """
    return max(int(np.searchsorted(start, start[first] + rows, "right")) - 1, first + 1)


def owners(lengths: _Ints) -> _Ints:
    """Return the run that each row belongs to.

    >>> owners(np.array([2, 0, 3])).tolist()
    [0, 0, 2, 2, 2]
    """
    return np.repeat(np.arange(len(lengths)), lengths)


def spread(first: _Ints, lengths: _Ints) -> tuple[_Ints, _Ints]:
    """Return the rows of every run k, which has `lengths[k]` rows from `first[k]`, and the k of each row.

    >>> [each.tolist() for each in spread(np.array([10, 4]), np.array([2, 3]))]
    [[10, 11, 4, 5, 6], [0, 0, 1, 1, 1]]
    """
    owner = owners(lengths)
    return np.arange(len(owner)) + (first - np.cumsum(lengths) + lengths).take(owner), owner


def ranks(owner: _Ints) -> _Ints:
    """Return each row's position within its run, from the sorted owners of the rows.

    >>> ranks(np.array([3, 3, 7, 7, 7])).tolist()
    [0, 1, 0, 1, 2]
    """
    return np.arange(len(owner)) - np.searchsorted(owner, owner)


def first_within(rows: _Ints, first: _Ints, stop: _Ints) -> _Ints:
    """Return for each run k the first of the sorted `rows` from `first[k]` to before `stop[k]`, or -1.

    >>> first_within(np.array([1, 2, 8]), np.array([0, 3, 6]), np.array([3, 6, 9])).tolist()
    [1, -1, 8]
    """
    found = np.append(rows, -1)[np.searchsorted(rows, first)]
    return np.where(found < stop, found, -1)
