"""A network small enough to work out by hand."""

from pathlib import Path

# A one-way ring of 1 km sides at 10 m/s, with a footpath 50 m south of it and an island far to the east.
EDGES = {
    "south": "0,0 1000,0",
    "east": "1000,0 1000,1000",
    "-north#1": "1000,1000 0,1000",
    "west": "0,1000 0,0",
    "footpath": "0,-50 1000,-50",
    "island": "5000,0 6000,0",
}
RING = list(EDGES)[:4]
# The origin lies in Manhattan.
LOCATION = '<location netOffset="0,0" projParameter="+proj=tmerc +lon_0=-73.99 +lat_0=40.75 +ellps=WGS84"/>'
STOPS = '<additional><busStop id="market" lane="east_0" startPos="100" endPos="140"/></additional>'
CONFIG = """<configuration>
  <net-file value="town.net.xml"/><additional-files value="stops.add.xml"/>
  <begin value="57600"/><end value="61200"/>
</configuration>"""


def write_town(folder: Path) -> Path:
    edges = [
        f'<edge id="{edge}"><lane id="{edge}_0" index="0" speed="10" length="1000" shape="{shape}" '
        f'allow="{"pedestrian" if edge == "footpath" else "all"}"/></edge>'
        for edge, shape in EDGES.items()
    ]
    turns = [
        f'<connection from="{edge}" to="{onward}" fromLane="0" toLane="0"/>'
        for edge, onward in zip(RING, RING[1:] + RING[:1], strict=True)
    ]
    (folder / "town.net.xml").write_text("\n".join(["<net>", LOCATION, *edges, *turns, "</net>"]))
    (folder / "stops.add.xml").write_text(STOPS)
    (folder / "town.sumocfg").write_text(CONFIG)
    return folder / "town.sumocfg"


def degrees(x: float, y: float) -> tuple[float, float]:
    """Good to a metre within the town."""
    return -73.99 + x / 84_456, 40.75 + y / 111_049
