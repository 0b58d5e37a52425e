"""A comparison's cells never round a figure into a better one."""

from voltpool.cli.tables import Column, cell


def test_nearly_all_is_not_all_and_nearly_nothing_has_no_minus():
    row = {
        "name": "a",
        "baseline": "b",
        "on_time_share": 0.9999,
        "distance_change": -1e-6,
        "wait_mean": -0.01,
    }
    assert cell(row, Column("on_time_share", "", ".1%")) == "99.9%"
    assert cell(row, Column("distance_change", "", "+.1%")) == "+0.0%"
    assert cell(row, Column("wait_mean", "", ",.1f")) == "0.0"
