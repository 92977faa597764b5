"""Plans a group that spans many shards: prices go out to its blocks, and their cost and use come back.

Each step of each block is a task with a checkpoint. The same answers always lead to the same questions, so a
resumed run passes through its finished rounds without solving anything.
"""

import hashlib
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from ....solver.groups.audit import LOAD
from ....solver.groups.blocks import Block
from ....solver.groups.model import Group
from ....solver.groups.prepared import PROGRAM
from ....solver.groups.resources.coordinator import Coordinator, Settlement, Share
from ....solver.groups.resources.rounds import Request
from ....solver.groups.verdict import Verdict
from ....solver.model.batch import POSITION, TIER, Batch, Floats, Records
from ....solver.runtime import engine
from ...batching.planning import KeyedBatch
from ...groups.containment import GroupError, as_group_error, fail_items, failed_plans
from ...groups.links import Shared
from ...groups.planning import solve_groups
from ...groups.results import group_results
from ...groups.sharing import group_with_terms, search_of, sharing_of
from ...groups.terms import Terms
from ...results.tally import Tally
from ...storage.location import Location
from ...watcher import Watcher
from ..cluster import KILLED, RunTasks
from ..isolation import MAX_KILLING_TASKS, workers_keep_dying
from ..solve_shard import SolveShard
from .sharding import BlockShard
from .stored import as_text, from_text, load, store


def _whole(task: SolveShard) -> Shared | None:
    return task.shard.whole if isinstance(task.shard, BlockShard) else None


def _block_file(task: SolveShard) -> Location:
    return task.output.staged / f"{task.name}.block"


def _members(task: SolveShard) -> tuple[Group, Records]:
    """Read the items of a block that are in its group, and the faults found so far."""
    (items,) = task.batches(Tally())
    sharing = sharing_of(task.rules, items, _whole(task))
    members = np.flatnonzero(sharing.links.labels >= 0)
    return sharing.group.take(members), items.outcomes[members]


def _digest(*arrays: Floats | float) -> str:
    """Name a question, so that a checkpoint can never answer another."""
    return hashlib.sha256(b"".join(np.asarray(each).tobytes() for each in arrays)).hexdigest()[:16]


@dataclass(frozen=True)
class _Step:
    """A task for one block. It returns its answer or a `failed` verdict, and the seconds that it took."""

    name: str

    def __call__(self) -> tuple[str, float]:
        engine.load()
        started = time.perf_counter()
        try:
            answer = self.answer()
        except GroupError as error:
            answer = Verdict("failed", str(error), 0)
        return as_text(answer), time.perf_counter() - started

    def answer(self) -> object:
        raise NotImplementedError


@dataclass(frozen=True)
class _Open(_Step):
    task: SolveShard

    def answer(self) -> object:
        rules, (group, outcomes) = self.task.rules, _members(self.task)
        with as_group_error():
            block = Block(group, outcomes, search_of(rules), rules.method)
        store(_block_file(self.task), block)
        return block.opening


@dataclass(frozen=True)
class _Respond(_Step):
    block: Location
    request: Request

    def answer(self) -> object:
        block = load(self.block)
        with as_group_error():
            return block.respond(self.request)


@dataclass(frozen=True)
class _Search(_Step):
    block: Location
    share: Share
    found: Location

    def answer(self) -> object:
        block = load(self.block)
        with as_group_error():
            found = block.search(self.share)
        store(self.found, found)
        return found.report


@dataclass(frozen=True)
class _CountFailed(_Step):
    task: SolveShard

    def answer(self) -> object:
        return fail_items(*_members(self.task))


@dataclass(frozen=True, kw_only=True)
class FinishBlock(SolveShard):
    """Writes the results of a block, once its group is settled."""

    found: Location | None
    """None if an error stopped the group."""
    settlement: Settlement
    seconds: float
    is_first: bool

    def only(self, items: range, is_blamed: bool = False) -> Any:
        raise workers_keep_dying()  # Its items have all been solved, so none of them is the cause.

    def solve_batch(self, items: KeyedBatch, tally: Tally) -> None:
        sharing = sharing_of(self.rules, items, _whole(self))
        members = np.flatnonzero(sharing.links.labels >= 0)
        if self.found is None:
            outcomes = items.outcomes[members]
            plans = failed_plans(sharing.group.take(members), outcomes, str(self.settlement.verdict.reason))
        else:
            plans, outcomes = load(_block_file(self)).finish(load(self.found), self.settlement)
        plans = solve_groups(self.rules, sharing, items.outcomes, [(members, plans, outcomes)])
        # Items that only another block connects look like several groups here.
        plans = replace(plans, group=np.minimum(plans.group, 0), verdicts=[self.settlement.verdict])
        results = group_results(self.rules, items, sharing, plans, self.seconds, _whole(self), self.is_first)
        self.write_results(items, [results], tally)


