import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table_files import read_table
from voltpool.spreadsheet import write_csv


def test_formulas_get_an_apostrophe_and_numbers_do_not(tmp_path):
    write_csv(
        pl.DataFrame({"=a": ["=1+1", "@x", "-47#2", "-1+1", "'+1", "-5", "+1e3", "'x"]}), tmp_path / "t.csv"
    )
    lines = (tmp_path / "t.csv").read_text().split()
    assert lines == ["'=a", "'=1+1", "'@x", "'-47#2", "'-1+1", "''+1", "-5", "+1e3", "'x"]


def test_only_columns_of_edges_go_without_the_apostrophe(tmp_path):
    write_csv(
        pl.DataFrame({"id": "-A1", "edge": "-A1", "to_edge": "-47#2", "hedge": "-A1"}), tmp_path / "t.csv"
    )
    assert (tmp_path / "t.csv").read_text().split()[1] == "'-A1,-A1,-47#2,'-A1"


def test_only_columns_that_are_whole_throughout_lose_their_decimals(tmp_path):
    write_csv(pl.DataFrame({"a": [1.0, None], "b": [1.0, 2.5], "c": [1.0, float("inf")]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "a,b,c\n1,1.0,1.0\n,2.5,inf\n"


@given(st.lists(st.text("'=+-@\t\n\", ;0é", min_size=1).map(str.strip).filter(bool), min_size=1))
def test_any_text_comes_back_as_it_was(tmp_path_factory, ids):
    path = tmp_path_factory.getbasetemp() / "text.csv"
    write_csv(pl.DataFrame({"id": ids, "n": 1}), path)
    assert read_table(path, Kind(["id", "n"], 100)).text("id").to_list() == ids
