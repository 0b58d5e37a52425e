"""The columns of intervals.csv, which are named as in the summary."""

SERVICE_TOTALS = ["trips", "accepted", "delivered", "on_time"]
FLOWS = ["generated", "charged", "curtailed", "bought", "imported"]
ENERGY_TOTALS = ["energy_used", *(f"energy_{flow}" for flow in FLOWS)]
FLEET_TOTALS = ["distance", "empty_distance", "passenger_distance", "service_time"]
TOTALS = [*SERVICE_TOTALS, "direct_distance", *FLEET_TOTALS, *ENERGY_TOTALS]
COLUMNS = [
    *("start", "end", *SERVICE_TOTALS, "accepted_share", "on_time_share"),
    *("wait_mean", "wait_median", "wait_p75", "wait_p95", "wait_max", "ride_time_mean", "total_time_mean"),
    *("ride_distance_mean", "direct_distance_mean", "direct_distance", "detour"),
    *(*FLEET_TOTALS, "empty_share", "occupancy", "utilisation"),
    *(*ENERGY_TOTALS, "kwh_per_passenger_km"),
    *("on_time_of_requested", "served_distance_share"),
]
AFTER_WARM_UP = "_after_warm_up"
"""What the summary adds to a figure's name for its value without the warm-up."""
