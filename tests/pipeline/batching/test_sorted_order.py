"""The order in which price lists are sorted."""

import numpy as np

from lotwise.pipeline.common.cells import sorted_order


def test_it_is_the_order_of_a_stable_sort_by_every_column():
    random = np.random.default_rng(1)
    for case in range(600):
        columns = random.choice([-0.0, 0.0, 1.0, 2.0, np.inf, np.nan], (4, case % 30))
        if case % 4:  # Rows that are in order already, by some of the columns.
            columns = columns[:, np.lexsort(columns[: case % 4][::-1])]
        assert sorted_order(list(columns)).tolist() == np.lexsort(columns[::-1]).tolist()
