"""The `lotwise` command. Each subcommand imports what is heavy only when it runs."""

import io
import os
import sys
import threading
from typing import Any

import click

from .commands.example import example
from .commands.plan import plan
from .terminal.endings import one_line_endings

LINGER_SECONDS = 20


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with one_line_endings():
            return super().invoke(ctx)


@click.group(
    cls=_Commands,
    commands=[example, plan],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="lotwise", message="lotwise %(version)s")
def lotwise() -> None:
    """Find the provably cheapest orders for every item of a catalogue, from Parquet to Parquet.

    \b
    To try it:
      lotwise example in
      lotwise plan in --out out
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A key may not fit the terminal's encoding.
    try:
        lotwise(prog_name="lotwise")
    except SystemExit as ending:
        if "prefect" in sys.modules:
            # At exit Prefect sends its queued logs, and would keep trying a lost server for many minutes.
            deadline = threading.Timer(LINGER_SECONDS, os._exit, [ending.code])
            deadline.daemon = True
            deadline.start()
        raise
