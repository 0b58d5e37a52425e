"""Each taxi's energy account, for vehicles.csv."""

import polars as pl

from voltpool.results.tables.origins import origins
from voltpool.results.tables.run import NO_NUMBER, Run, col

# Less than this is SUMO's rounding.
NOISE_WH = 0.1


def with_energy(run: Run, vehicles: pl.DataFrame) -> pl.DataFrame:
    """Use is start + charged - discharged - left. An empty battery lacks what it was asked for beyond."""
    charged = run.charges.group_by(id="vehicle").agg(
        booked=col("charged").sum(), energy_discharged=col("discharged").sum()
    )
    vehicles = vehicles.join(charged, "id", "left", maintain_order="left").with_columns(
        energy_start=col("battery") * col("start_charge"),
        energy_discharged=col("energy_discharged").fill_null(0),
    )
    if run.drive:
        vehicles = vehicles.hstack(run.drive.vehicles.select("energy_auxiliary", "energy_metered"))
        used = col("energy_start") + col("energy_charged") - col("energy_discharged") - col("energy_left")
        lacking = (col("energy_metered") - used).clip(0)
        # SUMO reports a battery that runs empty, but not one that sets out so.
        set_out_empty = (col("energy_start") == 0) & (
            lacking > NOISE_WH / run.scenario.units.watt_hours + 0.005 * used
        )
        ran_empty = col("ran_empty") | set_out_empty
        vehicles = vehicles.with_columns(
            energy_used=used, ran_empty=ran_empty, energy_lacking=lacking * ran_empty
        )
        books = vehicles.select(start="energy_start", charged="energy_charged", left="energy_left")
    else:
        idling = run.movements.filter(action="idle").join(
            vehicles.select("auxiliary_power", vehicle="id"), "vehicle"
        )
        wanted = col("auxiliary_power") * run.scenario.units.power * (col("end") - col("start"))
        flat = idling.filter(wanted > col("energy_start").clip(0) + 1e-6)["vehicle"]
        vehicles = vehicles.with_columns(
            ran_empty=pl.when(col("id").is_in(flat.implode())).then(True),
            **dict.fromkeys(["energy_auxiliary", "energy_metered", "energy_lacking"], NO_NUMBER),
        )
        start, booked = col("energy_start"), col("booked").fill_null(0)
        left = start + booked - col("energy_discharged") - col("planned_energy_used")
        books = vehicles.select(start=start, charged=booked, left=left)
    return vehicles.drop("booked").hstack(origins(run.scenario, run.ledger, run.charges, books))
