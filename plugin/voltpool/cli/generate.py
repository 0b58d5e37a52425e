"""`voltpool generate`. A flag that is not given keeps the generator's own default."""

from pathlib import Path
from typing import Annotated, Any

import typer

from voltpool.generators import generator
from voltpool.plurals import counted

app = typer.Typer(help="Write a scenario from a town's traffic, public data or a seed.", no_args_is_help=True)


def _option(text: str, default: str | int = False, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, show_default=str(default) if default else False, metavar=metavar)


Out = Annotated[Path, typer.Option(help="The folder for scenario.toml and its tables.", metavar="DIR")]
Net = Annotated[Path | None, _option("A .net.xml, or a .sumocfg with its traffic.", "a grid", metavar="FILE")]
Seed = Annotated[int | None, _option("The same seed gives the same scenario.", "0")]
Secs = Annotated[int | None, _option("Energy communities; a power of 4 on a grid.", 16)]
EnergyFactor = Annotated[float | None, _option("The fleet's energy over what the trips need.", 2)]
Dispatch = Annotated[
    str | None, _option("Release vehicles at once or over time.", "start", metavar="start|spread")
]
Flexibility = Annotated[float | None, _option("Early notice and window length.", 50, metavar="PERCENT")]
Scale = Annotated[int | None, _option("Divide coordinates and times by this.", 1)]
Fraction = Annotated[float | None, _option("Keep this share of the trips and vehicles.", 1)]
Battery = Annotated[float | None, _option("In kWh on roads, in energy units on a grid.")]
OUT = Path("scenario")


@app.command()
def convert(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A town's .sumocfg, with its traffic.")],
    share: Annotated[float | None, _option("Of the town's car trips, from 0 to 1.", "0.05")] = None,
    vehicles: Annotated[int | None, _option("The fleet's size.", 20)] = None,
    secs: Annotated[int | None, _option("Energy communities.", 4)] = None,
    battery: Annotated[float | None, _option("In kWh.", 40)] = None,
    seats: Annotated[int | None, _option("Seats per vehicle.", 4)] = None,
    max_wait: Annotated[float | None, _option("The pick-up window, in s.", 600)] = None,
    seed: Seed = None,
    out: Out = OUT,
) -> None:
    """Requests that replace a share of a town's own car trips."""
    _generate("convert", context)


@app.command()
def hashcode(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="An input of Google Hash Code 2018.")],
    secs: Secs = None,
    energy_factor: EnergyFactor = None,
    dispatch: Dispatch = None,
    flexibility: Flexibility = None,
    scale: Scale = None,
    fraction: Fraction = None,
    deadline: Annotated[
        str | None,
        _option("The paper's latest drop-off, or the file's.", "derived", metavar="derived|original"),
    ] = None,
    out: Out = OUT,
) -> None:
    """The paper's instances, from a Hash Code file."""
    _generate("hashcode", context)


@app.command()
def tlc(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="Yellow, green or for-hire trip records, as Parquet or CSV.")],
    zones: Annotated[
        Path | None, _option("taxi_zones.zip, for records with zone ids.", metavar="FILE")
    ] = None,
    from_: Annotated[
        str | None, _option("The first pick-up time to keep.", False, "--from", metavar="TIME")
    ] = None,
    to: Annotated[str | None, _option("Keep pick-ups before this time.", metavar="TIME")] = None,
    net: Net = None,
    secs: Secs = None,
    energy_factor: EnergyFactor = None,
    dispatch: Dispatch = None,
    flexibility: Flexibility = None,
    scale: Scale = None,
    fraction: Fraction = None,
    width: Annotated[int | None, _option("The grid's width.", 420)] = None,
    height: Annotated[int | None, _option("The grid's height.", 556)] = None,
    vehicles: Annotated[int | None, _option("The fleet's size.", "from the energy factor")] = None,
    battery: Battery = None,
    seats: Annotated[int | None, _option("Seats per vehicle.", "5 on a grid, 6 on roads")] = None,
    seed: Seed = None,
    day_first: Annotated[
        bool | None, _option("How to read 3/10/16.", False, "--day-first/--month-first")
    ] = None,
    out: Out = OUT,
) -> None:
    """New York's real taxi trips, on a grid or on its streets."""
    _generate("tlc", context)


@app.command()
def random(
    context: typer.Context,
    net: Net = None,
    width: Annotated[int | None, _option("The grid's width.", 10)] = None,
    height: Annotated[int | None, _option("The grid's height.", 10)] = None,
    traffic: Annotated[str | None, _option("The kind of grid.", "ideal", metavar="ideal|city")] = None,
    trips: Annotated[int | None, _option("Requests in all.", 200)] = None,
    vehicles: Annotated[int | None, _option("The fleet's size.", 20)] = None,
    secs: Annotated[int | None, _option("Energy communities.", 4)] = None,
    horizon: Annotated[int | None, _option("When taxis must be home.", "fitted to the map")] = None,
    battery: Battery = None,
    seats: Annotated[int | None, _option("Seats per vehicle.", 4)] = None,
    max_wait: Annotated[float | None, _option("The pick-up window.", "10 on a grid, 600 on roads")] = None,
    seed: Seed = None,
    out: Out = OUT,
) -> None:
    """Seeded, uniform demand on a grid or on a SUMO network."""
    _generate("random", context)


def _generate(name: str, context: typer.Context) -> None:
    options = {option: value for option, value in context.params.items() if value is not None}
    out = Path(options.pop("out"))
    draft = generator(name)(**options)
    given = [Path(options[name]) for name in ("file", "zones", "net") if name in options]
    typer.echo(f"Wrote {draft.write(out, given)} with {counted(len(draft.tables['trips.csv']), 'trip')}.")
