"""The flow behind `lotwise plan`."""

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run

from ..pipeline.run import plan
from ..pipeline.settings import Settings
from ..pipeline.summary import Summary
from .artifact import summary_markdown
from .follower import current_follower
from .server import FlowWithServer
from .stages import PrefectStages
from .wording import headline, money, printable

ARTIFACT_KEY = "lotwise-summary"


def _plan(
    input: str | None = None,
    out: str = "",
    *,
    demand: str | None = None,
    items: str | None = None,
    tiers: str | None = None,
    set: dict[str, float | str] | None = None,
    column: dict[str, str] | None = None,
    where: list[str] | None = None,
    max_input_age: str | None = None,
    start: str | None = None,
    timezone: str | None = None,
    periods: int | None = None,
    bucket: str | None = None,
    past_due: str = Settings.past_due,
    method: str = Settings.method,
    workers: int | None = None,
    scheduler: str | None = None,
    tls_ca: str | None = None,
    tls_cert: str | None = None,
    tls_key: str | None = None,
    shard_size: int | None = None,
    run_id: str | None = None,
    max_failed: float | None = None,
) -> Summary:
    """Find the cheapest orders for every item of `input` and commit them under `out`.

    Each parameter is the flag of `lotwise plan` with the same name.
    """
    settings = Settings(
        input=input,
        out=out,
        demand=demand,
        items=items,
        tiers=tiers,
        set=set or {},
        column=column or {},
        where=where or (),
        max_input_age=max_input_age,
        start=start,
        timezone=timezone,
        periods=periods,
        bucket=bucket,
        past_due=past_due,
        method=method,
        workers=workers,
        scheduler=scheduler,
        tls_ca=tls_ca,
        tls_cert=tls_cert,
        tls_key=tls_key,
        shard_size=shard_size,
        run_id=run_id,
        max_failed=max_failed,
    )
    follower = current_follower()
    stages = PrefectStages(follower)
    summary = plan(settings, stages, stage=stages.run, flow_run_id=flow_run.get_id())
    follower.committed(summary)
    _record(summary)
    return summary


def _record(summary: Summary) -> None:
    log = get_run_logger()
    for warning in summary.warnings:
        log.warning(printable(warning))
    log.info(
        f"{headline(summary)} Total cost {money(summary.totals['total_cost'])}. "
        f"Run {summary.run_id} is committed in {printable(summary.out)}."
    )
    try:
        create_markdown_artifact(summary_markdown(summary), key=ARTIFACT_KEY, description=headline(summary))
    except Exception as error:
        # A failed flow run would tell the operator that nothing was committed.
        log.warning(f"The summary artifact could not be stored: {error}")


# `Settings` checks the parameters, with messages that name a remedy.
plan_flow = FlowWithServer(_plan, name="lotwise-plan", validate_parameters=False, persist_result=False)
