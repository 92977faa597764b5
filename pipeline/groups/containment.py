"""Keeps an error in one group's search from stopping the other groups."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...solver.groups.model import NO_GROUP, Group, Search
from ...solver.groups.planning import GroupPlans, fail, has_plan, plan_apart, plan_groups
from ...solver.groups.verdict import Verdict
from ...solver.model.batch import Records
from ...solver.model.faults import Fault

_BUGS = (ArithmeticError, AssertionError, LookupError, RuntimeError, ValueError)
"""A lack of memory or a fault of the disk is not a group's own, and still ends the task."""


class GroupError(Exception):
    """Says that a bug stopped one group. Its text is the group's reason."""


@contextmanager
def as_group_error() -> Iterator[None]:
    """Turn a bug in the enclosed work on one group into a `GroupError`."""
    try:
        yield
    except _BUGS as error:
        found = f"{type(error).__name__}: {error}"
        raise GroupError(f"A bug in lotwise stopped the search. Please report it: {found}") from error


def fail_items(group: Group, outcomes: Records) -> int:
    """Make the items `failed`, and return their number. An invalid item keeps its own reason."""
    plan_apart(group, outcomes, None)
    items = np.flatnonzero(has_plan(outcomes))
    fail(outcomes, items, Fault.GROUP_FAILED)
    return len(items)


def failed_plans(group: Group, outcomes: Records, reason: str) -> GroupPlans:
    """Do as `plan_groups` does for items of one group, but make them `failed` instead of planning them."""
    verdict = Verdict("failed", reason, fail_items(group, outcomes))
    plans = plan_groups(group, outcomes, Search())
    return replace(plans, group=np.zeros_like(plans.group), verdicts=[verdict])


def plan_groups_or_fail(whole: Group, outcomes: Records, search: Search, method: str) -> GroupPlans:
    """Do as `plan_groups` does, but make a group `failed` if its search raises an error."""
    before = outcomes.copy()
    try:
        return plan_groups(whole, outcomes, search, method)
    except _BUGS:
        outcomes[:] = before
    labels, failed = whole.labels(), {}
    for label in range(labels.max(initial=NO_GROUP) + 1):
        members = np.flatnonzero(labels == label)
        group, own = whole.take(members), before[members]
        try:
            with as_group_error():
                plan_groups(group, own.copy(), search, method)
        except GroupError as error:
            failed[label] = Verdict("failed", str(error), fail_items(group, own))
            outcomes[members] = own
    plans = plan_groups(whole, outcomes, search, method)
    return replace(plans, verdicts=[failed.get(k, each) for k, each in enumerate(plans.verdicts)])
