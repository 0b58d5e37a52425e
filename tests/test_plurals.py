import pytest

from voltpool.plurals import counted


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ((1, "trip"), "1 trip"),
        ((0, "trip"), "0 trips"),
        ((1_200_000, "more row"), "1,200,000 more rows"),
        ((1.0, "battery", "runs empty"), "1 battery runs empty"),
        ((2, "battery", "runs empty"), "2 batteries run empty"),
        ((0.5, "taxi", "is late"), "0.5 taxis are late"),
        ((1.001, "day"), "1 day"),
        ((3, "bus of the town", "misses it"), "3 buses of the town miss it"),
        ((2, "row", "lies outside"), "2 rows lie outside"),
        ((2, "taxi", "carries"), "2 taxis carry"),
        ((2, "taxi", "ran empty"), "2 taxis ran empty"),
    ],
)
def test_noun_and_verb_agree_with_the_count(given, said):
    assert counted(*given) == said
