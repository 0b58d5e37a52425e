"""The rules of a schedule: continuity, release, seats, energy, charging and the return home."""

from collections.abc import Iterator

import polars as pl

from voltpool.results.audit.charges import stations_of
from voltpool.results.audit.evidence import (
    SAME_PLACE,
    Evidence,
    Violation,
    differs,
    exceeds,
    findings,
    numbered,
)
from voltpool.results.audit.promises import may_charge

col = pl.col
ACTIONS = ["pickup", "dropoff", "idle", "return", "reposition", "charge"]
# A reading can be a step old, and a turn a little faster than any street.
LONGEST_STEP_S, CORNER_CUTTING = 1.0, 1.05


def check_movements(evidence: Evidence) -> Iterator[Violation]:
    if not evidence.has_plan:
        return
    settings, result = evidence.settings, evidence.result
    begin, units = settings.begin or 0, settings.units
    parts, named = evidence.parts, evidence.named
    homes = result.communities.select("community", col(parts).name.prefix("home_"))
    if not settings.network:
        stated = [(each.id, *(getattr(each, part) for part in parts)) for each in settings.community]
        homes = pl.DataFrame(stated, homes.schema, orient="row")
    vehicles = (
        evidence.vehicles.rename({"id": "vehicle"})
        .join(homes, "community", "left")
        .with_columns(col("release").clip(begin), start_energy=col("battery") * col("start_charge"))
    )
    rows = numbered(result.schedule).join(vehicles, "vehicle", "left", maintain_order="left")
    previous = ["end", *(f"to_{part}" for part in parts), "passengers_end", "energy_end"]
    rows = rows.with_columns(
        col(previous).shift().over("vehicle").name.prefix("last_"),
        first=col("vehicle").is_first_distinct(),
        last=col("vehicle").is_last_distinct(),
        used=col("energy_start") - col("energy_end"),
        duration=col("end") - col("start"),
        auxiliary=(col("end").clip(0, "shift_end") - col("start").clip(0, "shift_end"))
        * col("auxiliary_power")
        * units.power,
        blocks=(col("to_x") - col("from_x")).abs() + (col("to_y") - col("from_y")).abs(),
    )
    first, last, later, action = col("first"), col("last"), ~col("first"), col("action")
    stands, charges = action.is_in(["idle", "charge"]), action == "charge"

    jumps = pl.any_horizontal(
        col("from_place") != col("last_to_place")
        if settings.matrix
        else differs(col(f"from_{part}"), col(f"last_to_{part}"))
        for part in parts
    )
    elsewhere = _starts_elsewhere(evidence)
    moves = evidence.apart("from_", "to_") if settings.matrix else col("blocks") > 0
    cells = [
        name for name in result.schedule.columns[:12] if not (settings.matrix and name[-2:] in ("_x", "_y"))
    ]
    cells += ["distance", "leeway", *(f"{end}_{part}" for end in ("from", "to") for part in parts)]
    rules = [
        (
            "format",
            pl.any_horizontal(col(set(cells)).is_null()),
            "a cell is empty",
        ),
        ("format", ~action.is_in(ACTIONS), "{action} is not an action"),
        ("fleet", col("battery").is_null(), "{vehicle} is not in the fleet"),
        (
            "continuity",
            later & differs(col("start"), col("last_end")),
            "{vehicle} starts at {start}, but its last movement ended at {last_end}",
        ),
        (
            "continuity",
            later & jumps,
            f"{{vehicle}} starts from {named('from_')}, but was at {named('last_to_')}",
        ),
        (
            "continuity",
            later & differs(col("passengers_start"), col("last_passengers_end")),
            "{vehicle} starts with {passengers_start} aboard, but had {last_passengers_end}",
        ),
        (
            "continuity",
            later & differs(col("energy_start"), col("last_energy_end")),
            "{vehicle} starts with {energy_start} energy, but had {last_energy_end}",
        ),
        (
            "continuity",
            exceeds(col("start"), col("end")),
            "{vehicle} ends at {end}, before it starts at {start}",
        ),
        (
            "continuity",
            stands & (moves | (col("distance") != 0)),
            "{vehicle} moves during {action}",
        ),
        (
            "release",
            first & differs(col("start"), col("release")),
            "{vehicle} starts at {start}, but is released at {release}",
        ),
        (
            "release",
            first & (col("passengers_start") != 0),
            "{vehicle} does not start empty",
        ),
        (
            "release",
            first & elsewhere.is_null() & evidence.apart("from_", "home_"),
            "{vehicle} does not start at its community",
        ),
        ("return", first & elsewhere, f"{{vehicle}} starts at {named('from_')}, and not at its own start"),
        (
            "seats",
            (col("passengers_end") > col("seats") + col("wheelchair_places")) | (col("passengers_end") < 0),
            "{vehicle} has {passengers_end} aboard on {seats:seat}",
        ),
        (
            "seats",
            ~action.is_in(["pickup", "dropoff"]) & (col("passengers_start") != col("passengers_end")),
            "riders get on or off {vehicle} during {action}",
        ),
        (
            "energy",
            first & differs(col("energy_start"), col("start_energy")),
            "{vehicle} starts with {energy_start}, but its battery holds {start_energy}",
        ),
        (
            "charging",
            charges & (col("passengers_start") > 0),
            "{vehicle} charges with riders aboard",
        ),
        (
            "charging",
            charges & (not settings.energy.recharge),
            "{vehicle} charges although energy.recharge is off",
        ),
        (
            "return",
            last & evidence.apart("to_", "home_") & col("returns"),
            "{vehicle} does not end at its community",
        ),
        ("return", last & (col("passengers_end") != 0), "{vehicle} ends with {passengers_end} aboard"),
        (
            "return",
            last & (differs if evidence.is_exact else exceeds)(col("shift_end"), col("end")),
            "{vehicle} ends at {end}, but its shift lasts until {shift_end}",
        ),
        (
            "leeway",
            (action == "idle") & differs(col("leeway"), col("duration")),
            "{vehicle} idles for {duration}, but states a leeway of {leeway}",
        ),
        ("travel", col("distance") < 0, "{vehicle} drives a distance of {distance}"),
    ]
    if evidence.is_exact:  # With feedback, the energies are SUMO's.
        rules += [
            (
                "energy",
                exceeds(-col("energy_end"), 0) | exceeds(col("energy_end"), col("battery")),
                "{vehicle} has {energy_end} in a battery of {battery}",
            ),
            ("energy", ~charges & exceeds(-col("used"), 0), "{vehicle} gains energy during {action}"),
        ]
        needed = col("distance") * col("consumption") * units.consumption + col("auxiliary")
        needed = (
            pl.when(stands).then(pl.min_horizontal(needed, col("energy_start").clip(0))).otherwise(needed)
        )
        is_hilly = (col("distance") > 0) & bool(result.summary.get("hilly"))
        rules.append(
            (
                "energy",
                ~charges & differs(col("used"), needed) & ~is_hilly,
                "{vehicle} uses {used} energy for a distance of {distance}",
            )
        )
    # A grid's plan has a pace of its own, whatever the speed limit, and is held to that below.
    if (top_speed := result.summary.get("top_speed")) and (settings.network or not evidence.is_exact):
        teleported = col("vehicle").is_in(result.vehicles.filter(col("teleports") > 0)["id"].implode())
        reach = (col("duration") + LONGEST_STEP_S / units.seconds) * top_speed * CORNER_CUTTING
        rules.append(
            ("travel", ~teleported & (col("distance") > reach), "{vehicle} drives {distance} in {duration}")
        )
    if evidence.is_exact and settings.grid:
        off_pace = differs(col("distance"), col("blocks")) | (
            exceeds(col("blocks"), col("duration"))
            if evidence.policy.is_written
            else differs(col("duration"), col("blocks"))
        )
        rules.append(
            (
                "travel",
                ~stands & off_pace,
                "{vehicle} covers {blocks:block} in {duration} and states a distance of {distance}",
            )
        )
    yield from findings(rows, "schedule.csv", rules)
    if settings.matrix:
        yield from _check_against_table(evidence.inputs[settings.matrix.file], rows.filter(~stands))
    absent = vehicles.filter(col("release") <= col("shift_end")).join(rows, "vehicle", "anti")
    yield from findings(
        absent, "schedule.csv", [("fleet", pl.lit(True), "{vehicle} is released but has no movements")]
    )
    yield from _check_chargers(evidence, rows.filter(charges))


