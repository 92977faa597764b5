from pathlib import Path

import pytest

from tests.lake.s3 import s3, s3_server
from tests.morning.desk import Desk

__all__ = ["s3", "s3_server"]


@pytest.fixture
def desk(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Desk:
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOTWISE_DEBUG", "1")  # Otherwise a command silences the logging of this process.
    return Desk(tmp_path)
