"""Okabe and Ito's colours, which colour-blind readers can tell apart, and a red that means late."""

Colour = tuple[int, int, int, int]

IDLE, FETCHING, EMPTY_RUN = (240, 220, 40, 255), (230, 140, 0, 255), (40, 40, 40, 255)
CARRYING, POOLING, CHARGING = (86, 180, 233, 255), (0, 90, 178, 255), (0, 158, 115, 255)
RIDER, LATE = (255, 0, 255, 255), (225, 0, 0, 255)
MUTED, PAPER, CLEAR = (140, 140, 140, 190), (245, 245, 245, 255), (0, 0, 0, 0)
DEPOT, SUMOS_YELLOW = (175, 225, 205, 255), (255, 255, 0, 255)
STOP = (120, 60, 160, 255)

TAXIS = {
    "taxi idle": IDLE,
    "taxi fetching a rider": FETCHING,
    "taxi with one trip aboard": CARRYING,
    "taxi shared by several trips": POOLING,
    "taxi moving empty": EMPTY_RUN,
    "taxi charging": CHARGING,
    "other traffic": MUTED,
}
OTHERS = {"rider waiting": RIDER, "rider late, waiting or aboard": LATE, "community or station": DEPOT}
