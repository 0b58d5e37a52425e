"""The rule of the cars that trips replace: by SUMO's records, each traveller goes one way or the other."""

from collections.abc import Iterator

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.sumo.xml import elements, is_true
from voltpool.results.audit.evidence import Evidence, Violation, findings, numbered

col = pl.col


def check_cars(evidence: Evidence) -> Iterator[Violation]:
    summary = evidence.result.summary
    if "cars_replaced" not in summary or "replaces" not in evidence.trips.columns:
        return
    answers = numbered(evidence.result.trips).select("_line", "id", "vehicle", "reason")
    trips = answers.join(evidence.trips.select("id", "replaces"), "id").drop_nulls("replaces")
    if summary["cars_replaced"] != (count := trips["vehicle"].count()):
        message = f"cars_replaced is {summary['cars_replaced']}, but the tables give {count}"
        yield Violation("summary", "summary.json", None, message)
    if not (summary["simulated"] and summary["complete"] and evidence.sumo):
        return
    try:
        recorded = [
            each.get("id") for each in elements(evidence.sumo / "tripinfo.xml") if each.tag == "tripinfo"
        ]
        options = {each.tag: each.get("value", "") for each in elements(evidence.sumo / "run.sumocfg")}
        end = summary["end"] * evidence.settings.units.seconds
        cars = elements(evidence.sumo / "cars.rou.xml")
        later = [each.get("id") for each in cars if float(each.attrib["depart"]) >= end]
    except InputError as error:
        yield Violation("cars", "sumo", None, str(error))
        return
    # Under these options SUMO drops cars, and keeps no record of them.
    may_vanish = not options.get("max-depart-delay", "-1").startswith("-") or is_true(
        options.get("ignore-route-errors")
    )
    has_driven = col("replaces").is_in(recorded)
    was_due = ~col("replaces").is_in(later) & (col("reason") != "run_ended")
    rules = [
        (
            "cars",
            col("vehicle").is_not_null() & has_driven,
            "{id} is accepted, but its car {replaces} drives too",
        ),
        (
            "cars",
            col("vehicle").is_null() & was_due & ~has_driven & (not may_vanish),
            "{id} is refused, but SUMO has no record of its car {replaces}",
        ),
    ]
    yield from findings(trips, "trips.csv", rules)
