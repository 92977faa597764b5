"""Defines the command `lotwise show`."""

import click

from ...pipeline.errors import InputError
from ..terminal.lines import print_lines


@click.command()
@click.argument("out")
@click.argument("sku")
@click.option(
    "--location", metavar="NAME", help="The location to show. Without it, a SKU's locations are listed."
)
@click.option("--scenario", metavar="NAME", help="A scenario of the latest sweep, in place of base.")
@click.option("--policy", metavar="NAME", help="A policy of the latest replay, as its comparison names it.")
@click.option("--run", "run_id", metavar="ID", help="The run to read.  [default: the latest plan]")
def show(
    out: str, sku: str, location: str | None, scenario: str | None, policy: str | None, run_id: str | None
) -> None:
    """Print an item's plan, and the reason for each order quantity.

    Of a replay, print what happened to the item under one policy: by default the first.
    """
    from ...pipeline.results.history import record_or_latest
    from ...pipeline.results.output_tables import BASE
    from ...pipeline.review.explain_item import find_items, read_plan
    from ...pipeline.review.groups.membership import read_membership
    from ...pipeline.review.objective import read_objective
    from ...pipeline.review.replays import first_scenario
    from ..terminal.replay import replayed_item_lines
    from ..terminal.show import item_lines, location_lines

    if policy and scenario:
        raise InputError("--policy and --scenario both name what to show. Give only one of them.")
    record = record_or_latest(out, "replay" if policy else "sweep" if scenario else "plan", run_id)
    if is_replay := record["command"] == "replay":
        scenario = policy or scenario or first_scenario(out, record)
    elif policy:
        raise InputError(
            f"Run {record['run_id']} is not a replay. Leave out --policy, or name a replay with --run."
        )
    sku, scenario = (text.encode(errors="replace").decode() for text in (sku, scenario or BASE))
    items = find_items(out, record, sku, location, scenario)
    if len(items) > 1:
        print_lines(location_lines(record, items))
    elif is_replay:
        print_lines(replayed_item_lines(record, items[0], read_plan(out, record, items[0])))
    else:
        plan = read_plan(out, record, items[0])
        objective, member = (
            read_objective(out, record, items[0]),
            read_membership(out, record, items[0], plan),
        )
        print_lines(item_lines(record, items[0], plan, objective, member))
