"""The last stage's steps: decide whether the run may be committed, tidy its files and write its record."""

import contextlib
import datetime
import json
from dataclasses import asdict
from typing import Any

from ...solver.model.faults import PLANNED, STATUSES
from ..common.plurals import counted
from ..errors import FinalRunError, RejectedError
from ..inputs.inspection import Inspection
from ..options import option
from ..results.encoding import FORMAT_VERSION, ORDERS_ONLY_FORMAT
from ..results.folders import RunFolders
from ..results.record import calendar_columns, record_bytes, versions
from ..results.tally import Tally
from ..settings import Settings
from ..storage.location import delete_all
from .task_output import TaskOutput


def require_enough_plans(tally: Tally, max_failed: float | None, folders: RunFolders | None) -> None:
    """Raise RejectedError if no item has a plan, or too many lack one. `folders` hold the results, if any."""
    planned = sum(tally.counts[status] for status in PLANNED)
    asked = tally.counts.total() - tally.counts["no_demand"]
    if planned and (max_failed is None or (asked - planned) / asked <= max_failed):
        return
    verdict = "No item could be planned"
    if planned:
        limit = option("max_failed", int(max_failed) if max_failed in (0, 1) else max_failed)
        verdict = f"{asked - planned:,} of {counted(asked, 'item')} could not be planned, past {limit}"
    troubles = [r for r in tally.commonest_reasons() if r.status not in (*PLANNED, "no_demand")]
    examples = "".join(
        f" {r.count:,} {r.status}, such as {r.sku}{f' at {r.location}' if r.location else ''}: "
        f"{r.text_without_key()}"
        for r in troubles[:2]
    )
    if folders is None:
        raise RejectedError(f"{verdict}.{examples}")
    raise RejectedError(
        f"{verdict}, so nothing was committed.{examples} Each item's reason is in {folders.table('costs')}."
    )


def keep_only(folders: RunFolders, files: list[str]) -> None:
    """Make the run's folders hold exactly the files of its record, since other tools read whole folders."""
    found = {entry.location for entry in folders.result_files()}
    wanted = {folders.out / name for name in files}
    if missing := wanted - found:
        raise FinalRunError(f"{min(missing)} has gone since it was written. Start a new run.")
    delete_all(found - wanted)


def describe_run(settings: Settings, inspection: Inspection, tally: Tally) -> dict[str, Any]:
    """Return the columns of the record that follow from the input and the results."""
    return {
        "format_version": ORDERS_ONLY_FORMAT if settings.keeps_only_orders() else FORMAT_VERSION,
        "finished_at": datetime.datetime.now(datetime.UTC),
        "scenarios": 1,
        "items": tally.counts.total(),
        **{status: tally.counts[status] for status in STATUSES},
        **tally.totals,
        "orders": int(tally.totals["orders"]),
        **calendar_columns(inspection.calendar),
        "settings": json.dumps(asdict(settings), sort_keys=True, default=str),
        "inputs": [version._asdict() for version in inspection.versions()],
        "versions": versions(),
        "warnings": inspection.warnings + tally.notes.messages(),
        "notes": tally.suggestions(),
        "reasons": [asdict(reason) for reason in tally.commonest_reasons()],
        "shortages": asdict(tally.shortages()),
        "groups": asdict(groups) if (groups := tally.groups.totals()) else None,
        "files": sorted(tally.files),
    }


def write_record(output: TaskOutput, record: dict[str, Any]) -> None:
    """Commit the run, and then remove its checkpoints."""
    output.require_lease()
    output.folders.record.write(record_bytes(record))
    with contextlib.suppress(OSError):
        output.folders.clear_work()
