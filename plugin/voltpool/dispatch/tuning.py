"""The dispatcher's tuned values, with their reasons; charging has its own. Times in seconds end in _S."""

# anticipate. Lengths and times are shares of the mean ride's, so no value depends on a map or its units.

# The latest requests that it learns from, or one per taxi if that is more.
REMEMBERED = 300
# Prices are revised at most this often in the time of a ride.
REVISIONS_PER_RIDE = 10.0
# Demand is assumed to go on for at most this many times as long as it has so far.
PERSISTENCE = 2.0
# A rider's delay uses up slack that later riders need. It counts this many times a taxi's time.
DELAY = 2.25
# Added to each drive to a recent pick-up, so that one on the very spot does not decide a place's price.
SOFTENING = 0.25
# The least that the rest of a taxi's range and shift is worth.
LEAST_WORTH = 0.3
# The ceiling falls by this power of the gain from a larger fleet, which is too noisy to take in full.
DAMPING = 1 / 3
# No trip is too costly that costs less than this share of the mean quote.
LOWEST_CEILING = 0.7
# One more taxi nearby gains the requests that were missed, and this share of the others.
SHARE_OF_SERVED = 0.2
# A move's time counts less than waiting, as a trip can turn the taxi. Its energy is gone for good.
MOVE_TIME, MOVE_ENERGY = 0.3, 8.0
# Trials of reassigning for each request, over the root of the fleet's size: a large one has more choice.
TRIALS = 20.0
# A trial takes strings of at most so many stops from two of so many taxis nearby.
STRING, SHORTLIST = 3, 12
# For a smaller saving, taxis would trade bookings as travel times flicker.
LEAST_SAVING = 0.01

# offline

# The budget where the scenario sets none.
ITERATIONS_PER_TRIP, FEWEST_ITERATIONS = 20, 2000
# Simulated annealing on distance, in mean trip lengths.
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.5, 0.01
# As for anticipate, but with time for larger trials.
OFFLINE_SHORTLIST, OFFLINE_STRINGS, OFFLINE_STRING = 24, 5, 12
# The share of trials that place their rides in order of time, slack or length. The others shuffle them.
SORTED_SHARE = 0.6
# What it costs to leave a trip out, and what each failure to place it adds to that, in mean trip lengths.
PENALTY, PENALTY_GROWTH = 10.0, 0.01
# The last share of the budget, in which no trial may serve fewer.
POLISHING = 0.3
# The most unserved trips that a trial tries besides its centre, and the draws to find each.
NEWCOMERS, DRAWS = 3, 12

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

# Feedback: travel times

# Sampling costs a call to SUMO per vehicle, and a review a search per leg.
SAMPLE_EVERY_S, REVIEW_EVERY_S, REVIEWS_PER_ROUNDUP = 10.0, 30.0, 4
# A jam is believed as soon as the short memory shows it, and for as long as the long one does.
MEMORIES_S = (150.0, 600.0)
# What an edge usually takes, as at its lights, is learned from many more passages.
USUAL_MEMORY_S = 3600.0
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

# Margins follow the latest legs. Before there are any, some of this length are assumed, over this spread.
RECENT_LEGS, PRIOR_LEGS, PRIOR_LEG_S, PRIOR_RATIOS = 300, 8, 200.0, (0.8, 1.4)
# With this share of the fleet idle, a lone rider is promised at this share of the usual punctuality.
SPARE_SHARE, BOLDNESS = 1 / 3, 0.25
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
