"""Makes a command of a kind of run: flags and config in, settings out, then the pipeline or its flow."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from typing import Any

import click
from click.core import ParameterSource

from ...pipeline.errors import InputError
from ...pipeline.execution.worker_processes import loading_early
from ...pipeline.settings import Settings
from ...pipeline.watcher import Watcher
from ...solver.model.parameters import PARAMETERS, Parameter
from ..kinds import RunKind
from ..orchestration.redaction import refuse_credentials
from ..terminal.run import TerminalRun
from ..watching import watched_by
from .config import Config
from .flags import REPLACES, flags_of

Flag = Callable[[Any], Any]

EXIT_STATUSES = (
    ("0", "The run is committed. Some items may have no plan: see their status and reason."),
    ("1", "Nothing is committed: a fault, no item could be planned, or --max-failed was passed."),
    ("2", "The call or a whole table is unusable."),
    ("130, 143", "Stopped by Ctrl-C or SIGTERM. Nothing is committed."),
)
_COMMAND_FLAGS = (
    click.option("--direct/--no-direct", help="Run the same stages without Prefect, which starts sooner."),
    click.option(
        "--config",
        metavar="FILE",
        help="A TOML file with a key for INPUT and for any flag. Flags override it.",
    ),
)


class RunCommand(click.Command):
    """A command with a flag for each of its kind's settings. `more` adds flags that are not settings."""

    is_a_run = True

    def __init__(self, kind: RunKind, *more: Flag, help: str) -> None:
        super().__init__(kind.name, callback=self._run, params=flags_of(kind.settings), help=help)
        self.kind = kind
        for flag in (*more, *_COMMAND_FLAGS):
            flag(self)

    def settings(self, values: dict[str, Any]) -> Settings:
        refuse_credentials(values)
        if "out" not in values:
            raise InputError("--out is missing. Give a folder for the results, or `out` in the config.")
        return self.kind.settings(**values)

    def _run(self, config: str | None, **flags: Any) -> None:
        started = time.monotonic()
        source = click.get_current_context().get_parameter_source
        given = {name: value for name, value in flags.items() if source(name) is ParameterSource.COMMANDLINE}
        values = _overridden({} if config is None else Config(config).flags(self.params), given)
        self.start(values, started)

    def start(self, values: dict[str, Any], started: float) -> None:
        is_direct = values.pop("direct", False)
        start = self._run_directly if is_direct else self._run_with_prefect
        settings = self.settings(values)
        with TerminalRun() as run, self._workers_loading(settings, is_direct):
            start(settings, run)
        run.print_summary(time.monotonic() - started)

    def _workers_loading(self, settings: Settings, is_direct: bool) -> AbstractContextManager[None]:
        """Have local workers load their libraries and the solver while this process loads its own.

        A run with no workers gets one too, if it can compile the solver while Prefect starts.
        """
        if settings.scheduler is not None or (settings.workers == 0 and (is_direct or _is_compiled())):
            return nullcontext()
        return loading_early(self.kind.pipeline.rpartition(".")[0])

    def _run_directly(self, settings: Settings, watcher: Watcher) -> None:
        from ...pipeline.execution.session import directly

        self.kind.load_pipeline()(settings, watcher, stage=directly)

    def _run_with_prefect(self, settings: Settings, watcher: Watcher) -> None:
        from ..orchestration.server import configured_server

        if configured_server() is None:
            # Nobody watches an embedded server for failed runs, so bad input need not wait for it to start.
            self.kind.check_input(settings)
        with watched_by(watcher):
            self.kind.load_flow()(**asdict(settings))

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Parameters, as columns of items or with --set (* also as columns of demand)"):
            formatter.write_dl([_describe(parameter) for parameter in PARAMETERS])
        with formatter.section("Exit status"):
            formatter.write_dl(EXIT_STATUSES)
        super().format_epilog(ctx, formatter)


def _is_compiled() -> bool:
    from ...solver.runtime import cache

    return cache.is_warm()


def _overridden(config: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A NAME=VALUE flag overrides that name only."""
    replaced = {key for name in given for key in REPLACES.get(name, ())}
    values = {key: value for key, value in config.items() if key not in replaced}
    for name, value in given.items():
        values[name] = values.get(name, {}) | value if isinstance(value, dict) else value
    return values


def _describe(parameter: Parameter) -> tuple[str, str]:
    meaning = parameter.meaning.replace("`", "")
    if parameter.required:
        meaning += "  [required]"
    elif parameter.default is not None:
        choices = parameter.domain.choices
        meaning += f"  [default: {choices[int(parameter.default)] if choices else parameter.default}]"
    return parameter.name + (" *" if parameter.per_period else ""), meaning
