import pytest

from tests.flows.conftest import server
from tests.sweeps.analyst import Analyst

__all__ = ["server"]


@pytest.fixture
def analyst(tmp_path):
    return Analyst(tmp_path)
