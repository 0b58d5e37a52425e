"""The rules of a community's buildings, its store and its connection to the public grid."""

from collections.abc import Iterator

import polars as pl

from voltpool.results.audit.evidence import Evidence, Violation, differs, exceeds, findings, numbered
from voltpool.results.audit.series import means

col = pl.col
STATED = ["storage_power", "storage_efficiency", "import_limit", "export_limit"]


def check_buildings(evidence: Evidence) -> Iterator[Violation]:
    if not evidence.knows_buildings:
        return
    rows = _with_settings(evidence)
    change, taken_out = col("change"), (-col("change")).clip(0)
    from_others = col("load_bought") + col("load_from_taxis") + col("load_imported")
    rules = [
        ("load", differs(col("load"), col("needed")), "{community} books a load of {load}, but has {needed}"),
        (
            "load",
            exceeds(from_others, col("load"))
            | exceeds(col("load_bought"), col("bought"))
            | exceeds(col("load_from_taxis"), col("discharged"))
            | exceeds(col("load_imported"), col("imported")),
            "{community} gives its buildings more than they need, or than it has from that source",
        ),
        (
            "load",
            exceeds(col("load") - from_others + change + col("storage_lost"), col("generated")),
            "{community} gives its buildings and its store more than it generates",
        ),
        (
            "load",
            exceeds(from_others, 0) & exceeds(change.clip(0) + col("curtailed") + col("sold"), 0),
            "{community} stores, sells or curtails energy that its buildings lack",
        ),
        (
            "storage",
            exceeds(pl.max_horizontal(change, taken_out * col("storage_efficiency")), col("storage_most")),
            "the store of {community} changes by {change}, faster than its power of {storage_power} allows",
        ),
        (
            "storage",
            differs(col("storage_lost"), taken_out * (1 - col("storage_efficiency"))),
            "the store of {community} changes by {change} and loses {storage_lost} "
            "at an efficiency of {storage_efficiency}",
        ),
        (
            "connection",
            exceeds(col("exported"), col("export_most")),
            "{community} exports {exported}, more than the {export_most} that its connection allows",
        ),
        (
            "connection",
            exceeds(col("connection"), pl.max_horizontal("import_most", "load_imported"))
            | exceeds(col("load_imported"), col("connection")),
            "{community} draws {connection} through a connection for {import_most}, "
            "of which its buildings take {load_imported}",
        ),
        (
            "connection",
            differs(col("overload"), (col("load_imported") - col("import_most")).clip(0)),
            "{community} reports an overload of {overload}, "
            "but its buildings import {load_imported} through a connection for {import_most}",
        ),
        (
            "payments",
            differs(col("export_revenue"), col("earned")),
            "{community} earns {export_revenue} by its export instead of {earned}",
        ),
    ]
    yield from findings(rows, "energy.csv", rules)
    intervals = rows.group_by("start", maintain_order=True).agg(col("connection", "imported").sum())
    has_public_station = not all(each.community for each in evidence.settings.station)
    rule = (
        "connection",
        (exceeds if has_public_station else differs)(col("connection"), col("imported")),
        "from {start}, {imported} is imported, but {connection} passes the connections",
    )
    yield from findings(intervals, "energy.csv", [rule])


def _with_settings(evidence: Evidence) -> pl.DataFrame:
    settings, ledger = evidence.settings, numbered(evidence.result.energy)
    stated = pl.DataFrame(
        [(each.id, each.stored, *(getattr(each, key) for key in STATED)) for each in settings.community],
        pl.Schema({"community": pl.String} | dict.fromkeys(["initial", *STATED], pl.Float64)),
        orient="row",
    )
    loads = {each.id: each.load for each in settings.community}
    # Only these columns are copied, since a ledger can have millions of rows.
    keys = ledger.select("_line", "community", "start", "end")
    parts = [
        rows.select("_line", power=means(evidence, loads.get(rows["community"][0], 0.0), rows))
        for rows in keys.partition_by("community")
    ]
    powers = pl.concat(parts).sort("_line")["power"] if parts else 0.0
    limits = keys.select("community").join(stated, "community", "left", maintain_order="left")
    ledger = ledger.with_columns(*limits.drop("community"), power=powers)
    span, price = (col("end") - col("start")) * settings.units.power, settings.energy.export_price
    return ledger.with_columns(
        needed=col("power") * span,
        change=col("stored") - col("stored").shift().over("community").fill_null(col("initial")),
        storage_most=col("storage_power").fill_null(float("inf")) * span,
        import_most=col("import_limit").fill_null(float("inf")) * span,
        export_most=col("export_limit").fill_null(0.0 if price is None else float("inf")) * span,
        earned=col("exported") * settings.units.watt_hours / 1000 * means(evidence, price or 0.0, ledger),
    )
