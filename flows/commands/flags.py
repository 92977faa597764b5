"""The flags that fill `Settings`, declared once for every command that starts a run.

Values are only parsed here. `Settings` checks them, so a flow called from Python gives the same messages.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from ...pipeline.errors import InputError
from ...pipeline.settings import BUCKETS, PAST_DUE, TABLES, Settings
from ...solver.parameters import METHODS, PARAMETERS, Column

Function = TypeVar("Function", bound=Callable[..., Any])

EXIT_STATUSES = (
    ("0", "The run is committed. Some items may have no plan: see their status and reason."),
    ("1", "Nothing is committed: a fault, no item could be planned, or --max-failed was passed."),
    ("2", "The call or a whole table is unusable."),
    ("130, 143", "Stopped by Ctrl-C or SIGTERM. Nothing is committed."),
)


def _pairs(context: click.Context, flag: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    """NAME=VALUE texts as a mapping. The last value of a name counts."""
    pairs = {}
    for text in texts:
        name, _, value = text.partition("=")
        if not name or not value:
            raise InputError(f"{flag.opts[0]} {text} is not usable. Write it as {flag.metavar}.")
        pairs[name.strip()] = value
    return pairs


def _one_of(choices: Iterable[str]) -> str:
    return "|".join(choices)


_FLAGS = (
    click.argument("input", required=False),
    click.option("--out", metavar="OUT", required=True, help="Folder for the results. Each run adds to it."),
    *(
        click.option(f"--{table}", metavar="TABLE", help=f"File or data set to use as the {table} table.")
        for table in TABLES
    ),
    click.option(
        "--set",
        metavar="NAME=VALUE",
        multiple=True,
        callback=_pairs,
        help="A parameter's value wherever the tables give none. Repeatable; the names are below.",
    ),
    click.option(
        "--column",
        metavar="OURS=THEIRS",
        multiple=True,
        callback=_pairs,
        help="Read your column THEIRS as OURS, as in sku=item_id. Repeatable.",
    ),
    click.option(
        "--where",
        metavar="COLUMN=V1,V2",
        multiple=True,
        help="Plan only the items with one of these values, as in location=DC1. Repeatable; all must hold.",
    ),
    click.option(
        "--max-input-age",
        metavar="AGE",
        help="Refuse a demand table that was last written longer ago than this, as in 90m, 36h or 7d.",
    ),
    click.option("--start", metavar="PERIOD", help="First period to plan: a number, YYYY-MM-DD or today."),
    click.option(
        "--timezone", metavar="ZONE", help="Where it is today, as in Europe/Athens. By default, here."
    ),
    click.option("--periods", metavar="N", type=int, help="Plan only this many periods."),
    click.option(
        "--bucket",
        metavar=_one_of(BUCKETS),
        help="Length of a period; finer dates are summed. By default it is inferred from the dates.",
    ),
    click.option(
        "--past-due",
        metavar=_one_of(PAST_DUE),
        default=Settings.past_due,
        show_default=True,
        help="Receipts dated before --start: leave them out and report them, or count them in the first "
        "period.",
    ),
    click.option(
        "--method",
        metavar="METHOD",
        default=Settings.method,
        show_default=True,
        help=f"One of {', '.join(METHODS)}. All are exact; auto takes every cost shape.",
    ),
    click.option(
        "--workers",
        metavar="N",
        type=int,
        help="Local Dask worker processes; 0 works in this process. By default, one for each core.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Use this running Dask scheduler's workers instead."),
    click.option("--tls-ca", metavar="FILE", help="The certificate authority of a tls:// scheduler."),
    click.option("--tls-cert", metavar="FILE", help="Our certificate for that scheduler."),
    click.option("--tls-key", metavar="FILE", help="Its private key, unless --tls-cert holds it."),
    click.option("--shard-size", metavar="N", type=int, help="Items in one task, roughly. Changes no plan."),
    click.option(
        "--run-id", metavar="ID", help="Name of the run; repeat it to resume. By default a new one."
    ),
    click.option(
        "--max-failed",
        metavar="SHARE",
        type=float,
        help="Commit nothing if more than this share of the items, from 0 to 1, has no plan.",
    ),
    click.option("--direct", is_flag=True, help="Run the same stages without Prefect, which starts sooner."),
)


def run_flags(command: Function) -> Function:
    """Gives a command `direct` and a keyword argument for each field of `Settings`."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


class RunCommand(click.Command):
    """A command whose help ends with the parameters of --set and the exit statuses."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Parameters, as columns of items or with --set (* also as columns of demand)"):
            formatter.write_dl([_describe(parameter) for parameter in PARAMETERS])
        with formatter.section("Exit status"):
            formatter.write_dl(EXIT_STATUSES)
        super().format_epilog(ctx, formatter)


def _describe(parameter: Column) -> tuple[str, str]:
    meaning = parameter.meaning.replace("`", "")
    if parameter.required:
        meaning += "  [required]"
    elif parameter.default is not None:
        choices = parameter.domain.choices
        meaning += f"  [default: {choices[int(parameter.default)] if choices else parameter.default}]"
    return parameter.name + (" *" if parameter.per_period else ""), meaning
