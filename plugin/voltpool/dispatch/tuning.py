"""Every value that the dispatcher was tuned by, with its reason. Times in seconds end in _S."""

# anticipate on grids: refusing

# No trip is refused for its cost while fewer are accepted than this share of what first-fit would have.
FLOOR = 0.98
# Requests that are remembered, or one per taxi if that is more, and revisions while as many come in.
REMEMBERED, REVISIONS = 300, 10
# The latest pick-ups, from which remoteness is measured.
RECENT_PICKUPS = 48
# Demand is supposed to go on until the horizon, but for at most this many times as long as it has so far.
PERSISTENCE = 20
# A taxi's energy counts for the fleet up to so many times what it has the time to use.
AMPLE = 3
# A taxi's pace is the share of its remaining time that its energy lasts for. The lower that is, the more its
# distance weighs, so that the batteries run down together.
BALANCING, SLOWEST_PACE, HEAVIEST = 0.3, 0.1, 1.25
# In mean rides: the least time over which a burst of requests is spread, and the least reach.
SHORTEST_SPAN, LEAST_REACH = 0.25, 0.6
# In mean trip lengths: the least that the rest of a taxi's range is worth, and the lowest ceiling.
LEAST_USABLE, LOWEST_CEILING = 0.3, 0.5

# anticipate on grids: reassigning

# Trials for each request.
TRIALS_ON_GRIDS = 6
# The taxis that a trial may involve, those that it takes trips from, and the most stops from each.
SHORTLIST, RUINED_TAXIS, RUINED_STOPS = 12, 2, 3
# A trip that costs more than this many ceilings is not worth a trial.
HOPELESS = 1.5

# anticipate on grids: repositioning

# A missed request draws an idle taxi that can expect so many times the requests there.
RATIO_AFTER_MISS = 2.0
# So does a share of the others, at a higher ratio: it fetches far taxis before they are needed.
SHARE_OF_OTHERS, RATIO_OTHERWISE = 0.3, 6.0
# About this many idle taxis are drawn for each move.
CANDIDATES = 4
# Requests credited to the place where a taxi stands, so that it does not chase the noise in small counts.
BENEFIT_OF_DOUBT = 0.5

# anticipate on roads. These were chosen on samples of two towns, with too few, enough and too many taxis.

# Requests fade over this time, or over that in which so many come if that is longer.
OUTLOOK_EVERY_S, DEMAND_MEMORY_S, LEAST_REMEMBERED = 60.0, 900.0, 100
# A taxi is of less and less use to a request, up to this multiple of the time that riders wait.
REACH, LONGEST_APPROACH_S = 4 / 3, 600.0
# One more taxi would take this share of the requests that others have served.
SHARE_OF_SERVED = 0.2
# A second that a taxi will have to wait for work counts as this much driving: the estimate is rough.
WAIT_WEIGHT = 0.6
# A trip may add this many times the work of the mean ride, where the usual share finds no taxi.
GENEROSITY, USUAL_MISSES = 1.7, 0.25
# The fewer do, the more it may add. The share starts low, as if so many of so many had found none.
GENEROSITY_SLOPE, PRIOR_MISSES, PRIOR_REQUESTS = 0.4, 0.1, 2.0
# For each request, bookings are offered again to about this many taxis in all, in at most so many trials.
TAXIS_ASKED_AGAIN, MOST_TRIALS = 600, 16
# In mean trip lengths. For less, taxis would trade bookings as travel times flicker.
LEAST_SAVING = 0.01
# An idle taxi moves if that saves this share of the drive in waiting, and takes at most this of its energy.
GAIN_PER_MOVE, ENERGY_FOR_A_MOVE = 0.5, 0.2

# offline

# The budget where the scenario sets none.
ITERATIONS_PER_TRIP, FEWEST_ITERATIONS = 20, 2000
# Simulated annealing on distance, in mean trip lengths.
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.3, 0.003
# As for anticipate, but with time for larger trials.
OFFLINE_SHORTLIST, OFFLINE_RUINED_TAXIS, OFFLINE_RUINED_STOPS = 24, 4, 6
# The most unserved trips that a trial tries besides its centre, and the draws to find each.
NEWCOMERS, DRAWS = 3, 12
# How often a centre is drawn again while it is a trip that is served.
REDRAWS = 3

# A user's controller

MANAGE_EVERY_S = 60.0

# Written schedules

# A taxi hears of a turn this long before it, so as not to halt there.
NOTICE_OF_TURN_S = 20.0

# Repair

# Each round plans with more care, and is tried on this many seeds.
REPAIR_CARE, REPAIR_SEEDS = (1.0, 2.0, 3.5, 6.0), 3
# Where the first round holds at the price of trips, this may hold at a lower one.
REPAIR_LEAST_CARE = 0.3
# For each unit of care, legs and consumption grow by this share, and windows close so many spreads sooner.
REPAIR_PADDING, REPAIR_BUFFER = 0.03, 2.0
# For each unit of care, a street on which taxis lose time is allowed this share of its own spread.
REPAIR_CAUTION = 0.75
# The rounds end at the first share on time. The second still leaves other seeds room to reach 95%.
REPAIR_AIM, REPAIR_ENOUGH = 0.98, 0.965
# A grid's legs that differ from their plan by less are on an ideal grid.
REPAIR_NOISE = 0.06
# The search for a trip's place ends after this many trials for each that has none.
REPAIRS_PER_DROPPED_TRIP = 300

# market

# A community with next to no energy asks at most this many times the energy that a trip takes.
HIGHEST_MARKUP = 10.0

# Charging

