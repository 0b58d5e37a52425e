"""Every value that driving in SUMO was tuned by, with its reason."""

# A moving taxi keeps to its route this far: room to brake and to change lanes.
COMMITTED_M, COMMITTED_S, BRAKING_M_S2 = 25.0, 1.5, 4.0
# A moving taxi whose next departure is further off than this parks until then.
WORTH_PARKING_S = 60.0
# Riders get off at any halt within 10 m and a car's length of their destination.
SHORT_OF_M = 20.0
# Pulling out again and drawing up takes some seconds, and more if a gap has to be waited for.
DRAWING_UP_S = 20.0
# A new halt must differ from the last by something, and a full van's halts must still count as one kerb.
HANDS_BREADTH_M = 0.02
# A vehicle that reaches its route's end leaves the simulation, so routes run on past the halt.
TAIL_EDGES = 3
# After standing this long in a lane that does not lead to its turn, a taxi goes where the lane does.
PATIENCE_S = 30.0
# A taxi is absent once none has got into its depot for this long.
ENTRY_PATIENCE_S = 30.0
# A rider who is at the kerb boards within a step. One who has not after this long is not there.
BOARDING_PATIENCE_S = 10.0
# A station sees a taxi within a few steps of its halt, and SUMO's rounded readings show this much charge.
CHARGER_PATIENCE_S, NOTICEABLE_WH = 10.0, 1.0
# SUMO announces no closure, and looking costs a call per taxi.
LOOK_FOR_CLOSURES_S = 15.0
# So does a probe per vehicle, so heavy traffic is sampled.
MOST_PROBES = 1000
# A stop costs an ideal taxi this many steps. It may drive this much faster to make them good.
STEPS_PER_STOP, CATCH_UP = 3, 1.05
IDEAL_STEPS_PER_TIME_UNIT = 100
# For SUMO's own dispatchers. Their default is 60 s, which would cost riders a tenth of a usual window.
DISPATCH_PERIOD_S = 10
# SUMO's taxi leaves the simulation over a ride that ends where it starts, so that one goes round the block.
SHORTEST_RIDE_M = 4.0
# Travel times are written for spans in which a main street sees some tens of vehicles.
TRAVEL_TIMES_PERIOD_S = 900
# Auxiliary power is drawn in portions, each of two calls per taxi. This makes one a few watt-hours.
AUXILIARY_PERIOD_S = 10.0