def _starts_elsewhere(evidence: Evidence) -> pl.Expr:
    """Than at its own start. Null for a taxi without one."""
    if not evidence.settings.network:
        return evidence.apart("from_", "start_")
    return (col("from_edge") != col("start_edge")) | ((col("from_pos") - col("start_pos")).abs() > SAME_PLACE)


def _check_against_table(times: pl.DataFrame, drives: pl.DataFrame) -> Iterator[Violation]:
    length = "distance" if "distance" in times.columns else "time"
    legs = times.select(from_place="from", to_place="to", needed="time", length=length)
    rule = (
        "travel",
        exceeds(col("needed"), col("duration")) | differs(col("distance"), col("length")),
        "{vehicle} drives {distance} in {duration}, but the table has {length} in {needed}",
    )
    return findings(
        drives.join(legs, ["from_place", "to_place"], "left", maintain_order="left"), "schedule.csv", [rule]
    )


def _check_chargers(evidence: Evidence, charging: pl.DataFrame) -> Iterator[Violation]:
    """By place, as a schedule names no station. Those at one place count together."""
    settings, place = evidence.settings, [f"to_{part}" for part in evidence.parts]
    stations = stations_of(settings).join(
        evidence.result.stations.select("station", *evidence.parts), "station"
    )
    is_here = ~evidence.apart("to_", "")
    near = charging.select(*place, "community").unique().join(stations, how="cross").filter(is_here)
    open_to = (
        near.filter(may_charge(settings))
        .group_by(*place, "community")
        .agg(power=(col("power") * col("efficiency")).max())
    )
    sockets = (
        near.unique([*place, "station"]).group_by(place).agg(col("chargers").sum(), col("station").min())
    )
    charging = (
        charging.filter(col("duration") > 0)
        .join(open_to, [*place, "community"], "left")
        .join(sockets, place, "left")
    )
    events = pl.concat(
        [charging.with_columns(time="start", change=1), charging.with_columns(time="end", change=-1)]
    )
    events = events.sort("time", "change").with_columns(plugged=col("change").cum_sum().over(place))
    begins, most = col("change") == 1, col("duration") * col("power") * settings.units.power
    too_fast = begins & exceeds(col("auxiliary") - col("used"), most) & evidence.is_exact
    rules = [
        ("charging", begins & col("power").is_null(), "{vehicle} charges where no station is open to it"),
        (
            "charging",
            (col("plugged") > col("chargers")) & (not evidence.policy.is_written),
            "{station} charges {plugged:taxi} on {chargers:charger} at {time}",
        ),
        ("charging", too_fast, "{vehicle} charges faster than a charger of {power} can"),
    ]
    yield from findings(events, "schedule.csv", rules)