# An idle taxi goes to charge below LOW at any time, and below TOP_UP while the fleet can spare it.
LOW, TOP_UP = 0.3, 0.7
# It can, while more than this share of the taxis is idle.
SPARE_IDLE_SHARE = 0.5
# Stations are ranked by how soon they give this share of a battery, and the best few are tried.
USEFUL_CHARGE, STATIONS_TRIED = 0.3, 3
# The ways from places to stations that are kept.
REMEMBERED_WAYS = 200_000
# A battery within this share of its aim has reached it.
NEARLY = 0.01
# A plan keeps the energy for auxiliary power this long where the public grid backs a station. Where only
# sun and wind do, it keeps it for a night, but in at most this share of the battery.
STANDBY_S, NIGHT_S, STANDBY_SHARE = 1800.0, 14 * 3600.0, 0.5
# A taxi that has used this share of that while waiting for energy goes home.
STANDBY_SPENT = 0.5

# Smart charging

# Forecasts have slots of this length, and come from this many days before.
SLOT_S, DAYS_REMEMBERED = 900.0, 7
# The weather of the last hours is expected to fade over some more, and to be at most this much brighter.
WEATHER_SEEN_S, WEATHER_LASTS_S, BRIGHTEST = 2 * 3600.0, 6 * 3600.0, 2.0
# Use is allowed for at this multiple of its forecast.
USE_SAFETY = 1.2
# Without a day to learn from, the busiest spell of this length is expected again.
FIRST_DAY_SPELL_S = 3 * 3600.0
# For each taxi that was at work at once, so many are kept ready, for the demand this far back and ahead.
TAXIS_PER_BUSY, READY_AHEAD_S = 1.5, 2 * 3600.0
# The others can charge, and are counted on to do so for this share of the time.
PLUGGED_SHARE = 0.5
# Idle taxis are invited to stations this often, while so many stay behind for each one at work.
INVITE_EVERY_S, SPARE_BUSY = 300.0, 1.0
# Hours of the grid whose price and CO2 differ by less than this share are as good as each other.
SAME_BURDEN = 0.05
# A taxi's floor is the energy for so many long trips, but at least this share. Below it, it takes so much.
TRIPS_IN_HAND, LOWEST_FLOOR, REFILL = 3.0, 0.08, 0.1
# A visit to a station must offer this share of a battery, and a booked taxi must have this long for it.
WORTH_A_VISIT, WORTH_A_DETOUR_S = 0.1, 1800.0
# Spare sun is reckoned this far ahead, to last so many times as long, and must give so many times the drive.
SOON_S, SUN_LASTS, GAIN_PER_DRIVE = 1800.0, 3.0, 4.0

# Feedback: travel times

# Sampling costs a call to SUMO per vehicle, and a review a search per leg.
SAMPLE_EVERY_S, SAMPLES_PER_REVIEW, SAMPLES_PER_ROUNDUP = 10.0, 3, 12
# A jam is believed as soon as the short memory shows it, and for as long as the long one does.
MEMORIES_S = (150.0, 600.0)
# The usual time counts as this many passages or, on a short edge, as this much watching.
PRIOR_PASSAGES, PRIOR_WATCHING_S = 3.0, 30.0
# An edge is jammed, and says nothing about the others, beyond this multiple of its free time plus this much.
JAMMED_FACTOR, JAMMED_EXTRA_S = 3.0, 60.0
# The free times count as this much driving when they are scaled to what the watched edges take.
PRIOR_DRIVING_S = 600.0
# Delay is what varies, so it counts more than driving does.
DELAY_WEIGHT = 1.5
# Traffic is dense where cars of this length take up this share of the lane, on average.
CAR_M, DENSE = 7.5, 0.15
# A taxi that has stood longer than at a red light is expected to stand as much longer again.
USUAL_HOLD_UP_S = 45.0

# Feedback: margins

# A light or a gap in traffic can hold up even the shortest leg.
SLACK_S = 20.0
# Margins follow the latest legs. Before there are any, some of this length are supposed, over this spread.
RECENT_LEGS, PRIOR_LEGS, PRIOR_LEG_S, PRIOR_RATIOS = 300, 8, 200.0, (0.8, 1.4)
# With this share of the fleet idle, a lone rider is promised at this share of the usual punctuality.
SPARE_SHARE, BOLDNESS = 1 / 3, 0.25
# With twice that share idle, all other margins are this much wider.
CAUTION = 0.5
# An idle taxi is spare only if it has the energy to drive this far.
SPARE_RANGE_M = 3000.0
# A taxi with time in hand sets out this much earlier than even the padded leg asks.
HEAD_START = 1.3

# Feedback: energy

# One leg can take more than the fleet's mean.
ENERGY_SAFETY = 1.08
# What a car of the usual type is assumed to need, and for how many metres of measuring that counts.
CAUTIOUS_WH_PER_M, PRIOR_M = 0.13, 2000.0
# A car of 1.8 t holds as much energy in a metre of height as it uses to drive this far.
METRES_PER_RISE = 33.0
# The reserve covers a detour, and setting off once more.
DETOUR_WH, START_WH = 300.0, 30.0
# A small battery keeps no more than this share for the detour.
RESERVE_SHARE = 0.02
# But it must get up to the speed of the faster streets, which takes this times its square, before braking
# gives that back.
FAST_STREETS, WH_PER_SQUARED_M_S = 0.9, 0.276

# Feedback: jams

# A taxi is trapped where it reaches less than this share of the streets that the best-placed depot does.
TRAPPED = 0.15
# Only an edge that takes this share of the maximum wait can trap one.
JAM = 0.25
