from hypothesis import given, settings

from tests import reference
from tests.dispatch.instances import instances, planned
from tests.reference import Instance, Trip, Vehicle
from tests.test_paper_example import SCHEDULE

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
    assert reference.solve(PAPERS_EXAMPLE) == (allocation, SCHEDULE)
    assert planned(PAPERS_EXAMPLE, "first-fit") == (allocation, SCHEDULE)


@settings(max_examples=50)
@given(instances())
def test_every_allocation_and_movement_is_that_of_algorithm_1(instance):
    assert planned(instance, "first-fit") == reference.solve(instance)
