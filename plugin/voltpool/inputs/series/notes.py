"""What a download says about itself, above and below its rows or by its publisher's habits."""

import re
from dataclasses import replace

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, notice
from voltpool.inputs.tables.table import Table

PVGIS_TIME = r"^(\d{4})(\d\d)(\d\d):(\d\d)(\d\d)$"
# Open Power System Data leaves its units to a separate file.
OPSD_UNITS = {r"_(generation|load)_(actual|forecast)|_capacity$": "MW", r"_price_day_ahead$": "EUR/MWh"}
MOST_FOOTER_ROWS = 50


def only_data(table: Table) -> Table:
    """Without a row of totals, and with the text below the last row moved to the notes."""
    if not len(table):
        raise InputError(f"{table.name}: has no rows")
    footer: list[str] = []
    for row in table.cells.tail(min(MOST_FOOTER_ROWS, len(table) - 1)).reverse().rows():
        cells = [str(cell) for cell in row if cell is not None]
        has_time = re.search(r"\d:\d\d", " ".join(cells))
        if has_time or not cells or cells[0][0].isdigit() or any(map(_is_number, cells)):
            break
        footer.insert(0, ", ".join(cells))
    if footer:
        rows = len(table) - len(footer)
        notice(f"{table.locate(rows)}: the text below the values, {counted(len(footer), 'row')}, is left out")
        notes = "\n".join([table.notes, *footer])
        table = replace(table, cells=table.cells.head(rows), lines=table.lines.head(rows), notes=notes)
    totals = table.text(table.cells.columns[0]).str.contains(r"(?i)^(totals?|sum):?$").fill_null(False)
    if totals.all():
        raise InputError(f"{table.name}: has no rows but totals")
    if totals.any():
        notice(f"{table.locate(totals.arg_true()[0])}: the row of totals is left out")
    return table.filter(~totals)


def is_pvgis(table: Table) -> bool:
    return any(re.match(PVGIS_TIME, str(cell)) for cell in table.cells.row(0))


def noted_unit(table: Table, column: str) -> str | None:
    """A column's unit or time zone, from `electricity in kW` or `P: PV system power (W)`."""
    name = re.escape(column)
    for pattern in rf"(?i)units:.*\b{name} in ([^\s,;]+)", rf"(?im)^{name}: .*\(([^()]+)\)$":
        if found := re.search(pattern, table.notes):
            return found[1]
    if column == "p" and is_pvgis(table):
        return "W"
    if table.has("utc_timestamp") or table.has("cet_cest_timestamp"):
        return next((unit for pattern, unit in OPSD_UNITS.items() if re.search(pattern, column)), None)
    return None


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"[+-]?[\d.,]+", cell) is not None
