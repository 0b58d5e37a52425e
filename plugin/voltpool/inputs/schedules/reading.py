"""The one way in for a schedule, whose kind is told by its content."""

import os
import re
from pathlib import Path
from typing import Any

from voltpool.errors import InputError
from voltpool.inputs.files import first_text, read_head
from voltpool.inputs.schedules import authors, stops, vroom
from voltpool.inputs.tables.table_files import frame_table, read_table
from voltpool.model import limits
from voltpool.model.scenario import Scenario
from voltpool.model.timetable import Timetable

SCHEDULE_FILE = "schedule.csv"


def read_timetable(source: str | Path | Any, scenario: Scenario) -> Timetable:
    """From a file, a result folder, or a Polars or pandas frame. No rule of the model is checked."""
    if not isinstance(source, str | os.PathLike):
        return stops.read_stops(frame_table("the schedule", source, stops.KIND), scenario)
    path = Path(source)
    if os.path.isdir(path):  # noqa: PTH112 (Path's raises on a long name)
        return _read_folder(path, scenario)
    text = first_text(read_head(path, limits.TABLE_BYTES))
    if re.search(r'\A[\[{]\s*[{"}]|"routes"\s*:', text):
        table = vroom.read_solution(path, scenario)
    elif authors.is_solution(text):
        table = authors.read_solution(path, scenario)
    else:
        table = read_table(path, stops.KIND)
    return stops.read_stops(table, scenario)


def _read_folder(folder: Path, scenario: Scenario) -> Timetable:
    if not (folder / SCHEDULE_FILE).exists():
        raise InputError(f"{folder}: is a folder without a {SCHEDULE_FILE}; name a result folder or a file")
    table = read_table(folder / SCHEDULE_FILE, stops.KIND)
    if not len(table):
        raise InputError(f"{table.name}: has no movements; a run with a sumo: policy leaves no schedule")
    return stops.read_stops(table, scenario)
