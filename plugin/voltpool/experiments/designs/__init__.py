"""`voltpool size --renewable`: the cheapest fleet, generation, store and chargers that reach two shares."""
