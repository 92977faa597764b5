"""`lotwise plan`."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, TypeVar

import click

from ...pipeline.settings import Settings
from ..follower import Follower, followed_by
from ..terminal.closing import print_summary
from ..terminal.run import TerminalRun
from .flags import RunCommand, run_flags

T = TypeVar("T")


@click.command(cls=RunCommand)
@run_flags
def plan(direct: bool, **flags: Any) -> None:
    """Find the cheapest orders for every item.

    INPUT is a folder with the Parquet tables demand (sku, period, demand) and, optionally, items (sku and
    parameters) and tiers (sku, min_qty, unit_cost). Each is a file, such as demand.parquet, or a folder of
    files. The results go to plans/, costs/ and runs/ under OUT.

    The run is a Prefect flow, on the server in PREFECT_API_URL or else on an embedded one.

    \b
    Examples:
      lotwise plan in --out out
      lotwise plan --demand forecast.parquet --out out --set holding_cost=0.1 --set setup_cost=50
    """
    started = time.monotonic()
    settings = Settings(**flags)
    with TerminalRun() as run:
        (_plan_directly if direct else _plan_with_prefect)(settings, run)
    print_summary(run.summary, time.monotonic() - started)


def _plan_directly(settings: Settings, follower: Follower) -> None:
    from ...pipeline.run import plan

    def stage(name: str, work: Callable[[], T]) -> T:
        follower.begin(name)
        return work()

    follower.committed(plan(settings, follower, stage=stage))


def _plan_with_prefect(settings: Settings, follower: Follower) -> None:
    from ...pipeline.inspection import inspect
    from ..planning import plan_flow
    from ..server import configured_server

    if configured_server() is None:
        # Nobody watches an embedded server for failed runs, so bad input need not wait for it to start.
        inspect(settings)
    with followed_by(follower):
        plan_flow(**asdict(settings))
