from tests.lake.s3 import s3, s3_server
from tests.pipeline.conftest import planner

__all__ = ["planner", "s3", "s3_server"]
