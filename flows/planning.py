"""The flow behind `lotwise plan`."""

from .kinds import PLAN
from .pipeline_flow import pipeline_flow

plan_flow = pipeline_flow(
    PLAN, "Find the cheapest orders for every item of `input`. Commit them under `out`."
)
