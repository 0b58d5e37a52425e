"""What the series of one scenario share."""

from dataclasses import dataclass, field

from voltpool.inputs.messages import listed
from voltpool.inputs.series.stamps import TIME_COLUMNS
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.unused import mention_unused
from voltpool.model import limits

KIND = Kind([*TIME_COLUMNS, "power", "value", "price"], limits.LEDGER_ROWS, unnamed=["time", "column_2"])


@dataclass
class Context:
    year: int | None = None
    """That of the demand, if it has dates."""
    _readings: dict[str, list[tuple[Table, str]]] = field(default_factory=dict)

    def record(self, table: Table, column: str) -> None:
        self._readings.setdefault(table.name, []).append((table, column))

    def mention_unused_columns(self) -> None:
        """One file may hold several series, so this waits until all are read."""
        for readings in self._readings.values():
            values = dict.fromkeys(column for _, column in readings)
            used = {*values, *(name for table, _ in readings for name in table.absorbed)}
            mention_unused(readings[0][0], used, KIND, advice=f"it uses {listed(values)}")
