import pytest

from voltpool.errors import InputError
from voltpool.inputs.scenario.loading import open_draft


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_usual_encoding_is_read(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('horizon = 1\r\n[[community]]\rid\xa0= "Süd"\n'.encode(encoding))
    assert open_draft(tmp_path / "a.toml").settings == {"horizon": 1, "community": [{"id": "Süd"}]}


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("id = \u201cA\u201d", "straight quotes"),
        (r'file = "C:\Users\me"', "single quotes"),
        ("battery = 1,5", "decimal point"),
        ("policy = cheapest", "text in quotes"),
        ("id,release,from_x", "a table is named in a scenario file"),
    ],
)
def test_a_typing_mistake_gets_its_line_and_advice(tmp_path, line, advice):
    (tmp_path / "a.toml").write_bytes(f"horizon = 1\n{line}\n".encode())
    with pytest.raises(InputError, match=f"a.toml.*line 2.*{advice}"):
        open_draft(tmp_path / "a.toml")


def test_a_file_may_name_sumos_policies_but_no_code(tmp_path):
    file = tmp_path / "a.toml"
    file.write_text('dispatch.policy = "sumo:greedy"')
    assert open_draft(file).settings["dispatch"]["policy"] == "sumo:greedy"
    file.write_text('dispatch.policy = "mine:Policy"')
    with pytest.raises(InputError, match="may not name code to import"):
        open_draft(file)


@pytest.mark.parametrize("text", ["[[community]]\n", "  [[ community ]]\n", '{ x = 1, id = "a" },'])
def test_too_many_communities_are_refused_before_the_file_is_parsed(tmp_path, text):
    (tmp_path / "a.toml").write_text("not TOML\n" + text * 1001)
    with pytest.raises(InputError, match="has 1,001 communities, beyond the limit of 1,000"):
        open_draft(tmp_path / "a.toml")
