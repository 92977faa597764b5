"""On small groups that mix all the rules, the plan obeys them and the optimum lies between bound and cost.

Set LOTWISE_GROUP_SEEDS to try more groups.
"""

import os
from dataclasses import replace

import numpy as np
import pytest

from lotwise.solver.groups.model import Search
from lotwise.solver.groups.planning import plan_groups
from lotwise.solver.model.batch import blank_outcomes
from lotwise.solver.model.faults import FAULTS
from tests.support.group_judge import GroupJudge
from tests.support.random_groups import random_group

ONCE_WRONG = (25, 301, 784, 3369, 6369)


def check(seed: int) -> str:
    """Hold one group's result to the judge, and return how it compares with the judge's plan."""
    case = random_group(seed)
    group, judge, outcomes = case.group(), GroupJudge(case), blank_outcomes(len(case.cases))
    plans = plan_groups(group, outcomes, Search(seed=seed))
    assert [FAULTS[fault].status for fault in outcomes["fault"]] == judge.statuses
    (verdict,) = plans.verdicts
    assert verdict.items == len(judge.judges)
    if not judge.judges:
        return "no items"
    by_item = np.split(plans.rows.order_qty, group.batch.start[1:-1])
    orders = {i: by_item[i].tolist() for i in judge.judges}
    total, minimised, fits = judge.price(orders)
    assert verdict.total_cost == pytest.approx(total, rel=1e-9, abs=1e-7)
    assert outcomes["total_cost"][list(orders)].sum() == pytest.approx(total, rel=1e-9, abs=1e-7)
    assert fits == (verdict.status != "overloaded")

    if not np.isnan(group.batch.parameter("change_cost")).all():
        free = replace(group, batch=group.batch.with_parameter("change_cost", np.nan))
        plans = plan_groups(free, blank_outcomes(len(group)), Search(seed=seed))
    cheapest = judge.cheapest(dict(enumerate(np.split(plans.rows.stock, group.batch.start[1:-1]))))
    if cheapest is None:
        assert not (fits and judge.can_choose(orders))
        return (
            "beyond the judge"
            if fits
            else "proven overloaded"
            if "is proven" in verdict.reason
            else "overloaded"
        )
    _, optimum, is_allowed = judge.price(cheapest)
    assert is_allowed
    if not fits:
        assert "is proven" not in verdict.reason
        return "missed a plan"
    assert minimised - (verdict.total_cost - verdict.lower_bound) <= optimum + 1e-6
    assert minimised >= optimum - 1e-6 or not judge.can_choose(orders)
    return "as cheap" if minimised <= optimum + 1e-4 else "dearer"


@pytest.mark.parametrize("seed", [*range(int(os.environ.get("LOTWISE_GROUP_SEEDS", 45))), *ONCE_WRONG])
def test_the_optimum_lies_between_the_bound_and_the_cost(seed):
    check(seed)
