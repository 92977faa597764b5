"""Checks that a run has the scenario that a command was asked for."""

import json

from ..errors import InputError
from ..results.output_tables import BASE
from ..results.read import Path, RunRecord, scan_results
from ..results.record import has_scenarios
from ..sweeps.settings import covers_all_scenarios
from .suggestions import choices


def has_scenario(out: Path, record: RunRecord, scenario: str) -> bool:
    has_base = record["command"] != "replay"
    return (scenario == BASE and has_base) or any(
        scan_results(out, record, "summary", ["scenario"], scenario)
    )


def require_scenario(out: Path, record: RunRecord, scenario: str) -> None:
    """Raise `InputError` if the run has no such scenario."""
    if has_scenario(out, record, scenario):
        return
    run = f"Run {record['run_id']}"
    if not has_scenarios(record):
        raise InputError(f"{run} is not a sweep. Leave out --scenario, or name a sweep with --run.")
    tables = scan_results(out, record, "summary", ["scenario"], None)
    names = [name for rows in tables for name in rows["scenario"].to_pylist()]
    if record["command"] == "replay":
        raise InputError(f"{run} has no policy {scenario}. Give --policy {choices(names)}.")
    raise InputError(f"{run} has no scenario {scenario}. Give --scenario {choices(names)}.")


def has_plans(record: RunRecord, scenario: str) -> bool:
    """Return whether the run stored the orders of one of its scenarios."""
    is_swept = record["command"] == "sweep" and scenario != BASE
    return not is_swept or covers_all_scenarios(json.loads(record["settings"])["plans"])


def require_plans(out: Path, record: RunRecord, scenario: str) -> None:
    """Raise `InputError` unless the run stored the scenario's plans, and not only its costs."""
    if record["command"] == "replay":
        raise InputError(
            f"Run {record['run_id']} is a replay, so its orders are in the past. Use a run of `lotwise plan`."
        )
    require_scenario(out, record, scenario)
    if not has_plans(record, scenario):
        raise InputError(
            f"Run {record['run_id']} stored only the costs of scenario {scenario}, and not its orders. "
            "Run the sweep again with --plans all."
        )
