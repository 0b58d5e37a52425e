import datetime
import gzip

import polars as pl
import pytest
import xlsxwriter

from voltpool.errors import InputError
from voltpool.inputs.tables import rows
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table_files import read_table

KIND = Kind(["id", "from_x", "note"], 10)
CLEAN = "id,from_x,note\n007,1.5,Zoë\n=1+1,1200,\n"
ROWS = [("007", 1.5, "Zoë"), ("=1+1", 1200, None)]


@pytest.fixture
def read(tmp_path):
    def read(content, kind=KIND):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "t.csv", kind)

    return read


def values(table):
    return list(zip(table.text("id"), table.numbers("from_x"), table.text("note"), strict=True))


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": "sep=;\nid;from_x;note\n007;1,5;Zoë\n=1+1;1.200;\n",
    "thousands": 'id,from_x,note\n007,1.5,Zoë\n=1+1,"1,200",\n',
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "id    from_x  note\n007   1.5     Zoë\n=1+1  1200\n",
    "padding": ' ID , "From X" ,NOTE\n "007" , 1.5 , Zoë\n\'=1+1,1 200,  \n',
    "title": f"Trips, by id\nmade on,Monday\n\n{CLEAN}",
    "empty rows": "\nid,from_x,note\n\n007,1.5,Zoë\n,,\n=1+1,1200,\n , ,\n",
    "trailing fields": "id,from_x,note,\n007,1.5,Zoë,,,\n=1+1,1200\n",
    "line ends": "id,from_x,note\r\n007,1.5,Zoë\r=1+1,1200,",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_values(read, form):
    table = read(SAVED[form])
    assert values(table) == ROWS
    assert table.cells.columns == KIND.columns


def test_parquet_is_known_by_its_content(tmp_path):
    pl.DataFrame(ROWS, ["ID", "FromX", "Note"], orient="row").write_parquet(tmp_path / "t.csv")
    assert values(read_table(tmp_path / "t.csv", KIND)) == ROWS


def test_a_parquet_column_of_shapes_does_not_stop_the_others(tmp_path, caplog):
    pl.DataFrame({"id": [7], "geometry": [b"\xff"], "stops": [[1, 2]]}).write_parquet(tmp_path / "t.parquet")
    assert read_table(tmp_path / "t.parquet", KIND).cells.rows() == [(7, None, None)]
    assert "geometry holds neither numbers nor text" in caplog.text


def test_a_workbook_is_read_from_the_sheet_with_the_header(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx", {"strings_to_formulas": False}) as book:
        book.add_worksheet("About").write_row(0, 0, ["Made by", "me"])
        sheet = book.add_worksheet("Trips")
        for number, row in enumerate([["A title"], [], ["ID", "From X", "Note", "At"], *ROWS]):
            sheet.write_row(number, 1, row)
        sheet.write(3, 4, datetime.time(7, 5), book.add_format({"num_format": "hh:mm"}))
        sheet.write(4, 4, 1.25, book.add_format({"num_format": "[h]:mm"}))
    table = read_table(tmp_path / "t.xlsx", KIND)
    assert values(table) == ROWS
    assert table.text("at").to_list() == ["7:05:00", "30:00:00"]
    assert table.locate(0).endswith("sheet Trips, row 4")


def test_lines_are_counted_across_batches_and_quoted_line_ends(read, monkeypatch):
    monkeypatch.setattr(rows, "BATCH_CHARACTERS", 1)
    table = read('id,note\na,"one\ntwo"\n\nb,5" wide\nc,x\n')
    assert list(zip(table.lines, table.text("note"), strict=True)) == [
        (2, "one\ntwo"),
        (5, '5" wide'),
        (6, "x"),
    ]


def test_a_mark_before_three_digits_is_settled_by_other_numbers_or_refused(read):
    assert read("id;from_x;note\na;1.234;0,5\n").numbers("from_x")[0] == 1234
    assert read("id;from_x\na;1.234\nb;0.5\n").numbers("from_x")[0] == 1.234
    assert read('id,from_x,note\na,1.234,"1,2"\n').numbers("from_x")[0] == 1.234
    with pytest.raises(InputError, match=r"line 2.*'1\.234', which may be thousands or a fraction"):
        read("id;from_x\na;1.234\n").numbers("from_x")


def test_a_cut_last_line_is_left_out_of_published_records_only(read, caplog):
    with pytest.raises(InputError, match="line 4: is cut off after 2 fields of 3"):
        read(f"{CLEAN}c,12")
    assert values(read(f"{CLEAN}c,12", Kind(KIND.columns, 10, published=True))) == ROWS
    assert "line 4: is cut off" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"PAR1\x15\x04\x15", "Parquet file that is cut off"),
        (b"PAR1 nonsense PAR1", "not a readable Parquet file"),
        (b"PK\x03\x04 nonsense", "not a readable workbook"),
        (gzip.compress(CLEAN.encode())[:30], "gzip file is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"<!DOCTYPE html>", "HTML"),
        (b"id,from_x,From X\n", "columns 2 and 3 are both called from_x"),
        (b"id,from_x\na,1,5\n", "line 2: has 3 fields under a header of 2"),
        (b'id,from_x\n"a,1\nb,2\n', "line 2: a quote is not closed"),
        (b"id,from_x\n" + b"a,1\n" * 11, "more rows than the limit of 10"),
        (b"\n" * 2**21, "more lines than the limit"),
        (b"a" * 2**23, "line 1: is longer than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_gets_its_cause(read, content, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        read(content)


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(5 * 2**30)
    with pytest.raises(InputError, match="5,368,709,120 bytes, beyond the limit"):
        read_table(tmp_path / "t.csv", KIND)


def test_between_tabs_a_point_is_a_decimal_point_unless_the_table_says_otherwise(read, caplog):
    assert read("id\tfrom_x\tnote\na\t2.000\t0,5\n").numbers("from_x")[0] == 2000
    assert not caplog.text
    assert read("id\tfrom_x\na\t2.000\n").numbers("from_x")[0] == 2
    assert "the point in 2.000 is read as a decimal point" in caplog.text
    with pytest.raises(InputError, match="may be thousands or a fraction"):
        read("id\tfrom_x\na\t2,000\n").numbers("from_x")
