"""The policy that looks ahead: it refuses costly trips, reassigns bookings and moves idle taxis."""
