"""Whatever a file holds, a reader gives a result or an InputError."""

import contextlib
import io

import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.inputs.test_authors import INSTANCE
from tests.inputs.test_series import hourly
from voltpool.errors import InputError
from voltpool.generators import generator
from voltpool.inputs.scenario.loading import open_draft, resolve

TRIPS = "id,release,from_x,from_y,to_x,to_y,shows_up,community\na,0,2,3,0,0,never,A\nb,1.5,2,1,1,1,4,\n"
DATED = """ID;Release;From Lon;From Lat;to_edge
"a";21/06/2024 4:05 PM;-73,99;40,75;east\nb;22 June 2024 1:00;0;0;x\n"""
VEHICLES = "id,community,release,battery,seats\na,A,0,10,4\nb,B,-1,10.5,4\n"
PERSONS = """<routes><person id="a" depart="5" departPos="9"><stop lane="south_0" until="9"/>
<ride busStop="market" lines="taxi"><param key="earliestPickupTime" value="60"/></ride></person>
<personFlow id="f" begin="0" end="9" period="3">
<personTrip fromXY="1,2" to="east" modes="taxi"/></personFlow></routes>"""
SCENARIO = """horizon = 10\n[grid]\nwidth = 3\nheight = 4\n[[community]]\nid = "A"\nx = 1\ny = 2\nvehicles = 2
ready = 1\nbattery = 10\ngeneration = 2\nlinks = ["A"]\n[demand]\nstart = 07:00:00\n"""
TLC = """pickup_datetime,passenger_count,start_lon,start_lat,end_lon,end_lat
2016-03-10 07:00:00,1,-73.99,40.75,-73.98,40.76\n2016-03-10 07:10:00,2,-73.97,40.75,-73.98,40.71\n"""


def binary(write):
    content = io.BytesIO()
    write(pl.read_csv(TRIPS.encode()), content)
    return content.getvalue()


SAMPLES = {
    "grid trips": TRIPS,
    "grid trips as Parquet": binary(pl.DataFrame.write_parquet),
    "grid trips as a workbook": binary(pl.DataFrame.write_excel),
    "grid vehicles": VEHICLES,
    "grid series": "time,power\n0,1\n5,2.5\n",
    "roads trips": DATED,
    "roads trips of persons": PERSONS,
    "roads series": hourly("2023-10-29", [0, 1, 1, *range(2, 13)], "Date & Time,Actual (MW)"),
    "roads series by parts": "Month,Day,Hour,AC (Wh)\n1,1,16,5\n1,1,17,6\n1,1,18,7\n",
    "scenario": SCENARIO,
    "scenario of the authors": INSTANCE.format(block="1\n0 1\n"),
    "hashcode": "3 4 2 2 2 10\n0 0 1 3 2 9\n1 2 1 0 0 9\n",
    "tlc": TLC,
}
SCRAPS = [
    *"\n\r\t\0\"',;:.-/=[]<# 09é",
    "",
    "nan",
    "inf",
    "1e999",
    "9" * 25,
    "\ufeff",
    "\u0663",
    "\xb2",
    "true",
    "{}",
]
scraps = st.sampled_from([scrap.encode() for scrap in SCRAPS]) | st.binary(max_size=2)
edits = st.lists(
    st.tuples(st.integers(0, 9999), st.sampled_from([0, 0, 1, 1, 2, 5, 20, 9999]), scraps),
    min_size=1,
    max_size=3,
)


@pytest.mark.parametrize("sample", SAMPLES)
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(edits=edits)
def test_damaged_input_gives_a_result_or_an_input_error(on_grid, on_roads, tmp_path, sample, edits):
    content = SAMPLES[sample] if isinstance(SAMPLES[sample], bytes) else SAMPLES[sample].encode()
    for place, length, scrap in edits:
        start = place % (len(content) + 1)
        content = content[:start] + scrap + content[start + length :]
    file = tmp_path / "damaged"
    file.write_bytes(content)
    with contextlib.suppress(InputError):
        match sample.split():
            case ["grid", name, *_]:
                on_grid(**{name: content})
            case ["roads", name, *_]:
                on_roads(**{name: content})
            case ["scenario", *_]:
                resolve(open_draft(file))
            case [name]:
                resolve(generator(name)(file=file))
