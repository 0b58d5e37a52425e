"""The values that charging is tuned by. No kernel reads them, so a change here compiles nothing anew."""

# Both strategies

# Under `threshold`, an idle taxi goes to charge below LOW at any time, and below TOP_UP while more than
# SPARE_IDLE_SHARE of the taxis are idle.
LOW, TOP_UP, SPARE_IDLE_SHARE = 0.3, 0.7, 0.5
# A charge keeps its socket this long before an emptier taxi may have it, and a low taxi stays for it.
TURN_S = 900.0
# A visit to a station must offer this share of a battery. One that lacks less than the second is full.
WORTH_A_VISIT, NEARLY = 0.1, 0.01
# So many of the best stations are tried, each by a search of the streets.
STATIONS_TRIED = 3
# A plan keeps the energy for auxiliary power this long where the public grid backs a station. Where only
# sun and wind do, it keeps it for a night, but in at most this share of the battery.
STANDBY_S, NIGHT_S, STANDBY_SHARE = 1800.0, 14 * 3600.0, 0.5

# Smart

# The plan is revised this often, from forecasts that come from this many days before.
SLOT_S, DAYS_REMEMBERED = 900.0, 7
# What is unusual about the last hours' generation or load fades over this long.
WEATHER_LASTS_S = 6 * 3600.0
# Taxis are kept ready for the riders of this long ahead, so many for each that was at work at once.
READY_AHEAD_S, TAXIS_PER_BUSY = 2 * 3600.0, 1.5
# A taxi is ready while it has the energy for so many long trips.
TRIPS_IN_HAND = 3.0
# Of the power that idle taxis could buy or give later, the plan counts on this share.
PLUGGED_SHARE = 0.5
# A plan must still hold if the taxis use this much more than expected, as a share.
DOUBT = 0.75
# A taxi drives to a station only to move this many times the energy that the drive takes.
GAIN_PER_DRIVE = 4.0
