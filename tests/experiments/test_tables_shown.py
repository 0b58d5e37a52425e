"""A comparison's cells never round a figure into a better one."""

from voltpool.cli.tables import WALKING, Column, cell, lines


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


def test_a_shares_interval_stays_between_nothing_and_all():
    def shown(mean, high):
        return cell({"empty_share": mean, "empty_share_high": high}, Column("empty_share", "", ".1%"))

    assert shown(0.213, 0.448) == "21.3% (0.0% to 44.8%)"
    assert shown(0.95, 1.05) == "95.0% (85.0% to 100.0%)"
    assert shown(0.5, 0.6) == "50.0% ± 10.0%"


def test_walks_are_shown_as_soon_as_one_row_has_them():
    rows = [{"walk_mean": 0.0, "door_to_door_mean": 300.0}, {"walk_mean": 250.0, "door_to_door_mean": 480.0}]
    assert lines(["taxi", "stops"], rows, WALKING)[2].split() == ["stops", "250", "480.0"]
    assert "300" not in "".join(lines(["taxi"], rows[:1], WALKING))
