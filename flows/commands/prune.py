"""`lotwise prune`."""

import click

from ..wording import counted, printable, size

WHAT = {"old": "old run", "dead": "leftovers of run"}


@click.command()
@click.argument("out")
@click.option("--keep", metavar="N", type=int, required=True, help="How many of the latest runs stay.")
@click.option("--dry-run", is_flag=True, help="Say what would go, and remove nothing.")
def prune(out: str, keep: int, dry_run: bool) -> None:
    """Remove old runs from OUT, and what dead ones left behind.

    A run in progress and a file that lotwise did not write always stay. A dead run cannot be resumed once its
    leftovers are gone.
    """
    from ...pipeline import housekeeping

    verb = "Would remove" if dry_run else "Removed"
    sizes = []
    for run in housekeeping.prune(out, keep, dry_run):
        if run.kind == "running":
            click.echo(f"Left run {printable(run.run_id)}, which is in progress.")
        else:
            sizes.append(run.size)
            click.echo(f"{verb} {WHAT[run.kind]} {printable(run.run_id)} ({size(run.size)}).")
    total = f"{verb} {size(sum(sizes))} of {counted(len(sizes), 'run')}."
    click.echo(total if sizes else "There is nothing to remove.")
