import json
import re

import numpy as np
import polars as pl
import pytest
import vroom
from typer.testing import CliRunner

from voltpool.cli.main import app
from voltpool.errors import InputError
from voltpool.experiments.vroom import export_problem
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import open_draft, resolve
from voltpool.inputs.schedules.reading import read_timetable
from voltpool.model import limits


def first_trips(name, count, settings):
    draft = open_draft(name).changed(settings)
    trips = pl.read_csv(draft.folder / "trips.csv", infer_schema=False).head(count)
    return resolve(Draft(name, draft.settings, {"trips.csv": trips}, draft.folder))


def solved(scenario, folder):
    export_problem(scenario, folder / "problem.json")
    problem = vroom.Input.from_json(folder / "problem.json")
    problem.solve(exploration_level=1, nb_threads=1).to_json(folder / "solution.json")
    return read_timetable(folder / "solution.json", scenario)


def leg(scenario, origin, destination):
    if scenario.roads is None:
        return [abs(origin[0] - destination[0]) + abs(origin[1] - destination[1])] * 2
    ends = [(scenario.roads.index[edge], pos) for edge, pos in (origin, destination)]
    return scenario.roads.direct(*(np.array([part]) for end in ends for part in end))[0]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("demo", {"demand.boarding": 0.5, "community.battery": 25, "energy.trading": False}),
        ("adlershof", {"demand.boarding": 12.5, "community.battery": 1.2, "energy.trading": False}),
    ],
)
def test_vrooms_solution_keeps_every_rule(name, settings, tmp_path):
    scenario = first_trips(name, 40, settings | {"demand.owner": "nearest"})
    stops = solved(scenario, tmp_path).stops
    assert stops.filter(action="pickup").height >= 10
    parts = ("edge", "pos") if scenario.roads else ("x", "y")
    trips = {trip["id"]: trip for trip in scenario.trips.to_dicts()}
    homes = {each.id: [getattr(each, part) for part in parts] for each in scenario.communities}
    for vehicle in scenario.vehicles.to_dicts():
        place, free, driven, aboard = homes[vehicle["community"]], vehicle["release"], 0, 0
        for stop in stops.filter(vehicle=vehicle["id"]).to_dicts():
            onward, opens, closes = homes[vehicle["community"]], 0, scenario.horizon
            if trip := trips.get(stop["trip"]):
                end, sign = ("from", 1) if stop["action"] == "pickup" else ("to", -1)
                onward, aboard = [trip[f"{end}_{part}"] for part in parts], aboard + sign * trip["passengers"]
                opens = max(trip[f"earliest_{stop['action']}"], trip["release"])
                closes = trip[f"latest_{stop['action']}"]
                assert trip["community"] == vehicle["community"]
            time, distance = leg(scenario, place, onward)
            assert max(opens, free + time) - 1e-6 <= stop["time"] <= closes
            assert aboard <= vehicle["seats"]
            place, free, driven = onward, stop["time"] + scenario.boarding, driven + distance
        assert place == homes[vehicle["community"]]
        drained = vehicle["auxiliary_power"] * scenario.units.power * (scenario.horizon - vehicle["release"])
        used = drained + driven * vehicle["consumption"] * scenario.units.consumption
        assert used <= vehicle["battery"] + 1e-9


def test_the_matrices_are_the_fastest_ways_rounded_up(tmp_path):
    scenario = first_trips("adlershof", 30, {})
    export_problem(scenario, tmp_path / "problem.json")
    problem = json.loads((tmp_path / "problem.json").read_text())
    ends = [
        (each["pickup"]["location_index"], each["delivery"]["location_index"])
        for each in problem["shipments"]
    ]
    for key, column in ("durations", "direct_time"), ("distances", "direct_distance"):
        matrix = problem["matrices"]["car"][key]
        assert [matrix[a][b] for a, b in ends] == (scenario.trips[column] - 1e-9).ceil().to_list()


def test_what_cannot_be_served_is_left_out_and_numbers_keep_their_rows(tmp_path, caplog):
    trips = {
        "id": ["late", "bus", "tight", "fine"],
        "release": [11, 0, 0, 0],
        "passengers": [1, 9, 1, 1],
        "latest_dropoff": [None, None, 1, None],
    }
    table = pl.DataFrame(trips).with_columns(from_x=1, from_y=1, to_x=2, to_y=2)
    draft = open_draft("paper-example").changed({"community.generation": 0})
    scenario = resolve(Draft("test", draft.settings, {"trips.csv": table}))
    described = solved(scenario, tmp_path).stops
    assert described["trip"].to_list() == ["fine", "fine", None]
    for words in "horizon: late, tight", "seats: bus", "1 vehicle not released by the horizon: EV2":
        assert words in caplog.text
    solution = tmp_path / "solution.json"
    solution.write_text(re.sub('"description"', '"note"', solution.read_text()))
    assert read_timetable(solution, scenario).stops.equals(described)


def test_partners_share_their_skills(tmp_path):
    export_problem(first_trips("demo", 3, {"energy.trading": True}), tmp_path / "problem.json")
    assert json.loads((tmp_path / "problem.json").read_text())["vehicles"][0]["skills"] == [1, 2, 3, 4]


def test_too_many_places_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "VROOM_PLACES", 4)
    with pytest.raises(InputError, match="different places, beyond the limit of 4"):
        export_problem(resolve(open_draft("paper-example")), tmp_path / "problem.json")


def test_the_command_replaces_only_an_untouched_export(tmp_path):
    out = tmp_path / "new" / "problem.json"
    command = ["export", "paper-example", "--to", "vroom", "--out", str(out)]
    assert "with 2 vehicles" in CliRunner().invoke(app, command).output
    assert CliRunner().invoke(app, [*command, "--set", "community.seats=2"]).exit_code == 0
    assert json.loads(out.read_text())["vehicles"][0]["capacity"] == [2]
    out.write_text(edited := out.read_text().replace('"capacity":[2]', '"capacity":[3]'))
    assert "is not as voltpool export wrote it" in str(CliRunner().invoke(app, command).exception)
    assert out.read_text() == edited
