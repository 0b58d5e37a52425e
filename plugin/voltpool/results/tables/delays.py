"""Why a stop was reached when it was: its delay against a fixed plan, in five parts that add up to it."""

import polars as pl

col = pl.col
PARTS = ["delay_inherited", "delay_route", "delay_driving", "delay_standing", "delay_halts"]
NEEDED = ["time", "distance", "moving", "standing", "planned_time", "planned_distance", "planned_driving"]


def with_parts(stops: pl.DataFrame, boarding: float) -> pl.DataFrame:
    """`stops` are in the plan's order, with each taxi's `release`. Their meters are running totals.

    Each stop that was made is measured from the last one before it that was.
    """
    # A rider gets off at the first halt at their destination, and has then gone a shorter way than planned.
    is_ahead = (col("distance") < col("distance").cum_max().over("vehicle")).fill_null(False)
    stops = stops.with_columns(is_ahead=is_ahead)
    is_made = pl.all_horizontal(col(NEEDED).is_not_null()) & ~col("is_ahead")

    def since_last(name: str, start: pl.Expr | float = 0.0) -> pl.Expr:
        return col(name) - pl.when(is_made).then(name).shift().forward_fill().over("vehicle").fill_null(start)

    legs = stops.select(
        *(since_last(name, col("release") if name.endswith("time") else 0.0) for name in NEEDED),
        "is_ahead",
        delay=col("time") - col("planned_time"),
        boarding=pl.when(is_made.cum_sum().over("vehicle") > 1).then(boarding).otherwise(0.0),
    )
    brought = col("delay") - (col("time") - col("planned_time"))
    slack = (col("planned_time") - col("planned_driving") - col("boarding")).clip(0)
    pace = col("planned_driving") / col("planned_distance")
    usual_pace = (col("planned_driving").sum() / col("planned_distance").sum()).fill_nan(0)
    route = (col("distance") - col("planned_distance")) * pl.when(col("planned_distance") > 0).then(
        pace
    ).otherwise(usual_pace)
    halted = col("time") - col("moving") - col("standing")
    planned_halts = col("planned_time") - col("planned_driving") - pl.min_horizontal(slack, brought)
    parts = [
        (brought - slack).clip(0),
        route,
        col("moving") - col("planned_driving") - route,
        col("standing"),
        halted - planned_halts,
    ]
    known = pl.all_horizontal(col(NEEDED).is_not_null())
    if_ahead = [col("delay") if name == "delay_route" else pl.lit(0.0) for name in PARTS]
    return stops.hstack(
        legs.select(
            pl.when(~known).then(None).when("is_ahead").then(ahead).otherwise(part).alias(name)
            for name, part, ahead in zip(PARTS, parts, if_ahead, strict=True)
        )
    )
