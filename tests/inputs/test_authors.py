from math import inf

import pytest

from voltpool.errors import InputError
from voltpool.inputs.scenario.loading import open_draft, resolve

INSTANCE = """5 6 20
2
0 1 2
1 4 5 70
{block}2
0 1 3 10 5
0
1 0 -1 10 2
0
2
7 1 -1
4,2,3,0,0,4,8,9,30
3 0 -1
2, 2, 1 1 1 3 4 5 6 19
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "instance.txt").write_bytes(text.encode(encoding))
        return resolve(open_draft(tmp_path / "instance.txt"))

    return load


@pytest.mark.parametrize("block", ["", "0\n", "1\n0 1\n", "1\n1 0 1 2 1 10\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_layout_gives_the_same_fleet_and_trips(load, block, encoding):
    scenario = load(INSTANCE.format(block=block), encoding)
    assert [(each.id, each.x, each.y) for each in scenario.communities] == [("0", 1, 2), ("1", 4, 5)]
    assert scenario.vehicles[:, :6].rows() == [("0", "1", 3, 10, 5, 1), ("1", "0", inf, 10, 2, 1)]
    assert scenario.trips.drop("max_ride").row(0)[:12] == ("7", 4, 2, 3, 0, 0, 4, 8, 9, 30, 1, None)
    assert scenario.given["community"].to_list() == ["1", "0"]


def test_what_has_no_effect_is_named(load, caplog):
    load(INSTANCE.format(block="1\n1 0 1 2 1 10\n"))
    assert "no effect: the SECs' energy, 1 charging station, the trips' weights" in caplog.text


@pytest.mark.parametrize("rest", ["0\n0\n", "0\n0\n0\n", "0\n1\n1 1 -1\n0 0 0 1 1 0 1 2 3\n"])
def test_there_may_be_no_vehicles(load, rest):
    assert load(f"5 6 20\n1\n1 0 0\n{rest}").vehicles.is_empty()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("5 6 20", "5 6 2 2 1 20", "voltpool generate hashcode"),
        ("0 1 2\n", "0 5 2\n", "line 3: x is 5, off the grid"),
        ("0 1 3 10 5", "0 9 3 10 5", "line 6: community is 9, but there is no such SEC"),
        ("10 5\n0", "10 5\n2", "line 7: movements is 2"),
        ("2\n7 1", "99999999999\n7 1", "line 10: number of trips is 99999999999, beyond the limit"),
        ("2\n7 1", "3\n7 1", "ends after 2 of 3 trips"),
        ("2\n7 1", "1\n7 1", "line 13: the file goes on"),
        ("3 0 -1", "7 0 -1", "line 13: id is 7, which is repeated"),
        ("4,8,9", "4,3,9", "line 12: latest_pickup is 3, so the window closes"),
        ("4,8,9", "4,8.5,9", "line 12: latest_pickup is '8.5', but must be a whole number"),
        ("4,8,9", "4,8", "line 12: expected trips"),
    ],
)
def test_a_fault_is_named_with_its_line(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(INSTANCE.format(block="").replace(old, new))


def test_the_authors_own_files_are_read(shared):
    scenarios = [resolve(open_draft(file)) for file in sorted((shared / "data/instances").iterdir())]
    sizes = [(len(each.communities), each.vehicles.height, each.trips.height) for each in scenarios]
    assert sizes == [(16, 400, 10_000), (16, 32, 15), (4, 8, 50), (1, 1, 10)]
    assert scenarios[0].communities[4].partners == {"1", "9"}