def announce_compiling(watcher: Watcher) -> None:
    """Explain the wait, if the search for groups has yet to be compiled on this machine."""
    if not PROGRAM.is_warm():
        watcher.notice("Compiling the search for groups. This takes about a minute, once for an install.")


class EachNoticeOnce(Watcher):
    """Passes on progress, and each notice the first time. Every round of a resumed run gives the same one."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher, self._seen = watcher, set[str]()

    def notice(self, message: str) -> None:
        if message not in self._seen:
            self._seen.add(message)
            self._watcher.notice(message)

    def progress(self, stage: str, done: int, total: int) -> None:
        self._watcher.progress(stage, done, total)


class _BlocksDiedError(Exception):
    """Names the blocks that killed their workers."""


def settle_large_groups(tasks: Sequence[SolveShard], run: RunTasks, watcher: Watcher) -> list[SolveShard]:
    """Plan each group that is in blocks, and return the tasks with a `FinishBlock` for each of its blocks."""
    settled: list[SolveShard] = []
    for whole, own in groupby(tasks, _whole):
        blocks = list(own)
        while whole:
            watcher.notice(f"Planning {whole.name} in {len(blocks):,} blocks, by rounds of prices.")
            try:
                blocks, whole = _settle(whole, blocks, run, watcher), None
            except _BlocksDiedError as died:
                blamed = {k for k, task in enumerate(blocks) if task.is_blamed}
                if blamed & set(died.args) or len(blamed) + len(died.args) > MAX_KILLING_TASKS:
                    raise workers_keep_dying() from None
                watcher.notice(f"Workers died on {len(died.args)} of the blocks. Leaving their items out.")
                blocks = [
                    replace(task, is_blamed=k in (*blamed, *died.args)) for k, task in enumerate(blocks)
                ]
        settled += blocks
    return settled


def _settle(whole: Shared, tasks: list[SolveShard], run: RunTasks, watcher: Watcher) -> list[SolveShard]:
    seconds = np.zeros(len(tasks))

    def ask(steps: Mapping[int, _Step]) -> dict[int, Any]:
        results = dict(zip(steps, run(list(steps.values())), strict=True))
        if died := [k for k, result in results.items() if result == KILLED]:
            raise _BlocksDiedError(*died)
        seconds[list(results)] += [taken for _, taken in results.values()]
        answers = {k: from_text(answer) for k, (answer, _) in results.items()}
        for answer in answers.values():
            if isinstance(answer, Verdict):
                raise GroupError(answer.reason)
        return answers

    try:
        settlement, found = _coordinate(whole, tasks, ask, watcher)
    except GroupError as error:
        counts = ask({k: _CountFailed(f"{task.name}-failed", task) for k, task in enumerate(tasks)})
        verdict = Verdict("failed", str(error), sum(counts.values()))
        settlement, found = Settlement(verdict, np.zeros(0, LOAD)), {}
    return [
        FinishBlock(
            **vars(task), found=found.get(k), settlement=settlement, seconds=seconds[k], is_first=k == 0
        )
        for k, task in enumerate(tasks)
    ]


def _coordinate(
    whole: Shared,
    tasks: list[SolveShard],
    ask: Callable[[Mapping[int, _Step]], dict[int, Any]],
    watcher: Watcher,
) -> tuple[Settlement, dict[int, Location]]:
    """Take the blocks through their steps. Return the group's result, and the file of each block's plans."""
    files, terms = [_block_file(task) for task in tasks], _terms(tasks[0], whole)
    openings = ask({k: _Open(f"{task.name}-open", task) for k, task in enumerate(tasks)})
    with as_group_error():
        coordinator = Coordinator(terms, list(openings.values()), search_of(tasks[0].rules))
    while (request := coordinator.prices) is not None:
        names = [f"{task.name}-price-{_digest(*request)}" for task in tasks]
        responses = ask({k: _Respond(name, files[k], request) for k, name in enumerate(names)})
        with as_group_error():
            coordinator.add_responses(list(responses.values()))
    watcher.notice(f"The prices for {whole.name} are settled. Searching for each block's plans.")
    searches: dict[int, _Search] = {}
    while shares := coordinator.shares:
        for k, share in shares.items():
            name = f"{tasks[k].name}-search-{_digest(*share)}"
            searches[k] = _Search(name, files[k], share, tasks[k].output.staged / f"{name}.block")
        reports = ask({k: searches[k] for k in shares})
        with as_group_error():
            coordinator.add_reports(reports)
    with as_group_error():
        return coordinator.settlement, {k: search.found for k, search in searches.items()}


def _terms(task: SolveShard, whole: Shared) -> Group:
    """Return the group's suppliers and resources, with no items."""
    nothing = Batch.from_columns(
        np.zeros(1, np.int64),
        {"demand": np.zeros(0)},
        np.zeros((0, len(POSITION))),
        np.zeros(0, TIER),
        np.zeros((0, 2), np.int64),
    )
    return group_with_terms(task.rules, Terms.of(task.rules, task.shard.shared), whole, nothing)
