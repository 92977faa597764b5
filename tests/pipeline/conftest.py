from pathlib import Path

import pytest

from tests.pipeline.planner import Planner


@pytest.fixture
def planner(tmp_path: Path) -> Planner:
    return Planner(tmp_path)
