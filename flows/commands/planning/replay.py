"""Defines the command `lotwise replay`."""

import click

from ...kinds import REPLAY
from ..run_command import RunCommand

replay = RunCommand(
    REPLAY,
    help="""Find what lotwise would have saved, by replaying past demand.

    The demand table holds what really happened, and on_hand and receipts are those at --start. In each period
    every policy sees its stock, its open orders and a forecast, and places one order. Then the real demand is
    served. OUT gets summary/, costs/ and plans/, with the policy as the scenario.

    \b
    Examples:
      lotwise example sales --history
      lotwise replay sales --out out --start 2026-01-05
      lotwise replay sales --out out --start 2026-01-05 --policy lotwise,eoq --vary safety_cover=0,1,2
    """,
)
for flag in replay.params:
    if isinstance(flag, click.Option) and flag.name in ("previous", "freeze", "current_period"):
        flag.hidden = True  # They are accepted only to explain why a replay has no use for them.
