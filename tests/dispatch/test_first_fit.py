from hypothesis import given, settings

from tests import reference
from tests.dispatch.instances import instances, planned
from tests.reference import Instance, Trip, Vehicle

PAPERS_EXAMPLE = Instance(
    10,
    [Vehicle("EV1", (1, 2), 0, 10, 5), Vehicle("EV2", (1, 2), 5, 10, 5)],
    [
        Trip("TP1", 0, (2, 3), (0, 0), 0, 4, 5, 7),
        Trip("TP2", 2, (2, 1), (1, 1), 3, 4, 5, 6),
        Trip("TP3", 6, (2, 3), (1, 3), 6, 7, 7, 9),
    ],
)


def test_the_reference_and_first_fit_give_the_schedule_of_section_3_1():
    allocation = {"TP1": "EV1", "TP2": "EV1", "TP3": None}
    schedule = [
        ("EV1", 0, 2, 1, 2, 2, 3, 0, 1, 10, 8, "pickup", "TP1", 2, 2),
        ("EV1", 2, 4, 2, 3, 2, 1, 1, 2, 8, 6, "pickup", "TP2", 0, 2),
        ("EV1", 4, 5, 2, 1, 1, 1, 2, 1, 6, 5, "dropoff", "TP2", 1, 1),
        ("EV1", 5, 7, 1, 1, 0, 0, 1, 0, 5, 3, "dropoff", "TP1", 0, 2),
        ("EV1", 7, 10, 0, 0, 1, 2, 0, 0, 3, 0, "return", None, 0, 3),
        ("EV2", 5, 10, 1, 2, 1, 2, 0, 0, 10, 10, "idle", None, 5, 0),
    ]
    assert reference.solve(PAPERS_EXAMPLE) == (allocation, schedule)
    assert planned(PAPERS_EXAMPLE, "first-fit") == (allocation, schedule)


@settings(max_examples=50)
@given(instances())
def test_every_allocation_and_movement_is_that_of_algorithm_1(instance):
    assert planned(instance, "first-fit") == reference.solve(instance)
