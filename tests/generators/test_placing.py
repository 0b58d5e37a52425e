import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from voltpool.generators.placing import place_ends

zone = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), min_size=1, max_size=12)


@given(zone, zone, st.integers(0, 70))
def test_no_two_cells_are_nearer_to_the_recorded_distance(origins, destinations, wanted):
    def miss(a, b):
        return abs(abs(a[0] - b[0]) + abs(a[1] - b[1]) - wanted)

    cells = {7: np.array(origins), 3: np.array(destinations)}
    [ends] = place_ends(
        cells, np.array([[7, 3]], np.int32), np.array([wanted]), np.random.default_rng(0)
    ).tolist()
    assert tuple(ends[:2]) in origins
    assert tuple(ends[2:]) in destinations
    assert miss(ends[:2], ends[2:]) == min(miss(a, b) for a in origins for b in destinations)
