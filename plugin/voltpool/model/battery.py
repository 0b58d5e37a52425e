"""How a battery's intake slows as it fills."""

# From `energy.taper_from` on, the power falls in proportion to the charge, to this share of it when full.
LAST_POWER = 0.2
