import pytest

from voltpool.errors import InputError
from voltpool.generators import generator


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("randon", {}, "unknown generator 'randon'; did you mean random"),
        ("random", {"trip": 1}, "unknown option --trip; did you mean --trips"),
        ("random", {"trips": 10**9}, "--trips is 1000000000, beyond the limit of 20,000,000"),
        ("random", {"traffic": "jam"}, "--traffic is 'jam', but must be 'ideal' or 'city'"),
        ("hashcode", {}, "file is missing"),
        ("hashcode", {"file": "a", "energy-factor": 0}, "--energy-factor is 0, but must be more than 0"),
        ("tlc", {"file": "gone.csv", "from": "7:00"}, "gone.csv: no such file"),
    ],
)
def test_a_bad_option_is_named_as_its_flag(name, options, message):
    with pytest.raises(InputError, match=message):
        generator(name)(**options)
