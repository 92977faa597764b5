"""Gives a flow its Prefect server: the configured one if there is one, else an embedded one."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import httpx
from prefect import Flow, get_client
from prefect.context import FlowRunContext, TaskRunContext
from prefect.settings import get_current_settings, temporary_settings

from ..pipeline.errors import RunError
from .embedded import embedded_server
from .follower import current_follower

P = ParamSpec("P")
R = TypeVar("R")

ANSWER_SECONDS = 5


class FlowWithServer(Flow[P, R]):
    """A flow that makes sure of its server when it is called."""

    if not TYPE_CHECKING:  # Type checkers keep the overloads of `Flow.__call__`.

        def __call__(self, *args: Any, **kwargs: Any) -> Any:
            with _server():
                return super().__call__(*args, **kwargs)


def configured_server() -> str | None:
    """The address in PREFECT_API_URL or in the active profile."""
    return get_current_settings().api.url or None


@contextmanager
def _server() -> Iterator[None]:
    with ExitStack() as stack:
        # If Prefect was imported before lotwise, it has read the environment already.
        stack.enter_context(
            temporary_settings(
                {
                    "server.analytics_enabled": False,
                    "cloud.enable_orchestration_telemetry": False,
                    "telemetry.enable_resource_metrics": False,
                }
            )
        )
        if FlowRunContext.get() or TaskRunContext.get():
            pass  # A subflow reports to its parent's server.
        elif url := configured_server():
            _check_answers(url)
        else:
            stack.enter_context(embedded_server(current_follower()))
        yield


def _check_answers(url: str) -> None:
    try:
        with (
            temporary_settings({"client.max_retries": 0}),
            get_client({"timeout": ANSWER_SECONDS}, sync_client=True) as client,
        ):
            client.read_flows(limit=1)
    except Exception as error:
        address = re.sub(r"(?<=//)[^/]*@", "", url)
        raise RunError(
            f"The Prefect server at {address} cannot be used: {_trouble(error)}. Start it, correct "
            "PREFECT_API_URL, or pass --direct to plan without Prefect."
        ) from error


def _trouble(error: Exception) -> str:
    if isinstance(error, httpx.HTTPStatusError):
        return f"it answered {error.response.status_code} {error.response.reason_phrase}"
    if isinstance(error, httpx.TimeoutException):
        return f"it gave no answer in {ANSWER_SECONDS} s"
    return str(error).rstrip(".") or type(error).__name__
