"""The environment of every test, and of every process that a test starts."""

import os
import shutil
import tempfile

import pytest

NOTHING_CALLS_OUT = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "AWS_EC2_METADATA_DISABLED": "true",
}


def pytest_configure(config: pytest.Config) -> None:
    """Prefect reads its settings on import, so they are set before any test module is collected."""
    environment = pytest.MonkeyPatch()
    config.add_cleanup(environment.undo)
    for name in list(os.environ):
        if name.startswith(("PREFECT_", "DASK_")) or name == "LOTWISE_DEBUG":
            environment.delenv(name)
    home = tempfile.mkdtemp(prefix="lotwise-prefect-")
    config.add_cleanup(lambda: shutil.rmtree(home, ignore_errors=True))
    for name, value in {**NOTHING_CALLS_OUT, "PREFECT_HOME": home}.items():
        environment.setenv(name, value)
