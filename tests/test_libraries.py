"""A short use of the libraries that a plain run does without, for `make test-versions`."""

import polars as pl

import voltpool
from voltpool.inputs.scenario.bundled import bundled


def test_trips_from_a_workbook_are_planned_on_streets_and_exported(tmp_path):
    pl.read_csv(bundled("scenarios") / "adlershof/trips.csv").head(9).write_excel(tmp_path / "trips.xlsx")
    result = voltpool.plan(
        "adlershof", tmp_path / "out", settings={"demand.file": str(tmp_path / "trips.xlsx")}
    )
    assert result.summary["accepted"] == 9
    assert voltpool.check(result.folder) == []
    assert "LineString" in (result.folder / "exports/routes.geojson").read_text()
