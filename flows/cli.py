"""The `lotwise` command. Each subcommand imports what is heavy only when it runs."""

import atexit
import gc
import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from ..pipeline.without_pandas import without_pandas
from .commands.check import check
from .commands.diff import diff
from .commands.example import example
from .commands.orders import orders
from .commands.planning.plan import plan
from .commands.planning.replay import replay
from .commands.planning.sweep import sweep
from .commands.prune import prune
from .commands.report import report
from .commands.runs import runs
from .commands.serve import serve
from .commands.show import show
from .terminal.exit_status import errors_as_exit_status
from .text.wording import printable

LINGER_SECONDS = 20


@contextmanager
def _printable_usage_errors() -> Iterator[None]:
    """click quotes an argument that it cannot use, whatever that holds."""
    try:
        yield
    except click.UsageError as error:
        if isinstance(error, click.exceptions.NoArgsIsHelpError):
            raise
        raise click.UsageError(printable(error.format_message()), error.ctx) from None


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _printable_usage_errors():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with errors_as_exit_status(), _printable_usage_errors():
            return super().invoke(ctx)


@click.group(
    cls=_Commands,
    commands=[example, check, plan, show, orders, diff, sweep, replay, report, serve, runs, prune],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="lotwise", message="lotwise %(version)s")
def lotwise() -> None:
    """Find the provably cheapest orders for every item of a catalogue, from Parquet to Parquet.

    Items that share a supplier or a resource are planned together, within a proven gap of the cheapest.

    \b
    To try it:
      lotwise example in
      lotwise plan in --out out
    """


def main(command: click.Command = lotwise) -> None:
    gc.set_threshold(100_000)  # At the usual rate, collecting takes a good share of loading the libraries.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Nothing here uses them, and they spin when idle.
    atexit.register(gc.freeze)  # Python would search every library for garbage, several times, as it exits.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A key may not fit the terminal's encoding.
    try:
        with without_pandas():
            command(prog_name="lotwise")
    except SystemExit as ending:
        if "prefect" in sys.modules:
            # At exit Prefect sends its queued logs, and would keep trying a lost server for many minutes.
            deadline = threading.Timer(LINGER_SECONDS, os._exit, [ending.code])
            deadline.daemon = True
            deadline.start()
        raise
