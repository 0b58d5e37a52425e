"""The ids of a generated grid's edges. Each junction has a bay, a dead end for taxis."""

Junction = tuple[int, int]


def street(start: Junction, end: Junction) -> str:
    return f"{start[0]}_{start[1]}-{end[0]}_{end[1]}"


def bay_entry(junction: Junction) -> str:
    return f"in-{junction[0]}_{junction[1]}"


def bay_exit(junction: Junction) -> str:
    return f"out-{junction[0]}_{junction[1]}"


def ends(edge: str) -> tuple[Junction, Junction]:
    """The junctions that an edge leads from and to. A bay belongs to its junction."""
    junctions = [(int(x), int(y)) for x, y in (name.split("_") for name in edge.split("-") if "_" in name)]
    return junctions[0], junctions[-1]


def junction_at(place: complex) -> Junction:
    return int(place.real), int(place.imag)
