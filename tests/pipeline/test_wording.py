"""Counts and percentages are written as people write them."""

import re

import pytest

from lotwise.pipeline.errors import InputError
from lotwise.pipeline.results.counted_warnings import CountedWarnings, _wordings
from lotwise.pipeline.settings import Settings
from lotwise.pipeline.sweeps.settings import grid_axes

PLURAL = r"(\w+ )?(items|rows|lines|cells|orders|receipts|keys|units)\b"


def test_every_counted_warning_agrees_with_its_count():
    one, two = CountedWarnings(), CountedWarnings()
    for kind in _wordings():
        one.add(kind, 1, ("[a|b]", ""), 1, ["x", "y"])
        two.add(kind, 2, ("[a|b]", ""), 2, ["x", "y"])
    for single, several in zip(one.messages(), two.messages(), strict=True):
        assert not re.search(rf"\b1 {PLURAL}", single)
        assert re.search(rf"\b2 {PLURAL}", several)
        assert "|" not in (single + several).replace("[a|b]", "")
    assert "1 item has a service_level but no demand_sd, such as '[a|b]'" in "".join(one.messages())


def test_a_share_may_be_set_as_a_percentage():
    settings = Settings(input="in", out="out", set={"service_level": "95%", "holding_rate": "12.5 %"})
    assert settings.defaults() == {"service_level": 0.95, "holding_rate": 0.125}
    assert grid_axes({"service_level": "90%,0.95"}, {}) == [("service_level", "set", [0.9, 0.95])]


@pytest.mark.parametrize("stated", [{"service_level": "120%"}, {"service_level": "%"}, {"setup_cost": "5%"}])
def test_any_other_percentage_is_refused(stated):
    with pytest.raises(InputError, match="is not usable"):
        Settings(input="in", out="out", set=stated)
    with pytest.raises(InputError, match="Give a number"):
        grid_axes({}, {"holding_rate": "10%"})
